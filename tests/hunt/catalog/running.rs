//! Compiles programs and runs them, to learn what really happens.

use super::compiler::Compiler;
use super::entries::{Entry, Subject};
use super::hazard::Hazard;
use super::program::{HOSTILE, Program, generate};
use super::types::Ty;
use fastrand::Rng;
use refine_tests::scratch::execute;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// How many programs are tried for one request, in each round of the compiler.
const ATTEMPTS: [usize; 5] = [1, 2, 5, 12, 40];

pub struct Request<'a> {
    pub entry: &'a Entry,
    pub hazard: Hazard,
    pub seed: u64,
}

impl<'a> Request<'a> {
    fn random(&self, round: usize) -> Rng {
        let mut hasher = DefaultHasher::new();
        (&self.entry.name, self.seed, round).hash(&mut hasher);
        Rng::with_seed(hasher.finish())
    }

    /// Whether its hazard can matter, as a hostile item cannot to an integer's method.
    pub fn is_useful(&self, entries: &'a [Entry]) -> bool {
        let Request { entry, hazard, .. } = *self;
        let bounds = entry.parameters.iter().flat_map(|(_, bounds)| bounds);
        let is_generic =
            matches!(entry.subject, Subject::Function(_)) && !entry.parameters.is_empty();
        (!is_generic || hazard.is_reached_by(bounds.map(Ty::last)))
            && generate(entries, entry, hazard, self.random(0).fork())
                .is_ok_and(|program| hazard.is_in(&(program.setup + &program.call)))
    }
}

pub struct Fact {
    /// An expression in `v`, which is empty if the value shows nothing.
    pub condition: String,
    /// Otherwise it is true of one run only, as of a clock or the order of a hash map.
    pub is_repeated: bool,
}

pub enum Outcome {
    /// With a fact for each observation.
    Returns(Vec<Fact>),
    /// With the size that the watched collection was left with.
    Panics(usize),
    /// A guard was released, or a destructor started, with the invariant broken.
    Breaks,
}

fn prelude() -> String {
    let lines = HOSTILE
        .lines()
        .filter(|line| !line.starts_with("#[refine::"));
    let lines: String = lines.map(|line| format!("{line}\n")).collect();
    format!(
        "#![feature(specialization)]\n{lines}{}",
        include_str!("included/runner.rs")
    )
}

/// Each is on one line, after the prelude.
fn source<'a>(programs: impl Iterator<Item = &'a Program<'a>>) -> String {
    let (mut text, mut names) = (prelude(), String::new());
    for (number, program) in programs.enumerate() {
        let Program { setup, call, .. } = program;
        text += &format!(
            "fn p{number}(witness: &mut Witness, lock: Lock, seen: &mut Vec<String>) {{ {setup}"
        );
        text += &format!("witness.inside = true; {call} witness.inside = false; ");
        for own in &program.observations {
            text += &format!(
                "seen.push(Pulled::pull(&mut {})); {} ",
                own.place, own.release
            );
        }
        text += "}\n";
        names += &format!("p{number}, ");
    }
    text + &format!("fn main() {{ run_all(&[{names}]) }}\n")
}

/// For each request a program that compiles, or why the last attempt has failed.
/// Only the compiler knows which bounds a function really has, so it is the judge.
pub fn well_typed<'a>(
    compiler: &Compiler,
    name: &str,
    entries: &'a [Entry],
    requests: &[Request<'a>],
) -> Vec<Result<Program<'a>, String>> {
    let mut found = Vec::from_iter(requests.iter().map(|_| Err(String::new())));
    for (round, attempts) in ATTEMPTS.into_iter().enumerate() {
        let mut candidates = Vec::new();
        for (index, request) in requests.iter().enumerate() {
            if found[index].is_ok() {
                continue;
            }
            let mut random = request.random(round);
            // The hostile type may lack a bound, such as `Copy` or `Send`.
            let hazard = if round < 3 {
                request.hazard
            } else {
                Hazard::None
            };
            for _ in 0..attempts {
                match generate(entries, request.entry, hazard, random.fork()) {
                    Ok(program) => candidates.push((index, program)),
                    Err(why) => found[index] = Err(why),
                }
            }
        }
        if candidates.is_empty() {
            continue;
        }
        let first_line = prelude().lines().count() + 1;
        let errors = compiler.errors(name, &source(candidates.iter().map(|(_, own)| own)));
        let errors = BTreeMap::from_iter(errors.into_iter().rev());
        assert_eq!(errors.range(..first_line).next(), None, "in {name}.rs");
        for (line, (index, program)) in (first_line..).zip(candidates) {
            if found[index].is_err() {
                found[index] = match errors.get(&line) {
                    Some(error) => Err(format!("{error}\n    {}{}", program.setup, program.call)),
                    None => Ok(program),
                };
            }
        }
    }
    found
}

/// `None` for one that blocks, aborts, or panics outside its call.
pub fn outcomes(compiler: &Compiler, name: &str, programs: &[Program]) -> Vec<Option<Outcome>> {
    let binary = compiler.build(name, &source(programs.iter()));
    let fact = |text: &str| Fact {
        condition: text.trim_start_matches('~').to_owned(),
        is_repeated: !text.starts_with('~'),
    };
    let mut all = Vec::new();
    while all.len() < programs.len() {
        let run = execute(&binary, &[&all.len().to_string()], b"");
        let reports = run
            .stdout
            .lines()
            .filter_map(|line| line.strip_prefix("outcome\t"));
        all.extend(reports.map(|report| {
            let (word, rest) = report.split_once('\t')?;
            Some(match word {
                "returns" => Outcome::Returns(rest.split('\t').map(fact).collect()),
                "panics" => Outcome::Panics(rest.parse().unwrap()),
                _ => Outcome::Breaks,
            })
        }));
        // The process has ended in this one.
        if all.len() < programs.len() {
            all.push(None);
        }
    }
    all
}
