//! Events and spans are no possible panics, and the code in a span is followed.
use parking_lot::Mutex;
use refine::prelude::*;
use tracing::{Level, debug, field, info, info_span, instrument, warn};

#[invariant(self.idle + self.busy == 4)]
#[derive(Debug)]
struct Pool {
    idle: u8,
    busy: u8,
}

#[derive(Debug)]
struct Loud;

impl Drop for Loud {
    fn drop(&mut self) {
        println!("gone");
    }
}

#[instrument(skip(pool), ret)] //~ twice: invariant
#[ensures(result <= 4)]
fn borrow(pool: &Mutex<Pool>, user: &str) -> u8 {
    let mut pool = pool.lock();
    if pool.idle > 0 {
        pool.idle -= 1;
        let span = info_span!("borrowing", %user, left = field::Empty);
        span.record("left", pool.idle);
        //+ drops_field: span.record("user", field::debug(Loud)); //~ drops_field: invariant
        drop(span.enter());
        info!(idle = pool.idle, ?user, "{} are busy", pool.busy);
        if tracing::enabled!(Level::DEBUG) {
            debug!(parent: &span, "in between");
        }
        //+ shows_half: warn!(pool = ?*pool); //~ shows_half: invariant
        span.in_scope(|| pool.busy += 1); //- twice
        //+ twice: span.in_scope(|| pool.busy += 2);
    }
    pool.idle
}

fn main() {
    let _inside = info_span!("main").entered();
    let left = borrow(&Mutex::new(Pool { idle: 4, busy: 0 }), "ann");
    warn!(busy = 4 - left);
}
