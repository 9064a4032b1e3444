//! Finite maps.

use super::structural::collection_traits;
use super::{Argument, Int, Mathematical, Set, Stored};
use imbl::ordmap::DiffItem;
use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// A finite map, cheap to copy. In a spec, `map[key]` reads an entry and `map[key] = value` sets one.
///
/// ```
/// # use refine::{Int, Map};
/// let mut open = Map::new();
/// open.insert(Int::from(7), true);
/// assert_eq!(open.get(Int::from(7)), Some(true));
/// ```
pub struct Map<K: Mathematical, V: Mathematical>(pub(crate) imbl::OrdMap<Stored<K>, Stored<V>>);

impl<K: Mathematical, V: Mathematical> Map<K, V> {
    /// The empty map.
    pub fn new() -> Self {
        Map(imbl::OrdMap::new())
    }

    pub(crate) fn of(entries: impl IntoIterator<Item = (K, V)>) -> Self {
        let stored = |(key, value)| (Stored(key), Stored(value));
        Map(entries.into_iter().map(stored).collect())
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = (&K, &V)> {
        self.0.iter().map(|(key, value)| (&key.0, &value.0))
    }

    /// The map from each of `keys` to its `value`.
    pub fn from_fn(keys: Set<K>, value: impl Fn(K) -> V) -> Self {
        let entry = |key: &K| (key.duplicate(), value(key.duplicate()));
        Map::of(keys.items().map(entry))
    }

    /// The number of keys.
    pub fn len(&self) -> Int {
        self.0.len().into()
    }

    /// Whether there is no key.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether `key` has a value.
    pub fn contains_key<How>(&self, key: impl Argument<K, How>) -> bool {
        self.0.contains_key(&Stored(key.value()))
    }

    /// The value of `key`.
    pub fn get<How>(&self, key: impl Argument<K, How>) -> Option<V> {
        Some(self.0.get(&Stored(key.value()))?.0.duplicate())
    }

    /// The keys that have a value.
    pub fn keys(&self) -> Set<K> {
        Set(self.0.keys().cloned().collect())
    }

    /// Sets the value of `key`.
    pub fn insert(&mut self, key: K, value: V) {
        let (key, value) = (Stored(key), Stored(value));
        // An unchanged map keeps its identity, by which it is compared at once.
        if self.0.get(&key) != Some(&value) {
            self.0.insert(key, value);
        }
    }

    /// A fingerprint of each key whose entry differs.
    pub(crate) fn changed_keys(&self, later: &Self) -> Vec<u64> {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        let key =
            |(DiffItem::Add(key, _)
             | DiffItem::Update { new: (key, _), .. }
             | DiffItem::Remove(key, _))| hasher.hash_one::<&Stored<K>>(key);
        self.0.diff(&later.0).map(key).collect()
    }

    /// Removes `key`, if it is present.
    pub fn remove(&mut self, key: K) {
        self.0.remove(&Stored(key));
    }
}

impl<K: Mathematical> Map<K, Int> {
    /// The sum of the values.
    pub fn sum(&self) -> Int {
        self.0.values().fold(Int::ZERO, |sum, value| sum + value.0)
    }
}

impl<K: Mathematical, V: Mathematical> Default for Map<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Mathematical, V: Mathematical> fmt::Debug for Map<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(&self.0).finish()
    }
}

collection_traits!(Map<K, V>);
