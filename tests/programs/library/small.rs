//! Sizes, characters, `Poll`, the division of time, and what formatting does not promise.
use refine::prelude::*;
use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};
use std::task::Poll;
use std::time::Duration;

#[requires(parts > 0)] //- by_zero
#[ensures(result * parts <= time && time < (result + 1) * parts)]
fn share(time: Duration, parts: u32) -> Duration {
    time / parts //~ by_zero: panic
}

#[ensures(true)]
fn texts(sorted: &BTreeSet<u8>, hashed: &HashSet<u8>, count: &Cell<u8>) {
    assert!(format!("{sorted:?}") == format!("{:?}", sorted.clone()));
    //+ hash_order: assert!(format!("{hashed:?}") == format!("{:?}", hashed.clone())); //~ hash_order: panic
    let (one, other) = (Box::new(1_u8), Box::new(1_u8));
    assert!(format!("{one}") == format!("{other}"));
    //+ address: assert!(format!("{one:p}") == format!("{other:p}")); //~ address: panic
    let (later, fixed) = (format_args!("{count:?}"), format_args!("{}", 1));
    let before = (format!("{later}"), format!("{fixed}"));
    count.set(1);
    assert!(before.1 == format!("{fixed}"));
    //+ formatted_twice: assert!(before.0 == format!("{later}")); //~ formatted_twice: panic
    //? hash_order formatted_twice
}

#[ensures(true)]
fn main() {
    assert!(size_of::<[u16; 3]>() == 6 && size_of::<f64>() == 8 && size_of::<()>() == 0);
    //+ padded: assert!(size_of::<(u8, u32)>() == 5); //~ padded: panic
    assert!(char::from_u32(0xd7ff).is_some() && char::from_u32(0xd800).is_none());
    //+ too_high: assert!(char::from_u32(0x110000).is_some()); //~ too_high: panic
    assert!(std::hint::black_box(1) == 1);
    assert!(Poll::Ready(1).is_ready() && Poll::<u8>::Pending.is_pending());
    //+ pending: assert!(Poll::<u8>::Pending.is_ready()); //~ pending: panic
    share(Duration::from_secs(1), 3);
    texts(&BTreeSet::new(), &HashSet::new(), &Cell::new(0));
}
