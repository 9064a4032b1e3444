//! A token that threads pass to each other through an atomic, as through a lock, or with the messages of a channel.

use super::token::{Token, if_checked};
use super::{Access, Erasable, Part};
use crate::check::{CHECKED, violation};
use parking_lot::Mutex;
use std::fmt;
use std::panic::Location;

/// A token that an atomic keeps while its value meets a condition.
///
/// Put it beside the atomic, in a field marked `#[kept_by(atomic, |value| condition)]`. The thread whose
/// `Acquire` operation makes the condition false may `take` the token. A thread must `put` a token
/// before its `Release` write makes the condition true.
///
/// ```
/// # use refine::prelude::*;
/// # use std::sync::atomic::{AtomicBool, Ordering::Acquire};
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// #[invariant]
/// struct Turn {
///     is_taken: AtomicBool,
///     #[kept_by(is_taken, |is_taken| !is_taken)]
///     count: Kept<Share<tally::count>>,
/// }
///
/// # fn main() {
/// let count = start!(tally { count: 0 }, shares(count));
/// let turn = Turn { is_taken: AtomicBool::new(false), count: Kept::new(count) };
/// if !turn.is_taken.swap(true, Acquire) {
///     let mut count = turn.count.take();
///     next!(tally::bump(), with(count));
/// }
/// # }
/// ```
pub struct Kept<T: Token>(Erasable<Mutex<Vec<T>>>);

impl<T: Token> Kept<T> {
    /// For an atomic that meets the condition at first.
    #[inline(always)]
    pub fn new(token: T) -> Kept<T> {
        Kept(Erasable::new(|| Mutex::new(vec![token])))
    }

    /// For an atomic that does not meet the condition at first.
    #[inline(always)]
    pub fn empty() -> Kept<T> {
        Kept(Erasable::new(Mutex::default))
    }

    /// Has each message of a channel that this function has made carry a token. A send must follow a `put`, and the
    /// thread that receives a message may `take` one. The field has an `#[invariant]`, and no `#[kept_by]`.
    #[inline(always)]
    pub fn travel_with<End>(&self, _channel: &End) {}

    /// For specs: whether its tokens travel with `channel`, which is one of its ends or a lock around one.
    pub fn is_for<End>(&self, _channel: &End) -> bool {
        crate::spec::proof_only()
    }

    /// Takes the token that this thread has just won.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn take(&self) -> T {
        let at = Location::caller();
        if_checked(|| {
            let token = self.0.get().lock().pop();
            token.unwrap_or_else(|| {
                violation(format_args!("the atomic does not keep its token now"), at)
            })
        })
    }

    /// Gives `token` to this thread's next write that makes the condition true.
    #[inline(always)]
    pub fn put(&self, token: T) {
        if CHECKED {
            self.0.get().lock().push(token);
        }
    }
}

impl<T> Kept<Access<T>> {
    /// Takes the part that this thread has just won by raising the count of its `#[readers]`.
    #[inline(always)]
    pub fn take_part(&self) -> Part<Access<T>> {
        Part::lent()
    }

    /// Gives `part` back to this thread's next write that lowers that count.
    #[inline(always)]
    pub fn put_part(&self, _part: Part<Access<T>>) {}

    /// Takes the permission to the target of `pointer`, which this thread has just swapped out of the `AtomicPtr`.
    /// That of a null pointer permits nothing.
    #[inline(always)]
    pub fn take_for(&self, _pointer: *mut T) -> Access<T> {
        Access::new()
    }

    /// Gives `access` to this thread's next write of `pointer` to the `AtomicPtr`.
    #[inline(always)]
    pub fn put_for(&self, _pointer: *mut T, _access: Access<T>) {}
}

impl<T: Token> fmt::Debug for Kept<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Kept")
    }
}
