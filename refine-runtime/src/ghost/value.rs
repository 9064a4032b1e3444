//! Ghost values and ghost statements.

use super::Erasable;
use crate::check::{CHECKED, erased};
use crate::math::Mathematical;
use crate::math::view::Viewed;
use crate::spec::{if_seen, spread, unseen};
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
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
pub struct Ghost<T: Mathematical>(pub(super) Erasable<Held<T>>);

pub(super) struct Held<T> {
    value: T,
    /// It depends on a declared view, which no run knows.
    is_stand_in: bool,
}

erased!(
    pub fn ghost_value<T: Mathematical>(value: impl Fn() -> T) -> Ghost<T> {
        Ghost(Erasable::new(|| {
            let value = if_seen(value);
            Held {
                is_stand_in: value.is_none(),
                value: value.unwrap_or_else(T::any),
            }
        }))
    }
);

erased!(
    pub fn ghost_statements(statements: impl FnMut()) {
        if CHECKED && if_seen(statements).is_none() {
            spread();
        }
    }
);

/// Every write of a ghost statement goes through here, so that none reaches executable data.
pub fn assign_ghost<T: Mathematical>(ghost: &mut Ghost<T>) -> &mut T {
    let held = ghost.0.get_mut();
    if held.is_stand_in {
        unseen();
    }
    &mut held.value
}

/// For specs only: a release build has no value to read.
impl<T: Mathematical> ops::Deref for Ghost<T> {
    type Target = T;

    fn deref(&self) -> &T {
        let held = self.0.get();
        if held.is_stand_in {
            unseen();
        }
        &held.value
    }
}

impl<T: Mathematical> Viewed for Ghost<T> {
    type View = T;

    fn view(&self) -> T {
        T::duplicate(self)
    }
}

/// Leaves the value out, so that every build prints the same.
impl<T: Mathematical> fmt::Debug for Ghost<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Ghost")
    }
}

impl<T: Mathematical> Clone for Ghost<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Ghost(Erasable::new(|| Held {
            value: self.0.get().value.duplicate(),
            is_stand_in: self.0.get().is_stand_in,
        }))
    }
}

/// Zero, `false`, `None` or empty. Of any other type, a proof knows nothing about the value.
impl<T: Mathematical> Default for Ghost<T> {
    #[inline(always)]
    fn default() -> Self {
        ghost_value(T::any)
    }
}

/// To executable code all are equal, so that every build behaves the same. A spec's `==` compares the values.
impl<T: Mathematical> PartialEq for Ghost<T> {
    #[inline(always)]
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T: Mathematical> Eq for Ghost<T> {}

impl<T: Mathematical> PartialOrd for Ghost<T> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Mathematical> Ord for Ghost<T> {
    #[inline(always)]
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl<T: Mathematical> Hash for Ghost<T> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
