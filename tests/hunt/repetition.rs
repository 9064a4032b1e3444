//! The same input gives the same verdicts, and the examples run clean again and again.

use crate::Findings;
use refine_tests::scratch;
use refine_tests::scratch::{Scratch, examples, execute};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

fn package_of_examples(name: &str) -> Scratch {
    let package = scratch!(name);
    for example in examples() {
        package.write(
            &format!("src/bin/{example}.rs"),
            &scratch::example(&example),
        );
    }
    package
}

/// Why an obligation is unknown can depend on the clock.
fn without_notes(output: String) -> String {
    let verdict = |line: &str| {
        let json: serde_json::Value = serde_json::from_str(line).unwrap();
        json.get("message").map_or(format!("{line}\n"), |message| {
            format!("{} at {}\n", message["message"], message["spans"][0])
        })
    };
    output.lines().map(verdict).collect()
}

/// Beside the examples there is one claim that is refuted and one that is unknown.
pub fn verdicts(_seed: u64, runs: usize) -> Findings {
    let package = package_of_examples("hunt_verdicts");
    package.write(
        "src/bin/hard.rs",
        "use refine::*;\n#[ensures(result > a)]\nfn wrong(a: u8, b: u8) -> u8 { a ^ b }\n\
         fn main() { prove!(forall(|a: Int, b: Int, c: Int| a * a * a + b * b * b + c * c * c != 33)); }",
    );
    let is_done = AtomicBool::new(false);
    let outputs = thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                std::hint::spin_loop()
            }
        });
        let run = |number: usize| {
            package
                .refine(&[
                    "verify",
                    "--no-cache",
                    "--message-format=json",
                    "-j",
                    ["2", "1", "8", "2"][number % 4],
                ])
                .stdout
        };
        let outputs = Vec::from_iter((0..runs).map(run).map(without_notes));
        is_done.store(true, Ordering::Relaxed);
        outputs
    });
    Findings {
        summary: format!("{runs} runs of {}", outputs[0].lines().last().unwrap()),
        faults: outputs
            .iter()
            .filter(|output| **output != outputs[0])
            .map(|output| format!("another run says:\n{output}"))
            .collect(),
    }
}

pub fn runs(_seed: u64, runs: usize) -> Findings {
    let package = package_of_examples("hunt_runs");
    package.cargo(&["build"]);
    let mut faults = Vec::new();
    for example in examples() {
        // Those that take a number of threads get up to 16.
        let run = |number: usize| {
            execute(
                &package.binary("debug", &example),
                &[&(1 + number % 16).to_string(), "3", "8"],
                b"one\ntwo\n",
            )
        };
        let failed = (0..runs)
            .map(run)
            .find(|run| run.status != Some(0) || run.stderr.contains("panicked"));
        faults.extend(
            failed.map(|run| format!("{example} ends with {:?}:\n{}", run.status, run.stderr)),
        );
    }
    Findings {
        summary: format!("{runs} debug runs of each example"),
        faults,
    }
}
