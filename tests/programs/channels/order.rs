use refine::prelude::*;
use std::sync::mpsc::channel;

#[ensures(true)]
fn main() {
    let (sender, receiver) = channel();
    sender.send(1).unwrap();
    let first = receiver.recv().unwrap();
    //+ remembered: assert!(first == 1); //~ remembered: panic
    drop(sender);
    let last = receiver.recv().ok();
    //+ closed: last.unwrap(); //~ closed: panic: unwrap
}
