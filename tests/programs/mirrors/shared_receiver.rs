//! A generic queue whose consumers share the receiver behind a lock.
use refine::prelude::*;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

#[ats]
mod fifo {
    pub struct State<T> { items: Seq<T> }
    #[init]
    fn init<T>(s: &State<T>) -> bool { s.items.is_empty() }
    #[action]
    fn push<T>(s: &mut State<T>, item: T) { s.items.push(item); }
    #[action]
    fn pop<T>(s: &mut State<T>, item: T) { require!(s.items.len() > 0 && s.items[0] == item); s.items.pop_front(); }
}

#[invariant(self.link.is_for(&self.sender), self.link.is_for(&self.receiver))]
struct Queue<T> {
    sender: Sender<T>,
    receiver: Arc<Mutex<Receiver<T>>>,
    link: Link<fifo::items<T>>,
}

impl<T> Queue<T> {
    #[ensures(true)]
    fn new() -> Self {
        let items = start!(fifo { items: [] }, shares(items));
        let (sender, receiver) = channel();
        let link = items.into_link_for(&sender);
        //+ crossed: let (_, receiver) = channel();
        Self { sender, receiver: Arc::new(Mutex::new(receiver)), link }
    } //~ crossed: invariant: self.receiver

    #[ensures(true)]
    fn push(&self, item: T) {
        let seen = ghost!(item);
        next!(|done| if done.is_ok() { fifo::push(seen) }, with(self.link), self.sender.send(item)).unwrap();
    }

    #[ensures(true)]
    fn pop(&self) -> T {
        //+ replaced: *self.receiver.lock().unwrap() = channel().1; //~ replaced: invariant: keeps an end of one channel
        next!(|got| if let Ok(item) = got { fifo::pop(item) }, with(self.link), self.receiver.lock().unwrap().recv()).unwrap()
    }
}

impl<T> Clone for Queue<T> {
    fn clone(&self) -> Self {
        Self { sender: self.sender.clone(), receiver: self.receiver.clone(), link: self.link.clone() }
    }
}

//+ swapped: #[ensures(true)] fn swap<U>(lock: &Mutex<U>, new: U) { *lock.lock().unwrap() = new; } //~ swapped: unsupported: generic code

fn main() {
    let queue = Queue::new();
    let other = queue.clone();
    let consumer = std::thread::spawn(move || other.pop());
    queue.push(1u8);
    consumer.join().unwrap();
}
