use refine::prelude::*;
use std::sync::Mutex;

#[derive(Debug)] //- shown
#[invariant(self.low <= self.high)]
struct Bounds {
    low: u32,
    high: u32,
}

//+ dropped: impl Drop for Bounds { fn drop(&mut self) { assert!(self.low <= self.high) } }
//+ shown: impl std::fmt::Debug for Bounds { fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result { (self.high - self.low).fmt(f) } }

#[ensures(true)]
fn raise(lock: &Mutex<Bounds>, to: u32) {
    let mut bounds = lock.lock().unwrap();
    bounds.low = to;
    eprintln!("raising"); //~ dropped shown: invariant: when a panic releases the lock
    bounds.high = to;
}

fn main() {
    raise(&Mutex::new(Bounds { low: 0, high: 1 }), 3);
}
