use refine::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;

#[invariant]
struct Load {
    #[counted]
    queued: AtomicU32,
    #[counted]
    active: AtomicU32,
    //+ flag: #[counted] is_open: bool, //~ flag: unsupported: an unsigned integer
}

#[ensures(true)]
fn run(load: &Load) {
    let (queued, _active) = (Credit::of(&load.queued), Credit::of(&load.active));
    let more = |count: u32| count.checked_add(1);
    if load.queued.fetch_update(Relaxed, Relaxed, more).is_err() {
        return;
    }
    //+ wraps: load.active.fetch_add(1, Relaxed); //~ wraps: overflow
    //+ other: load.active.fetch_sub(1, Relaxed); //~ other: counter: more off the counter
    //+ stored: load.queued.store(0, Relaxed); //~ stored: counter: a `store`
    assert!(load.queued.load(Relaxed) >= 1);
    thread::scope(|scope| {
        scope.spawn(move || {
            let _queued = queued;
            assert!(load.queued.fetch_sub(1, Relaxed) >= 1);
        });
        //+ swapped: load.queued.swap(0, Relaxed); //~ swapped: counter: more off the counter
        //+ given_away: load.queued.fetch_sub(1, Relaxed); //~ given_away: counter: more off the counter
    });
}

fn main() {
    run(&Load { queued: AtomicU32::new(0), active: AtomicU32::new(0) }); //- flag
}
