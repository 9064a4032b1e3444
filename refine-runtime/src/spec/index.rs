//! `container[key]` with mathematical keys. These are methods so that the receiver is auto-dereferenced.

use super::Keyed;
use crate::math::view::Viewed;
use crate::math::{Int, Map, Mathematical, Seq, Stored, Structural, undefined};
use std::collections::{BTreeMap, HashMap, VecDeque};

pub trait At<K> {
    type Item;

    fn refine_at(&self, key: K) -> &Self::Item;
}

pub trait AtMut<K>: At<K> {
    fn refine_at_mut(&mut self, key: K) -> &mut Self::Item;

    /// Unlike `refine_at_mut`, this may add a key to a map.
    #[track_caller]
    fn refine_set(&mut self, key: K, item: Self::Item) {
        *self.refine_at_mut(key) = item;
    }
}

#[track_caller]
fn position(index: Int, len: usize) -> usize {
    match index.to_usize() {
        Some(position) if position < len => position,
        _ => undefined(format_args!("the index is {index} but the length is {len}")),
    }
}

impl<T> At<Int> for [T] {
    type Item = T;

    #[track_caller]
    fn refine_at(&self, index: Int) -> &T {
        &self[position(index, self.len())]
    }
}

impl<T> At<Int> for VecDeque<T> {
    type Item = T;

    #[track_caller]
    fn refine_at(&self, index: Int) -> &T {
        &self[position(index, self.len())]
    }
}

impl<T: Mathematical> At<Int> for Seq<T> {
    type Item = T;

    #[track_caller]
    fn refine_at(&self, index: Int) -> &T {
        &self.0[position(index, self.0.len())].0
    }
}

impl<T: Mathematical> AtMut<Int> for Seq<T> {
    #[track_caller]
    fn refine_at_mut(&mut self, index: Int) -> &mut T {
        let position = position(index, self.0.len());
        &mut self.0[position].0
    }
}

#[track_caller]
fn found<T>(entry: Option<T>, key: &impl Mathematical) -> T {
    match entry {
        Some(value) => value,
        None => undefined(format_args!("the map has no key {:?}", key.datum())),
    }
}

macro_rules! maps {
    ($([$($hasher:ident)?] $map:ty;)*) => {$(
        impl<K: Viewed, V, $($hasher)?> At<K::View> for $map {
            type Item = V;

            #[track_caller]
            fn refine_at(&self, key: K::View) -> &V {
                found(self.refine_find(key.duplicate()), &key)
            }
        }
    )*};
}

maps! {
    [S] HashMap<K, V, S>;
    [] BTreeMap<K, V>;
}

impl<K: Mathematical, V: Mathematical> At<K> for Map<K, V> {
    type Item = V;

    #[track_caller]
    fn refine_at(&self, key: K) -> &V {
        let key = Stored(key);
        &found(self.0.get(&key), &key.0).0
    }
}

impl<K: Mathematical, V: Mathematical> AtMut<K> for Map<K, V> {
    #[track_caller]
    fn refine_at_mut(&mut self, key: K) -> &mut V {
        let key = Stored(key);
        &mut found(self.0.get_mut(&key), &key.0).0
    }

    fn refine_set(&mut self, key: K, value: V) {
        self.insert(key, value);
    }
}
