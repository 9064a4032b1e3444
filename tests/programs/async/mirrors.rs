//! Variables mirror an async lock and an async channel, whatever is cancelled.
use refine::prelude::*;
use tokio::sync::{Mutex, mpsc};

#[ats]
mod post {
    pub struct State<T> { bag: Seq<T>, queue: Seq<Int> }
    #[init]
    fn init<T>(s: &State<T>) -> bool { true }
    #[action]
    fn pack<T>(s: &mut State<T>, item: T) { s.bag.push(item); }
    #[action]
    fn send<T>(s: &mut State<T>, number: Int) { s.queue.push(number); }
    #[action]
    fn receive<T>(s: &mut State<T>, number: Int) { require!(s.queue.len() > 0 && s.queue[0] == number); s.queue.pop_front(); }
}

#[invariant]
struct Office<T> {
    bag: Mutex<Vec<T>>,
    #[mirrors(bag)]
    link: Link<post::bag<T>>,
}

#[ensures(true)]
async fn pack<T>(office: &Office<T>, item: T) {
    let mut bag = office.bag.lock().await;
    if bag.len() < 9 {
        next!(post::pack(item), with(office.link));
        //+ cancelled: tokio::task::yield_now().await; //~ cancelled: invariant: when the future is cancelled
        bag.push(item);
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let (bag, queue) = start!(post { bag: [], queue: [] }, shares(bag, queue));
    let office = Office { bag: Mutex::new(Vec::new()), link: bag.into_link() };
    let _ = tokio::time::timeout(std::time::Duration::from_secs(1), pack(&office, 1u8)).await;
    let (sender, mut receiver) = mpsc::channel(2);
    let link = queue.into_link_for(&sender);
    let other = link.clone();
    tokio::spawn(async move {
        let _ = next!(|sent| if sent.is_ok() { post::send(1) }, with(other), sender.send(1u8).await);
        //+ reserved: if let Ok(room) = sender.reserve().await { room.send(2); } //~ reserved: unsupported: generic or unknown code
    });
    //+ raced: let _ = next!((), with(link), tokio::time::timeout(std::time::Duration::ZERO, receiver.recv()).await); //~ raced: unsupported: one of several futures
    //+ selected: tokio::select! { _ = receiver.recv() => {}, _ = tokio::task::yield_now() => {} } //~ selected: link: no step with its link
    next!(|got| if let Some(number) = got { post::receive(number) }, with(link), receiver.recv().await);
}
