//! The turn of a step that awaits work which it has spawned.
//!
//! That work takes effect while the step is suspended, so other steps that await are not polled meanwhile. They
//! wait as tasks, in the order of their arrival, and not for long, since the work may need one of them.

use super::Operation;
use super::order::{PATIENCE, Place, Ticket};
use parking_lot::{Mutex, MutexGuard};
use std::collections::HashMap;
use std::sync::Arc;
use std::task::Waker;
use std::thread;
use std::time::Instant;

/// Each overrun halves the wait for a step. After this many, none waits for it.
const MOST_OVERRUNS: u32 = 8;

#[derive(Default)]
pub(crate) struct Lease(Mutex<State>);

#[derive(Default)]
struct State {
    holder: Option<Ticket>,
    waiting: Vec<Waiter>,
    /// The steps that have waited long enough.
    due: Vec<u64>,
    overruns: HashMap<Place, u32>,
    has_timer: bool,
}

struct Waiter {
    ticket: Ticket,
    task: Waker,
    until: Instant,
}

impl State {
    fn overruns(&self, ticket: &Ticket) -> u32 {
        self.overruns.get(ticket.at).copied().unwrap_or(0)
    }

    fn position(&self, ticket: &Ticket) -> Option<usize> {
        (self.waiting.iter()).position(|waiter| waiter.ticket.number == ticket.number)
    }

    fn take_due(&mut self, ticket: &Ticket) -> bool {
        (self.due.extract_if(.., |due| *due == ticket.number)).count() > 0
    }

    fn may_go(&self, ticket: &Ticket, position: usize) -> bool {
        self.holder.is_none() && (position == 0 || ticket.operation != Operation::Spawns)
    }
}

/// A waker runs the executor's code, so it is woken and dropped outside the lock.
fn wake(state: MutexGuard<'_, State>, gone: impl IntoIterator<Item = Waiter>) {
    let waiting = state.waiting.iter().enumerate();
    let free = waiting.filter(|(position, waiter)| state.may_go(&waiter.ticket, *position));
    let tasks = Vec::from_iter(free.map(|(_, waiter)| waiter.task.clone()));
    drop(state);
    drop(gone);
    tasks.into_iter().for_each(Waker::wake);
}

impl Lease {
    /// Whether the step may be polled. If not, `task` is woken when it may.
    pub(super) fn admits(self: &Arc<Self>, ticket: &Ticket, task: &Waker) -> bool {
        let mut state = self.0.lock();
        if state.take_due(ticket) {
            return true;
        }
        let position = state.position(ticket);
        if state.may_go(ticket, position.unwrap_or(state.waiting.len())) {
            if ticket.operation == Operation::Spawns && state.overruns(ticket) < MOST_OVERRUNS {
                state.holder = Some(*ticket);
            }
            if let Some(position) = position {
                let own = state.waiting.remove(position);
                wake(state, [own]);
            }
            return true;
        }
        if let Some(position) = position {
            state.waiting[position].task.clone_from(task);
            return false;
        }
        let overruns = state.holder.map_or(0, |holder| state.overruns(&holder));
        state.waiting.push(Waiter {
            ticket: *ticket,
            task: task.clone(),
            until: Instant::now() + PATIENCE[1] / (1 << overruns),
        });
        if !std::mem::replace(&mut state.has_timer, true) {
            let lease = self.clone();
            thread::spawn(move || lease.end_long_waits());
        }
        false
    }

    pub(super) fn leave(&self, ticket: &Ticket) {
        let mut state = self.0.lock();
        state.take_due(ticket);
        let held = state.holder.take_if(|own| own.number == ticket.number);
        let waiter = state.position(ticket).map(|own| state.waiting.remove(own));
        if held.is_some() || waiter.is_some() {
            wake(state, waiter);
        }
    }

    /// Runs on a thread of its own, as no executor's timer can be assumed.
    fn end_long_waits(&self) {
        loop {
            let (mut state, now) = (self.0.lock(), Instant::now());
            let Some(next) = state.waiting.iter().map(|waiter| waiter.until).min() else {
                state.has_timer = false;
                return;
            };
            if next > now {
                drop(state);
                thread::sleep(next - now);
                continue;
            }
            if let Some(holder) = state.holder.take() {
                *state.overruns.entry(holder.at).or_default() += 1;
            }
            let due = Vec::from_iter(state.waiting.extract_if(.., |own| own.until <= now));
            state.due.extend(due.iter().map(|own| own.ticket.number));
            wake(state, None);
            due.into_iter().for_each(|own| own.task.wake());
        }
    }
}
