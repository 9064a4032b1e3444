//! What the operators and statements of a spec expand to.

mod cells;
mod clause;
mod index;
mod operators;
mod quantifiers;
mod statements;

pub use cells::{Cell, Cells, cell_invariant, initially};
pub use clause::clause;
pub(crate) use clause::{Outcome, evaluate, guess};
pub use index::{At, AtMut};
pub use operators::{
    Pass, equal, format_text, less, less_or_equal, literal, negated, not, pass, sequence,
};
pub use quantifiers::{Domain, exists, exists_in, forall, forall_in};
pub use statements::{
    allow_panics, assume, check_postcondition, decreases, end_of_contract, loop_invariant,
    postcondition, precondition, prove, pure, trusted,
};
