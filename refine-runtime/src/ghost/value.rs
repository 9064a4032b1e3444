//! Ghost values and ghost statements.

use super::Erasable;
use crate::check::CHECKED;
use crate::math::Value;
use crate::math::view::View;
use std::{fmt, ops};

/// A value that only specs can read, made by `ghost!(expression)`. Use it for ghost variables,
/// fields and arguments.
///
/// ```
/// # use refine::prelude::*;
/// # fn main() {
/// let mut seen: Ghost<Seq<Int>> = ghost!([]);
/// ghost!(seen.push(4));
/// prove!(seen.len() == 1);
/// # }
/// ```
#[derive(Clone)]
pub struct Ghost<T: Value>(pub(super) Erasable<T>);

#[inline(always)]
pub fn ghost_value<T: Value>(value: impl Fn() -> T) -> Ghost<T> {
    Ghost(Erasable::new(value))
}

#[inline(always)]
pub fn ghost_statements(mut statements: impl FnMut()) {
    if CHECKED {
        statements();
    }
}

/// Every write of a ghost statement goes through here, so that none reaches executable data.
pub fn assign_ghost<T: Value>(ghost: &mut Ghost<T>) -> &mut T {
    ghost.0.get_mut()
}

/// For specs only: a release build has no value to read.
impl<T: Value> ops::Deref for Ghost<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.get()
    }
}

impl<T: Value> View for Ghost<T> {
    type Math = T;

    fn view(&self) -> T {
        self.0.get().clone()
    }
}

/// Leaves the value out, so that every build prints the same.
impl<T: Value> fmt::Debug for Ghost<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Ghost")
    }
}
