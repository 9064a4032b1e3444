//! A job queue with a mutex, a condvar, a map keyed by a newtype id and enum states: each job is claimed and finished once.
use refine::prelude::*;
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, refine::Value)]
struct JobId(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, refine::Value)]
enum Status {
    Queued,
    Running { worker: usize },
    Done,
}

#[ats]
mod jobs {
    use super::{JobId, Status};

    pub struct State {
        status: Map<JobId, Status>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.status.is_empty()
    }

    #[action]
    fn submit(s: &mut State, id: JobId) {
        require!(!s.status.contains_key(&id));
        s.status.insert(id, Status::Queued);
    }

    #[action]
    fn claim(s: &mut State, id: JobId, worker: usize) {
        require!(s.status.get(&id) == Some(&Status::Queued));
        s.status.insert(id, Status::Running { worker });
    }

    #[action]
    fn finish(s: &mut State, id: JobId, worker: usize) {
        require!(s.status.get(&id) == Some(&Status::Running { worker }));
        s.status.insert(id, Status::Done);
    }
}

#[invariant(forall(self.share.keys(), |id| id.0 < self.next_id && self.share[id] == self.status[id]))]
#[invariant(forall(self.ready, |id| self.share[id] == Status::Queued))]
#[invariant(forall(0..self.ready.len(), |i, j| implies(i < j, self.ready[i] != self.ready[j])))]
#[invariant(forall(|id: JobId| implies(id.0 >= self.next_id, self.share.owns(id))))]
struct Inner {
    next_id: u64,
    ready: VecDeque<JobId>,
    status: HashMap<JobId, Status>,
    closed: bool,
    share: Region<jobs::status>,
}

struct Queue {
    inner: Mutex<Inner>,
    wake: Condvar,
}

impl Queue {
    fn new() -> Self {
        let share = start!(jobs { status: Map::new() }, shares(status)).into_region();
        Queue {
            inner: Mutex::new(Inner { next_id: 0, ready: VecDeque::new(), status: HashMap::new(), closed: false, share }),
            wake: Condvar::new(),
        }
    }

    fn submit(&self) -> Option<JobId> {
        let mut inner = self.inner.lock().unwrap();
        let id = JobId(inner.next_id);
        inner.next_id = inner.next_id.checked_add(1)?;
        inner.status.insert(id, Status::Queued);
        inner.ready.push_back(id);
        next!(jobs::submit(id), with(inner.share));
        self.wake.notify_one();
        Some(id)
    }

    fn claim(&self, worker: usize) -> Option<(JobId, Region<jobs::status>)> {
        let inner = self.inner.lock().unwrap();
        let mut inner = self.wake.wait_while(inner, |inner| inner.ready.is_empty() && !inner.closed).unwrap();
        let id = inner.ready.pop_front()?; //- claimed_twice
        //+ claimed_twice: let id = *inner.ready.front()?;
        inner.status.insert(id, Status::Running { worker });
        next!(jobs::claim(id, worker), with(inner.share));
        Some((id, inner.share.take(|key| ghost!(key == id))))
    } //~ claimed_twice: invariant

    fn finish(&self, id: JobId, worker: usize, mut entry: Region<jobs::status>) {
        let mut inner = self.inner.lock().unwrap();
        inner.status.insert(id, Status::Done);
        next!(jobs::finish(id, worker), with(entry));
        //+ finished_twice: next!(jobs::finish(id, worker), with(entry)); //~ finished_twice: step
        inner.share.join(entry);
    }

    fn close(&self) {
        self.inner.lock().unwrap().closed = true;
        self.wake.notify_all();
    }
}

fn main() {
    let queue = Arc::new(Queue::new());
    let workers: Vec<_> = (0..3)
        .map(|worker| {
            let queue = Arc::clone(&queue);
            thread::spawn(move || {
                while let Some((id, entry)) = queue.claim(worker) {
                    queue.finish(id, worker, entry);
                }
            })
        })
        .collect();
    for _ in 0..10 {
        queue.submit();
    }
    queue.close();
    for worker in workers {
        worker.join().unwrap();
    }
}

//? claimed_twice finished_twice
