//! What `next!` takes in `with(..)`.

use super::{Instance, Lock, Model};
use std::any::Any;
use std::sync::Arc;

#[diagnostic::on_unimplemented(message = "`{Self}` does not belong to the model `{M}`")]
pub trait Lent<M: Model> {
    fn belongs_to(&self, lock: &Arc<Lock<M>>) -> bool;

    /// Learns the state after a step. `unexplained` starts as the state before, and the token makes
    /// those changes to it that it allows by itself.
    fn follow(&mut self, unexplained: &mut M, after: &M) -> Permit;

    /// The name of a guard, and the state after its last step.
    fn as_guard(&self) -> Option<(&dyn Any, &M)> {
        None
    }
}

/// What a token allows together with others.
pub enum Permit {
    Nothing,
    /// One of `parts` equal shares.
    Part {
        variable: &'static str,
        parts: u32,
    },
}

impl Permit {
    pub(crate) fn make_whole(permits: &[Permit], name: &str) -> bool {
        let fraction = |permit: &Permit| match *permit {
            Permit::Part { variable, parts } if variable == name => 1.0 / f64::from(parts),
            _ => 0.0,
        };
        permits.iter().map(fraction).sum::<f64>() >= 1.0
    }
}

impl<M: Model> Lent<M> for &Instance<M> {
    fn belongs_to(&self, lock: &Arc<Lock<M>>) -> bool {
        Arc::ptr_eq(self.0.get(), lock)
    }

    fn follow(&mut self, _unexplained: &mut M, _after: &M) -> Permit {
        Permit::Nothing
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
