//! What a value of a type may hold, which tells the rules what they can skip.

use super::shape::Data;
use super::{Holder, Role, Shape, Types};
use crate::catalog::{Builtin, Class, Ownership};
use crate::mir::{Ty, TyKind, is_std};

/// Something that a type has if any of its parts has it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Property {
    Invariant,
    Pointer,
    Resource,
    Cell,
    Lock,
    Guard,
    UnsafeCell,
    Access,
    Giver,
    Tally,
    Opaque,
    VisibleDrop,
}

impl Types<'_> {
    pub fn has_invariants(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Invariant)
    }

    /// Whether a `&mut` can be reached from a value by moving it apart.
    pub fn has_pointers(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Pointer)
    }

    /// Whether it matters that a value has been moved: it owns a token or does something when dropped.
    pub fn has_resources(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Resource)
    }

    pub fn has_cells(&mut self, ty: &Ty) -> bool {
        !self.plan.governed.is_empty() && self.has(ty, Property::Cell)
    }

    pub fn has_locks(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Lock)
    }

    /// Whether dropping a value can release a lock.
    pub fn has_guards(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Guard)
    }

    /// Whether it is an opaque error that holds the guard of a poisoned lock, if its discriminant is 0.
    pub fn hides_a_guard(&mut self, ty: &Ty) -> bool {
        let is_error = self.catalog.builtin(ty) == Some(Builtin::PoisonError)
            || self.catalog.attributes(ty).poisons && !self.catalog.is_lock(ty);
        is_error && matches!(*self.shape(ty), Shape::Opaque) && self.catalog.mentions_guard(ty)
    }

    /// Whether its size is known not to be zero.
    pub fn takes_memory(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let holds_pointer = self.catalog.content(ty).is_some()
            && (ty.args().first().is_some_and(|own| own.boxed() == *ty)
                || self.catalog.class(ty) == Some(Class::Pointer(Ownership::Shared)));
        match &*shape {
            _ if holds_pointer
                || ty.is_float()
                || matches!(ty.kind(), TyKind::Shared(_) | TyKind::RawPointer(_)) =>
            {
                true
            }
            Shape::Seq(item, Some(len)) => {
                len.as_const().is_some_and(|len| *len != 0.into()) && self.takes_memory(item)
            }
            _ if crate::plan::is_ghost_type(ty) => false,
            Shape::Bool
            | Shape::Int(_)
            | Shape::Char
            | Shape::Text
            | Shape::Pointer(_)
            | Shape::Seq(..)
            | Shape::Map(..)
            | Shape::Set(_) => true,
            _ => shape
                .parts()
                .into_iter()
                .any(|part| self.takes_memory(part)),
        }
    }

    pub fn has_destructor_within(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        self.has_resources(ty)
            && (self.runs_code_on_drop(ty, &shape)
                || shape
                    .parts()
                    .into_iter()
                    .any(|part| self.has_destructor_within(part)))
    }

    /// Whether moving a value can move or free one.
    pub fn has_unsafe_cells(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::UnsafeCell)
    }

    pub fn has_access(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Access)
    }

    pub fn has_givers(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Giver)
    }

    pub fn has_tallies(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Tally)
    }

    pub fn has_opaque_parts(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Opaque)
    }

    /// Whether it can matter to the program when a value is dropped.
    pub fn drop_is_visible(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::VisibleDrop)
    }

    fn has(&mut self, ty: &Ty, property: Property) -> bool {
        if let Some(&known) = self.properties.get(&(ty.clone(), property)) {
            return known;
        }
        let (shape, role) = (self.shape(ty), self.role(ty));
        let has = match (property, &*shape) {
            (Property::Invariant, _) if self.plan.invariant_of(ty).is_some() => true,
            // Ghost code can build a value that breaks its invariant, and no step is asked for more than its action.
            (Property::Invariant, _)
                if self.plan.model_of_state(ty).is_some()
                    || matches!(role, Some(Role::Share { .. } | Role::Link { .. })) =>
            {
                false
            }
            (Property::Pointer, Shape::Pointer(_)) => true,
            // A thread's result is not there before the join.
            (Property::Invariant, _) if role == Some(Role::Handle) => false,
            (Property::Invariant | Property::Giver, _) if role == Some(Role::Giver) => true,
            (Property::Invariant | Property::Tally | Property::Resource, _)
                if matches!(role, Some(Role::Tally { .. })) =>
            {
                true
            }
            (Property::Access, _) if role == Some(Role::Access) => true,
            (Property::Opaque, Shape::Opaque) => !ty.is_float(),
            // Its count changes behind a `&`, and not atomically.
            (Property::Opaque, _)
                if self.catalog.class(ty) == Some(Class::Pointer(Ownership::Shared))
                    && self.catalog.attributes(ty).local =>
            {
                true
            }
            (Property::Guard, _) if matches!(role, Some(Role::Guard { .. })) => true,
            (Property::VisibleDrop, Shape::Wrapper(_, Holder::Borrower) | Shape::Pointer(_)) => {
                false
            }
            (Property::VisibleDrop, _)
                if crate::plan::is_ghost_type(ty)
                    || ty.is_float()
                    || matches!(ty.kind(), TyKind::RawPointer(_)) =>
            {
                false
            }
            (
                Property::VisibleDrop,
                Shape::Opaque | Shape::Recursion(_) | Shape::Wrapper(_, Holder::SharedOwner),
            ) => true,
            (Property::VisibleDrop, _)
                if self.runs_code_on_drop(ty, &shape)
                    || matches!(
                        role,
                        Some(Role::Guard { .. } | Role::Handle | Role::Tally { .. })
                    ) =>
            {
                true
            }
            (Property::Lock, _) if self.catalog.is_lock(ty) => true,
            (Property::UnsafeCell, Shape::Wrapper(_, Holder::Borrower)) => false,
            (Property::UnsafeCell, _) if role == Some(Role::UnsafeCell) => true,
            (Property::UnsafeCell, Shape::Opaque | Shape::Sealed(_)) => {
                self.krate.is_local(ty)
                    || matches!(ty.kind(), TyKind::Hidden { .. })
                    || ty.args().iter().any(|part| self.has(part, property))
            }
            (Property::Cell, _) if ty.mentions(|part| self.plan.is_governed_cell(part)) => true,
            (
                Property::Invariant,
                Shape::Data(Data {
                    role: Role::Guard { .. },
                    ..
                }),
            ) if !self.plan.governed.is_empty()
                || self.plan.locks_a_tied_end(ty)
                || self.plan.is_keyed(ty) =>
            {
                true
            }
            (
                Property::Pointer | Property::Resource | Property::Guard,
                Shape::Wrapper(_, Holder::Borrower) | Shape::Pointer(_),
            ) => false,
            (
                Property::Resource,
                Shape::Data(Data {
                    role:
                        Role::Guard { .. }
                        | Role::Share { .. }
                        | Role::Handle
                        | Role::Access
                        | Role::Giver
                        | Role::Taker
                        | Role::ActionGuard(_),
                    ..
                }),
            ) => true,
            (Property::Resource, _) if self.hides_a_guard(ty) => true,
            (Property::Resource, _) if self.runs_code_on_drop(ty, &shape) => true,
            _ => shape
                .parts()
                .into_iter()
                .any(|part| self.has(part, property)),
        };
        self.properties.insert((ty.clone(), property), has);
        has
    }

    /// Unlike `runs_code_on_drop`, this looks into what a lock or another opaque value holds.
    pub fn drop_has_effects(&self, ty: &Ty) -> bool {
        self.plan
            .parts_of(&[ty])
            .iter()
            .any(|part| match self.krate.is_local(part) {
                true => self.krate.has_destructor(part),
                false => !self.has_known_drop(part) || self.catalog.mentions_guard(part),
            })
    }

    fn has_known_drop(&self, part: &Ty) -> bool {
        match part.kind() {
            TyKind::Named { .. }
                if self.krate.is_local(part) || self.plan.hides_a_destructor(part) =>
            {
                false
            }
            TyKind::Named { name, .. } => {
                is_std(name)
                    || self.catalog.attributes(part).total
                    || self.plan.is_keyed(part)
                    || ["refine::", "?::"]
                        .iter()
                        .any(|known| name.starts_with(known))
                    || !name.contains("::") && !self.krate.is_parameter(part)
            }
            TyKind::Hidden { .. } => part.is_function_pointer(),
            TyKind::Closure(..) => false,
            _ => true,
        }
    }

    /// Whether dropping a value may run a destructor that the verifier does not know, its fields aside.
    pub fn runs_code_on_drop(&self, ty: &Ty, shape: &Shape) -> bool {
        let is_known = |part: &Ty| self.has_known_drop(part);
        match shape {
            Shape::Opaque
            | Shape::Data(Data {
                role: Role::Cell | Role::UnsafeCell,
                ..
            }) => ty.mentions(|part| !is_known(part)),
            Shape::Data(Data {
                role: Role::Guard { .. } | Role::Handle | Role::Tally { .. },
                ..
            }) => false,
            _ if self.krate.is_local(ty) => self.krate.has_destructor(ty),
            _ => !ty.name().is_empty() && !is_known(ty),
        }
    }
}
