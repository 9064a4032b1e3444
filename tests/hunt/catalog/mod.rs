//! Uses each entry of the spec files on hostile values, and compares the real run with what the verifier allows.
//!
//! `REFINE_ENTRY=a,b` keeps only the entries whose path contains `a` or `b`. The expected claims that are not proved
//! are left in `target/tmp/catalog_run/not_proved.txt`.

mod asking;
mod compiler;
mod entries;
mod hazard;
mod program;
mod running;
mod tables;
mod tally;
mod types;
mod values;

use crate::Findings;
use asking::Answer;
use compiler::Compiler;
use entries::Entry;
use hazard::Hazard;
use program::Program;
use refine_tests::scratch;
use running::Request;
use std::collections::BTreeSet;
use std::sync::Mutex;
use std::{env, thread};
use tally::Tally;

pub const QUICK: usize = 60;
pub const LONG: usize = 20_000;

const PER_CRATE: usize = 500;
const WORKERS: usize = 2;

/// Gives `work` the number of its worker too. The results are in any order.
fn in_parallel<T: Send, R: Send>(
    jobs: impl Iterator<Item = T> + Send,
    work: impl Fn(usize, T) -> Vec<R> + Sync,
) -> Vec<R> {
    let (jobs, results) = (Mutex::new(jobs), Mutex::new(Vec::new()));
    let next = || jobs.lock().unwrap().next();
    thread::scope(|scope| {
        for worker in 0..WORKERS {
            let (next, work, results) = (&next, &work, &results);
            scope.spawn(move || {
                while let Some(job) = next() {
                    let own = work(worker, job);
                    results.lock().unwrap().extend(own);
                }
            });
        }
    });
    results.into_inner().unwrap()
}

fn without_program(compiler: &Compiler, all: &[Entry], wanted: &[&Entry]) -> Vec<String> {
    let shares = wanted.chunks(wanted.len().div_ceil(WORKERS));
    in_parallel(shares, |worker, share| {
        let requests = Vec::from_iter(share.iter().map(|entry| Request {
            entry,
            hazard: Hazard::None,
            seed: 0,
        }));
        let programs = running::well_typed(compiler, &format!("each_{worker}"), all, &requests);
        let failed = share
            .iter()
            .zip(programs)
            .filter_map(|(entry, own)| Some((entry, own.err()?)));
        Vec::from_iter(
            failed.map(|(entry, why)| format!("no program tests `{}`: {why}", entry.name)),
        )
    })
}

/// Consecutive seeds take each entry in turn, in a shuffled order, and then each again with its next hazard.
/// After the first turn, they skip what is of no use.
fn requests<'a>(
    all: &'a [Entry],
    wanted: &[&'a Entry],
    first_seed: u64,
    count: usize,
) -> Vec<Request<'a>> {
    let mut order = Vec::from_iter(0..wanted.len());
    fastrand::Rng::with_seed(0).shuffle(&mut order);
    let request = |seed: u64| {
        let (turn, index) = (
            seed as usize / order.len(),
            order[seed as usize % order.len()],
        );
        let mut request = Request {
            entry: wanted[index],
            hazard: hazard::ALL[(index + turn) % hazard::ALL.len()],
            seed,
        };
        if !request.is_useful(all) {
            request.hazard = (turn == 0).then_some(Hazard::None)?;
        }
        Some((index, request))
    };
    let mut requests = Vec::from_iter((first_seed..).filter_map(request).take(count));
    // Neighbours share most of the generic code that a crate must compile.
    requests.sort_by_key(|(index, _)| *index);
    requests.into_iter().map(|(_, request)| request).collect()
}

fn all_entries(compiler: &Compiler) -> Vec<Entry> {
    let crates = compiler::crates_with_specs().into_iter();
    let read = |_, name: String| vec![(entries::of_crate(compiler, &name), name)];
    let mut by_crate = in_parallel(crates, read);
    by_crate.sort_by(|one, other| one.1.cmp(&other.1));
    Vec::from_iter(by_crate.into_iter().flat_map(|(entries, _)| entries))
}

/// Runs and verifies one crate of programs. One that does not finish its run has no answer.
fn answers<'a>(
    compiler: &Compiler,
    name: &str,
    all: &'a [Entry],
    requests: &[Request<'a>],
) -> Vec<(Program<'a>, Option<Answer>)> {
    let programs = running::well_typed(compiler, name, all, requests);
    let programs = Vec::from_iter(programs.into_iter().flatten());
    let outcomes = running::outcomes(compiler, name, &programs);
    let (mut runs, mut answers) = (Vec::new(), Vec::new());
    for (program, outcome) in programs.into_iter().zip(outcomes) {
        match outcome {
            Some(outcome) => runs.push((program, outcome)),
            None => answers.push((program, None)),
        }
    }
    let given = asking::answers(&compiler::with_all_libraries(scratch!(name)), &runs);
    let programs = runs.into_iter().map(|(program, _)| program);
    answers.extend(programs.zip(given.into_iter().map(Some)));
    answers
}

pub fn hunt(first_seed: u64, count: usize) -> Findings {
    let compiler = Compiler::new(scratch!("catalog_run"));
    let all = all_entries(&compiler);
    let filter = env::var("REFINE_ENTRY").unwrap_or_default();
    let is_wanted = |entry: &&Entry| {
        filter.split(',').any(|part| entry.name.contains(part))
            && !tables::is_tested_elsewhere(entry)
    };
    let wanted = Vec::from_iter(all.iter().filter(is_wanted));
    assert!(!wanted.is_empty(), "no entry's path contains `{filter}`");
    let mut gaps = tables::stale_rows(&all);
    gaps.extend(without_program(&compiler, &all, &wanted));
    if !gaps.is_empty() {
        return Findings {
            summary: "the tables in tests/hunt/catalog/tables do not fit the spec files".to_owned(),
            faults: gaps,
        };
    }

    let requests = requests(&all, &wanted, first_seed, count);
    let work = |worker, requests| answers(&compiler, &format!("catalog_{worker}"), &all, requests);
    let mut tally = Tally::default();
    for (program, answer) in in_parallel(requests.chunks(PER_CRATE), work) {
        match answer {
            Some(answer) => tally.add(&program, answer),
            None => tally.lose(program.entry),
        }
    }
    compiler.package.write("not_proved.txt", &tally.misses);
    tally.findings(BTreeSet::from_iter(wanted.iter().map(|entry| &entry.name)).len())
}
