//! Limits how many threads do something at once.
//!
//! ```
//! let pool = permit_pool::Pool::new(1);
//! let permit = pool.acquire();
//! assert!(pool.try_acquire().is_none());
//! drop(permit);
//! assert_eq!(pool.available(), 1);
//! ```

use parking_lot::{Condvar, Mutex};

struct Stock {
    free: usize,
}

/// A fixed number of permits.
pub struct Pool {
    capacity: usize,
    stock: Mutex<Stock>,
    returned: Condvar,
}

/// It goes back to its pool when it is dropped.
#[must_use]
pub struct Permit<'a> {
    pool: &'a Pool,
}

impl Pool {
    /// A pool with all of its `capacity` permits free.
    pub fn new(capacity: usize) -> Pool {
        Pool {
            capacity,
            stock: Mutex::new(Stock { free: capacity }),
            returned: Condvar::new(),
        }
    }

    /// How many permits there are, free or not.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// How many permits were free a moment ago.
    pub fn available(&self) -> usize {
        self.stock.lock().free
    }

    /// Waits for a permit.
    pub fn acquire(&self) -> Permit<'_> {
        let mut stock = self.stock.lock();
        while stock.free == 0 {
            self.returned.wait(&mut stock);
        }
        self.take(&mut stock)
    }

    /// A permit, if one is free.
    pub fn try_acquire(&self) -> Option<Permit<'_>> {
        let mut stock = self.stock.lock();
        if stock.free == 0 {
            return None;
        }
        Some(self.take(&mut stock))
    }

    fn take(&self, stock: &mut Stock) -> Permit<'_> {
        stock.free -= 1;
        Permit { pool: self }
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        let mut stock = self.pool.stock.lock();
        stock.free += 1;
        self.pool.returned.notify_one();
    }
}
