//! A step whose operation awaits. It runs only while it is polled, and has no thread and no turn in between.

use super::Operation;
use super::inside::{Inside, Io, enter, inside, is_in_operation, leave};
use super::lease::Lease;
use super::order::{AnyLock, Ticket};
use parking_lot::Mutex;
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Wake, Waker};

pub(super) struct Suspendable {
    block: u64,
    lock: Arc<dyn AnyLock>,
    lease: Arc<Lease>,
    pub(super) elsewhere: Elsewhere,
    state: Mutex<State>,
}

struct State {
    ticket: Ticket,
    /// `Some` while the step is suspended.
    kept: Option<Io>,
    /// The task's waker, and the one that the operation is given.
    wakers: Option<[Waker; 2]>,
}

/// Set once an operation has given work to another thread or task, so that it can take effect between its polls.
#[derive(Clone, Default)]
pub(super) struct Elsewhere(Arc<AtomicBool>);

impl Elsewhere {
    pub(super) fn is_set(&self) -> bool {
        self.0.load(SeqCst)
    }

    pub(super) fn set(&self) {
        self.0.store(true, SeqCst);
    }
}

thread_local! {
    /// An executor's own threads wake tasks for timers and sockets, and other threads for work that they have done.
    static POLLS_STEPS: Cell<bool> = const { Cell::new(false) };
}

struct Watch {
    elsewhere: Elsewhere,
    task: Waker,
}

impl Wake for Watch {
    fn wake(self: Arc<Self>) {
        if !is_in_operation() && !POLLS_STEPS.get() {
            self.elsewhere.set();
        }
        self.task.wake_by_ref();
    }
}

impl Suspendable {
    pub(super) fn new(
        block: u64,
        lock: Arc<dyn AnyLock>,
        lease: Arc<Lease>,
        ticket: Ticket,
    ) -> Arc<Suspendable> {
        Arc::new(Suspendable {
            block,
            lock,
            lease,
            elsewhere: Elsewhere::default(),
            state: Mutex::new(State {
                ticket,
                kept: None,
                wakers: None,
            }),
        })
    }

    pub(super) fn current() -> Option<Arc<Suspendable>> {
        inside(|inside| inside.suspendable.clone()).flatten()
    }

    pub(super) fn ticket(&self) -> Ticket {
        self.state.lock().ticket
    }

    /// The waker of the task that has polled it last.
    pub(super) fn task(&self) -> Option<Waker> {
        let state = self.state.lock();
        state.wakers.as_ref().map(|[task, _]| task.clone())
    }

    pub(super) fn suspend(&self) {
        if let Some(left) = leave(self.block) {
            let mut state = self.state.lock();
            state.kept = Some(left.io);
            self.lock.suspend(&state.ticket, &self.elsewhere);
        }
    }

    pub(super) fn resume(self: &Arc<Self>) {
        let mut state = self.state.lock();
        let Some(io) = state.kept.take() else { return };
        self.lock.resume(&mut state.ticket, &self.elsewhere);
        enter(Inside {
            block: self.block,
            io,
            step: Some((self.lock.clone(), state.ticket)),
            suspendable: Some(self.clone()),
            _stdout: None,
        });
    }

    /// Gives the waker to poll the operation with. `None` if the step stays suspended until `task` is woken.
    pub(super) fn resume_to_poll(self: &Arc<Self>, task: &Waker) -> Option<Waker> {
        POLLS_STEPS.set(true);
        self.resume();
        let ticket = self.ticket();
        let spawns = ticket.operation == Operation::Spawns;
        let has_spawned = spawns && self.elsewhere.is_set();
        if !has_spawned && !self.lease.admits(&ticket, task) {
            self.suspend();
            return None;
        }
        if spawns {
            self.elsewhere.set();
        }
        let mut state = self.state.lock();
        state.wakers.take_if(|[last, _]| !last.will_wake(task));
        let [_, own] = state.wakers.get_or_insert_with(|| {
            let (elsewhere, own) = (self.elsewhere.clone(), task.clone());
            match ticket.operation {
                Operation::AwaitsCall => [
                    task.clone(),
                    Arc::new(Watch {
                        elsewhere,
                        task: own,
                    })
                    .into(),
                ],
                _ => [task.clone(), own],
            }
        });
        Some(own.clone())
    }

    /// Ends a step that is dropped at an `await`, and gives what it has done. `None` if it is running.
    pub(super) fn cancel(&self) -> Option<Io> {
        let mut state = self.state.lock();
        let io = state.kept.take()?;
        self.lock.cancel(&state.ticket);
        Some(io)
    }
}
