//! tokio-util's `CancellationToken`.

use refine::prelude::*;
use tokio_util::sync::{CancellationToken,  WaitForCancellationFuture};

#[foreign(versions = "0.7")]
use tokio_util as _;

// A `DropGuard` has no entry, since others see when it is dropped.
#[foreign(total)]
type Token = CancellationToken;

#[foreign(total)]
type Cancelled<'a> = WaitForCancellationFuture<'a>;

#[foreign(total, local, reads)]
fn unseen() {
    CancellationToken::new;
    CancellationToken::cancelled;
    CancellationToken::drop_guard;
    <CancellationToken as Clone>::clone;
}

#[foreign(total, synchronizes)]
fn at_once() {
    CancellationToken::cancel;
    CancellationToken::is_cancelled;
    CancellationToken::child_token;
}

#[foreign(awaited, cancel_safe, total, synchronizes, reads)]
fn waits() {
    <WaitForCancellationFuture as Future>::poll;
}
