use refine::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

#[invariant]
struct Load {
    #[counted]
    busy: AtomicU64,
    spare: AtomicU64,
}

/// The setting covers a `#[counted]` atomic, since that cannot wrap on its way down.
#[ensures(true)]
fn work(load: &Load) {
    let _credit = Credit::of(&load.busy);
    load.busy.fetch_add(1, SeqCst); //~ large doubled: overflow
    load.spare.fetch_sub(1, SeqCst);
    //+ doubled: load.busy.fetch_add(1 << 63, SeqCst); //~ doubled: overflow
    load.busy.fetch_sub(1, SeqCst);
    //+ twice: load.busy.fetch_sub(1, SeqCst); //~ twice: counter: more off the counter
}

#[allow(deprecated)]
#[ensures(true)]
fn swap_if_equal() {
    #[invariant]
    struct Even {
        #[invariant(|number| number % 2 == 0)]
        number: AtomicU64,
    }
    let even = Even { number: AtomicU64::new(0) };
    let old = even.number.compare_and_swap(0, 2, SeqCst);
    assert!(old % 2 == 0);
    even.number.compare_and_swap(1, 3, SeqCst);
    //+ odd: even.number.compare_and_swap(2, 3, SeqCst); //~ odd: invariant
    //+ failed: assert!(old == 0); //~ failed: panic
}

fn main() {
    let busy = AtomicU64::new(0); //- large
    //+ large: let busy = AtomicU64::new(u64::MAX);
    work(&Load { busy, spare: AtomicU64::new(0) });
    swap_if_equal();
}
