use refine::prelude::*;
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

const NANOS_PER_SEC: u128 = 1_000_000_000;

#[ats]
mod limit {
    pub struct State {
        capacity: Int,
        rate: Int,
        started: Int,
        now: Int,
        level: Int,
        granted: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.capacity >= 0
            && s.rate >= 0
            && s.now == s.started
            && s.granted == 0
            && s.level == s.capacity * 1_000_000_000
    }

    #[action]
    fn refill(s: &mut State, now: Int) {
        require!(now >= s.now);
        s.level = (s.level + s.rate * (now - s.now)).min(s.capacity * 1_000_000_000);
        s.now = now;
    }

    #[action]
    fn grant(s: &mut State, n: Int) {
        require!(n >= 0 && n * 1_000_000_000 <= s.level);
        s.level -= n * 1_000_000_000;
        s.granted += n;
    }

    #[invariant]
    fn within_budget(s: &State) -> bool {
        s.capacity >= 0
            && s.rate >= 0
            && s.level >= 0
            && s.granted * 1_000_000_000 + s.level <= s.capacity * 1_000_000_000 + s.rate * (s.now - s.started)
    }
}

#[invariant(self.level == self.level_share && self.level <= self.capacity * NANOS_PER_SEC, self.last == self.now)]
#[invariant(self.level_share.same_instance(&self.now))]
#[invariant(self.level_share.same_instance(&self.capacity), self.level_share.same_instance(&self.rate))]
struct Bucket {
    level_share: Share<limit::level>,
    now: Share<limit::now>,
    capacity: Share<limit::capacity>,
    rate: Share<limit::rate>,
    /// In billionths of a token.
    level: u128,
    last: Instant,
}

#[invariant]
pub struct RateLimiter {
    capacity: u32,
    per_second: u32,
    #[invariant(|b| b.capacity == self.capacity && b.rate == self.per_second)]
    bucket: Mutex<Bucket>,
}

impl RateLimiter {
    pub fn new(capacity: u32, per_second: u32) -> Self {
        let last = Instant::now();
        let (level_share, now, cap, rate) = start!(
            limit {
                capacity,
                rate: per_second,
                started: last,
                now: last,
                level: capacity * NANOS_PER_SEC,
                granted: 0
            },
            shares(level, now, capacity, rate)
        );
        let bucket = Bucket {
            level_share,
            now,
            capacity: cap,
            rate,
            level: u128::from(capacity) * NANOS_PER_SEC,
            last,
        };
        Self {
            capacity,
            per_second,
            bucket: Mutex::new(bucket),
        }
    }

    #[ensures(implies(result, n <= self.capacity))]
    pub fn try_acquire(&self, n: u32) -> bool {
        let bucket = &mut *self.bucket.lock().unwrap();
        let now = Instant::now().max(bucket.last);
        let elapsed = now.duration_since(bucket.last).as_nanos(); //- wrong_unit
        //+ wrong_unit: let elapsed = now.duration_since(bucket.last).as_micros();
        let refill = elapsed * u128::from(self.per_second);
        let full = u128::from(self.capacity) * NANOS_PER_SEC;
        bucket.level = (bucket.level + refill).min(full);
        bucket.last = now; //- refills_twice
        next!(limit::refill(now), with(bucket.level_share, bucket.now));
        let cost = u128::from(n) * NANOS_PER_SEC;
        if bucket.level < cost { //- overdraws
        //+ overdraws: if bucket.level == 0 {
            return false;
        }
        bucket.level -= cost; //~ overdraws: overflow
        next!(limit::grant(n), with(bucket.level_share)); //~ wrong_unit: step
        true
    } //~ refills_twice wrong_unit: invariant
}

fn main() {
    let limiter = RateLimiter::new(10, 100);
    let deadline = Instant::now() + Duration::from_millis(200);
    thread::scope(|scope| {
        for id in 0..4 {
            let limiter = &limiter;
            scope.spawn(move || {
                while Instant::now() < deadline {
                    if limiter.try_acquire(2) {
                        println!("worker {id} goes ahead");
                    } else {
                        thread::sleep(Duration::from_millis(5));
                    }
                }
            });
        }
    });
}

//? refills_twice wrong_unit overdraws
