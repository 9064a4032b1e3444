use parking_lot::{Condvar, Mutex, MutexGuard};
use refine::prelude::*;

#[invariant(self.left + self.right == 10)]
struct Pair {
    left: u8,
    right: u8,
}

fn shift(lock: &Mutex<Pair>, changed: &Condvar, hurry: bool) {
    let mut pair = lock.lock();
    if pair.left == 0 {
        return;
    }
    pair.left -= 1;
    //+ by_return: if hurry { return; }
    //+ by_drop: if hurry { drop(pair); return; } //~ by_drop: invariant: when the lock is released
    //+ by_forget: if hurry { std::mem::forget(pair); return; } //~ by_forget: invariant: when `mem::forget` is called
    //+ by_wait: changed.wait(&mut pair); return; //~ by_wait: invariant: when waiting releases the lock
    //+ by_unlocked: MutexGuard::unlocked(&mut pair, || ()); return; //~ by_unlocked: invariant: when the lock is released
    //+ by_bump: MutexGuard::bump(&mut pair); return; //~ by_bump: invariant: when `MutexGuard::bump` is called
    //+ by_panic: std::env::args(); //~ by_panic: invariant: when a panic releases the lock
    //+ by_log: eprintln!("shifting"); //~ by_log: invariant: writing to standard error may panic
    pair.right += 1;
    eprintln!("shifted");
    let right = pair.right;
    prove!(pair.right == right);
    MutexGuard::bump(&mut pair);
    //+ stale: prove!(pair.right == right); //~ stale: assertion
    changed.notify_all();
} //~ by_return: invariant: hurry = true

#[ensures(true)]
fn entry(lock: &Mutex<Pair>, changed: &Condvar, hurry: bool) {
    shift(lock, changed, hurry);
    let mut pair = lock.lock();
    changed.wait_while(&mut pair, |pair| pair.right == 0);
    prove!(pair.left < 10);
}

#[ensures(true)]
fn caught(lock: &Mutex<Pair>) {
    let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let mut pair = lock.lock();
        pair.left = 3;
        //+ by_a_caught_panic: eprintln!("halfway"); //~ by_a_caught_panic: invariant: when a panic releases the lock
        pair.right = 7;
        eprintln!("done");
    }));
}

#[ensures(true)]
fn looped(lock: &Mutex<Pair>) {
    let mut pair = lock.lock();
    *pair = Pair { left: 0, right: 10 };
    for _ in 0..2 {
        *pair = Pair { left: 0, right: 10 }; //- in_a_loop
        //+ in_a_loop: *pair = Pair { left: 1, right: 9 };
    }
    prove!(pair.left == 0); //~ in_a_loop: assertion
}

fn main() {
    let mut lock = Mutex::new(Pair { left: 10, right: 0 });
    //+ at_creation: Mutex::new(Pair { left: 1, right: 1 }); //~ at_creation: invariant: when the lock is made
    //+ by_get_mut: lock.get_mut().left = 0; drop(lock.lock()); loop {} //~ by_get_mut: invariant: when `Mutex::lock` is called
    *lock.get_mut() = Pair { left: 5, right: 5 };
    entry(&lock, &Condvar::new(), false);
    caught(&lock);
    looped(&lock);
}

//+ in_a_static: static PAIR: Mutex<Pair> = Mutex::new(Pair { left: 0, right: 0 }); //~ in_a_static: invariant: when the lock is made
