//! Finite sets.

use super::structural::collection_traits;
use super::{Argument, Int, Mathematical, Stored};
use std::{fmt, ops};

/// A finite set, cheap to copy.
///
/// ```
/// # use refine::{Int, Set};
/// let mut idle = Set::range(Int::from(0)..Int::from(3));
/// idle.remove(Int::from(1));
/// assert_eq!(format!("{idle:?}"), "{0, 2}");
/// ```
pub struct Set<T: Mathematical>(pub(crate) imbl::OrdSet<Stored<T>>);

impl<T: Mathematical> Set<T> {
    /// The empty set.
    pub fn new() -> Self {
        Set(imbl::OrdSet::new())
    }

    pub(crate) fn of(members: impl IntoIterator<Item = T>) -> Self {
        Set(members.into_iter().map(Stored).collect())
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|member| &member.0)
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
    pub fn contains<How>(&self, member: impl Argument<T, How>) -> bool {
        self.0.contains(&Stored(member.value()))
    }

    /// Whether every member is one of `other`.
    pub fn is_subset<How>(&self, other: impl Argument<Self, How>) -> bool {
        let other = other.value();
        self.0.ptr_eq(&other.0) || self.0.is_subset(other.0)
    }

    /// Adds `member`, if it is absent.
    pub fn insert(&mut self, member: T) {
        let member = Stored(member);
        // An unchanged set keeps its identity, by which it is compared at once.
        if !self.0.contains(&member) {
            self.0.insert(member);
        }
    }

    /// Removes `member`, if it is present.
    pub fn remove(&mut self, member: T) {
        self.0.remove(&Stored(member));
    }

    /// The members of either set.
    pub fn union<How>(&self, other: impl Argument<Self, How>) -> Self {
        Set(self.0.clone().union(other.value().0))
    }

    /// The members of both sets.
    pub fn intersection<How>(&self, other: impl Argument<Self, How>) -> Self {
        Set(self.0.clone().intersection(other.value().0))
    }

    /// The members that `other` lacks.
    pub fn difference<How>(&self, other: impl Argument<Self, How>) -> Self {
        Set(self.0.clone().relative_complement(other.value().0))
    }
}

impl Set<Int> {
    /// The integers in `range`.
    pub fn range(range: ops::Range<Int>) -> Self {
        Set::of(range.start.until(range.end))
    }
}

impl<T: Mathematical> Default for Set<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Mathematical> fmt::Debug for Set<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(&self.0).finish()
    }
}

collection_traits!(Set<T>);
