//! The rules of the logic: steps of the model, shares, locks, threads and I/O.

mod atomics;
mod cells;
mod entries;
mod history;
mod induction;
mod io;
mod locks;
mod shares;
mod steps;
mod threads;
mod transitions;

pub(super) use cells::Cells;
pub(super) use history::Now;
pub(super) use threads::Thread;
pub(super) use transitions::Transition;
