//! A library's function drops what it is given and does not keep, on every exit.
use parking_lot::{Condvar, Mutex};
use refine::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

#[invariant(self.a == self.b)]
struct Pair {
    a: u32,
    b: u32,
}

/// Its destructor may panic.
struct Fragile(bool);

impl Drop for Fragile {
    fn drop(&mut self) {
        assert!(self.0);
    }
}

impl std::fmt::Debug for Fragile {
    fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result {
        Ok(())
    }
}

impl std::fmt::Display for Fragile {
    fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result {
        Ok(())
    }
}

impl std::error::Error for Fragile {}

#[invariant(self.0 > 0)]
struct Positive(u32);

impl Drop for Positive {
    fn drop(&mut self) {}
}

#[invariant(self.jobs.len() == self.count)]
struct Queue {
    jobs: Vec<Fragile>,
    count: usize,
}

fn owned_by_closures(lock: &Mutex<Pair>, latest: &AtomicU32) {
    let mut pair = lock.lock();
    (pair.a, pair.b) = (1, 1); //- run_again
    //+ run_again: pair.a = 1;
    let _ = latest.fetch_update(SeqCst, SeqCst, move |_| Some(pair.a)); //~ run_again: invariant

    let mut pair = lock.lock();
    (pair.a, pair.b) = (2, 2); //- other_panics
    //+ other_panics: pair.a = 2;
    let finish = move |_: u8| {
        let mut pair = pair;
        pair.b = 2;
    };
    //+ other_panics: None.map_or_else(|| loop { std::fs::read("").unwrap() ; }, finish); //~ other_panics: invariant: may panic
    Some(1).map_or_else(|| (), finish); //- other_panics
}

fn items(queue: &Mutex<Queue>) {
    let mut queue = queue.lock();
    queue.count = 0; //- cleared_first
    queue.jobs.clear(); //~ cleared_first: invariant: may panic
    queue.count = 0;
}

fn between_writes(lock: &Mutex<Pair>, width: usize, ready: &Condvar, other: &Mutex<u8>) {
    let (mut slots, mut numbers) = (vec![Some(Arc::new(Fragile(true)))], vec![1]);
    let error = std::io::Error::other(Fragile(true));
    let mut pair = lock.lock();
    pair.a = 3;
    numbers.fill(0);
    slots.reverse();
    //+ overwrites: slots.fill(None); //~ overwrites: invariant: may panic
    //+ boxed_payload: drop(error); //~ boxed_payload: invariant: may panic
    let _text = format!("{:4}", 7);
    //+ wide: let _text = format!("{:width$}", 7); //~ wide: invariant: may panic
    ready.notify_one();
    //+ two_mutexes: ready.wait(&mut other.lock()); //~ two_mutexes: invariant: may panic
    pair.b = 3;
}

#[allow_panics]
fn fail(is_due: bool) {
    if is_due {
        std::panic::panic_any(Box::new(Positive(1))); //- payload
        //+ payload: std::panic::panic_any(Box::new(Positive(0))); //~ payload: invariant
    }
}

#[ensures(true)]
fn shared_handle() {
    let mut is_done = false;
    std::thread::scope(|scope| {
        let handle = scope.spawn(|| {
            std::io::Result::Ok(()).and_then(|()| std::env::current_dir()).unwrap();
            is_done = true;
        });
        drop(handle); //- other_owner_joins
        //+ other_owner_joins: let one = std::rc::Rc::new(handle); drop(one.clone()); if let Some(last) = std::rc::Rc::into_inner(one) { let _ = last.join(); }
    });
    assert!(is_done); //~ other_owner_joins: panic
}

fn main() {
    let lock = Mutex::new(Pair { a: 0, b: 0 });
    owned_by_closures(&lock, &AtomicU32::new(0));
    items(&Mutex::new(Queue { jobs: vec![Fragile(true)], count: 1 }));
    between_writes(&lock, 4, &Condvar::new(), &Mutex::new(0));
    fail(std::env::args().count() > 9);
    shared_handle();
    let _none = vec![Arc::new(Positive(1)); 0]; //- no_copies
    //+ no_copies: let _none = vec![Arc::new(Positive(0)); 0]; //~ no_copies: invariant
}
