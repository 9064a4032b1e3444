//! Lowers a function's MIR to a separation-logic program, by executing it on symbolic values.
//!
//! A variable is a cell that holds a term, `&mut` is the location of a cell, and `&` is a copy of the
//! value. The borrow checker has shown that nothing else aliases them. This is the only stage that
//! says "unsupported".

// A failure is passed on, or goes to `Machine::attempt` or `Machine::tolerate` with the reason.
#![deny(clippy::disallowed_methods, clippy::let_underscore_must_use)]

mod cycles;
mod library;
mod machine;
mod mode;
mod omissions;
mod roots;
mod rules;
mod survey;
#[cfg(test)]
mod tests;
mod types;

pub use omissions::{Omission, Omitted};
pub use roots::{Assumption, Outcome, of_crate};
pub use survey::{Survey, survey};

use crate::csl::Term;
use crate::mir::{BodyId, Ty};
use crate::source::{Span, Unsupported};
use std::collections::{BTreeMap, BTreeSet};

type Lowered<T> = Result<T, Unsupported>;

#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    ty: Ty,
    term: Term,
}

/// What the proof of one function leaves to others.
#[derive(Clone, Default)]
pub struct Uses {
    inlined: BTreeSet<BodyId>,
    /// Bodies that may now be run by code that is not verified with them.
    released: BTreeSet<BodyId>,
    /// The closures that it makes, and those of them that could not be proved there.
    made: BTreeSet<BodyId>,
    unproved: BTreeSet<BodyId>,
    assumptions: BTreeSet<Span>,
    counters: BTreeSet<Span>,
    /// Whether it stores to a mirrored atomic, or learns the latest value from a read of one.
    needs_sequential_order: bool,
    omitted: BTreeSet<(BodyId, Omitted)>,
    /// By place and callee.
    calls: BTreeMap<(Span, String), Known>,
}

/// What a proof knows of a function that is called.
#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    Body,
    Spec {
        may_panic: bool,
    },
    /// A spec that takes it not to panic.
    Logging,
    Nothing,
}

impl Value {
    fn new(ty: &Ty, term: Term) -> Value {
        Value {
            ty: ty.clone(),
            term,
        }
    }
}
