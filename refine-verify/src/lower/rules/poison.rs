//! Locks that are `#[never_poisoned]`. No guard of one is dropped by a panic, so taking it cannot fail.
//!
//! The field is governed, so each of its guards is stamped and stays in verified code.

use super::cells::{self, Governed, TAKEN};
use super::order;
use crate::catalog::Builtin;
use crate::csl::{Rule, Term};
use crate::lower::machine::Machine;
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};

/// `outcome` is what an acquisition or a wait gives.
pub(super) fn learn(
    m: &mut Machine<'_>,
    outcome: &Value,
    lock: Option<&Governed<'_>>,
) -> Lowered<()> {
    let fails_only_by_poison = outcome.ty.is_result()
        && m.catalog.builtin(&outcome.ty.args()[1]) == Some(Builtin::PoisonError);
    if !fails_only_by_poison || !lock.is_some_and(|own| own.field.is_never_poisoned) {
        return Ok(());
    }
    let succeeds = m.terms.is(outcome.term, 0);
    m.inhale(succeeds)
}

/// `guard` is dropped if `when` holds. A cancellation counts too, since a panic can drop a future.
pub(super) fn forbid(m: &mut Machine<'_>, guard: &Value, when: Term) -> Lowered<()> {
    let Some(cause) = m.state.panicked.clone() else {
        return Ok(());
    };
    let writes = matches!(
        m.types.role(&guard.ty),
        Some(Role::Guard { writes: true, .. })
    );
    if !writes || !cells::governed(m, guard)?.is_some_and(|own| own.field.is_never_poisoned) {
        return Ok(());
    }
    let number = m.terms.get(guard.term, TAKEN);
    let acquisitions = order::acquisitions(m, number, Term::TRUE).into_iter();
    let since = acquisitions.filter(|&(_, position)| position >= cause.locks_taken);
    let is_taken_since = m.terms.any(since.map(|(when, _)| when));
    let is_harmless = m.terms.implies(when, is_taken_since);
    m.require(is_harmless, Rule::NotPoisoned);
    Ok(())
}

/// A lock's `Debug` holds it while it runs the formatter, which may panic.
pub fn refuse_debug(m: &mut Machine<'_>, locks: &Value) -> Lowered<()> {
    if cells::has_stamp_of(m, locks, |field| field.is_never_poisoned) {
        return m.unsupported("the `Debug` of a lock that is `#[never_poisoned]`");
    }
    Ok(())
}
