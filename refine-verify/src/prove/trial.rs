//! Tries sets of candidate invariants on a program that has them all, each behind a switch. No verdict rests on this.

use super::task::{self, Goal, Step, StepKind, Task};
use super::{Limit, Verdict, WORKER, worker};
use crate::csl::{Command, Program, Rule, Term, Terms};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub struct Trial {
    terms: Terms,
    /// Each with the candidate that it is the check of.
    steps: Vec<(Step, Option<usize>)>,
    switches: Vec<Term>,
    limit: Limit,
}

impl Trial {
    /// Of the checks that are no candidate's, only the wanted ones are made. `None` if that leaves none at all.
    pub fn new(
        mut program: Program,
        candidates: usize,
        limit: Limit,
        candidate_of: impl Fn(&Span) -> Option<usize>,
        is_wanted: impl Fn(&Command) -> bool,
    ) -> Option<Trial> {
        let all = task::steps(&program);
        let mut terms = std::mem::take(&mut program.terms);
        let switches = Vec::from_iter((0..candidates).map(|number| terms.switch(number)));
        // A clause is checked under those before it, and is a fact afterwards. Neither may hide that another one fails.
        let checked = terms.symbol("checked", crate::csl::Sort::INT);
        let is_checked = Vec::from_iter((0..candidates).map(|number| {
            let number = terms.int(number);
            terms.eq(checked, number)
        }));
        let mut alone: FxHashMap<_, _> = switches.iter().copied().zip(is_checked.clone()).collect();
        let (mut steps, mut checks) = (Vec::new(), program.checks());
        for Step { path, kind } in all {
            let mut candidate = None;
            let kind = match kind {
                StepKind::Prove(Goal { holds, .. }) => {
                    let (command, check) = checks.next()?;
                    let is_invariant = matches!(
                        check.rule,
                        Rule::Invariant { .. } | Rule::LoopInvariant { .. }
                    );
                    candidate = check.clause.as_ref().and_then(|own| candidate_of(&own.at));
                    match candidate {
                        Some(number) => {
                            let holds = terms.replaced(holds, &mut alone);
                            question(terms.implies(is_checked[number], holds))
                        }
                        // It is all of the clauses once more.
                        None if is_invariant && check.clause.is_none() => continue,
                        None if is_wanted(command) => question(holds),
                        None => StepKind::Assume(holds),
                    }
                }
                StepKind::Reach | StepKind::Branch(_) | StepKind::Gap => continue,
                kind => kind,
            };
            steps.push((Step { path, kind }, candidate));
        }
        steps
            .iter()
            .any(|(step, _)| step.is_question())
            .then_some(Trial {
                terms,
                steps,
                switches,
                limit,
            })
    }

    /// Those of `chosen` that fail, given all of them. `None` if a wanted check fails even so.
    pub fn rejected(&mut self, chosen: &BTreeSet<usize>) -> Option<BTreeSet<usize>> {
        let mut settings = self.switches.clone();
        for (number, switch) in settings.iter_mut().enumerate() {
            if !chosen.contains(&number) {
                *switch = self.terms.not(*switch);
            }
        }
        let first = Step {
            path: Term::TRUE,
            kind: StepKind::Assume(self.terms.all(settings)),
        };
        let mut own = Vec::from_iter(&self.steps);
        own.retain(|(_, candidate)| candidate.is_none_or(|number| chosen.contains(&number)));
        let steps = own.iter().map(|(step, _)| step.clone());
        let task = worker::encode(&Task {
            terms: &self.terms,
            steps: [first].into_iter().chain(steps).collect(),
            limit: self.limit,
            is_trial: true,
        });
        own.retain(|(step, _)| step.is_question());
        let (answers, _) =
            WORKER.with_borrow_mut(|worker| worker::answers(worker, &task, own.len()));
        let answered = own.into_iter().zip(answers);
        answered
            .filter(|(_, answer)| !matches!(answer.verdict, Verdict::Proved))
            .map(|((_, candidate), _)| *candidate)
            .collect()
    }
}

fn question(holds: Term) -> StepKind {
    StepKind::Prove(Goal {
        holds,
        shown: Vec::new(),
        derails: false,
    })
}
