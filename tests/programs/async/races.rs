use refine::prelude::*;
use std::time::Duration;
use tokio::sync::{Mutex, mpsc};
use tokio::time::timeout;

async fn pause() {
    tokio::task::yield_now().await
}

async fn count_to_two(count: &mut u8) -> u8 {
    *count = 1;
    pause().await;
    *count = 2;
    7
}

async fn checked(number: u8) -> Result<u8, ()> {
    pause().await;
    if number < 10 { Ok(number) } else { Err(()) }
}

#[requires(true)]
async fn selects(messages: &mut mpsc::Receiver<u8>, listens: bool) {
    let mut count = 0;
    let won = tokio::select! {
        biased;
        seven = count_to_two(&mut count) => seven,
        Some(message) = messages.recv(), if listens => message.min(6),
    };
    prove!(won <= 7 && (won < 7 || count == 2) && (listens || won == 7));
    //+ loser_did_nothing: prove!(won == 7 || count == 0); //~ loser_did_nothing: assertion: count == 0
    //+ loser_did_all: prove!(won == 7 || count == 2); //~ loser_did_all: assertion: count == 2
    //+ loser_was_polled: prove!(won == 7 || count >= 1); //~ loser_was_polled: assertion: count >= 1

    tokio::select! {
        Some(_) = messages.recv() => {} //~ all_disabled: panic: all branches are disabled
        else => {} //- all_disabled
    }
}

#[requires(true)]
async fn joins(lock: &Mutex<u8>, number: u8) {
    let (mut one, mut other) = (0, 0);
    let (a, b) = tokio::join!(count_to_two(&mut one), count_to_two(&mut other));
    let (c, ()) = futures::future::join(async { 1 }, pause()).await;
    prove!(a + b + c == 15 && one == 2 && other == 2); //- joined
    //+ joined: prove!(other == 1); //~ joined: assertion: other == 1

    let mut count = 0;
    let both = tokio::try_join!(checked(number), async { Ok(count_to_two(&mut count).await) });
    prove!(both.is_ok() == (number < 10) && (both.is_err() || count == 2));
    //+ failed: prove!(count == 2); //~ failed: assertion: count == 2

    // One of them can run between the two statements of the other.
    let shared = std::cell::RefCell::new(0);
    tokio::join!(
        async {
            *shared.borrow_mut() = 1;
            pause().await;
            let seen = *shared.borrow();
            //+ interleaved: assert!(seen == 1); //~ interleaved: panic: seen == 1
        },
        async { *shared.borrow_mut() = 2 }
    );

    //+ both_keep: let _ = tokio::try_join!(async { Ok::<_, ()>(lock.lock().await) }, async { Ok(lock.lock().await) }); //~ both_keep: double-lock: already holds
    let moved = lock.lock().await;
    let _ = timeout(Duration::MAX, async move { drop(moved); drop(lock.lock().await) }).await;
    futures::join!(pause(), pause());
    futures::select! { () = futures::FutureExt::fuse(pause()) => {} }

    let (guard, ()) = tokio::join!(lock.lock(), pause()); //- both_lock
    //+ both_lock: let (guard, _) = tokio::join!(lock.lock(), lock.lock()); //~ both_lock: double-lock: already holds
    drop(guard); //- under_a_guard
    let _ = timeout(Duration::MAX, async { *lock.lock().await = 0 }).await; //~ under_a_guard: double-lock: already holds
}

#[tokio::main]
async fn main() {
    let (sender, mut messages) = mpsc::channel(1);
    drop(sender);
    selects(&mut messages, true).await;
    joins(&Mutex::new(0), 3).await;

    let mut count = 0;
    match timeout(Duration::from_millis(5), count_to_two(&mut count)).await {
        Ok(seven) => prove!(seven == 7 && count == 2),
        Err(_) => prove!(count <= 1), //- timed_out
        //+ timed_out: Err(_) => prove!(count == 0), //~ timed_out: assertion: count == 0
    }
}
