//! A counter in an `UnsafeCell`, protected by a spin lock.

mod model;

use model::counting;
use refine::prelude::*;
use std::cell::UnsafeCell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::{env, hint, thread};

#[invariant]
struct Counter {
    locked: AtomicBool,
    value: UnsafeCell<u64>,
    #[kept_by(locked, |locked| !locked)]
    #[invariant(|(access, count)| access.is_for(&self.value) && holds(access, |value| value == count))]
    tokens: Kept<(Access<u64>, Share<counting::count>)>,
}

// SAFETY: only the thread that holds `locked` touches `value`.
unsafe impl Sync for Counter {}

impl Counter {
    fn announce(&self) {
        while self.locked.swap(true, Acquire) {
            hint::spin_loop();
        }
        let (access, mut count) = self.tokens.take();
        // SAFETY: this thread holds the lock.
        let value = unsafe { &mut *self.value.get() };
        if *value < u64::MAX {
            next!(counting::emit(), with(count), println!("{value}"));
            *value += 1;
        }
        self.tokens.put((access, count));
        self.locked.store(false, Release);
    }
}

fn main() {
    let rounds: u32 = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(5);
    let count = start!(counting { count: 0 }, shares(count));
    let counter = Counter {
        locked: AtomicBool::new(false),
        value: UnsafeCell::new(0),
        tokens: Kept::new((Access::new(), count)),
    };
    thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                for _ in 0..rounds {
                    counter.announce();
                }
            });
        }
    });
}
