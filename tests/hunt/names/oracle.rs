//! Runs a batch of programs, and asks the verifier about true and false claims on what their probes gave.

use super::generator::Program;
use super::scopes::{Crate, LIBRARY};
use super::source::{Origin, Outcomes, Role, Source};
use crate::try_failures;
use refine_tests::scratch;
use refine_tests::scratch::{Run, Scratch, execute};
use serde_json::Value;
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    FalseProof,
    TrueClaimProved,
    TrueClaimNotProved,
    PanicFound,
}

#[derive(Default)]
pub struct Judged {
    pub outcomes: Outcomes,
    /// By the seed and the number of each probe. A program that the compiler rejects has none.
    pub verdicts: Vec<(u64, usize, Verdict)>,
    /// Why the verifier has refused the whole crate.
    pub refusal: Option<String>,
}

/// A binary with a library in its workspace.
pub struct Package {
    scratch: Scratch,
    name: String,
}

struct Sources {
    binary: Source,
    library: Source,
}

impl Sources {
    fn new(programs: &[&Program], outcomes: Option<&Outcomes>) -> Sources {
        let [binary, library] =
            [Crate::Binary, Crate::Library].map(|krate| Source::new(krate, programs, outcomes));
        Sources { binary, library }
    }

    fn origin(&self, file: &str, line: usize) -> Option<Origin> {
        match file {
            _ if file.ends_with("main.rs") => self.binary.origin(line),
            _ if file.ends_with(&format!("{LIBRARY}/src/lib.rs")) => self.library.origin(line),
            _ => None,
        }
    }
}

/// One program with its claims, as it can be verified by itself.
pub fn listing(program: &Program, outcomes: &Outcomes) -> String {
    let Sources { binary, library } = Sources::new(&[program], Some(outcomes));
    let has_library = program
        .declarations
        .iter()
        .any(|one| one.place.krate() == Crate::Library);
    match has_library {
        true => format!(
            "{}// The library `{LIBRARY}`:\n{}",
            binary.text(),
            library.text()
        ),
        false => binary.text(),
    }
}

impl Package {
    pub fn new(name: String) -> Package {
        let scratch = scratch!(&name);
        scratch.configure(
            "[dependencies]\n",
            "[dependencies]\nbytes = \"1\"\nindexmap = \"2\"\n",
        );
        // Cargo tells the members of two workspaces apart only by their names and their paths from the root.
        scratch.add_library(LIBRARY, &format!("{name}_library/{LIBRARY}"));
        Package { scratch, name }
    }

    fn write(&self, sources: &Sources) {
        self.scratch.write("src/main.rs", &sources.binary.text());
        self.scratch.write(
            &format!("{}_library/{LIBRARY}/src/lib.rs", self.name),
            &sources.library.text(),
        );
    }

    /// Removes the programs that do not compile.
    fn build(&self, programs: &mut Vec<&Program>) {
        loop {
            let mut sources = Sources::new(programs, None);
            let probes = programs.iter().flat_map(|one| {
                (0..one.probes.len()).map(|probe| format!("({}, {probe}), ", one.path()))
            });
            sources.binary.push(&format!(
                "const PROBES: &[(fn(usize, usize) -> u32, usize)] = &[{}];",
                String::from_iter(probes)
            ));
            sources.binary.push(
                "fn main() { let first: usize = ::std::env::args().nth(1).unwrap().parse().unwrap(); \
                 for &(run, probe) in &PROBES[first..] { println!(\"{}\", run(probe, 0)) } }",
            );
            self.write(&sources);
            let run = Run::of(&mut self.scratch.prepared(
                env!("CARGO"),
                &["build", "--quiet", "--message-format=json"],
            ));
            if run.status == Some(0) {
                return;
            }
            let seed_of = |line: &Value| {
                let message =
                    Some(&line["message"]).filter(|message| message["level"] == "error")?;
                let mut span = &message["spans"][0];
                while !span["expansion"].is_null() {
                    span = &span["expansion"]["span"];
                }
                let origin = sources.origin(
                    span["file_name"].as_str()?,
                    span["line_start"].as_u64()? as usize,
                );
                Some(origin?.seed)
            };
            let rejected = BTreeSet::from_iter(run.json().iter().filter_map(seed_of));
            assert!(!rejected.is_empty(), "{}{}", run.stdout, run.stderr);
            programs.retain(|program| !rejected.contains(&program.seed));
        }
    }

    /// A broken precondition aborts the run, which then starts again at the next probe.
    fn run(&self, programs: &[&Program]) -> Outcomes {
        let (binary, mut values) = (self.scratch.binary("debug", &self.name), Vec::new());
        loop {
            let run = execute(&binary, &[&values.len().to_string()], b"");
            values.extend(run.stdout.lines().map(|value| Some(value.parse().unwrap())));
            if run.status == Some(0) {
                break;
            }
            assert!(
                run.stderr.contains("precondition") || run.stderr.contains("divide by zero"),
                "{}",
                run.stderr
            );
            values.push(None);
        }
        let own =
            |program: &&Program| (program.seed, values.drain(..program.probes.len()).collect());
        programs.iter().map(own).collect()
    }

    /// The lines that have an error, and the programs that are refused.
    fn verify(
        &self,
        programs: &[&Program],
        outcomes: &Outcomes,
    ) -> Result<(BTreeSet<Origin>, BTreeSet<u64>), String> {
        let mut sources = Sources::new(programs, Some(outcomes));
        // A target that is refused has one error, which must not pass for a proof of all its other lines.
        let control = sources.binary.push(
            "#[::refine::requires(true)] fn control(n: u32) { assert!(n == 0); } fn main() {}",
        );
        self.write(&sources);
        let failures = try_failures(&self.scratch)?.remove(&self.name).unwrap();
        let (mut failed, mut refused, mut is_verified) = (BTreeSet::new(), BTreeSet::new(), false);
        for failure in &failures {
            match sources.origin(&failure.file, failure.line) {
                Some(origin) if failure.code == "unsupported" => drop(refused.insert(origin.seed)),
                Some(origin) => drop(failed.insert(origin)),
                None if failure.line == control => is_verified = true,
                None => return Err(failure.text.clone()),
            }
        }
        match is_verified {
            true => Ok((failed, refused)),
            false => Err(failures
                .first()
                .expect("a false assertion is proved")
                .text
                .clone()),
        }
    }

    pub fn judge(&self, programs: &[Program]) -> Judged {
        let mut programs = Vec::from_iter(programs);
        self.build(&mut programs);
        let outcomes = self.run(&programs);
        let errors = self.verify(&programs, &outcomes);
        let mut verdicts = Vec::new();
        for (&seed, values) in &outcomes {
            for (probe, value) in values.iter().enumerate() {
                let is_proved = |role| {
                    errors.as_ref().is_ok_and(|(failed, refused)| {
                        !refused.contains(&seed)
                            && [Role::Code, role]
                                .iter()
                                .all(|&role| !failed.contains(&Origin { seed, probe, role }))
                    })
                };
                let verdict = match value {
                    _ if is_proved(Role::FalseClaim) => Verdict::FalseProof,
                    None => Verdict::PanicFound,
                    Some(_) if is_proved(Role::TrueClaim) => Verdict::TrueClaimProved,
                    Some(_) => Verdict::TrueClaimNotProved,
                };
                verdicts.push((seed, probe, verdict));
            }
        }
        Judged {
            outcomes,
            verdicts,
            refusal: errors.err(),
        }
    }
}
