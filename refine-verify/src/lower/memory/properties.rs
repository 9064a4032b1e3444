//! What a value of a type may hold, which tells the rules what they can skip.

use super::shape::Data;
use super::{Holder, Role, Shape};
use crate::lower::Lowering;
use crate::mir::{Ty, TyKind};

/// Something that a type has if any of its parts has it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Property {
    Invariant,
    Pointer,
    Resource,
    Cell,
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

    fn has(&mut self, ty: &Ty, property: Property) -> bool {
        if let Some(&known) = self.shapes.properties.get(&(ty.clone(), property)) {
            return known;
        }
        let shape = self.shape(ty);
        let has = match (property, &*shape) {
            (Property::Invariant, _) if self.plan.invariant_of(ty).is_some() => true,
            (Property::Pointer, Shape::Pointer(_)) => true,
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
                    role: Role::Guard { .. } | Role::Share { .. } | Role::Handle,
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
                role: Role::Cell, ..
            }) => ty.mentions(|part| !is_known(part)),
            _ => self.krate.is_local(ty) && self.krate.has_destructor(ty),
        }
    }
}
