use refine::prelude::*;
use std::sync::{Condvar, Mutex};

#[invariant(self.low <= self.high)]
struct Bounds {
    low: u32,
    high: u32,
}

#[ensures(true)]
fn raise(lock: &Mutex<Bounds>, raised: &Condvar, to: u32) {
    let mut bounds = lock.lock().unwrap();
    bounds.low = to;
    eprintln!("raising"); //~ ignores_poison: invariant: when a panic releases the lock
    bounds.high = to; //- forgets_high
    raised.notify_one();
} //~ forgets_high: invariant: `self.low <= self.high`

fn width(lock: &Mutex<Bounds>, raised: &Condvar) -> u32 {
    let mut bounds = lock.lock().unwrap(); //- ignores_poison
    //+ ignores_poison: let mut bounds = lock.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    while bounds.low == 0 {
        bounds = raised.wait(bounds).unwrap();
    }
    let bounds = raised.wait_while(bounds, |bounds| bounds.high < 2).unwrap();
    prove!(bounds.high >= 2);
    //+ stale: prove!(bounds.high == 3); //~ stale: assertion
    bounds.high - bounds.low
}

fn main() {
    let (lock, raised) = (Mutex::new(Bounds { low: 0, high: 1 }), Condvar::new());
    raise(&lock, &raised, 3);
    width(&lock, &raised);
}
