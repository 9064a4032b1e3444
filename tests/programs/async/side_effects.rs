use refine::prelude::*;
use std::fmt;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;
use tokio::task::yield_now;
use tokio_util::sync::CancellationToken;

struct Viewed(AtomicU8);

impl fmt::Display for Viewed {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.store(1, SeqCst);
        Ok(())
    }
}

#[cancel_safe]
async fn wait(_viewed: &Viewed, _token: &CancellationToken, _permits: &Semaphore) {
    //+ formatted: let _text = format!("{_viewed}");
    //+ cancelled: drop(_token.clone().drop_guard());
    //+ forgotten: std::mem::forget(_permits.try_acquire());
    yield_now().await; //~ formatted cancelled forgotten: cancel-safe
}

#[invariant(self.0 == self.1)]
struct Pair(u8, u8);

#[cancel_safe]
async fn look(pair: &Arc<tokio::sync::Mutex<Pair>>) { //- last_owner
//+ last_owner: async fn look(pair: &Arc<tokio::sync::Mutex<Pair>>, _last: Arc<Mutex<Vec<Draining>>>) {
    let _pair = pair.clone().lock_owned().await; //~ last_owner: cancel-safe
}

async fn raise(pair: Arc<Mutex<Pair>>) {
    let mut pair = pair.lock().unwrap();
    pair.0 = 1;
    let _ticks = tokio::time::interval(std::time::Duration::from_secs(1)); //~ unwinding: invariant: when a panic releases the lock
    pair.1 = 1;
}

//+ guard_in_a_vector: #[cancel_safe] async fn set(lock: &tokio::sync::Mutex<u8>) { let (mut guard, mut all) = (lock.lock().await, Vec::new()); *guard = 9; all.push(guard); drop(all); yield_now().await } //~ guard_in_a_vector: cancel-safe
//+ guard_in_a_cell: #[cancel_safe] async fn set(lock: &tokio::sync::Mutex<u8>) { let mut guard = lock.lock().await; *guard = 9; drop(std::cell::RefCell::new(guard)); yield_now().await } //~ guard_in_a_cell: cancel-safe
//+ behind_a_lock: struct Lent<'a>(parking_lot::Mutex<&'a mut u8>);
//+ behind_a_lock: #[cancel_safe] async fn set(lent: &Lent<'_>) { **lent.0.lock() = 9; yield_now().await } //~ behind_a_lock: cancel-safe
//+ reordered: #[cancel_safe] async fn touch(set: &mut indexmap::IndexSet<u8>) { if set.swap_remove(&1) { set.insert(1); } yield_now().await } //~ reordered: cancel-safe

struct Draining(Runtime);

impl Drop for Draining {
    fn drop(&mut self) {
        //+ unwinding: self.0.block_on(yield_now());
    }
}

#[ensures(true)]
async fn both(lock: &tokio::sync::Mutex<u8>) { //~ later_result disabled: unchecked-locks: one of its futures
    let read = async { *lock.lock().await };
    //+ later_result: futures::future::join(read, lock.lock()).await;
    //+ disabled: let guard = lock.lock().await; tokio::select! { _ = async move { drop(guard) }, if false => {}, _ = read => {} }
    futures::future::join(read, yield_now()).await; //- later_result disabled
}

#[ensures(true)]
fn main() {
    let runtime = Draining(Builder::new_current_thread().enable_all().build().unwrap());
    runtime.0.spawn(raise(Arc::new(Mutex::new(Pair(0, 0)))));
    let (viewed, token, permits) = (Viewed(AtomicU8::new(0)), CancellationToken::new(), Semaphore::new(1));
    runtime.0.block_on(wait(&viewed, &token, &permits));
    runtime.0.block_on(both(&tokio::sync::Mutex::new(0)));
}
