//! The last steps of each thread, for the message of a violation.

use super::order::Place;
use std::collections::VecDeque;
use std::fmt;
use std::thread::{self, Thread};

const THREADS: usize = 32;
const STEPS_OF_EACH: usize = 3;

#[derive(Default)]
pub(crate) struct Recent {
    count: u64,
    threads: Vec<(Thread, VecDeque<Taken>)>,
}

#[derive(Clone, Copy)]
struct Taken {
    number: u64,
    action: &'static str,
    at: Place,
}

pub(crate) fn name_of(thread: &Thread) -> String {
    let number: String = format!("{:?}", thread.id())
        .matches(char::is_numeric)
        .collect();
    match thread.name() {
        Some("main") => "main".into(),
        name => format!("{} #{number}", name.unwrap_or("thread")),
    }
}

impl Recent {
    pub(super) fn note(&mut self, action: &'static str, at: Place) {
        let own = thread::current();
        let position = self
            .threads
            .iter()
            .position(|(thread, _)| thread.id() == own.id());
        let position = position.unwrap_or_else(|| {
            if self.threads.len() == THREADS {
                self.threads.sort_by_key(|(_, steps)| {
                    std::cmp::Reverse(steps.back().map(|last| last.number))
                });
                self.threads.pop();
            }
            self.threads.push((own, VecDeque::new()));
            self.threads.len() - 1
        });
        let steps = &mut self.threads[position].1;
        if steps.len() == STEPS_OF_EACH {
            steps.pop_front();
        }
        self.count += 1;
        steps.push_back(Taken {
            number: self.count,
            action,
            at,
        });
    }
}

impl fmt::Display for Recent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut all = Vec::from_iter(
            self.threads
                .iter()
                .flat_map(|(thread, steps)| steps.iter().map(move |step| (thread, step))),
        );
        all.sort_by_key(|(_, step)| step.number);
        all.iter()
            .try_for_each(|(thread, Taken { number, action, at })| {
                write!(
                    f,
                    "\n earlier: step {number}, `{action}` by {} at {at}",
                    name_of(thread)
                )
            })
    }
}
