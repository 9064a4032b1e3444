//! The futures that nothing can cancel: those that `block_on` gets, and those that such a one awaits.

use super::Plan;
use crate::catalog::intrinsic::Future;
use crate::catalog::{Intrinsic, Operation, Primitive};
use crate::mir::{Body, BodyId, Local, Operand, Place, Rvalue};

const LONGEST_CHAIN: usize = 64;

impl Plan<'_> {
    /// Whether the future of this `async` function or block is polled to its end, wherever it is made.
    pub fn runs_to_its_end(&self, id: BodyId) -> bool {
        self.is_never_cancelled(id, &mut { LONGEST_CHAIN })
    }

    fn is_never_cancelled(&self, id: BodyId, budget: &mut usize) -> bool {
        let krate = self.krate;
        let Some(left) = budget.checked_sub(1).filter(|_| !self.is_open(id)) else {
            return false;
        };
        *budget = left;
        let users = Vec::from_iter(
            krate
                .ids()
                .filter(|&user| self.references(user).contains(&id)),
        );
        !users.is_empty() && users.into_iter().all(|user| {
            let body = krate.body(user);
            let called = body.calls().filter(|(_, _, path)| krate.find(&path.name) == Some(id));
            let made = body.assignments().filter(|(_, value)| matches!(value, Rvalue::Future(ty, _) if krate.closure_bodies(ty) == [id]));
            let places = Vec::from_iter(called.map(|(_, call, _)| &call.destination).chain(made.map(|(place, _)| place)));
            let uses = self.references(user).iter().filter(|&&used| used == id);
            places.len() == uses.count() && places.into_iter().all(|place| self.is_run_from(user, place, budget))
        })
    }

    /// Whether the future in `place` is only moved on, until it is given to `block_on` or awaited by such a future.
    fn is_run_from(&self, id: BodyId, place: &Place, budget: &mut usize) -> bool {
        let body = self.krate.body(id);
        let is_it = |operand: &Operand| operand.place() == Some(place);
        let Some(left) = budget
            .checked_sub(1)
            .filter(|_| place.projections.is_empty() && is_used_once(body, place.local))
        else {
            return false;
        };
        let budget = &mut { left };
        let mut moves = body.assignments();
        if let Some((next, _)) =
            moves.find(|(_, value)| matches!(value, Rvalue::Use(own) if is_it(own)))
        {
            return self.is_run_from(id, next, budget);
        }
        let mut calls = body.calls();
        let Some((_, call, path)) =
            calls.find(|(_, call, _)| call.arguments.last().is_some_and(is_it))
        else {
            return false;
        };
        match self.catalog.entry(path).map(|entry| entry.operation) {
            _ if path.is_await() => self.is_never_cancelled(id, budget),
            Some(Operation::Primitive(Primitive::BlockOn)) => true,
            Some(Operation::Intrinsic(Intrinsic::Future(Future::IntoFuture))) => {
                self.is_run_from(id, &call.destination, budget)
            }
            _ => false,
        }
    }
}

/// A `&` cannot poll it.
fn is_used_once(body: &Body, local: Local) -> bool {
    let is_lent = |(_, value): (_, &Rvalue)| matches!(value, Rvalue::Borrow { place, mutable: true } | Rvalue::RawBorrow { place, .. } if place.local == local);
    let reads = body.operands().filter_map(Operand::place);
    local != Local(0)
        && reads.filter(|place| place.local == local).count() == 1
        && !body.assignments().any(is_lent)
}
