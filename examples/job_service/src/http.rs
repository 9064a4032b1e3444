//! The routes. axum drops a handler at any `await` if its client goes away.

use crate::job::{JobId, Status, Task};
use crate::service::Service;
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::{HeaderMap, StatusCode};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Serialize;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

const LONGEST_KEY: usize = 255;
const LONGEST_BODY: usize = 64 * 1024;

type Refusal = (StatusCode, &'static str);
type Reply = Result<(StatusCode, Json<Report>), Refusal>;

const NO_SUCH_JOB: Refusal = (StatusCode::NOT_FOUND, "there is no such job");

#[derive(Serialize)]
struct Report {
    id: JobId,
    #[serde(flatten)]
    status: Option<Status>,
}

#[derive(Serialize)]
struct Load {
    running: usize,
    idle: usize,
}

pub fn routes(service: Arc<Service>) -> Router {
    Router::new()
        .route("/jobs", post(submit))
        .route("/jobs/{id}", get(status).delete(cancel))
        .route("/load", get(load))
        .layer(DefaultBodyLimit::max(LONGEST_BODY))
        .with_state(service)
}

async fn submit(
    State(service): State<Arc<Service>>,
    headers: HeaderMap,
    Json(task): Json<Task>,
) -> Reply {
    let key = idempotency_key(&headers)?;
    let accepted = service.submit(key, task).await;
    let accepted = accepted.ok_or((StatusCode::TOO_MANY_REQUESTS, "the queue is full"))?;
    let code = if accepted.is_new {
        StatusCode::CREATED
    } else {
        StatusCode::OK
    };
    Ok((
        code,
        Json(Report {
            id: accepted.id,
            status: None,
        }),
    ))
}

fn idempotency_key(headers: &HeaderMap) -> Result<Option<String>, Refusal> {
    let mut given = headers
        .get_all("idempotency-key")
        .iter()
        .map(|key| key.to_str());
    match (given.next(), given.next()) {
        (None, _) => Ok(None),
        (Some(Ok(key)), None) if (1..=LONGEST_KEY).contains(&key.len()) => Ok(Some(key.to_owned())),
        _ => Err((
            StatusCode::BAD_REQUEST,
            "give one Idempotency-Key, of 1 to 255 ASCII characters",
        )),
    }
}

async fn status(State(service): State<Arc<Service>>, Path(id): Path<JobId>) -> Reply {
    let status = service.status(id).await.ok_or(NO_SUCH_JOB)?;
    Ok((
        StatusCode::OK,
        Json(Report {
            id,
            status: Some(status),
        }),
    ))
}

async fn cancel(State(service): State<Arc<Service>>, Path(id): Path<JobId>) -> Reply {
    let status = service.cancel(id).await.ok_or(NO_SUCH_JOB)?;
    let code = if status == Status::Cancelled {
        StatusCode::OK
    } else {
        StatusCode::CONFLICT
    };
    Ok((
        code,
        Json(Report {
            id,
            status: Some(status),
        }),
    ))
}

async fn load(State(service): State<Arc<Service>>) -> Json<Load> {
    let running = service.running.load(Relaxed);
    Json(Load {
        running,
        idle: service.workers - running,
    })
}
