//! Threaded programs with a model, some of them damaged.

use super::statements::{LINKED_ATOMIC, MODEL, ON_ATOMIC, SWAP, TAKE, damaged, pick};
use super::trial::{Expected, Program, Trial};
use crate::Findings;
use fastrand::Rng;
use refine_tests::scratch;
use std::time::Duration;

const SCHEDULES: usize = 20;

const IMPORTS: &str = "use refine::prelude::*; use std::{sync::{*, atomic::{*, Ordering::*}}, thread, time::Duration};\n";

const DATA: &str = "#[invariant(self.count == self.n && self.used == self.busy)]
struct Data { n: u8, busy: u8, count: Share<m::count>, used: Share<m::used> }
fn data() -> Data { let (count, used) = start!(m { count: 0, used: 0 }, shares(count, used)); Data { n: 0, busy: 0, count, used } }
";

/// The type, how to take the lock, and how to wait with the guard `g`.
const LOCKS: [(&str, &str, &str); 4] = [
    (
        "Mutex",
        "lock.lock().unwrap()",
        "g = Condvar::new().wait_timeout(g, Duration::ZERO).unwrap().0;",
    ),
    (
        "RwLock",
        "lock.write().unwrap()",
        "drop(g); g = lock.write().unwrap();",
    ),
    (
        "parking_lot::Mutex",
        "lock.lock()",
        "parking_lot::Condvar::new().wait_for(&mut g, Duration::ZERO);",
    ),
    (
        "parking_lot::RwLock",
        "lock.write()",
        "parking_lot::RwLockWriteGuard::bump(&mut g);",
    ),
];

const ENTER: &[&str] = &[
    "while g.busy >= 2 { WAIT }",
    "next!(m::enter(), with(g.used));",
    "g.busy += 1;",
    "RELOCK",
    "if g.busy == 0 { return; }",
    "next!(m::leave(), with(g.used));",
    "g.busy -= 1;",
];

const UNDER_LOCK: &[&str] = &[
    "RELOCK",
    "WAIT",
    "seen = g.n;",
    "if g.busy >= 2 { WAIT }",
    "if seen == 1 { RELOCK }",
    "thread::yield_now();",
];

const ON_CHANNEL: &[&str] = &["PASS", "seen = g.n;", "if seen == 1 { PASS }"];

fn generate(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let (shared, make, work) = match random.u8(..5) {
        0 => (
            LINKED_ATOMIC.to_owned(),
            "Shared { n: AtomicU8::new(0), link: data_free().into_link() }".to_owned(),
            damaged(random, SWAP, ON_ATOMIC).replace(
                "ORDER",
                pick(random, &["SeqCst", "SeqCst", "SeqCst", "Relaxed"]),
            ),
        ),
        1 => (
            "type Shared = (crossbeam::channel::Sender<Data>, crossbeam::channel::Receiver<Data>);"
                .to_owned(),
            "{ let ends = crossbeam::channel::unbounded(); ends.0.send(data()).unwrap(); ends }"
                .to_owned(),
            format!(
                "let mut g = shared.1.recv().unwrap(); {} shared.0.send(g).unwrap();",
                damaged(random, TAKE, ON_CHANNEL)
            )
            .replace(
                "PASS",
                "shared.0.send(g).unwrap(); g = shared.1.recv().unwrap();",
            ),
        ),
        _ => {
            let ((ty, take, wait), right) = (pick(random, &LOCKS), pick(random, &[TAKE, ENTER]));
            (
                format!("type Shared = {ty}<Data>;"),
                format!("{ty}::new(data())"),
                format!(
                    "let lock = shared; let mut g = {take}; {}",
                    damaged(random, right, UNDER_LOCK)
                )
                .replace("WAIT", wait)
                .replace(
                    "RELOCK",
                    &format!("drop(g); thread::yield_now(); g = {take};"),
                ),
            )
        }
    };
    let data = match make.contains("data_free") {
        true => {
            "fn data_free() -> Share<m::count> { start!(m { count: 0, used: 0 }, shares(count)) }\n"
        }
        false => DATA,
    };
    let threads = pick(
        random,
        &[
            "thread::scope(|scope| for _ in 0..3 { scope.spawn(|| for _ in 0..3 { work(&shared) }); });",
            "let shared = Arc::new(shared); let mut all = Vec::new(); for _ in 0..3 { let own = shared.clone(); all.push(thread::spawn(move || for _ in 0..3 { work(&own) })); } for one in all { one.join().unwrap(); }",
        ],
    );
    let contract = pick(random, &["", "#[requires(true)]"]);
    format!(
        "{IMPORTS}{MODEL}{data}{shared}\n{contract} fn work(shared: &Shared) {{ let mut seen = 0u8; {work} }}\npub fn run() {{ let shared = {make}; {threads} }}\n"
    )
}

pub fn hunt(first_seed: u64, count: usize) -> Findings {
    let programs = (first_seed..).take(count).map(|seed| Program {
        name: format!("seed {seed}"),
        text: generate(seed),
        expected: Expected::Either,
    });
    Trial {
        packages: ["threads_0", "threads_1"].map(|name| scratch!(name)),
        common: format!(
            "fn explore(run: fn()) {{ #[cfg(debug_assertions)] refine::checks::shake({SCHEDULES}, run); }}"
        ),
        schedules: SCHEDULES,
        // A thread that leaves with the baton or a permit may let the others wait for good.
        may_hang: true,
        limit_if_proved: Duration::from_secs(2),
        limit_if_rejected: Duration::from_millis(200),
    }
    .judge(&Vec::from_iter(programs))
}
