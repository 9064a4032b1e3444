//! A target whose dumps have not changed since this very program proved it need not be read again.

use crate::compile::Target;
use crate::hangs::Finding;
use crate::lower::{Omission, Outcome};
use crate::source::Span;
use std::collections::BTreeSet;

/// What the report needs.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Proved {
    pub functions: usize,
    pub obligations: usize,
    pub assumptions: Vec<Span>,
    pub omissions: BTreeSet<Omission>,
    pub warnings: Vec<String>,
    pub hangs: Vec<Finding>,
}

impl Proved {
    pub fn of(outcome: &Outcome, hangs: &[Finding]) -> Proved {
        let programs = outcome.programs.iter();
        Proved {
            functions: programs
                .clone()
                .filter(|program| program.is_a_proof())
                .count(),
            obligations: programs.flat_map(|program| program.checks()).count(),
            assumptions: outcome.assumptions.keys().cloned().collect(),
            omissions: outcome.omissions.clone(),
            warnings: outcome.warnings.clone(),
            hangs: hangs.to_vec(),
        }
    }
}

/// `None` if this program cannot tell itself from another build.
pub fn key(target: &Target) -> Option<Vec<u8>> {
    let program = std::env::current_exe().ok()?;
    let file = program.metadata().ok()?;
    let key = (
        program,
        file.len(),
        file.modified().ok()?,
        target.settings.solver_limit,
        target.settings.assumes_counters_fit,
        *target.fingerprint().as_bytes(),
    );
    postcard::to_stdvec(&key).ok()
}
