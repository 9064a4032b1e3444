//! The list in `tests/soundness.txt`, and those of its tests that fit no other suite.

use refine_tests::scratch::{execute, repository};
use refine_tests::{cases, example_variants, scratch};
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::os::{fd::OwnedFd, unix::net::UnixStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

fn read(path: &str) -> String {
    fs::read_to_string(repository().join("tests").join(path)).unwrap()
}

fn suite_has(suite: &str, test: &str) -> bool {
    let path = match suite {
        "macro_errors" => "macro_errors/main.rs".to_owned(),
        _ => format!("suites/{suite}.rs"),
    };
    let file = syn::parse_file(&read(&path)).unwrap();
    file.items.iter().any(|item| {
        matches!(item, syn::Item::Fn(function) if function.sig.ident == test
            && function.attrs.iter().any(|attribute| attribute.path().is_ident("test")))
    })
}

#[test]
fn each_way_to_a_false_proof_has_a_test() {
    let cases = [cases::all(), example_variants::all()].concat();
    let list = read("soundness.txt");
    for way in list.split("\n\n").filter(|way| !way.starts_with('#')) {
        assert!(way.lines().count() > 1, "no test: {way}");
        for form in way.lines().skip(1) {
            let (_, tests) = form.rsplit_once(": ").unwrap_or_default();
            assert!(!tests.trim().is_empty(), "no test: {form}");
            for test in tests.split_whitespace() {
                let exists = match test.split_once("::") {
                    Some((suite, test)) => suite_has(suite, test),
                    None => cases
                        .iter()
                        .any(|case| case.name == test && !case.errors.is_empty()),
                };
                assert!(exists, "`{test}` is no wrong program and no suite's test");
            }
        }
    }
}

#[test]
fn the_compiler_refuses_misused_ghost_state() {
    let package = scratch!("refused");
    let cases = cases::of_file(&repository().join("tests/checked/refused.rs"), "refused");
    package.write("src/main.rs", &cases[0].source);
    package.refine(&["verify"]).expect(0, "Proved");

    package.write("src/main.rs", &cases[1].source);
    let run = package.refine(&["verify", "--message-format=json"]);
    assert_eq!(run.status, Some(2));
    let lines = run.json();
    let messages = || lines.iter().map(|line| &line["message"]);
    let all = String::from_iter(messages().filter_map(|message| message["rendered"].as_str()));
    for expected in &cases[1].errors {
        let is_found = messages().any(|message| {
            let rendered = message["rendered"].as_str().unwrap_or_default();
            message["code"]["code"].as_str().unwrap_or_default() == expected.code
                && rendered.contains(&format!("--> src/main.rs:{}:", expected.line))
                && rendered.contains(&expected.text)
        });
        assert!(is_found, "no {expected:?} in:\n{all}");
    }
}

#[test]
fn a_body_of_an_earlier_build_is_not_used() {
    let package = scratch!("left_over");
    for (method, status, verdict) in [
        ("fn size(&self) -> u8 { 2 }", 0, "Proved"),
        ("", 1, "src/main.rs:3"),
    ] {
        package.write(
            "src/main.rs",
            &format!(
                "trait Size {{ fn size(&self) -> u8 {{ 1 }} }}
                impl Size for u8 {{ {method} }}
                #[refine::ensures(true)] fn main() {{ assert!(0u8.size() == 2); }}"
            ),
        );
        package.refine(&["verify"]).expect(status, verdict);
    }
}

/// The pigeonhole principle is true, and takes a solver exponential work.
#[test]
fn a_solver_at_its_limit_proves_nothing() {
    let package = scratch!("pigeons");
    for (holes, status, verdict) in [(2, 0, "Proved"), (14, 1, "has reached its limit")] {
        let pigeons = || 0..=holes;
        let parameters = String::from_iter(pigeons().map(|own| format!("p{own}: Int, ")));
        let conditions = String::from_iter(pigeons().map(|own| {
            let apart = String::from_iter((0..own).map(|other| format!("p{own} != p{other}, ")));
            format!("{apart} 0 <= p{own}, p{own} < holes, ")
        }));
        package.write(
            "src/main.rs",
            &format!(
                "use refine::prelude::*;
                #[lemma] #[requires({conditions})] #[ensures(holes > {holes})]
                fn fit({parameters} holes: Int) {{}}
                fn main() {{}}"
            ),
        );
        package.refine(&["verify"]).expect(status, verdict);
    }
}

static CUT_SHORT: LazyLock<PathBuf> = LazyLock::new(|| {
    let package = scratch!("cut_short");
    package.write("src/main.rs", &read("checked/cut_short.rs"));
    package.refine(&["verify"]).expect(0, "with 0 assumptions");
    package.cargo(&["build", "--release"]);
    package.binary("release", "cut_short")
});

/// Runs the program until it waits for its input to end.
fn until_it_waits(program: &Path, end: &str, stdout: Stdio) -> Child {
    let mut child = Command::new(program)
        .arg(end)
        .stdin(Stdio::piped())
        .stdout(stdout)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut messages = BufReader::new(child.stderr.as_mut().unwrap()).lines();
    assert!(messages.any(|line| line.unwrap() == "waiting"));
    child
}

#[test]
fn output_is_a_prefix_of_the_models_and_all_of_it_after_a_flush() {
    for (end, output) in [
        ("return", "hello\nworld"),
        ("exit", "hello\nworld"),
        ("panic", "hello\nworld"),
        ("flush and abort", "hello\nworld"),
        ("abort", "hello\n"),
        ("locked", "hello\n"),
    ] {
        assert_eq!(execute(&CUT_SHORT, &[end], b"").stdout, output, "{end}");
    }
    let mut child = until_it_waits(&CUT_SHORT, "signal", Stdio::piped());
    child.kill().unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"hello\n");
}

/// The second case is the exception that `docs/logic.md` states.
#[test]
fn a_failed_print_leaves_a_prefix_unless_more_is_printed() {
    for (end, rest) in [("fail", ""), ("fail and go on", "hello\nworld")] {
        // A write to a full socket that does not block fails, but only until it is read.
        let (mut ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        let mut child = until_it_waits(&CUT_SHORT, end, OwnedFd::from(theirs).into());
        let mut output = Vec::new();
        ours.set_nonblocking(true).unwrap();
        ours.read_to_end(&mut output).unwrap_err();
        assert!(child.wait().unwrap().success());
        ours.read_to_end(&mut output).unwrap();
        let output = String::from_utf8(output).unwrap();
        let after_the_part = output.strip_prefix("<x").unwrap().trim_start_matches('x');
        assert_eq!(after_the_part, rest);
    }
}
