//! Which of the standard traits of a type go by its terms alone, and so run no code that matters.

use super::recursion::Question;
use super::{ABSTRACT, Holder, Role, Shape, Types};
use crate::catalog::{Builtin, Class};
use crate::mir::{Ty, TyKind};
use crate::plan::is_ghost_type;

impl Types<'_> {
    /// A declared pointer or view has the term of its content, but its traits may do anything.
    fn has_own_traits(&self, ty: &Ty) -> bool {
        matches!(
            self.catalog.class(ty),
            Some(Class::Pointer(_) | Class::View)
        ) && !self.catalog.attributes(ty).value
    }

    /// Its term is made of its declared view, and not of its fields.
    pub fn is_viewed(&self, ty: &Ty) -> bool {
        self.catalog.class(ty) == Some(Class::View)
    }

    /// Nothing but its view tells two values of it apart.
    pub fn is_declared_value(&self, ty: &Ty) -> bool {
        self.is_viewed(ty) && self.catalog.attributes(ty).value
    }

    pub fn is_time(&self, ty: &Ty) -> bool {
        matches!(
            self.catalog.builtin(ty),
            Some(Builtin::Duration | Builtin::Instant)
        )
    }

    /// Whether all impls of the standard traits for `ty` are std's, the runtime's or derived in a model.
    pub fn is_plain(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let is_own = match &*shape {
            Shape::Opaque | Shape::Pointer(_) => false,
            Shape::Recursion(field) => self.holds_inside(field, Question::Plain),
            _ if self.has_own_traits(ty) => false,
            Shape::Data(data) => {
                matches!(data.role, Role::Struct | Role::Enum)
                    && (!self.krate.is_local(ty) || self.plan.is_model_type(ty))
            }
            _ => !is_ghost_type(ty) && !matches!(ty.kind(), TyKind::RawPointer(_)),
        };
        is_own && shape.parts().into_iter().all(|part| self.is_plain(part))
    }

    /// Whether its terms tell all about its values, which own nothing and are finite.
    pub fn is_mathematical(&mut self, ty: &Ty) -> bool {
        self.all_parts(ty)
            .iter()
            .all(|part| match &*self.shape(part) {
                Shape::Opaque | Shape::Pointer(_) => part.name() == ABSTRACT,
                _ if self.has_own_traits(part) => false,
                Shape::Data(data) => matches!(data.role, Role::Struct | Role::Enum),
                _ => !is_ghost_type(part) && !matches!(part.kind(), TyKind::RawPointer(_)),
            })
    }

    pub fn clones_structurally(&mut self, ty: &Ty) -> bool {
        match &*self.shape(ty) {
            Shape::Wrapper(_, Holder::Borrower | Holder::SharedOwner) => true,
            // A clone that knew the first value could go beside a second atomic or lock.
            _ if ty.name() == "refine::Link" => self.plan.is_link_of_tie(ty),
            _ if is_ghost_type(ty) => true,
            // The runtime copies a value field by field.
            _ if self.plan.is_model_type(ty) || is_runtime_collection(ty) => true,
            Shape::Recursion(field) => self.holds_inside(field, Question::Clones),
            _ if self.has_own_traits(ty) => false,
            shape @ (Shape::Seq(..) | Shape::Map(..) | Shape::Wrapper(..)) => shape
                .parts()
                .into_iter()
                .all(|part| self.clones_structurally(part)),
            shape @ Shape::Data(data)
                if (!self.krate.is_local(ty)
                    || self.krate.derives(ty, "Clone") && !self.has_resources(ty))
                    && matches!(data.role, Role::Struct | Role::Enum) =>
            {
                shape
                    .parts()
                    .into_iter()
                    .all(|part| self.clones_structurally(part))
            }
            _ => self.is_plain(ty),
        }
    }

    /// Whether a clone of it may be made by code of the program's, and so may be any value.
    pub fn has_own_clone(&mut self, ty: &Ty) -> bool {
        let is_written = self.krate.is_local(ty)
            && self.krate.may_implement(ty, "Clone")
            && !self.krate.derives(ty, "Clone")
            || matches!(*self.shape(ty), Shape::Recursion(_));
        !self.clones_structurally(ty)
            && (is_written
                || self
                    .shape(ty)
                    .parts()
                    .into_iter()
                    .any(|part| self.has_own_clone(part)))
    }

    pub fn compares_structurally(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let is_by_parts = match &*shape {
            _ if self.has_own_traits(ty) => false,
            // The runtime compares values field by field.
            _ if self.plan.is_model_type(ty) || is_runtime_collection(ty) => {
                return self.is_mathematical(ty);
            }
            Shape::Recursion(field) => self.holds_inside(field, Question::Compares),
            Shape::Seq(..) => true,
            Shape::Data(data) => {
                matches!(data.role, Role::Struct | Role::Enum)
                    && (!self.krate.is_local(ty) || self.krate.derives(ty, "PartialEq"))
            }
            Shape::Wrapper(_, Holder::Borrower | Holder::Owner) => !is_ghost_type(ty),
            _ => false,
        };
        self.is_plain(ty)
            || is_by_parts
                && shape
                    .parts()
                    .into_iter()
                    .all(|part| self.compares_structurally(part))
    }

    /// If a type of the program's lacks one of these traits, the program can implement it for a `&` or a `Box` of that type.
    fn wrapper_has_impl(&mut self, ty: &Ty) -> bool {
        matches!(*self.shape(ty), Shape::Wrapper(..))
            && ty.mentions(|part| self.krate.is_local(part))
            && ["Hash", "Ord", "PartialOrd"]
                .into_iter()
                .any(|name| self.krate.may_implement(ty, name))
    }

    /// Whether two keys of this type are the same to std if and only if their terms are equal.
    pub fn is_key(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let derives = |name: &str| self.krate.derives(ty, name);
        let is_structural = match &*shape {
            _ if self.has_own_traits(ty) || self.wrapper_has_impl(ty) => false,
            _ if self.is_declared_value(ty) => {
                // No rule of maps runs the destructor of a key.
                return self.catalog.attributes(ty).total
                    && self.is_plain(ty)
                    && ty.args().iter().all(|part| self.is_key(part));
            }
            Shape::Bool | Shape::Int(Some(_)) | Shape::Char | Shape::Text => true,
            Shape::Seq(..) => ty.name() != "refine::Seq",
            Shape::Recursion(field) => self.holds_inside(field, Question::Key),
            Shape::Wrapper(..) => !is_ghost_type(ty) && !matches!(ty.kind(), TyKind::RawPointer(_)),
            Shape::Data(data) if matches!(data.role, Role::Struct | Role::Enum) => {
                let is_own = |name: &str| derives(name) || !self.krate.may_implement(ty, name);
                !self.krate.is_local(ty)
                    || derives("PartialEq")
                        && ["Hash", "Ord", "PartialOrd"].into_iter().all(is_own)
                        && !self.krate.has_destructor(ty)
            }
            _ => false,
        };
        is_structural && shape.parts().into_iter().all(|part| self.is_key(part))
    }

    /// Whether its order is that of its variants, and then that of its fields in turn.
    pub fn orders_structurally(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let is_by_parts = match &*shape {
            _ if self.wrapper_has_impl(ty) => false,
            Shape::Bool | Shape::Int(Some(_)) | Shape::Char => true,
            Shape::Wrapper(view, _) if self.is_declared_value(ty) => {
                return view.name() == "refine::Int";
            }
            Shape::Wrapper(..) => {
                matches!(ty.kind(), TyKind::Shared(_))
                    || self.is_time(ty)
                    || self.catalog.attributes(ty).value
            }
            Shape::Data(data) if self.krate.is_local(ty) => {
                matches!(data.role, Role::Struct | Role::Enum)
                    && self.krate.derives(ty, "PartialOrd")
                    && (self.krate.derives(ty, "Ord") || !self.krate.may_implement(ty, "Ord"))
            }
            Shape::Data(_) => {
                matches!(ty.kind(), TyKind::Tuple(_)) || ty.is_option() || ty.is_result()
            }
            _ => false,
        };
        is_by_parts
            && shape
                .parts()
                .into_iter()
                .all(|part| self.orders_structurally(part))
    }

    /// Whether comparing two values runs no code but std's and the compiler's.
    pub fn orders_quietly(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let is_by_parts = match &*shape {
            _ if self.has_own_traits(ty) || is_ghost_type(ty) || self.wrapper_has_impl(ty) => false,
            Shape::Bool | Shape::Int(Some(_)) | Shape::Char | Shape::Text => true,
            Shape::Seq(..) | Shape::Wrapper(..) => true,
            Shape::Data(data) => {
                matches!(data.role, Role::Struct | Role::Enum)
                    && (!self.krate.is_local(ty)
                        || self.krate.derives(ty, "PartialOrd") && self.krate.derives(ty, "Ord"))
            }
            _ => false,
        };
        is_by_parts
            && shape
                .parts()
                .into_iter()
                .all(|part| self.orders_quietly(part))
    }

    /// Whether a copy of the bits owns nothing that the original does.
    pub fn copies_freely(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let is_flat = match &*shape {
            Shape::Wrapper(_, Holder::Borrower) => return true,
            Shape::Int(machine) => machine.is_some(),
            Shape::Bool | Shape::Char | Shape::Seq(_, Some(_)) => true,
            Shape::Data(data) => {
                matches!(data.role, Role::Struct | Role::Enum) && !self.has_resources(ty)
            }
            _ => ty.is_float(),
        };
        is_flat
            && shape
                .parts()
                .into_iter()
                .all(|part| self.copies_freely(part))
    }
}

fn is_runtime_collection(ty: &Ty) -> bool {
    matches!(ty.name(), "refine::Seq" | "refine::Set" | "refine::Map")
}
