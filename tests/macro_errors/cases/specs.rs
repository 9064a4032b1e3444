use refine::prelude::*;

#[requires]
fn no_condition() {}

#[ensures(true)]
struct NotAFunction;

#[requires(true)]
async fn later() {}

#[invariant(true)]
fn not_a_type() {}

#[requires(old(n) == 1)]
fn too_early(n: u8) -> u8 {
    n
}

#[pure]
fn looping(n: Int) -> Int {
    while n > 0 {}
    n
}

fn jumps(maybe: Option<u8>) -> Option<u8> {
    ghost!(maybe?;);
    ghost!(return;);
    maybe
}

fn main() {
    let n = 1_u8;
    prove!(n as u32 == 1);
    prove!(n & 1 == 1);
    prove!(forall(n));
    prove!(vec![n].len() == 1);
    prove!(n == 1, , n == 2);
    let _ = (no_condition, NotAFunction, later, not_a_type, too_early, looping, jumps, n);
}
