//! The stages that several commands run.

use crate::catalog::Catalog;
use crate::compile::{self, CargoOptions, Compiled, Failure, Settings};
use crate::lower::{self, Outcome};
use crate::mir::Crate;
use crate::plan::Plan;
use crate::report::{Reporter, Status};
use crate::source::Unsupported;

pub fn compiled(options: &CargoOptions, reporter: &mut Reporter) -> Result<Compiled, Status> {
    let compiled = compile::targets(options, reporter.cargo_format())
        .map_err(|failure| failed(failure, reporter))?;
    compiled
        .warning
        .iter()
        .for_each(|warning| reporter.warn(warning));
    Ok(compiled)
}

pub fn failed(failure: Failure, reporter: &mut Reporter) -> Status {
    match failure {
        Failure::Build(errors) => reporter.compiler_errors(&errors),
        Failure::Other(message) => reporter.no_verdict(&message, None),
    }
}

pub fn lowered(read: Result<(Crate, Catalog), Unsupported>, settings: &Settings) -> Outcome {
    let outcome = read.and_then(|(krate, catalog)| {
        krate.check_is_provable()?;
        let mut plan = Plan::new(&krate, &catalog)?;
        plan.assumes_counters_fit = settings.assumes_counters_fit;
        Ok(lower::all(&plan))
    });
    outcome.unwrap_or_else(|unsupported| Outcome {
        unsupported: vec![unsupported],
        ..Default::default()
    })
}
