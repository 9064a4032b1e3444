//! `verify`.

use super::ordered;
use super::part::Part;
use super::stages::compiled;
use super::unchanged::{self, Proved};
use crate::catalog::Catalog;
use crate::compile::{CargoOptions, Target};
use crate::csl::Program;
use crate::hangs::{self, Finding};
use crate::lower::{self, Outcome};
use crate::mir::Crate;
use crate::prove::{self, Cache, Solved, Verdict};
use crate::report::{Phases, Reporter, Status};
use crate::source::Span;
use crate::source::Unsupported;
use crate::suggest;
use rayon::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    pub part: Part,
    /// Verify again whenever a file is saved
    #[arg(long)]
    pub watch: bool,
    /// Redo every proof
    #[arg(long)]
    no_cache: bool,
    /// Keep proofs here, and not in the target folder
    #[arg(long, value_name = "DIR", env = "REFINE_CACHE_DIR")]
    cache_dir: Option<PathBuf>,
    /// Give the time of each stage, and name the costliest obligations
    #[arg(long)]
    timings: bool,
    /// Fail on any `assume!`, `#[trusted]`, `#[foreign]` or `#[observed]`, and on a counter that is taken not to overflow
    #[arg(long)]
    deny_assumptions: bool,
    /// Fail on a call with no spec, and on a function whose panics are not checked
    #[arg(long)]
    strict: bool,
    /// Do not search for the invariants that a failed proof lacks
    #[arg(long)]
    no_suggestions: bool,
}

/// So many targets are in memory at a time.
const BATCH: usize = 16;

/// For so many failed targets of a run, invariants are searched for.
const SEARCHES: usize = 3;

/// If cargo takes longer, something has changed, and the solvers start beside the compiler.
const FRESH_BUILD: Duration = Duration::from_millis(100);

/// What there is to do for one target.
struct Work<'a> {
    target: &'a Target,
    cache: Cache,
    /// Its place in the cache, if this run is about all of it.
    key: Option<Vec<u8>>,
    proved: Option<Proved>,
    outcome: Outcome,
    hangs: Vec<Finding>,
    /// For each of the outcome's programs.
    is_chosen: Vec<bool>,
}

pub fn verify(options: &Options, cargo: &CargoOptions, reporter: &mut Reporter) -> Status {
    let (start, (compiling, done)) = (Instant::now(), mpsc::channel::<()>());
    thread::spawn(move || {
        if done.recv_timeout(FRESH_BUILD) == Err(RecvTimeoutError::Timeout) {
            rayon::spawn_broadcast(|_| prove::warm_up());
        }
    });
    let compiled = match compiled(cargo, reporter) {
        Ok(compiled) => compiled,
        Err(status) => return status,
    };
    drop(compiling);
    let mut phases = Phases {
        cargo: compiled.in_cargo.saturating_sub(compiled.in_rustc),
        rustc: compiled.in_rustc,
        reading: start.elapsed().saturating_sub(compiled.in_cargo),
        ..Phases::default()
    };
    let (mut status, mut choose) = (Status::Holds, options.part.chooser());
    let mut searches = if options.no_suggestions { 0 } else { SEARCHES };
    for targets in Vec::from_iter(
        compiled
            .targets
            .iter()
            .filter(|target| target.is_annotated()),
    )
    .chunks(BATCH)
    {
        let mut batch = Vec::from_iter(targets.iter().map(|target| Work::new(target, options)));
        let crates: Vec<_> = timed(&mut phases.reading, || {
            batch
                .par_iter()
                .map(|work| work.proved.is_none().then(|| work.target.read()))
                .collect()
        });
        let outcomes: Vec<_> = timed(&mut phases.lowering, || {
            crates
                .into_par_iter()
                .zip(&batch)
                .map(|(read, work)| {
                    read.map(|read| lower_and_search(read, work.target))
                        .unwrap_or_default()
                })
                .collect()
        });
        for (work, (outcome, findings)) in batch.iter_mut().zip(outcomes) {
            work.is_chosen = outcome.programs.iter().map(&mut choose).collect();
            (work.outcome, work.hangs) = (outcome, findings);
        }
        status = status.max(timed(&mut phases.solving, || {
            prove_all(options, &batch, &mut searches, reporter)
        }));
    }
    reporter.end_progress();
    if options.timings {
        reporter.costliest();
        reporter.phases(&phases);
    }
    let totals = reporter.totals;
    match (status, options.part.described()) {
        _ if reporter.findings > 0 => Status::Fails,
        (Status::Holds, Some(part)) if totals.obligations == 0 => reporter.no_verdict(
            &format!("nothing to verify in {part}"),
            Some("a filter is a path or a piece of one, such as `store`, `get` or `Store::get`"),
        ),
        (Status::Holds, None) if totals.obligations == 0 => reporter.no_verdict(
            "nothing to verify: the selected targets have no step, contract or invariant that gives an obligation",
            Some("`cargo refine init` adds a small model to start from"),
        ),
        _ if totals.proved < totals.obligations => Status::Fails,
        _ => status,
    }
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}

fn prove_all(
    options: &Options,
    batch: &[Work<'_>],
    searches: &mut usize,
    reporter: &mut Reporter,
) -> Status {
    reporter.expect_programs(batch.iter().flat_map(Work::chosen).count());
    // Each target has one job more than it has programs, which begins its report.
    let jobs = batch.iter().flat_map(|work| {
        [None]
            .into_iter()
            .chain(work.chosen().map(Some))
            .map(move |program| (work, program))
    });
    let (mut status, mut solved, mut failures_before, mut waiting) =
        (Status::Holds, Vec::new(), 0, 0);
    let mut reported = 0;
    ordered::for_each(
        jobs,
        |(work, program)| (work, program.map(|program| (program, work.solve(program)))),
        |(work, result)| {
            if let Some((program, answers)) = result {
                solved.push((program, answers));
                // The first error carries the suggestion, which depends on all the others.
                let may_mend = *searches > 0 && work.may_be_mended(options, &solved);
                if may_mend && solved.len() < waiting {
                    return;
                }
                if may_mend {
                    *searches -= 1;
                    reporter.suggestion = suggest::search(work.target, &solved, &work.cache);
                }
                for (program, answers) in &solved[reported..] {
                    reporter.verdicts(program, answers);
                    if options.timings {
                        reporter.note_costs(program, answers);
                    }
                }
                (reported, reporter.suggestion) = (solved.len(), None);
            } else {
                reported = 0;
                (solved, failures_before, waiting) = (
                    Vec::new(),
                    reporter.totals.failures(),
                    work.chosen().count(),
                );
                status = status.max(work.begin(options, reporter));
            }
            if solved.len() == waiting
                && work.proved.is_none()
                && reporter.totals.failures() == failures_before
            {
                work.conclude(std::mem::take(&mut solved), reporter);
            }
        },
    );
    status
}

/// The search for hangs only warns, so a fault in it must not cost the proof.
fn lower_and_search(
    read: Result<(Crate, Catalog), Unsupported>,
    target: &Target,
) -> (Outcome, Vec<Finding>) {
    let found = catch_unwind(AssertUnwindSafe(|| match &read {
        Ok((krate, catalog)) => hangs::find(krate, catalog).findings,
        Err(_) => Vec::new(),
    }));
    let mut outcome = lower::of_crate(read, target.settings.assumes_counters_fit);
    let findings = found.unwrap_or_else(|_| {
        outcome
            .warnings
            .push("the search for hangs has failed on this crate: please report it".into());
        Vec::new()
    });
    (outcome, findings)
}

impl<'a> Work<'a> {
    fn new(target: &'a Target, options: &Options) -> Work<'a> {
        let cache = Cache {
            folder: options
                .cache_dir
                .as_ref()
                .unwrap_or(&target.settings.cache_dir)
                .clone(),
            is_read: !options.no_cache,
        };
        let key = options
            .part
            .described()
            .is_none()
            .then(|| unchanged::key(target))
            .flatten();
        Work {
            target,
            proved: key
                .as_ref()
                .filter(|_| !options.timings)
                .and_then(|key| cache.entry(key).read()),
            cache,
            key,
            outcome: Outcome::default(),
            hangs: Vec::new(),
            is_chosen: Vec::new(),
        }
    }

    fn programs(&self, are_chosen: bool) -> impl Iterator<Item = &Program> {
        let programs = self.outcome.programs.iter().zip(&self.is_chosen);
        programs
            .filter_map(move |(program, &is_chosen)| (is_chosen == are_chosen).then_some(program))
    }

    fn chosen(&self) -> impl Iterator<Item = &Program> {
        self.programs(true)
    }

    fn solve(&self, program: &Program) -> Solved {
        prove::solve(
            program,
            self.target.settings.solver_limit,
            Some(&self.cache),
        )
    }

    fn may_be_mended(&self, options: &Options, solved: &[(&Program, Solved)]) -> bool {
        options.part.described().is_none()
            && self.outcome.unsupported.is_empty()
            && suggest::may_help(solved)
    }

    fn begin(&self, options: &Options, reporter: &mut Reporter) -> Status {
        let (status, assumptions) = match &self.proved {
            Some(proved) => {
                reporter.proved_before(
                    self.target,
                    proved.functions,
                    proved.obligations,
                    &proved.assumptions,
                );
                proved
                    .warnings
                    .iter()
                    .for_each(|warning| reporter.warn(warning));
                (Status::Holds, Vec::from_iter(&proved.assumptions))
            }
            None => (
                reporter.outcome("Verifying", self.target, &self.outcome),
                self.outcome.assumptions.keys().collect(),
            ),
        };
        reporter.warn_of_hangs(
            self.proved
                .as_ref()
                .map_or(&self.hangs, |proved| &proved.hangs),
        );
        let omissions = self
            .proved
            .as_ref()
            .map_or(&self.outcome.omissions, |proved| &proved.omissions);
        reporter.omitted(omissions, options.strict || self.target.settings.strict);
        if options.deny_assumptions || self.target.settings.deny_assumptions {
            assumptions
                .into_iter()
                .for_each(|at| reporter.denied_assumption(at));
        }
        status
    }

    /// Once every chosen obligation is proved: looks for empty proofs, and remembers a whole success.
    fn conclude<'p>(&'p self, mut solved: Vec<(&'p Program, Solved)>, reporter: &mut Reporter) {
        let unreached = prove::vacuous(&solved, &self.outcome.steps);
        // A proof that is not part of this run may reach them.
        let mentions = |program: &Program, at: &Span| program.landmarks().any(|(own, _)| own == at);
        let is_suspect = |at: &&Span| {
            self.chosen().any(|program| mentions(program, at))
                || !self.programs(false).any(|program| mentions(program, at))
        };
        let suspects = Vec::from_iter(unreached.iter().map(|(at, _)| at).filter(is_suspect));
        let others = self
            .programs(false)
            .filter(|program| suspects.iter().any(|at| mentions(program, at)));
        solved.extend(others.map(|program| (program, self.solve(program))));
        if solved
            .iter()
            .flat_map(|(_, answers)| &answers.checks)
            .any(|answer| !matches!(answer.verdict, Verdict::Proved))
        {
            return;
        }
        for (at, landmark) in prove::vacuous(&solved, &self.outcome.steps) {
            if suspects.contains(&&at) {
                reporter.vacuous(&at, &landmark);
            }
        }
        if let Some(key) = self.key.as_ref().filter(|_| unreached.is_empty()) {
            self.cache
                .entry(key)
                .write(&Proved::of(&self.outcome, &self.hangs));
        }
    }
}
