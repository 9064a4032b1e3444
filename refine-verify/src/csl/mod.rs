//! The separation-logic program of a function, and the logic that it speaks. It knows neither MIR nor Z3.
//!
//! Ownership is already resolved here: Rust's moves and borrows are the separating conjunction, so
//! inhaling a resource gives its value a fresh name, and what is left to prove are facts about names.

mod arithmetic;
mod data;
mod folding;
mod gaps;
mod logic;
mod program;
mod rule;
mod sharing;
mod term;
mod text;

pub use gaps::{Cause, Gap};
pub use program::{
    Candidate, Check, Clause, Command, CommandKind, Event, Landmark, Note, Program, Readout, Shown,
    Taken,
};
pub use rule::{Boundary, Counting, LockOrder, Nesting, Panic, Rule, Untied};
pub use term::{Binder, Node, Op, Sort, SortKind, Term, Terms};
