//! A model by itself: `cargo refine explore -p t_commit`.

mod model;

pub use model::t_commit;
