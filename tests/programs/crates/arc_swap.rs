//! What one load gives stays as it is, and two loads may differ.
use arc_swap::{ArcSwap, ArcSwapOption, Guard};
use refine::prelude::*;
use std::sync::Arc;

#[invariant(self.low <= self.high)]
struct Limits {
    low: u32,
    high: u32,
}

fn width(limits: &ArcSwap<Limits>) -> u32 {
    let now = limits.load();
    now.high - now.low //- loads_twice
    //+ loads_twice: now.high - limits.load().low //~ loads_twice: overflow
}

fn main() {
    let limits = ArcSwap::from_pointee(Limits { low: 1, high: 2 });
    std::thread::scope(|scope| {
        scope.spawn(|| limits.store(Arc::new(Limits { low: 5, high: 9 })));
        println!("{}", width(&limits));
    });
    //+ stores_reversed: limits.store(Arc::new(Limits { low: 9, high: 5 })); //~ stores_reversed: invariant
    let guard = limits.load();
    let low = guard.low;
    let kept = Guard::into_inner(guard);
    assert!(kept.low == low);
    let spare = ArcSwapOption::empty();
    spare.store(Some(limits.swap(kept)));
    if let Some(old) = &*spare.load() {
        assert!(old.low <= old.high);
    }
}
