//! What a proof rests on: assumptions, and the solver's processes.

use refine_tests::scratch;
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
    assert_eq!((run.status, run.summary("assumptions")), (Some(0), 3));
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
        (run.status, run.summary("proved"), run.summary("unknown")),
        (Some(1), 0, 2)
    );
    package.refine(&["verify"]).expect(0, "Proved");
}
