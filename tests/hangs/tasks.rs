//! Async code that waits for itself, or blocks its thread.
#![allow(unused)]

use dashmap::DashMap;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{Mutex, RwLock, Semaphore, mpsc, oneshot};
use tokio::task::{JoinSet, yield_now};

async fn nothing() {}

async fn count(hits: Arc<parking_lot::Mutex<u32>>) {
    let mut held = hits.lock();
    nothing().await;
    drop(held); //- bug
    tokio::time::sleep(Duration::from_millis(1)).await; //~ bug: guard-across-await: `hits`
}

async fn many_futures() {
    let hits = Arc::new(parking_lot::Mutex::new(0));
    futures::future::join_all((0..3).map(|_| count(hits.clone()))).await;
}

async fn a_map_reference() {
    let map = Arc::new(DashMap::<u8, u8>::new());
    let theirs = map.clone();
    tokio::spawn(async move { theirs.insert(1, 1) });
    let found = map.get(&1).map(|own| *own); //- bug
    //+ bug: let found = map.get(&1);
    yield_now().await; //~ bug: guard-across-await
}

async fn alone() {
    let lock = Arc::new(std::sync::Mutex::new(0));
    //+ bug: let held = lock.lock().unwrap();
    yield_now().await; //~ bug: guard-across-await: warning
}

async fn an_async_guard() {
    let lock = Arc::new(Mutex::new(0));
    let theirs = lock.clone();
    let task = tokio::spawn(async move { *theirs.lock().await += 1 });
    let held = lock.try_lock();
    yield_now().await;
    tokio::time::timeout(Duration::from_millis(1), lock.lock()).await;
    drop(held); //- bug
    task.await; //~ bug: stuck-wait
}

fn ask(answers: &std::sync::mpsc::Receiver<u8>) -> u8 {
    answers.recv().unwrap()
}

async fn blocks_in_a_helper() {
    let (sender, answers) = std::sync::mpsc::channel();
    tokio::spawn(async move { sender.send(1) });
    tokio::task::block_in_place(|| ask(&answers)); //- bug
    //+ bug: ask(&answers); //~ bug: blocking-in-async: a message
    //+ bug: std::thread::sleep(Duration::from_millis(1)); //~ bug: blocking-in-async: warning
}

async fn blocks_on_a_lock(lock: &Mutex<u8>) {
    lock.lock().await; //- bug
    //+ bug: lock.blocking_lock(); //~ bug: blocking-in-async: panics
    //+ bug: tokio::runtime::Handle::current().block_on(nothing()); //~ bug: blocking-in-async: panics
}

async fn in_two_orders() {
    let (a, b) = (Mutex::new(0), RwLock::new(0));
    let first = async { drop((a.lock().await, b.write().await)) };
    let second = async { drop((a.lock().await, b.read().await)) }; //- bug
    //+ bug: let second = async { drop((b.read().await, a.lock().await)) }; //~ bug: lock-order
    tokio::join!(first, second);
}

async fn asks_an_actor() {
    let state = Arc::new(Mutex::new(0));
    let (requests, mut inbox) = mpsc::channel::<oneshot::Sender<u8>>(4);
    let theirs = state.clone();
    tokio::spawn(async move {
        while let Some(reply) = inbox.recv().await {
            let value = *theirs.lock().await;
            reply.send(value);
        }
    });
    let (reply, answer) = oneshot::channel();
    let held = state.lock().await;
    requests.send(reply).await;
    drop(held); //- bug
    answer.await; //~ bug: stuck-wait: a message
}

async fn a_second_permit() {
    let permits = Arc::new(Semaphore::new(3)); //- bug
    //+ bug: let permits = Arc::new(Semaphore::new(2));
    let mut tasks = JoinSet::new();
    for _ in 0..2 {
        let permits = permits.clone();
        tasks.spawn(async move {
            let first = permits.acquire().await.unwrap();
            let second = permits.acquire().await.unwrap(); //~ bug: double-lock: permit
        });
    }
    while tasks.join_next().await.is_some() {}
}

async fn joins_a_set() {
    let (lock, mut tasks) = (Arc::new(Mutex::new(0)), JoinSet::new());
    let theirs = lock.clone();
    //+ bug: let held = lock.lock().await;
    tasks.spawn(async move { *theirs.lock().await += 1 });
    tasks.join_next().await; //~ bug: stuck-wait
}

#[async_trait::async_trait]
trait Source: Sync {
    async fn fetch(&self) -> u8;
}

struct Cached(Mutex<u8>);

#[async_trait::async_trait]
impl Source for Cached {
    async fn fetch(&self) -> u8 {
        *self.0.lock().await
    }
}

async fn through_a_trait() {
    let cached = Cached(Mutex::new(0));
    let source: &dyn Source = &cached;
    //+ bug: let held = cached.0.lock().await;
    source.fetch().await; //~ bug: double-lock
}

#[tokio::main]
async fn main() {
    many_futures().await;
    a_map_reference().await;
    alone().await;
    an_async_guard().await;
    blocks_in_a_helper().await;
    blocks_on_a_lock(&Mutex::new(0)).await;
    in_two_orders().await;
    asks_an_actor().await;
    a_second_permit().await;
    joins_a_set().await;
    through_a_trait().await;
}
