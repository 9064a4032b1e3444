//! The checks of a debug build, as a user's own tests meet them.

use refine_tests::scratch;
use refine_tests::scratch::{Run, execute, repository};
use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

static TESTS: LazyLock<PathBuf> = LazyLock::new(|| {
    let package = scratch!("checks");
    package.configure(
        "[dependencies]\n",
        "[dependencies]\ntokio = { version = \"1\", features = [\"rt-multi-thread\", \"sync\"] }\n",
    );
    package.write(
        "src/main.rs",
        &fs::read_to_string(repository().join("tests/checked/queue.rs")).unwrap(),
    );
    package.test_binary()
});

fn run(filter: &str) -> Run {
    execute(&TESTS, &[filter, "--test-threads=4"], b"")
}

#[test]
fn right_tests_pass_side_by_side() {
    let run = run("right_");
    run.expect(0, "7 passed");
    assert!(!run.stderr.contains("unchecked"), "{}", run.stderr);
}

#[test]
fn a_violation_says_what_where_who_and_what_came_before() {
    let run = run("wrong_in_its_own_thread");
    for part in [
        "refine: this is not a step of `queue::draw(7)`: `ticket == s.tickets` is false\n      at: src/main.rs:",
        "  thread: wrong_in_its_own_thread #",
        "  before: State { items: [], tickets: 1 }",
        " earlier: step 1, `draw` by wrong_in_its_own_thread",
        "test result: FAILED",
    ] {
        run.expect(101, part);
    }
}

#[test]
fn a_violation_cannot_get_lost() {
    for test in [
        "wrong_and_caught",
        "wrong_in_a_thread_that_nobody_asks",
        "wrong_while_the_test_waits",
    ] {
        run(test).expect(101, "refine: this is not a step");
    }
}

#[test]
fn the_policy_is_the_users() {
    run("handled").expect(0, "1 passed");
    let aborted = run("aborted");
    assert!(
        aborted.status.is_none() && aborted.stderr.contains("refine: this is not a step"),
        "{}",
        aborted.stderr
    );
}

#[test]
fn shaking_finds_a_race_and_names_its_seed() {
    run("wrong_under_a_rare_schedule").expect(101, "seed: REFINE_SEED=");
}

#[test]
fn a_lock_is_checked_when_it_is_taken() {
    run("wrong_in_a_lock").expect(101, "`even` breaks the invariant `self.0 % 2 == 0`");
}

#[test]
fn the_profile_of_the_runtime_turns_checks_on_and_off() {
    let package = scratch!("switches");
    package.write("src/main.rs", "fn main() { refine::prove!(1 > 2); }");
    for (is_on, own, status) in [(false, true, 0), (true, false, 101)] {
        let settings = [
            format!("profile.dev.package.refine-runtime.debug-assertions={is_on}"),
            format!("profile.dev.package.switches.debug-assertions={own}"),
        ];
        package.cargo(&["build", "--config", &settings[0], "--config", &settings[1]]);
        assert_eq!(
            execute(&package.binary("debug", "switches"), &[], b"").status,
            Some(status)
        );
    }
}
