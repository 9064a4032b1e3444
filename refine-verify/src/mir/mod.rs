//! Reads what rustc says about a crate. Nothing else knows the text of its dumps.

mod awaits;
mod body;
mod borrows;
mod captures;
mod cfg;
mod definitions;
mod derives;
mod dispatch;
mod fields;
mod futures;
mod impls;
mod items;
mod krate;
mod lang;
mod last_use;
mod linking;
mod lost;
mod parse;
mod places;
mod resolve;
mod spelling;
mod ty;

pub use body::*;
pub use borrows::{Point, may_borrow};
pub use cfg::{Cfg, Loop};
pub use definitions::{Definitions, Probe, printed_paths};
pub use krate::{BodyId, Crate, CrateKind, Dump, LIBRARY_SPECS, is_parameter_of_spec, read_specs};
pub use lang::{Method, is_std};
pub use linking::AMBIGUOUS;
pub use parse::labelled;
pub use resolve::Resolution;
pub use spelling::{CrateId, CrateNames, Doubts, RUNTIME, Spelling, crate_names};
pub use ty::{FnPath, IntTy, Substitution, Ty, TyKind};

/// Starts the name of the method that the macros add for one that has no body.
pub const STAND_IN: &str = "__refine_contract_";
