//! A clone of a heap keeps the places of the items, whatever their clones are.
use refine::prelude::*;
use std::collections::BinaryHeap;

#[derive(Clone)] //- own_clone
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key(u8);

//+ own_clone: impl Clone for Key { fn clone(&self) -> Key { Key(!self.0) } }

#[ensures(true)]
fn falls(heap: &BinaryHeap<Key>) {
    let mut copy = heap.clone();
    if let (Some(first), Some(second)) = (copy.pop(), copy.pop()) {
        assert!(first.0 >= second.0); //~ own_clone: panic
    }
}

fn main() {
    falls(&BinaryHeap::from([Key(0), Key(1)]));
}

//? own_clone
