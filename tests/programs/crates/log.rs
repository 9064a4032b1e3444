//! A log line is no possible panic, but it shows its arguments to other code.
use parking_lot::Mutex;
use refine::prelude::*;

#[invariant(self.idle + self.busy == 4)]
#[derive(Debug)]
struct Pool {
    idle: u8,
    busy: u8,
}

fn borrow(pool: &Mutex<Pool>) {
    let mut pool = pool.lock();
    if pool.idle > 0 {
        pool.idle -= 1;
        log::info!("{} are left", pool.idle);
        if log::log_enabled!(log::Level::Debug) {
            log::debug!(target: "pool", "borrowing");
        }
        //+ shows_half: log::warn!("{:?}", *pool); //~ shows_half: invariant
        pool.busy += 1;
    }
    //+ divides: log::error!("{}", pool.busy / pool.idle); //~ divides: panic
}

fn main() {
    borrow(&Mutex::new(Pool { idle: 4, busy: 0 }));
}
