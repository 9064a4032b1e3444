//! The ways in which a number can get into a counter.
use refine::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

const FIRST: u64 = 1; //- constant
//+ constant: const FIRST: u64 = 1 << 63;

#[derive(Clone, Debug, Default)]
struct Stats { hits: u64, narrow: u32 }

//+ constructor: struct Serial(u64);
//+ constructor: #[ensures(true)] fn advance(serial: &mut Serial) { serial.0 += 1; } //~ constructor: overflow
//+ constructor: fn parse(number: Option<u64>) -> Option<Serial> { number.map(Serial) }

//+ own_deref: struct Large;
//+ own_deref: impl std::ops::Deref for Large { type Target = u64; fn deref(&self) -> &u64 { &u64::MAX } }

trait Reset {
    fn reset(&mut self);
}

impl Reset for u64 {
    fn reset(&mut self) { *self = u64::MAX }
}

static TICKETS: AtomicUsize = AtomicUsize::new(0);

fn bump(count: &mut u64) {
    *count += 1; //~ constant assigned lowered captured dispatched generic forged own_deref: overflow: bound the operands
}

//+ generic: fn set<T>(place: &mut T, value: T) { *place = value }
//+ forged: fn forge(bytes: [u8; 16]) -> Stats { unsafe { std::mem::transmute(bytes) } }

#[ensures(stats.hits > old(stats.hits))]
fn hit(stats: &mut Stats) {
    bump(&mut stats.hits);
    //+ narrow: stats.narrow += 1; //~ narrow: overflow: bound the operands
}

#[ensures(result > 0)]
fn visit(visits: &Mutex<u64>) -> u64 {
    let mut visits = visits.lock().unwrap();
    *visits += 1; //~ behind_the_lock: overflow: bound the operands
    *visits
}

#[ensures(result > 0)]
fn ticket() -> usize {
    TICKETS.fetch_add(1, Relaxed) + 1 //~ stored subtracted: overflow: bound the operands
}

#[ensures(true)]
fn count_lines() -> u64 {
    let mut lines = 0;
    for _ in std::io::stdin().lines() {
        lines += 1; //~ doubled: overflow: bound the operands
        //+ doubled: lines = u64::wrapping_mul(lines, 2);
    }
    lines
}

//+ parameter: #[ensures(true)] fn successor(number: u64) -> u64 { number + 1 } //~ parameter: overflow: bound the operands

fn main() {
    let mut stats = Stats { hits: FIRST, ..Stats::default() }.clone();
    hit(&mut stats);
    eprintln!("{stats:?} {} {}", stats.hits, stats.narrow);
    stats.hits = 0;
    //+ assigned: stats.hits = std::env::args().count() as u64;
    //+ lowered: stats.hits -= 1;
    //+ captured: (|| stats.hits = u64::MAX)();
    //+ dispatched: stats.hits.reset();
    //+ generic: set(&mut stats.hits, u64::MAX);
    //+ own_deref: stats.hits = *Large;
    //+ parameter: successor(0);
    hit(&mut stats);
    5_u64.reset();

    let visits = Arc::new(Mutex::new(0));
    let shared = Arc::clone(&visits);
    std::thread::spawn(move || visit(&shared)).join().unwrap();
    //+ behind_the_lock: *visits.lock().unwrap() = u64::MAX;
    visit(&visits);

    ticket();
    //+ stored: TICKETS.store(usize::MAX, Relaxed);
    //+ subtracted: TICKETS.fetch_sub(2, Relaxed);
    count_lines();
}
