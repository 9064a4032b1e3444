//! `stream!` and `try_stream!`. A stream is a future that is not followed.

use refine::prelude::*;

#[foreign(versions = "0.3")]
use async_stream as _;

// Only those macros call it, and they give both halves to one stream, as it demands.
#[foreign(desugared)]
fn halves() {
    "async_stream::yielder::pair";
}
