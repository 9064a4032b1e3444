//! `show`, `survey` and `trust`: the commands that look at a program and give no proof.

use super::ordered;
use super::stages::compiled;
use crate::compile::{CargoOptions, Target};
use crate::csl::Program;
use crate::hangs;
use crate::lower::{self, Outcome};
use crate::plan::{self, Plan};
use crate::prove::{self, Limit};
use crate::report::{self, Reporter, Status};

#[derive(Clone, Copy)]
pub enum View {
    Program,
    Obligations,
    Smt,
}

/// Gives `handle` the outcome of each selected target that has annotations. The status says whether all is supported.
fn each_outcome(
    options: &CargoOptions,
    reporter: &mut Reporter,
    mut handle: impl FnMut(&Target, Outcome, &mut Reporter),
) -> Status {
    let (targets, mut status) = match compiled(options, reporter) {
        Ok(compiled) => (compiled.targets, Status::Holds),
        Err(status) => return status,
    };
    let annotated = targets.iter().filter(|target| target.is_annotated());
    ordered::for_each(
        annotated,
        |target| {
            (
                target,
                lower::of_crate(target.read(), target.settings.assumes_counters_fit),
            )
        },
        |(target, outcome)| {
            status = status.max(reporter.outcome("Reading", target, &outcome));
            handle(target, outcome, reporter);
        },
    );
    status
}

pub fn trust(options: &CargoOptions, reporter: &mut Reporter) -> Status {
    let mut has_proofs = false;
    let status = each_outcome(options, reporter, |_, outcome, reporter| {
        has_proofs |= !outcome.programs.is_empty();
        reporter.trust(&outcome);
    });
    match status {
        Status::Holds if !has_proofs => reporter.no_verdict(
            "nothing rests on anything: the selected targets have no function to verify",
            None,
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
    let lowered = each_outcome(options, reporter, |target, outcome, reporter| {
        let is_wanted = |program: &Program| {
            function.is_none_or(|wanted| {
                program.name == wanted || program.name.ends_with(&format!("::{wanted}"))
            })
        };
        let (wanted, rest): (Vec<_>, Vec<_>) = outcome
            .programs
            .into_iter()
            .filter(Program::is_a_proof)
            .partition(is_wanted);
        others.extend(rest.iter().map(|program| format!("`{}`", program.name)));
        found |= !wanted.is_empty();
        ordered::for_each(
            wanted,
            |mut program| {
                (
                    listing(&mut program, view, target.settings.solver_limit),
                    program.name,
                )
            },
            |(text, name)| reporter.listing(&name, &text),
        );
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

fn listing(program: &mut Program, view: View, limit: Limit) -> String {
    match view {
        View::Program => {
            let rejected = prove::rejected_candidates(program, limit);
            report::listing::program(program, &rejected)
        }
        View::Obligations => {
            report::listing::obligations(program, &prove::solve(program, limit, None).checks)
        }
        View::Smt => {
            let scripts = prove::scripts(program, limit);
            report::listing::scripts(program, &scripts)
        }
    }
}

pub fn survey(options: &CargoOptions, reporter: &mut Reporter) -> Status {
    let (targets, mut status) = match compiled(options, reporter) {
        Ok(compiled) => (compiled.targets, Status::Holds),
        Err(status) => return status,
    };
    let survey = |target: &Target| {
        target.read().and_then(|(krate, catalog)| {
            Ok((
                lower::survey(&Plan::new(&krate, &catalog)?),
                plan::inventory(&krate, &catalog),
                krate.unread(),
                hangs::find(&krate, &catalog),
                catalog.warnings,
            ))
        })
    };
    ordered::for_each(
        &targets,
        |target| (target, survey(target)),
        |(target, surveyed)| {
            reporter.begin("Surveying", target);
            match surveyed {
                Ok((survey, sites, unread, hangs, warnings)) => {
                    warnings.iter().for_each(|warning| reporter.warn(warning));
                    reporter.survey(&survey, &sites, unread);
                    reporter.hangs(&hangs);
                }
                Err(unsupported) => {
                    reporter.unread(target.dump.bodies.len());
                    status = reporter.unsupported(&unsupported);
                }
            }
        },
    );
    match status {
        _ if reporter.findings > 0 => Status::Fails,
        _ if targets.is_empty() => {
            reporter.no_verdict("nothing to survey: no library or binary is selected", None)
        }
        status => status,
    }
}
