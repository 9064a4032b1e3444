//! What `lazy_static!` expands to: a `Deref` that reads a once-cell in a static of its own.

use lazy_static::lazy::Lazy;
use refine::prelude::*;

#[foreign(versions = "1.4")]
use lazy_static as _;

#[foreign(once)]
type Cell<T: Sync> = Lazy<T>;

// It panics if an earlier initialiser has.
#[foreign(once(get_or_init))]
fn get<T: Sync + 'static>() {
    Lazy::<T>::get::<fn() -> T>;
}
