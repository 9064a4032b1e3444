//! What the end-to-end suites share.

pub mod binaries;
pub mod cases;
pub mod example_variants;
pub mod scratch;
