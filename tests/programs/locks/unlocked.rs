use parking_lot::{Mutex, MutexGuard};
use refine::prelude::*;

#[auxiliary]
struct Tally {
    count: Int,
}

#[invariant(self.count == self.share && self.count <= 9)]
struct Counter {
    count: u8,
    share: Half<tally::count>,
}

#[requires(own == 0)]
fn work(lock: &Mutex<Counter>, mut own: Half<tally::count>) {
    let mut counter = lock.lock();
    let before = MutexGuard::unlocked(&mut counter, || {
        let mut inner = lock.lock();
        inner.count += 1;
        ghost!(update((inner.share, own), 1));
        //+ stale_share: prove!(false); //~ stale_share: assertion
        inner.count - 1
    });
    prove!(before == 0 && counter.count == 1);
    //+ unchanged: prove!(counter.count == 0); //~ unchanged: assertion
    //+ held_again: lock.lock(); //~ held_again: double-lock
}

fn main() {
    let (share, own) = start!(tally { count: 0 }, shares(count)).split();
    work(&Mutex::new(Counter { count: 0, share }), own);
}
