//! Checks one step against its action, and makes it the instance's new state.

use super::io::Observed;
use super::violation;
use crate::ghost::{GuardName, LentList, Lock, Locked, Model, Permit};
use crate::math::Output;
use crate::spec::{Outcome, evaluate};
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

/// A step whose operation has run.
pub struct Pending<'a, M: Model> {
    lock: &'a Arc<Lock<M>>,
    locked: &'a mut Locked<M>,
    /// The state with the recorded I/O and the block's own assignments.
    actual: Option<M>,
    assigned: bool,
    /// Nothing was recorded, but a function that the operation calls may have done I/O.
    may_hide_io: bool,
    at: &'static Location<'static>,
}

/// A step with its tokens: the first argument of an action's function.
pub struct Step<'a, M: Model> {
    pending: Pending<'a, M>,
    tokens: &'a mut dyn LentList<M>,
}

impl<'a, M: Model> Pending<'a, M> {
    pub(super) fn new(
        lock: &'a Arc<Lock<M>>,
        locked: &'a mut Locked<M>,
        observed: Observed,
        may_hide_io: bool,
        at: &'static Location<'static>,
    ) -> Self {
        let mut actual = locked.state.clone();
        if let Some(actual) = &mut actual {
            observed.apply(actual.streams());
        }
        Pending {
            lock,
            locked,
            actual,
            assigned: false,
            may_hide_io,
            at,
        }
    }

    pub fn assign(mut self, assignments: impl Fn(&mut M)) -> Self {
        if let Some(actual) = &mut self.actual {
            let mut unassigned = actual.clone();
            assignments(actual);
            if actual.streams() != unassigned.streams() {
                violation(
                    format_args!("`assign` writes an observed variable"),
                    self.at,
                );
            }
        }
        self.assigned = true;
        self
    }

    pub fn with<T: LentList<M>>(self, tokens: &'a mut T) -> Step<'a, M> {
        tokens.each(&mut |token| {
            if !token.belongs_to(self.lock) {
                let model = M::NAME;
                violation(
                    format_args!("`with` mixes two instances of `{model}`"),
                    self.at,
                );
            }
        });
        Step {
            pending: self,
            tokens,
        }
    }
}

impl<M: Model> Step<'_, M> {
    /// The action that follows demands `guard`.
    pub fn demanding<G: GuardName<Model = M>>(self, action: &'static str, guard: G) -> Self {
        let mut is_held = false;
        self.tokens.each(&mut |token| {
            is_held |= token
                .as_guard()
                .is_some_and(|(name, _)| name.downcast_ref() == Some(&guard));
        });
        if !is_held {
            let model = M::NAME;
            violation(
                format_args!("`{model}::{action}` is taken without the guard `{guard:?}`"),
                self.pending.at,
            );
        }
        self
    }

    /// Takes an action written as conditions and updates.
    pub fn by_updates(mut self, action: &'static str, updates: impl Fn(&mut M) -> bool) {
        let Some((before, mut actual)) = self.states() else {
            return;
        };
        let mut after = before.clone();
        match evaluate(|| updates(&mut after)) {
            Outcome::Holds => {}
            Outcome::Unknown => return self.give_up(action),
            Outcome::Fails { clause } => self.refuse(
                action,
                format_args!("`{clause}` is false"),
                &before,
                &actual,
            ),
        }
        if after.streams() != actual.streams() {
            if !self.pending.may_hide_io {
                let start = before
                    .clone()
                    .streams()
                    .stdout
                    .map_or(0, |out| out.byte_len());
                let why = describe_io(start, &mut actual, &mut after);
                self.refuse(action, format_args!("{why}"), &before, &after);
            }
        } else if self.pending.assigned && after != actual {
            let why = format_args!("`assign` gives another state: {actual:?}");
            self.refuse(action, why, &before, &after);
        }
        self.commit(action, &before, after);
    }

    /// Takes an action written as a formula over two states.
    pub fn by_formula(mut self, action: &'static str, formula: impl Fn(&M, &M) -> bool) {
        let Some((before, mut after)) = self.states() else {
            return;
        };
        if let Outcome::Fails { clause } = evaluate(|| formula(&before, &after)) {
            let streams = after.streams();
            let observes = streams.stdin.is_some() || streams.stdout.is_some();
            if observes && self.pending.may_hide_io {
                return self.give_up(action);
            }
            if before != after {
                self.refuse(action, format_args!("`{clause}` is false"), &before, &after);
            }
        }
        self.commit(action, &before, after);
    }

    pub fn stutter(mut self) {
        let Some((mut before, mut after)) = self.states() else {
            return;
        };
        if before.streams() != after.streams() {
            self.refuse(
                "stutter",
                format_args!("it does observed I/O"),
                &before,
                &after,
            );
        }
        self.pending.locked.state = Some(before);
    }

    /// Takes the state out of the instance, so that other threads stop checking if this step fails.
    fn states(&mut self) -> Option<(M, M)> {
        self.pending
            .locked
            .state
            .take()
            .zip(self.pending.actual.take())
    }

    fn commit(self, action: &str, before: &M, after: M) {
        self.tokens.each(&mut |token| {
            if let Some((name, earlier)) = token.as_guard()
                && let Outcome::Fails { clause } = evaluate(|| earlier.relies(before, name))
            {
                violation(
                    format_args!("other steps have broken `{clause}` while this guard was held"),
                    self.pending.at,
                );
            }
        });
        let (mut unexplained, mut permits) = (before.clone(), Vec::new());
        self.tokens
            .each(&mut |token| permits.push(token.follow(&mut unexplained, &after)));
        for variable in &self.pending.locked.handed_out {
            if !Permit::make_whole(&permits, variable.name)
                && (variable.differs)(&unexplained, &after)
            {
                let why = format_args!("it writes `{}` without all its shares", variable.name);
                self.refuse(action, why, before, &after);
            }
        }
        if let Outcome::Fails { clause } = evaluate(|| after.invariant() && before.history(&after))
        {
            let why = format_args!("it breaks the invariant `{clause}`");
            self.refuse(action, why, before, &after);
        }

        self.pending.locked.state = Some(after);
    }

    fn give_up(&self, action: &str) {
        eprintln!(
            "refine: unchecked: `{}::{action}` at {} cannot be evaluated, nor can any later step",
            M::NAME,
            self.pending.at
        );
    }

    fn refuse(&self, action: &str, why: fmt::Arguments<'_>, before: &M, after: &M) -> ! {
        violation(
            format_args!(
                "this is not a step of `{}::{action}`: {why}\n  before: {before:?}\n   after: {after:?}",
                M::NAME
            ),
            self.pending.at,
        )
    }
}

fn describe_io<M: Model>(printed_before: usize, actual: &mut M, modelled: &mut M) -> String {
    let (actual, modelled) = (actual.streams(), modelled.streams());
    if actual.stdout != modelled.stdout {
        let new = |out: Option<&mut Output>| out.map(|out| out.since(printed_before));
        let (program, action) = (new(actual.stdout), new(modelled.stdout));
        let (program, action) = (program.unwrap_or_default(), action.unwrap_or_default());
        format!("the program prints {program:?}, but the action prints {action:?}")
    } else {
        let (program, action) = (
            actual.stdin.map(|i| i.clone()),
            modelled.stdin.map(|i| i.clone()),
        );
        let (program, action) = (program.unwrap_or_default(), action.unwrap_or_default());
        format!("the program has read {program:?}, but the action has read {action:?}")
    }
}
