//! flume's channels, without their futures and `Selector`.

use flume::*;
use refine::prelude::*;

#[foreign(versions = "0.11")]
use flume as _;

#[foreign(channel, total)]
type Sending<T> = Sender<T>;
#[foreign(channel, total)]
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

// Neither allocates a buffer.
#[foreign(new, total)]
fn new<T>() {
    unbounded::<T>;
    bounded::<T>;
}

#[foreign(send, total, consumes)]
fn send<T>() {
    Sender::<T>::try_send;
    Sender::<T>::send_deadline;
}

#[foreign(send, total, consumes, blocks)]
fn send_or_wait<T>() {
    Sender::<T>::send;
}

// The deadline may be too far off.
#[foreign(send, consumes)]
fn send_timeout<T>() {
    Sender::<T>::send_timeout;
}

// These add one to the capacity, which overflows for `bounded(usize::MAX)`.
#[foreign(receive, consumes)]
fn receive<T>() {
    Receiver::<T>::try_recv;
    <TryIter<T> as Iterator>::next;
}

#[foreign(receive, consumes, blocks)]
fn receive_next<T>() {
    Receiver::<T>::recv;
    <Iter<T> as Iterator>::next;
    <IntoIter<T> as Iterator>::next;
}

#[foreign(receive, consumes, sleeps)]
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
    Sender::<T>::is_disconnected;
    Sender::<T>::same_channel;
    Receiver::<T>::len;
    Receiver::<T>::is_empty;
    Receiver::<T>::is_full;
    Receiver::<T>::capacity;
    Receiver::<T>::is_disconnected;
    Receiver::<T>::same_channel;
}
