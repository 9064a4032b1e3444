//! A model by itself: `cargo refine explore -p ewd840`.

mod model;

pub use model::ewd840;
