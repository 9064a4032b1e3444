//! How Rust's values and places are modelled.

mod declared;
mod escape;
mod facts;
mod holdings;
mod iterator_types;
mod places;
mod pointers;
mod properties;
mod registers;
mod shape;
mod state;

pub(super) use declared::{DURATION, INSTANT};
pub(super) use escape::Borrow;
pub(super) use holdings::Holding;
pub(super) use pointers::{Memory, Owner};
pub(super) use registers::{Register, Registers};
pub(super) use shape::{Holder, Part, Role, Shape, Shapes};
pub(super) use state::{
    Cause, CellId, Effect, LinkedAccess, Loan, Location, Made, OpenStep, State, Step,
};
