//! Only memory that has a size can be freed by hand.
use refine::prelude::*;
use std::alloc::{Layout, dealloc};

#[ensures(true)]
fn free<T>(value: T) {
    let pointer = Box::into_raw(Box::new((1_u8, value))); //- may_be_empty
    let _access = Access::<(u8, T)>::new(); //- may_be_empty
    unsafe { dealloc(pointer.cast(), Layout::new::<(u8, T)>()) }; //- may_be_empty
    //+ may_be_empty: let pointer = Box::into_raw(Box::new(value));
    //+ may_be_empty: let _access = Access::<T>::new();
    //+ may_be_empty: unsafe { dealloc(pointer.cast(), Layout::new::<T>()) }; //~ may_be_empty: unsafe
}

fn main() {
    free(());
}
