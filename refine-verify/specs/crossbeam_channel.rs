//! crossbeam's channels.

use crossbeam_channel::*;
use refine::prelude::*;

#[foreign(versions = "0.5.3")]
use crossbeam_channel as _;

#[foreign(channel, fifo, total)]
type Sending<T> = Sender<T>;
#[foreign(channel, fifo, total)]
type Receiving<T> = Receiver<T>;
#[foreign(channel, total)]
type Messages<'a, T> = Iter<'a, T>;
#[foreign(channel, total)]
type ReadyMessages<'a, T> = TryIter<'a, T>;
#[foreign(channel, total)]
type OwnMessages<T> = IntoIter<T>;
#[foreign(environment, total)]
type NotSent<T> = SendError<T>;
#[foreign(environment, total)]
type NotReceived = RecvError;
#[foreign(total)]
type NotSentNow<T> = TrySendError<T>;
#[foreign(total)]
type NotSentInTime<T> = SendTimeoutError<T>;
#[foreign(total)]
type NotReceivedNow = TryRecvError;
#[foreign(total)]
type NotReceivedInTime = RecvTimeoutError;

#[foreign(new, total)]
fn without_buffer<T>() {
    unbounded::<T>;
    never::<T>;
}

// The buffer may be too large.
#[foreign(new)]
fn with_buffer<T>() {
    bounded::<T>;
}

#[foreign(send, total, consumes)]
fn send<T>() {
    Sender::<T>::try_send;
    Sender::<T>::send_timeout;
    Sender::<T>::send_deadline;
    SelectedOperation::send::<T>;
}

#[foreign(send, total, consumes, blocks)]
fn send_or_wait<T>() {
    Sender::<T>::send;
}

// The next time of a `tick` channel may be too far off.
#[foreign(receive, total, consumes, panics_for = "std::time::Instant")]
fn receive<T>() {
    Receiver::<T>::try_recv;
    SelectedOperation::recv::<T>;
    <TryIter<T> as Iterator>::next;
}

#[foreign(receive, total, consumes, blocks, panics_for = "std::time::Instant")]
fn receive_next<T>() {
    Receiver::<T>::recv;
    <Iter<T> as Iterator>::next;
    <IntoIter<T> as Iterator>::next;
}

#[foreign(receive, total, consumes, sleeps, panics_for = "std::time::Instant")]
fn receive_in_time<T>() {
    Receiver::<T>::recv_timeout;
    Receiver::<T>::recv_deadline;
}

#[foreign(identity, total)]
fn messages<T>() {
    Receiver::<T>::iter;
    Receiver::<T>::try_iter;
}

#[foreign(total, synchronizes)]
fn looks<T>() {
    Sender::<T>::len;
    Sender::<T>::is_empty;
    Sender::<T>::is_full;
    Sender::<T>::capacity;
    Sender::<T>::same_channel;
    Receiver::<T>::len;
    Receiver::<T>::is_empty;
    Receiver::<T>::is_full;
    Receiver::<T>::capacity;
    Receiver::<T>::same_channel;
}

// What `select!` expands to.
#[foreign(intrinsic(selected))]
type Selected<'a> = SelectedOperation<'a>;
#[foreign(intrinsic(select_handle))]
type Handle<'a> = dyn internal::SelectHandle + 'a;

#[foreign(intrinsic(select::choose), total)]
fn choose() {
    internal::select;
    internal::try_select;
    internal::select_timeout;
    "crossbeam_channel::select::select_deadline";
}

#[foreign(intrinsic(select), total)]
fn selected() {
    SelectedOperation::index;
    "std::intrinsics::transmute";
}

// The macro defines this function, which only changes a lifetime.
#[foreign(identity, total)]
fn unbind() {
    "/crossbeam-channel*/src/select_macro.rs!unbind";
}

#[foreign(macro_source)]
fn macros() {
    "/crossbeam-channel*/src/select_macro.rs";
}
