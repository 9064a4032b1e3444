//! The locks that a thread holds. A guard names its acquisition by a number.

use crate::catalog::Builtin;
use crate::csl::Term;
use crate::lower::Value;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::holdings;
use crate::lower::rules::cells::TAKEN;
use crate::lower::rules::futures::safety;
use crate::lower::types::{Role, Shape};
use crate::mir::{Resolution, Ty, TyKind};
use num_traits::ToPrimitive;

/// Gives the number by which a guard names this acquisition.
pub fn note_taken(m: &mut Machine<'_>, lock: &Value) -> Term {
    m.rules.order.taken.push((lock.clone(), m.at.clone()));
    m.terms.int(m.rules.order.taken.len() - 1)
}

pub fn note_awaited(m: &mut Machine<'_>) {
    m.rules.order.awaited.push(m.rules.order.taken.len() - 1);
}

/// Whether this thread has itself taken a lock that it still holds, and that another future would block on.
pub fn holds_blocking_lock(m: &mut Machine<'_>) -> bool {
    let mut held = held_locks(m, &[]).into_iter();
    held.any(|own| {
        !m.rules.order.awaited.contains(&own.1) && !m.rules.thread.outer_locks.contains(&own)
    })
}

/// `value` is no guard, but came from taking `lock`.
pub fn note_carrier(m: &mut Machine<'_>, value: &Value, lock: &Value) {
    if matches!(value.ty.kind(), TyKind::Named { borrows: true, .. })
        && matches!(*m.types.shape(&value.ty), Shape::Opaque)
    {
        let taken = note_taken(m, lock);
        m.rules.order.carriers.insert(value.term, taken);
    }
}

/// `error` comes in place of the guard of the acquisition `taken`, and may hold it.
pub fn note_error(m: &mut Machine<'_>, error: &Value, taken: Term) {
    if m.types.hides_a_guard(&error.ty) {
        m.rules.order.errors.insert(error.term, taken);
    }
}

/// The guards in `value` will never be dropped.
pub fn note_forgotten(m: &mut Machine<'_>, value: &Value) {
    let guards = holdings::holdings_in(m, value);
    for (when, position) in held_by(m, &guards) {
        let when = m.terms.and(m.state.path.term(), when);
        safety::note_change(m, "forgetting this guard", when);
        m.state.forgotten.insert((when, position));
        super::omit_here(
            m,
            "it forgets a guard, whose lock a loop or a caller does not know to be held",
        );
    }
}

/// A guard that a call makes of such a value is one of its lock. So is one that a library makes of a guard.
pub fn pass_on(m: &mut Machine<'_>, call: &CallSite, result: &Value) -> Term {
    let first = call.arguments.first();
    let mut is_guard = |ty: &Ty| matches!(m.types.role(ty), Some(Role::Guard { .. }));
    let gives_guard = is_guard(&result.ty);
    if let Some(guard) = first.filter(|first| gives_guard && is_guard(&first.ty))
        && matches!(m.krate.resolve(&call.path), Resolution::Maybe([]))
    {
        let taken = m.terms.get(guard.term, TAKEN);
        return with_acquisition(m, result.term, Some(taken));
    }
    let Some(&taken) = first.and_then(|first| m.rules.order.carriers.get(&first.term)) else {
        return result.term;
    };
    if first.is_some_and(|first| first.ty == result.ty) {
        m.rules.order.carriers.insert(result.term, taken);
    }
    with_acquisition(m, result.term, Some(taken).filter(|_| gives_guard))
}

/// Each lock that `guard` may be of: when, and its position among those taken.
pub fn acquisitions(m: &mut Machine<'_>, number: Term, when: Term) -> Vec<(Term, usize)> {
    if let Some([condition, then, otherwise]) = m.terms.as_ite(number) {
        let unless = m.terms.not(condition);
        let sides = [(condition, then), (unless, otherwise)]
            .map(|(holds, side)| (side, m.terms.and(when, holds)));
        return sides
            .into_iter()
            .flat_map(|(side, when)| acquisitions(m, side, when))
            .collect();
    }
    Vec::from_iter(
        m.terms
            .as_int(number)
            .and_then(ToPrimitive::to_usize)
            .map(|position| (when, position)),
    )
}

/// A guard keeps its lock while unknown code may have a `&mut` to it.
pub(super) fn own_and_lent(m: &mut Machine<'_>) -> Vec<holdings::Holding> {
    let lent = std::mem::take(&mut m.state.lent);
    let all = holdings::holdings(m);
    m.state.lent = lent;
    all
}

fn held_by(m: &mut Machine<'_>, holdings: &[holdings::Holding]) -> Vec<(Term, usize)> {
    let mut held = Vec::new();
    for own in holdings {
        if matches!(own.role, Role::Guard { .. }) {
            let number = m.terms.get(own.value.term, TAKEN);
            held.extend(acquisitions(m, number, own.when));
        } else if m.types.hides_a_guard(&own.value.ty) {
            held.extend(held_by_error(m, &own.value, own.when));
        }
    }
    held
}

fn held_by_error(m: &mut Machine<'_>, error: &Value, mut when: Term) -> Vec<(Term, usize)> {
    if m.catalog.builtin(&error.ty) != Some(Builtin::PoisonError) {
        // Its other variant says that the lock was not taken.
        let variant = m.opaque_discriminant(error);
        let [is_poisoned, is_busy] = [0, 1].map(|number| {
            let number = m.terms.int(number);
            m.terms.eq(variant, number)
        });
        let is_taken = m.terms.not(is_busy);
        when = m.terms.all([when, is_poisoned, is_taken]);
    }
    let number = acquisition_of_error(m, error.term);
    let mut held = acquisitions(m, number, when);
    held.retain(|&(when, _)| is_possible(m, when));
    held
}

fn acquisition_of_error(m: &mut Machine<'_>, error: Term) -> Term {
    if let Some([condition, then, otherwise]) = m.terms.as_ite(error) {
        let [then, otherwise] = [then, otherwise].map(|side| acquisition_of_error(m, side));
        return m.terms.ite(condition, then, otherwise);
    }
    let known = m.rules.order.errors.get(&error).copied();
    known.unwrap_or_else(|| m.terms.int(-1))
}

/// Not if the path visibly excludes it. A pair of locks sets an order whether or not Z3 can reach it.
fn is_possible(m: &mut Machine<'_>, when: Term) -> bool {
    let known = m.terms.conjuncts(m.state.path.term());
    let mut needed = m.terms.conjuncts(when).into_iter();
    needed.all(|part| !known.contains(&m.terms.not(part)))
}

/// The acquisitions whose guards this thread holds, also among `arguments`.
pub fn held_locks(m: &mut Machine<'_>, arguments: &[Value]) -> Vec<(Term, usize)> {
    if m.rules.order.taken.is_empty() {
        return Vec::new();
    }
    let mut guards = own_and_lent(m);
    arguments
        .iter()
        .for_each(|argument| guards.extend(holdings::holdings_in(m, argument)));
    let mut held = held_by(m, &guards);
    held.extend(&m.state.forgotten);
    held.extend_from_slice(&m.rules.thread.outer_locks);
    // A callee's own locks are compared in its own proof.
    held.retain(|&(_, position)| m.rules.order.probe.is_none_or(|before| position < before));
    held
}

/// Whether the acquisition at `position` is held for reading when `is_held` holds.
/// The result of an upgrade has a guard of each mode for it, under different conditions.
pub(super) fn is_read(m: &mut Machine<'_>, is_held: Term, position: usize) -> bool {
    let mut has_reader = false;
    for guard in own_and_lent(m) {
        let Role::Guard { writes, .. } = guard.role else {
            continue;
        };
        let number = m.terms.get(guard.value.term, TAKEN);
        let own = acquisitions(m, number, guard.when);
        if writes && own.contains(&(is_held, position)) {
            return false;
        }
        has_reader |= !writes && own.iter().any(|&(_, other)| other == position);
    }
    has_reader
}

pub fn with_acquisition(m: &mut Machine<'_>, guard: Term, taken: Option<Term>) -> Term {
    taken.map_or(guard, |taken| m.terms.with_field(guard, 0, TAKEN, taken))
}
