//! Runs of a part of the proofs, and runs on each save.

use refine_tests::scratch;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

const PROGRAM: &str = "#![allow(dead_code)]
use refine::prelude::*;
mod right {
    #[refine::ensures(result == 1)] fn one() -> u8 { 1 }
    #[refine::ensures(result == 2)] fn two() -> u8 { 2 }
}
struct Wrong;
impl Wrong { #[ensures(result == 3)] fn three() -> u8 { helper() } }
fn helper() -> u8 { 4 }
fn main() {}";

#[test]
fn a_filter_chooses_a_function_a_type_or_a_module() {
    let package = scratch!("filtered");
    package.write("src/main.rs", PROGRAM);
    for (filter, status, functions) in [
        ("right", 0, 2),
        ("right::two", 0, 1),
        ("Wrong", 1, 1),
        ("helper", 1, 1),
        ("on", 2, 0),
    ] {
        let run = package.refine(&["verify", filter, "--message-format=json"]);
        assert_eq!(
            (run.status, run.summary("functions")),
            (Some(status), functions),
            "{filter}"
        );
        assert_eq!(run.json().last().unwrap()["partial"], true);
    }
    package
        .refine(&["verify", "right"])
        .expect(0, "warning: this run is partial: it covers only `right`");
    package.refine(&["verify"]).expect(1, "postcondition");
}

#[test]
fn partitions_add_up_to_the_whole() {
    let package = scratch!("partitioned");
    package.write("src/main.rs", PROGRAM);
    let verify =
        |more: &[&str]| package.refine(&[&["verify", "--message-format=json"], more].concat());
    let (whole, parts) = (
        verify(&[]),
        ["1/2", "2/2"].map(|part| verify(&["--partition", part])),
    );
    for field in ["functions", "obligations", "refuted"] {
        assert_eq!(
            parts[0].summary(field) + parts[1].summary(field),
            whole.summary(field),
            "{field}"
        );
    }
    assert!(parts.iter().all(|part| part.summary("functions") > 0));
    package
        .refine(&["verify", "--partition=2/2"])
        .expect(parts[1].status.unwrap(), "covers only partition 2 of 2");
    verify(&["--partition=3/2"]).expect(2, "with K from 1 to N");
}

#[test]
fn timings_name_the_stages_and_the_obligations() {
    let package = scratch!("timed");
    package.write("src/main.rs", PROGRAM);
    let run = package.refine(&["verify", "--timings", "--no-cache"]);
    for text in [
        "s right::one: postcondition at src/main.rs:4:",
        "s, rustc ",
        "s, reading ",
        "s, lowering ",
        "s, solving ",
    ] {
        run.expect(1, text);
    }
}

#[test]
fn each_save_gets_a_verdict() {
    let package = scratch!("watched");
    package.write("src/main.rs", PROGRAM);
    let arguments = [
        "120",
        package.verifier.to_str().unwrap(),
        "verify",
        "--watch",
        "-q",
        "--message-format=json",
    ];
    let mut watching = package
        .prepared("timeout", &arguments)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let lines = BufReader::new(watching.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let mut summaries = lines.filter(|line| line.contains("refine-summary"));
    assert!(summaries.next().unwrap().contains("\"refuted\":1"));
    package.write("src/main.rs", "fn main() { half an edit");
    assert!(summaries.any(|line| line.contains("\"obligations\":0")));
    package.write("src/main.rs", &PROGRAM.replace("{ 4 }", "{ 3 }"));
    assert!(summaries.any(|line| line.contains("\"success\":true")));
    package
        .prepared("kill", &[&watching.id().to_string()])
        .status()
        .unwrap();
    watching.wait().unwrap();
}
