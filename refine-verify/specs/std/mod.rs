//! Specs of std. `docs/libraries.md` explains the declarations.
//!
//! In a list of functions, the generic arguments only make the paths compile. A path in quotes is one
//! that stable Rust cannot spell, and a `*` at its end stands for any rest.

mod collections;
#[cfg(contracts)]
pub mod contracts;
mod futures;
mod io;
mod iterators;
mod memory;
mod numbers;
mod sync;
mod values;
