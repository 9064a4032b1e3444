//! How Rust's values and places are modelled.

mod escape;
mod facts;
mod places;
mod shape;
mod state;

pub(super) use escape::Borrow;
pub(super) use places::{Memory, Owner};
pub(super) use shape::{Holder, Part, Role, Shape, Shapes};
pub(super) use state::{Cause, CellId, LinkedAccess, Location, OpenStep, State, Step};
