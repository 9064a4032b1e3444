//! Goes through the values of a model's variables and parameters.

use super::obstacle::Obstacle;
use crate::check::Step;
use crate::ghost::Model;
use crate::math::Structural;
use crate::spec::{Domain, Failure, Outcome};
use crate::trace::Json;
use std::cell::OnceCell;

/// What `#[ats]` adds to a model that can be explored.
pub trait Design: Model {
    /// The module as it is written.
    const SOURCE: &'static str;
    const ACTIONS: &'static [&'static str];
    /// Each variable, and each parameter and open variable of an action, as `action.name`.
    const CHOICES: &'static [&'static str];

    /// Offers each state that may be initial.
    fn initial(choices: &Choices<'_>, offer: &mut dyn FnMut(&Self));
    fn take(&self, action: usize, choices: &Choices<'_>, moves: &mut Moves<'_, Self>);
    fn is_within_bounds(&self) -> bool;

    /// The name of a model that this one refines, if it does not allow this step or, without one, this start.
    fn not_refined(&self, after: Option<&Self>, choices: &Choices<'_>) -> Option<&'static str>;
}

pub struct Choices<'a> {
    /// These replace what the model says.
    given: &'a [(String, Vec<Json>)],
    /// The first that was met.
    pub(super) obstacle: OnceCell<Obstacle>,
}

impl<'a> Choices<'a> {
    pub(super) fn new(given: &'a [(String, Vec<Json>)]) -> Self {
        Choices {
            given,
            obstacle: OnceCell::new(),
        }
    }

    pub(super) fn stop_at(&self, obstacle: Obstacle) {
        self.obstacle.get_or_init(|| obstacle);
    }

    #[inline]
    pub fn within<T: Structural, D: Domain<Member = T::Given>>(
        &self,
        name: &str,
        domain: impl FnOnce() -> D,
        mut body: impl FnMut(T),
    ) {
        if !self.as_given(name, &mut body) {
            domain().members().map(T::from_given).for_each(body);
        }
    }

    pub fn every<T: Structural>(&self, name: &str, mut body: impl FnMut(T)) {
        match (self.as_given(name, &mut body), T::every()) {
            (true, _) => {}
            (false, Some(all)) => all.into_iter().for_each(body),
            (false, None) => self.stop_at(Obstacle::Unbounded(name.into())),
        }
    }

    #[inline]
    fn as_given<T: Structural>(&self, name: &str, body: &mut dyn FnMut(T)) -> bool {
        let Some((_, values)) = self.given.iter().rfind(|(own, _)| own == name) else {
            return false;
        };
        for value in values {
            match T::from_itf(value) {
                Some(value) => body(value),
                None => self.stop_at(Obstacle::Unfit(name.into(), value.clone())),
            }
        }
        true
    }
}

/// Whether an action can change the state and then find that it is not enabled.
#[derive(PartialEq)]
pub enum Kind {
    ConditionsFirst,
    Mixed,
}

pub(super) enum Move<'a, M> {
    To(&'a mut M),
    Refused(Failure),
    Unknown,
}

pub(super) type Visit<'a, M> = &'a mut dyn FnMut(&[crate::trace::Named<'_>], Move<'_, M>);

/// Tries actions in one state.
pub struct Moves<'a, M: Model> {
    before: &'a M,
    /// A copy of `before` that no action has changed.
    spare: &'a mut Option<M>,
    visit: Visit<'a, M>,
}

impl<'a, M: Model> Moves<'a, M> {
    pub(super) fn new(before: &'a M, spare: &'a mut Option<M>, visit: Visit<'a, M>) -> Self {
        Moves {
            before,
            spare,
            visit,
        }
    }

    #[inline]
    pub fn update(
        &mut self,
        kind: Kind,
        arguments: &[crate::trace::Named<'_>],
        action: impl FnOnce(Step<'_, M>),
    ) {
        let after = self.spare.get_or_insert_with(|| self.before.clone());
        if Self::attempt(self.before, after, self.visit, arguments, action) || kind == Kind::Mixed {
            *self.spare = None;
        }
    }

    pub fn test(
        &mut self,
        after: &M,
        arguments: &[crate::trace::Named<'_>],
        action: impl FnOnce(Step<'_, M>),
    ) {
        Self::attempt(
            self.before,
            &mut after.clone(),
            self.visit,
            arguments,
            action,
        );
    }

    /// Whether the action got past its conditions.
    #[inline]
    fn attempt(
        before: &M,
        after: &mut M,
        visit: Visit<'_, M>,
        arguments: &[crate::trace::Named<'_>],
        action: impl FnOnce(Step<'_, M>),
    ) -> bool {
        let mut outcome = Outcome::Unknown;
        action(Step::trial(before, after, &mut outcome));
        let is_enabled = !matches!(outcome, Outcome::Fails(Failure::False(_)));
        visit(
            arguments,
            match outcome {
                Outcome::Holds => Move::To(after),
                Outcome::Fails(why) => Move::Refused(why),
                Outcome::Unknown => Move::Unknown,
            },
        );
        is_enabled
    }
}
