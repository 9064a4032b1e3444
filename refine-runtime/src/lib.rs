//! State-machine models for ordinary threaded Rust.
//!
//! Write a model with [`macro@ats`], start it with [`start!`] and mark the program's steps with
//! [`next!`]. `cargo refine verify` proves that the program takes only steps that the model allows,
//! a debug build checks each step as it runs, and a release build contains none of it.
//!
//! ```
//! use refine::prelude::*;
//!
//! #[ats]
//! mod counting {
//!     pub struct State {
//!         count: Int,
//!         #[observe(stdout)]
//!         out: Output,
//!     }
//!
//!     #[init]
//!     fn init(s: &State) -> bool {
//!         s.count == 0
//!     }
//!
//!     #[action]
//!     fn emit(s: &mut State) {
//!         writeln!(s.out, "{}", s.count);
//!         s.count += 1;
//!     }
//! }
//!
//! fn main() {
//!     let mut count = start!(counting { count: 0 }, shares(count));
//!     for n in 0..3 {
//!         next!(counting::emit(), with(count), println!("{n}"));
//!     }
//! }
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[allow(missing_docs)]
mod check;
#[cfg(feature = "explore")]
#[allow(missing_docs)]
mod design;
#[allow(missing_docs)]
mod ghost;
mod math;
#[allow(missing_docs)]
mod spec;
#[allow(missing_docs)]
mod trace;

pub use ghost::{
    Access, Credit, Entries, Ghost, Giver, Guard, GuardName, Guards, Half, Instance, Kept, Link,
    Loan, LoanMut, Model, OfInstance, Part, Region, Relay, Share, Taker, Token, Tokens, Variable,
    lend, lend_mut,
};
pub use math::view::{Value, View};
pub use math::{Input, Int, Map, Mathematical, Output, Seq, Set, Text};
pub use refine_macros::{
    Value, allow_panics, assume, ats, auxiliary, cancel_safe, ensures, foreign, ghost, init,
    invariant, lemma, loop_invariant, next, observed, prove, pure, requires, start, trusted,
};
pub use spec::subsets;

/// Controls the checks of a build in which this crate has debug assertions.
pub mod checks {
    pub use crate::check::actor::name_tasks;
    pub use crate::check::shaking::shake;
    pub use crate::check::violation::{Policy, Violation, on_violation};
    pub use crate::trace::recorder::record_traces;
}

/// Searches a model's states from a test. It needs the feature `explore`.
#[cfg(feature = "explore")]
pub mod explore {
    pub use crate::design::search::{CutOff, Error, Report, Search};
    pub use crate::design::walk::Counterexample;
}

/// Everything that annotated code needs: `use refine::prelude::*;`.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::{
        Access, Credit, Entries, Ghost, Giver, Guard, Guards, Half, Input, Instance, Int, Kept,
        Link, Loan, LoanMut, Map, OfInstance as _, Output, Part, Region, Relay, Seq, Set, Share,
        Taker, Text, Tokens, lend, lend_mut, subsets,
    };
    #[doc(no_inline)]
    pub use refine_macros::{
        allow_panics, assume, ats, auxiliary, cancel_safe, ensures, foreign, ghost, invariant,
        lemma, loop_invariant, next, observed, prove, pure, requires, start, trusted,
    };
}

/// What the macros expand to. The verifier knows these items by name.
#[doc(hidden)]
pub mod __private {
    pub use crate::__refine_if_checked as if_checked;
    #[cfg(any(debug_assertions, feature = "explore"))]
    pub use crate::__refine_keep as if_reflected;
    #[cfg(feature = "tool")]
    pub use crate::__refine_keep as if_tool;
    #[cfg(not(feature = "explore"))]
    pub use crate::__refine_omit as if_explored;
    #[cfg(not(any(debug_assertions, feature = "explore")))]
    pub use crate::__refine_omit as if_reflected;
    #[cfg(not(feature = "tool"))]
    pub use crate::__refine_omit as if_tool;
    pub use crate::check::*;
    pub use crate::ghost::StateVariable;
    pub use crate::ghost::plumbing::*;
    pub use crate::math::structural::{Structural, as_field, blank, is_field, unless_open};
    pub use crate::math::view::{Viewed, is_value, view};
    pub use crate::spec::*;
    pub use crate::trace::{Datum, Json, item, record, tuple, variant};
    #[cfg(feature = "explore")]
    pub use crate::{__refine_keep as if_explored, design::*};
    pub use refine_macros::{__contract as contract, __invariants as invariants};
}
