//! Methods of a program's data that take or give mathematical values in a spec: `map.get(key)`, `map.keys()`, `n.min(m)`.
//!
//! A spec calls `(&receiver,).refine_lookup()` first. Method resolution prefers `ByKey` and `Numeric`, so any other receiver keeps its own method.
//! `refine_keyed` does the same where the key is borrowed, and `refine_members` for `contains` and the like.

use crate::math::view::Viewed;
use crate::math::{Argument, Int, Mathematical, Seq, Set, Structural};
use parking_lot::lock_api;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::rc::Rc;
use std::sync::{Arc, MutexGuard, RwLockReadGuard, RwLockWriteGuard};

pub struct Lookup<'a, C: ?Sized>(&'a C);

pub trait Keyed {
    type Key: Mathematical;
    type Item;

    fn refine_find(&self, key: Self::Key) -> Option<&Self::Item>;

    fn refine_keys(&self) -> Vec<Self::Key>;
}

pub trait ByKey<'a, C: ?Sized>: Sized {
    fn refine_lookup(self) -> Lookup<'a, C>;

    fn refine_keyed(self) -> Lookup<'a, C> {
        self.refine_lookup()
    }
}

impl<'a, C: Keyed + ?Sized> ByKey<'a, C> for (&'a C,) {
    fn refine_lookup(self) -> Lookup<'a, C> {
        Lookup(self.0)
    }
}

pub trait Numeric {
    fn refine_lookup(self) -> Int;
}

impl<T: Viewed<View = Int> + ?Sized> Numeric for (&T,) {
    fn refine_lookup(self) -> Int {
        self.0.view()
    }
}

pub trait Collection {}

impl<T: Mathematical> Collection for Seq<T> {}

impl<T: Mathematical> Collection for Set<T> {}

pub trait ByMembers {
    type View;

    fn refine_members(self) -> Self::View;
}

impl<T: Viewed<View: Collection> + ?Sized> ByMembers for (&T,) {
    type View = T::View;

    fn refine_members(self) -> T::View {
        self.0.view()
    }
}

/// It takes `&mut self`, which method resolution tries last.
pub trait Unkeyed<'a, T: ?Sized> {
    fn refine_lookup(&mut self) -> &'a T;

    fn refine_keyed(&mut self) -> &'a T {
        self.refine_lookup()
    }

    fn refine_members(&mut self) -> &'a T {
        self.refine_lookup()
    }
}

impl<'a, T: ?Sized> Unkeyed<'a, T> for (&'a T,) {
    fn refine_lookup(&mut self) -> &'a T {
        self.0
    }
}

impl<'a, C: Keyed + ?Sized> Lookup<'a, C> {
    pub fn get<How>(self, key: impl Argument<C::Key, How>) -> Option<&'a C::Item> {
        self.0.refine_find(key.value())
    }

    pub fn contains_key<How>(self, key: impl Argument<C::Key, How>) -> bool {
        self.get(key).is_some()
    }

    pub fn keys(self) -> Set<C::Key> {
        Set::of(self.0.refine_keys())
    }
}

macro_rules! keyed {
    ($([$($generics:tt)*] $ty:ty: $key:ty => $item:ty, |$own:ident, $wanted:ident| $found:expr, $keys:expr;)*) => {$(
        impl<$($generics)*> Keyed for $ty {
            type Key = $key;
            type Item = $item;

            fn refine_find(&self, $wanted: $key) -> Option<&$item> {
                let $own = self;
                $found
            }

            fn refine_keys(&self) -> Vec<$key> {
                let $own = self;
                $keys
            }
        }
    )*};
}

macro_rules! holders {
    ($([$($raw:tt)*] $ty:ty;)*) => {
        keyed! { $([C: Keyed + ?Sized, $($raw)*] $ty: C::Key => C::Item, |own, key| C::refine_find(own, key), C::refine_keys(own);)* }
    };
}

/// Gives a macro the types that a spec sees through to their `C`, each with its other parameters.
macro_rules! with_holders {
    ($each:ident) => {
        $each! {
            [] &C;
            [] &mut C;
            [] Box<C>;
            [] Rc<C>;
            [] Arc<C>;
            [] MutexGuard<'_, C>;
            [] RwLockReadGuard<'_, C>;
            [] RwLockWriteGuard<'_, C>;
            [R: lock_api::RawMutex] lock_api::MutexGuard<'_, R, C>;
            [R: lock_api::RawRwLock] lock_api::RwLockReadGuard<'_, R, C>;
            [R: lock_api::RawRwLock] lock_api::RwLockWriteGuard<'_, R, C>;
        }
    };
}

pub(super) use with_holders;

with_holders!(holders);

keyed! {
    [T] [T]: Int => T, |own, index| own.get(index.to_usize()?), (0..own.len()).map(Int::from).collect();
    [T] Vec<T>: Int => T, |own, index| own.get(index.to_usize()?), (0..own.len()).map(Int::from).collect();
    [T] VecDeque<T>: Int => T, |own, index| own.get(index.to_usize()?), (0..own.len()).map(Int::from).collect();
    [K: Viewed, V, S] HashMap<K, V, S>: K::View => V, |own, key| own.iter().find_map(|(other, value)| other.view().same(&key).then_some(value)),
        own.keys().map(K::view).collect();
    [K: Viewed, V] BTreeMap<K, V>: K::View => V, |own, key| own.iter().find_map(|(other, value)| other.view().same(&key).then_some(value)),
        own.keys().map(K::view).collect();
}
