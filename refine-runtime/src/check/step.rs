//! What an action's function is given: a step of the program to check, or a state to try the action in.

use super::judge::Attempt;
use crate::ghost::{GuardName, LentList, Model};
use crate::spec::{Outcome, evaluate};
use crate::trace::Named;

/// A step whose operation has run.
pub struct Pending<'a, M: Model>(pub(super) &'a mut dyn AsAttempt<M>);

/// Hides the lifetime of an `Attempt`.
pub(super) trait AsAttempt<M: Model> {
    fn assign(&mut self, assignments: &dyn Fn(&mut M));
    fn demand(&mut self, action: &'static str, guard: String);
    fn judge(&mut self, action: Action<'_, M>, tokens: &mut dyn LentList<M>);
}

impl<M: Model> AsAttempt<M> for Attempt<'_, M> {
    fn assign(&mut self, assignments: &dyn Fn(&mut M)) {
        Attempt::assign(self, assignments);
    }

    fn demand(&mut self, action: &'static str, guard: String) {
        self.lacks = Some(format!(
            "`{}::{action}` is taken without the guard `{guard}`",
            M::NAME
        ));
    }

    fn judge(&mut self, action: Action<'_, M>, tokens: &mut dyn LentList<M>) {
        Attempt::judge(self, &action, tokens);
    }
}

pub(super) struct Action<'a, M> {
    pub(super) name: &'static str,
    pub(super) arguments: &'a [Named<'a>],
    pub(super) meaning: Meaning<'a, M>,
}

pub(super) enum Meaning<'a, M> {
    Updates(&'a dyn Fn(&mut M) -> bool),
    Formula(&'a dyn Fn(&M, &M) -> bool),
    Stutter,
}

/// The first argument of an action's function.
pub struct Step<'a, M: Model>(Use<'a, M>, &'a [Named<'a>]);

enum Use<'a, M: Model> {
    Check(&'a mut dyn AsAttempt<M>, &'a mut dyn LentList<M>),
    /// `after` starts as `before` for an action with updates, and as the state to test for a formula.
    #[cfg_attr(not(feature = "explore"), expect(dead_code))]
    Try {
        before: &'a M,
        after: &'a mut M,
        outcome: &'a mut Outcome,
    },
}

impl<'a, M: Model> Pending<'a, M> {
    pub fn assign(self, assignments: impl Fn(&mut M)) -> Self {
        self.0.assign(&assignments);
        self
    }

    pub fn with<'b, T: LentList<M>>(self, tokens: &'b mut T) -> Step<'b, M>
    where
        'a: 'b,
    {
        Step(Use::Check(self.0, tokens), &[])
    }
}

impl<'a, M: Model> Step<'a, M> {
    #[cfg(feature = "explore")]
    pub(crate) fn trial(before: &'a M, after: &'a mut M, outcome: &'a mut Outcome) -> Self {
        Step(
            Use::Try {
                before,
                after,
                outcome,
            },
            &[],
        )
    }

    /// The action's arguments, for messages and traces.
    #[inline]
    pub fn given<'b>(self, arguments: &'b [Named<'b>]) -> Step<'b, M>
    where
        'a: 'b,
    {
        match self.0 {
            Use::Check(attempt, tokens) => Step(Use::Check(attempt, tokens), arguments),
            Use::Try {
                before,
                after,
                outcome,
            } => Step(
                Use::Try {
                    before,
                    after,
                    outcome,
                },
                arguments,
            ),
        }
    }

    /// The action that follows demands `guard`.
    pub fn demanding<G: GuardName<Model = M>>(mut self, action: &'static str, guard: G) -> Self {
        if let Use::Check(attempt, tokens) = &mut self.0 {
            let mut is_held = false;
            tokens.each(&mut |token| {
                is_held |= token
                    .as_guard()
                    .is_some_and(|(name, _)| name.downcast_ref() == Some(&guard))
            });
            if !is_held {
                attempt.demand(action, format!("{guard:?}"));
            }
        }
        self
    }

    /// Takes an action written as conditions and updates.
    #[inline]
    pub fn by_updates(self, name: &'static str, updates: impl Fn(&mut M) -> bool) {
        match self.0 {
            Use::Try { after, outcome, .. } => *outcome = evaluate(|| updates(after)),
            _ => self.check(name, Meaning::Updates(&updates)),
        }
    }

    /// Takes an action written as a formula over two states.
    pub fn by_formula(self, name: &'static str, formula: impl Fn(&M, &M) -> bool) {
        match self.0 {
            Use::Try {
                before,
                after,
                outcome,
            } => *outcome = evaluate(|| formula(before, after)),
            _ => self.check(name, Meaning::Formula(&formula)),
        }
    }

    pub fn stutter(self) {
        self.check("stutter", Meaning::Stutter);
    }

    fn check(self, name: &'static str, meaning: Meaning<'_, M>) {
        if let Use::Check(attempt, tokens) = self.0 {
            attempt.judge(
                Action {
                    name,
                    arguments: self.1,
                    meaning,
                },
                tokens,
            );
        }
    }
}
