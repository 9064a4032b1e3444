//! Delays threads at their steps, so that rare interleavings happen.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use std::{env, thread};

const VARIABLE: &str = "REFINE_SEED";
const LONGEST_PAUSE_MICROSECONDS: u64 = 300;

thread_local! {
    static SEED: Cell<Option<u64>> = const { Cell::new(None) };
}

/// Runs `test` `runs` times. The models that it starts on this thread make all threads pause at random
/// before and after their steps.
///
/// It prints its first seed, which is random unless the environment has `REFINE_SEED`. The seed decides the
/// pauses, but the system still schedules the threads, so it makes a failure likely again and not certain.
///
/// ```
/// refine::checks::shake(100, || {
///     // start the model, run the threads, and join them
/// });
/// ```
pub fn shake(runs: usize, mut test: impl FnMut()) {
    struct Restore(Option<u64>);
    impl Drop for Restore {
        fn drop(&mut self) {
            SEED.set(self.0);
        }
    }
    let first = env::var(VARIABLE).map_or_else(
        |_| u64::from(fastrand::u32(..)),
        |seed| {
            seed.parse()
                .unwrap_or_else(|_| panic!("refine: {VARIABLE} must be a number, and is {seed:?}"))
        },
    );
    eprintln!("shaking the schedule with {VARIABLE}={first}");
    let _restore = Restore(SEED.get());
    for run in 0..runs as u64 {
        SEED.set(Some(first.wrapping_add(run)));
        test();
    }
}

pub(super) fn advice() -> String {
    SEED.get()
        .map(|seed| format!("\n    seed: {VARIABLE}={seed}"))
        .unwrap_or_default()
}

pub(crate) struct Shaker {
    seed: Option<u64>,
    pauses: AtomicU64,
}

impl Shaker {
    pub(crate) fn of_this_thread() -> Shaker {
        Shaker {
            seed: SEED.get(),
            pauses: AtomicU64::new(0),
        }
    }

    pub(super) fn pause(&self) {
        let Some(seed) = self.seed else { return };
        // A violation on this thread then names the seed.
        SEED.set(self.seed);
        let mut random = fastrand::Rng::with_seed(
            seed.rotate_left(32) ^ self.pauses.fetch_add(1, Ordering::Relaxed),
        );
        match random.u8(..4) {
            0 => thread::sleep(Duration::from_micros(
                random.u64(..LONGEST_PAUSE_MICROSECONDS),
            )),
            1 => thread::yield_now(),
            _ => {}
        }
    }
}
