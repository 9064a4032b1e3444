//! The order of work on one task: with few guessed invariants while that is enough, and then with all.

use super::task::{Step, StepKind};
use super::{Answer, Verdict, inference, obligations};
use crate::smt;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};

/// Comes before each task.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Request {
    /// How many questions have had their answer.
    pub answered: usize,
    /// Not so after the guessed loop invariants have made a worker crash.
    pub infers: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Inferred(Duration),
    Answer(Answer),
}

pub fn solve(
    request: Request,
    session: &mut smt::Session<'_>,
    steps: &[Step],
    is_trial: bool,
    mut reply: impl FnMut(Reply),
) {
    let guesses = steps.iter().flat_map(|step| match &step.kind {
        StepKind::Propose(guesses) => &guesses[..],
        _ => &[],
    });
    let candidates = guesses.map(|&(candidate, _)| candidate);
    let reserve: FxHashSet<_> = candidates
        .clone()
        .filter(|candidate| candidate.is_in_reserve)
        .collect();
    let (mut answered, mut inferring) = (request.answered, Duration::ZERO);
    for is_last in [false, true] {
        let left_out = match (is_last, request.infers) {
            (true, true) => FxHashSet::default(),
            (true, false) => candidates.clone().collect(),
            (false, true) if !reserve.is_empty() && !is_trial => reserve.clone(),
            (false, _) => continue,
        };
        let start = Instant::now();
        let rejected = inference::rejected(session, steps, left_out);
        inferring += start.elapsed();
        reply(Reply::Inferred(inferring));
        let (mut numbers, mut is_stuck, mut is_derailed) = (0.., false, is_trial);
        obligations::each(session, steps, &rejected, |session, facts, question| {
            if numbers.next() != Some(answered) {
                return;
            }
            let start = Instant::now();
            let verdict = match question.goal {
                Some(_) if !is_last || is_derailed => {
                    if obligations::is_easy(session, facts, question) {
                        Verdict::Proved
                    } else if is_derailed {
                        Verdict::Unknown("it follows a failure".into(), Default::default())
                    } else {
                        is_stuck = true;
                        return;
                    }
                }
                _ => obligations::decide(session, facts, question, steps),
            };
            is_derailed |= !matches!(verdict, Verdict::Proved)
                && question.goal.is_some_and(|goal| goal.derails);
            reply(Reply::Answer(Answer {
                verdict,
                time: start.elapsed(),
            }));
            answered += 1;
        });
        if !is_stuck {
            return;
        }
        session.restart();
    }
}
