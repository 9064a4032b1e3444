//! Uses each entry of the spec files on hostile values, and compares the real run with what the verifier allows.
//!
//! `REFINE_ENTRY` keeps only the entries whose path contains it.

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
use compiler::Compiler;
use entries::Entry;
use hazard::Hazard;
use refine_tests::scratch;
use running::Request;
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

pub fn hunt(first_seed: u64, count: usize) -> Findings {
    let compiler = Compiler::new(scratch!("catalog_run"));
    let crates = compiler::crates_with_specs().into_iter();
    let mut by_crate = in_parallel(crates, |_, name| {
        vec![(entries::of_crate(&compiler, &name), name)]
    });
    by_crate.sort_by(|one, other| one.1.cmp(&other.1));
    let all = Vec::from_iter(by_crate.into_iter().flat_map(|(entries, _)| entries));
    let filter = env::var("REFINE_ENTRY").unwrap_or_default();
    let is_wanted = |entry: &&Entry| {
        filter.split(',').any(|part| entry.name.contains(part))
            && !tables::is_tested_elsewhere(entry)
    };
    let wanted = Vec::from_iter(all.iter().filter(is_wanted));
    let mut gaps = tables::stale_rows(&all);
    gaps.extend(without_program(&compiler, &all, &wanted));
    if !gaps.is_empty() {
        return Findings {
            summary: "the tables in tests/hunt/catalog/tables do not fit the spec files".to_owned(),
            faults: gaps,
        };
    }

    let (requests, tally) = (
        requests(&all, &wanted, first_seed, count),
        Mutex::new(Tally::default()),
    );
    in_parallel(requests.chunks(PER_CRATE), |worker, requests| {
        let name = format!("catalog_{worker}");
        let programs = Vec::from_iter(
            running::well_typed(&compiler, &name, &all, requests)
                .into_iter()
                .flatten(),
        );
        let outcomes = running::outcomes(&compiler, &name, &programs);
        let mut runs = Vec::new();
        for (program, outcome) in programs.into_iter().zip(outcomes) {
            match outcome {
                Some(outcome) => runs.push((program, outcome)),
                None => tally.lock().unwrap().lose(program.entry),
            }
        }
        let answers = asking::answers(&compiler::with_all_libraries(scratch!(&name)), &runs);
        for ((program, _), answer) in runs.iter().zip(answers) {
            tally.lock().unwrap().add(program, answer);
        }
        Vec::<()>::new()
    });
    let tally = tally.into_inner().unwrap();
    compiler.package.write("not_proved.txt", &tally.misses);
    let names = std::collections::BTreeSet::from_iter(wanted.iter().map(|entry| &entry.name));
    tally.findings(names.len())
}
