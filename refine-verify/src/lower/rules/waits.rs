//! A wait on a `Condvar` is a release and an acquisition.

use super::{locks, order, steps};
use crate::catalog::Effects;
use crate::csl::{Boundary, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, deferred};
use crate::lower::machine::memory::Step;
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

/// The ways in which `wait_while` can end though its condition may still hold.
#[derive(Clone, Copy)]
struct Exits {
    is_poisoned: Term,
    can_time_out: Term,
}

pub(super) fn wait_once(
    m: &mut Machine<'_>,
    guard: &Value,
    effects: Effects,
    call: &CallSite,
) -> Lowered<Term> {
    let result = wait(m, guard, &call.result)?;
    m.blame_a_wait();
    after_waiting(m, effects, call)?;
    Ok(result)
}

/// One that may panic may do so when other threads have had the lock.
fn after_waiting(m: &mut Machine<'_>, effects: Effects, call: &CallSite) -> Lowered<()> {
    if effects.total {
        Ok(())
    } else {
        m.may_unwind(&format!("`{}`", call.described()))
    }
}

/// It borrows the guard, or takes it and returns another.
fn wait(m: &mut Machine<'_>, guard: &Value, result: &Ty) -> Lowered<Term> {
    m.consume(guard);
    steps::forbid_inside_step(m, "Condvar::wait");
    let held = m.deref(guard)?;
    locks::give_back(m, &held, Term::TRUE, &Boundary::Wait)?;
    if held.ty == guard.ty {
        order::check_order_again(m, held.term)?;
        let lock = locks::Acquisition::of(m, &held)?;
        return locks::acquire(m, result, &lock);
    }
    locks::take_again(m, guard, &held, None)?;
    Ok(m.fresh(result, "wait")?.term)
}

pub(super) fn timed_out(m: &mut Machine<'_>, outcome: Term) -> Term {
    m.terms.function("timed_out", vec![outcome], Sort::BOOL)
}

/// Also std's `wait_timeout_while`, which gives a pair.
pub(super) fn wait_while(
    m: &mut Machine<'_>,
    guard: &Value,
    condition: &Value,
    effects: Effects,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let result = &call.result;
    if m.types.has_pointers(&condition.ty) {
        return m.unsupported("a condition of `wait_while` that writes what it captures");
    }
    if guard.ty != *guard.ty.referent() {
        let none = Exits {
            is_poisoned: Term::FALSE,
            can_time_out: Term::FALSE,
        };
        if *result != Ty::unit() {
            return Ok(None);
        }
        wait_until_exit(m, guard, condition, none)?;
        after_waiting(m, effects, call)?;
        return Ok(Some(m.terms.unit()));
    }
    if !result.is_result() {
        return Ok(None);
    }
    let outcome = match result.args()[0].kind() {
        TyKind::Tuple(pair) => Some(m.fresh(&pair[1], "wait")?.term),
        _ => None,
    };
    let exits = Exits {
        is_poisoned: m.symbol("poisoned", Sort::BOOL)?,
        can_time_out: Term::from_bool(outcome.is_some()),
    };
    let (is_unmet, guard) = m.with_temporary(guard, |m, pointer| {
        wait_until_exit(m, &pointer, condition, exits)
    })?;
    after_waiting(m, effects, call)?;
    m.consume(&guard);
    let Some(outcome) = outcome else {
        return locks::lock_result(m, result, is_unmet, guard.term).map(Some);
    };
    let (is_poisoned, timed_out) = (
        m.terms.and(is_unmet, exits.is_poisoned),
        timed_out(m, outcome),
    );
    let tells_why = m.terms.eq(timed_out, is_unmet);
    let fact = m.terms.or(is_poisoned, tells_why);
    m.inhale(fact)?;
    let pair = m.terms.record(vec![guard.term, outcome]);
    locks::lock_result(m, result, is_poisoned, pair).map(Some)
}

/// The condition is tried at once, and then after a wait that stands for any number of them. Whether it has taken an exit.
fn wait_until_exit(
    m: &mut Machine<'_>,
    guard: &Value,
    condition: &Value,
    exits: Exits,
) -> Lowered<Term> {
    let must_wait = try_condition(m, guard, condition)?;
    let try_again = |m: &mut Machine<'_>| {
        let must_wait = try_condition(m, guard, condition)?;
        let (held, is_too_early) = (m.load(guard)?, m.terms.not(exits.can_time_out));
        m.exhale_valid(&held, must_wait, &Boundary::Wait)?;
        let goes_on = m.terms.and(must_wait, is_too_early);
        m.split_off(goes_on);
        Ok(must_wait)
    };
    let wait = |m: &mut Machine<'_>| {
        wait(m, guard, &Ty::unit())?;
        m.branch(exits.is_poisoned, |_| Ok(Term::TRUE), try_again)
    };
    // The time may be up before the first wait.
    let is_late = if exits.can_time_out == Term::TRUE {
        m.symbol("is_late", Sort::BOOL)?
    } else {
        Term::FALSE
    };
    let wait_or_give_up = |m: &mut Machine<'_>| m.branch(is_late, |_| Ok(Term::TRUE), wait);
    m.branch(must_wait, wait_or_give_up, |_| Ok(Term::FALSE))
}

fn try_condition(m: &mut Machine<'_>, guard: &Value, condition: &Value) -> Lowered<Term> {
    let protected = m.types.shape(guard.ty.referent()).parts()[0].clone();
    let content = Value::new(
        &protected.mutable(),
        m.pointer_into(guard.term, Step::Field(0, 0))?,
    );
    deferred::call_repeatable(m, condition, content, &Ty::bool(), Some(guard.term))
}
