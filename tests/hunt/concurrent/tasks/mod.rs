//! Async programs on tokio that are cancelled at random awaits.

mod cancellation;
mod dice;
mod program;
mod work;

use super::statements::MODEL;
use super::trial::Trial;
use crate::Findings;
use refine_tests::scratch;
use std::time::Duration;

const RUNS_ON_ONE_THREAD: usize = 20;
const RUNS_ON_WORKERS: usize = 10;

/// `test-util` has the paused clock.
const TOKIO: &str =
    r#"tokio = { version = "1", features = ["macros", "rt-multi-thread", "test-util"] }"#;

const IMPORTS: &str = "use refine::prelude::*; use schedule::*; use std::sync::{Arc, atomic::{AtomicU8, Ordering::*}};
use executor::*; use tokio::{sync::mpsc, task::yield_now, time::{sleep, timeout}};
";

pub fn hunt(first_seed: u64, count: usize) -> Findings {
    let packages = ["tasks_0", "tasks_1"].map(|name| scratch!(name));
    for package in &packages {
        package.configure("[dependencies]\n", &format!("[dependencies]\n{TOKIO}\n"));
    }
    let random = (first_seed..).take(count).map(program::random);
    Trial {
        packages,
        common: format!(
            "{IMPORTS}{MODEL}{}const RUNS_ON_ONE_THREAD: usize = {RUNS_ON_ONE_THREAD}; const RUNS_ON_WORKERS: usize = {RUNS_ON_WORKERS};\n{}{}",
            work::DATA,
            include_str!("executor.rs.in"),
            include_str!("schedule.rs.in")
        ),
        schedules: RUNS_ON_ONE_THREAD + RUNS_ON_WORKERS,
        may_hang: false,
        limit_if_proved: Duration::from_secs(60),
        limit_if_rejected: Duration::from_secs(10),
    }
    .judge(&Vec::from_iter(program::with_planted_bugs().into_iter().chain(random)))
}
