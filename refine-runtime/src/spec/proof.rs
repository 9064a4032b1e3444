//! Specs of what only a proof can see: the labels of channels, what has been counted, and what is behind a permission or a handle.

use super::proof_only;
use crate::ghost::{Access, Part};
use crate::math::view::Viewed;
use crate::math::{Int, Mathematical};
use std::mem::MaybeUninit;

#[diagnostic::on_unimplemented(message = "`{Self}` is not an `Access` or the handle of a thread")]
pub trait Holder {
    type Content;
}

macro_rules! holders {
    ($($ty:ty;)*) => {$(
        impl<T> Holder for $ty {
            type Content = T;
        }
    )*};
}

holders! {
    Access<T>;
    Part<Access<T>>;
    std::thread::JoinHandle<T>;
    std::thread::ScopedJoinHandle<'_, T>;
    crossbeam_utils::thread::ScopedJoinHandle<'_, T>;
}

impl<H: Holder> Holder for &H {
    type Content = H::Content;
}

impl<H: Holder> Holder for &mut H {
    type Content = H::Content;
}

pub fn holds<H: Holder>(_holder: &H, _condition: impl Fn(&H::Content) -> bool) -> bool {
    proof_only()
}

/// `None` until it is written.
impl<T: Viewed> Viewed for MaybeUninit<T> {
    type View = Option<T::View>;

    fn view(&self) -> Self::View {
        proof_only();
        None
    }
}

pub fn label<Channel, Label: Mathematical>(_channel: &Channel, _label: Label) {}

pub fn labelled<Channel, Label: Mathematical>(_channel: &Channel, _label: Label) -> bool {
    proof_only()
}

pub fn has_counted<Tally, Counter>(_tally: &Tally, _counter: &Counter, _amount: Int) -> bool {
    proof_only()
}
