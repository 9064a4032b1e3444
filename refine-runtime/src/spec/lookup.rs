//! `map.get(key)` on a program's collection, with a mathematical key.
//!
//! A spec calls `refine_lookup` first. Method resolution prefers `Keyed`, so any other receiver keeps its own `get`.

use crate::math::Int;
use crate::math::view::View;
use std::collections::{BTreeMap, HashMap, VecDeque};

pub struct Lookup<'a, C: ?Sized>(&'a C);

pub trait Keyed {
    type Key;
    type Item;

    fn refine_find(&self, key: Self::Key) -> Option<&Self::Item>;

    fn refine_lookup(&self) -> Lookup<'_, Self> {
        Lookup(self)
    }
}

/// It takes `&mut self`, which method resolution tries last.
pub trait Unkeyed: Copy {
    fn refine_lookup(&mut self) -> Self {
        *self
    }
}

impl<T: ?Sized> Unkeyed for &T {}

impl<'a, C: Keyed + ?Sized> Lookup<'a, C> {
    pub fn get(self, key: C::Key) -> Option<&'a C::Item> {
        self.0.refine_find(key)
    }

    pub fn contains_key(self, key: C::Key) -> bool {
        self.get(key).is_some()
    }
}

macro_rules! keyed {
    ($([$($generics:tt)*] $ty:ty: $key:ty => $item:ty, |$own:ident, $wanted:ident| $found:expr;)*) => {$(
        impl<$($generics)*> Keyed for $ty {
            type Key = $key;
            type Item = $item;

            fn refine_find(&self, $wanted: $key) -> Option<&$item> {
                let $own = self;
                $found
            }
        }
    )*};
}

keyed! {
    [C: Keyed + ?Sized] &C: C::Key => C::Item, |own, key| C::refine_find(own, key);
    [C: Keyed + ?Sized] &mut C: C::Key => C::Item, |own, key| C::refine_find(own, key);
    [T] [T]: Int => T, |own, index| own.get(index.to_usize()?);
    [T] Vec<T>: Int => T, |own, index| own.get(index.to_usize()?);
    [T] VecDeque<T>: Int => T, |own, index| own.get(index.to_usize()?);
    [K: View, V, S] HashMap<K, V, S>: K::Math => V, |own, key| own.iter().find_map(|(other, value)| (other.view() == key).then_some(value));
    [K: View, V] BTreeMap<K, V>: K::Math => V, |own, key| own.iter().find_map(|(other, value)| (other.view() == key).then_some(value));
}
