//! A wait on a `Condvar` is a release and an acquisition.

use super::cells::TAKEN;
use crate::csl::{Boundary, Sort, Term};
use crate::lower::memory::Step;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Ty, TyKind};

/// The ways in which `wait_while` can end though its condition may still hold.
#[derive(Clone, Copy)]
struct Exits {
    is_poisoned: Term,
    can_time_out: Term,
}

impl Lowering<'_> {
    /// parking_lot borrows the guard, and std takes it and returns another.
    pub(super) fn wait(&mut self, guard: &Value, result: &Ty) -> Lowered<Term> {
        self.forbid_inside_step("Condvar::wait");
        let held = self.deref(guard)?;
        self.give_back(&held, Term::TRUE, &Boundary::Wait)?;
        if held.ty == guard.ty {
            self.check_order_again(held.term)?;
            let (lock, taken) = (self.governed(&held)?, self.terms.get(held.term, TAKEN));
            return self.acquire(result, lock.as_ref(), taken);
        }
        self.take_again(guard, &held, None)?;
        Ok(self.fresh(result, "wait")?.term)
    }

    pub(super) fn timed_out(&mut self, outcome: Term) -> Term {
        self.terms.function("timed_out", vec![outcome], Sort::BOOL)
    }

    /// Also std's `wait_timeout_while`, which gives a pair.
    pub(super) fn wait_while(
        &mut self,
        guard: &Value,
        condition: &Value,
        result: &Ty,
    ) -> Lowered<Term> {
        if self.has_pointers(&condition.ty) {
            return self.unsupported("a condition of `wait_while` that writes what it captures");
        }
        if guard.ty != *guard.ty.referent() {
            let none = Exits {
                is_poisoned: Term::FALSE,
                can_time_out: Term::FALSE,
            };
            self.wait_until_exit(guard, condition, none)?;
            return Ok(self.terms.unit());
        }
        let outcome = match result.args()[0].kind() {
            TyKind::Tuple(pair) => Some(self.fresh(&pair[1], "wait")?.term),
            _ => None,
        };
        let exits = Exits {
            is_poisoned: self.symbol("poisoned", Sort::BOOL)?,
            can_time_out: Term::from_bool(outcome.is_some()),
        };
        let (is_unmet, guard) = self.with_temporary(guard, |this, pointer| {
            this.wait_until_exit(&pointer, condition, exits)
        })?;
        let Some(outcome) = outcome else {
            return self.lock_result(result, is_unmet, guard.term);
        };
        let (is_poisoned, timed_out) = (
            self.terms.and(is_unmet, exits.is_poisoned),
            self.timed_out(outcome),
        );
        let tells_why = self.terms.eq(timed_out, is_unmet);
        let fact = self.terms.or(is_poisoned, tells_why);
        self.inhale(fact)?;
        let pair = self.terms.record(vec![guard.term, outcome]);
        self.lock_result(result, is_poisoned, pair)
    }

    /// The condition is tried at once, and then after a wait that stands for any number of them. Whether it has taken an exit.
    fn wait_until_exit(&mut self, guard: &Value, condition: &Value, exits: Exits) -> Lowered<Term> {
        let must_wait = self.try_condition(guard, condition)?;
        let try_again = |this: &mut Self| {
            let must_wait = this.try_condition(guard, condition)?;
            let (held, is_too_early) = (this.load(guard)?, this.terms.not(exits.can_time_out));
            this.exhale_valid(&held, must_wait, &Boundary::Wait)?;
            let goes_on = this.terms.and(must_wait, is_too_early);
            this.split_off(goes_on);
            Ok(must_wait)
        };
        let wait = |this: &mut Self| {
            this.wait(guard, &Ty::unit())?;
            this.branch(exits.is_poisoned, |_| Ok(Term::TRUE), try_again)
        };
        self.branch(must_wait, wait, |_| Ok(Term::FALSE))
    }

    fn try_condition(&mut self, guard: &Value, condition: &Value) -> Lowered<Term> {
        let protected = guard.ty.referent().args().last().unwrap_or(&guard.ty);
        let content = Value::new(
            &protected.mutable(),
            self.pointer_into(guard.term, Step::Field(0, 0))?,
        );
        self.call_repeatable(condition, content, &Ty::bool(), Some(guard.term))
    }
}
