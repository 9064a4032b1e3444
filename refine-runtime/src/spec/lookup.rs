//! Methods of a program's data that take or give mathematical values in a spec: `map.get(key)`, `map.keys()`, `n.min(m)`.
//!
//! A spec calls `(&receiver,).refine_lookup()` first. Method resolution prefers `ByKey` and `Numeric`, so any other receiver keeps its own method.

use crate::math::view::View;
use crate::math::{Int, Set, Value};
use std::collections::{BTreeMap, HashMap, VecDeque};

pub struct Lookup<'a, C: ?Sized>(&'a C);

pub trait Keyed {
    type Key;
    type Item;

    fn refine_find(&self, key: Self::Key) -> Option<&Self::Item>;

    fn refine_keys(&self) -> Vec<Self::Key>;
}

pub trait ByKey<'a, C: ?Sized> {
    fn refine_lookup(self) -> Lookup<'a, C>;
}

impl<'a, C: Keyed + ?Sized> ByKey<'a, C> for (&'a C,) {
    fn refine_lookup(self) -> Lookup<'a, C> {
        Lookup(self.0)
    }
}

pub trait Numeric {
    fn refine_lookup(self) -> Int;
}

impl<T: View<Math = Int> + ?Sized> Numeric for (&T,) {
    fn refine_lookup(self) -> Int {
        self.0.view()
    }
}

/// It takes `&mut self`, which method resolution tries last.
pub trait Unkeyed<'a, T: ?Sized> {
    fn refine_lookup(&mut self) -> &'a T;
}

impl<'a, T: ?Sized> Unkeyed<'a, T> for (&'a T,) {
    fn refine_lookup(&mut self) -> &'a T {
        self.0
    }
}

impl<'a, C: Keyed + ?Sized> Lookup<'a, C> {
    pub fn get(self, key: C::Key) -> Option<&'a C::Item> {
        self.0.refine_find(key)
    }

    pub fn contains_key(self, key: C::Key) -> bool {
        self.get(key).is_some()
    }
}

impl<C: Keyed<Key: Value> + ?Sized> Lookup<'_, C> {
    pub fn keys(self) -> Set<C::Key> {
        Set(self.0.refine_keys().into_iter().collect())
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

keyed! {
    [C: Keyed + ?Sized] &C: C::Key => C::Item, |own, key| C::refine_find(own, key), C::refine_keys(own);
    [C: Keyed + ?Sized] &mut C: C::Key => C::Item, |own, key| C::refine_find(own, key), C::refine_keys(own);
    [T] [T]: Int => T, |own, index| own.get(index.to_usize()?), (0..own.len()).map(Int::from).collect();
    [T] Vec<T>: Int => T, |own, index| own.get(index.to_usize()?), (0..own.len()).map(Int::from).collect();
    [T] VecDeque<T>: Int => T, |own, index| own.get(index.to_usize()?), (0..own.len()).map(Int::from).collect();
    [K: View, V, S] HashMap<K, V, S>: K::Math => V, |own, key| own.iter().find_map(|(other, value)| (other.view() == key).then_some(value)),
        own.keys().map(K::view).collect();
    [K: View, V] BTreeMap<K, V>: K::Math => V, |own, key| own.iter().find_map(|(other, value)| (other.view() == key).then_some(value)),
        own.keys().map(K::view).collect();
}
