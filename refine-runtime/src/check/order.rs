//! Puts the steps of an instance into an order in which they could have happened.
//!
//! A step has the turn while its operation runs, so that no other comes between the operation and its check.
//! An operation that waits has no turn, or loses it, and may then be checked a little late. So a step that
//! fails first gives those that are under way a chance to come before it.
//!
//! An operation that awaits has the turn for each poll, and is not under way in between.

use super::Operation;
use super::suspension::Elsewhere;
use crate::ghost::{Lock, Locked, Model};
use parking_lot::MutexGuard;
use std::any::Any;
use std::collections::HashMap;
use std::panic::Location;
use std::time::{Duration, Instant};

/// How long a step may keep the turn from others: one that is not expected to wait, one that might, and one that has.
pub(super) const PATIENCE: [Duration; 3] = [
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
    /// The suspended steps that may take effect before they are polled again.
    suspended: HashMap<u64, (Place, Elsewhere)>,
    /// How many steps that spawn have begun and not ended.
    pub(super) spawning: usize,
    ended: u64,
    /// While a failed step waits, no new one begins.
    failing: usize,
    known_to_wait: Vec<Place>,
    /// For a variable and a key of it, the last step whose call may have put something there while another was under way:
    /// how many had ended before it.
    last_calls: HashMap<(&'static str, u64), u64>,
    /// The latest step that `last_calls` has had to forget.
    forgotten: Option<u64>,
    /// Two such calls have overlapped, so the state may have them in the wrong order.
    doubt: Option<Place>,
}

#[derive(Clone, Copy)]
pub(super) struct Ticket {
    pub(super) number: u64,
    ended_before: u64,
    pub(super) operation: Operation,
    pub(super) at: Place,
}

impl Order {
    fn has_turn(&self, ticket: &Ticket) -> bool {
        self.turn
            .is_some_and(|(holder, _)| holder.number == ticket.number)
    }

    /// `None` if the operation takes no turn.
    fn patience(&self, operation: Operation, at: Place) -> Option<Duration> {
        match operation {
            Operation::Waits | Operation::RunsTasks => None,
            Operation::Plain | Operation::Prints | Operation::Atomic => Some(PATIENCE[0]),
            Operation::Calls | Operation::Awaits | Operation::AwaitsCall | Operation::Spawns => {
                Some(PATIENCE[1 + usize::from(self.known_to_wait.contains(&at))])
            }
        }
    }

    /// Whether steps have been checked that may have happened after this one.
    pub(super) fn may_be_late(&self, ticket: &Ticket) -> bool {
        ticket.operation.awaits() && self.ended != ticket.ended_before
    }

    /// A step that the state may lack, or have in the wrong place.
    pub(super) fn doubt(&self) -> Option<Place> {
        let mut suspended = self.suspended.values();
        let unchecked = suspended.find(|(_, elsewhere)| elsewhere.is_set());
        self.doubt.or(unchecked.map(|&(at, _)| at))
    }

    /// How long a failed step waits. A suspended step may need the thread that does, so it gets less.
    fn grace(&self) -> Duration {
        match (self.under_way, self.suspended.len()) {
            (1, 0) => Duration::ZERO,
            (1, _) => PATIENCE[1],
            _ => GRACE,
        }
    }

    /// `ticket` has changed the state. Calls that change different parts of it may come in any order.
    pub(super) fn note_change<M: Model>(&mut self, ticket: &Ticket, before: &M, after: &M) {
        let is_alone =
            self.under_way == 1 && self.suspended.is_empty() && self.ended == ticket.ended_before;
        let may_put = matches!(ticket.operation, Operation::Calls | Operation::RunsTasks)
            || ticket.operation.awaits();
        if is_alone || !may_put {
            return;
        }
        let mut overlaps = self
            .forgotten
            .is_some_and(|ended| ended >= ticket.ended_before);
        for variable in M::VARIABLES
            .iter()
            .filter(|variable| (variable.differs)(before, after))
        {
            for part in (variable.changed_parts)(before, after) {
                let last = self.last_calls.insert((variable.name, part), self.ended);
                overlaps |= last.is_some_and(|ended| ended >= ticket.ended_before);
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
        let patience = held.order.patience(operation, at);
        while held.order.failing > 0 || patience.is_some() && held.order.turn.is_some() {
            self.one_has_ended
                .wait_while(held, |locked| locked.order.failing > 0);
            self.wait_for_turn(held, None);
        }
        let order = &mut held.order;
        (order.tickets, order.under_way) = (order.tickets + 1, order.under_way + 1);
        order.spawning += usize::from(operation == Operation::Spawns);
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

    fn give_up_turn(&self, held: &mut Held<'_, M>, ticket: &Ticket) {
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
        let mut failed_at: Option<Instant> = None;
        loop {
            self.wait_for_turn(held, Some(ticket));
            held.order.turn = Some((*ticket, PATIENCE[0]));
            let (outcome, grace) = (attempt(held), held.order.grace());
            if outcome.is_ok() || failed_at.map_or(Duration::ZERO, |at| at.elapsed()) >= grace {
                if failed_at.is_some() {
                    held.order.failing -= 1;
                    self.one_has_ended.notify_all();
                }
                return outcome;
            }
            held.order.failing += usize::from(failed_at.is_none());
            self.give_up_turn(held, ticket);
            self.one_has_ended
                .wait_until(held, *failed_at.get_or_insert_with(Instant::now) + grace);
        }
    }

    pub(super) fn end(&self, held: &mut Held<'_, M>, ticket: &Ticket) {
        held.order.ended += 1;
        held.order.spawning -= usize::from(ticket.operation == Operation::Spawns);
        self.stop_running(held, ticket);
    }

    fn stop_running(&self, held: &mut Held<'_, M>, ticket: &Ticket) {
        self.give_up_turn(held, ticket);
        held.order.under_way -= 1;
        if held.order.failing > 0 {
            self.one_has_ended.notify_all();
        }
    }
}

/// The lock of any model, as the code inside an operation sees it.
pub(super) trait AnyLock: Any + Send + Sync {
    fn let_others_pass(&self, ticket: &Ticket);
    fn suspend(&self, ticket: &Ticket, elsewhere: &Elsewhere);
    fn resume(&self, ticket: &mut Ticket, elsewhere: &Elsewhere);
    /// Ends a suspended step.
    fn cancel(&self, ticket: &Ticket);
}

impl<M: Model> AnyLock for Lock<M> {
    fn let_others_pass(&self, ticket: &Ticket) {
        // One that awaits does so when it is suspended.
        if !ticket.operation.awaits() {
            self.give_up_turn(&mut self.lock(), ticket);
        }
    }

    fn suspend(&self, ticket: &Ticket, elsewhere: &Elsewhere) {
        let mut held = self.lock();
        if ticket.operation == Operation::AwaitsCall || elsewhere.is_set() {
            (held.order.suspended).insert(ticket.number, (ticket.at, elsewhere.clone()));
        }
        self.stop_running(&mut held, ticket);
    }

    /// A failed step does not hold it up, as it may be waiting for this one.
    fn resume(&self, ticket: &mut Ticket, elsewhere: &Elsewhere) {
        let mut held = self.lock();
        self.wait_for_turn(&mut held, None);
        let order = &mut held.order;
        order.suspended.remove(&ticket.number);
        order.under_way += 1;
        if !elsewhere.is_set() {
            ticket.ended_before = order.ended;
        }
        let patience = order.patience(ticket.operation, ticket.at);
        order.turn = patience.map(|patience| (*ticket, patience));
    }

    fn cancel(&self, ticket: &Ticket) {
        let order = &mut self.lock().order;
        order.suspended.remove(&ticket.number);
        order.spawning -= usize::from(ticket.operation == Operation::Spawns);
    }
}
