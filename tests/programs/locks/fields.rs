use refine::prelude::*;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};

#[derive(Debug)]
#[invariant]
struct Pool {
    size: u8,
    #[invariant(|free| free <= self.size)]
    free: Mutex<u8>,
    #[invariant(|index, level| level <= index)]
    levels: [AtomicU8; 2],
    returned: Condvar,
}

#[ensures(true)]
fn reset(free: &Mutex<u8>) {
    *free.lock().unwrap() = 200;
}

impl Pool {
    #[ensures(result < self.size)]
    fn take(&self) -> u8 {
        let mut free = self.free.lock().unwrap();
        while *free == 0 {
            free = self.returned.wait(free).unwrap();
        }
        free = self.returned.wait_while(free, |free| *free == 0).unwrap();
        *free -= 1;
        *free
    }

    #[ensures(true)]
    fn give(&self) {
        let mut free = self.free.lock().unwrap();
        if *free < self.size { //- never_taken
        //+ never_taken: if *free < 200 {
            *free += 1;
        }
        self.levels[1].store(self.levels[0].load(Relaxed) + 1, Relaxed);
        //+ wrong_index: self.levels[0].store(1, Relaxed); //~ wrong_index: invariant: `level <= index` of `Pool` can be false after this write
        //+ by_fetch_add: self.levels[1].fetch_add(1, Relaxed); //~ by_fetch_add: invariant: after this write
        let _ = self.levels[1].compare_exchange(0, 1, Relaxed, Relaxed);
    } //~ never_taken: invariant: `free <= self.size` of `Pool` can be false when the lock is released
}

#[invariant]
struct Limits {
    #[invariant(|low| low <= 5)]
    low: Mutex<u8>,
    #[invariant(|high| high <= 9)]
    high: Mutex<u8>,
}

#[ensures(true)]
fn exchange(limits: &Limits) {
    let (mut low, mut high) = (limits.low.lock().unwrap(), limits.high.lock().unwrap());
    *high = 5; //- swapped
    std::mem::swap(&mut *low, &mut *high);
} //~ swapped: invariant: `low <= 5`

fn main() {
    let (free, other) = (Mutex::new(2), Mutex::new(9));
    //+ used_before: *free.lock().unwrap() = 9;
    //+ passed_before: reset(&free);
    let levels = [AtomicU8::new(0), AtomicU8::new(1)];
    let pool = Pool { size: 2, free, levels, returned: Condvar::new() }; //- too_many //~ used_before passed_before: invariant: may have been used since it was made
    //+ too_many: let pool = Pool { size: 1, free, levels, returned: Condvar::new() }; //~ too_many: invariant: when the struct is built
    pool.take();
    pool.give();
    reset(&other);
    //+ leaves: reset(&pool.free); //~ leaves: unsupported: leaves the struct
    //+ leaves_by_a_lock: let outer = Mutex::new(&other); *outer.lock().unwrap() = &pool.free; //~ leaves_by_a_lock: unsupported: leaves the struct
    //+ leaves_by_a_thread: let mut found = None; std::thread::scope(|scope| { scope.spawn(|| found = Some(&pool.free)); }); //~ leaves_by_a_thread: unsupported: leaves the struct
    //+ shrinks: let mut pool = pool; pool.size = 0; //~ shrinks: unsupported: a change to a `Pool`
    exchange(&Limits { low: Mutex::new(1), high: Mutex::new(9) });
}
