//! The separation-logic program of a function, and the logic that it speaks. It knows neither MIR nor Z3.
//!
//! Ownership is already resolved here: Rust's moves and borrows are the separating conjunction, so
//! inhaling a resource gives its value a fresh name, and what is left to prove are facts about names.

mod arithmetic;
mod data;
mod logic;
mod program;
mod rule;
mod term;
mod text;

pub use program::{
    Candidate, Cause, Check, Clause, Command, CommandKind, Event, Gap, Landmark, Note, Program,
    Readout, Shown, Taken,
};
pub use rule::{Boundary, LockOrder, Panic, Rule};
pub use term::{Binder, Node, Op, Sort, SortKind, Term, Terms};
