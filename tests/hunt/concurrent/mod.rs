//! Concurrent programs, some of them damaged. Whatever is proved must pass its debug checks.

mod statements;
pub mod tasks;
pub mod threads;
mod trial;
