//! The values that models and specs compute with. They are the same in every build.

#[allow(missing_docs)]
pub(crate) mod argument;
mod fields;
mod input;
mod int;
mod map;
mod seq;
mod set;
#[allow(missing_docs)]
pub(crate) mod structural;
mod text;
mod values;
#[allow(missing_docs)]
pub(crate) mod view;

pub use input::Input;
pub use int::Int;
pub use map::Map;
pub use seq::Seq;
pub use set::Set;
pub use text::{Output, Text};
pub use view::Mathematical;

pub(crate) use crate::spec::undefined;
pub(crate) use argument::Argument;
pub(crate) use structural::{Stored, Structural};
