//! Asks the solver each question of a task, under all facts and checks before it.

use super::facts::Facts;
use super::task::{Goal, Step, StepKind};
use super::{Verdict, counterexample};
use crate::csl::{Candidate, Term, Terms};
use crate::smt::{Answer, Effort, Session};
use rustc_hash::FxHashSet;

const MOST_SPLITS: u8 = 6;

/// Whether `path` can be taken, or whether `goal` can fail on it.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    path: Term,
    /// How many more times it may be split in two.
    splits: u8,
    pub goal: Option<&'a Goal>,
}

impl Question<'_> {
    /// Gives the session the facts that it needs, and returns the formula whose impossibility is a proof.
    pub fn pose(self, session: &mut Session<'_>, facts: &mut Facts) -> Term {
        let holds = self.goal.map_or(Term::FALSE, |goal| goal.holds);
        let holds = facts
            .established
            .simplified(session.terms, self.path, holds);
        let fails = session.terms.not(holds);
        let violated = session.terms.and(self.path, fails);
        if violated == Term::FALSE {
            return violated;
        }
        if self.splits < MOST_SPLITS {
            let fails = facts.narrow(session, self.path, fails);
            return session.terms.and(self.path, fails);
        }
        facts.give(session, self.path);
        violated
    }
}

/// Gives `ask` each step that is a question, with the facts before it.
pub fn each(
    session: &mut Session<'_>,
    steps: &[Step],
    rejected: &FxHashSet<Candidate>,
    mut ask: impl FnMut(&mut Session<'_>, &mut Facts, Question<'_>),
) {
    let mut facts = Facts::default();
    for step in steps {
        let (path, splits) = (session.terms.shared(step.path), MOST_SPLITS);
        match &step.kind {
            StepKind::Prove(goal) => ask(
                session,
                &mut facts,
                Question {
                    path,
                    splits,
                    goal: Some(goal),
                },
            ),
            StepKind::Reach => ask(
                session,
                &mut facts,
                Question {
                    path,
                    splits,
                    goal: None,
                },
            ),
            _ => {}
        }
        learn(&mut facts, session.terms, step, rejected);
    }
}

pub fn learn(facts: &mut Facts, terms: &mut Terms, step: &Step, rejected: &FxHashSet<Candidate>) {
    let fact = match &step.kind {
        StepKind::Assume(fact) => *fact,
        StepKind::Prove(goal) => goal.holds,
        StepKind::Propose(guesses) => {
            let kept = guesses
                .iter()
                .filter(|(candidate, _)| !rejected.contains(candidate));
            terms.all(kept.map(|&(_, fact)| fact))
        }
        StepKind::Confirm(_) | StepKind::Reach | StepKind::Branch(_) | StepKind::Gap => return,
    };
    facts.add(terms, step.path, fact);
}

/// Whether it is proved with little work.
pub fn is_easy(session: &mut Session<'_>, facts: &mut Facts, question: Question<'_>) -> bool {
    let violated = question.pose(session, facts);
    matches!(session.ask(violated, Effort::Guess), Answer::Impossible)
}

pub fn decide(
    session: &mut Session<'_>,
    facts: &mut Facts,
    question: Question<'_>,
    steps: &[Step],
) -> Verdict {
    let violated = question.pose(session, facts);
    let Some(goal) = question.goal else {
        return match session.ask(violated, Effort::Guess) {
            Answer::Impossible => Verdict::Proved,
            _ => Verdict::Refuted(Default::default()),
        };
    };
    if violated == Term::FALSE {
        return Verdict::Proved;
    }
    let fork = facts
        .fork(session.terms, question.path)
        .filter(|_| question.splits > 0);
    if (session.has_ballast() || fork.is_some())
        && matches!(session.ask(violated, Effort::Bare), Answer::Impossible)
    {
        return Verdict::Proved;
    }
    if let Some(condition) = fork {
        for side in [condition, session.terms.not(condition)] {
            let path = session.terms.and(question.path, side);
            match decide(
                session,
                facts,
                Question {
                    path,
                    splits: question.splits - 1,
                    ..question
                },
                steps,
            ) {
                Verdict::Proved => {}
                failure => return failure,
            }
        }
        return Verdict::Proved;
    }
    let (answer, earlier) = match session.ask(violated, Effort::Quick) {
        Answer::Unknown(reason, attempt) => {
            (session.ask(violated, Effort::Full), Some((reason, attempt)))
        }
        answer => (answer, None),
    };
    let is_open = match answer {
        Answer::Impossible => false,
        Answer::Possible(_) => session.has_measures(),
        Answer::Unknown(..) => session.has_measures() || session.terms.has_binders(violated),
    };
    if is_open {
        match session.ask(violated, Effort::Last) {
            Answer::Impossible => return Verdict::Proved,
            Answer::Possible(example) if session.has_measures() => {
                return Verdict::Refuted(counterexample::read(
                    session, violated, goal, steps, &example,
                ));
            }
            _ => {}
        }
    }
    match answer {
        Answer::Impossible => Verdict::Proved,
        // A search for a smaller one would cost as much again.
        Answer::Possible(example) if earlier.is_some() => Verdict::Refuted(counterexample::read(
            session, violated, goal, steps, &example,
        )),
        Answer::Possible(example) => Verdict::Refuted(counterexample::small(
            session, violated, goal, steps, example,
        )),
        Answer::Unknown(reason, attempt) => {
            // A search that has ended with no proof says more than one that was cut short.
            let (reason, attempt) = match earlier {
                Some((first, Some(example)))
                    if first.contains("incomplete") && !reason.contains("memory") =>
                {
                    (first, Some(example))
                }
                earlier => (reason, earlier.and_then(|(_, example)| example).or(attempt)),
            };
            let values = attempt
                .map(|example| counterexample::read(session, violated, goal, steps, &example));
            Verdict::Unknown(reason, values.unwrap_or_default())
        }
    }
}
