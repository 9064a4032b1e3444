//! A `DashMap` is taken for one lock around any of its values, since two keys may be in one shard.
//!
//! A reader gets in whenever no writer has the shard, even if one is waiting, so reads are recursive.
//! An `Entry` is an enum that owns a key, so it is no guard. What goes in through one must be valid, as with any call.

use dashmap::DashMap;
use dashmap::mapref::entry::{Entry, OccupiedEntry, VacantEntry};
use dashmap::mapref::multiple::{RefMulti, RefMutMulti};
use dashmap::mapref::one::{MappedRef, MappedRefMut, Ref, RefMut};
use refine::prelude::*;
use std::hash::Hash;

#[foreign(versions = "6")]
use dashmap as _;

#[foreign(lock, keyed, total, content = V)]
type Shards<K, V, S> = DashMap<K, V, S>;
#[foreign(guard(shared), keyed, total)]
type Reading<'a, K, V> = Ref<'a, K, V>;
#[foreign(guard(exclusive), keyed, total)]
type Writing<'a, K, V> = RefMut<'a, K, V>;
#[foreign(guard(shared), total)]
type ReadingInTurn<'a, K, V> = RefMulti<'a, K, V>;
#[foreign(guard(exclusive), total)]
type WritingInTurn<'a, K, V> = RefMutMulti<'a, K, V>;
// `map` needs no spec: a guard that is made of another is of the same lock.
#[foreign(guard(shared), total)]
type ReadingPart<'a, K, V, T> = MappedRef<'a, K, V, T>;
#[foreign(guard(exclusive), total)]
type WritingPart<'a, K, V, T> = MappedRefMut<'a, K, V, T>;
#[foreign(intrinsic(locked_entry), keyed, content = (OccupiedEntry<'a, K, V>, VacantEntry<'a, K, V>))]
type Either<'a, K, V> = Entry<'a, K, V>;
#[foreign(intrinsic(occupied_slot), keyed)]
type Occupied<'a, K, V> = OccupiedEntry<'a, K, V>;
#[foreign(intrinsic(vacant_slot), keyed)]
type Vacant<'a, K, V> = VacantEntry<'a, K, V>;

// This is not the operation `new`, as an empty map has no content.
#[foreign(total, local)]
fn empty<K: Hash + Eq, V>() {
    DashMap::<K, V>::new;
}

// The capacity may be too large.
#[foreign(local)]
fn reserved<K: Hash + Eq, V>() {
    DashMap::<K, V>::with_capacity;
}

// These run the key's `Hash` and `Eq`, or a closure, which may panic.
#[foreign(acquire(recursive))]
fn read<K: Hash + Eq, V>() {
    DashMap::<K, V>::get::<K>;
    DashMap::<K, V>::contains_key::<K>;
}

#[foreign(acquire(recursive))]
fn copy<K: Hash + Eq + Clone, V: Clone>() {
    <DashMap<K, V> as Clone>::clone;
}

// An iterator takes the lock only at its first `next`, but the order is checked where it is made.
#[foreign(acquire(exclusive), total)]
fn write_each<K: Hash + Eq, V>() {
    DashMap::<K, V>::iter_mut;
}

#[foreign(acquire(recursive), total)]
fn count<K: Hash + Eq, V>() {
    DashMap::<K, V>::len;
    DashMap::<K, V>::is_empty;
    DashMap::<K, V>::capacity;
    DashMap::<K, V>::iter;
}

#[foreign(acquire(exclusive))]
fn write<K: Hash + Eq, V>() {
    DashMap::<K, V>::get_mut::<K>;
    DashMap::<K, V>::entry;
    DashMap::<K, V>::insert;
    DashMap::<K, V>::shrink_to_fit;
    DashMap::<K, V>::remove::<K>;
}

#[foreign(acquire(exclusive), drops)]
fn clear<K: Hash + Eq, V>() {
    DashMap::<K, V>::clear;
}

// A list cannot name a function with an `impl Trait` parameter. Each closure is proved by itself, for any valid value.
#[foreign(acquire(recursive))]
fn view<K: Hash + Eq, V, R, F: FnOnce(&K, &V) -> R>(
    map: &DashMap<K, V>,
    key: &K,
    look: F,
) -> Option<R> {
    map.view(key, look)
}

#[foreign(acquire(exclusive))]
fn alter<K: Hash + Eq, V, F: FnOnce(&K, V) -> V>(map: &DashMap<K, V>, key: &K, change: F) {
    map.alter(key, change)
}

#[foreign(acquire(exclusive))]
fn alter_all<K: Hash + Eq, V, F: FnMut(&K, V) -> V>(map: &DashMap<K, V>, change: F) {
    map.alter_all(change)
}

#[foreign(acquire(exclusive), drops)]
fn retain<K: Hash + Eq, V, F: FnMut(&K, &mut V) -> bool>(map: &DashMap<K, V>, keep: F) {
    map.retain(keep)
}

#[foreign(acquire(exclusive))]
fn remove_if<K: Hash + Eq, V, F: FnOnce(&K, &V) -> bool>(
    map: &DashMap<K, V>,
    key: &K,
    test: F,
) -> Option<(K, V)> {
    map.remove_if(key, test)
}

#[foreign(acquire(exclusive))]
fn remove_if_mut<K: Hash + Eq, V, F: FnOnce(&K, &mut V) -> bool>(
    map: &DashMap<K, V>,
    key: &K,
    test: F,
) -> Option<(K, V)> {
    map.remove_if_mut(key, test)
}

#[foreign(content, total)]
fn value<K: Hash + Eq, V>() {
    Ref::<K, V>::value;
    RefMut::<K, V>::value;
    RefMut::<K, V>::value_mut;
    RefMulti::<K, V>::value;
    RefMutMulti::<K, V>::value;
    RefMutMulti::<K, V>::value_mut;
}

#[foreign(downgrade, total)]
fn downgrade<K: Hash + Eq, V>() {
    RefMut::<K, V>::downgrade;
}

#[foreign(total, local)]
fn unseen<K: Hash + Eq, V>() {
    Ref::<K, V>::key;
    RefMut::<K, V>::key;
    RefMulti::<K, V>::key;
    RefMutMulti::<K, V>::key;
    Entry::<K, V>::key;
}

// `entry` has made room for the value.
#[foreign(total)]
fn fill<K: Hash + Eq, V>() {
    Entry::<K, V>::or_insert;
    Entry::<K, V>::insert;
}

// The marks below count only for a map that a variable may mirror.
#[foreign(makes_map)]
fn mirrored_new<K: Hash + Eq, V>() {
    DashMap::<K, V>::new;
}

#[foreign(finds_key)]
fn mirrored_find<K: Hash + Eq, V>() {
    DashMap::<K, V>::get::<K>;
    DashMap::<K, V>::get_mut::<K>;
    DashMap::<K, V>::contains_key::<K>;
    DashMap::<K, V>::entry;
}

#[foreign(finds_key)]
fn mirrored_find_text<V>() {
    DashMap::<String, V>::get::<str>;
    DashMap::<String, V>::get_mut::<str>;
    DashMap::<String, V>::contains_key::<str>;
}

#[foreign(removes_key)]
fn mirrored_remove_text<V>() {
    DashMap::<String, V>::remove::<str>;
}

#[foreign(inserts_key)]
fn mirrored_insert<K: Hash + Eq, V>() {
    DashMap::<K, V>::insert;
}

#[foreign(removes_key)]
fn mirrored_remove<K: Hash + Eq, V>() {
    DashMap::<K, V>::remove::<K>;
}

#[foreign(fills_entry)]
fn mirrored_fill<K: Hash + Eq, V>() {
    Entry::<K, V>::or_insert;
    VacantEntry::<K, V>::insert;
}

#[foreign(opens_entry)]
fn mirrored_open<K: Hash + Eq, V>() {
    OccupiedEntry::<K, V>::get;
    OccupiedEntry::<K, V>::get_mut;
}

#[foreign(empties_entry)]
fn mirrored_empty<K: Hash + Eq, V>() {
    OccupiedEntry::<K, V>::remove;
}
