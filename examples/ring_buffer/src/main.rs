//! One thread sends squares to another through a ring of cells, without a lock.

mod model;

use model::squares;
use refine::prelude::*;
use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::{array, env, thread};

const SLOTS: usize = 4;

type Slot = Access<MaybeUninit<u64>>;

#[invariant]
struct Ring {
    slots: [UnsafeCell<MaybeUninit<u64>>; SLOTS],
    /// How many values have been read. It wraps around, as does `tail`.
    head: AtomicUsize,
    /// How many have been written.
    tail: AtomicUsize,
    #[counted_by(tail, |count| count % (usize::MAX + 1))]
    #[invariant(|n, slot| slot.is_for(&self.slots[n % SLOTS]) && holds(slot, |value| value == Some(n * n)))]
    written: Relay<Slot>,
    #[counted_by(head, |count| count % (usize::MAX + 1))]
    #[invariant(|n, slot| slot.is_for(&self.slots[n % SLOTS]))]
    read: Relay<Slot>,
}

// SAFETY: a slot belongs to the consumer from `head` up to `tail`, and otherwise to the producer.
unsafe impl Sync for Ring {}

#[invariant(self.written.is_for(&self.ring.written) && self.read.is_for(&self.ring.read))]
#[invariant(self.read == if self.written < SLOTS { 0 } else { self.written - SLOTS })]
#[invariant(forall(self.written..SLOTS, |n| self.unused[n].is_for(&self.ring.slots[n])))]
struct Producer<'a> {
    ring: &'a Ring,
    written: Giver,
    read: Taker,
    unused: Tokens<Int, Slot>,
}

#[invariant(self.written.is_for(&self.ring.written) && self.read.is_for(&self.ring.read))]
#[invariant(self.read == self.written)]
struct Consumer<'a> {
    ring: &'a Ring,
    written: Taker,
    read: Giver,
}

impl Producer<'_> {
    #[requires(value == self.written * self.written && self.written < usize::MAX)]
    #[ensures(self.written == old(self.written) + 1)]
    fn push(&mut self, value: u64) {
        let ring = self.ring;
        let tail = ring.tail.load(Relaxed);
        while tail.wrapping_sub(ring.head.load(Acquire)) == SLOTS {
            thread::yield_now();
        }
        let slot = if tail < SLOTS {
            self.unused.take(tail)
        } else {
            ring.read.take(&mut self.read)
        };
        // SAFETY: the ring is not full, so the consumer is done with this slot.
        unsafe { (*ring.slots[tail % SLOTS].get()).write(value) };
        ring.written.put(&mut self.written, slot);
        ring.tail.store(tail.wrapping_add(1), Release);
    }
}

impl Consumer<'_> {
    #[ensures(result == old(self.read * self.read) && self.read == old(self.read) + 1)]
    fn pop(&mut self) -> u64 {
        let ring = self.ring;
        let head = ring.head.load(Relaxed);
        while ring.tail.load(Acquire) == head {
            thread::yield_now();
        }
        let slot = ring.written.take(&mut self.written);
        // SAFETY: the ring is not empty, so the producer has written this slot.
        let value = unsafe { (*ring.slots[head % SLOTS].get()).assume_init_read() };
        ring.read.put(&mut self.read, slot);
        ring.head.store(head.wrapping_add(1), Release);
        value
    }
}

fn main() {
    let count: u32 = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(9);
    let mut printed = start!(squares { count: 0 }, shares(count));
    let (written, writing, awaiting) = Relay::new();
    let (read, reading, reusing) = Relay::new();

    let slots = array::from_fn(|_| UnsafeCell::new(MaybeUninit::uninit()));
    let unused = Access::each();
    let ring = &Ring {
        slots,
        head: AtomicUsize::new(0),
        tail: AtomicUsize::new(0),
        written,
        read,
    };
    let mut producer = Producer {
        ring,
        written: writing,
        read: reusing,
        unused,
    };
    let mut consumer = Consumer {
        ring,
        written: awaiting,
        read: reading,
    };
    thread::scope(|scope| {
        scope.spawn(move || {
            for n in 0..u64::from(count) {
                producer.push(n * n);
            }
        });
        for _ in 0..count {
            let square = consumer.pop();
            next!(squares::emit(), with(printed), println!("{square}"));
        }
    });
}
