//! A model by itself: `cargo refine explore -p readers_writers`.

mod model;

pub use model::readers_writers;
