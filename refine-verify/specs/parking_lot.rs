//! parking_lot's condition variable. Its locks are those of `lock_api`.

use parking_lot::{Condvar, WaitTimeoutResult};
use refine::prelude::*;

#[foreign(versions = ">=0.11, <0.14")]
use parking_lot as _;

#[foreign(total)]
type RawMutex = parking_lot::RawMutex;
#[foreign(total)]
type RawRwLock = parking_lot::RawRwLock;
#[foreign(total)]
type Condition = Condvar;
#[foreign(total)]
type Outcome = WaitTimeoutResult;

// A wait panics if another thread is waiting with another mutex.
#[foreign(wait)]
fn wait<T>() {
    Condvar::wait::<T>;
}

#[foreign(wait, sleeps)]
fn wait_in_time<T>() {
    Condvar::wait_for::<T>;
    Condvar::wait_until::<T>;
}

// Version 0.11 does not have it, so it goes by the path of its definition.
#[foreign(wait_while)]
fn wait_while() {
    "parking_lot::condvar::Condvar::wait_while";
}

#[foreign(timed_out, total)]
fn timed_out() {
    WaitTimeoutResult::timed_out;
}

#[foreign(total, local)]
fn unseen() {
    Condvar::new;
}

// A wake-up means nothing to a proof, since it may be spurious.
#[foreign(total, local, notifies)]
fn notify() {
    Condvar::notify_one;
    Condvar::notify_all;
}
