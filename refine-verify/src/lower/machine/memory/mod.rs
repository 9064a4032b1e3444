//! How Rust's places are modelled, and what is known of the values in them.

mod escape;
mod facts;
pub mod holdings;
mod places;
mod pointers;
pub mod registers;
mod state;

pub use escape::Borrow;
pub use holdings::Holding;
pub use pointers::{Memory, Owner};
pub use registers::{Register, Registers};
pub use state::{
    Cause, CellId, Effect, Exit, KeyAccess, Linked, LinkedAccess, Loan, Location, Made, OpenStep,
    State, Step, Transfer,
};
