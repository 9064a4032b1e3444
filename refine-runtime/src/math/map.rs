//! Finite maps.

use super::{Int, Set, Value};
use imbl::ordmap::DiffItem;
use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash, Hasher};

/// A finite map, cheap to copy. In a spec, `map[key]` reads an entry and `map[key] = value` sets one.
///
/// ```
/// # use refine::{Int, Map};
/// let mut open = Map::new();
/// open.insert(Int::from(7), true);
/// assert_eq!(open.get(Int::from(7)), Some(true));
/// ```
#[derive(Clone, Eq, PartialOrd, Ord)]
pub struct Map<K: Value, V: Value>(pub(crate) imbl::OrdMap<K, V>);

impl<K: Value, V: Value> Map<K, V> {
    /// The empty map.
    pub fn new() -> Self {
        Map(imbl::OrdMap::new())
    }

    /// The map from each of `keys` to its `value`.
    pub fn from_fn(keys: Set<K>, value: impl Fn(K) -> V) -> Self {
        let entry = |key: K| (key.clone(), value(key));
        Map(keys.0.into_iter().map(entry).collect())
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
    pub fn contains_key(&self, key: K) -> bool {
        self.0.contains_key(&key)
    }

    /// The value of `key`.
    pub fn get(&self, key: K) -> Option<V> {
        self.0.get(&key).cloned()
    }

    /// The keys that have a value.
    pub fn keys(&self) -> Set<K> {
        Set(self.0.keys().cloned().collect())
    }

    /// Sets the value of `key`.
    pub fn insert(&mut self, key: K, value: V) {
        // An unchanged map keeps its identity, by which it is compared at once.
        if self.0.get(&key) != Some(&value) {
            self.0.insert(key, value);
        }
    }

    /// A fingerprint of each key whose entry differs.
    pub(crate) fn changed_keys(&self, later: &Self) -> Vec<u64> {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        let key = |(DiffItem::Add(key, _)
                   | DiffItem::Update { new: (key, _), .. }
                   | DiffItem::Remove(key, _))| hasher.hash_one::<&K>(key);
        self.0.diff(&later.0).map(key).collect()
    }

    /// Removes `key`, if it is present.
    pub fn remove(&mut self, key: K) {
        self.0.remove(&key);
    }
}

impl<K: Value> Map<K, Int> {
    /// The sum of the values.
    pub fn sum(&self) -> Int {
        self.0.values().fold(Int::ZERO, |sum, &value| sum + value)
    }
}

impl<K: Value, V: Value> Default for Map<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Value, V: Value> fmt::Debug for Map<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(&self.0).finish()
    }
}

impl<K: Value, V: Value> PartialEq for Map<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0) || self.0 == other.0
    }
}

/// Without the length, two collections in a row could not be told apart.
impl<K: Value, V: Value> Hash for Map<K, V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.len(), &self.0).hash(state);
    }
}
