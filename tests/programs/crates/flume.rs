//! The messages of a flume channel keep what its label promises.
use refine::prelude::*;
use std::time::Duration;

#[invariant(|limit: Int| self.0 < limit)]
struct Slot(usize);

fn main() {
    let (slots, free) = flume::bounded(4);
    ghost!(label(slots, 3));
    slots.send(Slot(0)).unwrap();
    let _ = slots.clone().try_send(Slot(2));
    //+ too_large: let _ = slots.send_timeout(Slot(3), Duration::ZERO); //~ too_large: invariant
    drop(slots);
    let names = ["a", "b", "c"];
    if let Ok(slot) = free.recv_timeout(Duration::from_secs(1)) {
        println!("{}", names[slot.0]);
    }
    //+ may_be_empty: free.try_recv().unwrap(); //~ may_be_empty: panic
    for slot in free {
        println!("{}", names[slot.0]);
    }
}
