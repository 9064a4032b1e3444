//! States and steps as data: in ITF, the JSON format of Apalache and Quint, and in words.

mod changes;
mod itf;
pub(crate) mod recorder;

#[cfg(feature = "explore")]
pub(crate) use changes::shown;
pub(crate) use changes::{abridged, call, changes, with_new_io_only};
pub use itf::{Datum, Json, Named, item, record, tuple, variant};
pub(crate) use recorder::{Entry, Recorder};
