//! The ways to cancel a future, and to run several attempts side by side.

use super::work::Sharing;

/// An expression that tells whether the future has finished.
#[derive(Clone, Copy)]
pub struct Canceller {
    pub name: &'static str,
    /// `ERRAND` does the work, and counts its progress in `stage`.
    pub text: &'static str,
    /// Whether the verifier knows afterwards how far `ERRAND` has come.
    pub is_followed: bool,
    pub fits: fn(Sharing) -> bool,
}

const fn followed(name: &'static str, text: &'static str) -> Canceller {
    Canceller {
        name,
        text,
        is_followed: true,
        fits: |_| true,
    }
}

const fn opaque(name: &'static str, text: &'static str) -> Canceller {
    Canceller {
        is_followed: false,
        ..followed(name, text)
    }
}

pub const CANCELLERS: [Canceller; 8] = [
    followed(
        "select!",
        "tokio::select! { _ = ERRAND => true, _ = pause() => false }",
    ),
    followed(
        "a biased select!",
        "tokio::select! { biased; _ = sleep(delay()) => false, _ = ERRAND => true }",
    ),
    followed("timeout", "timeout(delay(), ERRAND).await.is_ok()"),
    followed(
        "try_join!",
        "{ let mut done = false; let _ = tokio::try_join!(async { ERRAND.await; done = true; Ok(()) }, async { pause().await; Err::<(), ()>(()) }); done }",
    ),
    opaque(
        "a half-polled future",
        "{ let mut future = Box::pin(ERRAND); poll_a_little(&mut future).await }",
    ),
    opaque(
        "a pinned future",
        "{ let mut future = std::pin::pin!(ERRAND); tokio::select! { _ = &mut future => true, _ = pause() => false } }",
    ),
    Canceller {
        fits: |sharing| sharing == Sharing::Tasks,
        ..opaque(
            "abort",
            "{ let own = shared.clone(); let task = spawn(async move { work(&own).await }); pause().await; task.abort(); task.await.is_ok() }",
        )
    },
    Canceller {
        // A forgotten guard would keep its lock for good.
        fits: |sharing| sharing == Sharing::Exclusive,
        ..opaque(
            "a forgotten future",
            "{ let mut future = Box::pin(ERRAND); let done = poll_a_little(&mut future).await; std::mem::forget(future); done }",
        )
    },
];

/// Under `block_on`, the verifier then allows a broken invariant at an await.
pub const NO_CANCELLER: Canceller = followed("nothing", "{ ERRAND.await; true }");

/// None of these has a loop, since inferring its invariant would double the time of a proof.
pub const IN_TURN: &str = "attempt(shared).await; attempt(shared).await;";

pub const SIDE_BY_SIDE: &[&str] = &[
    "tokio::join!(attempt(shared), attempt(shared));",
    "let own = shared.clone(); let task = spawn(async move { attempt(&own).await }); attempt(shared).await; task.await.unwrap();",
    "let own = shared.clone(); let task = spawn(async move { attempt(&own).await }); attempt(shared).await; task.abort(); let _ = task.await;",
    "let (own, mut tasks) = (shared.clone(), JoinSet::new()); tasks.spawn(async move { attempt(&own).await }); attempt(shared).await; drop(tasks);",
];
