//! A program without its rules and places: all that the verdicts depend on.

use crate::csl::{Candidate, CommandKind, Program, Shown, Term, Terms};
use crate::smt::Limit;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Task<T = Terms> {
    pub terms: T,
    pub steps: Vec<Step>,
    pub limit: Limit,
    /// Then what is not easy to prove is unknown.
    pub is_trial: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Step {
    pub path: Term,
    pub kind: StepKind,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum StepKind {
    Assume(Term),
    Prove(Goal),
    /// Asks whether the path is impossible.
    Reach,
    /// A counterexample tells whether it has come this way, on this condition.
    Branch(Term),
    /// It also tells whether it has passed this gap. These come last.
    Gap,
    Propose(Vec<(Candidate, Term)>),
    Confirm(Vec<(Candidate, Term)>),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Goal {
    pub holds: Term,
    pub shown: Vec<Shown>,
    pub derails: bool,
}

pub fn steps(program: &Program) -> Vec<Step> {
    let step = |command: &crate::csl::Command| {
        let kind = match &command.kind {
            CommandKind::Inhale(fact) => StepKind::Assume(*fact),
            CommandKind::Exhale(check) => StepKind::Prove(Goal {
                holds: check.goal,
                shown: check.shown.clone(),
                derails: check.derails(),
            }),
            CommandKind::Reach(_) => StepKind::Reach,
            CommandKind::Propose(guesses) => StepKind::Propose(guesses.clone()),
            CommandKind::Confirm(guesses) => StepKind::Confirm(guesses.clone()),
            CommandKind::Branch(condition, _) => StepKind::Branch(*condition),
            CommandKind::Event(_) => return None,
        };
        Some(Step {
            path: command.path,
            kind,
        })
    };
    let gaps = program.gaps.iter().map(|gap| Step {
        path: gap.path,
        kind: StepKind::Gap,
    });
    program
        .commands
        .iter()
        .filter_map(step)
        .chain(gaps)
        .collect()
}

impl Step {
    pub fn is_question(&self) -> bool {
        matches!(self.kind, StepKind::Prove(_) | StepKind::Reach)
    }
}
