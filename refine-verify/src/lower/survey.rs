//! Lowers every body of a crate by itself, to see what is supported.

use super::mode::Surveying;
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
        root.map(|root| root.uses.calls)
    };
    let lowered: Vec<_> = ids.par_iter().map(lower).collect();
    let mut survey = Survey::default();
    for (id, root) in ids.into_iter().zip(lowered) {
        let unsupported = root.map(|calls| {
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
    survey
}
