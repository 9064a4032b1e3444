//! Finite sets.

use super::{Int, Value};
use std::hash::{Hash, Hasher};
use std::{fmt, ops};

/// A finite set, cheap to copy.
///
/// ```
/// # use refine::{Int, Set};
/// let mut idle = Set::range(Int::from(0)..Int::from(3));
/// idle.remove(Int::from(1));
/// assert_eq!(format!("{idle:?}"), "{0, 2}");
/// ```
#[derive(Clone, Eq, PartialOrd, Ord)]
pub struct Set<T: Value>(pub(crate) imbl::OrdSet<T>);

impl<T: Value> Set<T> {
    /// The empty set.
    pub fn new() -> Self {
        Set(imbl::OrdSet::new())
    }

    /// The number of members.
    pub fn len(&self) -> Int {
        self.0.len().into()
    }

    /// Whether there is no member.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether `member` is a member.
    pub fn contains(&self, member: T) -> bool {
        self.0.contains(&member)
    }

    /// Whether every member is one of `other`.
    pub fn is_subset(&self, other: Self) -> bool {
        self.0.ptr_eq(&other.0) || self.0.is_subset(other.0)
    }

    /// Adds `member`, if it is absent.
    pub fn insert(&mut self, member: T) {
        // An unchanged set keeps its identity, by which it is compared at once.
        if !self.0.contains(&member) {
            self.0.insert(member);
        }
    }

    /// Removes `member`, if it is present.
    pub fn remove(&mut self, member: T) {
        self.0.remove(&member);
    }

    /// The members of either set.
    pub fn union(&self, other: Self) -> Self {
        Set(self.0.clone().union(other.0))
    }

    /// The members of both sets.
    pub fn intersection(&self, other: Self) -> Self {
        Set(self.0.clone().intersection(other.0))
    }

    /// The members that `other` lacks.
    pub fn difference(&self, other: Self) -> Self {
        Set(self.0.clone().relative_complement(other.0))
    }
}

impl Set<Int> {
    /// The integers in `range`.
    pub fn range(range: ops::Range<Int>) -> Self {
        Set(range.start.until(range.end).collect())
    }
}

impl<T: Value> Default for Set<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Value> fmt::Debug for Set<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(&self.0).finish()
    }
}

impl<T: Value> PartialEq for Set<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0) || self.0 == other.0
    }
}

/// Without the length, two collections in a row could not be told apart.
impl<T: Value> Hash for Set<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.len(), &self.0).hash(state);
    }
}
