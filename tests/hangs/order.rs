//! Threads take locks in different orders.
#![allow(unused)]

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, RwLock};
use std::thread;

fn cloned_pointers() {
    let (left, right) = (Arc::new(Mutex::new(0)), Arc::new(Mutex::new(0)));
    let (one, other) = (left.clone(), right.clone());
    let worker = thread::spawn(move || {
        let _first = one.lock().unwrap();
        let _second = other.lock().unwrap();
    });
    worker.join().unwrap(); //- bug
    let first = right.lock().unwrap();
    drop(first); //- bug
    let _second = left.lock().unwrap(); //~ bug: lock-order: `left` is taken while `right` is held
}

fn one_after_the_other() {
    static LEFT: Mutex<u8> = Mutex::new(0);
    static RIGHT: Mutex<u8> = Mutex::new(0);
    thread::spawn(|| drop((LEFT.lock(), RIGHT.lock()))).join();
    //+ bug: drop((RIGHT.lock(), LEFT.lock())); //~ bug: lock-order: warning
}

fn pair(first: &Mutex<u8>, second: &Mutex<u8>) {
    let _first = first.lock().unwrap();
    let _second = second.lock().unwrap(); //~ bug: lock-order
}

fn three_threads() {
    let (a, b, c) = (Mutex::new(0), Mutex::new(0), Mutex::new(0));
    thread::scope(|scope| {
        scope.spawn(|| pair(&a, &b));
        scope.spawn(|| pair(&b, &c));
        scope.spawn(|| pair(&a, &c)); //- bug
        //+ bug: scope.spawn(|| pair(&c, &a));
    });
}

fn under_a_gate() {
    let (gate, a, b) = (RwLock::new(()), Mutex::new(0), Mutex::new(0));
    thread::scope(|scope| {
        scope.spawn(|| drop((gate.read(), a.lock(), b.lock())));
        let _gate = gate.write(); //- bug
        //+ bug: let _gate = gate.read();
        let _b = b.lock();
        let _a = a.lock(); //~ bug: lock-order
    });
}

fn backing_off() {
    let (a, b) = (Mutex::new(0), Mutex::new(0));
    thread::scope(|scope| {
        scope.spawn(|| drop((a.lock(), b.lock())));
        let _b = b.lock();
        let _a = a.try_lock(); //- bug
        //+ bug: let _a = a.lock(); //~ bug: lock-order
    });
}

fn philosophers() {
    let forks: Vec<_> = (0..5).map(|_| Arc::new(Mutex::new(()))).collect();
    let mut diners = Vec::new();
    for seat in 0..5 {
        let (left, right) = (seat, (seat + 1) % 5);
        let (left, right) = (left.min(right), left.max(right)); //- bug
        let (left, right) = (forks[left].clone(), forks[right].clone());
        diners.push(thread::spawn(move || {
            let _left = left.lock().unwrap();
            let _right = right.lock().unwrap(); //~ bug: lock-order: opposite orders
        }));
    }
    diners.into_iter().for_each(|diner| diner.join().unwrap());
}

struct Account {
    id: u32,
    balance: Mutex<u32>,
}

fn by_branches(from: &Account, to: &Account) {
    if from.id < to.id { //- bug
    //+ bug: if from.id != to.id {
        let _from = from.balance.lock().unwrap();
        let _to = to.balance.lock().unwrap(); //~ bug: lock-order: `Account::balance`
    } else { //- bug
        let _to = to.balance.lock().unwrap(); //- bug
        let _from = from.balance.lock().unwrap(); //- bug
    }
}

fn by_addresses<'a>(mut from: &'a Account, mut to: &'a Account) {
    if std::ptr::from_ref(from) > std::ptr::from_ref(to) {
        std::mem::swap(&mut from, &mut to);
    }
    drop((from.balance.lock(), to.balance.lock()));
}

fn two_arguments() {
    let open = |id| Account { id, balance: Mutex::new(0) };
    let (a, b, c, d) = (open(1), open(2), open(3), open(4));
    thread::scope(|scope| {
        scope.spawn(|| (by_branches(&a, &b), by_addresses(&c, &d)));
        scope.spawn(|| (by_branches(&b, &a), by_addresses(&d, &c)));
    });
}

fn transfer(accounts: &[Mutex<u32>], from: usize, to: usize) {
    let mut both = [from, to];
    both.sort(); //- bug
    let _first = accounts[both[0]].lock().unwrap();
    let _second = accounts[both[1]].lock().unwrap(); //~ bug: lock-order
}

fn neighbours(accounts: &[Mutex<u32>], at: usize) {
    drop((accounts[at].lock(), accounts[at + 1].lock()));
}

fn by_index() {
    let accounts = vec![Mutex::new(0), Mutex::new(0), Mutex::new(0)];
    thread::scope(|scope| {
        for worker in 0..2 {
            let accounts = &accounts;
            scope.spawn(move || (transfer(accounts, worker, 1 - worker), neighbours(accounts, worker)));
        }
    });
}

trait Sink: Send + Sync {
    fn write(&self);
}

struct Null;
struct Journal(Arc<Mutex<u8>>);

impl Sink for Null {
    fn write(&self) {}
}

impl Sink for Journal {
    fn write(&self) {
        *self.0.lock().unwrap() += 1;
    }
}

struct Service {
    state: Mutex<u8>,
    sinks: Vec<Box<dyn Sink>>,
}

fn through_trait_objects() {
    let lines = Arc::new(Mutex::new(0));
    let sinks: Vec<Box<dyn Sink>> = vec![Box::new(Null), Box::new(Journal(lines.clone()))];
    let service = Service { state: Mutex::new(0), sinks };
    thread::scope(|scope| {
        scope.spawn(|| {
            let _state = service.state.lock().unwrap();
            service.sinks.iter().for_each(|sink| sink.write());
        });
        //+ bug: let _lines = lines.lock().unwrap();
        let _state = service.state.lock().unwrap(); //~ bug: lock-order: `Service::state`
    });
}

fn through_a_cell() {
    let (cell, lock) = (OnceLock::new(), Mutex::new(0));
    thread::scope(|scope| {
        scope.spawn(|| cell.get_or_init(|| *lock.lock().unwrap()));
        //+ bug: let _held = lock.lock().unwrap();
        cell.get_or_init(|| 1); //~ bug: lock-order
    });
}

struct Wrapped<T>(parking_lot::Mutex<T>);

impl<T> Wrapped<T> {
    fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        work(&mut self.0.lock()) //~ bug: lock-order
    }
}

fn through_a_wrapper() {
    let (a, b) = (Wrapped(parking_lot::Mutex::new(0)), Wrapped(parking_lot::Mutex::new(0)));
    thread::scope(|scope| {
        scope.spawn(|| a.with(|_| b.with(|_| ())));
        a.with(|_| b.with(|_| ())); //- bug
        //+ bug: b.with(|_| a.with(|_| ()));
    });
}

fn main() {
    cloned_pointers();
    one_after_the_other();
    three_threads();
    under_a_gate();
    backing_off();
    philosophers();
    two_arguments();
    by_index();
    through_trait_objects();
    through_a_cell();
    through_a_wrapper();
}
