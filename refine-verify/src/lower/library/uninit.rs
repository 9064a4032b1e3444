//! `MaybeUninit`, as an option that must be known to be there.

use crate::csl::{Rule, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Holder, Role, Shape, Step};
use crate::lower::{Lowered, Lowering};
use crate::mir::{Ty, TyKind};

impl Lowering<'_> {
    pub(super) fn call_on_uninit(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let (Some(method), Some(ty)) = (
            call.name().strip_prefix("std::mem::MaybeUninit::"),
            call.path.args.first(),
        ) else {
            return Ok(None);
        };
        if self
            .role(&Ty::named("std::mem::MaybeUninit", [ty.clone()]))
            .is_none()
            || self.has_resources(ty)
        {
            return Ok(None);
        }
        Ok(Some(match (method, &call.arguments[..]) {
            ("uninit", []) => {
                let sort = self.sort(ty);
                self.terms.none(sort)
            }
            ("new", [value]) => self.terms.some(value.term),
            ("write", [place, value]) => {
                let written = self.terms.some(value.term);
                self.store(place.term, written)?;
                self.pointer_into(place.term, Step::Field(1, 0))?
            }
            ("assume_init_read", _) if !self.copies_freely(ty) => return Ok(None),
            (
                "assume_init" | "assume_init_read" | "assume_init_ref" | "assume_init_mut",
                [place],
            ) => {
                let content = self.deref(place)?.term;
                let is_written = self.terms.is_some(content);
                self.require(is_written, Rule::Uninitialised);
                match place.ty.kind() {
                    TyKind::Mutable(_) => self.pointer_into(place.term, Step::Field(1, 0))?,
                    _ => self.terms.unwrapped(content),
                }
            }
            _ => return Ok(None),
        }))
    }

    /// Whether a copy of the bits owns nothing that the original does.
    pub(in crate::lower) fn copies_freely(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let is_flat = match &*shape {
            Shape::Wrapper(_, Holder::Borrower) => return true,
            Shape::Int(machine) => machine.is_some(),
            Shape::Bool | Shape::Char | Shape::Seq(_, Some(_)) => true,
            Shape::Data(data) => {
                matches!(data.role, Role::Struct | Role::Enum) && !self.has_resources(ty)
            }
            _ => matches!(ty.name(), "f32" | "f64"),
        };
        is_flat
            && shape
                .parts()
                .into_iter()
                .all(|part| self.copies_freely(part))
    }
}
