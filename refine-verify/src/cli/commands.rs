//! What each command does.

use crate::compile::{self, CargoOptions, Failure, Target};
use crate::csl::Program;

use crate::plan::Plan;
use crate::report::{self, Reporter, Status};
use crate::{lower, prove};
use rayon::prelude::*;

#[derive(Clone, Copy)]
pub enum View {
    Program,
    Obligations,
    Smt,
}

pub fn verify(options: &CargoOptions, reporter: &mut Reporter) -> Status {
    let lowered = each_crate(options, reporter, |mut programs, reporter| {
        let verdicts: Vec<_> = programs.par_iter_mut().map(prove::verdicts).collect();
        programs
            .iter()
            .zip(verdicts)
            .for_each(|(program, verdicts)| reporter.verdicts(program, &verdicts));
    });
    let totals = reporter.totals();
    match lowered {
        _ if totals.proved < totals.obligations => Status::Fails,
        Status::Holds if totals.obligations == 0 => reporter.no_verdict(
            "nothing to verify: the selected targets have no step, contract or invariant to prove",
            Some("depend on `refine-runtime`, write a model with `#[ats]`, and mark the program's steps with `start!` and `next!`"),
        ),
        status => status,
    }
}

pub fn show(
    options: &CargoOptions,
    function: Option<&str>,
    view: View,
    reporter: &mut Reporter,
) -> Status {
    let (mut others, mut found) = (Vec::new(), false);
    let lowered = each_crate(options, reporter, |programs, reporter| {
        for mut program in programs {
            if function.is_some_and(|wanted| {
                program.name != wanted && !program.name.ends_with(&format!("::{wanted}"))
            }) {
                others.push(format!("`{}`", program.name));
                continue;
            }
            found = true;
            let text = match view {
                View::Program => {
                    let rejected = prove::rejected_candidates(&mut program);
                    report::listing::program(&program, &rejected)
                }
                View::Obligations => {
                    let verdicts = prove::verdicts(&mut program);
                    report::listing::obligations(&program, &verdicts)
                }
                View::Smt => {
                    let scripts = prove::scripts(&mut program);
                    report::listing::scripts(&program, &scripts)
                }
            };
            reporter.listing(&program.name, &text);
        }
    });
    match function {
        _ if found || lowered != Status::Holds => lowered,
        Some(wanted) if !others.is_empty() => reporter.no_verdict(
            &format!("no function `{wanted}` has a proof of its own"),
            Some(&format!(
                "these do, and helpers without a contract are part of them: {}",
                others.join(", ")
            )),
        ),
        _ => reporter.no_verdict(
            "nothing to show: the selected targets have no function to verify",
            None,
        ),
    }
}

/// Gives `handle` the programs of each selected crate. The status says whether all could be made.
fn each_crate(
    options: &CargoOptions,
    reporter: &mut Reporter,
    mut handle: impl FnMut(Vec<Program>, &mut Reporter),
) -> Status {
    let targets = match targets(options, reporter) {
        Ok(targets) => targets,
        Err(status) => return status,
    };
    let mut status = Status::Holds;
    for target in targets.iter().filter(|target| target.is_annotated()) {
        reporter.begin("Verifying", target);
        let outcome = lowered(target).unwrap_or_else(|unsupported| lower::Outcome {
            unsupported: vec![unsupported],
            ..Default::default()
        });
        for unsupported in &outcome.unsupported {
            status = reporter.unsupported(unsupported);
        }
        reporter.assumptions(&outcome.assumptions);
        handle(outcome.programs, reporter);
    }
    status
}

fn lowered(target: &Target) -> Result<lower::Outcome, crate::source::Unsupported> {
    let krate = target.read()?;
    let plan = Plan::new(&krate)?;
    Ok(lower::all(&krate, &plan))
}

fn targets(options: &CargoOptions, reporter: &mut Reporter) -> Result<Vec<Target>, Status> {
    compile::targets(options, reporter.cargo_format()).map_err(|failure| match failure {
        Failure::Build(errors) => reporter.compiler_errors(&errors),
        Failure::Other(message) => reporter.no_verdict(&message, None),
    })
}

pub fn survey(options: &CargoOptions, reporter: &mut Reporter) -> Status {
    let targets = match targets(options, reporter) {
        Ok(targets) => targets,
        Err(status) => return status,
    };
    let mut status = Status::Holds;
    for target in &targets {
        reporter.begin("Surveying", target);
        let surveyed = target.read().and_then(|krate| {
            Ok((
                lower::survey(&krate, &Plan::new(&krate)?),
                crate::plan::inventory(&krate),
            ))
        });
        match surveyed {
            Ok((mut survey, sites)) => {
                reporter.survey(&survey, &sites);
                let verdicts: Vec<_> = survey
                    .programs
                    .par_iter_mut()
                    .map(prove::verdicts)
                    .collect();
                survey
                    .programs
                    .iter()
                    .zip(verdicts)
                    .for_each(|(program, verdicts)| reporter.verdicts(program, &verdicts));
            }
            Err(unsupported) => {
                reporter.unread(target.dump.bodies.len());
                status = reporter.unsupported(&unsupported);
            }
        }
    }
    match status {
        _ if reporter.findings > 0 => Status::Fails,
        _ if targets.is_empty() => {
            reporter.no_verdict("nothing to survey: no library or binary is selected", None)
        }
        status => status,
    }
}
