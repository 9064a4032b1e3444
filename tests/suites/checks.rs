//! The checks of a debug build, as a user's own tests meet them.

use refine_tests::scratch;
use refine_tests::scratch::{Run, Scratch, execute, repository};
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

static TASKS: LazyLock<(Scratch, PathBuf)> = LazyLock::new(|| {
    let package = scratch!("task_checks").with_libraries();
    package.write("src/main.rs", include_str!("../checked/tasks.rs"));
    let binary = package.test_binary();
    (package, binary)
});

fn run_tasks(filter: &str) -> Run {
    execute(&TASKS.1, &[filter, "--test-threads=4", "--nocapture"], b"")
}

#[test]
fn right_tasks_pass_side_by_side() {
    let run = run_tasks("right_");
    run.expect(0, "16 passed");
    assert!(!run.stderr.contains("unchecked"), "{}", run.stderr);
}

#[test]
fn spawned_work_is_no_false_alarm() {
    run_tasks("quiet_").expect(0, "6 passed");
    for what in ["spawned_work", "the_thread_of_a_helper"] {
        run_tasks(&format!("unchecked_if_a_step_overtakes_{what}"))
            .expect(0, "may have happened in another order");
    }
}

#[test]
fn a_violation_in_a_task_is_caught() {
    for (test, message) in [
        ("with_four_producers", "not a step of `queue::pop("),
        ("with_select", "not a step of `queue::pop("),
        ("with_spawn_blocking", "not a step of `queue::draw(7)`"),
        ("with_declared_io", "the I/O makes `written`"),
        ("after_a_cancellation", "not a step of `queue::draw(1)`"),
        ("while_a_helper_waits", "not a step of `queue::draw(1)`"),
        ("and_nested", "`next!` is nested"),
        (
            "in_a_task_that_nobody_asks",
            "not a step of `queue::draw(7)`",
        ),
    ] {
        for runtime in ["on_one_thread", "on_workers"] {
            run_tasks(&format!("wrong_{test}::{runtime}")).expect(101, message);
        }
    }
}

#[test]
fn messages_and_traces_name_tasks() {
    let folder = TASKS.0.root.join("traces");
    // Which steps have the same task as which, after Init. Only the executor knows that of a step without `await`.
    for (test, tasks) in [
        ("traced_by_wakers", [Some(0), None, Some(1), None, Some(2)]),
        ("traced_by_the_executor", [0, 0, 1, 1, 2].map(Some)),
    ] {
        let _ = fs::remove_dir_all(&folder);
        let run = run_tasks(test);
        let file = fs::read_dir(&folder).unwrap().next().unwrap().unwrap();
        let trace: serde_json::Value =
            serde_json::from_slice(&fs::read(file.path()).unwrap()).unwrap();
        let steps = &trace["states"].as_array().unwrap()[1..];
        let named = Vec::from_iter(steps.iter().map(|step| step["#meta"]["task"].as_str()));
        let mut names = Vec::from_iter(named.iter().flatten().copied());
        names.dedup();
        assert_eq!(named, tasks.map(|task| task.map(|task| names[task])));
        run.expect(101, &format!("\n    task: {}\n", names[2]));
        run.expect(101, &format!("step 3, `draw` by task {} at", names[1]));
    }
}

#[test]
fn a_future_keeps_its_size_without_the_checks() {
    let package = scratch!("future_sizes");
    package.write("src/main.rs", include_str!("../checked/sizes.rs"));
    let setting = "profile.dev.package.refine-runtime.debug-assertions=false";
    package.cargo(&["build", "--config", setting]);
    execute(&package.binary("debug", "future_sizes"), &[], b"").expect(0, "");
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
