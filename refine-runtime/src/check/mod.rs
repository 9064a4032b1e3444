//! The check of each `next!` in a debug build.

mod block;
mod io;
mod registry;
mod step;
mod violation;

pub use block::{Block, Operation, begin, finish};
pub use io::{Reader, print, reading_into};
pub(crate) use registry::register;
pub use registry::{known, only_instance};
pub use step::{Pending, Step};
pub(crate) use violation::violation;

pub(crate) const CHECKED: bool = cfg!(debug_assertions);

/// Picks tokens by whether this crate checks, whatever the profile of the calling crate.
#[cfg(debug_assertions)]
#[doc(hidden)]
#[macro_export]
macro_rules! __refine_if_checked {
    ($checked:expr, $erased:expr) => {
        $checked
    };
}

#[cfg(not(debug_assertions))]
#[doc(hidden)]
#[macro_export]
macro_rules! __refine_if_checked {
    ($checked:expr, $erased:expr) => {
        $erased
    };
}
