//! All jobs that have been accepted. None is ever removed.

use crate::job::{JobId, Status, Task};
use crate::model::jobs;
use refine::prelude::*;
use std::collections::HashMap;
use tokio_util::sync::CancellationToken;

#[invariant(self.share.keys() == self.jobs.keys())]
#[invariant(forall(self.share.keys(), |id| id.0 < self.next_id && self.share[id] == self.jobs[id].status))]
pub struct Table {
    next_id: u64,
    jobs: HashMap<JobId, Job>,
    pub share: Share<jobs::status>,
}

#[invariant(self.task.is_some() == (self.status == Status::Queued))]
struct Job {
    status: Status,
    /// Until the job starts or is cancelled.
    task: Option<Task>,
    cancellation: CancellationToken,
}

impl Table {
    pub fn new(share: Share<jobs::status>) -> Table {
        Table {
            next_id: 1,
            jobs: HashMap::new(),
            share,
        }
    }

    /// `None` if there is no id left.
    pub fn add(&mut self, task: Task) -> Option<JobId> {
        let id = JobId(self.next_id);
        let job = Job {
            status: Status::Queued,
            task: Some(task),
            cancellation: CancellationToken::new(),
        };
        self.next_id = self.next_id.checked_add(1)?;
        self.jobs.insert(id, job);
        Some(id)
    }

    pub fn status(&self, id: JobId) -> Option<Status> {
        Some(self.jobs.get(&id)?.status)
    }

    /// `None` if the job has been cancelled.
    pub fn start(&mut self, id: JobId) -> Option<(Task, CancellationToken)> {
        let job = self.jobs.get_mut(&id)?;
        let task = job.task.take()?;
        job.status = Status::Running;
        next!(jobs::start(id), with(self.share));
        Some((task, job.cancellation.clone()))
    }

    /// The first outcome stands. Gives the one that the job then has.
    pub fn end(&mut self, id: JobId, outcome: Status) -> Option<Status> {
        let job = self.jobs.get_mut(&id)?;
        if matches!(job.status, Status::Queued | Status::Running) {
            job.status = outcome;
            job.task = None;
            next!(jobs::end(id, outcome), with(self.share));
            job.cancellation.cancel();
        }
        Some(job.status)
    }
}
