//! Sells a limited number of tickets without a lock, and none of them twice.

mod model;

use model::sales;
use refine::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering};
use std::{env, thread};

#[invariant(known(|s: &sales::State| s.limit == self.limit))]
struct Office {
    sold: AtomicU32,
    limit: u32,
    #[mirrors(sold)]
    link: Link<sales::sold>,
}

impl Office {
    #[ensures(match result { Some(ticket) => bought.contains_key(ticket), None => true })]
    fn sell(&self, bought: &mut Entries<sales::unprinted>) -> Option<u32> {
        let mut seen = self.sold.load(Ordering::Relaxed);
        while seen < self.limit {
            let swapped = next!(
                |swapped| if swapped.is_ok() {
                    sales::sell()
                },
                with(self.link, bought),
                self.sold
                    .compare_exchange_weak(seen, seen + 1, Ordering::SeqCst, Ordering::SeqCst)
            );
            match swapped {
                Ok(ticket) => return Some(ticket),
                Err(current) => seen = current,
            }
        }
        None
    }
}

fn main() {
    let limit = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(9);
    let (sold, unprinted) = start!(
        sales {
            limit,
            sold: 0,
            unprinted: Map::new()
        },
        shares(sold, unprinted)
    );
    let unprinted = unprinted.into_entries();
    let office = Office {
        sold: AtomicU32::new(0),
        limit,
        link: sold.into_link(),
    };
    thread::scope(|scope| {
        for _ in 0..3 {
            let none = unprinted.none();
            scope.spawn(|| {
                let mut bought = none;
                while let Some(ticket) = office.sell(&mut bought) {
                    next!(
                        sales::print(ticket),
                        with(bought),
                        println!("ticket {ticket}")
                    );
                }
            });
        }
    });
}
