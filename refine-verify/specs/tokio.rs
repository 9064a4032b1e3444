//! tokio's tasks, locks, channels and timers.
//!
//! What needs a runtime panics without one, or once that has shut down, so it is not `total`.

use refine::prelude::*;

#[foreign(versions = "1")]
use tokio as _;

type Work = std::future::Ready<()>;

#[cfg(feature = "macros")]
mod macros {
    use refine::prelude::*;
    use tokio::macros::support;

    #[foreign(macro_source)]
    fn source() {
        "/tokio-*/src/macros/";
    }

    // Those of one function have one path.
    #[foreign(intrinsic(winner), name = "*::__tokio_select_util::Out")]
    type Out = String;

    #[foreign(intrinsic(future::select), total)]
    fn select() {
        "/tokio-*/src/macros/select.rs!{closure}";
    }

    #[foreign(intrinsic(future::join_all), total)]
    fn join() {
        "/tokio-*/src/macros/join.rs!{closure}";
    }

    #[foreign(intrinsic(future::try_join_all), total)]
    fn try_join() {
        "/tokio-*/src/macros/try_join.rs!{closure}";
    }

    #[foreign(intrinsic(future::forward), awaited, total)]
    fn maybe_done() {
        support::maybe_done::<super::Work>;
    }
}

#[cfg(feature = "rt")]
mod tasks {
    use super::Work;
    use refine::prelude::*;
    use tokio::runtime::{self, Builder, Runtime};
    use tokio::task::{self, AbortHandle, JoinError, JoinHandle, JoinSet, LocalSet};

    #[foreign(handle, total)]
    type Task<T> = JoinHandle<T>;
    // It may hold the payload of a panic.
    #[foreign(environment)]
    type Failed = JoinError;

    #[foreign(spawn(task))]
    fn spawn() {
        task::spawn::<Work>;
        task::spawn_local::<Work>;
        Runtime::spawn::<Work>;
        runtime::Handle::spawn::<Work>;
        LocalSet::spawn_local::<Work>;
        JoinSet::<()>::spawn::<Work>;
        JoinSet::<()>::spawn_local::<Work>;
    }

    #[foreign(spawn)]
    fn spawn_blocking() {
        task::spawn_blocking::<fn(), ()>;
        Runtime::spawn_blocking::<fn(), ()>;
        runtime::Handle::spawn_blocking::<fn(), ()>;
    }

    // It panics if it is polled again after its end.
    #[foreign(join, awaited)]
    fn join<T>() {
        <JoinHandle<T> as Future>::poll;
    }

    #[foreign(block_on, not_in_tasks)]
    fn block_on() {
        Runtime::block_on::<Work>;
        runtime::Handle::block_on::<Work>;
        LocalSet::block_on::<Work>;
    }

    #[foreign(intrinsic(future::forward), awaited)]
    fn run_until() {
        LocalSet::run_until::<Work>;
    }

    #[foreign(awaited, total, local)]
    fn yield_now() {
        task::yield_now;
    }

    #[foreign(awaited, cancel_safe, synchronizes, joins)]
    fn join_next<T: 'static>() {
        JoinSet::<T>::join_next;
    }

    #[foreign(total, synchronizes)]
    fn looks<T: 'static>() {
        JoinHandle::<T>::is_finished;
        JoinHandle::<T>::abort_handle;
        AbortHandle::is_finished;
    }

    #[foreign(total, local, consumes)]
    fn unseen<T>() {
        JoinSet::<T>::new;
        JoinSet::<T>::len;
        JoinSet::<T>::is_empty;
        JoinError::is_cancelled;
        JoinError::is_panic;
        Builder::new_current_thread;
        #[cfg(feature = "rt-multi-thread")]
        Builder::new_multi_thread;
        Builder::enable_all;
    }

    // A runtime that has shut down drops the task at once.
    #[foreign(drops)]
    fn others<T: 'static>() {
        JoinHandle::<T>::abort;
        AbortHandle::abort;
        JoinSet::<T>::abort_all;
        JoinSet::<T>::try_join_next;
        Builder::build;
        Builder::worker_threads;
        #[cfg(feature = "rt-multi-thread")]
        Runtime::new;
        runtime::Handle::current;
    }
}

#[cfg(feature = "sync")]
mod locks {
    use refine::prelude::*;
    use tokio::sync::*;

    #[foreign(lock, total, awaited)]
    type Exclusive<T> = Mutex<T>;
    #[foreign(lock, total, awaited)]
    type ReadWrite<T> = RwLock<T>;
    #[foreign(guard(exclusive), total, value, awaited)]
    type Held<'a, T> = MutexGuard<'a, T>;
    #[foreign(guard(exclusive), total, value, awaited)]
    type OwnHeld<T> = OwnedMutexGuard<T>;
    #[foreign(guard(exclusive), total, value, awaited)]
    type Writing<'a, T> = RwLockWriteGuard<'a, T>;
    #[foreign(guard(exclusive), total, value, awaited)]
    type OwnWriting<T> = OwnedRwLockWriteGuard<T>;
    #[foreign(guard(shared), total, value, awaited)]
    type Reading<'a, T> = RwLockReadGuard<'a, T>;
    #[foreign(guard(shared), total, value, awaited)]
    type OwnReading<T> = OwnedRwLockReadGuard<T>;
    #[foreign(total)]
    type Busy = TryLockError;

    #[foreign(new, total)]
    fn new<T: Default>() {
        Mutex::<T>::new;
        Mutex::<T>::const_new;
        RwLock::<T>::new;
        RwLock::<T>::const_new;
        <Mutex<T> as Default>::default;
        <RwLock<T> as Default>::default;
    }

    #[foreign(acquire(exclusive), awaited, total)]
    fn lock<T>() {
        Mutex::<T>::lock;
        Mutex::<T>::lock_owned;
        RwLock::<T>::write;
        RwLock::<T>::write_owned;
    }

    #[foreign(acquire(shared), awaited, total)]
    fn read<T>() {
        RwLock::<T>::read;
        RwLock::<T>::read_owned;
    }

    // These panic in a task.
    #[foreign(acquire(exclusive), not_in_tasks)]
    fn blocking_lock<T>() {
        Mutex::<T>::blocking_lock;
        Mutex::<T>::blocking_lock_owned;
        RwLock::<T>::blocking_write;
    }

    #[foreign(acquire(shared), not_in_tasks)]
    fn blocking_read<T>() {
        RwLock::<T>::blocking_read;
    }

    #[foreign(acquire(exclusive, try), total)]
    fn try_lock<T>() {
        Mutex::<T>::try_lock;
        Mutex::<T>::try_lock_owned;
        RwLock::<T>::try_write;
        RwLock::<T>::try_write_owned;
    }

    #[foreign(acquire(shared, try), total)]
    fn try_read<T>() {
        RwLock::<T>::try_read;
        RwLock::<T>::try_read_owned;
    }

    #[foreign(downgrade, total)]
    fn downgrade<T>() {
        RwLockWriteGuard::<T>::downgrade;
        OwnedRwLockWriteGuard::<T>::downgrade;
    }

    #[foreign(once, total)]
    type SetOnce<T> = OnceCell<T>;

    #[foreign(once, total)]
    fn once<T>() {
        OnceCell::<T>::get;
    }

    // If its future is dropped or panics, the cell stays empty.
    #[foreign(once, awaited, total)]
    fn initialise() {
        OnceCell::<()>::get_or_init::<fn() -> super::Work, super::Work>;
    }
}

#[cfg(feature = "sync")]
mod signals {
    use refine::prelude::*;
    use tokio::sync::futures::Notified;
    use tokio::sync::*;

    #[foreign(semaphore, total)]
    type Permits = Semaphore;
    // Dropping one panics if `add_permits` has left no room for it.
    #[foreign(permit)]
    type Permit<'a> = SemaphorePermit<'a>;
    #[foreign(permit)]
    type OwnPermit = OwnedSemaphorePermit;
    #[foreign(environment, total)]
    type Closed = AcquireError;
    #[foreign(total)]
    type NoPermit = TryAcquireError;
    #[foreign(total)]
    type Bell = Notify;
    #[foreign(total)]
    type Rung<'a> = Notified<'a>;
    #[foreign(total)]
    type Meeting = Barrier;
    #[foreign(total)]
    type Met = BarrierWaitResult;

    #[foreign(awaited, cancel_safe, total, synchronizes, reads)]
    fn waits() {
        Semaphore::acquire;
        Semaphore::acquire_owned;
    }

    // It may use up a stored notification.
    #[foreign(awaited, cancel_safe, total, synchronizes)]
    fn notified() {
        <Notified as Future>::poll;
    }

    // Others see that it has arrived, even if it is then dropped.
    #[foreign(awaited, meets)]
    fn wait() {
        Barrier::wait;
    }

    #[foreign(total, synchronizes, reads)]
    fn looks() {
        Semaphore::try_acquire;
        Semaphore::try_acquire_owned;
        Semaphore::available_permits;
        Semaphore::is_closed;
    }

    // It only notes how often `notify_waiters` has been called.
    #[foreign(total, local, reads, listens)]
    fn listen() {
        Notify::notified;
    }

    #[foreign(total, synchronizes)]
    fn at_once() {
        Semaphore::close;
    }

    #[foreign(total, synchronizes, signals)]
    fn notify_one() {
        Notify::notify_one;
    }

    #[foreign(total, synchronizes, signals_waiters)]
    fn notify_waiters() {
        Notify::notify_waiters;
    }

    #[foreign(total, synchronizes, consumes)]
    fn forget() {
        SemaphorePermit::forget;
        OwnedSemaphorePermit::forget;
    }

    #[foreign(total, local)]
    fn unseen<T>() {
        Notify::new;
        Notify::const_new;
        Barrier::new;
        BarrierWaitResult::is_leader;
        OnceCell::<T>::new;
    }

    // These panic for too many permits.
    #[foreign(local)]
    fn new() {
        Semaphore::new;
        Semaphore::const_new;
    }

    #[foreign(synchronizes)]
    fn add_permits() {
        Semaphore::add_permits;
    }

    #[foreign(makes_permits)]
    fn first_permits() {
        Semaphore::new;
        Semaphore::const_new;
    }

    #[foreign(takes_permit)]
    fn one_permit() {
        Semaphore::acquire;
        Semaphore::acquire_owned;
        Semaphore::try_acquire;
        Semaphore::try_acquire_owned;
    }

    #[foreign(adds_permits)]
    fn more_permits() {
        Semaphore::add_permits;
    }
}

#[cfg(feature = "sync")]
mod channels {
    use refine::prelude::*;
    use tokio::sync::mpsc::{self, error};
    use tokio::sync::oneshot;

    #[foreign(channel, fifo, total)]
    type Sending<T> = mpsc::Sender<T>;
    #[foreign(channel, fifo, total)]
    type Receiving<T> = mpsc::Receiver<T>;
    #[foreign(channel, fifo, total)]
    type SendingAny<T> = mpsc::UnboundedSender<T>;
    #[foreign(channel, fifo, total)]
    type ReceivingAny<T> = mpsc::UnboundedReceiver<T>;
    #[foreign(channel, total)]
    type Room<'a, T> = mpsc::Permit<'a, T>;
    #[foreign(channel, total)]
    type Answering<T> = oneshot::Sender<T>;
    #[foreign(channel, total)]
    type Answer<T> = oneshot::Receiver<T>;
    #[foreign(environment, total)]
    type NotSent<T> = error::SendError<T>;
    #[foreign(environment, total)]
    type NotAnswered = oneshot::error::RecvError;
    #[foreign(total)]
    type NotSentNow<T> = error::TrySendError<T>;
    #[foreign(total)]
    type NotReceivedNow = error::TryRecvError;
    #[foreign(total)]
    type NotAnsweredNow = oneshot::error::TryRecvError;

    // It also panics for more than a semaphore can count.
    #[foreign(new(nonzero))]
    fn bounded<T>() {
        mpsc::channel::<T>;
    }

    #[foreign(new, total)]
    fn new<T>() {
        mpsc::unbounded_channel::<T>;
        oneshot::channel::<T>;
    }

    #[foreign(send, awaited, total)]
    fn send<T>() {
        mpsc::Sender::<T>::send;
    }

    #[foreign(send, total)]
    fn send_at_once<T>() {
        mpsc::Sender::<T>::try_send;
        mpsc::UnboundedSender::<T>::send;
        mpsc::Permit::<T>::send;
        oneshot::Sender::<T>::send;
    }

    #[foreign(receive, awaited, total)]
    fn receive<T>() {
        mpsc::Receiver::<T>::recv;
        mpsc::UnboundedReceiver::<T>::recv;
    }

    // It panics if it is polled again after its end.
    #[foreign(receive, awaited)]
    fn answer<T>() {
        <oneshot::Receiver<T> as Future>::poll;
    }

    #[foreign(receive, total)]
    fn receive_at_once<T>() {
        mpsc::Receiver::<T>::try_recv;
        mpsc::UnboundedReceiver::<T>::try_recv;
        oneshot::Receiver::<T>::try_recv;
    }

    // These panic in a task.
    #[foreign(send, not_in_tasks)]
    fn blocking_send<T>() {
        mpsc::Sender::<T>::blocking_send;
    }

    #[foreign(receive, not_in_tasks)]
    fn blocking_receive<T>() {
        mpsc::Receiver::<T>::blocking_recv;
        mpsc::UnboundedReceiver::<T>::blocking_recv;
    }

    #[foreign(awaited, cancel_safe, total, synchronizes, reads)]
    fn waits<T>() {
        mpsc::Sender::<T>::reserve;
        mpsc::Sender::<T>::closed;
        mpsc::UnboundedSender::<T>::closed;
        oneshot::Sender::<T>::closed;
    }

    #[foreign(total, synchronizes)]
    fn looks<T>() {
        mpsc::Sender::<T>::try_reserve;
        mpsc::Sender::<T>::is_closed;
        mpsc::Sender::<T>::capacity;
        mpsc::UnboundedSender::<T>::is_closed;
        mpsc::Receiver::<T>::close;
        mpsc::UnboundedReceiver::<T>::close;
        oneshot::Sender::<T>::is_closed;
    }
}

/// Many receivers see one value, or a clone of it, and may miss some. So only its type's invariant is known.
#[cfg(feature = "sync")]
mod broadcasts {
    use refine::prelude::*;
    use tokio::sync::{broadcast, watch};

    #[foreign(total)]
    type Publishing<T> = watch::Sender<T>;
    #[foreign(total)]
    type Watching<T> = watch::Receiver<T>;
    #[foreign(guard(shared), total)]
    type Latest<'a, T> = watch::Ref<'a, T>;
    #[foreign(environment, total)]
    type NotWatched<T> = watch::error::SendError<T>;
    #[foreign(environment, total)]
    type NotPublished = watch::error::RecvError;
    #[foreign(total)]
    type Sending<T> = broadcast::Sender<T>;
    #[foreign(total)]
    type Receiving<T> = broadcast::Receiver<T>;
    #[foreign(environment, total)]
    type NotHeard<T> = broadcast::error::SendError<T>;
    // To lag behind is no failure of the environment.
    #[foreign(total)]
    type NotReceived = broadcast::error::RecvError;

    #[foreign(total, local, consumes)]
    fn new_watch<T>() {
        watch::channel::<T>;
    }

    // It panics for a capacity of zero, or a huge one.
    #[foreign(local)]
    fn new_broadcast<T: Clone>() {
        broadcast::channel::<T>;
    }

    #[foreign(total, synchronizes, drops)]
    fn send<T>() {
        watch::Sender::<T>::send;
        watch::Sender::<T>::send_replace;
        broadcast::Sender::<T>::send;
    }

    #[foreign(calls)]
    fn modify<T>() {
        watch::Sender::<T>::send_modify::<fn(&mut T)>;
        watch::Sender::<T>::send_if_modified::<fn(&mut T) -> bool>;
    }

    #[foreign(total, synchronizes, consumes)]
    fn looks<T>() {
        watch::Sender::<T>::borrow;
        watch::Sender::<T>::subscribe;
        watch::Receiver::<T>::borrow;
        watch::Receiver::<T>::borrow_and_update;
        watch::Receiver::<T>::has_changed;
        broadcast::Sender::<T>::receiver_count;
    }

    #[foreign(awaited, cancel_safe, total, synchronizes, consumes)]
    fn changed<T>() {
        watch::Receiver::<T>::changed;
    }

    // It runs the message's `Clone`.
    #[foreign(awaited, cancel_safe)]
    fn receive<T: Clone>() {
        broadcast::Receiver::<T>::recv;
    }

    #[foreign(synchronizes)]
    fn subscribe<T>() {
        broadcast::Sender::<T>::subscribe;
    }
}

#[cfg(feature = "time")]
mod time {
    use super::Work;
    use refine::prelude::*;
    use tokio::time::{self, Instant, Interval, Sleep, error::Elapsed};

    #[foreign(total)]
    type Pause = Sleep;
    #[foreign(total)]
    type Ticks = Interval;
    #[foreign(total)]
    type Late = Elapsed;

    #[foreign(local)]
    fn timers() {
        time::sleep;
        time::sleep_until;
        time::interval;
        time::interval_at;
        Sleep::reset;
    }

    #[foreign(awaited, cancel_safe, local)]
    fn waits() {
        <Sleep as Future>::poll;
        Interval::tick;
    }

    #[foreign(intrinsic(future::timeout), awaited)]
    fn timeout() {
        time::timeout::<Work>;
        time::timeout_at::<Work>;
    }

    #[foreign(intrinsic(instant))]
    type Moment = Instant;

    #[foreign(intrinsic(time), total)]
    fn clock() {
        Instant::now;
        Instant::elapsed;
        Instant::duration_since;
        Instant::checked_duration_since;
        Instant::checked_add;
        Instant::checked_sub;
        Instant::saturating_duration_since;
    }
}
