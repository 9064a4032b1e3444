//! Runs the queued jobs, each in a task that holds a permit.

use crate::job::{JobId, Status};
use crate::service::Service;
use refine::prelude::*;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

/// Counts a job as running, however its task ends.
#[invariant(has_counted(self._permit, self.service.running, 1))]
struct Running<'a> {
    service: &'a Service,
    _permit: OwnedSemaphorePermit,
}

impl<'a> Running<'a> {
    fn new(service: &'a Service, permit: OwnedSemaphorePermit) -> Running<'a> {
        service.running.fetch_add(1, Relaxed);
        Running {
            service,
            _permit: permit,
        }
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.service.running.fetch_sub(1, Relaxed);
    }
}

/// Ends once `closing` is cancelled and every job has ended.
pub async fn dispatch(
    service: Arc<Service>,
    mut queue: mpsc::Receiver<JobId>,
    closing: CancellationToken,
) {
    let (mut tasks, mut is_open) = (JoinSet::new(), true);
    loop {
        tokio::select! {
            next = next_job(&service, &mut queue) => match next {
                Some((id, permit)) => drop(tasks.spawn(run(service.clone(), id, permit))),
                None => break,
            },
            Some(_) = tasks.join_next() => {}
            () = closing.cancelled(), if is_open => {
                queue.close();
                is_open = false;
            }
        }
    }
    while tasks.join_next().await.is_some() {}
}

/// A job leaves the queue only when it can start.
#[cancel_safe]
#[ensures(match result { Some(next) => has_counted(next.1, service.permits, 1), None => true })]
async fn next_job(
    service: &Service,
    queue: &mut mpsc::Receiver<JobId>,
) -> Option<(JobId, OwnedSemaphorePermit)> {
    let permit = service.permits.clone().acquire_owned().await.ok()?;
    let id = queue.recv().await?;
    Some((id, permit))
}

async fn run(service: Arc<Service>, id: JobId, permit: OwnedSemaphorePermit) {
    let Some((task, cancellation)) = service.table.lock().await.start(id) else {
        return;
    };
    let running = Running::new(&service, permit);
    let outcome = tokio::select! {
        done = timeout(service.timeout, task.perform()) => match done {
            Ok(words) => Status::Done { words },
            Err(_) => Status::TimedOut,
        },
        () = cancellation.cancelled() => Status::Cancelled,
    };
    drop(running);
    service.table.lock().await.end(id, outcome);
}
