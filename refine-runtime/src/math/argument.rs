//! Lets a spec write `set.contains(&id)` as well as `set.contains(id)`.

use super::Mathematical;
use super::view::Viewed;

/// A `T`, or a reference to what a spec sees as one. `How` only keeps the impls apart.
#[diagnostic::on_unimplemented(message = "expected `{T}` or a reference to one, found `{Self}`")]
pub trait Argument<T, How> {
    fn value(self) -> T;
}

pub enum Owned {}
pub enum Borrowed {}

impl<T: Mathematical> Argument<T, Owned> for T {
    #[inline]
    fn value(self) -> T {
        self
    }
}

impl<T: Viewed + ?Sized> Argument<T::View, Borrowed> for &T {
    #[inline]
    fn value(self) -> T::View {
        T::view(self)
    }
}
