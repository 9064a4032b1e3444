//! Lowers every body of a crate by itself, to see what is supported and how locks are taken.

use super::mode::Surveying;
use crate::csl::{CommandKind, LockOrder, Program, Rule, Term};
use crate::lower::Known;
use crate::lower::roots::Summaries;
use crate::mir::BodyId;
use crate::plan::Plan;
use crate::source::Unsupported;
use rayon::prelude::*;

#[derive(Default)]
pub struct Survey {
    /// Each body's name, and why it is not supported.
    pub bodies: Vec<(String, Option<Unsupported>)>,
    /// The callee of each call, and what is known of it.
    pub calls: Vec<(String, Known)>,
    /// Their only checks are for double locks and cycles.
    pub programs: Vec<Program>,
}

pub fn survey(plan: &Plan<'_>) -> Survey {
    let krate = plan.krate;
    let ids: Vec<BodyId> = krate
        .ids()
        .filter(|&id| !krate.body(id).is_in_library)
        .collect();
    let lower = |&id: &BodyId| {
        let summaries = Summaries::new(plan, &Surveying);
        let root = summaries.root(
            krate.path_of(id).to_owned(),
            &krate.body(id).span,
            |lowering| {
                if plan.is_spec(id) || plan.is_in_spec(id) {
                    Ok(false)
                } else {
                    lowering.function(id)
                }
            },
        );
        root.map(|root| (only_locks(root.program), root.uses.calls))
    };
    let lowered: Vec<_> = ids.par_iter().map(lower).collect();
    let mut survey = Survey::default();
    for (id, root) in ids.into_iter().zip(lowered) {
        let unsupported = root.map(|(program, calls)| {
            survey.programs.extend(program);
            survey.calls.extend(
                calls
                    .into_iter()
                    .map(|((_, callee), known)| (callee, known)),
            );
        });
        survey
            .bodies
            .push((krate.path_of(id).to_owned(), unsupported.err()));
    }
    super::cycles::keep_only_cycles(&mut survey.programs);
    survey
        .programs
        .retain(|program| program.checks().next().is_some());
    survey
}

/// The other checks are taken to hold, since the code is taken to work. `None` if no check is left.
fn only_locks(mut program: Program) -> Option<Program> {
    for command in &mut program.commands {
        if let CommandKind::Exhale(check) = &command.kind {
            match check.rule {
                Rule::LockOrder(LockOrder::Twice | LockOrder::Cycle { .. }) => {}
                Rule::NoPanic(_) => command.kind = CommandKind::Inhale(check.goal),
                _ => command.kind = CommandKind::Inhale(Term::TRUE),
            }
        }
    }
    let has_checks = program.checks().next().is_some();
    has_checks.then_some(program)
}
