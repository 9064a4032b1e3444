//! Turns a separation-logic program into obligations, and those into verdicts.

mod cache;
mod counterexample;
mod established;
mod facts;
mod inference;
mod obligations;
mod schedule;
mod task;
mod trial;
mod vacuity;
mod worker;

pub use crate::smt::Limit;
pub use cache::Cache;
pub use trial::Trial;
pub use vacuity::vacuous;
pub use worker::run_as_worker;

use crate::csl::{Candidate, Program};
use crate::smt;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::time::Duration;
use task::{StepKind, Task};
use worker::Worker;

#[derive(Clone, Serialize, Deserialize)]
pub enum Verdict {
    Proved,
    Refuted(Counterexample),
    /// With the solver's reason, and values that may or may not be a counterexample.
    Unknown(String, Counterexample),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Counterexample {
    /// By their names in the source.
    pub values: Vec<(String, String)>,
    /// Positions among the program's branches.
    pub branches: Vec<usize>,
    /// Positions among the program's gaps.
    pub avoided_gaps: Vec<usize>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Answer {
    pub verdict: Verdict,
    pub time: Duration,
}

pub struct Solved {
    /// One for each of the program's checks.
    pub checks: Vec<Answer>,
    /// For each of its landmarks, whether it may be reached.
    pub reached: Vec<bool>,
    pub inference: Duration,
    pub is_cached: bool,
}

thread_local! {
    static WORKER: RefCell<Option<Worker>> = const { RefCell::new(None) };
}

/// Starts this thread's solver ahead of its first task.
pub fn warm_up() {
    WORKER.with_borrow_mut(|worker| *worker = worker.take().or_else(|| Worker::start(2).ok()));
}

pub fn solve(program: &Program, limit: Limit, cache: Option<&Cache>) -> Solved {
    let task = Task {
        terms: &program.terms,
        steps: task::steps(program),
        limit,
        is_trial: false,
    };
    let (encoded, questions) = (
        worker::encode(&task),
        Vec::from_iter(task.steps.iter().filter(|step| step.is_question())),
    );
    let entry = cache.map(|cache| cache.entry(&encoded));
    let cached = entry
        .as_ref()
        .and_then(cache::Entry::read::<Vec<Answer>>)
        .filter(|answers| answers.len() == questions.len());
    let is_cached = cached.is_some();
    let (answers, inference) = match cached {
        Some(answers) => (answers, None),
        None => WORKER.with_borrow_mut(|worker| worker::answers(worker, &encoded, questions.len())),
    };
    // The clock may have cut an unknown short.
    let is_final = inference.is_some()
        && !answers
            .iter()
            .any(|answer| matches!(answer.verdict, Verdict::Unknown(..)));
    entry
        .filter(|_| is_final)
        .inspect(|entry| entry.write(&answers));
    let (checks, landmarks): (Vec<_>, Vec<_>) = answers
        .into_iter()
        .zip(questions)
        .partition(|(_, step)| matches!(step.kind, StepKind::Prove(_)));
    Solved {
        checks: checks.into_iter().map(|(answer, _)| answer).collect(),
        reached: landmarks
            .iter()
            .map(|(answer, _)| !matches!(answer.verdict, Verdict::Proved))
            .collect(),
        inference: inference.unwrap_or_default(),
        is_cached,
    }
}

/// The SMT-LIB query of each of the program's checks. `unsat` proves it.
pub fn scripts(program: &mut Program, limit: Limit) -> Vec<String> {
    let steps = task::steps(program);
    smt::in_new_context(|solver| {
        let session = &mut solver.session(&mut program.terms, limit);
        let (rejected, mut scripts) = (
            inference::rejected(session, &steps, FxHashSet::default()),
            Vec::new(),
        );
        obligations::each(session, &steps, &rejected, |session, facts, question| {
            let violated = question.pose(session, facts);
            scripts.extend(question.goal.map(|_| session.script(violated)))
        });
        scripts
    })
}

/// The guessed loop invariants that do not hold.
pub fn rejected_candidates(program: &mut Program, limit: Limit) -> FxHashSet<Candidate> {
    let steps = task::steps(program);
    smt::in_new_context(|solver| {
        let session = &mut solver.session(&mut program.terms, limit);
        inference::rejected(session, &steps, FxHashSet::default())
    })
}
