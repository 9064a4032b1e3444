use parking_lot::Mutex;
use refine::prelude::*;

#[invariant(self.0 == self.1)]
struct Pair(u8, u8);

async fn pause() {}

async fn set(pair: &Mutex<Pair>, value: u8) {
    pause().await;
    let mut pair = pair.lock();
    pair.0 = value;
    //+ cancelled: pause().await; //~ cancelled: invariant: self.0 == self.1
    pair.1 = value; //- unfinished
} //~ unfinished: invariant: when the lock is released

fn main() {
    let pair = Mutex::new(Pair(0, 0));
    drop(set(&pair, 1));
    drop(async { set(&pair, 2).await });
}
