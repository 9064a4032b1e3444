//! Tokens that one thread passes to another, in order, by counting them in an atomic.

use super::Erasable;
use super::token::{Token, if_checked};
use crate::check::{CHECKED, violation};
use crate::math::Int;
use crate::math::view::Viewed;
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

/// A queue of tokens from one [`Giver`] to one [`Taker`].
///
/// Put it beside an atomic, in a field marked `#[counted_by(atomic)]`. The giver `put`s a token and
/// then stores the new count with `Release`. The taker may `take` those that an `Acquire` load has shown.
///
/// ```
/// # use refine::prelude::*;
/// # use std::sync::atomic::{AtomicU64, Ordering::{Acquire, Release}};
/// #[invariant]
/// struct Mailbox {
///     sent: AtomicU64,
///     #[counted_by(sent)]
///     notes: Relay<Ghost<Int>>,
/// }
///
/// # fn main() {
/// let (notes, mut giver, mut taker) = Relay::new();
/// let mailbox = Mailbox { sent: AtomicU64::new(0), notes };
/// mailbox.notes.put(&mut giver, ghost!(7));
/// mailbox.sent.store(1, Release);
/// if mailbox.sent.load(Acquire) > 0 {
///     let _note = mailbox.notes.take(&mut taker);
/// }
/// # }
/// ```
pub struct Relay<T: Token>(Erasable<Shared<T>>);

/// The right to put tokens into a [`Relay`] and to write its atomic. In a spec it is how many it has put.
///
/// ```
/// # use refine::prelude::*;
/// # fn main() {
/// let (relay, giver, _) = Relay::<Ghost<Int>>::new();
/// prove!(giver == 0 && giver.is_for(&relay));
/// # }
/// ```
pub struct Giver(pub(super) Erasable<End>);

/// The right to take the tokens of a [`Relay`]. In a spec it is how many it has taken.
///
/// ```
/// # use refine::prelude::*;
/// # fn main() {
/// let (relay, _, taker) = Relay::<Ghost<Int>>::new();
/// prove!(taker == 0 && taker.is_for(&relay));
/// # }
/// ```
pub struct Taker(pub(super) Erasable<End>);

struct Shared<T> {
    identity: Arc<()>,
    /// How many have been put, and those that have not been taken.
    queue: Mutex<(Int, VecDeque<T>)>,
}

pub(super) struct End {
    relay: Arc<()>,
    count: Int,
}

impl<T> Shared<T> {
    fn advance(&self, end: &mut End, at: &'static Location<'static>) {
        if !Arc::ptr_eq(&self.identity, &end.relay) {
            violation(format_args!("this is an end of another relay"), at);
        }
        end.count = end.count + Int::ONE;
    }
}

impl<T: Token> Relay<T> {
    /// An empty relay and its two ends. Its atomic must start at the count of none.
    #[inline(always)]
    pub fn new() -> (Relay<T>, Giver, Taker) {
        let relay = Relay(Erasable::new(|| Shared {
            identity: Arc::new(()),
            queue: Mutex::new((Int::ZERO, VecDeque::new())),
        }));
        let end = || End {
            relay: relay.0.get().identity.clone(),
            count: Int::ZERO,
        };
        let (giver, taker) = (Giver(Erasable::new(end)), Taker(Erasable::new(end)));
        (relay, giver, taker)
    }

    /// Appends `token`. The atomic must be written before other code sees `giver`.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn put(&self, giver: &mut Giver, token: T) {
        if CHECKED {
            self.0.get().advance(giver.0.get_mut(), Location::caller());
            let mut queue = self.0.get().queue.lock();
            queue.0 = giver.view();
            queue.1.push_back(token);
        }
    }

    /// Removes the oldest token.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn take(&self, taker: &mut Taker) -> T {
        let at = Location::caller();
        if_checked(|| {
            self.0.get().advance(taker.0.get_mut(), at);
            let token = self.0.get().queue.lock().1.pop_front();
            token.unwrap_or_else(|| violation(format_args!("the relay has no token to take"), at))
        })
    }

    /// For specs: whether this thread knows that the token at `position` has been passed on.
    pub fn has_passed(&self, position: Int) -> bool {
        position < self.0.get().queue.lock().0
    }
}

macro_rules! ends {
    ($($end:ident)*) => {$(
        impl $end {
            /// For specs: whether this is an end of `relay`.
            pub fn is_for<T: Token>(&self, relay: &Relay<T>) -> bool {
                Arc::ptr_eq(&self.0.get().relay, &relay.0.get().identity)
            }
        }

        impl Viewed for $end {
            type View = Int;

            fn view(&self) -> Int {
                self.0.get().count
            }
        }

        impl fmt::Debug for $end {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(stringify!($end))
            }
        }
    )*};
}

ends!(Giver Taker);

impl<T: Token> fmt::Debug for Relay<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Relay")
    }
}
