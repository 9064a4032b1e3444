//! `IndexMap` and `IndexSet` as a map and a set. Their order is not modelled: an end is any entry, and
//! what takes or gives a position has no spec.

// Without this feature there is no default hasher. With another one, the types are opaque.
#![cfg(feature = "std")]

use indexmap::{IndexMap, IndexSet, map, set};
use refine::prelude::*;
use std::hash::Hash;

#[foreign(versions = "2.2")]
use indexmap as _;

#[foreign(intrinsic(map), total)]
type Ordered<K, V> = IndexMap<K, V>;
#[foreign(intrinsic(set), total)]
type OrderedSet<K> = IndexSet<K>;
#[foreign(intrinsic(entry), total, content = (Occupied<'a, K, V>, Vacant<'a, K, V>))]
type Entry<'a, K, V> = map::Entry<'a, K, V>;
#[foreign(intrinsic(occupied_entry), total, content = IndexMap<K, V>)]
type Occupied<'a, K, V> = map::OccupiedEntry<'a, K, V>;
#[foreign(intrinsic(vacant_entry), total, content = IndexMap<K, V>)]
type Vacant<'a, K, V> = map::VacantEntry<'a, K, V>;

#[foreign(intrinsic(items), total, content = (&'a K, &'a V))]
type Pairs<'a, K, V> = map::Iter<'a, K, V>;
#[foreign(intrinsic(items), total, content = (K, V))]
type OwnPairs<K, V> = map::IntoIter<K, V>;
#[foreign(intrinsic(items), total, content = &'a V)]
type Values<'a, K, V> = map::Values<'a, K, V>;
#[foreign(intrinsic(items), total, content = &'a K)]
type Keys<'a, K, V> = map::Keys<'a, K, V>;
#[foreign(intrinsic(items), total, content = &'a K)]
type Items<'a, K> = set::Iter<'a, K>;
#[foreign(intrinsic(items), total)]
type OwnItems<K> = set::IntoIter<K>;

#[foreign(intrinsic(map), total)]
fn maps<K: Hash + Eq, V>() {
    IndexMap::<K, V>::new;
    IndexMap::<K, V>::len;
    IndexMap::<K, V>::is_empty;
    IndexMap::<K, V>::clear;
    IndexMap::<K, V>::contains_key::<K>;
    IndexMap::<K, V>::get::<K>;
    IndexMap::<K, V>::get_mut::<K>;
    IndexMap::<K, V>::entry;
    IndexMap::<K, V>::insert;
    IndexMap::<K, V>::first;
    IndexMap::<K, V>::last;
    IndexSet::<K>::new;
    IndexSet::<K>::len;
    IndexSet::<K>::is_empty;
    IndexSet::<K>::clear;
    IndexSet::<K>::contains::<K>;
    IndexSet::<K>::insert;
    IndexSet::<K>::first;
    IndexSet::<K>::last;
}

// The capacity may be too large.
#[foreign(intrinsic(map))]
fn reserved<K, V>() {
    IndexMap::<K, V>::with_capacity;
    IndexSet::<K>::with_capacity;
}

#[foreign(intrinsic(map::remove), total)]
fn remove<K: Hash + Eq, V>() {
    IndexMap::<K, V>::swap_remove::<K>;
    IndexMap::<K, V>::shift_remove::<K>;
    IndexSet::<K>::swap_remove::<K>;
    IndexSet::<K>::shift_remove::<K>;
}

#[foreign(intrinsic(map::pop_last), total)]
fn pop<K, V>() {
    IndexMap::<K, V>::pop;
    IndexSet::<K>::pop;
}

#[foreign(intrinsic(entry), total)]
fn entries<K, V: Default>() {
    map::Entry::<K, V>::key;
    map::Entry::<K, V>::or_insert;
    map::Entry::<K, V>::or_default;
    map::Entry::<K, V>::or_insert_with::<fn() -> V>;
    map::Entry::<K, V>::and_modify::<fn(&mut V)>;
    map::OccupiedEntry::<K, V>::key;
    map::OccupiedEntry::<K, V>::get;
    map::OccupiedEntry::<K, V>::get_mut;
    map::OccupiedEntry::<K, V>::into_mut;
    map::OccupiedEntry::<K, V>::insert;
    map::VacantEntry::<K, V>::key;
    map::VacantEntry::<K, V>::insert;
}

#[foreign(intrinsic(entry::remove), total)]
fn remove_entry<K, V>() {
    map::OccupiedEntry::<K, V>::swap_remove;
    map::OccupiedEntry::<K, V>::shift_remove;
}

#[foreign(intrinsic(iterate), total)]
fn iterate<K, V>() {
    IndexMap::<K, V>::iter;
    IndexMap::<K, V>::keys;
    IndexMap::<K, V>::values;
    IndexMap::<K, V>::retain::<fn(&K, &mut V) -> bool>;
    IndexSet::<K>::iter;
    IndexSet::<K>::retain::<fn(&K) -> bool>;
}

// These can change a key in place, or file one under another hash. Some are missing in older versions.
#[foreign(changes_keys)]
fn changes_keys<K, V>() {
    "indexmap::map::mutable::*";
    "indexmap::set::mutable::*";
    <IndexMap<K, V> as map::RawEntryApiV1<K, V, std::hash::RandomState>>::raw_entry_mut_v1;
}
