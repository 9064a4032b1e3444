//! The combinators of the `futures` crate.

use futures_util::future::{self, FutureExt};
use refine::prelude::*;

#[foreign(versions = "0.3")]
use futures_util as _;

type Work = std::future::Ready<Result<(), ()>>;

#[foreign(macro_source)]
fn macros() {
    "/futures-util-*/src/async_await/";
}

#[foreign(intrinsic(future::join), awaited, total)]
fn join() {
    future::join::<Work, Work>;
    future::join3::<Work, Work, Work>;
    future::join4::<Work, Work, Work, Work>;
}

#[foreign(intrinsic(future::try_join), awaited, total)]
fn try_join() {
    future::try_join::<Work, Work>;
    future::try_join3::<Work, Work, Work>;
    future::try_join4::<Work, Work, Work, Work>;
}

#[foreign(intrinsic(future::forward), awaited, total)]
fn wrappers<F: Future + Send>() {
    <F as FutureExt>::fuse;
    #[cfg(feature = "alloc")]
    <F as FutureExt>::boxed;
}

// These keep their futures, each of which is proved where it is made.
#[foreign(total, local, consumes)]
fn select() {
    future::select::<Work, Work>;
}

#[cfg(feature = "alloc")]
#[foreign(drops, joins)]
fn of_many() {
    future::join_all::<Vec<Work>>;
    future::try_join_all::<Vec<Work>>;
}
