//! The rules of the logic, one file a family.

mod atomics;
mod cells;
mod channels;
mod entries;
mod guards;
mod handover;
mod history;
mod induction;
mod io;
mod loans;
mod locks;
mod once;
mod order;
mod raw;
mod refinement;
mod regions;
mod selection;
mod shares;
mod steps;
mod threads;
mod tokens;
mod transitions;
mod waits;

pub(super) use cells::Cells;
pub(super) use history::Now;
pub(super) use order::{Home, Order};
pub(super) use selection::is_select_handle;
pub(super) use threads::Thread;
pub(super) use transitions::Transition;
