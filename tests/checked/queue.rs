//! Tests of a user's, which `suites/checks.rs` runs one by one. Those called `wrong_..` must fail.

use refine::checks::{Policy, on_violation, shake};
use refine::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::time::Duration;
use std::{panic, thread};

#[ats]
mod queue {
    pub struct State {
        items: Seq<Int>,
        tickets: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.items.is_empty() && s.tickets == 0
    }

    #[action]
    fn push(s: &mut State, item: Int) {
        s.items.push(item);
    }

    #[action]
    fn pop(s: &mut State, item: Int) {
        require!(!s.items.is_empty() && s.items[0] == item);
        s.items.pop_front();
    }

    #[action]
    fn draw(s: &mut State, ticket: Int) {
        require!(ticket == s.tickets);
        s.tickets += 1;
    }
}

fn start() -> Instance<queue::State> {
    start!(queue { items: [], tickets: 0 })
}

fn take_a_wrong_step(model: &Instance<queue::State>) {
    next!(queue::draw(0), with(model));
    next!(queue::draw(7), with(model));
}

#[test]
fn right_with_a_bounded_channel() {
    for capacity in [0, 1, 4] {
        let (model, (sender, receiver)) = (&start(), crossbeam::channel::bounded(capacity));
        thread::scope(|scope| {
            scope.spawn(move || (0..2000).for_each(|item| next!(queue::push(item), with(model), sender.send(item)).unwrap()));
            for _ in 0..3 {
                scope.spawn(|| while next!(|got| if let Ok(item) = got { queue::pop(item) }, with(model), receiver.recv()).is_ok() {});
            }
        });
    }
}

#[test]
fn right_with_many_senders() {
    let (model, (sender, receiver)) = (&start(), mpsc::channel());
    thread::scope(|scope| {
        for own in 0..15 {
            let sender = sender.clone();
            scope.spawn(move || (0..200).for_each(|_| next!(queue::push(own), with(model), sender.send(own)).unwrap()));
        }
        drop(sender);
        while next!(|got| if let Ok(item) = got { queue::pop(item) }, with(model), receiver.recv()).is_ok() {}
    });
}

#[test]
fn right_with_a_helper_that_waits_for_a_step() {
    fn meet(barrier: &Barrier) {
        barrier.wait();
    }
    let (model, barrier) = (start(), Barrier::new(2));
    thread::scope(|scope| {
        scope.spawn(|| next!(queue::push(1), with(model), meet(&barrier)));
        thread::sleep(Duration::from_millis(20));
        next!(queue::draw(0), with(model));
        barrier.wait();
    });
}

#[test]
fn right_with_atomics_on_sixteen_threads() {
    let (model, next) = (start(), AtomicU32::new(0));
    let draw = || (0..2000).for_each(|_| drop(next!(|ticket| queue::draw(ticket), with(model), next.fetch_add(1, SeqCst))));
    thread::scope(|scope| (0..16).for_each(|_| drop(scope.spawn(draw))));
}

#[test]
fn right_in_tokio_tasks() {
    for workers in [1, 4] {
        let (model, (sender, mut receiver)) = (start(), tokio::sync::mpsc::channel(1));
        let own = model.clone();
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(workers).build().unwrap();
        runtime.spawn(async move {
            for item in 0..1000 {
                next!(queue::push(item), with(own), sender.send(item).await).unwrap();
            }
        });
        let consumer = runtime.spawn(async move {
            while next!(|got| if let Some(item) = got { queue::pop(item) }, with(model), receiver.recv().await).is_some() {}
        });
        runtime.block_on(consumer).unwrap();
    }
}

#[test]
#[should_panic(expected = "refine: this is not a step of `queue::draw(7)`")]
fn right_to_expect_a_panic() {
    take_a_wrong_step(&start());
}

#[test]
#[should_panic]
fn right_to_expect_a_panic_of_a_joined_thread() {
    let model = start();
    thread::spawn(move || take_a_wrong_step(&model)).join().unwrap();
}

#[test]
fn handled() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let own = seen.clone();
    on_violation(Policy::Handle(Arc::new(move |violation| own.lock().unwrap().push(violation.to_string()))));
    take_a_wrong_step(&start());
    prove!([1][1] == 1);
    let seen = seen.lock().unwrap();
    assert!(seen.len() == 2 && seen[0].contains("draw(7)") && seen[1].contains("is undefined"), "{seen:?}");
}

#[test]
fn aborted() {
    on_violation(Policy::Abort);
    take_a_wrong_step(&start());
}

#[test]
fn wrong_in_its_own_thread() {
    take_a_wrong_step(&start());
}

#[test]
fn wrong_and_caught() {
    let _ = panic::catch_unwind(|| take_a_wrong_step(&start()));
}

#[test]
fn wrong_in_a_thread_that_nobody_asks() {
    let model = start();
    let _ = thread::spawn(move || take_a_wrong_step(&model)).join();
}

#[test]
fn wrong_while_the_test_waits() {
    let model = start();
    thread::spawn(move || take_a_wrong_step(&model));
    loop {
        thread::park();
    }
}

#[test]
fn wrong_under_a_rare_schedule() {
    shake(2000, || {
        let (model, next) = (start(), AtomicU32::new(0));
        let draw = || {
            let ticket = next.load(SeqCst);
            next!(queue::draw(ticket), with(model), next.store(ticket + 1, SeqCst));
        };
        thread::scope(|scope| (0..2).for_each(|_| drop(scope.spawn(draw))));
    });
}

#[invariant(self.0 % 2 == 0)]
struct Even(u8);

#[ensures(true)]
fn bump(lock: &Mutex<Even>) {
    let mut even = lock.lock().unwrap();
    even.0 += 1;
}

#[test]
fn wrong_in_a_lock() {
    let lock = Mutex::new(Even(0));
    bump(&lock);
    bump(&lock);
}

fn main() {}
