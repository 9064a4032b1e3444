use refine::prelude::*;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

#[invariant]
struct Pool {
    size: usize,
    #[invariant(|lent| lent <= self.size)]
    lent: Mutex<usize>,
    returned: Condvar,
}

impl Pool {
    #[ensures(true)]
    fn give_back(&self) {
        let mut lent = self.lent.lock().unwrap_or_else(PoisonError::into_inner);
        *lent = lent.saturating_sub(1); //- grows
        //+ grows: *lent = lent.saturating_add(1);
    } //~ grows: invariant: `lent <= self.size`

    #[ensures(true)]
    fn take(&self) {
        let lent = match self.lent.lock() {
            Ok(lent) => lent,
            Err(poisoned) => poisoned.into_inner(),
        };
        let waited = self.returned.wait_while(lent, |lent| *lent == self.size);
        *waited.unwrap() += 1; //- poison_ends_the_wait
        //+ poison_ends_the_wait: let mut lent = waited.unwrap_or_else(PoisonError::into_inner);
        //+ poison_ends_the_wait: *lent = lent.saturating_add(1);
    } //~ poison_ends_the_wait: invariant: `lent <= self.size`

    #[ensures(true)]
    fn take_within(&self, patience: Duration) {
        let is_full = |lent: &mut usize| *lent == self.size;
        let (mut lent, wait) = self.returned.wait_timeout_while(self.lent.lock().unwrap(), patience, is_full).unwrap();
        assert!(!wait.timed_out() || *lent == self.size);
        if !wait.timed_out() { //- ignores_the_time
            *lent = lent.saturating_add(1);
        } //- ignores_the_time
    } //~ ignores_the_time: invariant: `lent <= self.size`
}

fn main() {
    let pool = Pool { size: 1, lent: Mutex::new(0), returned: Condvar::new() };
    pool.take();
    pool.take_within(Duration::ZERO);
    pool.give_back();
}
