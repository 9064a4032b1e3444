//! What the handlers and the workers share.

use crate::job::{JobId, Status, Task};
use crate::model::jobs;
use crate::table::Table;
use refine::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::Duration;
use tokio::sync::{Mutex, Semaphore, mpsc};

#[invariant]
pub struct Service {
    /// Taken before `table`.
    #[invariant(|keys| keys.share.same_instance(&self.model))]
    keys: Mutex<Keys>,
    #[invariant(|table| table.share.same_instance(&self.model))]
    pub table: Mutex<Table>,
    queue: mpsc::Sender<JobId>,
    pub permits: Arc<Semaphore>,
    pub workers: usize,
    #[limited_by(permits, self.workers)]
    pub running: AtomicUsize,
    pub timeout: Duration,
    model: Instance<jobs::State>,
}

/// The job that each idempotency key has made.
#[invariant(self.jobs == self.share)]
struct Keys {
    jobs: HashMap<String, JobId>,
    share: Share<jobs::keys>,
}

pub struct Accepted {
    pub id: JobId,
    /// If not, an earlier request with the same key has made the job.
    pub is_new: bool,
}

impl Service {
    pub fn new(queue: mpsc::Sender<JobId>, workers: usize, timeout: Duration) -> Service {
        let (status, share) = start!(
            jobs {
                status: Map::new(),
                keys: Map::new()
            },
            shares(status, keys)
        );
        Service {
            model: share.instance(),
            keys: Mutex::new(Keys {
                jobs: HashMap::new(),
                share,
            }),
            table: Mutex::new(Table::new(status)),
            queue,
            permits: Arc::new(Semaphore::new(workers)),
            workers,
            running: AtomicUsize::new(0),
            timeout,
        }
    }

    /// `None` if there is no room for the job. It changes nothing before its last `await`, so a client may go away.
    #[cancel_safe]
    #[ensures(match result { Some(job) => known(self.model, |s| jobs::has_accepted(s, job.id, key)), None => true })]
    pub async fn submit(&self, key: Option<String>, task: Task) -> Option<Accepted> {
        let mut keys = self.keys.lock().await;
        if let Some(&id) = key.as_ref().and_then(|key| keys.jobs.get(key)) {
            return Some(Accepted { id, is_new: false });
        }
        let mut table = self.table.lock().await;
        let room = self.queue.try_reserve().ok()?;
        let id = table.add(task)?;
        next!(jobs::submit(id, key), with(table.share, keys.share));
        if let Some(key) = key {
            keys.jobs.insert(key, id);
        }
        room.send(id);
        Some(Accepted { id, is_new: true })
    }

    pub async fn status(&self, id: JobId) -> Option<Status> {
        self.table.lock().await.status(id)
    }

    /// Gives the job's outcome, which is another if it had ended already.
    pub async fn cancel(&self, id: JobId) -> Option<Status> {
        self.table.lock().await.end(id, Status::Cancelled)
    }
}
