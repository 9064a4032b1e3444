//! Locks, cells, atomics, channels and threads.

use refine::prelude::*;
use std::cell::{Cell, Ref, RefCell, RefMut};
use std::sync::atomic::*;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{self, Barrier, Condvar, LazyLock, Mutex, OnceLock, PoisonError, RwLock};
use std::thread::{self, Builder, JoinHandle, LocalKey, Scope, ScopedJoinHandle};

#[foreign(lock, poisons)]
type Exclusive<T> = Mutex<T>;
#[foreign(lock, poisons)]
type ReadWrite<T> = RwLock<T>;
#[foreign(guard(exclusive), poisons, value)]
type Held<'a, T> = sync::MutexGuard<'a, T>;
#[foreign(guard(exclusive), poisons, value)]
type Writing<'a, T> = sync::RwLockWriteGuard<'a, T>;
#[foreign(guard(shared), poisons, value)]
type Reading<'a, T> = sync::RwLockReadGuard<'a, T>;
#[foreign(intrinsic(poison_error), environment)]
type Poisoned<G> = PoisonError<G>;
#[foreign(poisons)]
type NotTaken<G> = sync::TryLockError<G>;

#[foreign(new, total)]
fn new_locks<T: Default>() {
    Mutex::<T>::new;
    RwLock::<T>::new;
    RefCell::<T>::new;
    <Mutex<T> as Default>::default;
    <RwLock<T> as Default>::default;
    <RefCell<T> as Default>::default;
}

// These may panic if the thread holds the lock already, which is an error of its own.
#[foreign(acquire(exclusive), total)]
fn lock<T>() {
    Mutex::<T>::lock;
    RwLock::<T>::write;
}

#[foreign(acquire(shared), total)]
fn read<T>() {
    RwLock::<T>::read;
}

#[foreign(acquire(exclusive, try), total)]
fn try_lock<T>() {
    Mutex::<T>::try_lock;
    RwLock::<T>::try_write;
    RefCell::<T>::try_borrow_mut;
}

#[foreign(acquire(shared, try), total)]
fn try_read<T>() {
    RwLock::<T>::try_read;
    RefCell::<T>::try_borrow;
}

#[foreign(identity, total)]
fn past_poison<G>() {
    PoisonError::<G>::into_inner;
}

#[foreign(recovers)]
fn recovery<T>() {
    "std::sync::PoisonError::*";
    Mutex::<T>::clear_poison;
    RwLock::<T>::clear_poison;
}

#[foreign(wait, total)]
fn wait<T>() {
    Condvar::wait::<T>;
}

#[foreign(wait, total, sleeps)]
fn wait_timeout<T>() {
    Condvar::wait_timeout::<T>;
}

#[foreign(wait_while, total)]
fn wait_while<T>() {
    Condvar::wait_while::<T, fn(&mut T) -> bool>;
}

#[foreign(wait_while, total, sleeps)]
fn wait_timeout_while<T>() {
    Condvar::wait_timeout_while::<T, fn(&mut T) -> bool>;
}

#[foreign(timed_out, total)]
fn timed_out() {
    sync::WaitTimeoutResult::timed_out;
}

#[foreign(total, local)]
fn unseen() {
    Condvar::new;
    Builder::new;
    thread::panicking;
    thread::yield_now;
    std::hint::spin_loop;
}

// A wake-up means nothing to a proof, since it may be spurious.
#[foreign(total, local, notifies)]
fn notify() {
    Condvar::notify_one;
    Condvar::notify_all;
}

#[foreign(total, local, sleeps)]
fn sleep() {
    thread::sleep;
}

#[foreign(total, synchronizes)]
fn one_operation<T>() {
    JoinHandle::<T>::is_finished;
    ScopedJoinHandle::<T>::is_finished;
}

#[foreign(total, synchronizes, meets)]
fn meet() {
    Barrier::wait;
}

#[foreign(parks)]
fn park() {
    thread::park;
}

#[foreign(unparks)]
fn unpark() {
    thread::Thread::unpark;
}

#[foreign(runs_once)]
fn call_once() {
    sync::Once::call_once::<fn()>;
}

#[foreign(lock, local)]
type Borrowable<T> = RefCell<T>;
#[foreign(guard(exclusive), local, value)]
type Borrowed<'a, T> = RefMut<'a, T>;
#[foreign(guard(shared), local, value)]
type Lent<'a, T> = Ref<'a, T>;

// These panic if a caller has the cell borrowed.
#[foreign(acquire(exclusive))]
fn borrow_mut<T>() {
    RefCell::<T>::borrow_mut;
}

#[foreign(acquire(recursive))]
fn borrow<T>() {
    RefCell::<T>::borrow;
}

// Any `&` can change a `Cell`, so a read gives any valid value.
#[foreign(total, local, consumes)]
fn cell<T: Copy>() {
    Cell::<T>::new;
    Cell::<T>::get;
    Cell::<T>::replace;
    Cell::<T>::into_inner;
}

#[foreign(total, local)]
fn overwrite_cell<T>() {
    Cell::<T>::set;
}

// The first use runs the initialiser, and one while the thread ends may panic.
#[foreign(calls)]
fn thread_locals<T: 'static>() {
    LocalKey::<T>::with::<fn(&T), ()>;
    LocalKey::<RefCell<T>>::with_borrow::<fn(&T), ()>;
    LocalKey::<RefCell<T>>::with_borrow_mut::<fn(&mut T), ()>;
}

#[foreign(macro_source)]
fn storage() {
    "/library/std/src/sys/thread_local/";
    "/library/std/src/thread/local.rs";
}

#[foreign(thread_local)]
fn dropped_at_exit() {
    "std::thread::LocalKey::*";
}

#[foreign(once)]
type SetOnce<T> = OnceLock<T>;
#[foreign(once, content = T)]
type Lazy<T, F> = LazyLock<T, F>;

#[foreign(once, total)]
fn once<T>() {
    OnceLock::<T>::get;
    OnceLock::<T>::wait;
    OnceLock::<T>::set;
    OnceLock::<T>::get_or_init::<fn() -> T>;
    LazyLock::<T>::force;
}

#[foreign(intrinsic(memory_order))]
type Order = Ordering;
#[foreign(atomic, content = bool)]
type Bool = AtomicBool;
#[foreign(atomic, content = u8)]
type U8 = AtomicU8;
#[foreign(atomic, content = u16)]
type U16 = AtomicU16;
#[foreign(atomic, content = u32)]
type U32 = AtomicU32;
#[cfg(target_has_atomic = "64")]
#[foreign(atomic, content = u64)]
type U64 = AtomicU64;
#[foreign(atomic, content = usize)]
type Usize = AtomicUsize;
#[foreign(atomic, content = i8)]
type I8 = AtomicI8;
#[foreign(atomic, content = i16)]
type I16 = AtomicI16;
#[foreign(atomic, content = i32)]
type I32 = AtomicI32;
#[cfg(target_has_atomic = "64")]
#[foreign(atomic, content = i64)]
type I64 = AtomicI64;
#[foreign(atomic, content = isize)]
type Isize = AtomicIsize;
#[foreign(atomic, content = *mut T)]
type Pointer<T> = AtomicPtr<T>;

macro_rules! of_each_integer {
    ($($method:ident $(::<$closure:ty>)?),*) => {$(
        AtomicU8::$method $(::<$closure>)?;
        AtomicU16::$method $(::<$closure>)?;
        AtomicU32::$method $(::<$closure>)?;
        #[cfg(target_has_atomic = "64")]
        AtomicU64::$method $(::<$closure>)?;
        AtomicUsize::$method $(::<$closure>)?;
        AtomicI8::$method $(::<$closure>)?;
        AtomicI16::$method $(::<$closure>)?;
        AtomicI32::$method $(::<$closure>)?;
        #[cfg(target_has_atomic = "64")]
        AtomicI64::$method $(::<$closure>)?;
        AtomicIsize::$method $(::<$closure>)?;
    )*};
}

// Newer compilers have one type for all atomics, so each method must stand in one list.
#[foreign(new, total)]
fn new_atomics<T>() {
    AtomicBool::new;
    AtomicPtr::<T>::new;
    of_each_integer!(new);
}

#[foreign(atomic, total)]
fn atomics<T>() {
    AtomicBool::load;
    AtomicBool::store;
    AtomicBool::swap;
    AtomicBool::compare_exchange;
    AtomicBool::compare_exchange_weak;
    AtomicBool::fetch_update::<fn(bool) -> Option<bool>>;
    AtomicBool::fetch_and;
    AtomicBool::fetch_or;
    AtomicBool::fetch_xor;
    AtomicPtr::<T>::load;
    AtomicPtr::<T>::store;
    AtomicPtr::<T>::swap;
    AtomicPtr::<T>::compare_exchange;
    AtomicPtr::<T>::compare_exchange_weak;
    of_each_integer!(load, store, swap, compare_exchange, compare_exchange_weak);
    of_each_integer!(fetch_add, fetch_sub, fetch_and, fetch_or, fetch_xor);
    of_each_integer!(fetch_max, fetch_min, fetch_update::<fn(_) -> _>);
}

#[allow(deprecated)]
#[foreign(atomic, total)]
fn deprecated_atomics() {
    AtomicBool::compare_and_swap;
    of_each_integer!(compare_and_swap);
}

#[foreign(channel, fifo)]
type Sending<T> = Sender<T>;
#[foreign(channel, fifo)]
type SendingBounded<T> = SyncSender<T>;
#[foreign(channel, fifo)]
type Receiving<T> = Receiver<T>;
#[foreign(channel)]
type Messages<'a, T> = mpsc::Iter<'a, T>;
#[foreign(channel)]
type ReadyMessages<'a, T> = mpsc::TryIter<'a, T>;
#[foreign(channel)]
type OwnMessages<T> = mpsc::IntoIter<T>;
#[foreign(environment)]
type NotSent<T> = mpsc::SendError<T>;
#[foreign(environment)]
type NotReceived = mpsc::RecvError;

#[foreign(new, total)]
fn unbounded<T>() {
    mpsc::channel::<T>;
}

// The buffer may be too large.
#[foreign(new)]
fn bounded<T>() {
    mpsc::sync_channel::<T>;
}

#[foreign(send, total)]
fn send<T>() {
    Sender::<T>::send;
    SyncSender::<T>::try_send;
}

#[foreign(send, total, blocks)]
fn send_bounded<T>() {
    SyncSender::<T>::send;
}

#[foreign(receive, total)]
fn receive<T>() {
    Receiver::<T>::try_recv;
    <mpsc::TryIter<T> as Iterator>::next;
}

#[foreign(receive, total, blocks)]
fn receive_next<T>() {
    Receiver::<T>::recv;
    <mpsc::Iter<T> as Iterator>::next;
    <mpsc::IntoIter<T> as Iterator>::next;
}

#[foreign(receive, total, sleeps)]
fn receive_in_time<T>() {
    Receiver::<T>::recv_timeout;
}

#[foreign(identity, total)]
fn messages<T>() {
    Receiver::<T>::iter;
    Receiver::<T>::try_iter;
}

#[foreign(handle)]
type Handle<T> = JoinHandle<T>;
#[foreign(handle)]
type ScopedHandle<'a, T> = ScopedJoinHandle<'a, T>;
#[foreign(scope)]
type Open<'a, 'b: 'a> = Scope<'a, 'b>;

// The system may have no thread to give.
#[foreign(spawn)]
fn spawn() {
    thread::spawn::<fn(), ()>;
    Scope::spawn::<fn(), ()>;
    Builder::spawn::<fn(), ()>;
    Builder::spawn_scoped::<fn(), ()>;
}

#[foreign(scope, total)]
fn scope() {
    thread::scope::<fn(&Scope), ()>;
}

#[foreign(join, total)]
fn join<T>() {
    JoinHandle::<T>::join;
    ScopedJoinHandle::<T>::join;
}
