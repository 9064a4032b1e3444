//! Between the values of specs and the program's types: the fields of a type that derives `Value`, and borrowed keys.

use super::specs;
use crate::csl::{Rule, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};
use std::borrow::Cow;

pub(super) fn call_on_values(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let ("refine::as_field", [given]) = (call.name(), &call.arguments[..]) else {
        return Ok(None);
    };
    if given.ty != call.result {
        specs::require_transparent(m, &call.result)?;
        let fits = fits(m, &Value::new(&call.result, given.term));
        let why = "a value may not fit the type of its field or parameter";
        m.require(fits, Rule::Defined { why });
    }
    Ok(Some(given.term))
}

/// Whether the term, which is that of a mathematical value, is one of the machine type too.
fn fits(m: &mut Machine<'_>, value: &Value) -> Term {
    // Those were checked when they were built.
    if m.plan.is_value(&value.ty) || value.ty.name().starts_with("refine::") {
        return Term::TRUE;
    }
    let (term, mut all) = (value.term, Vec::new());
    let mut for_each = |m: &mut Machine<'_>, variable, is_there, ty: &Ty, part| {
        let fits = fits(m, &Value::new(ty, part));
        let fits = m.terms.implies(is_there, fits);
        all.push(m.terms.forall(variable, fits));
    };
    match &*m.types.shape(&value.ty) {
        Shape::Int(Some(int)) => return m.fits(term, *int),
        Shape::Wrapper(inner, _) => return fits(m, &Value::new(inner, term)),
        Shape::Data(_) => {
            for (_, is_there, field) in m.fields_of(value) {
                let fits = fits(m, &field);
                all.push(m.terms.implies(is_there, fits));
            }
        }
        Shape::Seq(ty, own_len) => {
            let (index, len) = (m.terms.variable(Sort::INT), m.terms.len(term));
            let (is_there, item) = (m.terms.is_index(index, len), m.terms.item(term, index));
            for_each(m, index, is_there, ty, item);
            all.push(match own_len.as_ref().map(Ty::as_const) {
                Some(Some(own)) => m.terms.between(len, own.clone(), own.clone()),
                Some(None) => Term::FALSE,
                None => m.terms.between(len, 0.into(), m.longest(ty)),
            });
        }
        Shape::Set(ty) => {
            let member = m.terms.variable(m.terms.array_sorts(term).0);
            let is_there = m.terms.select(term, member);
            for_each(m, member, is_there, ty, member);
        }
        Shape::Map(key_ty, ty) => {
            let key = m.terms.variable(m.terms.array_sorts(term).0);
            let entry = m.terms.select(term, key);
            let (is_there, item) = (m.terms.is_some(entry), m.terms.unwrapped(entry));
            for_each(m, key, is_there, key_ty, key);
            for_each(m, key, is_there, ty, item);
        }
        _ => {}
    }
    m.terms.all(all)
}

/// The same call with the value of its argument, if that may be a value or a reference and is a reference.
pub(super) fn without_borrows<'c>(
    m: &mut Machine<'_>,
    call: &'c CallSite,
) -> Lowered<Cow<'c, CallSite>> {
    let takes_either = matches!(
        call.name().trim_start_matches("refine::").split_once("::"),
        Some((
            "Seq" | "Set" | "Map" | "Lookup" | "Region",
            "contains"
                | "contains_key"
                | "get"
                | "owns"
                | "is_subset"
                | "union"
                | "intersection"
                | "difference"
        ))
    );
    match &call.arguments[..] {
        [_, borrowed] if takes_either && matches!(borrowed.ty.kind(), TyKind::Shared(_)) => {
            let mut call = call.clone();
            call.arguments[1] = Value::new(borrowed.ty.referent(), specs::view(m, borrowed)?);
            Ok(Cow::Owned(call))
        }
        _ => Ok(Cow::Borrowed(call)),
    }
}
