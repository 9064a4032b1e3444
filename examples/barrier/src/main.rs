//! No thread passes the barrier until every thread has arrived.

mod model;

use model::meeting::{self, Phase, State, has_arrived};
use refine::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{env, thread};

#[invariant(known(|s: &State| s.parties == self.arrived.len()))]
struct Barrier {
    #[invariant(|id, flag| implies(flag, known(|s: &State| id < s.parties && has_arrived(s, id))))]
    arrived: Vec<AtomicBool>,
}

#[requires(id < barrier.arrived.len() && own[id] == Phase::Idle)]
fn work(id: usize, barrier: &Barrier, mut own: Entries<meeting::phase>) {
    next!(meeting::arrive(id), with(own), println!("arrive {id}"));
    barrier.arrived[id].store(true, Ordering::SeqCst);
    let mut checked = ghost!(0);
    for flag in &barrier.arrived {
        loop_invariant!(known(|s: &State| forall(0..checked, |i| has_arrived(s, i))));
        while !flag.load(Ordering::SeqCst) {
            thread::yield_now();
        }
        ghost!(checked += 1);
    }
    next!(meeting::pass(id), with(own), println!("pass {id}"));
}

fn main() {
    let threads = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(4);
    let idle = ghost!(Map::from_fn(Set::range(0..threads), |_| Phase::Idle));
    let mut phases = start!(
        meeting {
            parties: threads,
            phase: idle
        },
        shares(phase)
    )
    .into_entries();
    let mut arrived = Vec::new();
    for _ in 0..threads {
        loop_invariant!(forall(0..arrived.len(), |i| initially(
            arrived[i],
            |flag| !flag
        )));
        arrived.push(AtomicBool::new(false));
    }
    let barrier = &Barrier { arrived };
    thread::scope(|scope| {
        for id in 0..threads {
            loop_invariant!(forall(id..threads, |i| phases[i] == Phase::Idle));
            let own = phases.take(id);
            scope.spawn(move || work(id, barrier, own));
        }
    });
}
