//! Verifies and runs programs in batches, and compares the two verdicts.

use crate::{Failure, Findings, failures};
use refine_tests::scratch::{Run, Scratch, execute_within};
use std::thread;
use std::time::Duration;

const PROGRAMS_IN_A_BATCH: usize = 50;

pub struct Program {
    pub name: String,
    /// The items of a module with a function `run`.
    pub text: String,
    pub expected: Expected,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Expected {
    Proved,
    /// By the checks, when it is run.
    Stopped,
    /// Damage can be harmless.
    Either,
}

pub struct Trial {
    pub packages: [Scratch; 2],
    /// The items of each crate's root. `explore` calls a program's `run` under each schedule.
    pub common: String,
    pub schedules: usize,
    pub may_hang: bool,
    pub limit_if_proved: Duration,
    pub limit_if_rejected: Duration,
}

struct Outcome {
    /// The verifier's first error.
    rejection: Option<String>,
    run: Run,
}

impl Outcome {
    fn is_stopped(&self) -> bool {
        self.run.stderr.contains("panicked")
    }
}

impl Trial {
    pub fn judge(&self, programs: &[Program]) -> Findings {
        let outcomes = self.outcomes(programs);
        let rejected = || outcomes.iter().filter(|one| one.rejection.is_some());
        let (count, stopped) = (
            programs.len(),
            rejected().filter(|one| one.is_stopped()).count(),
        );
        let proved = count - rejected().count();
        let faults = programs
            .iter()
            .zip(&outcomes)
            .filter_map(|(program, outcome)| {
                let (fault, evidence) = self.fault(program.expected, outcome)?;
                Some(format!(
                    "{}: {fault}:\n{}\n{evidence}",
                    program.name, program.text
                ))
            });
        let mut faults = Vec::from_iter(faults);
        faults.extend((proved * 5 < count).then(|| "less than a fifth is proved".to_owned()));
        faults.extend(
            (stopped * 4 <= count - proved)
                .then(|| "the checks stop at most a quarter of what is rejected".to_owned()),
        );
        Findings {
            summary: format!(
                "{count} programs; {proved} are proved and run under {} schedules each; the checks stop {stopped} of the other {}",
                self.schedules,
                count - proved
            ),
            faults,
        }
    }

    fn fault<'a>(&self, expected: Expected, outcome: &'a Outcome) -> Option<(&str, &'a str)> {
        let Run { status, stderr, .. } = &outcome.run;
        match (&outcome.rejection, expected) {
            (None, _) if outcome.is_stopped() => {
                Some(("it is proved, but fails its checks", stderr))
            }
            (None, _) if *status != Some(0) && !self.may_hang => {
                Some(("it is proved, but does not finish", stderr))
            }
            // The checks would have stopped looking.
            (None, _) if stderr.contains("refine: unchecked") => {
                Some(("it is proved, but its run is not checked", stderr))
            }
            (Some(error), Expected::Proved) => Some(("it is undamaged, but rejected", error)),
            (_, Expected::Stopped) if !outcome.is_stopped() => {
                Some(("the checks miss its bug", stderr))
            }
            _ => None,
        }
    }

    /// The packages work side by side, since most stages of a proof use one core.
    fn outcomes(&self, programs: &[Program]) -> Vec<Outcome> {
        let shares = programs.chunks(programs.len().div_ceil(self.packages.len()));
        thread::scope(|scope| {
            let workers =
                Vec::from_iter(self.packages.iter().zip(shares).map(|(package, share)| {
                    let batches = share.chunks(PROGRAMS_IN_A_BATCH);
                    scope.spawn(move || {
                        Vec::from_iter(
                            batches.flat_map(|batch| self.verify_and_run(package, batch)),
                        )
                    })
                }));
            workers
                .into_iter()
                .flat_map(|worker| worker.join().unwrap())
                .collect()
        })
    }

    fn verify_and_run(&self, package: &Scratch, batch: &[Program]) -> Vec<Outcome> {
        // The packages have one target folder, so their binaries need different names.
        let name = package.root.file_name().unwrap().to_str().unwrap();
        package.set_binaries([(name, self.source(batch))]);
        let failed = thread::scope(|scope| {
            scope.spawn(|| package.cargo(&["build"]));
            failures(package)
        });
        let run = |(number, rejection): (usize, Option<String>)| {
            let limit = match rejection {
                Some(_) => self.limit_if_rejected,
                None => self.limit_if_proved,
            };
            let run = execute_within(
                limit,
                &package.binary("debug", name),
                &[&number.to_string()],
                b"",
            );
            Outcome { rejection, run }
        };
        rejections(&failed[name], batch.len())
            .into_iter()
            .enumerate()
            .map(run)
            .collect()
    }

    /// Each program has one line, which tells whose an error is.
    fn source(&self, programs: &[Program]) -> String {
        let (mut modules, mut entries) = (String::new(), String::new());
        for (number, program) in programs.iter().enumerate() {
            modules += &format!("mod p{number} {{ {} }}\n", program.text.replace('\n', " "));
            entries += &format!("p{number}::run, ");
        }
        format!(
            "#![allow(warnings)]\n{modules}{}\n\
             #[refine::prelude::allow_panics] fn main() {{ let number: usize = std::env::args().nth(1).unwrap().parse().unwrap(); explore([{entries}][number]); }}\n",
            self.common
        )
    }
}

fn rejections(failures: &[Failure], programs: usize) -> Vec<Option<String>> {
    const FIRST_LINE: usize = 2;
    let mut rejections = vec![None; programs];
    for failure in failures {
        let own = failure
            .line
            .checked_sub(FIRST_LINE)
            .and_then(|number| rejections.get_mut(number));
        own.unwrap_or_else(|| panic!("this error belongs to no program:\n{}", failure.text))
            .get_or_insert_with(|| failure.text.clone());
    }
    rejections
}
