//! Ghost state in a program. Every type here is zero-sized in release builds.

mod access;
mod credit;
mod entries;
mod erasable;
mod guard;
mod instance;
mod kept;
mod lent;
mod link;
mod loan;
mod model;
mod part;
mod region;
mod relay;
mod share;
mod token;
mod tokens;
mod unnamed;
mod value;

pub use access::Access;
pub use credit::Credit;
pub use entries::Entries;
pub(crate) use erasable::Erasable;
pub use guard::{Guard, GuardName, Guards};
pub use instance::{Instance, OfInstance};
pub(crate) use instance::{Lock, Locked};
pub use kept::Kept;
pub(crate) use lent::{LentList, Permit};
pub use link::Link;
pub use loan::{Loan, LoanMut, lend, lend_mut};
pub(crate) use model::{Column, Streams};
pub use model::{Model, StateVariable, Variable};
pub use part::Part;
pub use region::Region;
pub use relay::{Giver, Relay, Taker};
pub use share::{Half, Share};
pub use token::Token;
pub use tokens::Tokens;
pub(crate) use unnamed::Unnamed;
pub use value::Ghost;

pub(crate) mod plumbing {
    pub use super::guard::hand_out_guards;
    pub use super::instance::start;
    pub use super::lent::{Changed, Lent, LentList, Unchanged};
    pub use super::link::{mirrors, mirrors_content};
    pub use super::model::{Auxiliary, Column, Streams};
    pub use super::share::{hand_out, update};
    pub use super::value::{assign_ghost, ghost_statements, ghost_value};
}
