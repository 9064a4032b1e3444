//! Checks a type's invariant where a macro can see the value: in an argument, or behind a lock that was just taken.

use super::inside::is_in_operation;
use super::report;
use crate::spec::{Outcome, evaluate};
use std::panic::Location;

pub trait Invariant {
    fn refine_holds(&self) -> bool;
}

macro_rules! pointers {
    ($($ty:ty),*) => {$(
        impl<T: Invariant + ?Sized> Invariant for $ty {
            fn refine_holds(&self) -> bool {
                T::refine_holds(self)
            }
        }
    )*};
}

pointers!(
    &T,
    &mut T,
    Box<T>,
    std::sync::Arc<T>,
    std::sync::MutexGuard<'_, T>,
    std::sync::RwLockReadGuard<'_, T>,
    std::sync::RwLockWriteGuard<'_, T>,
    parking_lot::MutexGuard<'_, T>,
    parking_lot::RwLockReadGuard<'_, T>,
    parking_lot::RwLockWriteGuard<'_, T>
);

pub struct Seen<'a, T>(pub &'a T);

impl<T: Invariant> Seen<'_, T> {
    #[track_caller]
    pub fn check(self, name: &str) {
        // A call in a step is a part of its caller, which may be about to mend the value.
        if !is_in_operation()
            && let Outcome::Fails(why) = evaluate(|| self.0.refine_holds())
        {
            report(
                format_args!("`{name}` breaks the invariant {}", why.clause()),
                Location::caller(),
                None,
            );
        }
    }
}

/// The method that is found for a type without an invariant.
pub trait Unseen: Sized {
    #[inline(always)]
    fn check(self, _name: &str) {}
}

impl<T> Unseen for Seen<'_, T> {}
