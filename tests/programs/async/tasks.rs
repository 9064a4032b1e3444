use refine::prelude::*;
use std::sync::Arc;
use tokio::sync::{Mutex, RwLock, broadcast, mpsc, oneshot, watch};
use tokio::task::{JoinSet, spawn_blocking};

#[ats]
mod sales {
    pub struct State {
        sold: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.sold == 0
    }

    #[action]
    fn sell(s: &mut State) {
        require!(s.sold < 3);
        s.sold += 1;
    }
}

#[invariant(self.sold == self.share && self.sold <= 3)]
struct Seats {
    sold: u32,
    share: Share<sales::sold>,
}

#[invariant(self.0 >= 1024)]
#[derive(Clone, Debug)]
struct Port(u16);

async fn sell(seats: Arc<Mutex<Seats>>, sold: mpsc::Sender<u32>) {
    let mut seats = seats.lock().await; //- two_guards
    //+ two_guards: let is_full = seats.lock().await.sold >= 3; let mut seats = seats.lock().await;
    let is_full = seats.sold >= 3; //- two_guards
    if !is_full {
        let seat = seats.sold;
        let _ = next!(sales::sell(), with(seats.share), sold.send(seat).await); //- two_sends //~ two_guards: step: s.sold < 3
        //+ two_sends: let _ = next!(sales::sell(), with(seats.share), { let _ = sold.try_send(seat); sold.try_send(seat) }); //~ two_sends: atomicity: sending this message
        seats.sold += 1;
    }
}

#[allow_panics]
async fn reset(port: Arc<RwLock<Port>>, fails: bool) {
    let mut port = port.write().await;
    //+ no_poison: port.0 = 0;
    assert!(!fails); //~ no_poison: invariant: when a panic releases the lock
    port.0 = 8080;
}

#[tokio::main]
async fn main() {
    let share = start!(sales { sold: 0 }, shares(sold));
    let (seats, (sender, _sold)) = (Arc::new(Mutex::new(Seats { sold: 0, share })), mpsc::channel(8));
    let mut sellers = JoinSet::new();
    for _ in 0..4 {
        sellers.spawn(sell(seats.clone(), sender.clone()));
    }
    while let Some(outcome) = sellers.join_next().await {
        outcome.unwrap();
    }

    let limit = 10u32;
    let half = tokio::spawn(async move { limit / 2 }).await.unwrap();
    let third = spawn_blocking(move || limit / 3).await.unwrap();
    prove!(half == 5 && third == 3);
    let task = tokio::spawn(async { 1 });
    task.abort();
    let is_done = task.await.is_ok();
    //+ aborted: prove!(is_done); //~ aborted: assertion: is_done

    let (answer, answered) = oneshot::channel();
    let _ = answer.send(Port(8080)); //- privileged
    //+ privileged: let _ = answer.send(Port(80)); //~ privileged: invariant: when the message is sent
    assert!(answered.await.unwrap().0 >= 1024);

    let port = Arc::new(RwLock::new(Port(8080)));
    let _ = tokio::spawn(reset(port.clone(), std::env::args().count() > 9)).await;
    let reading = port.read().await;
    assert!(reading.0 >= 1024);
    //+ write_under_read: drop(port.write().await); //~ write_under_read: double-lock: already holds

    // A receiver may see a later value, or lag behind.
    let (publisher, watcher) = watch::channel(Port(2000));
    publisher.send_modify(|port| port.0 = 3000); //- modified
    //+ modified: publisher.send_modify(|port| port.0 = 0); //~ modified: invariant: self.0 >= 1024
    let latest = watcher.borrow().0;
    prove!(latest >= 1024);
    //+ skipped: prove!(latest == 2000); //~ skipped: assertion: latest == 2000
    let (speaker, mut listener) = broadcast::channel(1);
    speaker.send(Port(2000)).unwrap();
    let heard = listener.recv().await;
    //+ lagged: heard.unwrap(); //~ lagged: panic: unwrap
}
