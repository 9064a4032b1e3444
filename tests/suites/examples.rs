//! Each example is proved, only adds to its plain program, and behaves as that program does.

use proc_macro2::{TokenStream, TokenTree};
use refine_tests::binaries::instructions;
use refine_tests::scratch;
use refine_tests::scratch::{execute, repository};
use std::fs;
use std::process::Command;
use std::sync::Mutex;

/// Arguments and standard input.
type Input = (&'static [&'static str], &'static [u8]);

/// The part of an output that does not depend on the schedule.
type Essence = fn(&str) -> Vec<&str>;

fn exact(output: &str) -> Vec<&str> {
    vec![output]
}

fn any_order(output: &str) -> Vec<&str> {
    let mut lines = Vec::from_iter(output.lines());
    lines.sort();
    lines
}

fn first_words(output: &str) -> Vec<&str> {
    let mut words = Vec::from_iter(output.lines().filter_map(|line| line.split(' ').next()));
    words.dedup();
    words
}

fn last_line(output: &str) -> Vec<&str> {
    Vec::from_iter(output.lines().last())
}

const TREES: &[Input] = &[
    (&[], b""),
    (&["3", "18446744073709551615", "x", "7", "2", "9", "4"], b""),
];

const EXAMPLES: [(&str, Essence, &[Input]); 13] = [
    (
        "alternating",
        exact,
        &[
            (&[], b""),
            (&["0"], b""),
            (&["2000"], b""),
            (&["many"], b""),
        ],
    ),
    (
        "bank",
        first_words,
        &[(&[], b""), (&["0"], b""), (&["500"], b"")],
    ),
    (
        "barrier",
        any_order,
        &[(&[], b""), (&["0"], b""), (&["16"], b"")],
    ),
    ("cons_producer", any_order, &[(&[], b""), (&["2000"], b"")]),
    (
        "echo_server",
        exact,
        &[
            (&[], b""),
            (&[], "one\n\ntwo \u{e9}\r\nno end".as_bytes()),
            (&[], b"good\n\xff\nlost\n"),
        ],
    ),
    (
        "ring_buffer",
        exact,
        &[(&[], b""), (&["0"], b""), (&["5000"], b"")],
    ),
    (
        "ring_leader",
        exact,
        &[(&[], b""), (&["0"], b""), (&["2"], b""), (&["12"], b"")],
    ),
    ("spin_lock", exact, &[(&[], b""), (&["2000"], b"")]),
    (
        "thread_pool",
        any_order,
        &[(&[], b""), (&["0"], b""), (&["500"], b"")],
    ),
    ("tickets", any_order, &[(&[], b""), (&["2000"], b"")]),
    ("trees_product", exact, TREES),
    ("trees_record", last_line, TREES),
    (
        "two_phase",
        any_order,
        &[(&[], b""), (&["0"], b""), (&["16", "5"], b"")],
    ),
];

fn read(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

#[test]
fn every_example_is_listed_here() {
    assert_eq!(scratch::examples(), EXAMPLES.map(|(name, ..)| name));
}

#[test]
fn each_is_proved_with_no_assumption_but_the_servers() {
    for folder in fs::read_dir(repository().join("examples")).unwrap() {
        let name = &folder.unwrap().file_name().into_string().unwrap();
        // The suite `service` proves it, where its dependencies are built already.
        if name == "job_service" {
            continue;
        }
        let mut verify = Command::new(env!("CARGO_BIN_EXE_refine-under-test"));
        let output = verify
            .args(["verify", "-p", name, "--message-format=json"])
            .current_dir(repository())
            .env(
                "CARGO_TARGET_DIR",
                concat!(env!("CARGO_TARGET_TMPDIR"), "/target"),
            )
            .output()
            .unwrap();
        let stdout = String::from_utf8(output.stdout).unwrap();
        assert_eq!(output.status.code(), Some(0), "{name}: {stdout}");
        let summary: serde_json::Value = serde_json::from_str(&stdout).unwrap();
        // The server trusts its codec and its socket.
        assert_eq!(
            summary["assumptions"],
            if name == "cache_server" { 5 } else { 0 },
            "{name}"
        );
    }
}

#[test]
fn each_keeps_every_token_of_its_plain_program() {
    fn flatten(tokens: TokenStream) -> Vec<String> {
        let parts = |token: TokenTree| match token {
            TokenTree::Group(group) => [
                vec![format!("{:?}", group.delimiter())],
                flatten(group.stream()),
            ]
            .concat(),
            // A match arm loses its comma when it becomes a block.
            TokenTree::Punct(comma) if comma.as_char() == ',' => Vec::new(),
            other => vec![other.to_string()],
        };
        tokens.into_iter().flat_map(parts).collect()
    }
    let single = EXAMPLES.map(|(name, ..)| (format!("{name}.rs"), format!("{name}/src/main.rs")));
    let service = [
        "cache_server/src/codec/numbers.rs",
        "cache_server/src/connection.rs",
        "cache_server/src/main.rs",
        "cache_server/src/message.rs",
        "cache_server/src/store.rs",
        "job_service/src/job.rs",
        "job_service/src/main.rs",
        "job_service/src/service.rs",
        "job_service/src/table.rs",
        "job_service/src/worker.rs",
        "permit_pool/src/lib.rs",
    ]
    .map(|path| (path.to_owned(), path.to_owned()));
    for (name, example) in single.into_iter().chain(service) {
        let [plain, annotated] = [format!("tests/plain/{name}"), format!("examples/{example}")]
            .map(|path| flatten(read(&path).parse().unwrap()));
        let mut rest = annotated.iter();
        for (position, token) in plain.iter().enumerate() {
            assert!(
                rest.any(|other| other == token),
                "{name} lacks {:?}",
                &plain[position..]
            );
        }
    }
}

#[test]
#[ignore = "long: run it with `scripts/test -- --ignored`"]
fn each_behaves_as_its_plain_program_in_both_builds() {
    compare_with_plain_programs(1);
}

#[test]
fn some_behave_as_their_plain_programs_in_both_builds() {
    compare_with_plain_programs(4);
}

fn compare_with_plain_programs(stride: usize) {
    // Both tests use one package.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    let examples = || EXAMPLES.into_iter().step_by(stride);
    let package = scratch!("both_builds");
    package.configure(
        "[features]",
        "[profile.release.package.both_builds]\ncodegen-units = 1\n\n[features]",
    );
    // The order in which LLVM works depends on the crate's name and on which crates it loads.
    package.set_binaries(examples().map(|(name, ..)| {
        (
            name,
            read(&format!("tests/plain/{name}.rs")) + "use refine as _;",
        )
    }));
    package.cargo(&["build", "--release"]);
    for (name, ..) in examples() {
        let plain = package.binary("release", &format!("plain_{name}"));
        let _ = fs::remove_file(&plain);
        fs::copy(package.binary("release", name), plain).unwrap();
    }
    package.set_binaries(examples().map(|(name, ..)| (name, scratch::example(name))));
    package.cargo(&["build"]);
    package.cargo(&["build", "--release"]);
    for (name, essence, inputs) in examples() {
        for (arguments, input) in inputs {
            let plain = execute(
                &package.binary("release", &format!("plain_{name}")),
                arguments,
                input,
            );
            for profile in ["debug", "release"] {
                let run = execute(&package.binary(profile, name), arguments, input);
                assert_eq!(
                    (run.status, essence(&run.stdout), &run.stderr),
                    (plain.status, essence(&plain.stdout), &plain.stderr),
                    "{name} in {profile}"
                );
            }
        }
        let has_checks = |profile| {
            let binary = fs::read(package.binary(profile, name)).unwrap();
            binary.windows(8).any(|bytes| bytes == b"refine: ")
        };
        assert!(has_checks("debug") && !has_checks("release"), "{name}");
    }
    let differs = |name: &&str| {
        instructions(&package.binary("release", name))
            != instructions(&package.binary("release", &format!("plain_{name}")))
    };
    assert_eq!(
        Vec::from_iter(examples().map(|(name, ..)| name).filter(differs)),
        [""; 0]
    );
}

#[test]
fn a_release_build_has_no_ghost_data_and_runs_no_spec() {
    let package = scratch!("erasure");
    let program = r#"
        #[requires(false)]
        fn main() {
            let mut count = start!(counting { count: 1 }, shares(count));
            let note = ghost!(count / 0);
            next!(counting::emit(), with(count), print!("sizes"));
            prove!(note < note);
            print!(" {:?}", [size_of_val(&(7u8, lend(&count))), size_of_val(&note), size_of_val(&count.instance()), size_of_val(&count)]);
        }"#;
    package.write(
        "src/main.rs",
        &(read("tests/programs/counting.rs") + program),
    );
    package.cargo(&["build", "--release"]);
    let run = execute(&package.binary("release", "erasure"), &[], b"");
    assert_eq!(
        (run.status, run.stdout.as_str()),
        (Some(0), "sizes [1, 0, 0, 0]")
    );
}
