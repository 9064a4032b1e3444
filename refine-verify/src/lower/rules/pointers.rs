//! Smart pointers. One that owns or shares its content has the content's term. A weak one is opaque, and
//! its target is an unknown function of it, which `downgrade` pins down.

use super::{shares, steps};
use crate::catalog::{Builtin, Class};
use crate::csl::{Boundary, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Owner;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

/// `value` as a `ty`, if the two types differ only in the pointers around one content.
pub fn rewrapped(m: &mut Machine<'_>, value: &Value, ty: &Ty) -> Lowered<Option<Term>> {
    let message = m.catalog.message_of(ty);
    let (from, to) = (without_pointers(m, &value.ty), without_pointers(m, ty));
    let term = match (from.kind(), to.kind()) {
        _ if from == to => value.term,
        _ if message.is_some() && message == m.catalog.message_of(value.ty.referent()) => {
            m.deref(value)?.term
        }
        (TyKind::Mutable(one), TyKind::Mutable(other))
            if without_pointers(m, one) == without_pointers(m, other) =>
        {
            value.term
        }
        (TyKind::Mutable(target), _) if without_pointers(m, target) == to => {
            m.load(&Value::new(&from, value.term))?.term
        }
        _ => return Ok(None),
    };
    m.consume(value);
    Ok(Some(term))
}

fn without_pointers(m: &mut Machine<'_>, ty: &Ty) -> Ty {
    let is_pointer = matches!(ty.kind(), TyKind::Shared(_))
        || matches!(
            m.catalog.class(ty),
            Some(Class::Pointer(_) | Class::Intrinsic(Builtin::PoisonError))
        );
    match &*m.types.shape(ty) {
        Shape::Wrapper(inner, _) if is_pointer => without_pointers(m, inner),
        _ => ty.clone(),
    }
}

pub(super) fn weaken(m: &mut Machine<'_>, strong: &Value, result: &Ty) -> Lowered<Option<Term>> {
    let strong = m.deref(strong)?;
    if m.types.has_pointers(&strong.ty) {
        return Ok(None);
    }
    m.escape(&strong, &Boundary::Stored)?;
    let weak = m.fresh(result, "weak")?.term;
    let target = target_of(m, weak, &strong.ty);
    let is_it = m.terms.eq(target, strong.term);
    m.inhale(is_it)?;
    Ok(Some(weak))
}

/// The content may be gone, whatever this thread holds.
pub(super) fn strengthen(
    m: &mut Machine<'_>,
    weak: &Value,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let ty = &call.result.args()[0];
    if m.types.has_pointers(ty) {
        return Ok(None);
    }
    steps::visible(m, "upgrading this pointer", Term::TRUE);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))?;
    let (is_alive, target) = (
        m.symbol("is_alive", Sort::BOOL)?,
        target_of(m, weak.term, ty),
    );
    let found = Value::new(&call.result, m.terms.some_if(is_alive, target));
    let typed = m.typed(&found);
    m.inhale(typed)?;
    m.inhale_valid(&found)?;
    shares::agree_with(m, &found)?;
    Ok(Some(found.term))
}

fn target_of(m: &mut Machine<'_>, weak: Term, strong: &Ty) -> Term {
    let sort = m.sort(strong);
    m.terms.function("weak.target", vec![weak], sort)
}
