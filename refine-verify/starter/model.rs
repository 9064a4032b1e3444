//! A model to start from. Change `+= 1` in `Office::sell` to `+= 2`, and see what `cargo test` and
//! `cargo refine verify` say. Then make it describe your own program.

#![allow(dead_code)]

use refine::prelude::*;
use std::sync::Mutex;

/// What the program may do: sell each number once, in order.
#[ats]
mod sales {
    pub struct State {
        sold: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.sold == 0
    }

    #[action]
    fn sell(s: &mut State, ticket: Int) {
        require!(ticket == s.sold);
        s.sold += 1;
    }
}

/// The invariant ties the program's state to the model's. It holds whenever the lock is free.
#[invariant(self.next == self.sold)]
struct Counter {
    next: u32,
    /// The right to change the model's `sold`. It has no size in a release build.
    sold: Share<sales::sold>,
}

pub struct Office {
    counter: Mutex<Counter>,
}

impl Office {
    pub fn open() -> Office {
        let sold = start!(sales { sold: 0 }, shares(sold));
        Office {
            counter: Mutex::new(Counter { next: 0, sold }),
        }
    }

    pub fn sell(&self) -> Option<u32> {
        let mut counter = self.counter.lock().unwrap();
        let ticket = counter.next;
        if ticket >= 100 {
            return None;
        }
        counter.next += 1;
        next!(sales::sell(ticket), with(counter.sold));
        Some(ticket)
    }
}

#[test]
fn threads_share_an_office() {
    let office = Office::open();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| while office.sell().is_some() {});
        }
    });
    assert_eq!(office.sell(), None);
}
