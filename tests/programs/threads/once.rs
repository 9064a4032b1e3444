use refine::prelude::*;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Arc, Barrier, LazyLock, OnceLock};
use std::thread;

#[invariant(self.0 > 0)]
struct Positive(u8);

static FIRST: OnceLock<Positive> = OnceLock::new();
static LAZY: LazyLock<Positive> = LazyLock::new(|| Positive(3)); //- lazy_zero
//+ lazy_zero: static LAZY: LazyLock<Positive> = LazyLock::new(|| Positive(0)); //~ lazy_zero: invariant: self.0 > 0

#[invariant]
struct Gauge {
    #[invariant(|level| level <= 9)]
    level: AtomicU8,
}

fn main() {
    let first = FIRST.get_or_init(|| Positive(1)).0;
    //+ init_zero: FIRST.get_or_init(|| Positive(0)); //~ init_zero: invariant: self.0 > 0
    //+ ours_won: assert!(first == 1); //~ ours_won: panic
    assert!(first > 0 && LAZY.0 > 0 && LAZY.0 == LAZY.0);
    if let Some(again) = FIRST.get() {
        assert!(again.0 == first);
    }
    //+ set_zero: let _ = FIRST.set(Positive(0)); //~ set_zero: invariant: self.0 > 0
    let cells = [const { OnceLock::<u8>::new() }; 2];
    let (one, two) = (*cells[0].get_or_init(|| 1), *cells[1].get_or_init(|| 2));
    //+ one_cell: assert!(one == two); //~ one_cell: panic

    let shared = Arc::new((Barrier::new(2), Gauge { level: AtomicU8::new(0) }));
    let theirs = Arc::clone(&shared);
    let worker = thread::Builder::new().name("worker".into()).spawn(move || {
        let raise = |level: u8| if level < 9 { Some(level + 1) } else { None }; //- unbounded
        //+ unbounded: let raise = |level: u8| Some(level + 1);
        let _ = theirs.1.level.fetch_update(Relaxed, Relaxed, raise); //~ unbounded: invariant: after this write
        theirs.0.wait();
    });
    let before = shared.1.level.load(Relaxed);
    shared.0.wait();
    let after = shared.1.level.load(Relaxed);
    assert!(after <= 9);
    //+ across_the_barrier: assert!(after == before); //~ across_the_barrier: panic
    worker.unwrap().join().unwrap();
}
