use refine::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

#[invariant(has_counted(self.1, self.0, 1))]
struct InFlight<'a>(&'a AtomicU64, Credit);

impl Drop for InFlight<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed); //- forgetful
    } //~ forgetful: counter: can stay raised
}

async fn review() {
    tokio::time::sleep(Duration::from_millis(50)).await;
}

async fn handle(gauge: &AtomicU64) {
    let credit = Credit::owed_to(gauge);
    gauge.fetch_add(1, Ordering::Relaxed);
    //+ cancelled: tokio::task::yield_now().await; //~ cancelled: counter: when the future is cancelled
    let _in_flight = InFlight(gauge, credit);
    review().await; //~ forgetful: counter: when the future is cancelled
} //~ forgetful: counter: when the value is dropped

#[ensures(true)]
fn parse(gauge: &AtomicU64, digit: Option<u8>) -> Option<u8> {
    let _credit = Credit::owed_to(gauge);
    gauge.fetch_add(1, Ordering::Relaxed);
    //+ early: digit?;
    gauge.fetch_sub(1, Ordering::Relaxed);
    digit
} //~ early: counter: can stay raised

#[tokio::main]
async fn main() {
    let gauge = AtomicU64::new(0);
    let _ = tokio::time::timeout(Duration::from_millis(1), handle(&gauge)).await;
    parse(&gauge, None);
    println!("in flight: {}", gauge.load(Ordering::Relaxed));
}
