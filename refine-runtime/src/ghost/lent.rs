//! What `next!` takes in `with(..)`.

use super::{Column, Instance, Lock, Model};
use std::any::Any;
use std::sync::Arc;

#[diagnostic::on_unimplemented(message = "`{Self}` does not belong to the model `{M}`")]
pub trait Lent<M: Model> {
    fn belongs_to(&self, lock: &Arc<Lock<M>>) -> bool;

    /// Adds what it allows of the step to `after`.
    fn permit(&self, _permit: &mut Permit<'_, M>, _after: &M) {}

    /// Learns the state after a step. The last argument has the maps whose new keys an earlier token has taken.
    fn follow(&mut self, _before: &M, _after: &M, _given_away: &mut Vec<&'static str>) {}

    /// The name of a guard, and the state after its last step.
    fn as_guard(&self) -> Option<(&dyn Any, &M)> {
        None
    }

    /// A step with no other token finds its shares in the guards of locks.
    fn is_instance(&self) -> bool {
        false
    }
}

/// In scope for an action that writes no share. Its method comes before the token's own, which takes `&mut`.
pub trait Unchanged {
    fn refine_lend(&self) -> &Self {
        self
    }
}

/// In scope for any other action.
pub trait Changed {}

/// What the tokens of a step allow together.
pub struct Permit<'a, M> {
    before: &'a M,
    /// `before`, with the changes that single tokens allow.
    explained: Option<M>,
    /// A variable, and how much of it one token is.
    shares: Vec<(&'static str, f64)>,
}

impl<'a, M: Model> Permit<'a, M> {
    pub(crate) fn new(before: &'a M) -> Self {
        Permit {
            before,
            explained: None,
            shares: Vec::new(),
        }
    }

    /// One of `parts` equal shares.
    pub(crate) fn add_share(&mut self, variable: &'static str, parts: u32) {
        self.shares.push((variable, 1.0 / f64::from(parts)));
    }

    pub(super) fn explained(&mut self) -> &mut M {
        self.explained.get_or_insert_with(|| self.before.clone())
    }

    pub(crate) fn allows(&self, variable: &Column<M>, after: &M) -> bool {
        let mut held = 0.0;
        for (name, share) in &self.shares {
            held += if *name == variable.name { *share } else { 0.0 };
        }
        held >= 1.0 || !(variable.differs)(self.explained.as_ref().unwrap_or(self.before), after)
    }
}

impl<M: Model> Lent<M> for &Instance<M> {
    fn belongs_to(&self, lock: &Arc<Lock<M>>) -> bool {
        Arc::ptr_eq(self.0.get(), lock)
    }

    fn is_instance(&self) -> bool {
        true
    }
}

/// A list of tokens, as nested pairs that end in `()`.
pub trait LentList<M: Model> {
    fn each(&mut self, visit: &mut dyn FnMut(&mut dyn Lent<M>));
}

impl<M: Model> LentList<M> for () {
    fn each(&mut self, _visit: &mut dyn FnMut(&mut dyn Lent<M>)) {}
}

impl<M: Model, First: Lent<M>, Rest: LentList<M>> LentList<M> for (First, Rest) {
    fn each(&mut self, visit: &mut dyn FnMut(&mut dyn Lent<M>)) {
        visit(&mut self.0);
        self.1.each(visit);
    }
}
