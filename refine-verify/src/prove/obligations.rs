//! Asks the solver each question of a task, under all facts and checks before it.

use super::task::{Goal, Step, StepKind};
use super::{Verdict, counterexample};
use crate::csl::{Candidate, Term};
use crate::smt::{Answer, Effort, Session};
use rustc_hash::FxHashSet;

/// Gives `ask` each step that is a question, and the formula whose impossibility proves it.
pub fn each(
    session: &mut Session<'_>,
    steps: &[Step],
    rejected: &FxHashSet<Candidate>,
    mut ask: impl FnMut(&mut Session<'_>, Term, Option<&Goal>),
) {
    for step in steps {
        match &step.kind {
            StepKind::Prove(goal) => {
                let fails = session.terms.not(goal.holds);
                let violated = session.terms.and(step.path, fails);
                ask(session, violated, Some(goal));
            }
            StepKind::Reach => ask(session, step.path, None),
            _ => {}
        }
        learn(session, step, rejected);
    }
}

pub fn learn(session: &mut Session<'_>, step: &Step, rejected: &FxHashSet<Candidate>) {
    let fact = match &step.kind {
        StepKind::Assume(fact) => *fact,
        StepKind::Prove(goal) => goal.holds,
        StepKind::Propose(guesses) => {
            let kept = guesses
                .iter()
                .filter(|(candidate, _)| !rejected.contains(candidate));
            session.terms.all(kept.map(|&(_, fact)| fact))
        }
        StepKind::Confirm(_) | StepKind::Reach | StepKind::Branch(_) => return,
    };
    let on_path = session.terms.implies(step.path, fact);
    session.assume(on_path);
}

pub fn decide(
    session: &mut Session<'_>,
    violated: Term,
    goal: Option<&Goal>,
    steps: &[Step],
) -> Verdict {
    let Some(goal) = goal else {
        return match session.ask(violated, Effort::Guess) {
            Answer::Impossible => Verdict::Proved,
            _ => Verdict::Refuted(Default::default()),
        };
    };
    let (answer, earlier) = match session.ask(violated, Effort::Quick) {
        Answer::Unknown(_, attempt) => (session.ask(violated, Effort::Full), attempt),
        answer => (answer, None),
    };
    match answer {
        Answer::Impossible => Verdict::Proved,
        Answer::Possible(example) => Verdict::Refuted(counterexample::small(
            session, violated, goal, steps, example,
        )),
        Answer::Unknown(reason, attempt) => {
            let values = earlier
                .or(attempt)
                .map(|example| counterexample::read(session, violated, goal, steps, &example));
            Verdict::Unknown(reason, values.unwrap_or_default())
        }
    }
}
