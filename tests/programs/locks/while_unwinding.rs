//! Poison protects a broken invariant only if the lock was taken before the panic. A timed wait may not wait at all.
use refine::prelude::*;
use std::sync::{Condvar, Mutex};
use std::time::Duration;

#[invariant(self.a == self.b)]
struct Pair {
    a: u32,
    b: u32,
}

static PAIR: Mutex<Pair> = Mutex::new(Pair { a: 0, b: 0 });

fn update() {
    let mut pair = PAIR.lock().unwrap();
    pair.a = 1;
    std::env::current_dir().unwrap(); //~ in_a_destructor made ended inside: invariant: may panic
    pair.b = 1;
}

struct Last;

impl Drop for Last {
    fn drop(&mut self) {
        //+ in_a_destructor: update();
    }
}

/// A destructor that runs code which is not known could advance one, but the program makes none.
struct Endless(u8);

impl Iterator for Endless {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        update();
        Some(self.0)
    }
}

#[allow(dead_code)]
fn endless() -> impl Iterator<Item = u8> {
    Endless(0)
}

//+ inside: #[allow(dead_code)] fn boxed() -> Box<dyn Iterator<Item = u8>> { Box::new(Endless(0)) }

#[allow(dead_code)]
struct Draining(Box<dyn Fn()>);

impl Drop for Draining {
    fn drop(&mut self) {
        (self.0)();
    }
}

#[ensures(true)]
fn timed(ready: &Condvar) {
    let mut pair = PAIR.lock().unwrap();
    pair.b = pair.a; //- at_once
    //+ at_once: (pair.a, pair.b) = (7, 8);
    let swap = |pair: &mut Pair| {
        pair.b = pair.a;
        true
    };
    let (pair, _) = ready.wait_timeout_while(pair, Duration::ZERO, swap).unwrap();
    assert!(pair.a == pair.b);
    //+ at_once: assert!(pair.a != 7); //~ at_once: panic
}

//+ ended: impl std::process::Termination for Endless { fn report(self) -> std::process::ExitCode { 0.into() } }
//+ ended: fn main() -> impl std::process::Termination { run(); Endless(0) }
//+ ended: fn run() {
fn main() { //- ended
    let _last = Last;
    //+ made: let _endless: Box<dyn Iterator<Item = u8>> = Box::new(endless());
    update();
    timed(&Condvar::new());
}
