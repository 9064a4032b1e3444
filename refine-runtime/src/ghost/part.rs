//! Fractions of a permission whose size is known only at run time.

use super::lent::Lent;
use super::token::{Key, Token, if_checked};
use super::{Access, Erasable, Instance, Kept, Lock, OfInstance, Share, StateVariable};
use crate::check::{CHECKED, violation};
use crate::math::Int;
use crate::math::view::Viewed;
use std::panic::Location;
use std::sync::Arc;
use std::{fmt, ops};

/// `count()` of `total()` equal pieces of a whole [`Share`] or [`Access`], made by their `divide`.
///
/// Every part can read. Writing takes the whole, so join the parts and call `into_whole`.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let mut rest = start!(tally { count: 0 }, shares(count)).divide(3);
/// let one = rest.take(1);
/// prove!(one == 0 && rest.count() == 2);
/// rest.join(one);
/// let mut count = rest.into_whole();
/// next!(tally::bump(), with(count));
/// # }
/// ```
pub struct Part<T>(pub(super) Erasable<Pieces<T>>);

pub(super) struct Pieces<T> {
    whole: T,
    count: Int,
    total: Int,
}

pub trait Divisible: Token {
    fn copy(&self, key: Key) -> Self;
    fn is_same(&self, other: &Self) -> bool;
}

impl<V: StateVariable> Divisible for Share<V> {
    fn copy(&self, _: Key) -> Self {
        self.with_fraction()
    }

    fn is_same(&self, other: &Self) -> bool {
        self.same_instance(other)
    }
}

impl<T> Divisible for Access<T> {
    fn copy(&self, _: Key) -> Self {
        Access::new()
    }

    fn is_same(&self, _: &Self) -> bool {
        true
    }
}

impl<T: Divisible> Part<T> {
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(super) fn all_of(whole: T, total: impl Viewed<View = Int>) -> Part<T> {
        let at = Location::caller();
        Part(Erasable::new(|| {
            let total = total.view();
            if total < Int::ONE {
                violation(
                    format_args!("a permission is divided into {total} pieces"),
                    at,
                );
            }
            Pieces {
                whole,
                count: total,
                total,
            }
        }))
    }

    /// Splits off `count` pieces. Both parts must have at least one.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn take(&mut self, count: impl Viewed<View = Int>) -> Part<T> {
        let at = Location::caller();
        Part(Erasable::new(|| {
            let (own, count) = (self.0.get_mut(), count.view());
            if count < Int::ONE || count >= own.count {
                let held = own.count;
                violation(
                    format_args!("taking {count} of {held} pieces leaves a part with none"),
                    at,
                );
            }
            own.count = own.count - count;
            Pieces {
                whole: own.whole.copy(Key::OURS),
                count,
                total: own.total,
            }
        }))
    }

    /// Adds the pieces of `other`, which must come from the same `divide`.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn join(&mut self, other: Part<T>) {
        if CHECKED {
            let (own, other) = (self.0.get_mut(), other.0.into_inner());
            if !own.whole.is_same(&other.whole) {
                violation(
                    format_args!("these parts are of different permissions"),
                    Location::caller(),
                );
            }
            own.count = own.count + other.count;
        }
    }

    /// The whole permission again. This part must have every piece.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn into_whole(self) -> T {
        let at = Location::caller();
        if_checked(|| {
            let Pieces {
                whole,
                count,
                total,
            } = self.0.into_inner();
            if count != total {
                violation(
                    format_args!("{count} of {total} pieces are not the whole"),
                    at,
                );
            }
            whole
        })
    }

    /// For specs: how many pieces this part has.
    pub fn count(&self) -> Int {
        self.0.get().count
    }

    /// For specs: how many pieces the whole has.
    pub fn total(&self) -> Int {
        self.0.get().total
    }
}

impl<T> Part<Access<T>> {
    /// One piece of more than any program can gather.
    #[inline(always)]
    pub(super) fn lent() -> Self {
        Part(Erasable::new(|| Pieces {
            whole: Access::new(),
            count: Int::ONE,
            total: u64::MAX.view(),
        }))
    }

    /// For specs: whether `kept` has lent this part, and so takes it back.
    pub fn is_from(&self, _kept: &Kept<Access<T>>) -> bool {
        crate::spec::proof_only()
    }
}

impl<V: StateVariable> Part<Share<V>> {
    #[doc(hidden)]
    pub fn refine_lend(&self) -> &Self {
        self
    }
}

impl<V: StateVariable> OfInstance for Part<Share<V>> {
    type Model = V::State;

    #[inline(always)]
    fn instance(&self) -> Instance<V::State> {
        Instance(Erasable::new(|| self.0.get().whole.0.get().lock.clone()))
    }
}

impl<V: StateVariable> Lent<V::State> for &Part<Share<V>> {
    fn belongs_to(&self, lock: &Arc<Lock<V::State>>) -> bool {
        Arc::ptr_eq(&self.0.get().whole.0.get().lock, lock)
    }
}

/// For specs only: a release build has no value to read.
impl<V: StateVariable> ops::Deref for Part<Share<V>> {
    type Target = V::Content;

    fn deref(&self) -> &V::Content {
        &self.0.get().whole
    }
}

impl<V: StateVariable> Viewed for Part<Share<V>> {
    type View = V::Content;

    fn view(&self) -> V::Content {
        self.0.get().whole.view()
    }
}

impl<T> fmt::Debug for Part<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Part")
    }
}
