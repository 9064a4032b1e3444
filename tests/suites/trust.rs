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

const COUNTING: &str = "use refine::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
#[invariant] pub struct Stats { #[invariant(|next| next > 0)] next: AtomicU64 }
pub struct Plain { hits: u64, pub open: u64 }
pub fn stats() -> Stats { Stats { next: AtomicU64::new(1) } }
#[ensures(true)] pub fn hit(plain: &mut Plain) { plain.hits += 1; }
#[ensures(result > 0)] pub fn id(stats: &Stats) -> u64 { stats.next.fetch_add(1, Relaxed) }
#[ensures(true)] pub fn up_to(end: u64) { let mut at = 0; while at < end { at += 1; } }
";

#[test]
fn one_setting_takes_counters_not_to_overflow() {
    let package = scratch!("counting");
    package.write("src/lib.rs", COUNTING);
    let run = package.refine(&["verify"]);
    run.expect(1, "2 refuted");
    let named = run.stderr.matches("`assume-no-counter-overflow = true`");
    assert_eq!(named.count(), 2, "{}", run.stderr);

    let setting = "[package.metadata.refine]\nassume-no-counter-overflow = true\n[workspace]";
    package.configure("[workspace]", setting);
    package.refine(&["verify"]).expect(0, "with 2 assumptions");
    package.refine(&["trust"]).expect(
        0,
        "taken not to overflow (2)\n    src/lib.rs:6:50: assume-no-counter-overflow",
    );
    package
        .refine(&["verify", "--deny-assumptions"])
        .expect(1, "error[assumption]");
    package.configure(setting, "[workspace]");
    package.refine(&["verify"]).expect(1, "2 refuted");

    // Another crate can write a public field.
    package.configure("[workspace]", setting);
    package.write("src/lib.rs", &COUNTING.replace("plain.hits", "plain.open"));
    package.refine(&["verify"]).expect(1, "bound the operands");
}
