//! Gives types to the specs on the content of a lock or an atomic.

use super::guess;
use crate::ghost::{Access, Kept, Relay, Token};
use crate::math::Int;
use std::sync::atomic::{self, Ordering};

#[diagnostic::on_unimplemented(message = "`{Self}` is not a lock or an atomic")]
pub trait Cell {
    type Content;

    /// `None` if looking would have to wait.
    fn inspect(&self, look: &dyn Fn(&Self::Content) -> bool) -> Option<bool>;
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a lock, an atomic, or a `Vec` or an array of them"
)]
pub trait Cells {
    type Content;
}

impl<C: Cell> Cells for Vec<C> {
    type Content = C::Content;
}

impl<C: Cell, const N: usize> Cells for [C; N] {
    type Content = C::Content;
}

impl<T: Token> Cells for Kept<T> {
    type Content = T;
}

impl<T: Token> Cells for Relay<T> {
    type Content = T;
}

macro_rules! cells {
    ($([$($param:ident)?] $ty:ty => $content:ty, |$cell:ident| $read:expr;)*) => {$(
        impl<$($param)?> Cells for $ty {
            type Content = $content;
        }

        impl<$($param)?> Cell for $ty {
            type Content = $content;

            fn inspect(&self, look: &dyn Fn(&$content) -> bool) -> Option<bool> {
                let $cell = self;
                $read.map(|content| look(&content))
            }
        }
    )*};
}

macro_rules! atomics {
    ($($atomic:ident $content:ty;)*) => {
        cells! { $([] atomic::$atomic => $content, |cell| Some(cell.load(Ordering::Relaxed));)* }
    };
}

cells! {
    [T] std::sync::Mutex<T> => T, |lock| lock.try_lock().ok();
    [T] std::sync::RwLock<T> => T, |lock| lock.try_read().ok();
    [T] parking_lot::Mutex<T> => T, |lock| lock.try_lock();
    [T] parking_lot::RwLock<T> => T, |lock| lock.try_read();
}

atomics! {
    AtomicBool bool;
    AtomicU8 u8;
    AtomicU16 u16;
    AtomicU32 u32;
    AtomicU64 u64;
    AtomicUsize usize;
    AtomicI8 i8;
    AtomicI16 i16;
    AtomicI32 i32;
    AtomicI64 i64;
    AtomicIsize isize;
}

/// Only the verifier calls the method that this stands in.
pub fn cell_invariant<C: Cells>(_cells: &C, _holds: impl Fn(Int, &C::Content) -> bool) -> bool {
    guess()
}

/// The same for a lock of any crate. The verifier checks that it holds a `T`.
pub fn content_invariant<C, T>(_cells: &C, _holds: impl Fn(Int, &T) -> bool) -> bool {
    guess()
}

pub fn initially<C: Cell>(cell: &C, holds: impl Fn(&C::Content) -> bool) -> bool {
    cell.inspect(&holds).unwrap_or_else(guess)
}

/// Shows the verifier which atomic keeps a token, and for which of its values.
pub fn kept_by<T: Token, A: Cell>(
    _kept: &Kept<T>,
    _atomic: &A,
    _keeps: impl Fn(&A::Content) -> bool,
) {
}

/// The same for a pointer, which keeps the permission to its target.
pub fn kept_by_pointer<T>(_kept: &Kept<Access<T>>, _atomic: &atomic::AtomicPtr<T>) {}

/// Shows the verifier how many parts of a kept token are lent, for each value of the atomic.
pub fn readers<T, A: Cell>(
    _kept: &Kept<Access<T>>,
    _atomic: &A,
    _count: impl Fn(&A::Content) -> Int,
) {
}

/// Shows the verifier which atomic counts a relay's tokens, and its value for each count.
pub fn counted_by<T: Token, A: Cell>(_relay: &Relay<T>, _atomic: &A, _value: impl Fn(Int) -> Int) {}
