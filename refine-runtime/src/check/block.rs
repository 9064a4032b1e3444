//! The extent of a `next!`: when the ghost lock is taken, and that blocks do not nest.

use super::io::{OBSERVED, Observed};
use super::step::Pending;
use super::{CHECKED, violation};
use crate::ghost::{Erasable, Instance, Lock, Locked, Model};
use parking_lot::{ArcMutexGuard, RawMutex};
use std::io::{self, StdoutLock};
use std::panic::Location;
use std::sync::Arc;
use std::thread;

/// What `next!` can tell about its operation from the source.
#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    /// Contains `print!` or `println!`.
    Prints,
    /// Waits for another thread or for input, so the ghost lock is taken after it.
    Blocks,
    /// Calls functions, which may do I/O that is not recorded.
    Calls,
    /// Calls nothing.
    Plain,
}

pub struct Block<M: Model>(Erasable<Open<M>>);

struct Open<M: Model> {
    lock: Arc<Lock<M>>,
    guard: Option<ArcMutexGuard<RawMutex, Locked<M>>>,
    operation: Operation,
    inside: Inside,
    _stdout: Option<StdoutLock<'static>>,
}

/// Marks this thread as inside a `next!`, however the block is left.
struct Inside(&'static Location<'static>);

impl Inside {
    fn enter(at: &'static Location<'static>) -> Inside {
        if OBSERVED.with_borrow(Option::is_some) {
            violation(format_args!("`next!` is nested in another `next!`"), at);
        }
        OBSERVED.set(Some(Observed::default()));
        Inside(at)
    }
}

impl Drop for Inside {
    fn drop(&mut self) {
        let unchecked_io = OBSERVED.take().is_some_and(|observed| !observed.is_empty());
        if unchecked_io && !thread::panicking() {
            violation(
                format_args!("`next!` is left after its I/O and before its check"),
                self.0,
            );
        }
    }
}

#[inline(always)]
#[cfg_attr(debug_assertions, track_caller)]
pub fn begin<M: Model>(operation: Operation, instance: impl Fn() -> Instance<M>) -> Block<M> {
    let at = Location::caller();
    Block(Erasable::new(|| {
        let inside = Inside::enter(at);
        let lock = instance().0.into_inner();
        // A thread that holds standard output may want the ghost lock, so it comes first.
        let stdout = (operation == Operation::Prints).then(|| io::stdout().lock());
        Open {
            guard: (operation != Operation::Blocks).then(|| lock.lock_arc()),
            lock,
            operation,
            inside,
            _stdout: stdout,
        }
    }))
}

#[inline(always)]
pub fn finish<M: Model, R>(block: Block<M>, result: R, step: impl FnOnce(Pending<'_, M>, &R)) -> R {
    if CHECKED {
        let open = block.0.into_inner();
        let mut locked = open.guard.unwrap_or_else(|| open.lock.lock_arc());
        let observed = OBSERVED.replace(Some(Observed::default()));
        let observed = observed.unwrap_or_default();
        let may_hide_io = observed.is_empty() && open.operation != Operation::Plain;
        let pending = Pending::new(
            &open.lock,
            &mut locked,
            observed,
            may_hide_io,
            open.inside.0,
        );
        step(pending, &result);
    }
    result
}
