//! Keeps the largest set of guessed loop invariants that is inductive (the Houdini algorithm).

use super::facts::Facts;
use super::obligations::learn;
use super::task::{Step, StepKind};
use crate::csl::{Candidate, Sort, Term, Terms};
use crate::smt::{Answer, Effort, Session};
use rustc_hash::FxHashSet;

/// Adds to `rejected`, replaying the program until a whole pass rejects nothing. The session is left without facts.
pub fn rejected(
    session: &mut Session<'_>,
    steps: &[Step],
    mut rejected: FxHashSet<Candidate>,
) -> FxHashSet<Candidate> {
    let Some(last) = steps
        .iter()
        .rposition(|step| matches!(step.kind, StepKind::Confirm(_)))
    else {
        return rejected;
    };
    // Guesses that hold need no second look until one that they were allowed to assume falls.
    let mut confirmed = vec![false; last + 1];
    loop {
        let (mut stale, mut facts) = (None, Facts::default());
        for (position, step) in steps[..=last].iter().enumerate() {
            if let StepKind::Confirm(guesses) = &step.kind
                && !confirmed[position]
            {
                let before = rejected.clone();
                let path = session.terms.shared(step.path);
                facts.give(session, path);
                confirm(session, path, guesses.clone(), &mut rejected);
                let has_fallen = |(candidate, _): &(Candidate, Term)| {
                    rejected.contains(candidate) && !before.contains(candidate)
                };
                stale = steps[..position].iter().position(|earlier| matches!(&earlier.kind, StepKind::Propose(assumed) if assumed.iter().any(has_fallen)));
                confirmed[position] = true;
                if stale.is_some() {
                    break;
                }
            }
            learn(&mut facts, session.terms, step, &rejected);
        }
        session.restart();
        match stale {
            Some(position) => confirmed[position..].fill(false),
            None => return rejected,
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
        let violated = with_more_to_fail(session.terms, violated, &guesses);
        let (example, is_finished) = match session.ask(violated, Effort::Guess) {
            Answer::Impossible => return,
            Answer::Possible(example) => (Some(example), true),
            Answer::Unknown(reason, example) => {
                (example.filter(|_| reason.contains("incomplete")), false)
            }
        };
        // An unfinished model can blame a quantified guess that holds.
        let is_false = |&&(_, holds): &&(Candidate, Term)| {
            (is_finished || !session.terms.has_binders(holds))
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

/// The solver would stop at one guess that fails. This means the same, but makes it try each of them.
fn with_more_to_fail(terms: &mut Terms, violated: Term, guesses: &[(Candidate, Term)]) -> Term {
    let mut parts = vec![violated];
    for &(_, holds) in guesses {
        if !terms.has_binders(holds) {
            let excused = terms.symbol("excused", Sort::BOOL);
            parts.push(terms.implies(holds, excused));
        }
    }
    terms.all(parts)
}
