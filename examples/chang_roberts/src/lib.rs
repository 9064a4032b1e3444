//! A model by itself: `cargo refine explore -p chang_roberts`.

mod model;

pub use model::chang_roberts;
