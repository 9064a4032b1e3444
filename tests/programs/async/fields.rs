use refine::prelude::*;
use tokio::sync::{Mutex, RwLock};

type Level = RwLock<u8>;

#[invariant]
struct Tank {
    top: u8,
    #[invariant(|level| level <= self.top)]
    level: Mutex<u8>,
    #[invariant(|level: &u8| level <= self.top)] //- mistyped
    //+ mistyped: #[invariant(|level: &u16| level <= self.top)]
    reserve: Level, //~ mistyped: unsupported: no lock or atomic of what the closure takes
}

impl Tank {
    async fn fill(&self) {
        let mut level = self.level.lock().await;
        *level = *self.reserve.read().await;
        //+ spilt: *level = level.saturating_add(1);
    } //~ spilt: invariant: when the lock is released
}

#[tokio::main]
async fn main() {
    Tank { top: 9, level: Mutex::new(0), reserve: RwLock::new(4) }.fill().await;
}
