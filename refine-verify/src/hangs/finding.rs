//! What the search reports, and the path of each thread that takes part.

use super::event::{Access, Action, Event, Runner, Signal};
use super::value::{Site, Value};
use super::world::World;
use crate::mir::BodyId;
use crate::source::Span;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Severity {
    Error,
    /// It is risky, but the code does not show that it can go wrong.
    Warning,
}

/// What a thread waits for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Awaited {
    Lock,
    Message,
    Room,
    Thread,
    Notification,
    Barrier,
    Time,
    Future,
}

/// Each text names a lock or another object.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Problem {
    Twice(String),
    ReadTwice(String),
    BorrowedTwice(String),
    InitialisesItself(String),
    SecondPermit(String),
    Cycle {
        held: String,
        taken: String,
    },
    /// Two locks of one kind, in an order that the data decides.
    AnyOrder(String),
    GuardAcrossAwait(String),
    BlocksInTask {
        on: Awaited,
        panics: bool,
    },
    WaitsUnderLock {
        on: Awaited,
        lock: String,
    },
    WaitsInCircle(Awaited),
    NoCondition,
    NeverNotified(String),
    SetInSilence(String),
    SetOutsideLock {
        flag: String,
        lock: String,
    },
    ListensLate,
    ListensAnew,
    LoadThenStore(String),
    CheckThenAct(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub problem: Problem,
    pub severity: Severity,
    pub at: Span,
    /// Each place that takes part, with what happens there.
    pub places: Vec<(Span, String)>,
    /// For each thread, who it is and the functions that it goes through.
    pub paths: Vec<(String, Vec<String>)>,
}

impl From<Signal> for Awaited {
    fn from(signal: Signal) -> Awaited {
        match signal {
            Signal::Message => Awaited::Message,
            Signal::Room => Awaited::Room,
            Signal::End => Awaited::Thread,
            Signal::Condition | Signal::Notice => Awaited::Notification,
            Signal::Barrier => Awaited::Barrier,
            Signal::Time => Awaited::Time,
            Signal::Output => Awaited::Future,
        }
    }
}

impl Awaited {
    pub fn described(self) -> &'static str {
        match self {
            Awaited::Lock => "a lock",
            Awaited::Message => "a message",
            Awaited::Room => "room in a channel",
            Awaited::Thread => "another thread or task to end",
            Awaited::Notification => "a notification",
            Awaited::Barrier => "the others at a barrier",
            Awaited::Time => "time to pass",
            Awaited::Future => "a future",
        }
    }
}

impl Severity {
    pub fn error_if(is_shown: bool) -> Severity {
        if is_shown {
            Severity::Error
        } else {
            Severity::Warning
        }
    }
}

impl World<'_> {
    pub fn span(&self, site: Site) -> &Span {
        let block = &self.summaries.krate.body(site.body).blocks[site.block.0];
        site.statement
            .map_or(&block.span, |own| &block.statements[own as usize].span)
    }

    /// `otherwise` is for an object that no field or variable names.
    pub fn name(&self, object: Value, otherwise: &str) -> String {
        let all = &self.summaries;
        let name = all
            .homes
            .name(all.krate, &all.values, object, |step| self.is_telling(step));
        name.unwrap_or_else(|| otherwise.to_owned())
    }

    pub fn lock_name(&self, lock: Value) -> String {
        self.name(lock, "a lock")
    }

    /// Each of `threads` has the events of one thread. The finding is at `site`, and about the first.
    pub fn finding(
        &self,
        problem: Problem,
        severity: Severity,
        site: Site,
        threads: &[&[&Event]],
    ) -> Finding {
        let is_guess = threads
            .iter()
            .copied()
            .flatten()
            .any(|event| event.is_guess);
        let mut places: Vec<(Span, String)> = Vec::new();
        for event in threads.iter().copied().flatten() {
            for (site, text) in self.places(event) {
                let span = self.span(site);
                if places.iter().all(|(own, _)| own != span) {
                    places.push((span.clone(), text));
                }
            }
        }
        let at = self.span(site).clone();
        if places.iter().all(|(own, _)| *own != at) {
            places.push((at.clone(), "through this call".to_owned()));
        }
        Finding {
            problem,
            severity: if is_guess {
                Severity::Warning
            } else {
                severity
            },
            at,
            places,
            paths: Vec::from_iter(threads.iter().map(|events| self.path(events[0]))),
        }
    }

    fn places(&self, event: &Event) -> Vec<(Site, String)> {
        let object = event.key.object;
        let mut text = match event.key.action {
            Action::Take(Access::Once, _) => {
                format!("here {} is initialised", self.name(object, "a cell"))
            }
            Action::Take(Access::Permit, _) => format!(
                "here a permit of {} is taken",
                self.name(object, "a semaphore")
            ),
            Action::Take(..) => format!("here {} is taken", self.lock_name(object)),
            Action::Wait(signal, _) | Action::Sleep(signal, _) => {
                format!("here it waits for {}", Awaited::from(signal).described())
            }
            Action::Wake { signal, .. } => match signal {
                Signal::Message => "here the message is sent",
                Signal::Room => "here a message is taken out",
                Signal::Barrier => "here it gets to the barrier",
                _ => "here is the notification",
            }
            .to_owned(),
            Action::Suspend => "here other tasks can run".to_owned(),
            _ => format!("here {} is written", self.name(object, "the value")),
        };
        let mut places = Vec::new();
        if let Action::Update(_, read) = event.key.action {
            places.push((
                read,
                format!("here {} is read", self.name(object, "the value")),
            ));
        }
        if let Some(hold) = event.key.under {
            let held = self.lock_name(hold.lock);
            text += &format!(" while {held} is held");
            places.push((hold.since, format!("{held} is held since here")));
            if event.at != event.site() && self.span(event.at) != self.span(hold.since) {
                places.push((event.at, format!("this runs while {held} is held")));
            }
        }
        places.insert(0, (event.site(), text));
        places
    }

    fn path(&self, event: &Event) -> (String, Vec<String>) {
        let spawn = event.key.threads.last().and_then(|thread| {
            let site = self.summaries.values.origin(thread.id)?.site;
            Some((thread.runner, self.span(site)))
        });
        let who = match spawn {
            Some((Runner::Thread, at)) => format!("a thread that starts at {at}"),
            Some((Runner::Task, at)) => format!("a task that starts at {at}"),
            Some((Runner::Branch, at)) => format!("one of the futures at {at}"),
            Some((Runner::Callback, at)) => format!("a closure that is handed over at {at}"),
            None if self.summaries.krate.is_main(event.trace[0].body) => {
                "the main thread".to_owned()
            }
            None => "a caller".to_owned(),
        };
        let mut functions = Vec::from_iter(event.trace.iter().map(|site| self.function(site.body)));
        functions.dedup();
        (who, functions)
    }

    /// A closure goes by the function that it is written in.
    fn function(&self, id: BodyId) -> String {
        let krate = self.summaries.krate;
        let path = krate.path_of(id);
        let names = path.split("::").filter(|name| !name.starts_with('{'));
        let owner = krate
            .body(id)
            .arguments()
            .first()
            .map(|ty| ty.referent().name());
        let owner = owner
            .and_then(|name| name.rsplit("::").next())
            .filter(|name| !name.is_empty());
        let names = names.filter_map(|name| {
            if name.starts_with('<') {
                owner
            } else {
                Some(name)
            }
        });
        Vec::from_iter(names).join("::")
    }
}
