//! What a value of a type may hold, which tells the rules what they can skip.

use super::shape::Data;
use super::{Holder, Role, Shape};
use crate::lower::Lowering;
use crate::mir::{Ty, TyKind};
use crate::plan::is_lock;

/// Something that a type has if any of its parts has it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Property {
    Invariant,
    Pointer,
    Resource,
    Cell,
    Lock,
    UnsafeCell,
    Access,
    Giver,
    Opaque,
    VisibleDrop,
}

impl Lowering<'_> {
    pub(in crate::lower) fn has_invariants(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Invariant)
    }

    /// Whether a `&mut` can be reached from a value by moving it apart.
    pub(in crate::lower) fn has_pointers(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Pointer)
    }

    /// Whether it matters that a value has been moved: it owns a token or does something when dropped.
    pub(in crate::lower) fn has_resources(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Resource)
    }

    pub(in crate::lower) fn has_cells(&mut self, ty: &Ty) -> bool {
        !self.plan.governed.is_empty() && self.has(ty, Property::Cell)
    }

    pub(in crate::lower) fn has_locks(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Lock)
    }

    /// Whether moving a value can move or free one.
    pub(in crate::lower) fn has_unsafe_cells(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::UnsafeCell)
    }

    pub(in crate::lower) fn has_access(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Access)
    }

    pub(in crate::lower) fn has_givers(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Giver)
    }

    pub(in crate::lower) fn has_opaque_parts(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Opaque)
    }

    /// Whether it can matter to the program when a value is dropped.
    pub(in crate::lower) fn drop_is_visible(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::VisibleDrop)
    }

    fn has(&mut self, ty: &Ty, property: Property) -> bool {
        if let Some(&known) = self.shapes.properties.get(&(ty.clone(), property)) {
            return known;
        }
        let (shape, role) = (self.shape(ty), self.role(ty));
        let has = match (property, &*shape) {
            (Property::Invariant, _) if self.plan.invariant_of(ty).is_some() => true,
            (Property::Pointer, Shape::Pointer(_)) => true,
            // A thread's result is not there before the join.
            (Property::Invariant, _) if role == Some(Role::Handle) => false,
            (Property::Invariant | Property::Giver, _) if role == Some(Role::Giver) => true,
            (Property::Access, _) if role == Some(Role::Access) => true,
            (Property::Opaque, Shape::Opaque) => !matches!(ty.name(), "f32" | "f64"),
            (Property::Opaque, _) if ty.name() == "std::rc::Rc" => true,
            (Property::VisibleDrop, Shape::Wrapper(_, Holder::Borrower) | Shape::Pointer(_)) => {
                false
            }
            (Property::VisibleDrop, _)
                if crate::plan::is_ghost_type(ty)
                    || matches!(ty.name(), "f32" | "f64")
                    || matches!(ty.kind(), TyKind::RawPointer(_)) =>
            {
                false
            }
            (Property::VisibleDrop, Shape::Opaque | Shape::Wrapper(_, Holder::SharedOwner)) => true,
            (Property::VisibleDrop, _)
                if self.runs_code_on_drop(ty, &shape)
                    || matches!(role, Some(Role::Guard { .. } | Role::Handle)) =>
            {
                true
            }
            (Property::Lock, _) if is_lock(ty) => true,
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
            ) if !self.plan.governed.is_empty() => true,
            (
                Property::Pointer | Property::Resource,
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
            (Property::Resource, _) if self.runs_code_on_drop(ty, &shape) => true,
            _ => shape
                .parts()
                .into_iter()
                .any(|part| self.has(part, property)),
        };
        self.shapes.properties.insert((ty.clone(), property), has);
        has
    }

    /// Whether dropping a value may run a destructor that the verifier does not know, its fields aside.
    pub(in crate::lower) fn runs_code_on_drop(&self, ty: &Ty, shape: &Shape) -> bool {
        let is_known = |part: &Ty| match part.kind() {
            TyKind::Named { .. } if self.krate.is_local(part) => false,
            TyKind::Named { name, .. } => {
                ["std::", "refine::", "parking_lot::", "?::"]
                    .iter()
                    .any(|known| name.starts_with(known))
                    || !name.contains("::") && !self.krate.is_parameter(part)
            }
            TyKind::Hidden { text, .. } => text.contains("fn("),
            TyKind::Closure(..) => false,
            _ => true,
        };
        match shape {
            Shape::Opaque
            | Shape::Data(Data {
                role: Role::Cell | Role::UnsafeCell,
                ..
            }) => ty.mentions(|part| !is_known(part)),
            _ => self.krate.is_local(ty) && self.krate.has_destructor(ty),
        }
    }
}
