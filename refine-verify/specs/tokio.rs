//! Types of tokio that specs can speak of.

use refine::prelude::*;

#[foreign(versions = "1")]
use tokio as _;

#[cfg(all(contracts, feature = "time"))]
pub mod contracts {
    use refine::prelude::*;

    #[foreign(view = Int, value, total)]
    type Instant = tokio::time::Instant;
}
