//! The formats in which models and their runs come from and go to other tools.

pub mod dot;
pub mod itf;
pub mod page;
pub mod tla;
