//! Each example is proved, only adds to its plain program, and behaves as that program does.

use proc_macro2::{TokenStream, TokenTree};
use refine_tests::scratch;
use refine_tests::scratch::{execute, repository};
use std::fs;
use std::process::Command;

/// Arguments and standard input.
type Input = (&'static [&'static str], &'static [u8]);

const EXAMPLES: [(&str, &[Input]); 2] = [
    (
        "alternating",
        &[
            (&[], b""),
            (&["0"], b""),
            (&["2000"], b""),
            (&["many"], b""),
        ],
    ),
    (
        "echo_server",
        &[
            (&[], b""),
            (&[], "one\n\ntwo \u{e9}\r\nno end".as_bytes()),
            (&[], b"good\n\xff\nlost\n"),
        ],
    ),
];

fn read(path: &str) -> String {
    fs::read_to_string(repository().join(path)).unwrap()
}

#[test]
fn every_example_is_listed_here() {
    let mut folders: Vec<_> = fs::read_dir(repository().join("examples"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name())
        .collect();
    folders.sort();
    assert_eq!(folders, EXAMPLES.map(|(name, _)| name));
}

#[test]
fn each_is_proved_without_assumptions() {
    for (name, _) in EXAMPLES {
        let mut verify = Command::new(env!("CARGO_BIN_EXE_refine-under-test"));
        let output = verify
            .args(["verify", "-p", name, "--message-format=json"])
            .current_dir(repository())
            .output()
            .unwrap();
        let stdout = String::from_utf8(output.stdout).unwrap();
        assert_eq!(output.status.code(), Some(0), "{name}: {stdout}");
        let summary: serde_json::Value = serde_json::from_str(&stdout).unwrap();
        assert_eq!(summary["assumptions"], 0, "{name}");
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
            other => vec![other.to_string()],
        };
        tokens.into_iter().flat_map(parts).collect()
    }
    for (name, _) in EXAMPLES {
        let [plain, annotated] = [
            format!("tests/plain/{name}.rs"),
            format!("examples/{name}/src/main.rs"),
        ]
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
fn each_behaves_as_its_plain_program_in_both_builds() {
    let package = scratch!("examples");
    for (name, _) in EXAMPLES {
        package.write(
            &format!("src/bin/plain_{name}.rs"),
            &read(&format!("tests/plain/{name}.rs")),
        );
        for file in ["main.rs", "model.rs"] {
            package.write(
                &format!("src/bin/{name}/{file}"),
                &read(&format!("examples/{name}/src/{file}")),
            );
        }
    }
    package.cargo(&["build"]);
    package.cargo(&["build", "--release"]);
    for (name, inputs) in EXAMPLES {
        for (arguments, input) in inputs {
            let plain = execute(
                &package.binary("release", &format!("plain_{name}")),
                arguments,
                input,
            );
            for profile in ["debug", "release"] {
                let run = execute(&package.binary(profile, name), arguments, input);
                assert_eq!(
                    (&run.status, &run.stdout, &run.stderr),
                    (&plain.status, &plain.stdout, &plain.stderr),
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
            print!(" {:?}", [size_of_val(&count), size_of_val(&note), size_of_val(&count.instance())]);
        }"#;
    package.write(
        "src/main.rs",
        &(read("tests/programs/counting.rs") + program),
    );
    package.cargo(&["build", "--release"]);
    let run = execute(&package.binary("release", "erasure"), &[], b"");
    assert_eq!(
        (run.status, run.stdout.as_str()),
        (Some(0), "sizes [0, 0, 0]")
    );
}
