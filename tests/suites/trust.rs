//! What a proof rests on: assumptions, the solver's processes, and the cache.

use refine_tests::scratch;
use refine_tests::scratch::Run;
use std::fs;

const TRUSTING: &str = "use refine::prelude::*;
#[trusted] fn one() -> u8 { 1 }
#[foreign] #[ensures(result <= 9)] fn digits(time: &std::time::Duration) -> u32 { time.subsec_millis() }
fn peek(number: &u8) -> u8 { unsafe { *(number as *const u8) } }
fn main() {
    let n = one();
    assume!(n == 1);
    let _ = std::env::args().count().max(1);
}";

fn summary(run: &Run, field: &str) -> u64 {
    run.json().last().unwrap()[field].as_u64().unwrap()
}

#[test]
fn trust_lists_each_kind_with_its_line() {
    let package = scratch!("trust");
    package.write("src/main.rs", TRUSTING);
    let run = package.refine(&["trust", "--message-format=json"]);
    for (kind, line) in [
        ("trusted", 2),
        ("foreign", 3),
        ("unsafe", 4),
        ("assume", 7),
        ("no-spec", 8),
        ("library", 8),
    ] {
        let place = format!("src/main.rs:{line}:");
        let is_it = |item: &serde_json::Value| {
            item["kind"] == kind && item["at"].as_str().unwrap().starts_with(&place)
        };
        assert!(
            run.json().iter().any(is_it),
            "no {kind} in:\n{}",
            run.stdout
        );
    }
    assert_eq!((run.status, summary(&run, "assumptions")), (Some(0), 3));
    package.write(
        "src/main.rs",
        &TRUSTING.replace("assume!(n == 1);", "assume!(n == 1); assert!(n < 2);"),
    );
    package.refine(&["verify"]).expect(0, "with 3 assumptions");
    package
        .refine(&["verify", "--deny-assumptions"])
        .expect(1, "error[assumption]");
}

#[test]
fn a_solver_that_crashes_proves_nothing() {
    let package = scratch!("crash");
    package.write(
        "src/main.rs",
        "#[refine::ensures(result >= n)]\nfn same(n: u8) -> u16 { u16::from(n) + 1 }\nfn main() {}",
    );
    package.write("solvers_crash", "");
    let run = package.refine(&["verify", "--no-cache", "--message-format=json"]);
    fs::remove_file(package.root.join("solvers_crash")).unwrap();
    assert_eq!(
        (
            run.status,
            summary(&run, "proved"),
            summary(&run, "unknown")
        ),
        (Some(1), 0, 2)
    );
    package.refine(&["verify"]).expect(0, "Proved");
}

const CACHED: &str = "use refine::prelude::*;
#[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
    #[action] fn bump(s: &mut State) { require!(s.count < 1); s.count += 1; } }
const STEP: u8 = 100;
type Wide = u16;
#[ensures(result <= 155)] fn bounded(n: u8) -> u8 { n / 2 }
fn inlined(n: u8) -> u8 { n }
#[ensures(true)] fn sum(n: u8) -> u8 { inlined(bounded(n)) + STEP + u8::from(cfg!(feature = \"extra\")) + u8::from(cfg!(debug_assertions)) }
#[ensures(true)] fn double(n: u8) -> Wide { Wide::from(n) * 2 }
fn main() { let mut count = start!(tally { count: 0 }, shares(count)); next!(tally::bump(), with(count)); }";

#[test]
fn a_cached_proof_does_not_outlive_what_it_depends_on() {
    let package = scratch!("cache");
    let folder = package.root.join("proofs");
    let _ = fs::remove_dir_all(&folder);
    let verify = |source: &str, more: &[&str]| {
        package.write("src/main.rs", source);
        package.refine(
            &[
                &["verify", "--message-format=json", "--cache-dir=proofs"],
                more,
            ]
            .concat(),
        )
    };
    let first = verify(CACHED, &[]);
    assert_eq!((first.status, summary(&first, "cached")), (Some(0), 0));
    let moved = verify(&format!("// A comment moves every line.\n{CACHED}"), &[]);
    assert_eq!(summary(&moved, "cached"), summary(&moved, "obligations"));

    let mut edits = [
        ("<= 155", "<= 156"),
        ("{ n }", "{ n | 1 << 7 }"),
        ("= u16", "= u8"),
        ("= 100", "= 101"),
        ("count < 1", "count < 0"),
    ];
    fastrand::Rng::with_seed(37).shuffle(&mut edits);
    for (from, to) in edits {
        let edited = verify(&CACHED.replace(from, to), &[]);
        assert!(
            edited.status == Some(1) && summary(&edited, "cached") > 0,
            "{to}: {}",
            edited.stdout
        );
    }
    assert_eq!(verify(CACHED, &["--features=extra"]).status, Some(1));

    for (number, entry) in fs::read_dir(&folder).unwrap().enumerate() {
        let path = entry.unwrap().path();
        let mut content = fs::read(&path).unwrap();
        match number % 2 {
            0 => content.truncate(20),
            _ => content.push(1),
        }
        fs::write(path, content).unwrap();
    }
    assert_eq!(verify(CACHED, &[]).stdout, first.stdout);
    package.configure(
        "[features]",
        "[profile.release.package.cache]\ndebug-assertions = true\n\n[features]",
    );
    assert_eq!(verify(CACHED, &[]).status, Some(1));
}
