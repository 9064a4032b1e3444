//! Runs a model by itself: searches its states, and checks traces against it.

mod choices;
mod obstacle;
mod refinement;
#[cfg(feature = "tool")]
mod replay;
pub(crate) mod search;
mod space;
#[cfg(feature = "tool")]
mod tool;
pub(crate) mod walk;

pub use choices::{Choices, Design, Kind, Moves};
pub use refinement::refuser;
#[cfg(feature = "tool")]
pub use tool::serve_tool;
