//! What a function does that concerns other threads, its callees included.

use super::value::{Binding, Site, Value, Values};
use crate::mir::FnPath;
use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

/// A summary is cut off at so many events.
pub const MOST_EVENTS: usize = 1500;

/// Once a budget of the whole crate is spent, only so many events of each summary are used.
pub const FEW_EVENTS: usize = 50;

/// As a count, it is not known.
pub const MANY: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    Exclusive,
    Shared,
    /// Shared, and it does not wait for a writer that only waits.
    Recursive,
    /// The initialiser of a once-cell runs.
    Once,
    Permit,
}

/// How a thread waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Manner {
    Blocking,
    /// It blocks, and panics in a task.
    OutsideTasks,
    Awaited,
    /// It blocks for a limited time.
    Timed,
    /// Its future is dropped if something else comes first.
    Raced,
    /// For a cell that no other thread can reach, and that panics instead.
    Local,
}

/// What one thread waits for, and another brings about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Signal {
    Message,
    /// In a bounded channel.
    Room,
    /// The end of a thread.
    End,
    Condition,
    /// A notification with no lock, or an `unpark`.
    Notice,
    Barrier,
    Time,
    /// The end of a future that the thread polls itself.
    Output,
}

/// What a waiter has looked at before it goes to sleep.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    Nothing,
    /// It sleeps while this `bool` under the lock has this value.
    Flag(Value, bool),
    /// An atomic or another lock's content, while it has this lock.
    Outside(Value, Value),
    /// It has looked before it began to listen.
    TooEarly,
    /// It listens anew in each round of a loop, beside other futures.
    Anew,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dependence {
    /// The value that is written is computed from the one that was read.
    Data,
    /// The write is decided by the value that was read.
    Control,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Closure,
    Future,
    Method { path: FnPath, is_awaited: bool },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Take(Access, Manner),
    Wait(Signal, Manner),
    /// With `is_kept`, it also counts for a thread that waits later.
    Wake {
        signal: Signal,
        is_kept: bool,
    },
    /// An `await` that may let other tasks run.
    Suspend,
    Sleep(Signal, Check),
    Write {
        /// `None` for an atomic.
        lock: Option<Value>,
        flag: Option<bool>,
        /// A bit for each parameter that the value depends on.
        parameters: u32,
        /// Whether it stands whatever was read before, as a `fetch_add` does.
        is_whole: bool,
    },
    /// A write that rests on the read at this site, with nothing to keep others out in between.
    Update(Dependence, Site),
    /// The object is a place, which now has this value.
    Keep(Value),
    /// A call that only a caller can resolve. The object is the closure, the future or the receiver.
    Invoke(Target, Vec<Value>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hold {
    pub lock: Value,
    pub access: Access,
    /// Whether others block their threads to wait for it.
    pub blocks: bool,
    pub is_local: bool,
    /// Whether the thread had waited for another before, which may be past the lock by then.
    pub follows_wait: bool,
    pub since: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Runner {
    Thread,
    Task,
    /// One of the futures that a task polls side by side.
    Branch,
    /// A closure that unknown code may run at any time.
    Callback,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Thread {
    pub id: Value,
    pub runner: Runner,
    /// How many of it can run at once.
    pub count: u32,
}

/// That a value is, or is not, a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    pub value: Value,
    pub number: i128,
    pub is_equal: bool,
}

/// Two events with one key are merged, which keeps a summary small however many paths lead to them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub action: Action,
    pub object: Value,
    /// An action is listed once with none, and once with each lock that is held meanwhile.
    pub under: Option<Hold>,
    /// A caller's lock that is not held meanwhile.
    pub released: Option<Value>,
    /// The spawns that lead to it, the outermost first.
    pub threads: Vec<Thread>,
    /// What the parameters must be.
    pub conditions: Vec<Fact>,
    /// For a blocking wait or a wake-up, the call in async code that leads to it.
    pub in_async: Option<Site>,
    /// For the actions that are told apart by their place.
    pub place: Option<Site>,
}

/// A lock or a message that a thread waits for before it wakes another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Need {
    pub object: Value,
    /// If not, it waits only between two rounds of a loop.
    pub is_first: bool,
}

/// Whether the code compares two objects before it takes their locks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Compared {
    No,
    ForEquality,
    ForOrder,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub key: Key,
    /// The locks that are held whenever it happens.
    pub gates: Vec<(Value, Access)>,
    /// The threads that may be running then, or when its own thread starts.
    pub beside: Vec<Value>,
    pub times: u32,
    /// The calls that lead to it, and then its own place.
    pub trace: Vec<Site>,
    /// The one of those in the function that holds `under`.
    pub at: Site,
    pub needs: Vec<Need>,
    pub compared: Compared,
    /// For a wait, whether its thread cannot end without it.
    pub is_always: bool,
    /// For a write, whether a notification follows.
    pub is_announced: bool,
    /// Whether it rests on one of several `impl`s that a trait object may have.
    pub is_guess: bool,
}

#[derive(Clone, Default)]
pub struct Events {
    all: IndexMap<Key, Event, FxBuildHasher>,
    pub is_cut_off: bool,
}

/// A look at shared state, on which a value depends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Read {
    pub object: Value,
    pub kind: Reading,
    /// Of the atomic operation, or where the lock is taken.
    pub site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Load,
    /// An atomic operation that also writes.
    Exchange,
    Locked,
    /// Through a guard that also writes.
    Changed,
}

/// A value, and what it is computed from.
#[derive(Clone, Debug, PartialEq)]
pub struct Datum {
    pub value: Value,
    pub parameters: u32,
    pub reads: Vec<Read>,
}

/// What a call leaves to its caller.
#[derive(Clone)]
pub struct Outcome {
    pub result: Datum,
    /// The locks whose guards are in the result.
    pub holds: Vec<Hold>,
    pub started: Vec<Value>,
    pub joined: Vec<Value>,
    pub waited: Waited,
}

/// Whether a thread has waited for another so far.
#[derive(Clone, Copy, Default)]
pub struct Waited {
    pub for_signal: bool,
    /// In a loop on an atomic, as for a lock of its own making.
    pub by_spinning: bool,
}

#[derive(Clone)]
pub struct Summary {
    pub events: Vec<Event>,
    pub outcome: Outcome,
    /// The leaves of the outcome's values.
    pub returned: Vec<Value>,
}

impl Access {
    /// Whether a thread that asks for a lock so may wait for one that has it as `held`.
    pub fn waits_for(self, held: Access) -> bool {
        !matches!(
            (self, held),
            (
                Access::Shared | Access::Recursive,
                Access::Shared | Access::Recursive
            )
        )
    }
}

impl Manner {
    pub fn is_endless(self) -> bool {
        matches!(
            self,
            Manner::Blocking | Manner::OutsideTasks | Manner::Awaited
        )
    }
}

impl Fact {
    pub fn allows(&self, number: i128) -> bool {
        (number == self.number) == self.is_equal
    }

    pub fn contradicts(&self, other: &Fact) -> bool {
        self.value == other.value
            && (self.is_equal && !other.allows(self.number)
                || other.is_equal && !self.allows(other.number))
    }
}

impl Action {
    /// Whether it matters which locks are held meanwhile.
    pub fn minds_locks(&self) -> bool {
        match self {
            Action::Take(_, manner) => manner.is_endless() || *manner == Manner::Local,
            Action::Wait(signal, manner) => manner.is_endless() && *signal != Signal::Output,
            Action::Suspend | Action::Invoke(..) => true,
            _ => false,
        }
    }

    /// Whether it stops all the tasks of a thread, and not only for a short critical section.
    pub fn stalls_tasks(&self) -> bool {
        matches!(
            self,
            Action::Take(_, Manner::OutsideTasks)
                | Action::Wait(_, Manner::Blocking | Manner::OutsideTasks | Manner::Timed)
        )
    }
}

impl Event {
    pub fn new(action: Action, object: Value, site: Site) -> Event {
        let has_place = matches!(
            action,
            Action::Sleep(..)
                | Action::Update(..)
                | Action::Wake {
                    signal: Signal::Condition | Signal::Notice,
                    ..
                }
                | Action::Write { flag: Some(_), .. }
        );
        Event {
            key: Key {
                action,
                object,
                under: None,
                released: None,
                threads: Vec::new(),
                conditions: Vec::new(),
                in_async: None,
                place: has_place.then_some(site),
            },
            gates: Vec::new(),
            beside: Vec::new(),
            times: 1,
            trace: Vec::new(),
            at: site,
            needs: Vec::new(),
            compared: Compared::No,
            is_always: true,
            is_announced: false,
            is_guess: false,
        }
    }

    /// Whether the function's caller waits for it, as it does not for a thread that the function spawns.
    pub fn is_inline(&self) -> bool {
        (self.key.threads.iter()).all(|thread| thread.runner == Runner::Branch)
    }

    pub fn site(&self) -> Site {
        self.trace.last().copied().unwrap_or(self.at)
    }

    /// In the terms of a caller.
    pub fn bound(&self, values: &mut Values, binding: &mut Binding<'_>) -> Event {
        let mut event = self.clone();
        let key = &mut event.key;
        let mut all = vec![&mut key.object];
        match &mut key.action {
            Action::Sleep(_, Check::Flag(one, _))
            | Action::Write {
                lock: Some(one), ..
            }
            | Action::Keep(one) => all.push(one),
            Action::Sleep(_, Check::Outside(one, other)) => all.extend([one, other]),
            Action::Invoke(_, arguments) => all.extend(arguments),
            _ => {}
        }
        all.extend(key.under.iter_mut().map(|hold| &mut hold.lock));
        all.extend(&mut key.released);
        all.extend(key.threads.iter_mut().map(|thread| &mut thread.id));
        all.extend(key.conditions.iter_mut().map(|fact| &mut fact.value));
        all.extend(event.gates.iter_mut().map(|(lock, _)| lock));
        all.extend(&mut event.beside);
        all.extend(event.needs.iter_mut().map(|need| &mut need.object));
        for value in all {
            let bound = values.bound(*value, binding);
            *value = values.payload(bound);
        }
        event
    }

    fn merge(&mut self, other: Event) {
        // One call is walked once for each set of locks that may be held at it.
        self.times = match self.trace == other.trace {
            true => self.times.max(other.times),
            false => self.times.saturating_add(other.times),
        };
        self.gates.retain(|gate| other.gates.contains(gate));
        add_new(&mut self.beside, other.beside);
        self.needs.retain_mut(|need| {
            let twin = other.needs.iter().find(|own| own.object == need.object);
            need.is_first &= twin.is_some_and(|twin| twin.is_first);
            twin.is_some()
        });
        self.compared = self.compared.min(other.compared);
        self.is_always |= other.is_always;
        self.is_announced &= other.is_announced;
        self.is_guess &= other.is_guess;
    }
}

impl Events {
    pub fn add(&mut self, event: Event) {
        let is_full = self.all.len() >= MOST_EVENTS;
        match self.all.entry(event.key.clone()) {
            Entry::Occupied(known) => known.into_mut().merge(event),
            Entry::Vacant(_) if is_full => self.is_cut_off = true,
            Entry::Vacant(free) => drop(free.insert(event)),
        }
    }

    pub fn into_vec(self) -> Vec<Event> {
        self.all.into_values().collect()
    }
}

impl Datum {
    pub const UNKNOWN: Datum = Datum::of(Value::UNKNOWN);

    /// So many reads are remembered.
    const MOST_READS: usize = 6;

    pub const fn of(value: Value) -> Datum {
        Datum {
            value,
            parameters: 0,
            reads: Vec::new(),
        }
    }

    pub fn derived<'d>(value: Value, from: impl IntoIterator<Item = &'d Datum>) -> Datum {
        let mut datum = Datum::of(value);
        from.into_iter().for_each(|other| datum.depend_on(other));
        datum
    }

    pub fn depend_on(&mut self, other: &Datum) {
        self.parameters |= other.parameters;
        add_new(&mut self.reads, other.reads.iter().copied());
        self.reads.truncate(Datum::MOST_READS);
    }
}

impl Waited {
    pub fn include(&mut self, other: Waited) {
        self.for_signal |= other.for_signal;
        self.by_spinning |= other.by_spinning;
    }
}

impl Outcome {
    pub fn of(result: Datum) -> Outcome {
        Outcome {
            result,
            holds: Vec::new(),
            started: Vec::new(),
            joined: Vec::new(),
            waited: Waited::default(),
        }
    }

    pub fn unknown() -> Outcome {
        Outcome::of(Datum::UNKNOWN)
    }

    /// Adds what `other` does to threads.
    pub fn include(&mut self, other: &Outcome) {
        add_new(&mut self.started, other.started.iter().copied());
        add_new(&mut self.joined, other.joined.iter().copied());
        self.waited.include(other.waited);
    }
}

/// The bit of the parameter in this local.
pub fn parameter_bit(local: usize) -> u32 {
    1u32.checked_shl(local as u32).unwrap_or(0)
}

pub fn add_new<T: PartialEq>(all: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for one in more {
        if !all.contains(&one) {
            all.push(one);
        }
    }
}
