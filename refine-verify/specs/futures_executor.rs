//! The executor of the `futures` crate.

use refine::prelude::*;

#[foreign(versions = "0.3")]
use futures_executor as _;

// It panics inside another.
#[cfg(feature = "std")]
#[foreign(block_on)]
fn block_on() {
    futures_executor::block_on::<std::future::Ready<()>>;
}
