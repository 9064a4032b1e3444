//! Reads what rustc says about a crate. Nothing else knows the text of its dumps.

mod body;
mod borrows;
mod captures;
mod cfg;
mod derives;
mod dispatch;
mod fields;
mod impls;
mod items;
mod krate;
mod lang;
mod linking;
mod parse;
mod resolve;
mod spelling;
mod ty;

pub use body::*;
pub use borrows::{Point, may_borrow};
pub use cfg::{Cfg, Loop};
pub use krate::{BodyId, Crate, CrateKind, Dump, LIBRARY_SPECS, is_parameter_of_spec, read_specs};
pub use lang::{Method, is_std};
pub use linking::AMBIGUOUS;
pub use parse::{KNOWN_CRATES, labelled};
pub use resolve::Resolution;
pub use spelling::{CrateId, Doubts, Spelling};
pub use ty::{FnPath, IntTy, Substitution, Ty, TyKind};
