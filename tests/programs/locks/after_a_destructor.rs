//! When the destructor of one field panics, the later fields are still dropped.
use parking_lot::{Mutex, MutexGuard};
use refine::prelude::*;

#[invariant(self.0 == self.1)]
struct Pair(u8, u8);

struct Job(bool);

impl Drop for Job {
    #[allow_panics]
    fn drop(&mut self) {
        assert!(self.0); //~ broken: invariant: when a panic releases the lock
    }
}

struct Work<'a>(Job, MutexGuard<'a, Pair>);

fn update(lock: &Mutex<Pair>) {
    let mut work = Work(Job(true), lock.lock());
    *work.1 = Pair(1, 1);
    //+ broken: work.0.0 = false; work.1.0 = 2;
}

fn main() {
    update(&Mutex::new(Pair(0, 0)));
}
