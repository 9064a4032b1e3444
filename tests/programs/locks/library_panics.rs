//! A library's call that may panic or drop a guard must find the lock's invariant whole.
use crossbeam::channel::{self, Receiver, Select};
use parking_lot::{Mutex, lock_api};
use refine::prelude::*;
use std::cell::Cell;
use std::time::Instant;

#[invariant(self.0 == 0)]
struct Level(u8);

struct Loud;

impl Drop for Loud {
    fn drop(&mut self) {
        println!("gone");
    }
}

struct Flag(Cell<bool>);

unsafe impl lock_api::RawMutex for Flag {
    const INIT: Flag = Flag(Cell::new(false));
    type GuardMarker = lock_api::GuardNoSend;

    fn lock(&self) {
        assert!(self.try_lock())
    }

    fn try_lock(&self) -> bool {
        !self.0.replace(true)
    }

    unsafe fn unlock(&self) {
        self.0.set(false)
    }
}

fn gives_guard(lock: &Mutex<Level>) {
    let outcome = crossbeam::scope(|scope| { //~ lost_result: invariant
        scope.spawn(|_| ());
        let mut level = lock.lock();
        level.0 = 0;
        //+ lost_result: level.0 = 1;
        level
    });
    if let Ok(mut level) = outcome {
        level.0 = 0;
    }
}

fn drops_handles(lock: &Mutex<Level>) {
    let _ = crossbeam::scope(|scope| {
        let (quiet, _loud) = (scope.spawn(|_| 1), scope.spawn(|_| Loud));
        let mut level = lock.lock();
        level.0 = 1;
        drop(quiet);
        //+ handle: drop(_loud); //~ handle: invariant
        level.0 = 0;
    });
}

fn receives(lock: &Mutex<Level>, numbers: &Receiver<u8>, _ticks: &Receiver<Instant>) {
    let mut level = lock.lock();
    level.0 = 1;
    let _ = numbers.recv();
    //+ tick: let _ = _ticks.recv(); //~ tick: invariant
    level.0 = 0;
    let (sender, _receiver) = channel::unbounded();
    channel::select! {
        send(sender, { level.0 = 1; 1 }) -> _ => level.0 = 0,
        recv(numbers) -> _ => {}
    }
}

fn selects(lock: &Mutex<Level>, numbers: &Receiver<u8>) {
    let mut select = Select::new();
    select.recv(numbers);
    let selected = select.select();
    let mut level = lock.lock();
    //+ by_hand: level.0 = 1;
    let _ = selected.recv(numbers); //~ by_hand: invariant
    level.0 = 0;
}

fn nests(lock: &Mutex<Level>, other: &Mutex<u8>, _own: &lock_api::Mutex<Flag, u16>) {
    let mut level = lock.lock();
    level.0 = 1;
    drop(other.lock());
    //+ own_raw_lock: drop(_own.lock()); //~ own_raw_lock: invariant
    level.0 = 0;
}

//+ unfinished_select: #[ensures(true)] fn forward(to: &crossbeam::channel::Sender<u8>, item: Option<u8>) -> Option<()> { crossbeam::select! { send(to, item?) -> _ => Some(()) } } //~ unfinished_select: panic: selected operation

fn main() {
    let (lock, (sender, numbers)) = (Mutex::new(Level(0)), channel::unbounded());
    drop(sender);
    gives_guard(&lock);
    drops_handles(&lock);
    receives(&lock, &numbers, &channel::never());
    selects(&lock, &numbers);
    nests(&lock, &Mutex::new(0), &lock_api::Mutex::new(0));
}
