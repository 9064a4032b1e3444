//! What a job does, and how far it has come.

use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, refine::Value)]
pub struct JobId(pub u64);

/// Counts the words of a text. The delay stands for the I/O of a real job.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Task {
    text: String,
    delay_ms: u32,
}

#[derive(Clone, Copy, PartialEq, Serialize, refine::Value)]
#[serde(tag = "status", rename_all = "snake_case")]
pub enum Status {
    Queued,
    Running,
    Done { words: usize },
    TimedOut,
    Cancelled,
}

impl Task {
    pub async fn perform(self) -> usize {
        tokio::time::sleep(Duration::from_millis(self.delay_ms.into())).await;
        self.text.split_whitespace().count()
    }
}
