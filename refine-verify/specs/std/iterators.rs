//! Ranges and iterators.

use refine::prelude::*;
use std::collections::*;
use std::{array, iter, ops, slice, vec};

#[foreign(intrinsic(range))]
type Range<T> = ops::Range<T>;
#[foreign(intrinsic(range_inclusive))]
type RangeInclusive<T> = ops::RangeInclusive<T>;
#[foreign(intrinsic(range_from))]
type RangeFrom<T> = ops::RangeFrom<T>;
#[foreign(intrinsic(range_to))]
type RangeTo<T> = ops::RangeTo<T>;
#[foreign(intrinsic(range_to_inclusive))]
type RangeToInclusive<T> = ops::RangeToInclusive<T>;
#[foreign(intrinsic(range_full))]
type RangeFull = ops::RangeFull;

#[foreign(intrinsic(slice_iter))]
type SliceItems<'a, T> = slice::Iter<'a, T>;
#[foreign(intrinsic(slice_iter_mut))]
type SliceItemsMut<'a, T> = slice::IterMut<'a, T>;
#[foreign(intrinsic(slice_iter_mut))]
type DequeItemsMut<'a, T> = vec_deque::IterMut<'a, T>;
#[foreign(intrinsic(pairs_mut), content = HashMap<K, V>)]
type HashPairsMut<'a, K, V> = hash_map::IterMut<'a, K, V>;
#[foreign(intrinsic(values_mut), content = HashMap<K, V>)]
type HashValuesMut<'a, K, V> = hash_map::ValuesMut<'a, K, V>;
#[foreign(intrinsic(pairs_mut), content = BTreeMap<K, V>)]
type TreePairsMut<'a, K, V> = btree_map::IterMut<'a, K, V>;
#[foreign(intrinsic(values_mut), content = BTreeMap<K, V>)]
type TreeValuesMut<'a, K, V> = btree_map::ValuesMut<'a, K, V>;
#[foreign(intrinsic(items), content = &'a T)]
type DequeItems<'a, T> = vec_deque::Iter<'a, T>;
#[foreign(intrinsic(items), content = &'a T)]
type HashSetItems<'a, T> = hash_set::Iter<'a, T>;
#[foreign(intrinsic(items), content = &'a T)]
type TreeSetItems<'a, T> = btree_set::Iter<'a, T>;
#[foreign(intrinsic(items))]
type VecOwnItems<T> = vec::IntoIter<T>;
#[foreign(intrinsic(items))]
type DequeOwnItems<T> = vec_deque::IntoIter<T>;
#[foreign(intrinsic(items))]
type HashSetOwnItems<T> = hash_set::IntoIter<T>;
#[foreign(intrinsic(items))]
type TreeSetOwnItems<T> = btree_set::IntoIter<T>;
#[foreign(intrinsic(items))]
type VecDrain<'a, T> = vec::Drain<'a, T>;
#[foreign(intrinsic(items))]
type DequeDrain<'a, T> = vec_deque::Drain<'a, T>;
#[foreign(intrinsic(items), content = T)]
type ArrayItems<T, const N: usize> = array::IntoIter<T, N>;
#[foreign(intrinsic(items), content = (&'a K, &'a V))]
type HashPairs<'a, K, V> = hash_map::Iter<'a, K, V>;
#[foreign(intrinsic(items), content = (K, V))]
type HashOwnPairs<K, V> = hash_map::IntoIter<K, V>;
#[foreign(intrinsic(items), content = &'a K)]
type HashKeys<'a, K, V> = hash_map::Keys<'a, K, V>;
#[foreign(intrinsic(items), content = &'a V)]
type HashValues<'a, K, V> = hash_map::Values<'a, K, V>;
#[foreign(intrinsic(items), content = (&'a K, &'a V))]
type TreePairs<'a, K, V> = btree_map::Iter<'a, K, V>;
#[foreign(intrinsic(items), content = (K, V))]
type TreeOwnPairs<K, V> = btree_map::IntoIter<K, V>;
#[foreign(intrinsic(items), content = &'a K)]
type TreeKeys<'a, K, V> = btree_map::Keys<'a, K, V>;
#[foreign(intrinsic(items), content = &'a V)]
type TreeValues<'a, K, V> = btree_map::Values<'a, K, V>;

#[foreign(intrinsic(same_items))]
type Take<I> = iter::Take<I>;
#[foreign(intrinsic(same_items))]
type Skip<I> = iter::Skip<I>;
#[foreign(intrinsic(same_items))]
type StepBy<I> = iter::StepBy<I>;
#[foreign(intrinsic(same_items))]
type Filter<I, F> = iter::Filter<I, F>;
#[foreign(intrinsic(same_items))]
type Chain<I, J> = iter::Chain<I, J>;
#[foreign(intrinsic(copied))]
type Copied<I> = iter::Copied<I>;
#[foreign(intrinsic(copied))]
type Cloned<I> = iter::Cloned<I>;
#[foreign(intrinsic(mapped))]
type Mapped<I, F> = iter::Map<I, F>;
#[foreign(intrinsic(filter_mapped))]
type FilterMapped<I, F> = iter::FilterMap<I, F>;
#[foreign(intrinsic(rev))]
type Rev<I> = iter::Rev<I>;
#[foreign(intrinsic(enumerate))]
type Enumerate<I> = iter::Enumerate<I>;
#[foreign(intrinsic(zip))]
type Zip<I, J> = iter::Zip<I, J>;

#[foreign(intrinsic(iterate), total)]
fn of_collections<T: Ord>() {
    <[T]>::iter;
    <[T]>::iter_mut;
    Vec::<T>::drain::<ops::RangeFull>;
    Vec::<T>::retain::<fn(&T) -> bool>;
    VecDeque::<T>::iter;
    VecDeque::<T>::iter_mut;
    VecDeque::<T>::drain::<ops::RangeFull>;
    VecDeque::<T>::retain::<fn(&T) -> bool>;
    HashSet::<T>::iter;
    HashSet::<T>::retain::<fn(&T) -> bool>;
    BTreeSet::<T>::iter;
    BTreeSet::<T>::retain::<fn(&T) -> bool>;
    HashMap::<T, T>::iter;
    HashMap::<T, T>::keys;
    HashMap::<T, T>::values;
    HashMap::<T, T>::iter_mut;
    HashMap::<T, T>::values_mut;
    HashMap::<T, T>::retain::<fn(&T, &mut T) -> bool>;
    BTreeMap::<T, T>::iter;
    BTreeMap::<T, T>::keys;
    BTreeMap::<T, T>::values;
    BTreeMap::<T, T>::iter_mut;
    BTreeMap::<T, T>::values_mut;
    BTreeMap::<T, T>::retain::<fn(&T, &mut T) -> bool>;
    ops::Range::<T>::contains::<T>;
    ops::RangeInclusive::<T>::contains::<T>;
}

#[foreign(intrinsic(iterate::new_range), total)]
fn inclusive<T>() {
    ops::RangeInclusive::<T>::new;
}

#[foreign(intrinsic(iterate), total)]
fn of_iterators<'a, I, J, T: Copy + Ord + 'a, U, C, D, M, P, Q, E, O, K, A>()
where
    I: Iterator<Item = &'a T>,
    J: DoubleEndedIterator<Item = T>,
    C: IntoIterator<Item = T> + Extend<T> + FromIterator<T> + iter::Sum<T>,
    D: IntoIterator<Item = T>,
    M: FnMut(T) -> U,
    P: FnMut(T) -> bool,
    Q: FnMut(&T) -> bool,
    E: FnMut(T),
    O: FnMut(T) -> Option<U>,
    K: FnMut(&T) -> T,
    A: FnMut(U, T) -> U,
{
    <C as IntoIterator>::into_iter;
    <C as Extend<T>>::extend::<J>;
    <I as Iterator>::copied::<T>;
    <I as Iterator>::cloned::<T>;
    <J as Iterator>::next;
    <J as Iterator>::enumerate;
    <J as Iterator>::rev;
    <J as Iterator>::take;
    <J as Iterator>::skip;
    <J as Iterator>::step_by;
    <J as Iterator>::zip::<D>;
    <J as Iterator>::chain::<D>;
    <J as Iterator>::map::<U, M>;
    <J as Iterator>::filter::<Q>;
    <J as Iterator>::filter_map::<U, O>;
    <J as Iterator>::collect::<C>;
    <J as Iterator>::for_each::<E>;
    <J as Iterator>::fold::<U, A>;
    <J as Iterator>::count;
    <J as Iterator>::sum::<C>;
    <J as Iterator>::last;
    <J as Iterator>::min;
    <J as Iterator>::max;
    <J as Iterator>::min_by_key::<T, K>;
    <J as Iterator>::max_by_key::<T, K>;
    <J as Iterator>::any::<P>;
    <J as Iterator>::all::<P>;
    <J as Iterator>::position::<P>;
    <J as Iterator>::find::<Q>;
}

// The trait that bounds its result is unstable, so no parameter can stand for that.
#[foreign(intrinsic(iterate::try_for_each), total)]
fn try_for_each() {
    "std::iter::Iterator::try_for_each";
}
