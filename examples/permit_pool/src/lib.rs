//! Limits how many threads do something at once.
//!
//! ```
//! let pool = permit_pool::Pool::new(1);
//! let permit = pool.acquire();
//! assert!(pool.try_acquire().is_none());
//! drop(permit);
//! assert_eq!(pool.available(), 1);
//! ```

mod model;

use model::permits;
use parking_lot::{Condvar, Mutex};
use refine::prelude::*;

#[invariant(self.free == self.capacity - self.count && self.count >= 0)]
#[invariant(self.capacity.same_instance(&self.count) && self.capacity.same_instance(&self.issued) && self.capacity.same_instance(&self.new))]
struct Stock {
    free: usize,
    capacity: Share<permits::capacity>,
    count: Share<permits::count>,
    issued: Share<permits::issued>,
    new: Entries<permits::out>,
}

/// A fixed number of permits.
#[invariant]
pub struct Pool {
    capacity: usize,
    model: Instance<permits::State>,
    #[invariant(|stock| stock.capacity == self.capacity && stock.capacity.same_instance(&self.model))]
    stock: Mutex<Stock>,
    returned: Condvar,
}

/// It goes back to its pool when it is dropped.
#[must_use]
#[invariant(self.own.contains_key(self.serial) && self.own.same_instance(&self.pool.model))]
pub struct Permit<'a> {
    pool: &'a Pool,
    serial: Ghost<Int>,
    own: Entries<permits::out>,
}

impl Pool {
    /// A pool with all of its `capacity` permits free.
    #[ensures(result.capacity() == capacity)]
    pub fn new(capacity: usize) -> Pool {
        let (limit, count, issued, out) = start!(
            permits {
                capacity,
                out: Map::new(),
                count: 0,
                issued: 0
            },
            shares(capacity, count, issued, out)
        );
        Pool {
            capacity,
            model: limit.instance(),
            stock: Mutex::new(Stock {
                free: capacity,
                capacity: limit,
                count,
                issued,
                new: out.into_entries(),
            }),
            returned: Condvar::new(),
        }
    }

    /// How many permits there are, free or not.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// How many permits were free a moment ago.
    #[ensures(result <= self.capacity())]
    pub fn available(&self) -> usize {
        self.stock.lock().free
    }

    /// Waits for a permit.
    #[ensures(self.capacity() > 0)]
    pub fn acquire(&self) -> Permit<'_> {
        let mut stock = self.stock.lock();
        while stock.free == 0 {
            self.returned.wait(&mut stock);
        }
        self.take(&mut stock)
    }

    /// A permit, if one is free.
    #[ensures(implies(result.is_some(), self.capacity() > 0))]
    pub fn try_acquire(&self) -> Option<Permit<'_>> {
        let mut stock = self.stock.lock();
        if stock.free == 0 {
            return None;
        }
        Some(self.take(&mut stock))
    }

    fn take(&self, stock: &mut Stock) -> Permit<'_> {
        let serial = ghost!(stock.issued);
        next!(permits::take(), with(stock.count, stock.issued, stock.new));
        stock.free -= 1;
        let own = stock.new.take(&serial);
        Permit {
            pool: self,
            serial,
            own,
        }
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        let mut stock = self.pool.stock.lock();
        next!(permits::give_back(self.serial), with(stock.count, self.own));
        stock.free += 1;
        self.pool.returned.notify_one();
    }
}
