//! The rules of the logic, one file a family.

pub mod atomics;
pub mod cells;
pub mod channels;
pub mod counting;
pub mod entries;
pub mod futures;
pub mod guards;
pub mod handover;
pub mod history;
pub mod induction;
pub mod io;
pub mod keyed;
pub mod loans;
pub mod locks;
pub mod mirrors;
pub mod once;
pub mod order;
pub mod overflow;
pub mod pointers;
pub mod poison;
pub mod primitives;
pub mod raw;
pub mod readers;
pub mod refinement;
pub mod regions;
pub mod selection;
pub mod semaphores;
pub mod shares;
pub mod steps;
pub mod tallies;
pub mod targets;
pub mod threads;
pub mod ties;
pub mod tokens;
pub mod transitions;
pub mod unnamed;
pub mod waits;

pub use order::Home;

use super::machine::memory::{Holding, Registers};
use crate::csl::Term;

/// What each family remembers from one of its operations to the next.
#[derive(Clone, Default)]
pub struct Rules {
    pub thread: threads::Thread,
    pub order: order::Order,
    pub cells: cells::Cells,
    pub registers: Registers,
    counter: Option<overflow::Addition>,
    futures: futures::Futures,
    safety: Option<futures::safety::Safety>,
    now: history::Now,
    /// Present while the action of a `next!` is evaluated.
    transition: Option<transitions::Transition>,
    /// The last raw pointer that was followed, and its tokens.
    pub followed: Option<(Term, Vec<Holding>)>,
}
