//! The declared views of other crates' types in specs.

use super::specs;
use crate::catalog::Class;
use crate::csl::Term;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;

pub(super) fn call_on_views(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let ("refine::ByDeclaration::refine_view", [place]) = (call.name(), &call.arguments[..]) else {
        return Ok(None);
    };
    let reference = specs::receiver(m, place)?;
    let value = m.deref(&reference)?;
    declared(m, &value, &call.result).map(Some)
}

/// The compiler has seen a declaration, but the catalog may have left it out or have another.
fn declared(m: &mut Machine<'_>, value: &Value, math: &Ty) -> Lowered<Term> {
    let mut ty = &value.ty;
    while m.catalog.class(ty) != Some(Class::View) {
        let is_holder = ty.name().is_empty() || crate::mir::is_std(ty.name());
        let Some(inner) = ty.args().first().filter(|_| is_holder) else {
            return m.unsupported(format!(
                "the view of `{ty}`, whose declaration does not hold"
            ));
        };
        ty = inner;
    }
    let seen = specs::view_of_parts(m, value)?;
    if m.terms.sort_of(seen) != m.sort(math) {
        return m.unsupported(format!("`{math}` as the view of `{}`", value.ty));
    }
    Ok(seen)
}

/// The view that the catalog declares, with the type that it gives it.
pub(super) fn content(m: &mut Machine<'_>, value: &Value) -> Option<Value> {
    if m.catalog.class(&value.ty) != Some(Class::View) {
        return None;
    }
    let ty = m.catalog.content(&value.ty)?;
    Some(match m.types.role(&value.ty) {
        Some(Role::Viewed) => Value::new(&ty, m.terms.get(value.term, 0)),
        _ => Value::new(&ty, value.term),
    })
}
