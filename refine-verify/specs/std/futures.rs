//! What an `await` and the macros on futures expand to.

use refine::prelude::*;
use std::future::{self, IntoFuture};
use std::task::{Context, Poll};

#[foreign(intrinsic(future), total)]
fn into_future<F: IntoFuture>() {
    <F as IntoFuture>::into_future;
}

#[foreign(intrinsic(future), awaited, total)]
fn poll_fn<T>() {
    future::poll_fn::<T, fn(&mut Context) -> Poll<T>>;
}

#[foreign(intrinsic(traits::call), total)]
fn call_async() {
    "std::ops::AsyncFn::async_call";
    "std::ops::AsyncFnMut::async_call_mut";
}
