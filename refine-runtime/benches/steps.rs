//! What a checked step costs. `scripts/bench-checks` runs it.

use refine::prelude::*;
use std::env;
use std::hint::black_box;
use std::process::{Command, Stdio};
use std::time::Instant;

#[ats]
mod counter {
    pub struct State {
        count: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.count == 0
    }

    #[action]
    fn bump(s: &mut State) {
        s.count += 1;
    }
}

#[ats]
mod table {
    pub struct State {
        rows: Map<Int, Int>,
    }

    #[init]
    fn init(_s: &State) -> bool {
        true
    }

    #[action]
    fn bump(s: &mut State, key: Int) {
        s.rows[key] += 1;
    }
}

#[ats]
mod lines {
    pub struct State {
        count: Int,
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.count == 0
    }

    #[action]
    fn emit(s: &mut State) {
        writeln!(s.out, "{}", s.count);
        s.count += 1;
    }
}

/// Takes steps that print, and tells its peak of memory on the way. It needs Linux.
fn print_lines() {
    let mut count = start!(lines { count: 0 }, shares(count));
    for line in 0..=1_000_000 {
        next!(lines::emit(), with(count), println!("{line}"));
        if line == 100_000 || line == 1_000_000 {
            let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
            let peak = status.lines().find_map(|row| row.strip_prefix("VmHWM:"));
            eprintln!(
                "memory after {line} lines: {}",
                peak.unwrap_or("unknown").trim()
            );
        }
    }
}

/// Prints the best of five runs.
fn time(what: &str, steps: u32, mut step: impl FnMut(u32)) {
    let run = |_| {
        let start = Instant::now();
        (0..steps).for_each(&mut step);
        start.elapsed()
    };
    let best = (0..5).map(run).min().unwrap_or_default();
    println!(
        "{what:<28} {:>8.3} µs a step",
        best.as_secs_f64() * 1e6 / f64::from(steps)
    );
}

fn main() {
    if env::args().any(|argument| argument == "lines") {
        return print_lines();
    }
    let own = env::current_exe().expect("this program has a path");
    Command::new(own)
        .arg("lines")
        .stdout(Stdio::null())
        .status()
        .expect("this program can run");

    let mutex = parking_lot::Mutex::new(0);
    time("an uncontended mutex", 100_000, |_| {
        *black_box(&mutex).lock() += 1
    });
    for steps in [20_000, 200_000] {
        let mut count = start!(counter { count: 0 }, shares(count));
        time(&format!("a counter, {steps} steps"), steps, |_| {
            next!(counter::bump(), with(count), black_box(()))
        });
    }
    for keys in [1000, 1_000_000] {
        let mut rows = start!(
            table {
                rows: Map::from_fn(Set::range(0..keys), |_| 0)
            },
            shares(rows)
        );
        time(&format!("a map of {keys} keys"), 20_000, |step| {
            let key = step.wrapping_mul(2_654_435_761) % keys;
            next!(table::bump(key), with(rows));
        });
    }
}
