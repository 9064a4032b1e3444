//! Hunts for false proofs. `REFINE_HUNT` is `long` or a number of programs, and `REFINE_SEED` other programs.

mod catalog;
mod concurrent;
mod grammar;
mod mutants;
mod names;
mod repetition;
mod sequential;

use libtest_mimic::{Arguments, Trial};
use refine_tests::scratch::Scratch;
use std::collections::BTreeMap;
use std::env;

pub struct Findings {
    summary: String,
    faults: Vec<String>,
}

pub struct Failure {
    file: String,
    line: usize,
    code: String,
    text: String,
}

/// What is not proved in each binary that has been verified.
fn failures(package: &Scratch) -> BTreeMap<String, Vec<Failure>> {
    try_failures(package).unwrap_or_else(|refusal| panic!("{refusal}"))
}

/// The same, or the error that has stopped the verifier.
fn try_failures(package: &Scratch) -> Result<BTreeMap<String, Vec<Failure>>, String> {
    let run = package.refine(&[
        "verify",
        "--no-cache",
        "--no-suggestions",
        "--message-format=json",
    ]);
    let verified = run
        .stderr
        .lines()
        .filter_map(|line| line.trim().strip_prefix("Verifying "));
    let mut failures: BTreeMap<_, _> = verified.map(|name| (name.to_owned(), Vec::new())).collect();
    for line in run
        .json()
        .iter()
        .filter(|line| line["reason"] == "compiler-message")
    {
        let message = &line["message"];
        let place = failures
            .get_mut(line["target"]["name"].as_str().unwrap_or(""))
            .zip(message["spans"][0]["line_start"].as_u64());
        let text = message["rendered"].as_str().unwrap();
        let (own, line) = place.ok_or(text)?;
        own.push(Failure {
            file: message["spans"][0]["file_name"]
                .as_str()
                .unwrap()
                .to_owned(),
            text: text.to_owned(),
            line: line as usize,
            code: message["code"]["code"].as_str().unwrap().to_owned(),
        });
    }
    match failures.is_empty() {
        true => Err(run.stderr),
        false => Ok(failures),
    }
}

fn main() {
    type Hunt = fn(u64, usize) -> Findings;
    let hunts: [(&str, Hunt, usize, usize); 8] = [
        ("sequential", sequential::hunt, 120, 15_000),
        ("names", names::hunt, names::QUICK, names::LONG),
        ("catalog", catalog::hunt, catalog::QUICK, catalog::LONG),
        ("concurrent", concurrent::threads::hunt, 12, 500),
        ("async", concurrent::tasks::hunt, 30, 2000),
        ("mutants", mutants::hunt, 4, usize::MAX),
        ("verdicts", repetition::verdicts, 0, 20),
        ("runs", repetition::runs, 0, 1000),
    ];
    let length = env::var("REFINE_HUNT").ok();
    let seed = env::var("REFINE_SEED").map_or(0, |seed| seed.parse().expect("a seed is a number"));
    let outcome = |faults: Vec<String>| {
        if faults.is_empty() {
            Ok(())
        } else {
            Err(faults.join("\n\n").into())
        }
    };
    let trial = |(name, hunt, quick, long): (&'static str, Hunt, usize, usize)| {
        let count = length
            .as_ref()
            .map_or(quick, |length| length.parse().unwrap_or(long));
        (count > 0).then(|| {
            Trial::test(name, move || {
                let findings = hunt(seed, count);
                eprintln!("{}", findings.summary);
                outcome(findings.faults)
            })
        })
    };
    let mut trials = Vec::from_iter(hunts.into_iter().filter_map(trial));
    trials.push(Trial::test("every spec is called", move || {
        outcome(sequential::specs_left_out())
    }));
    // Each hunt uses all cores.
    libtest_mimic::run(
        &Arguments {
            test_threads: Some(1),
            ..Arguments::from_args()
        },
        trials,
    )
    .exit();
}
