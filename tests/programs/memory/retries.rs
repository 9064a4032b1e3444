//! A closure that may run again cannot claim an allocation from before it.
use refine::prelude::*;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};

#[ensures(true)]
fn free(atomic: &AtomicU8) {
    let pointer = Box::into_raw(Box::new(1_u8));
    let _ = atomic.fetch_update(SeqCst, SeqCst, |old| {
        //+ each_try: let _access = Access::<u8>::new(); unsafe { drop(Box::from_raw(pointer)) }; //~ each_try: unsupported: right after
        Some(old)
    });
    let _access = Access::<u8>::new(); //- each_try
    unsafe { drop(Box::from_raw(pointer)) }; //- each_try
}

fn main() {
    free(&AtomicU8::new(0));
}
