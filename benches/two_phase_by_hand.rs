//! Two-phase commit with seven resource managers, written directly for Stateright. `scripts/bench-explore` runs it.

use stateright::{Checker, Model, Property};
use std::collections::BTreeSet;

const MANAGERS: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    Working,
    Prepared,
    Committed,
    Aborted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Message {
    Prepared(usize),
    Commit,
    Abort,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    phase: Vec<Phase>,
    decision: Option<Message>,
    votes: Vec<bool>,
    messages: BTreeSet<Message>,
}

#[derive(Clone, Debug, PartialEq)]
enum Action {
    Become(usize, Phase),
    CountVote(usize),
    Decide(Message),
}

struct TwoPhase;

impl Model for TwoPhase {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        vec![State {
            phase: vec![Phase::Working; MANAGERS],
            decision: None,
            votes: vec![false; MANAGERS],
            messages: BTreeSet::new(),
        }]
    }

    fn actions(&self, s: &State, actions: &mut Vec<Action>) {
        let (is_open, is_sent) = (s.decision.is_none(), |message| {
            s.messages.contains(&message)
        });
        actions.extend(is_open.then_some(Action::Decide(Message::Abort)));
        actions.extend(
            (is_open && !s.votes.contains(&false)).then_some(Action::Decide(Message::Commit)),
        );
        for id in 0..MANAGERS {
            let is_working = s.phase[id] == Phase::Working;
            actions.extend(is_working.then_some(Action::Become(id, Phase::Prepared)));
            actions.extend(
                (is_working || is_sent(Message::Abort))
                    .then_some(Action::Become(id, Phase::Aborted)),
            );
            actions
                .extend(is_sent(Message::Commit).then_some(Action::Become(id, Phase::Committed)));
            actions.extend(
                (is_open && is_sent(Message::Prepared(id))).then_some(Action::CountVote(id)),
            );
        }
    }

    fn next_state(&self, s: &State, action: Action) -> Option<State> {
        let mut s = s.clone();
        match action {
            Action::Become(id, phase) => {
                s.phase[id] = phase;
                s.messages
                    .extend((phase == Phase::Prepared).then_some(Message::Prepared(id)));
            }
            Action::CountVote(id) => s.votes[id] = true,
            Action::Decide(message) => {
                s.decision = Some(message);
                s.messages.insert(message);
            }
        }
        Some(s)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("agreement", |_, s: &State| {
            !(s.phase.contains(&Phase::Committed) && s.phase.contains(&Phase::Aborted))
        })]
    }
}

fn main() {
    let (start, cores) = (
        std::time::Instant::now(),
        std::thread::available_parallelism().map_or(1, usize::from),
    );
    let checker = TwoPhase.checker().threads(cores).spawn_bfs().join();
    checker.assert_properties();
    println!(
        "{} states in {:.2} s",
        checker.unique_state_count(),
        start.elapsed().as_secs_f64()
    );
}
