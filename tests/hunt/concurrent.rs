//! Threaded programs with a model, some of them damaged. Whatever is proved must pass its debug checks.

use crate::{Findings, failures};
use fastrand::Rng;
use refine_tests::scratch;
use refine_tests::scratch::execute_within;
use std::time::Duration;

const SCHEDULES: usize = 20;

/// Numbers are handed out in order, and at most two are in use.
const MODEL: &str = "use refine::prelude::*; use std::{sync::{*, atomic::{*, Ordering::*}}, thread, time::Duration};
#[ats] mod m { pub struct State { count: Int, used: Int }
#[init] fn init(s: &State) -> bool { s.count == 0 && s.used == 0 }
#[action] fn take(s: &mut State, number: Int) { require!(number == s.count); s.count += 1; }
#[action] fn enter(s: &mut State) { require!(s.used < 2); s.used += 1; }
#[action] fn leave(s: &mut State) { require!(s.used > 0); s.used -= 1; } }
#[invariant(self.count == self.n && self.used == self.busy)]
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

const TAKE: &[&str] = &[
    "seen = g.n;",
    "if seen > 200 { return; }",
    "next!(m::take(seen), with(g.count));",
    "g.n = seen + 1;",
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

const SWAP: &[&str] = &[
    "seen = shared.n.load(ORDER);",
    "if seen > 200 { return; }",
    "let _ = next!(|swap| if swap.is_ok() { m::take(seen) }, with(shared.link), shared.n.compare_exchange(seen, seen + 1, ORDER, SeqCst));",
];

const UNDER_LOCK: &[&str] = &[
    "RELOCK",
    "WAIT",
    "seen = g.n;",
    "if g.busy >= 2 { WAIT }",
    "if seen == 1 { RELOCK }",
    "thread::yield_now();",
];

const ON_ATOMIC: &[&str] = &[
    "seen = shared.n.load(ORDER);",
    "if seen < 200 { next!(m::take(seen), with(shared.link), shared.n.store(seen + 1, SeqCst)); }",
    "if seen < 200 { next!(m::take(seen), with(shared.link), shared.n.swap(seen + 1, SeqCst)); }",
    "if seen < 200 { let _ = next!(m::take(seen), with(shared.link), shared.n.compare_exchange_weak(seen, seen + 1, SeqCst, SeqCst)); }",
    "let _ = next!(|old| match old { Ok(old) => m::take(old), Err(_) => () }, with(shared.link), shared.n.fetch_update(SeqCst, SeqCst, |n| n.checked_add(1)));",
    "shared.n.fetch_max(seen, SeqCst);",
    "shared.n.store(seen, SeqCst);",
];

const ON_CHANNEL: &[&str] = &["PASS", "seen = g.n;", "if seen == 1 { PASS }"];

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// The statements, after up to two changes.
fn damaged(random: &mut Rng, right: &[&str], extra: &[&str]) -> String {
    let mut statements = right.to_vec();
    for _ in 0..random.usize(..3) {
        let (at, other) = (
            random.usize(..statements.len()),
            random.usize(..statements.len()),
        );
        match random.u8(..6) {
            0 => drop(statements.remove(at)),
            1 => statements.swap(at, other),
            2 => statements[at] = pick(random, extra),
            _ => statements.insert(at + random.usize(..2), pick(random, extra)),
        }
    }
    statements.join(" ")
}

fn generate(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let (shared, make, work) = match random.u8(..5) {
        0 => (
            "#[invariant] struct Shared { n: AtomicU8, #[mirrors(n)] link: Link<m::count> }"
                .to_owned(),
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
    let model = match make.contains("data_free") {
        true => {
            MODEL.split("fn data()").next().unwrap().to_owned()
                + "fn data_free() -> Share<m::count> { start!(m { count: 0, used: 0 }, shares(count)) }\n"
        }
        false => MODEL.to_owned(),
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
        "{model}{shared}\n{contract} fn work(shared: &Shared) {{ let mut seen = 0u8; {work} }}\npub fn run() {{ let shared = {make}; {threads} }}\n"
    )
}

pub fn hunt(first_seed: u64, count: usize) -> Findings {
    let package = scratch!("hunt_threads");
    let (mut proved, mut caught, mut faults) = (0, 0, Vec::new());
    let programs = Vec::from_iter((first_seed..).take(count).map(generate));
    let crates = Vec::from_iter(
        programs
            .chunks(count.div_ceil(2).min(25))
            .enumerate()
            .map(|(number, programs)| (format!("threads{number}"), programs)),
    );
    let source = |programs: &[String]| {
        let modules: String = programs
            .iter()
            .enumerate()
            .map(|(number, text)| format!("mod p{number} {{ {} }}\n", text.replace('\n', " ")))
            .collect();
        let names: String = (0..programs.len())
            .map(|number| format!("p{number}::run, "))
            .collect();
        format!(
            "#![allow(warnings)]\n{modules}fn main() {{ let number: usize = std::env::args().nth(1).unwrap().parse().unwrap(); \
            #[cfg(debug_assertions)] refine::checks::shake({SCHEDULES}, [{names}][number]); }}"
        )
    };
    package.set_binaries(
        crates
            .iter()
            .map(|(name, programs)| (name.as_str(), source(programs))),
    );
    let failed = failures(&package);
    package.cargo(&["build"]);
    for (name, programs) in &crates {
        for (number, program) in programs.iter().enumerate() {
            let (binary, argument) = (package.binary("debug", name), number.to_string());
            if failed[name]
                .iter()
                .any(|failure| failure.line == number + 2)
            {
                let run = execute_within(Duration::from_millis(200), &binary, &[&argument], b"");
                caught += usize::from(run.stderr.contains("panicked"));
                continue;
            }
            proved += 1;
            // A thread that leaves with the baton or a permit may let the others wait for good.
            let run = execute_within(Duration::from_secs(2), &binary, &[&argument], b"");
            faults.extend(run.stderr.contains("panicked").then(|| {
                format!(
                    "it is proved, but fails its checks:\n{program}{}",
                    run.stderr
                )
            }));
        }
    }
    faults.extend(
        (proved == 0 || caught == 0).then(|| "the programs are all right or all wrong".to_owned()),
    );
    Findings {
        summary: format!(
            "{count} programs; {proved} are proved and run under {SCHEDULES} schedules each; the checks stop {caught} of the other {}",
            count - proved
        ),
        faults,
    }
}
