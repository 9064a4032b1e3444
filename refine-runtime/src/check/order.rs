//! Puts the steps of an instance into an order in which they could have happened.
//!
//! A step has the turn while its operation runs, so that no other comes between the operation and its check.
//! An operation that waits has no turn, or loses it, and may then be checked a little late. So a step that
//! fails first gives those that are under way a chance to come before it.

use super::Operation;
use crate::ghost::{Lock, Locked, Model};
use parking_lot::MutexGuard;
use std::collections::HashMap;
use std::panic::Location;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// How long a step may keep the turn from others: one that is not expected to wait, one that might, and one that has.
const PATIENCE: [Duration; 3] = [
    Duration::from_secs(2),
    Duration::from_millis(100),
    Duration::from_micros(200),
];

/// How long a failed step waits for others.
const GRACE: Duration = Duration::from_millis(500);

const MOST_CALLS: usize = 1 << 16;

pub(crate) type Place = &'static Location<'static>;
type Held<'a, M> = MutexGuard<'a, Locked<M>>;

#[derive(Default)]
pub(crate) struct Order {
    turn: Option<(Ticket, Duration)>,
    tickets: u64,
    under_way: usize,
    ended: u64,
    /// While a failed step waits, no new one begins.
    failing: usize,
    known_to_wait: Vec<Place>,
    /// For a variable and a key of it, the last step whose call may have put something there while another was under way:
    /// how many had ended before it, and its thread.
    last_calls: HashMap<(&'static str, u64), (u64, ThreadId)>,
    /// The latest step that `last_calls` has had to forget.
    forgotten: Option<u64>,
    /// Two such calls have overlapped, so the state may have them in the wrong order.
    pub(super) doubt: Option<Place>,
}

#[derive(Clone, Copy)]
pub(super) struct Ticket {
    number: u64,
    ended_before: u64,
    pub(super) operation: Operation,
    pub(super) at: Place,
}

impl Order {
    fn has_turn(&self, ticket: &Ticket) -> bool {
        self.turn
            .is_some_and(|(holder, _)| holder.number == ticket.number)
    }

    /// `ticket` has changed the state. Calls that change different parts of it may come in any order.
    pub(super) fn note_change<M: Model>(&mut self, ticket: &Ticket, before: &M, after: &M) {
        let is_alone = self.under_way == 1 && self.ended == ticket.ended_before;
        if is_alone || !matches!(ticket.operation, Operation::Calls | Operation::AwaitsToSend) {
            return;
        }
        let own = thread::current().id();
        let mut overlaps = self
            .forgotten
            .is_some_and(|ended| ended >= ticket.ended_before);
        for variable in M::VARIABLES
            .iter()
            .filter(|variable| (variable.differs)(before, after))
        {
            for part in (variable.changed_parts)(before, after) {
                let last = self
                    .last_calls
                    .insert((variable.name, part), (self.ended, own));
                overlaps |= last
                    .is_some_and(|(ended, thread)| ended >= ticket.ended_before && thread != own);
            }
        }
        if overlaps {
            self.doubt = Some(ticket.at);
        }
        if self.last_calls.len() > MOST_CALLS {
            self.last_calls.clear();
            self.forgotten = Some(self.ended);
        }
    }
}

impl<M: Model> Lock<M> {
    pub(super) fn begin(&self, held: &mut Held<'_, M>, operation: Operation, at: Place) -> Ticket {
        let patience = match operation {
            Operation::Waits | Operation::Awaits | Operation::AwaitsToSend => None,
            Operation::Plain | Operation::Prints | Operation::Atomic => Some(PATIENCE[0]),
            Operation::Calls => {
                Some(PATIENCE[1 + usize::from(held.order.known_to_wait.contains(&at))])
            }
        };
        while held.order.failing > 0 || patience.is_some() && held.order.turn.is_some() {
            self.one_has_ended
                .wait_while(held, |locked| locked.order.failing > 0);
            self.wait_for_turn(held, None);
        }
        let order = &mut held.order;
        (order.tickets, order.under_way) = (order.tickets + 1, order.under_way + 1);
        let ticket = Ticket {
            number: order.tickets,
            ended_before: order.ended,
            operation,
            at,
        };
        order.turn = patience.map(|patience| (ticket, patience)).or(order.turn);
        ticket
    }

    fn wait_for_turn(&self, held: &mut Held<'_, M>, own: Option<&Ticket>) {
        while let Some((holder, patience)) = held.order.turn
            && own.is_none_or(|own| own.number != holder.number)
        {
            if self.turn_is_free.wait_for(held, patience).timed_out()
                && held.order.has_turn(&holder)
            {
                let order = &mut held.order;
                order.turn = None;
                order
                    .known_to_wait
                    .extend((!order.known_to_wait.contains(&holder.at)).then_some(holder.at));
            }
        }
    }

    pub(super) fn give_up_turn(&self, held: &mut Held<'_, M>, ticket: &Ticket) {
        if held.order.has_turn(ticket) {
            held.order.turn = None;
        }
        self.turn_is_free.notify_one();
    }

    /// Takes the turn, and makes the attempt until it succeeds or no other step can help.
    pub(super) fn settle<T, E>(
        &self,
        held: &mut Held<'_, M>,
        ticket: &Ticket,
        mut attempt: impl FnMut(&mut Locked<M>) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut deadline = None;
        loop {
            self.wait_for_turn(held, Some(ticket));
            held.order.turn = Some((*ticket, PATIENCE[0]));
            let outcome = attempt(held);
            if outcome.is_ok()
                || held.order.under_way == 1
                || deadline.is_some_and(|deadline| Instant::now() >= deadline)
            {
                if deadline.is_some() {
                    held.order.failing -= 1;
                    self.one_has_ended.notify_all();
                }
                return outcome;
            }
            held.order.failing += usize::from(deadline.is_none());
            self.give_up_turn(held, ticket);
            self.one_has_ended.wait_until(
                held,
                *deadline.get_or_insert_with(|| Instant::now() + GRACE),
            );
        }
    }

    pub(super) fn end(&self, held: &mut Held<'_, M>, ticket: &Ticket) {
        self.give_up_turn(held, ticket);
        (held.order.under_way, held.order.ended) = (held.order.under_way - 1, held.order.ended + 1);
        if held.order.failing > 0 {
            self.one_has_ended.notify_all();
        }
    }
}
