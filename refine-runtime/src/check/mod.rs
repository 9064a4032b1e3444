//! The checks of a build with debug assertions.

pub(crate) mod actor;
mod block;
mod effects;
mod escalation;
mod futures;
mod inside;
mod invariants;
mod io;
mod judge;
pub(crate) mod lease;
pub(crate) mod order;
pub(crate) mod recent;
mod registry;
pub(crate) mod shaking;
pub(crate) mod step;
mod suspension;
pub(crate) mod violation;

pub use block::{Block, Operation, begin, finish};
pub use effects::{effect, record_effect};
pub(crate) use escalation::Owner;
pub use futures::{admitted, awaiting, set_aside};
pub use invariants::{Invariant, Seen, Unseen};
pub use io::{Handle, print, reading_into};
pub(crate) use registry::register;
pub use registry::{known, known_of, only_instance};
pub use step::{Pending, Step};
pub(crate) use violation::{report, violation};

pub(crate) const CHECKED: bool = cfg!(debug_assertions);

/// Defines a function that the macros call, and that does nothing without the checks.
///
/// In an `async` body rustc lays out the paths of unwinding before it inlines, so that even an empty call
/// would reorder the program's code. The C ABI says that there is no such path.
macro_rules! erased {
    ($(#[$attribute:meta])* pub fn $($function:tt)*) => {
        $(#[$attribute])*
        #[cfg(debug_assertions)]
        #[inline(always)]
        #[track_caller]
        pub fn $($function)*

        $(#[$attribute])*
        #[cfg(not(debug_assertions))]
        #[inline(always)]
        #[allow(improper_ctypes_definitions)]
        pub extern "C" fn $($function)*
    };
}
pub(crate) use erased;

// These pick tokens by how this crate is built, whatever the profile of the calling crate.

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

#[doc(hidden)]
#[macro_export]
macro_rules! __refine_keep {
    ($($items:tt)*) => { $($items)* };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __refine_omit {
    ($($items:tt)*) => {};
}
