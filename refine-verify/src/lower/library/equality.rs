//! `==` and `!=`.

use crate::catalog::intrinsic::Compare;
use crate::csl::Term;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, declared};
use crate::lower::{Lowered, Value};
use crate::mir::BodyId;
use crate::mir::{Method, Ty, TyKind};

pub(super) fn call_equality(
    m: &mut Machine<'_>,
    comparison: Compare,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let [left, right] = &call.arguments[..] else {
        return Ok(None);
    };
    let same = partial_eq(m, left, right)?;
    Ok(same.map(|same| {
        if comparison == Compare::Eq {
            same
        } else {
            m.terms.not(same)
        }
    }))
}

fn partial_eq(m: &mut Machine<'_>, left: &Value, right: &Value) -> Lowered<Option<Term>> {
    let (given, [left_depth, right_depth]) = (
        left.ty.clone(),
        [left, right].map(|side| references_around(&side.ty)),
    );
    let may_be_own = left.ty != right.ty && has_mixed_impl(m, [&left.ty, &right.ty]);
    let (left, right) = (m.deref(left)?, m.deref(right)?);
    // A release build has nothing to compare.
    if left.ty.name() == "refine::Ghost" && left.ty == right.ty {
        return Ok(Some(Term::TRUE));
    }
    // A declared view says nothing of how its type compares with another.
    let has_view = |side: &Value| side.ty.mentions(|part| m.types.is_viewed(part));
    if (left.ty == right.ty || !has_view(&left) && !has_view(&right))
        && !may_be_own
        && m.types.is_plain(&left.ty)
        && m.types.is_plain(&right.ty)
        && m.sort(&left.ty) == m.sort(&right.ty)
    {
        return Ok(Some(m.terms.eq(left.term, right.term)));
    }
    // Only std's `impl` for references compares what they point to.
    if left_depth != right_depth || left_depth > 1 && m.krate.may_implement(&given, "PartialEq") {
        return Ok(None);
    }
    if left.ty == right.ty && m.types.compares_structurally(&left.ty) {
        return Ok(Some(m.terms.eq(left.term, right.term)));
    }
    // `ne` is the opposite of `eq` unless some impl says otherwise.
    let arguments = vec![
        Value::new(&left.ty.shared(), left.term),
        Value::new(&right.ty.shared(), right.term),
    ];
    let call = CallSite::implicit(Method::Eq.of(&left.ty, []), arguments, &Ty::bool());
    if m.krate.named("ne").is_empty() {
        declared::call_through_trait(m, &call)
    } else {
        Ok(None)
    }
}

/// Whether the program may have an `impl PartialEq<B> for A` that comparing these types runs.
fn has_mixed_impl(m: &Machine<'_>, sides: [&Ty; 2]) -> bool {
    let is_mixed =
        |&id: &BodyId| matches!(m.krate.body(id).arguments(), [own, other] if own != other);
    sides
        .iter()
        .any(|side| side.mentions(|part| m.krate.is_local(part)))
        && m.krate.named("eq").iter().any(is_mixed)
}

fn references_around(ty: &Ty) -> usize {
    match ty.kind() {
        TyKind::Shared(inner) | TyKind::Mutable(inner) => 1 + references_around(inner),
        _ => 0,
    }
}
