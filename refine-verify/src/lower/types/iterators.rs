//! The type of the items that each of std's iterators gives.

use super::Types;
use crate::catalog::Builtin;
use crate::mir::{IntTy, Ty, TyKind};

impl Types<'_> {
    /// `None` unless `ty` is an iterator that the verifier can list.
    pub(super) fn item_type(&self, ty: &Ty) -> Option<Ty> {
        let pair = |one: Ty, other: Ty| Ty::new(TyKind::Tuple(vec![one, other]));
        Some(match (self.catalog.builtin(ty)?, ty.args()) {
            (Builtin::Range | Builtin::RangeInclusive, [number]) if number.as_int().is_some() => {
                number.clone()
            }
            (Builtin::SliceIter, [item]) => item.shared(),
            (Builtin::Items, _) => self.catalog.content(ty)?,
            (Builtin::Copied, [inner]) => self.item_type(inner)?.args().first()?.clone(),
            (Builtin::Rev | Builtin::SameItems, [inner, ..]) => self.item_type(inner)?,
            (Builtin::Enumerate, [inner]) => pair(
                Ty::new(TyKind::Int(IntTy::usize(self.krate.pointer_bits))),
                self.item_type(inner)?,
            ),
            (Builtin::Zip, [one, other]) => pair(self.item_type(one)?, self.item_type(other)?),
            (Builtin::Mapped, [inner, function]) if self.item_type(inner).is_some() => {
                self.result_of_closure(function)?
            }
            (Builtin::FilterMapped, [inner, function]) if self.item_type(inner).is_some() => {
                self.result_of_closure(function)?.args().first()?.clone()
            }
            _ => return None,
        })
    }

    pub fn result_of_closure(&self, function: &Ty) -> Option<Ty> {
        match (function.kind(), self.krate.closure_bodies(function)) {
            (TyKind::Closure(_, generics), &[body]) => {
                Some(self.krate.body(body).locals[0].substituted(generics))
            }
            _ => None,
        }
    }
}
