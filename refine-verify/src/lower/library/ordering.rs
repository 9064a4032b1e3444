//! `<`, `cmp`, `min` and `max` on tuples, options and types that derive their order.

use crate::catalog::intrinsic::Compare;
use crate::csl::Term;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;

pub(super) fn call_on_order(
    m: &mut Machine<'_>,
    comparison: Compare,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let [left, right] = &call.arguments[..] else {
        return Ok(None);
    };
    if left.ty != right.ty
        || m.types.has_resources(&left.ty)
        || !m.types.orders_structurally(&left.ty)
    {
        return Ok(None);
    }
    let (is_less, is_greater) = (
        is_less(m, &left.ty, left.term, right.term)?,
        is_less(m, &left.ty, right.term, left.term)?,
    );
    Ok(Some(match comparison {
        Compare::Lt => is_less,
        Compare::Gt => is_greater,
        Compare::Le => m.terms.not(is_greater),
        Compare::Ge => m.terms.not(is_less),
        Compare::Min => m.terms.ite(is_greater, right.term, left.term),
        Compare::Max => m.terms.ite(is_greater, left.term, right.term),
        Compare::Cmp => ordering(m, &call.result, is_less, is_greater),
        Compare::PartialCmp => {
            let ordering = ordering(m, &call.result.args()[0], is_less, is_greater);
            m.terms.some(ordering)
        }
        Compare::Eq | Compare::Ne => return Ok(None),
    }))
}

fn ordering(m: &mut Machine<'_>, ty: &Ty, is_less: Term, is_greater: Term) -> Term {
    let sort = m.sort(ty);
    let [less, equal, greater] = [0, 1, 2].map(|variant| m.terms.build(sort, variant, Vec::new()));
    let at_least = m.terms.ite(is_greater, greater, equal);
    m.terms.ite(is_less, less, at_least)
}

pub(super) fn is_less(m: &mut Machine<'_>, ty: &Ty, left: Term, right: Term) -> Lowered<Term> {
    let shape = m.types.shape(ty);
    let variants = match &*shape {
        Shape::Bool => return Ok(m.terms.ite(left, Term::FALSE, right)),
        Shape::Wrapper(inner, _) => return is_less(m, inner, left, right),
        Shape::Data(data) => &data.variants,
        _ => return Ok(m.terms.lt(left, right)),
    };
    let mut ways = Vec::new();
    if variants.len() > 1 {
        let (one, other) = (
            m.discriminant(&Value::new(ty, left))?,
            m.discriminant(&Value::new(ty, right))?,
        );
        ways.push(m.terms.lt(one, other));
    }
    for (position, variant) in variants.iter().enumerate() {
        let mut alike_so_far = Vec::from([left, right].map(|side| m.terms.is(side, position)));
        for (index, field) in variant.fields.iter().enumerate() {
            let [one, other] = [left, right].map(|side| m.terms.field(side, position, index));
            let is_less = is_less(m, &field.ty, one, other)?;
            ways.push(m.terms.all(alike_so_far.iter().copied().chain([is_less])));
            alike_so_far.push(m.terms.eq(one, other));
        }
    }
    Ok(m.terms.any(ways))
}
