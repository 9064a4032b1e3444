//! How Rust's values and places are modelled.

mod declared;
mod escape;
mod facts;
mod places;
mod pointers;
mod properties;
mod shape;
mod state;

pub(super) use escape::Borrow;
pub(super) use pointers::{Memory, Owner};
pub(super) use shape::{Holder, Part, Role, Shape, Shapes};
pub(super) use state::{Cause, CellId, LinkedAccess, Location, OpenStep, State, Step};
