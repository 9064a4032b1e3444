//! What the operators and statements of a spec expand to.

mod abstracts;
mod cells;
mod clause;
mod foreign;
mod index;
mod lookup;
mod operators;
mod proof;
mod quantifiers;
mod statements;
mod unseen;

pub use abstracts::{Abstract, ByHash, ByHashedItems, ByIdentity, ByItems, ByView, Erased, Place};
pub use cells::{
    Cell, Cells, cell_invariant, content_invariant, counted_by, initially, kept_by,
    kept_by_pointer, readers,
};
pub use clause::clause;
#[cfg(feature = "explore")]
pub(crate) use clause::{Failure, strictly};
pub(crate) use clause::{Outcome, evaluate, guess, proof_only, report_unchecked, undefined};
pub use foreign::{ByDeclaration, Declared, ForeignKeyed, ForeignLookup};
pub use index::{At, AtMut};
pub use lookup::{ByKey, ByMembers, Keyed, Lookup, Numeric, Unkeyed};
pub use operators::{
    Pass, as_value, equal, format_text, less, less_or_equal, literal, negated, not, pass, sequence,
};
pub use proof::{Holder, has_counted, holds, label, labelled};
pub use quantifiers::{Domain, exists, exists_in, forall, forall_in, subsets};
pub use statements::{
    allow_panics, assume, awaited, bodiless, cancel_safe, check_postcondition, decreases,
    end_of_contract, foreign, is_proof, is_tried, lemma, loop_invariant, postcondition,
    precondition, prove, pure, trusted,
};
pub(crate) use unseen::{has_spread, if_seen, spread, unseen};
