//! A waiter sleeps although its condition is true.
#![allow(unused)]

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;
use std::time::Duration;
use tokio::sync::{Notify, mpsc};

fn checks_too_late() {
    let pair = Arc::new((Mutex::new(false), Condvar::new()));
    let theirs = pair.clone();
    thread::spawn(move || {
        *theirs.0.lock().unwrap() = true;
        theirs.1.notify_one();
    });
    let (lock, changed) = &*pair;
    let mut done = lock.lock().unwrap();
    loop {
        if *done { break } //- bug
        done = changed.wait(done).unwrap(); //~ bug: lost-wakeup: no condition
        if *done { break }
    }
}

fn checks_under_another_guard() {
    let (count, changed) = (Mutex::new(0), Condvar::new());
    thread::scope(|scope| {
        scope.spawn(|| {
            *count.lock().unwrap() += 1;
            changed.notify_all();
        });
        drop(changed.wait_while(count.lock().unwrap(), |count| *count == 0)); //- bug
        while *count.lock().unwrap() == 0 {
            drop(changed.wait_timeout(count.lock().unwrap(), Duration::from_millis(1))); //- bug
            //+ bug: drop(changed.wait(count.lock().unwrap())); //~ bug: lost-wakeup
        }
    });
}

fn sets_outside_the_lock() {
    let (ready, lock, changed) = (AtomicBool::new(false), Mutex::new(()), Condvar::new());
    thread::scope(|scope| {
        scope.spawn(|| {
            ready.store(true, SeqCst); //~ bug: lost-wakeup: without `lock`
            drop(lock.lock()); //- bug
            changed.notify_one();
        });
        let mut guard = lock.lock().unwrap();
        while !ready.load(SeqCst) {
            guard = changed.wait(guard).unwrap();
        }
    });
}

fn sets_under_another_lock() {
    let (ready, lock, changed) = (Mutex::new(false), Mutex::new(()), Condvar::new());
    thread::scope(|scope| {
        scope.spawn(|| {
            let held = lock.lock(); //- bug
            *ready.lock().unwrap() = true; //~ bug: lost-wakeup: without `lock`
            changed.notify_one();
        });
        let mut guard = lock.lock().unwrap();
        while !*ready.lock().unwrap() {
            guard = changed.wait(guard).unwrap();
        }
    });
}

#[derive(Default)]
struct Jobs {
    waiting: VecDeque<u8>,
    is_closed: bool,
}

#[derive(Default)]
struct Queue {
    jobs: Mutex<Jobs>,
    changed: Condvar,
}

impl Queue {
    fn push(&self, job: u8) {
        self.jobs.lock().unwrap().waiting.push_back(job);
        self.changed.notify_one();
    }
    fn close(&self) {
        self.jobs.lock().unwrap().is_closed = true; //~ bug: lost-wakeup: `Jobs::is_closed`
        self.changed.notify_all(); //- bug
    }
    fn pop(&self) -> Option<u8> {
        let mut jobs = self.jobs.lock().unwrap();
        while jobs.waiting.is_empty() && !jobs.is_closed {
            jobs = self.changed.wait(jobs).unwrap();
        }
        jobs.waiting.pop_front()
    }
}

fn closes_in_silence() {
    let queue = Queue::default();
    thread::scope(|scope| {
        scope.spawn(|| while queue.pop().is_some() {});
        queue.push(1);
        queue.close();
    });
}

fn never_notifies() {
    let (turn, changed) = (Mutex::new(0), Condvar::new());
    thread::scope(|scope| {
        scope.spawn(|| {
            *turn.lock().unwrap() += 1;
            changed.notify_one(); //- bug
        });
        drop(changed.wait_while(turn.lock().unwrap(), |turn| *turn == 0)); //~ bug: lost-wakeup: nothing notifies
    });
}

#[derive(Default)]
struct Latch {
    is_set: Mutex<bool>,
    notify: Notify,
}

impl Latch {
    fn is_set(&self) -> bool {
        *self.is_set.lock().unwrap()
    }
    async fn wait(&self) {
        while !self.is_set() {
            let notified = self.notify.notified(); //~ bug: lost-wakeup: after it has checked
            if self.is_set() { return } //- bug
            notified.await;
        }
    }
    async fn wait_for_one(&self) {
        while !self.is_set() {
            self.notify.notified().await;
        }
    }
}

async fn listens_late() {
    let (all, one) = (Latch::default(), Latch::default());
    tokio::join!(all.wait(), one.wait_for_one(), async {
        (*all.is_set.lock().unwrap(), *one.is_set.lock().unwrap()) = (true, true);
        all.notify.notify_waiters();
        one.notify.notify_one();
    });
}

async fn listens_anew() {
    let (stop, (sender, mut receiver)) = (Arc::new(Notify::new()), mpsc::channel::<u8>(1));
    let theirs = stop.clone();
    let worker = tokio::spawn(async move {
        loop {
            tokio::select! {
                _ = theirs.notified() => break, //~ bug: lost-wakeup: anew
                _ = receiver.recv() => tokio::task::yield_now().await,
            }
        }
    });
    stop.notify_one(); //- bug
    //+ bug: stop.notify_waiters();
    worker.await;
}

#[tokio::main]
async fn tasks() {
    listens_late().await;
    listens_anew().await;
}

fn main() {
    checks_too_late();
    checks_under_another_guard();
    sets_outside_the_lock();
    sets_under_another_lock();
    closes_in_silence();
    never_notifies();
    tasks();
}
