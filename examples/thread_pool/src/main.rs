//! A fixed number of workers take jobs from one queue, and the pool waits for them when it is dropped.

mod model;

use model::jobs;
use refine::prelude::*;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::{env, thread};

type Job = Box<dyn FnOnce() + Send>;

struct Pool {
    queue: Option<Sender<Job>>,
    workers: Vec<JoinHandle<()>>,
}

fn work(queue: &Mutex<Receiver<Job>>) {
    loop {
        let next = queue.lock().unwrap().recv();
        match next {
            Ok(job) => job(),
            Err(_) => return,
        }
    }
}

impl Pool {
    fn new(size: usize) -> Pool {
        let (sender, receiver) = mpsc::channel();
        let receiver = Arc::new(Mutex::new(receiver));
        let mut workers = Vec::new();
        for _ in 0..size {
            let receiver = Arc::clone(&receiver);
            workers.push(thread::spawn(move || work(&receiver)));
        }
        Pool {
            queue: Some(sender),
            workers,
        }
    }

    fn execute(&self, job: impl FnOnce() + Send + 'static) {
        if let Some(queue) = &self.queue {
            queue.send(Box::new(job)).unwrap();
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        drop(self.queue.take());
        for worker in self.workers.drain(..) {
            worker.join().unwrap();
        }
    }
}

fn main() {
    let jobs: u32 = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(8);
    let (mut submitted, waiting) = start!(
        jobs {
            submitted: 0,
            waiting: Map::new()
        },
        shares(submitted, waiting)
    );
    let waiting = waiting.into_entries();
    let pool = Pool::new(4);
    for id in 0..jobs {
        let mut own = waiting.none();
        next!(jobs::submit(), with(submitted, own));
        pool.execute(move || {
            next!(jobs::run(id), with(own), println!("job {id}"));
        });
    }
}
