//! One thread sends squares to another through a ring of cells, without a lock.

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::{array, env, thread};

const SLOTS: usize = 4;

struct Ring {
    slots: [UnsafeCell<MaybeUninit<u64>>; SLOTS],
    /// How many values have been read. It wraps around, as does `tail`.
    head: AtomicUsize,
    /// How many have been written.
    tail: AtomicUsize,
}

// SAFETY: a slot belongs to the consumer from `head` up to `tail`, and otherwise to the producer.
unsafe impl Sync for Ring {}

struct Producer<'a> {
    ring: &'a Ring,
}

struct Consumer<'a> {
    ring: &'a Ring,
}

impl Producer<'_> {
    fn push(&mut self, value: u64) {
        let ring = self.ring;
        let tail = ring.tail.load(Relaxed);
        while tail.wrapping_sub(ring.head.load(Acquire)) == SLOTS {
            thread::yield_now();
        }
        // SAFETY: the ring is not full, so the consumer is done with this slot.
        unsafe { (*ring.slots[tail % SLOTS].get()).write(value) };
        ring.tail.store(tail.wrapping_add(1), Release);
    }
}

impl Consumer<'_> {
    fn pop(&mut self) -> u64 {
        let ring = self.ring;
        let head = ring.head.load(Relaxed);
        while ring.tail.load(Acquire) == head {
            thread::yield_now();
        }
        // SAFETY: the ring is not empty, so the producer has written this slot.
        let value = unsafe { (*ring.slots[head % SLOTS].get()).assume_init_read() };
        ring.head.store(head.wrapping_add(1), Release);
        value
    }
}

fn main() {
    let count: u32 = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(9);
    let slots = array::from_fn(|_| UnsafeCell::new(MaybeUninit::uninit()));
    let ring = &Ring {
        slots,
        head: AtomicUsize::new(0),
        tail: AtomicUsize::new(0),
    };
    let mut producer = Producer { ring };
    let mut consumer = Consumer { ring };
    thread::scope(|scope| {
        scope.spawn(move || {
            for n in 0..u64::from(count) {
                producer.push(n * n);
            }
        });
        for _ in 0..count {
            let square = consumer.pop();
            println!("{square}");
        }
    });
}
