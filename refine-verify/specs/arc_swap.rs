//! Each load gives any valid value, and its guard or `Arc` keeps that one.

use arc_swap::strategy::Strategy;
use arc_swap::{ArcSwap, ArcSwapAny, ArcSwapOption, Guard, RefCnt};
use refine::prelude::*;
use std::sync::Arc;

#[foreign(versions = "1")]
use arc_swap as _;

#[foreign(total)]
type Swappable<T: RefCnt, S: Strategy<T>> = ArcSwapAny<T, S>;
#[foreign(pointer(unique), total, content = T)]
type Loaded<T: RefCnt, S: Strategy<T>> = Guard<T, S>;

#[foreign(total, local, consumes)]
fn new<T>() {
    ArcSwap::<T>::new;
    ArcSwapOption::<T>::empty;
}

// Even a load may be left with the last reference to a value that was replaced meanwhile.
#[foreign(total, synchronizes, drops)]
fn one_operation<T>() {
    ArcSwap::<T>::load;
    ArcSwap::<T>::load_full;
    ArcSwap::<T>::store;
    ArcSwap::<T>::swap;
    ArcSwap::<T>::compare_and_swap::<&Arc<T>>;
}

#[foreign(identity, total)]
fn wrapping<T>() {
    Guard::<Arc<T>>::into_inner;
    Guard::<Arc<T>>::from_inner;
}

#[cfg(contracts)]
pub mod contracts {
    use super::*;

    // That of `ArcSwapOption` has the same name, and runs an `Into`.
    #[foreign(total, local, consumes)]
    #[ensures(true)]
    pub fn from_pointee<SpecT>(value: SpecT) -> ArcSwap<SpecT> {
        ArcSwap::from_pointee(value)
    }
}
