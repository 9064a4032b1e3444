//! The model and the statements that threads and tasks have in common, and the damage that is done to them.

use fastrand::Rng;

/// Numbers are handed out in order, and at most two are in use.
pub const MODEL: &str = "#[ats] mod m { pub struct State { count: Int, used: Int }
#[init] fn init(s: &State) -> bool { s.count == 0 && s.used == 0 }
#[action] fn take(s: &mut State, number: Int) { require!(number == s.count); s.count += 1; }
#[action] fn enter(s: &mut State) { require!(s.used < 2); s.used += 1; }
#[action] fn leave(s: &mut State) { require!(s.used > 0); s.used -= 1; } }
";

pub const LINKED_ATOMIC: &str =
    "#[invariant] struct Shared { n: AtomicU8, #[mirrors(n)] link: Link<m::count> }";

pub const TAKE: &[&str] = &[
    "seen = g.n;",
    "if seen > 200 { return; }",
    "next!(m::take(seen), with(g.count));",
    "g.n = seen + 1;",
];

pub const SWAP: &[&str] = &[
    "seen = shared.n.load(ORDER);",
    "if seen > 200 { return; }",
    "let _ = next!(|swap| if swap.is_ok() { m::take(seen) }, with(shared.link), shared.n.compare_exchange(seen, seen + 1, ORDER, SeqCst));",
];

pub const ON_ATOMIC: &[&str] = &[
    "seen = shared.n.load(ORDER);",
    "if seen < 200 { next!(m::take(seen), with(shared.link), shared.n.store(seen + 1, SeqCst)); }",
    "if seen < 200 { next!(m::take(seen), with(shared.link), shared.n.swap(seen + 1, SeqCst)); }",
    "if seen < 200 { let _ = next!(m::take(seen), with(shared.link), shared.n.compare_exchange_weak(seen, seen + 1, SeqCst, SeqCst)); }",
    "let _ = next!(|old| match old { Ok(old) => m::take(old), Err(_) => () }, with(shared.link), shared.n.fetch_update(SeqCst, SeqCst, |n| n.checked_add(1)));",
    "shared.n.fetch_max(seen, SeqCst);",
    "shared.n.store(seen, SeqCst);",
];

pub fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// The statements, after up to two changes.
pub fn damaged(random: &mut Rng, right: &[&str], extra: &[&str]) -> String {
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
