//! Sequences, maps and sets. Running out of memory aborts, so growing one is taken never to panic.

use refine::prelude::*;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque, btree_map, hash_map};
use std::hash::{BuildHasher, Hash, RandomState};

#[foreign(intrinsic(sequence))]
type Vector<T> = Vec<T>;
#[foreign(intrinsic(sequence))]
type Deque<T> = VecDeque<T>;

#[foreign(intrinsic(sequence), total)]
fn sequences<T: Clone + PartialEq, const N: usize>() {
    Vec::<T>::new;
    Vec::<T>::len;
    Vec::<T>::is_empty;
    Vec::<T>::as_slice;
    Vec::<T>::as_mut_slice;
    Vec::<T>::push;
    Vec::<T>::pop;
    Vec::<T>::clear;
    Vec::<T>::remove;
    Vec::<T>::insert;
    VecDeque::<T>::new;
    VecDeque::<T>::len;
    VecDeque::<T>::is_empty;
    VecDeque::<T>::contains;
    VecDeque::<T>::get;
    VecDeque::<T>::get_mut;
    VecDeque::<T>::front;
    VecDeque::<T>::front_mut;
    VecDeque::<T>::back;
    VecDeque::<T>::back_mut;
    VecDeque::<T>::push_back;
    VecDeque::<T>::push_front;
    VecDeque::<T>::pop_back;
    VecDeque::<T>::pop_front;
    VecDeque::<T>::clear;
    VecDeque::<T>::swap;
    VecDeque::<T>::insert;
    <[T]>::len;
    <[T]>::is_empty;
    <[T]>::to_vec;
    <[T]>::contains;
    <[T]>::get::<usize>;
    <[T]>::get_mut::<usize>;
    <[T]>::first;
    <[T]>::first_mut;
    <[T]>::last;
    <[T]>::last_mut;
    <[T]>::split_at_mut;
    <[T]>::swap;
    "std::slice::concat";
    <[T; N]>::as_slice;
    <[T; N]>::as_mut_slice;
    Box::<T>::new_uninit;
}

// The capacity may be too large.
#[foreign(intrinsic(sequence))]
fn reserved_sequences<T>() {
    Vec::<T>::with_capacity;
    Vec::<T>::reserve;
    VecDeque::<T>::with_capacity;
    VecDeque::<T>::reserve;
}

#[foreign(intrinsic(sequence::repeat))]
fn repeat() {
    "std::vec::from_elem";
}

#[foreign(intrinsic(sequence::from_array), total)]
fn from_array() {
    "std::boxed::box_assume_init_into_vec_unsafe";
}

#[foreign(intrinsic(sequence::from_array), total)]
fn into_vec<T>(items: Box<[T]>) -> Vec<T> {
    items.into_vec()
}

#[foreign(intrinsic(heap))]
type Heap<T> = BinaryHeap<T>;

#[foreign(intrinsic(heap), total)]
fn heaps<T: Ord>() {
    BinaryHeap::<T>::new;
    BinaryHeap::<T>::len;
    BinaryHeap::<T>::is_empty;
    BinaryHeap::<T>::peek;
    BinaryHeap::<T>::push;
    BinaryHeap::<T>::pop;
    BinaryHeap::<T>::clear;
}

// The capacity may be too large.
#[foreign(intrinsic(heap))]
fn reserved_heaps<T: Ord>() {
    BinaryHeap::<T>::with_capacity;
}

// With another hasher, these have one more argument and are opaque.
#[foreign(intrinsic(map))]
type Hashed<K, V> = HashMap<K, V>;
#[foreign(intrinsic(set))]
type HashedSet<K> = HashSet<K>;
#[foreign(intrinsic(map), sorted)]
type Tree<K, V> = BTreeMap<K, V>;
#[foreign(intrinsic(set), sorted)]
type TreeSet<K> = BTreeSet<K>;
#[foreign(intrinsic(entry), content = (HashedOccupied<'a, K, V>, HashedVacant<'a, K, V>))]
type HashedEntry<'a, K, V> = hash_map::Entry<'a, K, V>;
#[foreign(intrinsic(occupied_entry), content = HashMap<K, V>)]
type HashedOccupied<'a, K, V> = hash_map::OccupiedEntry<'a, K, V>;
#[foreign(intrinsic(vacant_entry), content = HashMap<K, V>)]
type HashedVacant<'a, K, V> = hash_map::VacantEntry<'a, K, V>;
#[foreign(intrinsic(entry), content = (TreeVacant<'a, K, V>, TreeOccupied<'a, K, V>))]
type TreeEntry<'a, K, V> = btree_map::Entry<'a, K, V>;
#[foreign(intrinsic(vacant_entry), content = BTreeMap<K, V>)]
type TreeVacant<'a, K, V> = btree_map::VacantEntry<'a, K, V>;
#[foreign(intrinsic(occupied_entry), content = BTreeMap<K, V>)]
type TreeOccupied<'a, K, V> = btree_map::OccupiedEntry<'a, K, V>;

#[foreign(intrinsic(map), total)]
fn maps<K: Hash + Ord, V>() {
    HashMap::<K, V>::new;
    HashMap::<K, V>::len;
    HashMap::<K, V>::is_empty;
    HashMap::<K, V>::clear;
    HashMap::<K, V>::contains_key::<K>;
    HashMap::<K, V>::get::<K>;
    HashMap::<K, V>::get_mut::<K>;
    HashMap::<K, V>::entry;
    HashMap::<K, V>::insert;
    HashMap::<K, V>::remove::<K>;
    BTreeMap::<K, V>::new;
    BTreeMap::<K, V>::len;
    BTreeMap::<K, V>::is_empty;
    BTreeMap::<K, V>::clear;
    BTreeMap::<K, V>::contains_key::<K>;
    BTreeMap::<K, V>::get::<K>;
    BTreeMap::<K, V>::get_mut::<K>;
    BTreeMap::<K, V>::entry;
    BTreeMap::<K, V>::insert;
    BTreeMap::<K, V>::remove::<K>;
    BTreeMap::<K, V>::first_key_value;
    BTreeMap::<K, V>::last_key_value;
    BTreeMap::<K, V>::pop_first;
    BTreeMap::<K, V>::pop_last;
    HashSet::<K>::new;
    HashSet::<K>::len;
    HashSet::<K>::is_empty;
    HashSet::<K>::clear;
    HashSet::<K>::contains::<K>;
    HashSet::<K>::insert;
    HashSet::<K>::remove::<K>;
    BTreeSet::<K>::new;
    BTreeSet::<K>::len;
    BTreeSet::<K>::is_empty;
    BTreeSet::<K>::clear;
    BTreeSet::<K>::contains::<K>;
    BTreeSet::<K>::insert;
    BTreeSet::<K>::remove::<K>;
    BTreeSet::<K>::first;
    BTreeSet::<K>::last;
    BTreeSet::<K>::pop_first;
    BTreeSet::<K>::pop_last;
    <RandomState as BuildHasher>::hash_one::<K>;
}

// The capacity may be too large.
#[foreign(intrinsic(map))]
fn reserved_maps<K, V>() {
    HashMap::<K, V>::with_capacity;
    HashSet::<K>::with_capacity;
}

macro_rules! entries {
    ($($module:ident)*) => {$(
        $module::Entry::<K, V>::key;
        $module::Entry::<K, V>::or_insert;
        $module::Entry::<K, V>::or_default;
        $module::Entry::<K, V>::or_insert_with::<fn() -> V>;
        $module::Entry::<K, V>::and_modify::<fn(&mut V)>;
        $module::OccupiedEntry::<K, V>::key;
        $module::OccupiedEntry::<K, V>::get;
        $module::OccupiedEntry::<K, V>::get_mut;
        $module::OccupiedEntry::<K, V>::into_mut;
        $module::OccupiedEntry::<K, V>::insert;
        $module::OccupiedEntry::<K, V>::remove;
        $module::VacantEntry::<K, V>::key;
        $module::VacantEntry::<K, V>::insert;
    )*};
}

#[foreign(intrinsic(entry), total)]
fn entries<K: Ord, V: Default>() {
    entries!(hash_map btree_map);
}
