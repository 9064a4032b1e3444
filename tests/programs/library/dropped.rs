//! A library's function drops what it is given and does not keep, on every exit.
use parking_lot::{Condvar, Mutex};
use refine::prelude::*;
use std::collections::HashSet;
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

/// Each of its traits may panic.
struct Touchy(u8);

impl Clone for Touchy {
    fn clone(&self) -> Touchy {
        Touchy(10 / self.0)
    }
}

impl PartialEq for Touchy {
    fn eq(&self, other: &Touchy) -> bool {
        self.0 / other.0 == 1
    }
}

impl Eq for Touchy {}

impl std::hash::Hash for Touchy {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u8(10 / self.0);
    }
}

impl std::fmt::Display for Touchy {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}", 10 / self.0)
    }
}

#[ensures(true)]
fn own_traits(pair: &mut Pair, numbers: &Vec<u8>, touchy: &Vec<Touchy>, one: &Touchy, set: &HashSet<Touchy>) {
    pair.a = 4;
    let _ = (numbers.clone(), numbers.contains(&1), HashSet::<u8>::new().contains(&1), one.0.to_string());
    //+ in_clone: let _ = touchy.clone(); //~ in_clone: invariant: may panic
    //+ in_eq: touchy.contains(one); //~ in_eq: invariant: may panic
    //+ in_hash: set.contains(one); //~ in_hash: invariant: may panic
    //+ in_display: one.to_string(); //~ in_display: invariant: may panic
    pair.b = 4;
}

fn refuse(_: &mut std::fmt::Formatter) -> std::fmt::Result {
    Err(std::fmt::Error)
}

/// A type of std may hold the program's code, and run it when it is formatted.
#[ensures(true)]
fn wrapped_code(pair: &mut Pair) {
    let (function, arguments) = (std::fmt::from_fn(refuse), format_args!("{}", Touchy(0)));
    let (number, arguments) = (Some(std::cell::Cell::new(1)), Some(arguments));
    pair.a = 5;
    let _text = format!("{number:?}");
    //+ in_a_function: let _text = format!("{function}"); //~ in_a_function: invariant: formatting this may panic
    //+ in_arguments: let _text = format!("{arguments:?}"); //~ in_arguments: invariant: formatting this may panic
    pair.b = 5;
}

#[ensures(true)]
fn defaults() {
    let _kept = Some(Positive(1)).unwrap_or(Positive(2));
    //+ unused_default: let _kept = Some(Positive(1)).unwrap_or(Positive(0)); //~ unused_default: invariant: when the value is dropped
}

/// An adapter is lazy, so its counter overflows when it is consumed.
#[allow_panics]
#[ensures(true)]
fn jumps_late(pair: &mut Pair) {
    let items = (0..u128::MAX).enumerate().skip(usize::MAX).skip(3).take(2);
    //+ late_overflow: *pair = Pair { a: 1, b: 0 };
    let _count = items.count(); //~ late_overflow: invariant
    *pair = Pair { a: 0, b: 0 };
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
    own_traits(&mut Pair { a: 0, b: 0 }, &Vec::new(), &Vec::new(), &Touchy(1), &HashSet::new());
    wrapped_code(&mut Pair { a: 0, b: 0 });
    defaults();
}
