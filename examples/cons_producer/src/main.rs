//! A producer and a consumer share a bounded first-in, first-out buffer.

mod model;

use model::fifo;
use refine::prelude::*;
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex};
use std::{env, thread};

const CAPACITY: usize = 4;

#[invariant(self.queue == self.items)]
struct Buffer {
    items: VecDeque<u32>,
    queue: Share<fifo::queue>,
}

struct Queue {
    buffer: Mutex<Buffer>,
    not_full: Condvar,
    not_empty: Condvar,
}

impl Queue {
    fn produce(&self, item: u32) {
        let mut buffer = self.buffer.lock().unwrap();
        while buffer.items.len() >= CAPACITY {
            buffer = self.not_full.wait(buffer).unwrap();
        }
        next!(fifo::put(item), with(buffer.queue), println!("put {item}"));
        buffer.items.push_back(item);
        self.not_empty.notify_one();
    }

    fn consume(&self) {
        let mut buffer = self.buffer.lock().unwrap();
        while buffer.items.is_empty() {
            buffer = self.not_empty.wait(buffer).unwrap();
        }
        let item = buffer.items.pop_front().unwrap();
        next!(fifo::got(), with(buffer.queue), println!("got {item}"));
        self.not_full.notify_one();
    }
}

fn main() {
    let count = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(8);
    let queue = start!(
        fifo {
            queue: [],
            produced: 0,
            consumed: 0
        },
        shares(queue)
    );
    let queue = Queue {
        buffer: Mutex::new(Buffer {
            items: VecDeque::new(),
            queue,
        }),
        not_full: Condvar::new(),
        not_empty: Condvar::new(),
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            for item in 0..count {
                queue.produce(item);
            }
        });
        for _ in 0..count {
            queue.consume();
        }
    });
}
