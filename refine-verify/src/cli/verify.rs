//! `verify`.

use super::commands::{lowered, targets};
use super::ordered;
use crate::compile::{CargoOptions, Target};
use crate::lower::Outcome;
use crate::prove::{self, Cache};
use crate::report::{Reporter, Status};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Options {
    /// Redo every proof
    #[arg(long)]
    no_cache: bool,
    /// Keep proofs here, and not in the target folder
    #[arg(long, value_name = "DIR", env = "REFINE_CACHE_DIR")]
    cache_dir: Option<PathBuf>,
    /// Name the costliest obligations
    #[arg(long)]
    timings: bool,
    /// Fail on any `assume!`, `#[trusted]`, `#[foreign]` or `#[observed]`
    #[arg(long)]
    deny_assumptions: bool,
}

/// So many targets are in memory at a time.
const BATCH: usize = 16;

pub fn verify(options: &Options, cargo: &CargoOptions, reporter: &mut Reporter) -> Status {
    rayon::spawn_broadcast(|_| prove::warm_up());
    let (targets, folder) = match targets(cargo, reporter) {
        Ok(found) => found,
        Err(status) => return status,
    };
    let cache = Cache::new(options.cache_dir.as_ref().unwrap_or(&folder.join("proofs")));
    let mut status = Status::Holds;
    for batch in Vec::from_iter(targets.iter().filter(|target| target.is_annotated())).chunks(BATCH)
    {
        let mut outcomes = Vec::new();
        ordered::for_each(
            batch,
            |target| lowered(target),
            |outcome| outcomes.push(outcome),
        );
        status = status.max(prove_all(options, &cache, batch, &outcomes, reporter));
    }
    reporter.costliest();
    let totals = reporter.totals();
    match status {
        _ if reporter.findings > 0 => Status::Fails,
        Status::Holds if totals.obligations == 0 => reporter.no_verdict(
            "nothing to verify: the selected targets have no step, contract or invariant to prove",
            Some("depend on `refine-runtime`, write a model with `#[ats]`, and mark the program's steps with `start!` and `next!`"),
        ),
        _ if totals.proved < totals.obligations => Status::Fails,
        status => status,
    }
}

fn prove_all(
    options: &Options,
    cache: &Cache,
    targets: &[&Target],
    outcomes: &[Outcome],
    reporter: &mut Reporter,
) -> Status {
    // Each target has one job more than it has programs, which begins its report.
    let jobs = targets.iter().zip(outcomes).flat_map(|(&target, outcome)| {
        [None]
            .into_iter()
            .chain(outcome.programs.iter().map(Some))
            .map(move |program| (target, outcome, program))
    });
    let (mut status, mut solved, mut failures_before) = (Status::Holds, Vec::new(), 0);
    ordered::for_each(
        jobs,
        |(target, outcome, program)| {
            (
                target,
                outcome,
                program.map(|program| {
                    (
                        program,
                        prove::solve(program, Some(cache), options.no_cache),
                    )
                }),
            )
        },
        |(target, outcome, result)| {
            match result {
                None => {
                    (solved, failures_before) = (Vec::new(), reporter.totals().failures());
                    status = status.max(reporter.outcome("Verifying", target, outcome));
                    outcome
                        .assumptions
                        .keys()
                        .filter(|_| options.deny_assumptions)
                        .for_each(|at| reporter.denied_assumption(at));
                }
                Some((program, answers)) => {
                    reporter.verdicts(program, &answers);
                    if options.timings {
                        reporter.note_costs(program, &answers);
                    }
                    solved.push(answers);
                }
            }
            if solved.len() == outcome.programs.len()
                && reporter.totals().failures() == failures_before
            {
                prove::vacuous(outcome.programs.iter().zip(&solved), &outcome.steps)
                    .iter()
                    .for_each(|(at, landmark)| reporter.vacuous(at, landmark));
            }
        },
    );
    status
}
