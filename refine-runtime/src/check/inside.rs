//! The `next!` whose operation a thread is running. One that awaits is here only while it is polled.

use super::Operation;
use super::effects::Effect;
use super::io::Observed;
use super::order::{AnyLock, Ticket};
use super::suspension::Suspendable;
use std::cell::RefCell;
use std::io::StdoutLock;
use std::sync::Arc;

pub(super) struct Inside {
    /// Tells the blocks of all instances apart.
    pub(super) block: u64,
    pub(super) io: Io,
    pub(super) step: Option<(Arc<dyn AnyLock>, Ticket)>,
    pub(super) suspendable: Option<Arc<Suspendable>>,
    pub(super) _stdout: Option<StdoutLock<'static>>,
}

/// What an operation has done so far.
#[derive(Default)]
pub(super) struct Io {
    pub(super) observed: Observed,
    pub(super) effect: Effect,
}

thread_local! {
    /// An operation may run an executor, whose tasks take steps of their own.
    static STACK: RefCell<Vec<Inside>> = const { RefCell::new(Vec::new()) };
}

/// A destructor may take a step after the thread's locals are gone.
fn with_stack<R>(work: impl FnOnce(&mut Vec<Inside>) -> Option<R>) -> Option<R> {
    STACK
        .try_with(|stack| work(&mut stack.borrow_mut()))
        .ok()
        .flatten()
}

/// `None` outside a `next!`.
pub(super) fn inside<R>(work: impl FnOnce(&mut Inside) -> R) -> Option<R> {
    with_stack(|stack| stack.last_mut().map(work))
}

/// Whether the running code is a part of an operation, and not a task that one runs.
pub(super) fn is_in_operation() -> bool {
    let runs_tasks = |(_, ticket): &(_, Ticket)| ticket.operation == Operation::RunsTasks;
    inside(|inside| !inside.step.as_ref().is_some_and(runs_tasks)).unwrap_or(false)
}

pub(super) fn enter(inside: Inside) {
    with_stack(|stack| {
        stack.push(inside);
        Some(())
    });
}

/// `None` if this thread is not in `block`.
pub(super) fn leave(block: u64) -> Option<Inside> {
    with_stack(|stack| {
        let position = stack.iter().rposition(|inside| inside.block == block)?;
        Some(stack.remove(position))
    })
}

pub(super) fn take_io(block: u64) -> Io {
    let io = with_stack(|stack| {
        let own = stack.iter_mut().rfind(|inside| inside.block == block)?;
        Some(std::mem::take(&mut own.io))
    });
    io.unwrap_or_default()
}
