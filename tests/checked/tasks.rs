//! Async tests of a user's, which `suites/checks.rs` runs. Their names say how they must end.

use refine::prelude::*;
use std::cell::Cell;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, mpsc as blocking};
use std::task::{Context, Poll, Waker};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};
use tokio::task::{spawn, spawn_blocking, yield_now};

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

#[ats]
mod journal {
    pub struct State {
        #[observe]
        written: Seq<Int>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.written.is_empty()
    }

    #[action]
    fn append(s: &mut State, record: Int) {
        s.written.push(record);
    }
}

type Queue = Instance<queue::State>;

fn start() -> Queue {
    start!(queue { items: [], tickets: 0 })
}

macro_rules! on_both_runtimes {
    ($($(#[$attribute:meta])* $name:ident: $test:expr;)*) => {$(
        mod $name {
            use super::*;

            #[tokio::test]
            $(#[$attribute])*
            async fn on_one_thread() {
                $test.await;
            }

            #[tokio::test(flavor = "multi_thread", worker_threads = 3)]
            $(#[$attribute])*
            async fn on_workers() {
                $test.await;
            }
        }
    )*};
}

on_both_runtimes! {
    right_with_four_producers: four_producers(None);
    right_with_select: selecting(None);
    right_when_cancelled: cancelled();
    right_with_declared_io: write_records(0);
    right_with_no_token: async {
        start();
        next!(queue::draw(0), yield_now().await);
    };
    quiet_with_spawn_blocking: draw_elsewhere();
    quiet_with_an_item_that_is_received_before_its_send_returns: async {
        let (model, (sender, receiver)) = (start(), flume::bounded(0));
        let send = async { next!(queue::push(1), with(model), sender.send_async(1).await.unwrap()) };
        let receive = async { next!(queue::pop(1), with(model), receiver.recv_async().await.unwrap()) };
        tokio::join!(biased; send, receive);
    };
    quiet_with_declared_io_on_another_thread: async {
        let model = start!(journal { written: [] });
        next!(journal::append(1), with(model), spawn_blocking(|| write_blocking(1)).await.unwrap());
    };
    #[should_panic]
    right_to_expect_a_panic_of_a_joined_task: async {
        let model = start();
        spawn(async move { next!(queue::draw(7), with(model), yield_now().await) }).await.unwrap();
    };
}

/// The consumer takes the item number `mistaken` for another.
async fn four_producers(mistaken: Option<u32>) {
    let (model, (sender, mut receiver)) = (start(), mpsc::channel(2));
    for own in 0..4 {
        let (model, sender) = (model.clone(), sender.clone());
        spawn(async move {
            for _ in 0..100 {
                let _ = next!(|sent| if sent.is_ok() { queue::push(own) }, with(model), sender.send(own).await);
            }
        });
    }
    for count in 0..400 {
        let error = u32::from(mistaken == Some(count));
        next!(|got| if let Some(item) = got { queue::pop(item + error) }, with(model), receiver.recv().await);
    }
}

async fn selecting(mistaken: Option<u32>) {
    let (model, (sender, mut receiver)) = (start(), mpsc::channel(1));
    let (_stop, mut stopped) = oneshot::channel::<()>();
    for own in 0..3 {
        let (model, sender) = (model.clone(), sender.clone());
        spawn(async move {
            for _ in 0..100 {
                next!(queue::push(own), with(model), tokio::select! {
                    biased;
                    // It is ready, and the macro waits all the same.
                    Some(()) = async { None } => unreachable!(),
                    sent = sender.send(own), if own < 3 => sent?,
                    else => break,
                });
            }
            Ok::<_, mpsc::error::SendError<u32>>(())
        });
    }
    drop(sender);
    for count in 0.. {
        let error = u32::from(mistaken == Some(count));
        next!(|item| queue::pop(item + error), with(model), tokio::select! {
            got = receiver.recv() => match got {
                Some(item) => item,
                None => return assert_eq!(count, 300),
            },
            _ = &mut stopped => { unreachable!() }
        });
    }
}

async fn cancelled() {
    let (model, (_sender, mut receiver)) = (start(), mpsc::channel::<u32>(1));
    let own = model.clone();
    let mut pop = async move || next!(queue::pop(1), with(own), receiver.recv().await);
    tokio::time::timeout(Duration::from_millis(1), pop()).await.unwrap_err();
    tokio::select! {
        biased;
        _ = pop() => unreachable!(),
        () = async { next!(queue::draw(0), with(model), yield_now().await) } => {}
    }
    let task = spawn(async move { pop().await });
    yield_now().await;
    task.abort();
    task.await.unwrap_err();
    next!(queue::draw(1), with(model));
}

async fn draw_elsewhere() {
    let (model, next) = (start(), Arc::new(AtomicU32::new(0)));
    let tasks = [(); 4].map(|()| {
        let (model, next) = (model.clone(), next.clone());
        spawn(async move {
            for _ in 0..50 {
                let next = next.clone();
                let draw = move || next.fetch_add(1, SeqCst);
                next!(|ticket| queue::draw(ticket), with(model), spawn_blocking(draw).await.unwrap());
            }
        })
    });
    for task in tasks {
        task.await.unwrap();
    }
}

#[observed(|s: &mut journal::State| s.written.push(record))]
async fn write(record: u32) {
    yield_now().await;
}

#[observed(|s: &mut journal::State| s.written.push(record))]
fn write_blocking(record: u32) {}

async fn write_records(error: u32) {
    let model = start!(journal { written: [] });
    let tasks = [1, 2].map(|record| {
        let model = model.clone();
        spawn(async move { next!(journal::append(record), with(model), write(record + error).await) })
    });
    for task in tasks {
        task.await.unwrap();
    }
}

fn poll<F: Future>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

#[tokio::test]
async fn right_to_wait_as_a_task_for_spawned_work() {
    let (model, has_run, (go, gone)) = (start(), AtomicBool::new(false), blocking::channel());
    let mut first = pin!(async { next!(queue::draw(0), with(model), spawn_blocking(move || gone.recv()).await) });
    let mut second = pin!(async { next!(queue::push(1), with(model), async { has_run.store(true, SeqCst) }.await) });
    assert!(poll(first.as_mut()).is_pending());
    assert!(poll(second.as_mut()).is_pending() && !has_run.load(SeqCst));
    // The work waits for the second step, which must not wait for good.
    second.await;
    go.send(()).unwrap();
    first.await.unwrap().unwrap();
}

#[tokio::test]
async fn right_with_the_macros_of_other_crates() {
    use futures::{FutureExt, select};
    let (model, (sender, mut receiver)) = (start(), mpsc::channel(1));
    let mut never = futures::future::pending::<()>();
    let consumer = async {
        next!(|item| queue::pop(item), with(model), select! { got = receiver.recv().fuse() => got.unwrap(), () = never => 0 });
        next!((), with(model), tokio::join!(yield_now(), yield_now()));
    };
    let producer = async {
        next!(queue::push(5), with(model), assert!(sender.send(5).await.is_ok()));
        next!(queue::draw(0), with(model), yield_now().await);
    };
    tokio::join!(biased; consumer, producer);
    assert!(poll(pin!(never)).is_pending());
}

#[test]
fn right_with_an_executor_in_a_step() {
    let (model, (sender, mut receiver)) = (start(), mpsc::channel(1));
    let (runtime, own) = (tokio::runtime::Builder::new_current_thread().build().unwrap(), model.clone());
    runtime.spawn(async move { next!(queue::push(5), with(own), sender.send(5).await) });
    next!(queue::pop(5), with(model), runtime.block_on(receiver.recv()));
}

#[tokio::test]
async fn right_to_spawn_what_is_not_sync() {
    let task = async {
        let (mut tickets, calls) = (start!(queue { items: [], tickets: 0 }, shares(tickets)), Cell::new(0));
        let mut drawn: Ghost<Seq<Int>> = ghost!([]);
        for ticket in 0..3 {
            loop_invariant!(tickets == ticket, drawn.len() == ticket);
            next!(queue::draw(ticket), with(tickets), tokio::select! { () = yield_now() => calls.set(ticket) });
            ghost!(drawn.push(ticket));
        }
    };
    spawn(task).await.unwrap();
}

#[tokio::test]
async fn unchecked_if_a_step_overtakes_the_thread_of_a_helper() {
    let (model, (sender, receiver)) = (start(), oneshot::channel());
    let mut first = pin!(async { next!(queue::draw(0), with(model), receiver.await) });
    assert!(poll(first.as_mut()).is_pending());
    std::thread::spawn(|| sender.send(())).join().unwrap().unwrap();
    next!(queue::draw(1), with(model));
}

#[tokio::test]
async fn unchecked_if_a_step_overtakes_spawned_work() {
    let (model, next, (tell, told)) = (start(), Arc::new(AtomicU32::new(0)), blocking::channel());
    let (own, (go, gone)) = (next.clone(), blocking::channel::<()>());
    let draw = move || (own.fetch_add(1, SeqCst), tell.send(()), gone.recv()).0;
    let mut first = pin!(async { next!(|ticket| queue::draw(ticket), with(model), spawn_blocking(draw).await.unwrap()) });
    assert!(poll(first.as_mut()).is_pending());
    told.recv().unwrap();
    next!(|ticket| queue::draw(ticket), with(model), next.fetch_add(1, SeqCst));
    drop(go);
    first.await;
}

on_both_runtimes! {
    wrong_with_four_producers: four_producers(Some(200));
    wrong_with_select: selecting(Some(200));
    wrong_with_spawn_blocking: async {
        let model = start();
        next!(|ticket| queue::draw(ticket), with(model), spawn_blocking(|| 7).await.unwrap());
    };
    wrong_with_declared_io: write_records(5);
    wrong_after_a_cancellation: async {
        let model = start();
        let _ = poll(pin!(async { next!(queue::draw(0), with(model), spawn(std::future::pending::<()>()).await) }));
        next!(queue::draw(1), with(model));
    };
    wrong_while_a_helper_waits: async {
        let model = start();
        let mut waiting = pin!(async { next!(queue::draw(0), with(model), std::future::pending::<()>().await) });
        assert!(poll(waiting.as_mut()).is_pending());
        next!(queue::draw(1), with(model));
    };
    wrong_and_nested: async {
        let model = start();
        next!(queue::draw(0), with(model), tokio::select! {
            () = async { yield_now().await; next!(queue::push(1), with(model)) } => {}
        });
    };
    wrong_in_a_task_that_nobody_asks: async {
        let model = start();
        let _ = spawn(async move { next!(queue::draw(7), with(model), yield_now().await) }).await;
    };
}

async fn draw_in_three_tasks() {
    refine::checks::record_traces(concat!(env!("CARGO_MANIFEST_DIR"), "/traces"));
    let model = start();
    for ticket in [0, 2, 7] {
        let model = model.clone();
        let task = spawn(async move {
            next!(queue::draw(ticket), with(model), yield_now().await);
            next!(queue::draw(ticket + 1), with(model));
        });
        task.await.unwrap();
    }
}

#[tokio::test]
async fn traced_by_wakers() {
    draw_in_three_tasks().await;
}

#[tokio::test]
async fn traced_by_the_executor() {
    refine::checks::name_tasks(|| tokio::task::try_id().map(|id| format!("t{id}")));
    draw_in_three_tasks().await;
}

fn main() {}
