//! A write rests on a read that another thread can make stale.
#![allow(unused)]

use dashmap::DashMap;
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, RwLock};
use std::thread;

fn twice(work: impl Fn() + Sync) {
    thread::scope(|scope| {
        scope.spawn(&work);
        scope.spawn(&work);
    });
}

#[derive(Default)]
struct Counter(AtomicUsize);

impl Counter {
    fn get(&self) -> usize {
        self.0.load(SeqCst)
    }
    fn set(&self, value: usize) {
        self.0.store(value, SeqCst)
    }
}

fn through_accessors() {
    let (counter, lock) = (Counter::default(), Mutex::new(()));
    twice(|| {
        let held = lock.lock(); //- bug
        counter.set(counter.get() + 1); //~ bug: lost-update: loaded and then stored
    });
}

fn one_writer() {
    let position = Arc::new(AtomicUsize::new(0));
    let theirs = position.clone();
    thread::spawn(move || theirs.store(theirs.load(SeqCst) + 1, SeqCst)); //~ bug: lost-update
    position.load(SeqCst);
    //+ bug: position.fetch_add(1, SeqCst);
}

fn one_each() {
    let slots: Vec<_> = (0..4).map(|_| AtomicUsize::new(0)).collect();
    thread::scope(|scope| {
        for slot in &slots {
            scope.spawn(move || slot.store(slot.load(SeqCst) + 1, SeqCst));
        }
    });
    slots[0].store(slots[0].load(SeqCst) + 1, SeqCst);
}

fn under_a_spin_lock() {
    let (busy, count) = (AtomicBool::new(false), AtomicUsize::new(0));
    twice(|| {
        while busy.swap(true, SeqCst) {} //- bug
        count.store(count.load(SeqCst) + 1, SeqCst); //~ bug: lost-update
        busy.store(false, SeqCst);
    });
}

fn claims() {
    let is_taken = AtomicBool::new(false);
    twice(|| {
        if !is_taken.swap(true, SeqCst) { //- bug
        //+ bug: if !is_taken.load(SeqCst) {
            is_taken.store(true, SeqCst); //~ bug: lost-update
        }
    });
}

fn withdraws() {
    let balance = Mutex::new(10);
    twice(|| {
        if *balance.lock().unwrap() >= 10 {
            let mut balance = balance.lock().unwrap();
            if *balance < 10 { return } //- bug
            *balance -= 10; //~ bug: lost-update: under one guard
        }
    });
}

#[derive(Default)]
struct Totals {
    sum: u32,
    last: u32,
}

fn copies_out() {
    let totals = RwLock::new(Totals::default());
    twice(|| {
        let sum = totals.read().unwrap().sum;
        totals.write().unwrap().last = sum;
        //+ bug: totals.write().unwrap().sum = sum + 1; //~ bug: lost-update: `Totals::sum`
    });
}

fn registers() {
    let users = Mutex::new(HashMap::new());
    twice(|| {
        if !users.lock().unwrap().contains_key(&1) {
            users.lock().unwrap().entry(1).or_insert(0); //- bug
            //+ bug: users.lock().unwrap().insert(1, 0); //~ bug: lost-update
        }
    });
}

fn drains() {
    let jobs = Mutex::new(vec![1, 2, 3]);
    twice(|| {
        while !jobs.lock().unwrap().is_empty() {
            let Some(job) = jobs.lock().unwrap().pop() else { return }; //- bug
            //+ bug: let job = jobs.lock().unwrap().pop().unwrap(); //~ bug: lost-update
        }
    });
}

fn requeues() {
    let jobs = Mutex::new(vec![1, 2, 3]);
    twice(|| {
        let job = jobs.lock().unwrap().pop();
        if let Some(job) = job {
            jobs.lock().unwrap().push(job + 1);
        }
    });
}

fn in_a_map() {
    let hits = DashMap::<u8, u32>::new();
    twice(|| {
        *hits.entry(1).or_default() += 1; //- bug
        let old = hits.get(&1).map_or(0, |own| *own);
        //+ bug: hits.insert(1, old + 1); //~ bug: lost-update
    });
}

fn main() {
    through_accessors();
    one_writer();
    one_each();
    under_a_spin_lock();
    claims();
    withdraws();
    copies_out();
    registers();
    drains();
    requeues();
    in_a_map();
}
