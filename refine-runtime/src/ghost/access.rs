//! The permission to an `UnsafeCell` or to an allocation.

use super::tokens::Content;
use super::{Erasable, Part, Tokens};
use crate::math::Int;
use crate::math::view::Viewed;
use crate::spec::proof_only;
use std::cell::UnsafeCell;
use std::fmt;
use std::marker::PhantomData;
use std::ptr::NonNull;

/// The permission to read, write and free the `T` in one `UnsafeCell` or one allocation.
///
/// The code does not name it when it follows a pointer: the thread only has to own it. In a spec,
/// `access.is_for(&cell)` says what it is for, and `holds(access, |value| ..)` what is there.
///
/// ```
/// # use refine::prelude::*;
/// # fn main() {
/// let pointer = Box::into_raw(Box::new(1u32));
/// let access = Access::<u32>::new();
/// unsafe { *pointer += 1 };
/// prove!(holds(access, |value| value == 2));
/// drop(unsafe { Box::from_raw(pointer) });
/// # }
/// ```
pub struct Access<T>(PhantomData<fn(T) -> T>);

/// What an [`Access`] can be for.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an `UnsafeCell` or a pointer of `{T}`")]
pub trait Memory<T> {}

impl<T> Memory<T> for UnsafeCell<T> {}
impl<T> Memory<T> for *mut T {}
impl<T> Memory<T> for *const T {}
impl<T> Memory<T> for NonNull<T> {}
impl<T, M: Memory<T>> Memory<T> for &M {}

impl<T> Access<T> {
    /// The permission to the cell or the allocation that this function has just made: in the
    /// statement before, or in an earlier field of the same struct expression.
    #[inline(always)]
    #[expect(
        clippy::new_without_default,
        reason = "it means something only where it stands"
    )]
    pub fn new() -> Access<T> {
        Access(PhantomData)
    }

    /// As [`Access::new`], for an array or a `Vec` of cells. The keys are their indices.
    #[inline(always)]
    pub fn each() -> Tokens<Int, Access<T>> {
        Tokens(Erasable::new(|| Content::Alike(Access::new(), Access::new)))
    }

    /// Divides the permission into `total` pieces, each of which can read.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn divide(self, total: impl Viewed<View = Int>) -> Part<Access<T>> {
        Part::all_of(self, total)
    }

    /// For specs: whether this is the permission to `memory`, which has not been freed.
    pub fn is_for(&self, _memory: &impl Memory<T>) -> bool {
        proof_only()
    }
}

impl<T> Part<Access<T>> {
    /// For specs: whether this is a part of the permission to `memory`.
    pub fn is_for(&self, _memory: &impl Memory<T>) -> bool {
        proof_only()
    }
}

impl<T> fmt::Debug for Access<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Access")
    }
}
