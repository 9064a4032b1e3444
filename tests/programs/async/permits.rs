use parking_lot::Mutex;
use refine::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

const MAX: usize = 2;

#[invariant(self.in_use <= MAX)]
struct Slots {
    idle: Vec<u32>,
    #[counted]
    in_use: usize,
}

#[invariant]
struct Pool {
    permits: Arc<Semaphore>,
    #[limited_by(permits, MAX)]
    slots: Mutex<Slots>,
}

#[invariant(has_counted(self._permit, self.pool.slots, 1))]
struct Lease<'a> {
    pool: &'a Pool,
    connection: u32,
    _permit: OwnedSemaphorePermit,
}

impl Pool {
    async fn get(&self) -> Option<Lease<'_>> {
        let permit = self.permits.clone().acquire_owned().await.ok()?;
        let mut slots = self.slots.lock();
        let connection = slots.idle.pop().unwrap_or(0);
        slots.in_use += 1;
        Some(Lease { pool: self, connection, _permit: permit })
    }

    fn reap(&self) {
        let mut slots = self.slots.lock();
        //+ inflated: self.permits.add_permits(slots.idle.len()); //~ inflated: counter: this adds permits
        slots.idle.clear();
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let mut slots = self.pool.slots.lock();
        slots.in_use = slots.in_use.saturating_sub(1); //- kept
        slots.idle.push(self.connection);
    } //~ kept: counter: a permit can go back
}

#[invariant]
struct Workers {
    permits: Semaphore,
    spare: Semaphore,
    limit: usize,
    #[limited_by(permits, self.limit)]
    running: AtomicUsize,
}

impl Workers {
    #[ensures(true)]
    async fn work(&self) {
        let _permit = self.permits.acquire().await.unwrap(); //- dropped foreign
        //+ dropped: let _ = self.permits.acquire().await.unwrap();
        //+ foreign: let _permit = self.spare.acquire().await.unwrap();
        let others = self.running.fetch_add(1, Relaxed); //~ dropped foreign: counter: without a free permit
        assert!(others < self.limit);
        //+ twice: self.running.fetch_add(1, Relaxed); //~ twice: counter: without a free permit
        //+ cancelled: tokio::task::yield_now().await; //~ cancelled: counter: when the future is cancelled
        //+ early: drop(_permit); //~ early: counter: a permit can go back
        //+ in_a_cell: let _cell = std::cell::Cell::new(_permit); //~ in_a_cell: counter: a permit can go back
        //+ associated: sink(Ticket::<Pool>(_permit)); //~ associated: counter: a permit can go back
        self.running.fetch_sub(1, Relaxed); //- in_a_cell associated
    }
}

//+ associated: trait Kind<'a> { type Permit; } impl<'a> Kind<'a> for Pool { type Permit = tokio::sync::SemaphorePermit<'a>; }
//+ associated: #[invariant] struct Ticket<'a, K: Kind<'a>>(K::Permit); impl<'a, K: Kind<'a>> Drop for Ticket<'a, K> { fn drop(&mut self) {} }
//+ associated: #[ensures(true)] fn sink<T>(_value: T) {}

#[tokio::main]
async fn main() {
    let slots = Mutex::new(Slots { idle: Vec::new(), in_use: 0 });
    let pool = Pool { permits: Arc::new(Semaphore::new(MAX)), slots };
    drop(pool.get().await); //~ kept: counter: a permit can go back
    pool.reap();
    println!("{} permits", pool.permits.available_permits());

    let (limit, running) = (3, AtomicUsize::new(0)); //- too_many raised
    //+ too_many: let (limit, running) = (2, AtomicUsize::new(0));
    //+ raised: let (limit, running) = (3, AtomicUsize::new(1));
    let workers = Workers { permits: Semaphore::new(3), spare: Semaphore::new(9), limit, running }; //~ too_many: invariant: at most as many permits //~ raised: invariant: starts at zero
    let _ = tokio::time::timeout(std::time::Duration::from_secs(1), workers.work()).await;
    let _ = workers.spare.available_permits();
}
