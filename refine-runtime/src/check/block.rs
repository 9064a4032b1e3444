//! The extent of a `next!`: its place in the order of steps, and that blocks do not nest.

use super::effects::Effect;
use super::erased;
use super::inside::{Inside, Io, enter, is_in_operation, leave, take_io};
use super::judge::Attempt;
use super::order::{AnyLock, Place, Ticket};
use super::step::Pending;
use super::suspension::Suspendable;
use super::violation::report_of;
use super::{CHECKED, report};
use crate::ghost::{Erasable, Instance, Lock, Model};
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{io, thread};

/// What `next!` can tell about its operation from the source.
#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    /// Calls nothing.
    Plain,
    /// Contains `print!` or `println!`.
    Prints,
    /// Calls only methods that are named as those which never wait.
    Atomic,
    /// May do anything.
    Calls,
    /// Waits for another thread or for input.
    Waits,
    /// May run an executor, as `block_on` does.
    RunsTasks,
    /// Awaits only futures that are named as those which take effect in their last poll.
    Awaits,
    /// Awaits any future.
    AwaitsCall,
    /// Awaits work that it gives to another thread or task.
    Spawns,
}

impl Operation {
    pub(super) fn awaits(self) -> bool {
        matches!(
            self,
            Operation::Awaits | Operation::AwaitsCall | Operation::Spawns
        )
    }
}

pub struct Block<M: Model>(Erasable<Open<M>>);

struct Open<M: Model> {
    block: u64,
    lock: Arc<Lock<M>>,
    operation: Operation,
    at: Place,
    /// `None` before a step with no operation has its place, and after any step has ended.
    ticket: Option<Ticket>,
    suspendable: Option<Arc<Suspendable>>,
}

impl<M: Model> Open<M> {
    fn new(lock: Arc<Lock<M>>, operation: Operation, at: Place) -> Open<M> {
        static BLOCKS: AtomicU64 = AtomicU64::new(0);
        if is_in_operation() {
            report(
                format_args!("`next!` is nested in another `next!`"),
                at,
                Some(&lock.owner),
            );
        }
        lock.shaker.pause();
        // A thread that holds standard output may want the turn, so it comes first.
        let stdout = (operation == Operation::Prints).then(|| io::stdout().lock());
        let ticket =
            (operation != Operation::Plain).then(|| lock.begin(&mut lock.lock(), operation, at));
        let block = BLOCKS.fetch_add(1, Ordering::Relaxed);
        let suspendable = ticket
            .filter(|_| operation.awaits())
            .map(|ticket| Suspendable::new(block, lock.clone(), lock.lease.clone(), ticket));
        let step = ticket.filter(|_| operation != Operation::Prints);
        enter(Inside {
            block,
            io: Io::default(),
            step: step.map(|ticket| (lock.clone() as Arc<dyn AnyLock>, ticket)),
            suspendable: suspendable.clone(),
            _stdout: stdout,
        });
        Open {
            block,
            lock,
            operation,
            at,
            ticket,
            suspendable,
        }
    }

    fn finish(mut self, step: &mut dyn FnMut(Pending<'_, M>)) {
        let (lock, at) = (&self.lock, self.at);
        if let Some(own) = &self.suspendable {
            own.resume();
            self.ticket = Some(own.ticket());
            lock.lease.leave(&own.ticket());
        }
        let task = self.suspendable.as_ref().and_then(|own| own.task());
        let (actor, io) = (lock.tasks.actor(task), take_io(self.block));
        let mut held = lock.lock();
        let ticket = *self
            .ticket
            .get_or_insert_with(|| lock.begin(&mut held, self.operation, at));
        let may_be_late = held.order.may_be_late(&ticket);
        let refusal = lock.settle(&mut held, &ticket, |locked| {
            let Some(mut attempt) = Attempt::new(lock, locked, &io, ticket, &actor) else {
                return Ok(());
            };
            step(Pending(&mut attempt));
            attempt.refusal.map_or(Ok(()), Err)
        });
        let message = refusal.err().and_then(|refusal| {
            let doubt = held.order.doubt().or(may_be_late.then_some(at));
            refusal.conclude(&mut held, &actor, at, doubt)
        });
        lock.end(&mut held, &ticket);
        self.ticket = None;
        drop(held);
        let lock = lock.clone();
        drop(self);
        if let Some(message) = message {
            report_of(&actor, format_args!("{message}"), at, Some(&lock.owner));
        }
        lock.shaker.pause();
    }
}

impl<M: Model> Drop for Open<M> {
    fn drop(&mut self) {
        let cancelled = self.suspendable.as_ref().and_then(|own| own.cancel());
        if let Some(ticket) = &self.ticket {
            if cancelled.is_none() {
                self.lock.end(&mut self.lock.lock(), ticket);
            }
            self.lock.lease.leave(ticket);
        }
        // A task may log before it waits.
        let cancelled = cancelled.filter(|_| M::VARIABLES.iter().any(|own| own.is_observed));
        let io = cancelled.or_else(|| leave(self.block).map(|left| left.io));
        let has_done_io = io
            .is_some_and(|io| !io.observed.is_empty() || matches!(io.effect, Effect::Recorded(_)));
        if has_done_io && !thread::panicking() {
            report(
                format_args!("`next!` is left after its I/O and before its check"),
                self.at,
                Some(&self.lock.owner),
            );
        }
    }
}

erased!(
    pub fn begin<M: Model>(operation: Operation, instance: impl Fn() -> Instance<M>) -> Block<M> {
        let at = Location::caller();
        Block(Erasable::new(|| {
            Open::new(instance().0.into_inner(), operation, at)
        }))
    }
);

erased!(
    pub fn finish<M: Model, R>(
        block: Block<M>,
        result: R,
        mut step: impl FnMut(Pending<'_, M>, &R),
    ) -> R {
        if CHECKED {
            block
                .0
                .into_inner()
                .finish(&mut |pending| step(pending, &result));
        }
        result
    }
);
