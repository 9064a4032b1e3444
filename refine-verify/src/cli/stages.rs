//! The stages that several commands run.

use crate::compile::{self, CargoOptions, Compiled, Failure};
use crate::report::{Reporter, Status};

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
