//! crossbeam's queues.

use crossbeam_queue::{ArrayQueue, SegQueue};
use refine::prelude::*;

#[foreign(versions = "0.3.5")]
use crossbeam_queue as _;

#[foreign(channel, fifo, total)]
type Bounded<T> = ArrayQueue<T>;
#[foreign(channel, fifo, total)]
type Unbounded<T> = SegQueue<T>;

// The buffer may be too large.
#[foreign(new(nonzero))]
fn with_buffer<T>() {
    ArrayQueue::<T>::new;
}

#[foreign(new, total)]
fn without_buffer<T>() {
    SegQueue::<T>::new;
}

#[foreign(send, total)]
fn push<T>() {
    ArrayQueue::<T>::push;
    SegQueue::<T>::push;
}

#[foreign(displace, total)]
fn force_push<T>() {
    ArrayQueue::<T>::force_push;
}

#[foreign(receive, total)]
fn pop<T>() {
    ArrayQueue::<T>::pop;
    SegQueue::<T>::pop;
}

#[foreign(total, synchronizes)]
fn looks<T>() {
    ArrayQueue::<T>::len;
    ArrayQueue::<T>::is_empty;
    ArrayQueue::<T>::is_full;
    ArrayQueue::<T>::capacity;
    SegQueue::<T>::len;
    SegQueue::<T>::is_empty;
}
