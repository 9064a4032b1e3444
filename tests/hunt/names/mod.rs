//! Runs random programs whose items have like names, and checks that the verifier takes none for another.
//!
//! A probe is a product of choices: what its item is (`functions`, `traits`, `standard`), where that lives (`scopes`),
//! what it is called (`vocabulary`) and how it is spelled (`paths`, `types`). The other items are its decoys.

mod functions;
mod generator;
mod kinds;
mod oracle;
mod paths;
mod scopes;
mod source;
mod standard;
mod traits;
mod types;
mod vocabulary;

use crate::Findings;
use generator::{Program, generate};
use oracle::{Judged, Package, Verdict, listing};
use scopes::Scopes;
use std::ops::Range;
use std::sync::Mutex;
use std::thread;

pub const QUICK: usize = 80;
pub const LONG: usize = 15_000;

const PER_CRATE: usize = 200;
/// One package compiles while the other is verified.
const PACKAGES: usize = 2;

/// The seeds of each crate. After each full one comes a program by itself.
fn batches(first_seed: u64, count: usize) -> impl Iterator<Item = Range<u64>> {
    let (end, size) = (
        first_seed + count as u64,
        PER_CRATE.min(count.div_ceil(PACKAGES)),
    );
    (first_seed..end).step_by(size).flat_map(move |start| {
        let last = end.min(start + size as u64) - 1;
        [start..last, last..last + 1]
            .into_iter()
            .filter(|seeds| !seeds.is_empty())
    })
}

fn judge_all(first_seed: u64, count: usize) -> Vec<(Vec<Program>, Judged)> {
    let (waiting, done) = (
        Mutex::new(batches(first_seed, count).enumerate()),
        Mutex::new(Vec::new()),
    );
    let next = || waiting.lock().unwrap().next();
    let work = |number: usize| {
        let package = Package::new(format!("hunt_names_{number}"));
        while let Some((position, seeds)) = next() {
            let mut scopes = Scopes::new(
                first_seed as usize / PER_CRATE + position / 2,
                seeds.end == seeds.start + 1,
            );
            let programs = Vec::from_iter(seeds.map(|seed| generate(seed, &mut scopes)));
            let judged = package.judge(&programs);
            done.lock().unwrap().push((programs, judged));
        }
    };
    thread::scope(|scope| {
        for number in 0..PACKAGES {
            scope.spawn(move || work(number));
        }
    });
    let mut done = done.into_inner().unwrap();
    done.sort_by_key(|(programs, _)| programs[0].seed);
    done
}

pub fn hunt(first_seed: u64, count: usize) -> Findings {
    let batches = judge_all(first_seed, count);
    let (mut verdicts, mut probes, mut false_proofs) = (Vec::new(), Vec::new(), Vec::new());
    for (programs, judged) in &batches {
        for &(seed, number, verdict) in &judged.verdicts {
            let program = &programs[(seed - programs[0].seed) as usize];
            let probe = &program.probes[number];
            verdicts.push(verdict);
            probes.push(probe);
            if verdict == Verdict::FalseProof {
                false_proofs.push((probe, (listing(program, &judged.outcomes), number)));
            }
        }
        if let Some(why) = judged.refusal.as_ref().filter(|_| programs.len() > 1) {
            eprintln!("the crate from seed {} is refused: {why}", programs[0].seed);
        }
    }
    let kinds = kinds::group(false_proofs, &probes);
    let mut faults = Vec::from_iter(kinds.iter().map(|(kind, members)| {
        let (text, probe) = members.iter().min_by_key(|(text, _)| text.len()).unwrap();
        format!(
            "{} false proofs of the kind \"{}\", such as probe {probe} of:\n{text}",
            members.len(),
            kind.name()
        )
    }));

    let total = |wanted| {
        verdicts
            .iter()
            .filter(|&&verdict| verdict == wanted)
            .count()
    };
    let proved = total(Verdict::TrueClaimProved);
    let true_claims = proved + total(Verdict::TrueClaimNotProved);
    let share = 100.0 * proved as f64 / true_claims as f64;
    let compiled: usize = batches
        .iter()
        .map(|(_, judged)| judged.outcomes.len())
        .sum();
    faults
        .extend((share < 90.0).then(|| "fewer than 90% of the true claims are proved".to_owned()));
    faults.extend(
        (compiled * 20 < count * 19).then(|| "fewer than 95% of the programs compile".to_owned()),
    );
    Findings {
        summary: format!(
            "{compiled} programs ({} more do not compile) with {} probes, of which {} break a precondition and are rejected; \
             {proved} of {true_claims} true claims proved ({share:.1}%); {} false proofs of {} kinds",
            count - compiled,
            verdicts.len(),
            total(Verdict::PanicFound),
            total(Verdict::FalseProof),
            kinds.len()
        ),
        faults,
    }
}
