//! Ghost state in a program. Every type here is zero-sized in release builds.

mod entries;
mod erasable;
mod instance;
mod link;
mod model;
mod share;
mod token;
mod value;

pub use entries::Entries;
pub(crate) use erasable::Erasable;
pub use instance::Instance;
pub(crate) use instance::{Lock, Locked};
pub use link::Link;
pub(crate) use model::Streams;
pub use model::{Model, Variable};
pub use share::{Half, Share};
pub(crate) use token::{Permit, Tokens};
pub use value::Ghost;

pub(crate) mod plumbing {
    pub use super::instance::start;
    pub use super::link::mirrors;
    pub use super::model::{Auxiliary, Streams};
    pub use super::share::{hand_out, update};
    pub use super::token::{Token, Tokens};
    pub use super::value::{assign_ghost, ghost_statements, ghost_value};
}
