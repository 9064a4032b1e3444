use refine::prelude::*;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{Mutex, mpsc};
use tokio::time::{sleep, timeout};

const SOON: Duration = Duration::from_millis(1);

#[invariant(self.checking + self.savings == 100)]
struct Accounts {
    checking: u32,
    savings: u32,
}

async fn pause() {
    tokio::task::yield_now().await
}

async fn sweep(accounts: &mut Accounts) {
    pause().await;
    let amount = std::mem::take(&mut accounts.checking);
    //+ select: pause().await; //~ select: invariant: this `select!` can cancel it
    accounts.savings += amount;
}

async fn sweep_back(accounts: &mut Accounts) {
    let amount = std::mem::take(&mut accounts.savings);
    //+ timeout: pause().await; //~ timeout: invariant: this timeout can cancel it
    accounts.checking += amount;
}

async fn sweep_shared(accounts: Arc<Mutex<Accounts>>) {
    let mut accounts = accounts.lock_owned().await;
    pause().await;
    let amount = std::mem::take(&mut accounts.checking);
    //+ aborted: pause().await; //~ aborted: invariant: when the future is cancelled
    accounts.savings += amount;
}

struct Refund<'a>(&'a mut Accounts, u32);

impl Drop for Refund<'_> {
    fn drop(&mut self) {
        self.0.checking = 100u32.saturating_sub(self.0.savings);
    }
}

// Its caller may forget the future, and then no destructor runs.
#[requires(true)]
async fn withdraw(accounts: &mut Accounts) {
    let amount = accounts.checking;
    let refund = Refund(accounts, amount);
    pause().await;
    refund.0.checking -= refund.1;
    //+ leaked: pause().await; //~ leaked: invariant: at this `await`
    refund.0.checking += refund.1;
}

#[cancel_safe]
async fn next_job(jobs: &mut mpsc::Receiver<u8>, seen: &mut u8, total: &Mutex<u8>) -> Option<u8> {
    let limit = *total.lock().await;
    //+ counted: *seen = 1;
    //+ written: *total.lock().await = 1;
    let job = jobs.recv().await?; //~ counted: cancel-safe: what a `&mut u8` points to //~ written: cancel-safe: the write under this lock
    //+ lost: pause().await; //~ lost: cancel-safe: `Receiver::recv` has had its effect
    *seen = job;
    Some(job.min(limit))
}

struct Alarm<'a> {
    rung: &'a mut bool,
    is_set: bool,
}

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        *self.rung |= self.is_set;
    }
}

#[cancel_safe]
async fn disarm(mut alarm: Alarm<'_>) {
    alarm.is_set = false;
    pause().await;
}

#[tokio::main]
async fn main() {
    let mut accounts = Accounts { checking: 60, savings: 40 };
    tokio::select! {
        _ = sweep(&mut accounts) => {}
        _ = sleep(SOON) => {}
    }
    let _ = timeout(SOON, sweep_back(&mut accounts)).await;
    let _ = timeout(SOON, withdraw(&mut accounts)).await;

    // Nothing can cancel `main`.
    let amount = std::mem::take(&mut accounts.checking);
    let shared = Mutex::new(Accounts { checking: amount, savings: accounts.savings });
    let mut guard = shared.lock().await;
    let amount = std::mem::take(&mut guard.checking);
    pause().await;
    guard.savings += amount;
    drop(guard);

    let task = tokio::spawn(sweep_shared(Arc::new(Mutex::new(Accounts { checking: 100, savings: 0 }))));
    task.abort();

    let mut rung = false;
    let is_late = timeout(SOON, disarm(Alarm { rung: &mut rung, is_set: true })).await.is_err();
    //+ disarmed: prove!(!is_late || rung); //~ disarmed: assertion: rung

    let (sender, mut jobs) = mpsc::channel(1);
    drop(sender);
    let (mut seen, total) = (0, Mutex::new(0));
    if timeout(SOON, next_job(&mut jobs, &mut seen, &total)).await.is_err() {
        prove!(seen == 0);
    }
}
