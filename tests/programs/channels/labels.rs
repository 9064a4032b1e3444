use refine::prelude::*;
use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};

#[invariant(|limit: Int| self.0 < limit)]
struct Below(u8);

#[requires(labelled(replies, 10))]
fn answer(replies: &Sender<Below>) {
    replies.send(Below(9)).unwrap();
    //+ too_large: replies.send(Below(10)).unwrap(); //~ too_large: invariant: `self.0 < limit` of `Below` can be false when the message is sent
}

#[requires(labelled(replies, 10))]
fn drain(replies: Receiver<Below>) {
    if let Ok(first) = replies.try_recv() {
        assert!(first.0 < 10);
    }
    for reply in replies.try_iter() {
        assert!(reply.0 < 10);
        //+ too_precise: assert!(reply.0 < 9); //~ too_precise: panic
    }
    for reply in replies {
        assert!(reply.0 < 10);
    }
}

//+ generic: #[ensures(true)]
fn forward<T>(to: &Sender<T>, message: T) {
    let _ = to.send(message); //~ generic: unsupported: depends on the channel //~ through_a_helper: invariant
}

fn main() {
    let (small, from_small) = channel();
    ghost!(label(small, 10)); //- unlabelled
    //+ twice: ghost!(label(small, 200)); //~ twice: unsupported: right after the statement that makes the channel
    let (large, from_large) = sync_channel(1);
    //+ late: large.try_send(Below(0)).ok();
    //+ circular: ghost!(label(large, if labelled(large, 1) { 2 } else { 1 })); //~ circular: unsupported: right after
    ghost!(label(from_large, 200)); //~ late: unsupported: right after
    answer(&small.clone()); //~ unlabelled: precondition: labelled(replies, 10)
    large.send(Below(199)).unwrap();
    forward(&small, Below(1));
    //+ through_a_helper: forward(&small, Below(99));
    crossbeam::select! { recv(crossbeam::channel::never::<Below>()) -> _ => {}, default => {} } 
    //+ mixed_up: drain(from_large); //~ mixed_up: precondition
    drop(small);
    drain(from_small);
}
