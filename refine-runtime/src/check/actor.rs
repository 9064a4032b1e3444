//! Who takes a step: a thread, or a task on it.

use parking_lot::Mutex;
use std::collections::HashMap;
use std::fmt::{self, Display};
use std::sync::OnceLock;
use std::task::Waker;
use std::thread::{self, Thread};

/// With more than these, all tasks get new numbers.
const MOST_TASKS: usize = 4096;

type Namer = Box<dyn Fn() -> Option<String> + Send + Sync>;

static NAMER: OnceLock<Namer> = OnceLock::new();

/// Names tasks in messages and traces as the executor does, which `current` asks. Only the first call counts.
///
/// Without it, a step that awaits has a number for its task, and any other step has only its thread. With tokio,
/// write `name_tasks(tokio::task::try_id)`.
///
/// ```
/// # fn current_task() -> Option<u64> { None }
/// refine::checks::name_tasks(current_task);
/// ```
#[inline]
pub fn name_tasks<T: Display + 'static>(current: fn() -> Option<T>) {
    if super::CHECKED {
        NAMER.get_or_init(|| Box::new(move || current().map(|task| task.to_string())));
    }
}

#[derive(Clone)]
pub(crate) struct Actor {
    thread: Thread,
    pub(crate) task: Option<String>,
}

impl Actor {
    pub(crate) fn current() -> Actor {
        Actor {
            thread: thread::current(),
            task: NAMER.get().and_then(|name| name()),
        }
    }

    pub(crate) fn thread(&self) -> String {
        let number: String = format!("{:?}", self.thread.id())
            .matches(char::is_numeric)
            .collect();
        match self.thread.name() {
            Some("main") => "main".into(),
            name => format!("{} #{number}", name.unwrap_or("thread")),
        }
    }
}

/// A task is the same on any thread.
impl PartialEq for Actor {
    fn eq(&self, other: &Actor) -> bool {
        self.task == other.task && (self.task.is_some() || self.thread.id() == other.thread.id())
    }
}

impl Display for Actor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.task {
            Some(task) => write!(f, "task {task}"),
            None => f.write_str(&self.thread()),
        }
    }
}

/// Numbers the tasks of an instance by the addresses in their wakers.
#[derive(Default)]
pub(crate) struct Tasks(Mutex<Numbers>);

#[derive(Default)]
struct Numbers {
    forgotten: usize,
    /// While a waker is kept, no later task gets its address.
    known: HashMap<usize, (usize, Waker)>,
}

impl Tasks {
    pub(super) fn actor(&self, waker: Option<Waker>) -> Actor {
        let mut actor = Actor::current();
        if let (Some(waker), None) = (waker, NAMER.get()) {
            actor.task = Some(self.number(&waker).to_string());
        }
        actor
    }

    fn number(&self, waker: &Waker) -> usize {
        let mut numbers = self.0.lock();
        let next = numbers.forgotten + numbers.known.len() + 1;
        let known = numbers.known.entry(waker.data().addr());
        let number = known.or_insert_with(|| (next, waker.clone())).0;
        if numbers.known.len() > MOST_TASKS {
            numbers.forgotten = next;
            // A task may end with its last waker, and take a step as it does.
            let _old = std::mem::take(&mut numbers.known);
            drop(numbers);
        }
        number
    }
}
