//! Panics: an obligation where the program is at fault, and a path to unwind along otherwise.

use crate::csl::{Panic, Rule, Sort, Term};
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::machine::memory::{Cause, Exit, State};
use crate::lower::rules::steps;

impl Machine<'_> {
    /// Whether a panic of the program's own making is a path rather than an error.
    pub fn allows_panics(&self) -> bool {
        self.ghost.is_none() && self.frames.last().is_some_and(|frame| frame.allows_panics)
    }

    /// Runs `run` as if the current function allowed panics.
    pub fn allowing_panics<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let own = self.frames.len() - 1;
        let before = std::mem::replace(&mut self.frames[own].allows_panics, true);
        let result = run(self);
        self.frames[own].allows_panics = before;
        result
    }

    pub fn panic_if(&mut self, fails: Term, panic: Panic) {
        if self.allows_panics() {
            return self.unwind_if(fails, "this");
        }
        let rule = if self.ghost.is_some() {
            Rule::Defined {
                why: panic.in_a_spec(),
            }
        } else {
            Rule::NoPanic(panic)
        };
        let succeeds = self.terms.not(fails);
        self.require(succeeds, rule);
        if succeeds == Term::FALSE {
            self.restrict(Term::FALSE);
        }
    }

    /// Where overflow is allowed, it panics in some builds and wraps in others.
    pub fn overflow_if(&mut self, overflows: Term) -> Lowered<()> {
        let is_checked = if self.allows_panics() {
            self.symbol("checks_overflow", Sort::BOOL)?
        } else {
            Term::TRUE
        };
        let panics = self.terms.and(overflows, is_checked);
        self.panic_if(panics, Panic::Overflow);
        Ok(())
    }

    /// `what` may panic for reasons that are not the program's, or that the verifier cannot see.
    pub fn may_unwind(&mut self, what: &str) -> Lowered<()> {
        let panics = self.symbol("panics", Sort::BOOL)?;
        self.unwind_if(panics, what);
        Ok(())
    }

    /// Runs `clean_up` on each path that has panicked since there were `first`. A second panic aborts.
    pub fn on_unwinding(
        &mut self,
        first: usize,
        clean_up: impl Fn(&mut Self) -> Lowered<()>,
    ) -> Lowered<()> {
        for panicking in self.unwinding.split_off(first) {
            let (normal, count) = (
                std::mem::replace(&mut self.state, panicking),
                self.unwinding.len(),
            );
            let exit = self.state.exit().cloned();
            if exit != Some(Exit::Leak) {
                clean_up(self)?;
            }
            if !matches!(exit, Some(Exit::Cancel(_))) {
                self.unwinding.truncate(count);
            }
            self.unwinding
                .push(std::mem::replace(&mut self.state, normal));
        }
        Ok(())
    }

    pub fn unwind_if(&mut self, panics: Term, what: &str) {
        self.leave_if(panics, what, Exit::Panic);
    }

    /// Takes the paths that have left early since there were `first`.
    pub fn catch(&mut self, first: usize) -> Vec<State> {
        self.unwinding.split_off(first)
    }

    pub fn leave_if(&mut self, panics: Term, what: &str, exit: Exit) {
        if panics == Term::FALSE {
            return;
        }
        let panicking = self.split_off(panics);
        let normal = std::mem::replace(&mut self.state, panicking);
        let cause = Cause {
            what: what.to_owned(),
            at: self.at.clone(),
            exit,
            locks_taken: self.rules.order.count(),
        };
        // A destructor can panic while a future is dropped.
        if self.state.exit() != Some(&Exit::Panic) {
            self.state.panicked = Some(cause);
        }
        steps::abandon_step_by_panic(self);
        let panicking = std::mem::replace(&mut self.state, normal);
        self.unwinding
            .extend((!panicking.path.is_dead()).then_some(panicking));
    }
}
