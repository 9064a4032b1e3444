//! `<`, `cmp`, `min` and `max` on tuples, options and types that derive their order.

use crate::csl::Term;
use crate::lower::exec::CallSite;
use crate::lower::memory::{DURATION, INSTANT, Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Ty, TyKind};

impl Lowering<'_> {
    pub(super) fn call_on_order(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let (Some(name), [left, right]) =
            (call.name().strip_prefix("std::cmp::"), &call.arguments[..])
        else {
            return Ok(None);
        };
        if left.ty != right.ty
            || self.has_resources(&left.ty)
            || !self.orders_structurally(&left.ty)
        {
            return Ok(None);
        }
        let (is_less, is_greater) = (
            self.is_less(&left.ty, left.term, right.term)?,
            self.is_less(&left.ty, right.term, left.term)?,
        );
        Ok(Some(match name {
            "PartialOrd::lt" => is_less,
            "PartialOrd::gt" => is_greater,
            "PartialOrd::le" => self.terms.not(is_greater),
            "PartialOrd::ge" => self.terms.not(is_less),
            "Ord::min" | "min" => self.terms.ite(is_greater, right.term, left.term),
            "Ord::max" | "max" => self.terms.ite(is_greater, left.term, right.term),
            "Ord::cmp" => self.ordering(is_less, is_greater),
            "PartialOrd::partial_cmp" => {
                let ordering = self.ordering(is_less, is_greater);
                self.terms.some(ordering)
            }
            _ => return Ok(None),
        }))
    }

    fn ordering(&mut self, is_less: Term, is_greater: Term) -> Term {
        let sort = self.sort(&Ty::named("std::cmp::Ordering", []));
        let [less, equal, greater] =
            [0, 1, 2].map(|variant| self.terms.build(sort, variant, Vec::new()));
        let at_least = self.terms.ite(is_greater, greater, equal);
        self.terms.ite(is_less, less, at_least)
    }

    /// Whether its order is that of its variants, and then that of its fields in turn.
    fn orders_structurally(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let is_by_parts = match &*shape {
            Shape::Bool | Shape::Int(Some(_)) | Shape::Char => true,
            Shape::Wrapper(..) => {
                matches!(ty.kind(), TyKind::Shared(_)) || matches!(ty.name(), DURATION | INSTANT)
            }
            Shape::Data(data) if self.krate.is_local(ty) => {
                matches!(data.role, Role::Struct | Role::Enum)
                    && self.krate.derives(ty, "PartialOrd")
                    && (self.krate.derives(ty, "Ord") || !self.krate.may_implement(ty, "Ord"))
            }
            Shape::Data(_) => {
                matches!(ty.kind(), TyKind::Tuple(_))
                    || matches!(ty.name(), "std::option::Option" | "std::result::Result")
            }
            _ => false,
        };
        is_by_parts
            && shape
                .parts()
                .into_iter()
                .all(|part| self.orders_structurally(part))
    }

    fn is_less(&mut self, ty: &Ty, left: Term, right: Term) -> Lowered<Term> {
        let shape = self.shape(ty);
        let variants = match &*shape {
            Shape::Bool => return Ok(self.terms.ite(left, Term::FALSE, right)),
            Shape::Wrapper(inner, _) => return self.is_less(inner, left, right),
            Shape::Data(data) => &data.variants,
            _ => return Ok(self.terms.lt(left, right)),
        };
        let mut ways = Vec::new();
        if variants.len() > 1 {
            let (one, other) = (
                self.discriminant(&Value::new(ty, left))?,
                self.discriminant(&Value::new(ty, right))?,
            );
            ways.push(self.terms.lt(one, other));
        }
        for (position, variant) in variants.iter().enumerate() {
            let mut alike_so_far =
                Vec::from([left, right].map(|side| self.terms.is(side, position)));
            for (index, field) in variant.fields.iter().enumerate() {
                let [one, other] =
                    [left, right].map(|side| self.terms.field(side, position, index));
                let is_less = self.is_less(&field.ty, one, other)?;
                ways.push(
                    self.terms
                        .all(alike_so_far.iter().copied().chain([is_less])),
                );
                alike_so_far.push(self.terms.eq(one, other));
            }
        }
        Ok(self.terms.any(ways))
    }
}
