//! What the handlers and the workers share.

use crate::job::{JobId, Status, Task};
use crate::table::Table;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::Duration;
use tokio::sync::{Mutex, Semaphore, mpsc};

pub struct Service {
    /// Taken before `table`.
    keys: Mutex<Keys>,
    pub table: Mutex<Table>,
    queue: mpsc::Sender<JobId>,
    pub permits: Arc<Semaphore>,
    pub workers: usize,
    pub running: AtomicUsize,
    pub timeout: Duration,
}

/// The job that each idempotency key has made.
struct Keys {
    jobs: HashMap<String, JobId>,
}

pub struct Accepted {
    pub id: JobId,
    /// If not, an earlier request with the same key has made the job.
    pub is_new: bool,
}

impl Service {
    pub fn new(queue: mpsc::Sender<JobId>, workers: usize, timeout: Duration) -> Service {
        Service {
            keys: Mutex::new(Keys {
                jobs: HashMap::new(),
            }),
            table: Mutex::new(Table::new()),
            queue,
            permits: Arc::new(Semaphore::new(workers)),
            workers,
            running: AtomicUsize::new(0),
            timeout,
        }
    }

    /// `None` if there is no room for the job. It changes nothing before its last `await`, so a client may go away.
    pub async fn submit(&self, key: Option<String>, task: Task) -> Option<Accepted> {
        let mut keys = self.keys.lock().await;
        if let Some(&id) = key.as_ref().and_then(|key| keys.jobs.get(key)) {
            return Some(Accepted { id, is_new: false });
        }
        let mut table = self.table.lock().await;
        let room = self.queue.try_reserve().ok()?;
        let id = table.add(task)?;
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
