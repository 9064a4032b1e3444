//! Options, exit statuses, output formats and bad input.

use refine_tests::scratch;
use refine_tests::scratch::{Run, Scratch};
use std::fs;

const RIGHT: &str = "#[refine::ensures(result > n)]\nfn after(n: u8) -> u16 {\n    u16::from(n) + 1\n}\n\nfn main() {\n    after(1);\n}\n";

fn wrong() -> String {
    RIGHT.replace("+ 1", "* 2")
}

fn verify(package: &Scratch, source: &str, arguments: &[&str]) -> Run {
    package.write("src/main.rs", source);
    package.refine(&[&["verify"], arguments].concat())
}

#[test]
fn the_three_formats() {
    let package = scratch!("formats");
    verify(&package, RIGHT, &["--no-cache", "--offline", "-j", "1"])
        .expect(0, "Proved 2 obligations in 1 function, with 0 assumptions");
    let quiet = verify(&package, RIGHT, &["-q", "--locked"]);
    assert_eq!(
        (quiet.status, quiet.stdout.as_str(), quiet.stderr.as_str()),
        (Some(0), "", "")
    );

    let expected = "\
error[postcondition]: refuted: the postcondition `result > n` can be false
 --> src/main.rs:1:19
  |
1 | #[refine::ensures(result > n)]
  |                   ^^^^^^^^^^
  |
  = note: counterexample:
            result = 0
            n = 0

error: not proved: 1 refuted and 0 unknown of 2 obligations in 1 function, with 0 assumptions
";
    let human = verify(&package, &wrong(), &["-q"]);
    assert_eq!((human.status, human.stderr.as_str()), (Some(1), expected));
    verify(&package, &wrong(), &["--message-format", "short"])
        .expect(1, "src/main.rs:1:19: error[postcondition]: refuted");
    verify(&package, &wrong(), &["--color", "always"]).expect(1, "\u{1b}[");

    let json = verify(
        &package,
        &wrong(),
        &["--no-cache", "--message-format", "json"],
    );
    let (diagnostic, summary) = json.stdout.split_once('\n').unwrap();
    let cargo_metadata::Message::CompilerMessage(diagnostic) =
        serde_json::from_str(diagnostic).unwrap()
    else {
        panic!("{diagnostic} does not have cargo's shape");
    };
    let span = &diagnostic.message.spans[0];
    assert_eq!(
        (
            span.line_start,
            span.column_start,
            span.byte_start,
            span.is_primary
        ),
        (1, 19, 18, true)
    );
    let counts = r#""functions":1,"obligations":2,"proved":1,"refuted":1,"unknown":0,"unsupported":0,"cached":0,"assumptions":0,"partial":false,"unchecked_functions":0,"unchecked_lock_orders":0,"calls_without_spec":0,"functions_for_callers_only":0,"deadlocks_checked":false"#;
    assert_eq!(
        summary.trim(),
        format!(r#"{{"reason":"refine-summary","success":false,{counts}}}"#)
    );
}

#[test]
fn unknown_is_neither_proved_nor_refuted_and_assumptions_are_counted() {
    let package = scratch!("verdicts");
    let endless = "use refine::prelude::*;
        #[lemma]
        #[requires(m.contains_key(0) && forall(m.keys(), |k| m.contains_key(k + 1) && m[k + 1] > m[k]))]
        #[ensures(m.get(0) == Some(1))]
        fn rises(m: Map<Int, Int>) {}
        fn main() {}";
    let run = verify(&package, endless, &["--message-format=json"]);
    let lines = run.json();
    assert_eq!(
        (run.status, &lines[1]["unknown"], &lines[1]["refuted"]),
        (Some(1), &1.into(), &0.into())
    );
    assert!(
        lines[0]["message"]["message"]
            .as_str()
            .unwrap()
            .starts_with("unknown: ")
    );

    let trusting = "#[refine::trusted]\nfn one() -> u8 { 1 }\nfn main() { let n = one(); refine::assume!(n == 1); assert!(n == 1); }";
    verify(&package, trusting, &[]).expect(0, "with 2 assumptions");
}

#[test]
fn bad_input_gives_no_verdict() {
    let package = scratch!("bad_input");
    let broken = verify(&package, "fn main() { let _: u8 = true; }", &[]);
    broken.expect(2, "error[E0308]: mismatched types");
    let lines = package.refine(&["verify", "--message-format=json"]).json();
    assert_eq!(
        (
            &lines[0]["message"]["code"]["code"],
            &lines.last().unwrap()["reason"]
        ),
        (&"E0308".into(), &"refine-summary".into())
    );

    verify(&package, "fn main() {}", &[]).expect(2, "nothing to verify");
    let of_constants = "#[refine::requires(true)] fn two() { assert!(1 + 1 == 2) } fn main() {}";
    verify(&package, of_constants, &[]).expect(0, "Proved");
    let assembly = "fn main() { refine::prove!(true); unsafe { std::arch::asm!(\"nop\") } }";
    verify(&package, assembly, &[]).expect(2, "unsupported: inline assembly");
    verify(
        &package,
        &format!("mod core {{ mod fmt {{}} }}\n{RIGHT}"),
        &[],
    )
    .expect(2, "does not tell it from the crate `core`");
    verify(&package, &format!("struct i128;\n{RIGHT}"), &[]).expect(2, "from the primitive type");
    let same_file = format!("{RIGHT}mod a {{ fn b() {{}} }}\nfn a() {{ fn b() {{}} }}");
    verify(&package, &same_file, &[]).expect(2, "no MIR for a function called `b`");

    verify(&package, RIGHT, &["-p", "absent"]).expect(2, "`absent`");
    verify(&package, RIGHT, &["--manifest-path", "absent/Cargo.toml"])
        .expect(2, "absent/Cargo.toml");
    verify(&package, RIGHT, &["--fast"]).expect(2, "unexpected argument");
    package.refine(&[]).expect(2, "Usage: cargo refine");
}

#[test]
fn damaged_dumps_are_refused_and_lost_ones_are_made_again() {
    let package = scratch!("damaged");
    let folder = || {
        let folders = fs::read_dir(package.dumps().join("v7/release/deps"))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path());
        folders
            .filter(|path| path.join("damaged.after.built.after.mir").exists())
            .collect::<Vec<_>>()
    };
    folder()
        .iter()
        .for_each(|earlier| fs::remove_dir_all(earlier).unwrap());
    verify(&package, RIGHT, &[]).expect(0, "Proved");
    let body = folder()[0].join("damaged.after.built.after.mir");
    let text = fs::read_to_string(&body).unwrap();

    fs::write(&body, text.replacen("StorageLive(", "Teleport(", 1)).unwrap();
    verify(&package, RIGHT, &[]).expect(2, "is not understood");
    fs::write(&body, &text[..text.rfind("bb").unwrap()]).unwrap();
    verify(&package, RIGHT, &[]).expect(2, "is not understood");
    fs::remove_dir_all(body.parent().unwrap()).unwrap();
    verify(&package, RIGHT, &[]).expect(0, "Proved");
}

#[test]
fn targets_and_features_are_selected_as_cargo_does() {
    let package = scratch!("selection with spaces");
    package.write(
        "src/lib.rs",
        "#[refine::ensures(result)]\npub fn plain() -> bool { !cfg!(feature = \"extra\") && !cfg!(debug_assertions) }",
    );
    package.write(
        "src/bin/right.rs",
        &format!("\u{feff}{}", RIGHT.replace('\n', "\r\n")),
    );
    package.write("src/bin/wrong.rs", &wrong());
    package
        .refine(&["verify", "--lib"])
        .expect(0, "in 1 function");
    package
        .refine(&["verify", "--lib", "--features", "extra"])
        .expect(1, "src/lib.rs:1");
    package
        .refine(&["verify", "--bin", "right", "-p", "selection_*"])
        .expect(0, "in 1 function");
    package
        .refine(&["verify", "--workspace"])
        .expect(1, "src/bin/wrong.rs:1");
}

#[test]
fn show_prints_the_program_its_obligations_and_their_queries() {
    let package = scratch!("show");
    package.write(
        "src/main.rs",
        &wrong().replace("(n", "(\u{f1}").replace("> n", "> \u{f1}"),
    );
    let show = |arguments: &[&str]| {
        package
            .refine(&[&["show", "after"], arguments].concat())
            .stdout
    };
    let program = show(&[]);
    assert!(
        program.contains("inhale ((0 <= \u{f1}#")
            && program.contains("// postcondition `result > \u{f1}`"),
        "{program}"
    );
    let obligations = show(&["--obligations"]);
    assert!(
        obligations.contains("proved: overflow at src/main.rs:3:5")
            && obligations.contains("refuted: postcondition"),
        "{obligations}"
    );

    let scripts = show(&["--smt"]);
    let answer = |script: &str| {
        let solver = z3::Solver::new();
        solver.from_string(script.replace("(check-sat)", ""));
        solver.check()
    };
    let answers: Vec<_> = scripts
        .trim()
        .split_terminator("(reset)")
        .map(answer)
        .collect();
    assert_eq!(answers, [z3::SatResult::Unsat, z3::SatResult::Sat]);
    package.refine(&["show", "absent"]).expect(2, "`after`");

    package.write(
        "src/main.rs",
        "#[refine::ensures(result)]\nfn after(a: std::collections::HashMap<u8, (u8, bool)>) -> bool { a.contains_key(&1) }\nfn main() {}",
    );
    let nested = show(&["--smt"]);

    let (inner, outer) = (
        nested.find(" Bool))))").unwrap(),
        nested.find("(Array Int Data").unwrap(),
    );
    assert!(inner < outer, "{nested}");
}
