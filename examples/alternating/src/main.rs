//! Two threads take turns to print 0, 1, 2, ...

mod model;

use model::counting;
use parking_lot::{Condvar, Mutex};
use refine::prelude::*;
use std::sync::Arc;
use std::{env, thread};

/// How many numbers each thread has printed.
#[auxiliary]
struct Done {
    evens: Int,
    odds: Int,
}

#[invariant(self.count == self.evens + self.odds)]
#[invariant(self.evens == self.odds + if self.even { 0 } else { 1 })]
struct Turn {
    even: bool,
    count: Share<counting::count>,
    evens: Half<done::evens>,
    odds: Half<done::odds>,
}

struct Shared {
    turn: Mutex<Turn>,
    changed: Condvar,
}

#[requires(done == 0)]
fn print_even(shared: &Shared, rounds: u32, mut done: Half<done::evens>) {
    for round in 0..u64::from(rounds) {
        let mut turn = shared.turn.lock();
        while !turn.even {
            shared.changed.wait(&mut turn);
        }
        next!(
            counting::emit(),
            with(turn.count),
            println!("{}", 2 * round)
        );
        ghost!(update((turn.evens, done), round + 1));
        turn.even = false;
        shared.changed.notify_one();
    }
}

#[requires(done == 0)]
fn print_odd(shared: &Shared, rounds: u32, mut done: Half<done::odds>) {
    for round in 0..u64::from(rounds) {
        let mut turn = shared.turn.lock();
        while turn.even {
            shared.changed.wait(&mut turn);
        }
        next!(
            counting::emit(),
            with(turn.count),
            println!("{}", 2 * round + 1)
        );
        ghost!(update((turn.odds, done), round + 1));
        turn.even = true;
        shared.changed.notify_one();
    }
}

fn main() {
    let rounds = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(5);
    let count = start!(counting { count: 0 }, shares(count));
    let (evens, odds) = start!(done { evens: 0, odds: 0 }, shares(evens, odds));
    let ((evens, my_evens), (odds, my_odds)) = (evens.split(), odds.split());
    let shared = Arc::new(Shared {
        turn: Mutex::new(Turn {
            even: true,
            count,
            evens,
            odds,
        }),
        changed: Condvar::new(),
    });
    let for_odd = Arc::clone(&shared);
    let odd = thread::spawn(move || print_odd(&for_odd, rounds, my_odds));
    print_even(&shared, rounds, my_evens);
    odd.join().unwrap();
}
