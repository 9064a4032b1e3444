//! Two-phase commit on channels, with a thread for each resource manager.

mod model;

use crossbeam::channel::{Receiver, Sender, unbounded};
use model::two_phase::{self, Decision, Message, State};
use refine::prelude::*;
use std::{env, thread};
use t_commit::t_commit::Phase;

#[invariant(known(|s: &State| s.messages.contains(Message::Prepared(self.from))))]
struct Vote {
    from: usize,
}

#[invariant(known(|s: &State| s.messages.contains(if self.commits { Message::Commit } else { Message::Abort })))]
struct Outcome {
    commits: bool,
}

#[requires(own[id] == Phase::Working)]
fn manage(
    id: usize,
    is_willing: bool,
    vote: Sender<Vote>,
    outcomes: Receiver<Outcome>,
    mut own: Entries<two_phase::phase>,
) {
    if !is_willing {
        next!(two_phase::refuse(id), with(own));
        println!("{id} aborts");
        return;
    }
    next!(two_phase::prepare(id), with(own));
    let _ = vote.send(Vote { from: id });
    match outcomes.recv() {
        Ok(Outcome { commits: true }) => {
            next!(two_phase::commit(id), with(own));
            println!("{id} commits");
        }
        Ok(Outcome { commits: false }) => {
            next!(two_phase::abort(id), with(own));
            println!("{id} aborts");
        }
        Err(_) => {}
    }
}

fn main() {
    let managers: usize = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(3);
    let unwilling: Option<usize> = env::args().nth(2).and_then(|id| id.parse().ok());
    let (phases, mut decision, mut counted) = start!(
        two_phase {
            managers,
            phase: Map::from_fn(Set::range(0..managers), |_| Phase::Working),
            decision: Decision::Open,
            votes: Set::new(),
            messages: Set::new()
        },
        shares(phase, decision, votes)
    );
    let mut phases = phases.into_entries();
    let (announce, outcomes) = unbounded();
    let (mut votes, mut threads) = (Vec::new(), Vec::new());
    for id in 0..managers {
        loop_invariant!(forall(id..managers, |other| phases[other] == Phase::Working));
        let ((vote, inbox), outcomes) = (unbounded(), outcomes.clone());
        let own = phases.take(id);
        votes.push(inbox);
        threads.push(thread::spawn(move || {
            manage(id, unwilling != Some(id), vote, outcomes, own)
        }));
    }
    let mut commits = true;
    for (id, inbox) in votes.iter().enumerate() {
        loop_invariant!(implies(
            commits,
            forall(0..id, |other| counted.contains(other))
        ));
        match inbox.recv() {
            Ok(Vote { from }) if from == id => next!(two_phase::count_vote(id), with(counted)),
            _ => commits = false,
        }
    }
    next!(
        if commits {
            two_phase::decide_commit()
        } else {
            two_phase::decide_abort()
        },
        with(decision, counted)
    );
    for _ in 0..managers {
        let _ = announce.send(Outcome { commits });
    }
    for thread in threads {
        thread.join().unwrap();
    }
}
