//! The pool, from a caller that is not verified.

use permit_pool::Pool;
use std::thread;

#[test]
fn pools_are_apart() {
    let (small, large) = (Pool::new(1), Pool::new(2));
    let permits = [small.acquire(), large.acquire()];
    assert!(small.try_acquire().is_none());
    assert!(large.try_acquire().is_some());
    drop(permits);
    assert_eq!((small.available(), large.available()), (1, 2));
}

#[test]
fn a_waiter_gets_the_permit_that_comes_back() {
    let pool = Pool::new(1);
    let permit = pool.acquire();
    thread::scope(|scope| {
        let waiter = scope.spawn(|| pool.acquire());
        drop(permit);
        let _own = waiter.join().unwrap();
        assert_eq!(pool.available(), 0);
    });
}
