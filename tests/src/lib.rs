//! What the end-to-end suites share.

pub mod binaries;
pub mod cases;
pub mod scratch;
