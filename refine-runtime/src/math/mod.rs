//! The values that models and specs compute with. They are the same in every build.

mod input;
mod int;
mod map;
mod seq;
mod set;
mod text;
#[allow(missing_docs)]
pub(crate) mod view;

pub use input::Input;
pub use int::Int;
pub use map::Map;
pub use seq::Seq;
pub use set::Set;
pub use text::{Output, Text};
pub use view::Value;

pub(crate) use crate::spec::undefined;
