//! `examples/job_service`.

use super::gallery::Gallery;
use super::{copy, run, serving, workspace};
use refine_tests::binaries::instructions;
use refine_tests::scratch;
use refine_tests::scratch::{Run, Scratch, repository};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

const EXAMPLES: &[&str] = &["job_service"];

#[test]
fn it_is_proved_and_racing_clients_raise_no_alarm() {
    let workspace = workspace(scratch!("jobs_served"));
    copy(&workspace, EXAMPLES, "right", "");
    let verified = workspace.refine(&["verify", "-p", "job_service", "--message-format=json"]);
    verified.expect(0, r#""assumptions":0"#);
    let server = debug_build();
    for runtime in [&[][..], &["--single-thread"]] {
        let options = [&["--timeout-ms", "20"], runtime].concat();
        serving::drive(&server, &options, ("urllib3", "2.2.3"), "jobs.py")
            .expect(0, "192 keys have one job and one outcome each");
    }
}

/// That of the workspace's own tests, which spares a second build of axum.
fn debug_build() -> PathBuf {
    let arguments = [
        "test",
        "--workspace",
        "--test=requests",
        "--no-run",
        "--message-format=json",
    ];
    let built = Run::of(
        Command::new(env!("CARGO"))
            .args(arguments)
            .current_dir(repository()),
    );
    let lines = built.json();
    let server = lines
        .iter()
        .find(|line| line["target"]["name"] == "job_service");
    server
        .and_then(|line| line["executable"].as_str())
        .expect(&built.stderr)
        .into()
}

#[test]
#[ignore = "long: run it with `scripts/test -- --ignored`"]
fn each_fault_is_rejected() {
    Gallery::new(scratch!("jobs_rejected"), EXAMPLES, 6).is_rejected();
}

#[test]
#[ignore = "long: run it with `scripts/test -- --ignored`"]
fn each_fault_passes_the_ordinary_tests() {
    Gallery::new(scratch!("jobs_tested"), EXAMPLES, 6).passes_tests("requests");
}

#[test]
#[ignore = "long: run it with `scripts/test -- --ignored`"]
fn a_release_build_has_the_plain_instructions_and_futures() {
    let workspace = workspace(scratch!("jobs_released"));
    copy(&workspace, EXAMPLES, "right", "");
    let annotated = release_build(&workspace);
    let sources = workspace.root.join("right/examples/job_service/src");
    run(Command::new("cp")
        .arg("-R")
        .arg(repository().join("tests/plain/job_service/src/."))
        .arg(&sources));
    // The order in which LLVM works depends on which crates it loads.
    let main = fs::read_to_string(sources.join("main.rs")).unwrap() + "use refine as _;\n";
    fs::write(sources.join("main.rs"), main).unwrap();
    let plain = release_build(&workspace);
    assert!(plain.1.len() >= 10, "{:?}", plain.1);
    assert_eq!(annotated.1, plain.1);
    assert!(annotated.0 == plain.0, "the instructions differ");
}

/// Its instructions, and the size of each `async fn`'s future.
fn release_build(workspace: &Scratch) -> (Vec<String>, Vec<String>) {
    let main = workspace
        .root
        .join("right/examples/job_service/src/main.rs");
    // A fresh build would print nothing.
    fs::write(&main, fs::read(&main).unwrap()).unwrap();
    let arguments = [
        "rustc",
        "-q",
        "--release",
        "-p",
        "job_service",
        "--",
        "-Ccodegen-units=1",
        "-Zprint-type-sizes",
    ];
    let built = Run::of(
        workspace
            .prepared(env!("CARGO"), &arguments)
            .env("RUSTC_BOOTSTRAP", "job_service"),
    );
    built.expect(0, "print-type-size");
    let futures = built
        .stdout
        .lines()
        .filter_map(|line| line.strip_prefix("print-type-size type: `{async fn body of "));
    let mut sizes = Vec::from_iter(
        futures
            .filter(|line| !line.contains('<'))
            .map(str::to_owned),
    );
    sizes.sort();
    (
        instructions(&workspace.binary("release", "job_service")),
        sizes,
    )
}
