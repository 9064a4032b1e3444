//! The cells of `sync` and `unsync`.

use once_cell::*;
use refine::prelude::*;

#[foreign(versions = "1.17")]
use once_cell as _;

#[foreign(once, total, local)]
type LocalCell<T> = unsync::OnceCell<T>;
#[foreign(once, total, local, content = T)]
type LocalLazy<T, F> = unsync::Lazy<T, F>;

#[foreign(total, local, consumes)]
fn new_local<T>() {
    unsync::OnceCell::<T>::new;
    unsync::Lazy::<T>::new;
}

#[foreign(once, total)]
fn local<T>() {
    unsync::OnceCell::<T>::get;
    unsync::OnceCell::<T>::set;
    unsync::OnceCell::<T>::get_or_init::<fn() -> T>;
    unsync::Lazy::<T>::get;
    unsync::Lazy::<T>::force;
}

// Without this feature they are built on a critical section, and panic where these would block.
#[cfg(feature = "std")]
mod shared {
    use super::*;

    #[foreign(once, total)]
    type Cell<T> = sync::OnceCell<T>;
    #[foreign(once, total, content = T)]
    type Lazy<T, F> = sync::Lazy<T, F>;

    #[foreign(total, local, consumes)]
    fn new<T>() {
        sync::OnceCell::<T>::new;
        sync::Lazy::<T>::new;
    }

    #[foreign(runs_once)]
    fn fallible<T>() {
        sync::OnceCell::<T>::get_or_try_init::<fn() -> Result<T, ()>, ()>;
    }

    #[foreign(once, total)]
    fn once<T>() {
        sync::OnceCell::<T>::get;
        sync::OnceCell::<T>::wait;
        sync::OnceCell::<T>::set;
        sync::OnceCell::<T>::get_or_init::<fn() -> T>;
        sync::Lazy::<T>::get;
        sync::Lazy::<T>::force;
    }
}
