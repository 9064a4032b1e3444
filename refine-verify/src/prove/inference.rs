//! Keeps the largest set of guessed loop invariants that is inductive (the Houdini algorithm).

use super::obligations::learn;
use super::task::{Step, StepKind};
use crate::csl::{Candidate, Node, Term};
use crate::smt::{Answer, Effort, Session};
use rustc_hash::FxHashSet;

/// Replays the program until a whole pass rejects nothing. The session is left without facts.
pub fn rejected(session: &mut Session<'_>, steps: &[Step]) -> FxHashSet<Candidate> {
    let mut rejected = FxHashSet::default();
    let Some(last) = steps
        .iter()
        .rposition(|step| matches!(step.kind, StepKind::Confirm(_)))
    else {
        return rejected;
    };
    loop {
        let before = rejected.len();
        for step in &steps[..=last] {
            if let StepKind::Confirm(guesses) = &step.kind {
                confirm(session, step.path, guesses.clone(), &mut rejected);
            }
            learn(session, step, &rejected);
        }
        session.restart();
        if rejected.len() == before {
            return rejected;
        }
    }
}

/// Asks about all guesses at once: one example usually rejects many.
fn confirm(
    session: &mut Session<'_>,
    path: Term,
    mut guesses: Vec<(Candidate, Term)>,
    rejected: &mut FxHashSet<Candidate>,
) {
    loop {
        guesses.retain(|&(candidate, holds)| holds != Term::TRUE && !rejected.contains(&candidate));
        let all = session.terms.all(guesses.iter().map(|&(_, holds)| holds));
        let fails = session.terms.not(all);
        let violated = session.terms.and(path, fails);
        let (example, is_finished) = match session.ask(violated, Effort::Guess) {
            Answer::Impossible => return,
            Answer::Possible(example) => (Some(example), true),
            Answer::Unknown(reason, example) => {
                (example.filter(|_| reason.contains("incomplete")), false)
            }
        };
        // An unfinished model can blame a quantified guess that holds.
        let is_false = |&&(_, holds): &&(Candidate, Term)| {
            (is_finished
                || !session
                    .terms
                    .contains(holds, |node| matches!(node, Node::Bind(..))))
                && example
                    .as_ref()
                    .is_some_and(|example| session.truth(example, holds) == Some(false))
        };
        let false_ones: Vec<Candidate> = guesses
            .iter()
            .filter(is_false)
            .map(|&(candidate, _)| candidate)
            .collect();
        match guesses.as_slice() {
            _ if !false_ones.is_empty() => rejected.extend(false_ones),
            [(only, _)] => drop(rejected.insert(*only)),
            _ => {
                return guesses
                    .into_iter()
                    .for_each(|guess| confirm(session, path, vec![guess], rejected));
            }
        }
    }
}
