use refine::prelude::*;
use std::time::{Duration, Instant};

const GRACE: Duration = Duration::from_millis(1500);

#[ensures(result == (deadline - now).max(0).min(1_500_000_000))] //~ backwards: postcondition
fn patience(now: Instant, deadline: Instant) -> Duration {
    (deadline - now).min(GRACE) //- backwards
    //+ backwards: now.duration_since(deadline).min(GRACE)
}

#[requires(spent <= GRACE)] //- negative
#[ensures(result <= 1)]
fn seconds_left(spent: Duration) -> u64 {
    (GRACE - spent).as_secs() //~ negative: overflow
}

fn main() {
    let start = Instant::now();
    let mut deadline = start + GRACE * 2;
    deadline -= Duration::from_secs(2);
    assert!(deadline > start && patience(start, deadline).as_millis() == 1000);
    assert!(GRACE.subsec_micros() == 500_000 && Duration::MAX.checked_add(GRACE).is_none());
    assert!(start.checked_duration_since(deadline).is_none() && Duration::ZERO.is_zero());
    //+ stands_still: assert!(start.elapsed().is_zero()); //~ stands_still: panic
    assert!(start.checked_add(GRACE).is_none_or(|later| later - start == GRACE));
    //+ always_reaches: start.checked_sub(GRACE).unwrap(); //~ always_reaches: panic
    seconds_left(start.elapsed().min(GRACE));
}
