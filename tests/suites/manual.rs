//! The programs in the documentation do what it says of them.

use refine_tests::scratch;
use refine_tests::scratch::{Run, Scratch, repository};
use std::fs;

/// The codes that are no errors of `verify`.
const ONLY_SURVEYED: [&str; 5] = [
    "guard-across-await",
    "blocking-in-async",
    "stuck-wait",
    "lost-wakeup",
    "lost-update",
];

/// Each block of a page, with the words after its opening fence.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced
        .map(|block| block.split_once('\n').unwrap())
        .collect()
}

/// The codes of the errors in one binary.
fn codes(run: &Run, binary: &str) -> Vec<String> {
    let own = run
        .json()
        .into_iter()
        .filter(|line| line["target"]["name"] == binary);
    own.map(|line| {
        line["message"]["code"]["code"]
            .as_str()
            .unwrap_or("rustc")
            .to_owned()
    })
    .collect()
}

fn verify_all(package: &Scratch) -> Run {
    package.refine(&["verify", "--message-format=json"])
}

#[test]
fn each_code_has_a_wrong_and_a_mended_example() {
    let package = scratch!("explained");
    let listed = package.refine(&["explain"]).stdout;
    let all = Vec::from_iter(listed.lines().map(|line| line.split_once(' ').unwrap().0));
    let pages = Vec::from_iter(
        all.iter()
            .map(|code| package.refine(&["explain", code]).stdout),
    );
    let mut binaries = Vec::new();
    for (code, page) in all.iter().zip(&pages) {
        let [(_, wrong), (_, mended)] = blocks(page)[..] else {
            panic!("{page}")
        };
        binaries.extend([
            (format!("{code}-wrong"), wrong),
            (format!("{code}-mended"), mended),
        ]);
    }
    package.set_binaries(
        binaries
            .iter()
            .map(|(name, source)| (name.as_str(), source)),
    );
    let run = verify_all(&package);
    let messages = String::from_iter(
        run.json()
            .iter()
            .filter_map(|line| line["message"]["rendered"].as_str()),
    );
    for plumbing in ["__refine", "__self", "{closure", "refine::", " _1", "!0"] {
        assert!(!messages.contains(plumbing), "{plumbing} in {messages}");
    }
    for code in all {
        let (wrong, mended) = (format!("{code}-wrong"), format!("{code}-mended"));
        if ONLY_SURVEYED.contains(&code) {
            let run = package.refine(&[
                "survey",
                "--message-format=json",
                "--bin",
                &wrong,
                "--bin",
                &mended,
            ]);
            assert_eq!(codes(&run, &wrong), [code]);
            assert_eq!((run.status, codes(&run, &mended)), (Some(1), Vec::new()));
            continue;
        }
        assert!(
            run.stderr.contains(&format!("Verifying {mended}\n"))
                && codes(&run, &mended).is_empty(),
            "{mended}:\n{messages}"
        );
        match code {
            "assumption" => package
                .refine(&["verify", "--deny-assumptions", "--bin", &wrong])
                .expect(1, "error[assumption]"),
            "unchecked" => {
                package
                    .refine(&["verify", "--strict", "--bin", &wrong])
                    .expect(1, "error[unchecked]");
                package
                    .refine(&["verify", "--strict", "--bin", &mended])
                    .expect(0, "Proved")
            }
            "no-verdict" => package
                .refine(&["verify", "--bin", &wrong])
                .expect(2, "error[no-verdict]"),
            // `verify` rejects it too. The suite `design` has the search, which is slow to build.
            "violation" => assert_eq!(codes(&run, &wrong), ["model-invariant"]),
            _ => assert_eq!(codes(&run, &wrong), [code], "{messages}"),
        }
    }
    package
        .refine(&["explain", "overflw"])
        .expect(2, "a similar value exists: 'overflow'");
}

/// A `rust` block is the program, and a `diff` changes it. A `console` block has a command and lines of its output.
fn follow(page: &str, package: Scratch) {
    let (page, mut program, mut is_tried) = (
        fs::read_to_string(repository().join(page)).unwrap(),
        String::new(),
        true,
    );
    for (kind, text) in blocks(&page) {
        match kind {
            "rust" | "diff" => assert!(std::mem::take(&mut is_tried), "nothing runs:\n{program}"),
            "console" => is_tried = true,
            _ => continue,
        }
        match kind {
            "rust" => program = text.to_owned(),
            "diff" => program = text.split("@@\n").fold(program, patched),
            _ => {
                package.write("src/main.rs", &program);
                let (command, expected) = text.split_once('\n').unwrap();
                let run = match &Vec::from_iter(command.split(' '))[..] {
                    ["$", "cargo", "refine", arguments @ ..] => package.refine(arguments),
                    ["$", "cargo", arguments @ ..] => {
                        Run::of(&mut package.prepared(env!("CARGO"), arguments))
                    }
                    _ => panic!("{command}"),
                };
                let output = run.stderr + &run.stdout;
                let mut lines = expected.lines().map(str::trim).filter(|&line| line != "..");
                let mut warnings = output.lines().filter(|line| line.contains("warning"));
                assert!(
                    lines.all(|line| output.contains(line))
                        && warnings.all(|line| expected.contains(line)),
                    "{text}\nbut:\n{output}"
                );
            }
        }
    }
    assert!(is_tried && !program.is_empty());
}

fn patched(program: String, hunk: &str) -> String {
    let [before, after] = ['+', '-'].map(|other| {
        let own = hunk.lines().filter(|line| !line.starts_with(other));
        String::from_iter(own.map(|line| format!("{}\n", line.get(1..).unwrap_or(""))))
    });
    assert_eq!(program.matches(&before).count(), 1, "{hunk}");
    program.replace(&before, &after)
}

#[test]
fn the_tutorial_is_true() {
    let package = scratch!("office");
    // The search for an invariant goes by the clock, and other tests run beside it.
    let settings = "[package.metadata.refine]\nsolver-limit = 10\n[workspace]";
    package.configure("[workspace]", settings);
    follow("docs/tutorial.md", package);
}

#[test]
fn the_readme_is_true() {
    follow("README.md", scratch!("readme"));
}
