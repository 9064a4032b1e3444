//! The extent of a `next!`: its place in the order of steps, and that blocks do not nest.

use super::effects::Effect;
use super::io::Observed;
use super::judge::Attempt;
use super::order::{Place, Ticket};
use super::step::Pending;
use super::{CHECKED, report};
use crate::ghost::{Erasable, Instance, Lock, Model};
use std::any::Any;
use std::cell::RefCell;
use std::io::{self, StdoutLock};
use std::panic::Location;
use std::sync::Arc;
use std::thread;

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
    /// Contains `.await`, so it may end on another thread.
    Awaits,
    AwaitsToSend,
}

pub struct Block<M: Model>(Erasable<Open<M>>);

struct Open<M: Model> {
    lock: Arc<Lock<M>>,
    operation: Operation,
    at: Place,
    /// `None` before a step with no operation has its place, and after any step has ended.
    ticket: Option<Ticket>,
    /// Whether `INSIDE` is of this block.
    is_inside: bool,
}

/// What a thread knows of the `next!` that it is in.
pub(super) struct Inside {
    pub(super) observed: Observed,
    pub(super) effect: Effect,
    pub(super) step: Option<(Arc<dyn AnyLock>, Ticket)>,
    _stdout: Option<StdoutLock<'static>>,
}

pub(super) trait AnyLock: Any + Send + Sync {
    fn let_others_pass(&self, ticket: &Ticket);
}

impl<M: Model> AnyLock for Lock<M> {
    fn let_others_pass(&self, ticket: &Ticket) {
        self.give_up_turn(&mut self.lock(), ticket);
    }
}

thread_local! {
    static INSIDE: RefCell<Option<Inside>> = const { RefCell::new(None) };
}

/// `None` outside a `next!`. A destructor may take a step after the thread's locals are gone.
pub(super) fn inside<R>(work: impl FnOnce(&mut Inside) -> R) -> Option<R> {
    INSIDE
        .try_with(|inside| inside.borrow_mut().as_mut().map(work))
        .ok()
        .flatten()
}

impl<M: Model> Open<M> {
    fn new(lock: Arc<Lock<M>>, operation: Operation, at: Place) -> Open<M> {
        let is_nested = inside(|_| ()).is_some();
        if is_nested {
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
        let step = ticket.filter(|_| {
            matches!(
                operation,
                Operation::Calls | Operation::Waits | Operation::Atomic
            )
        });
        let own = Inside {
            observed: Observed::default(),
            effect: Effect::None,
            step: step.map(|ticket| (lock.clone() as Arc<dyn AnyLock>, ticket)),
            _stdout: stdout,
        };
        let stays_on_thread = !matches!(operation, Operation::Awaits | Operation::AwaitsToSend);
        let is_inside = !is_nested
            && stays_on_thread
            && INSIDE.try_with(|inside| inside.replace(Some(own))).is_ok();
        Open {
            lock,
            operation,
            at,
            ticket,
            is_inside,
        }
    }

    fn finish(mut self, step: &mut dyn FnMut(Pending<'_, M>)) {
        let take = |inside: &mut Inside| {
            (
                std::mem::take(&mut inside.observed),
                std::mem::replace(&mut inside.effect, Effect::None),
            )
        };
        let (observed, effect) = self
            .is_inside
            .then(|| inside(take))
            .flatten()
            .unwrap_or((Observed::default(), Effect::None));
        let (lock, at) = (&self.lock, self.at);
        let mut held = lock.lock();
        let ticket = *self
            .ticket
            .get_or_insert_with(|| lock.begin(&mut held, self.operation, at));
        let refusal = lock.settle(&mut held, &ticket, |locked| {
            let Some(mut attempt) = Attempt::new(lock, locked, &observed, &effect, ticket) else {
                return Ok(());
            };
            step(Pending(&mut attempt));
            attempt.refusal.map_or(Ok(()), Err)
        });
        let message = refusal
            .err()
            .and_then(|refusal| refusal.conclude(&mut held, at));
        lock.end(&mut held, &ticket);
        self.ticket = None;
        drop(held);
        let lock = lock.clone();
        drop(self);
        if let Some(message) = message {
            report(format_args!("{message}"), at, Some(&lock.owner));
        }
        lock.shaker.pause();
    }
}

impl<M: Model> Drop for Open<M> {
    fn drop(&mut self) {
        if let Some(ticket) = &self.ticket {
            self.lock.end(&mut self.lock.lock(), ticket);
        }
        let left = self.is_inside.then(|| INSIDE.take()).flatten();
        let has_done_io = left.is_some_and(|left| {
            !left.observed.is_empty() || matches!(left.effect, Effect::Recorded(_))
        });
        if has_done_io && !thread::panicking() {
            report(
                format_args!("`next!` is left after its I/O and before its check"),
                self.at,
                Some(&self.lock.owner),
            );
        }
    }
}

#[inline(always)]
#[cfg_attr(debug_assertions, track_caller)]
pub fn begin<M: Model>(operation: Operation, instance: impl Fn() -> Instance<M>) -> Block<M> {
    let at = Location::caller();
    Block(Erasable::new(|| {
        Open::new(instance().0.into_inner(), operation, at)
    }))
}

#[inline(always)]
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
