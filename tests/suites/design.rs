//! `explore`, `export` and `trace`.

use refine_tests::scratch;
use refine_tests::scratch::{Run, Scratch, example, execute, repository};
use serde_json::Value;
use std::fs;
use std::process::Command;

/// Each with its published number of states, a fault, and the number of steps that it takes to show.
const CLASSICS: [(&str, u64, [&str; 2], usize); 5] = [
    (
        "t_commit",
        34,
        [
            "s.phase[other] != Phase::Committed",
            "s.phase[other] != Phase::Aborted",
        ],
        5,
    ),
    (
        "two_phase",
        288,
        [
            "forall(0..s.managers, |id| s.votes",
            "forall(1..s.managers, |id| s.votes",
        ],
        5,
    ),
    ("chang_roberts", 137, ["|| id < node", "|| id != node"], 3),
    ("ewd840", 302, ["if to > from", "if to < from"], 3),
    (
        "readers_writers",
        21_527,
        ["require!(s.readers.is_empty());", ""],
        4,
    ),
];

/// Nothing is optimised, since the searches are small.
fn package(name: &str) -> Scratch {
    let package = scratch!(name);
    package.configure(
        "[features]",
        "[profile.release]\nopt-level = 0\n\n[features]",
    );
    package
}

fn classic(name: &str) -> String {
    match name {
        "two_phase" => example(name),
        _ => {
            fs::read_to_string(repository().join(format!("examples/{name}/src/model.rs"))).unwrap()
                + "fn main() {}"
        }
    }
}

fn summary(run: &Run) -> Value {
    run.json().pop().unwrap_or_else(|| panic!("{}", run.stderr))
}

#[test]
fn the_classic_models_have_their_published_sizes_and_show_their_faults() {
    let package = package("classics");
    let mut binaries = Vec::new();
    for (name, _, [right, wrong], _) in CLASSICS {
        assert!(classic(name).contains(right), "{name}");
        binaries.extend([
            (name.to_owned(), classic(name)),
            (
                format!("wrong_{name}"),
                classic(name).replacen(right, wrong, 1),
            ),
        ]);
    }
    package.set_binaries(
        binaries
            .iter()
            .map(|(name, source)| (name.as_str(), source)),
    );
    for (name, states, _, steps) in CLASSICS {
        let found = summary(&package.refine(&[
            "explore",
            "--bin",
            name,
            "--model",
            name,
            "--message-format=json",
        ]));
        assert_eq!(
            (&found["states"], &found["complete"]),
            (&states.into(), &true.into()),
            "{name}"
        );
        let wrong = format!("wrong_{name}");
        package
            .refine(&["explore", "--bin", &wrong, "--model", name])
            .expect(1, "the shortest way there");
        let trace = package.dumps().join(format!("traces/{name}.itf.json"));
        let shown = package.refine(&[
            "trace",
            trace.to_str().unwrap(),
            "--bin",
            &wrong,
            "--message-format=json",
        ]);
        assert_eq!(
            (shown.status, &summary(&shown)["steps"]),
            (Some(1), &steps.into()),
            "{name}"
        );
    }
}

const DIAL: &str = r#"use refine::prelude::*;
#[ats]
mod dial {
    pub enum Mode { Off, On { level: Int } }
    pub struct State { #[within([2])] top: Int, at: Int, mode: Mode }
    #[init] fn init(s: &State) -> bool { s.at == 0 && s.mode == Mode::Off }
    #[action] fn turn(s: &mut State, #[within(1..=1)] by: Int) { require!(s.at + by <= s.top); s.at += by; }
    #[action] fn set(s: &State, next: &State) -> bool {
        s.mode == Mode::Off && next.top == s.top && next.at == s.at && next.mode == Mode::On { level: s.at }
    }
    #[invariant] fn low(s: &State) -> bool { s.at < 9 }
}
#[test]
fn explores() {
    let report = refine::explore::Search::<dial::State>::new().set("top", "9").run().unwrap();
    assert_eq!(report.violation.unwrap().steps(), 9);
}
fn main() {}"#;

#[test]
fn bounds_come_from_the_model_and_from_flags() {
    let package = package("bounds");
    package.configure(
        "refine-runtime = {",
        "refine-runtime = { features = [\"explore\"],",
    );
    package.write("src/main.rs", DIAL);
    let explore = |arguments: &[&str]| package.refine(&[&["explore"], arguments].concat());
    explore(&[]).expect(0, "no violation in 9 states");
    explore(&["--set", "top=1"]).expect(0, "no violation in 5 states");
    explore(&["--set", "top=20", "--set", "turn.by=3,5"]).expect(1, "   2  turn(5)");
    explore(&["--set", "tip=1"]).expect(2, "has no `tip`");
    explore(&["--set", "top=Off"]).expect(2, "`top` cannot be Off");
    explore(&["--deadlocks"]).expect(1, "no action is enabled");
    explore(&["--max-states", "3"]).expect(2, "was cut off");
    let shallow = summary(&explore(&["--depth", "1", "--message-format=json"]));
    assert_eq!(
        (&shallow["states"], &shallow["complete"]),
        (&3.into(), &false.into())
    );

    package
        .refine(&["export", "--out-dir", "out"])
        .expect(0, "dial.cfg");
    package
        .refine(&["export", "--out-dir", "out", "--format", "dot"])
        .expect(0, "dial.dot");
    let exported = |extension: &str| {
        fs::read_to_string(package.root.join(format!("out/dial.{extension}"))).unwrap()
    };
    assert!(
        exported("tla").contains("Turn(by) ==\n    /\\ (at + by) <= top\n    /\\ at' = (at + by)\n    /\\ UNCHANGED <<top, mode>>"),
        "{}",
        exported("tla")
    );
    assert_eq!(
        (
            exported("cfg").as_str(),
            exported("dot").matches(" -> ").count()
        ),
        ("SPECIFICATION Spec\nINVARIANT Low\n", 8)
    );
    package.write(
        "src/main.rs",
        &DIAL.replace("s.at < 9", "forall(|n: Int| n * n >= s.at - 9)"),
    );
    package
        .refine(&["export", "--out-dir", "out"])
        .expect(0, "not exported: a quantifier with no domain, in `low`");
    explore(&[]).expect(2, "cannot be evaluated");
    package.write("src/main.rs", &DIAL.replace("#[within(1..=1)]", ""));
    explore(&[]).expect(2, "`turn.by` has no bound");
    package.write(
        "src/main.rs",
        &DIAL.replace(
            "#[invariant] fn low(s: &State) -> bool { s.at < 9 }",
            "#[bound] fn low(s: &State) -> bool { s.at < 2 }",
        ),
    );
    explore(&[]).expect(0, "Cut off");
    package.write("src/main.rs", DIAL);
    execute(&package.test_binary(), &[], b"").expect(0, "1 passed");
}

const HALVES: &str = r#"use refine::prelude::*;
#[ats]
mod whole {
    pub struct State { sum: Int }
    #[init] fn init(s: &State) -> bool { s.sum == 0 }
    #[action] fn add(s: &mut State, #[within([2])] by: Int) { require!(by > 0); s.sum += by; }
}
#[ats]
mod halves {
    pub struct State { half: Int }
    #[init] fn init(s: &State) -> bool { s.half == 0 }
    #[action] fn add(s: &mut State) { require!(s.half < 3); s.half += 1; }
    #[refines] fn doubled(s: &State) -> super::whole::State { super::whole::State { sum: s.half * 2 } }
}
fn main() {}"#;

#[test]
fn a_refinement_that_cannot_be_evaluated_has_no_verdict() {
    let package = package("refined");
    let explore = |from: &str, to: &str| {
        package.write("src/main.rs", &HALVES.replace(from, to));
        package.refine(&["explore", "--model", "halves"])
    };
    let never = "forall(|n: Int| n > 0)";
    explore("", "").expect(0, "no violation in 4 states");
    explore("* 2", "* 3").expect(1, "`whole`, which it refines, does not allow this");
    explore("s.sum == 0", never).expect(2, "in `whole`, Init cannot be evaluated");
    explore("by > 0", never).expect(2, "in `whole`, `add` cannot be evaluated");
    explore("#[within([2])]", "").expect(2, "in `whole`, `add.by` has no bound");
    explore("* 2", &format!("* if {never} {{ 2 }} else {{ 3 }}"))
        .expect(2, "`#[refines]` cannot be evaluated");
    explore("* 2", "/ 0").expect(2, "in `#[refines]`, a spec is undefined");
}

#[test]
fn a_recorded_trace_is_checked_and_shown() {
    let package = package("traces");
    let (main, folder) = ("fn main() {", package.root.join("recorded"));
    let source = example("bank")
        .replace("move {amount}", "<b>move</b> {amount}")
        .replacen(
            main,
            &format!("{main} refine::checks::record_traces({folder:?});"),
            1,
        );
    let record = |source: &str| {
        let _ = fs::remove_dir_all(&folder);
        package.write("src/main.rs", source);
        package.cargo(&["build"]);
        execute(&package.binary("debug", "traces"), &["3"], b"");
        fs::read_to_string(
            fs::read_dir(&folder)
                .unwrap()
                .next()
                .unwrap()
                .unwrap()
                .path(),
        )
        .unwrap()
    };
    let check = |trace: &str| {
        package.write("one.json", trace);
        package.refine(&["trace", "one.json", "--html", "page.html"])
    };
    let trace = record(&source);
    let steps = trace.matches("\"transfer\"").count();
    #[cfg(feature = "itf")]
    assert_eq!(
        serde_json::from_str::<itf::Trace<itf::Value>>(&trace)
            .unwrap()
            .states
            .len(),
        steps + 1
    );
    check(&trace).expect(0, &format!("Checked {steps} steps"));
    let pretty =
        serde_json::to_string_pretty(&serde_json::from_str::<Value>(&trace).unwrap()).unwrap();
    check(&format!("\u{feff}{}", pretty.replace('\n', "\r\n")))
        .expect(0, &format!("Checked {steps} steps"));
    check(&trace.replace("\"thread\":", "\"task\":\"7\",\"thread\":")).expect(0, "Checked");
    let page = fs::read_to_string(package.root.join("page.html")).unwrap();
    assert!(page.contains("<th>step</th><th>task 7</th><th>changes</th>"));
    check(&trace[..trace.len() - 30]).expect(0, &format!("Checked {} steps", steps - 1));
    check(&trace.lines().take(2).collect::<String>()).expect(0, "Never taken transfer");
    check(&trace.replacen("\"70\"", "\"71\"", 1)).expect(1, "the action would give");
    check(&trace.replacen("\"70\"", "\"x\"", 1))
        .expect(2, "`balances` is missing or is not of the model's type");
    check(&trace.replacen(":{", ":", 9)).expect(2, "it is damaged");
    check(&trace.replace("ledger", "other")).expect(2, "no model `other`");
    check(&trace.replace("\"refine-format\":\"1\"", "\"refine-format\":\"2\""))
        .expect(2, "its format is \"2\"");
    check("").expect(2, "it ends before its first state");

    check(&record(
        &source
            .replace("println!(\"<b>", "println!(\"{}<b>")
            .replace("{to}\")\n", "{to}\", if to == 2 { \"!\" } else { \"\" })\n"),
    ))
    .expect(1, "the program prints");
    let profile = package.root.join("browser");
    let _ = fs::remove_dir_all(&profile);
    let is_root = Command::new("id").arg("-u").output().unwrap().stdout == b"0\n";
    let browser = Command::new(browser())
        .args("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom".split(' '))
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", profile.display()))
        .arg(package.root.join("page.html"))
        .output()
        .unwrap();
    let page = String::from_utf8(browser.stdout).unwrap();
    assert!(
        page.contains("<tr class=\"wrong\" id=\"violation\">")
            && page.contains("<th>main</th><th>thread #"),
        "{page}"
    );
    assert!(
        page.contains("&lt;b&gt;move") && !page.contains("<b>") && !page.contains("http"),
        "{page}"
    );
}

/// The first that runs, of the names that systems give to Chromium and Chrome.
fn browser() -> &'static str {
    let runs = |name: &&str| {
        let version = Command::new(name).arg("--version").output();
        version.is_ok_and(|output| output.status.success())
    };
    include_str!("../browsers.txt")
        .lines()
        .find(runs)
        .expect("this test needs Chromium or Chrome, which `scripts/test` installs")
}

const OWN_TYPES: &str = r#"use refine::prelude::*;
#[derive(refine::Value)] struct Id(u8);
#[derive(refine::Value)] enum Status { Idle, Busy { urgent: bool } }
#[ats]
mod jobs {
    use super::{Id, Status};
    pub struct State<T> { status: Map<Id, Status>, last: Option<T> }
    #[init] fn init<T>(s: &State<T>) -> bool { s.status.is_empty() && s.last == None }
    #[action] fn set<T>(s: &mut State<T>, #[within(0..1)] id: u8, status: Status) { s.status.insert(Id(id), status); }
    #[action] fn keep<T>(s: &mut State<T>, item: T) { s.last = Some(item); }
    #[invariant] fn few<T>(s: &State<T>) -> bool { s.status.get(&Id(1)) != Some(&Status::Busy { urgent: true }) }
}
fn main() {}
"#;

#[test]
fn a_generic_model_of_the_programs_types_is_explored() {
    let package = package("own_types");
    package.write("src/main.rs", OWN_TYPES);
    let explore = |arguments: &[&str]| package.refine(&[&["explore"], arguments].concat());
    explore(&[]).expect(2, "`keep.item` has no bound");
    explore(&["--set", "keep.item=1,2"]).expect(0, "no violation in 12 states");
    explore(&["--set", "keep.item=1", "--set", "set.id=256"]).expect(2, "cannot be 256");
    let wrong = explore(&["--set", "keep.item=1", "--set", "set.id=1"]);
    wrong.expect(1, "set(1, Busy { urgent: true })");
    package
        .refine(&["export", "--set", "keep.item=1"])
        .expect(2, "cannot");
}
