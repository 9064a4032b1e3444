//! A thread waits for another, which cannot get there.
#![allow(unused)]

use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};
use std::sync::{Arc, Barrier, Condvar, Mutex};
use std::thread::{self, JoinHandle};

fn joins_many() {
    let total = Arc::new(Mutex::new(0));
    let mut workers = Vec::new();
    for _ in 0..4 {
        let total = total.clone();
        workers.push(thread::spawn(move || *total.lock().unwrap() += 1));
    }
    //+ bug: let early = total.lock().unwrap();
    for worker in workers {
        worker.join().unwrap(); //~ bug: stuck-wait: `total`
    }
}

fn joins_another() {
    let (ours, theirs) = (Arc::new(Mutex::new(0)), Arc::new(Mutex::new(0)));
    let shared = ours.clone();
    let first = thread::spawn(move || *theirs.lock().unwrap() += 1);
    let second = thread::spawn(move || *shared.lock().unwrap() += 1);
    let held = ours.lock().unwrap();
    first.join().unwrap();
    //+ bug: second.join().unwrap(); //~ bug: stuck-wait
}

fn ends_a_scope() {
    let total = Mutex::new(0);
    //+ bug: let held = total.lock().unwrap();
    thread::scope(|scope| drop(scope.spawn(|| *total.lock().unwrap() += 1))); //~ bug: stuck-wait
}

struct Pool {
    stopped: Arc<Mutex<bool>>,
    worker: Option<JoinHandle<()>>,
}

impl Pool {
    fn new() -> Pool {
        let stopped = Arc::new(Mutex::new(false));
        let theirs = stopped.clone();
        let worker = thread::spawn(move || while !*theirs.lock().unwrap() {});
        Pool { stopped, worker: Some(worker) }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let mut stopped = self.stopped.lock().unwrap();
        *stopped = true;
        drop(stopped); //- bug
        self.worker.take().unwrap().join().unwrap(); //~ bug: stuck-wait: `Pool::stopped`
    }
}

fn receives() {
    let (state, (sender, receiver)) = (Mutex::new(0), channel());
    thread::scope(|scope| {
        let held = state.lock().unwrap();
        scope.spawn(|| {
            //+ bug: *state.lock().unwrap() += 1;
            sender.send(1).unwrap();
            *state.lock().unwrap() += 1;
        });
        receiver.recv().unwrap(); //~ bug: stuck-wait: a message
    });
}

fn shares_a_receiver() {
    let (sender, receiver) = channel::<Box<dyn FnOnce() + Send>>();
    let receiver = Arc::new(Mutex::new(receiver));
    for _ in 0..2 {
        let receiver = receiver.clone();
        thread::spawn(move || {
            while let Ok(job) = receiver.lock().unwrap().recv() {
                job();
            }
        });
    }
    sender.send(Box::new(|| ())).unwrap();
}

fn sends() {
    let total = Mutex::new(0);
    let (sender, receiver) = crossbeam::channel::bounded(8); //- bug
    //+ bug: let (sender, receiver) = crossbeam::channel::bounded(2);
    thread::scope(|scope| {
        scope.spawn(|| receiver.iter().for_each(|item| *total.lock().unwrap() += item));
        let held = total.lock().unwrap();
        for item in 0..8 {
            sender.send(item).unwrap(); //~ bug: stuck-wait: room
        }
        drop(sender);
    });
}

fn sends_without_a_bound(count: u32) {
    let (total, (sender, receiver)) = (Mutex::new(0), crossbeam::channel::unbounded());
    thread::scope(|scope| {
        scope.spawn(|| receiver.iter().for_each(|item| *total.lock().unwrap() += item));
        let held = total.lock().unwrap();
        (0..count).for_each(move |item| sender.send(item).unwrap());
    });
}

fn meets() {
    let (total, barrier) = (Mutex::new(0), Barrier::new(2));
    thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                let held = total.lock().unwrap();
                drop(held); //- bug
                barrier.wait(); //~ bug: stuck-wait: barrier
            });
        }
    });
}

#[derive(Default)]
struct Gate {
    outer: parking_lot::Mutex<u8>,
    open: parking_lot::Mutex<bool>,
    opened: parking_lot::Condvar,
}

impl Gate {
    fn pass(&self) {
        let mut open = self.open.lock();
        while !*open {
            self.sleep(&mut open);
        }
    }
    fn sleep(&self, open: &mut parking_lot::MutexGuard<'_, bool>) {
        self.opened.wait(open);
    }
    fn raise(&self) {
        let outer = self.outer.lock();
        *self.open.lock() = true;
        self.opened.notify_all();
    }
}

fn waits_on_a_condition() {
    let gate = Gate::default();
    thread::scope(|scope| {
        scope.spawn(|| gate.raise());
        //+ bug: let outer = gate.outer.lock();
        gate.pass(); //~ bug: stuck-wait: `Gate::outer`
    });
}

fn parks() {
    let (state, this) = (Mutex::new(0), thread::current());
    thread::scope(|scope| {
        //+ bug: let held = state.lock().unwrap();
        scope.spawn(|| {
            *state.lock().unwrap() += 1;
            this.unpark();
        });
        thread::park(); //~ bug: stuck-wait
    });
}

fn both_receive() {
    let ((to_left, left), (to_right, right)) = (channel(), channel());
    let other = thread::spawn(move || {
        right.recv().unwrap();
        to_left.send(1).unwrap();
    });
    to_right.send(1).unwrap(); //- bug
    left.recv().unwrap(); //~ bug: stuck-wait: only after
    to_right.send(2);
}

fn main() {
    joins_many();
    joins_another();
    ends_a_scope();
    drop(Pool::new());
    receives();
    shares_a_receiver();
    sends();
    sends_without_a_bound(std::env::args().count() as u32);
    meets();
    waits_on_a_condition();
    parks();
    both_receive();
}
