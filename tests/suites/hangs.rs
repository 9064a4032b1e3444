//! What `survey` finds in the programs of `tests/hangs`.
//!
//! They have the notation of `tests/programs`. Each is clean as it stands, and its one variant has all its bugs.
//! The text `warning` expects one.

use refine_tests::cases;
use refine_tests::scratch;
use refine_tests::scratch::repository;
use serde_json::Value;
use std::fs;

fn is_expected(message: &Value, expected: &cases::Expected) -> bool {
    let is_warning = expected.text == "warning";
    message["spans"][0]["line_start"] == expected.line
        && message["code"]["code"] == expected.code.as_str()
        && (message["level"] == "warning") == is_warning
        && message["rendered"].to_string().contains(&expected.text)
}

#[test]
fn each_bug_is_found_and_nothing_else() {
    let files = fs::read_dir(repository().join("tests/hangs")).unwrap();
    let cases = Vec::from_iter(files.flat_map(|file| {
        let path = file.unwrap().path();
        cases::of_file(&path, path.file_stem().unwrap().to_str().unwrap())
    }));
    let package = scratch!("hangs").with_libraries();
    package.set_binaries(cases.iter().map(|case| (case.name.as_str(), &case.source)));
    let run = package.refine(&["survey", "--message-format=json"]);
    let (lines, mut faults) = (run.json(), String::new());
    for case in &cases {
        let own = (lines.iter()).filter(|line| line["target"]["name"] == case.name.as_str());
        let messages = Vec::from_iter(own.map(|line| &line["message"]));
        for expected in &case.errors {
            if !messages.iter().any(|own| is_expected(own, expected)) {
                faults += &format!("{} lacks {expected:?}\n", case.name);
            }
        }
        for message in messages {
            if !case.errors.iter().any(|own| is_expected(message, own)) {
                faults += message["rendered"].as_str().unwrap();
            }
        }
    }
    assert!(faults.is_empty(), "{faults}");
    assert_eq!((run.status, run.summary("skipped")), (Some(1), 0));
}

const JOIN_UNDER_LOCK: &str = r#"#![deny(unused)]
use std::sync::{Arc, Mutex};
fn unused() {}
#[refine::ensures(true)]
fn main() {
    let total = Arc::new(Mutex::new(0u8));
    let theirs = Arc::clone(&total);
    let _held = total.lock();
    let worker = std::thread::spawn(move || drop(theirs.lock()));
    refine::prove!(true);
    // A comment.
    let _ = worker.join();
}"#;

#[test]
fn a_hang_is_a_warning_of_verify_and_can_be_allowed_with_a_reason() {
    let package = scratch!("allowed_hang");
    let run = |command: &str, comment: &str| {
        package.write(
            "src/main.rs",
            &JOIN_UNDER_LOCK.replace("A comment.", comment),
        );
        package.refine(&[command])
    };
    run("survey", "").expect(1, "error[stuck-wait]");
    // The second run is from the cache.
    for _ in 0..2 {
        run("verify", "").expect(0, "warning[stuck-wait]");
    }
    run("survey", "refine: allow(stuck-wait)").expect(1, "gives no reason");
    run("survey", "refine: allow(lock-order): another kind").expect(1, "error[stuck-wait]");
    run("survey", "refine: allow(stuck-wait): a test").expect(0, "0 findings, 1 allowed");
}
