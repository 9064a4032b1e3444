//! Locks that are held without a guard in sight, or taken without a call in sight.
use refine::prelude::*;
use std::fmt;
use std::sync::{Condvar, Mutex, TryLockError};

static FIRST: Mutex<u8> = Mutex::new(0);
static SECOND: Mutex<u8> = Mutex::new(0);

#[ensures(true)]
fn in_order() {
    let _both = (FIRST.lock(), SECOND.lock());
}

#[ensures(true)]
fn errors(ready: &Condvar) {
    match FIRST.try_lock() {
        Ok(_) => {}
        Err(TryLockError::WouldBlock) => drop(FIRST.lock()),
        Err(_) => {} //- tried
        //+ tried: Err(_) => drop(FIRST.lock()), //~ tried: double-lock
    }
    if let Ok(second) = SECOND.lock() {
        drop(second);
        drop(FIRST.lock());
    }
    if let Err(error) = FIRST.lock() {
        drop(error); //- kept
        drop(FIRST.lock()); //~ kept: double-lock
    }
    let _waited = ready.wait_while(FIRST.lock().unwrap(), |count| *count > 0);
    //+ waited: if _waited.is_err() { drop(FIRST.lock()) } //~ waited: double-lock
}

#[ensures(true)]
fn forgets(is_last: bool) {
    let lock = Mutex::new(0_u16);
    if is_last {
        std::mem::forget(lock.lock());
        return; //- forgotten
    }
    drop(lock.lock()); //~ forgotten: double-lock
}

struct Shown;

impl fmt::Display for Shown {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let _second = SECOND.lock(); //~ formatted by_a_callee: double-lock
        formatter.write_str("shown")
    }
}

#[ensures(true)]
fn show() {
    let _ = format!("{Shown}");
}

#[ensures(true)]
fn formats() {
    let _first = FIRST.lock();
    show();
    //+ formatted by_a_callee: let _second = SECOND.lock();
    //+ formatted: let _ = format!("{Shown}");
    //+ by_a_callee: show();
}

fn main() {
    in_order();
    errors(&Condvar::new());
    forgets(true);
    formats();
}
