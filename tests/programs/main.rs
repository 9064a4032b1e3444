//! Verifies and runs the programs of this folder, and wrong variants of the examples.

use libtest_mimic::{Arguments, Failed, Trial};
use refine_tests::cases::{self, Case};
use refine_tests::scratch::{Scratch, execute};
use refine_tests::{example_variants, scratch};
use serde_json::Value;
use std::sync::{Arc, OnceLock};

fn main() {
    let arguments = Arguments::from_args();
    let mut cases = example_variants::all();
    cases.extend(cases::all());
    cases.retain(|case| {
        arguments
            .filter
            .as_ref()
            .is_none_or(|filter| case.name.contains(filter) || filter.contains(&case.name))
    });
    cases.sort_by(|a, b| a.name.cmp(&b.name));

    let (counting, cases): (Vec<_>, Vec<_>) = cases
        .into_iter()
        .partition(|case| case.name.starts_with("counters-"));
    let with_setting = scratch!("counters");
    with_setting.configure(
        "[workspace]",
        "[package.metadata.refine]\nassume-no-counter-overflow = true\n\n[workspace]",
    );
    let (with_libraries, plain) = cases.into_iter().partition(|case| {
        ["crates-", "async-"]
            .iter()
            .any(|area| case.name.starts_with(area))
    });
    let suites = [
        (plain, scratch!("programs")),
        (counting, with_setting),
        (with_libraries, scratch!("crates").with_libraries()),
    ]
    .map(|(cases, scratch)| {
        scratch.configure(
            "[workspace]",
            "[lints.rust]\nwarnings = \"allow\"\n\n[workspace]",
        );
        Arc::new(Suite {
            cases,
            scratch,
            diagnostics: OnceLock::new(),
            listed: OnceLock::new(),
            built: OnceLock::new(),
        })
    });
    let mut trials = Vec::new();
    for (suite, index) in suites
        .iter()
        .flat_map(|suite| (0..suite.cases.len()).map(move |index| (suite, index)))
    {
        let case = &suite.cases[index];
        let (verifying, running) = (suite.clone(), suite.clone());
        trials.push(Trial::test(format!("verify {}", case.name), move || {
            verifying.verify(&verifying.cases[index])
        }));
        if is_run(case) {
            trials.push(Trial::test(format!("debug {}", case.name), move || {
                running.run(&running.cases[index])
            }));
        }
    }
    libtest_mimic::run(&arguments, trials).exit();
}

fn is_run(case: &Case) -> bool {
    case.errors.is_empty() || case.stops_with.is_some()
}

fn is_omission(expected: &cases::Expected) -> bool {
    expected.code.starts_with("unchecked-")
}

/// Its cases are binaries of one package, so cargo and the verifier start once.
struct Suite {
    cases: Vec<Case>,
    scratch: Scratch,
    diagnostics: OnceLock<Result<(Vec<Value>, String), String>>,
    listed: OnceLock<Vec<Value>>,
    built: OnceLock<()>,
}

impl Suite {
    /// The verifier's JSON and its standard error.
    fn verified(&self) -> Result<&(Vec<Value>, String), Failed> {
        let verified = self.diagnostics.get_or_init(|| {
            self.scratch.set_binaries(
                self.cases
                    .iter()
                    .map(|case| (case.name.as_str(), case.source.as_str())),
            );
            let run = self.scratch.refine(&[
                "verify",
                "--no-cache",
                "--no-suggestions",
                "--message-format",
                "json",
            ]);
            let lines = run.json();
            if lines
                .last()
                .is_some_and(|summary| summary["functions"] != 0 || summary["unsupported"] != 0)
            {
                return Ok((lines, run.stderr));
            }
            Err(rendered(&lines.iter().collect::<Vec<_>>())
                + run.stderr.lines().last().unwrap_or(""))
        });
        verified.as_ref().map_err(Failed::from)
    }

    fn verify(&self, case: &Case) -> Result<(), Failed> {
        let (lines, stderr) = self.verified()?;
        if !stderr
            .lines()
            .any(|line| line.trim() == format!("Verifying {}", case.name))
        {
            return Err("it was not verified".into());
        }
        let own: Vec<&Value> = lines
            .iter()
            .filter(|line| line["target"]["name"] == case.name.as_str())
            .collect();
        let is_expected = |line: &&Value, expected: &cases::Expected| {
            let message = &line["message"];
            let primary = &message["spans"][0];
            let verdict = match expected.code.as_str() {
                own @ ("unsupported" | "vacuous") => own,
                _ => "refuted",
            };
            let title = message["message"].as_str().unwrap();
            primary["file_name"] == format!("src/bin/{}.rs", case.name)
                && primary["line_start"] == expected.line
                && message["code"]["code"] == expected.code.as_str()
                && (title.starts_with(verdict)
                    || case.may_be_unknown && title.starts_with("unknown"))
                && message["rendered"]
                    .as_str()
                    .unwrap()
                    .contains(&expected.text)
        };
        let (omissions, errors): (Vec<_>, Vec<_>) =
            case.errors.iter().partition(|own| is_omission(own));
        for omission in omissions {
            let correct = case.name.rsplit_once('-').unwrap().0;
            if !self.lists(&case.name, omission) || self.lists(correct, omission) {
                return Err(
                    format!("`trust` must list {omission:?} for this variant alone").into(),
                );
            }
        }
        let all_found = errors
            .iter()
            .all(|expected| own.iter().any(|line| is_expected(line, expected)));
        if all_found && own.len() == errors.len() {
            return Ok(());
        }
        Err(format!("expected {:?}, but got:\n{}", case.errors, rendered(&own)).into())
    }

    fn lists(&self, name: &str, omission: &cases::Expected) -> bool {
        let listed = self.listed.get_or_init(|| {
            let variants = self
                .cases
                .iter()
                .filter(|case| case.errors.iter().any(is_omission));
            let names =
                variants.flat_map(|case| [&case.name, case.name.rsplit_once('-').unwrap().0]);
            let binaries = names.flat_map(|name| ["--bin", name]);
            let arguments = ["trust", "--message-format", "json"]
                .into_iter()
                .chain(binaries);
            self.scratch.refine(&Vec::from_iter(arguments)).json()
        });
        let at = format!("src/bin/{name}.rs:{}:", omission.line);
        listed.iter().any(|item| {
            item["kind"] == omission.code.as_str()
                && item["at"].as_str().unwrap().starts_with(&at)
                && item["what"].as_str().unwrap().contains(&omission.text)
        })
    }

    fn run(&self, case: &Case) -> Result<(), Failed> {
        self.verified()?;
        self.built.get_or_init(|| {
            let binaries = self
                .cases
                .iter()
                .filter(|case| is_run(case))
                .flat_map(|case| ["--bin", &case.name]);
            self.scratch
                .cargo(&["build"].into_iter().chain(binaries).collect::<Vec<_>>());
        });
        let run = execute(
            &self.scratch.binary("debug", &case.name),
            &[],
            b"first\nsecond\n",
        );
        let is_right = match &case.stops_with {
            None => run.status == Some(0) && !run.stderr.contains("panicked"),
            Some(text) => {
                run.status == Some(101)
                    && run.stderr.contains("\nrefine: ")
                    && run.stderr.contains(text)
            }
        };
        if is_right {
            Ok(())
        } else {
            Err(format!("status {:?}:\n{}", run.status, run.stderr).into())
        }
    }
}

fn rendered(lines: &[&Value]) -> String {
    lines
        .iter()
        .filter_map(|line| line["message"]["rendered"].as_str())
        .collect()
}
