//! The verifier behind `cargo refine`. Its interface is the command line.
//!
//! Data flows one way: `compile`, `mir`, `catalog`, `plan`, `lower`, `csl`, `prove` (with `smt`), `report`.
//! `hangs` goes from `catalog` straight to `report`.

#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![allow(
    clippy::disallowed_methods,
    reason = "they are forbidden only in `lower`"
)]

mod catalog;
mod cli;
mod compile;
mod csl;
mod exchange;
mod hangs;
mod lower;
mod mir;
mod plan;
mod prove;
mod report;
mod smt;
mod source;
mod suggest;

/// Terms and inlined calls nest deeply. Only the pages that are touched take memory.
const STACK_BYTES: usize = 512 << 20;

/// Runs `cargo-refine` with the arguments of this process.
pub fn run() -> std::process::ExitCode {
    prove::run_as_worker()
        .or_else(compile::run_as_wrapper)
        .unwrap_or_else(cli::run)
}

/// For the fuzz target and the property tests: whether `text` is read as the MIR of one body.
#[doc(hidden)]
pub fn read_mir(text: &str) -> Result<(), String> {
    mir::Crate::read_alone(text)
}
