//! Finite sequences.

use super::{Int, Value, undefined};
use std::hash::{Hash, Hasher};
use std::{fmt, ops};

/// A finite sequence, cheap to copy. In a spec, `[a, b]`, a `Vec`, a `VecDeque` and a slice are all
/// sequences, and `+` concatenates.
///
/// ```
/// # use refine::{Int, Seq};
/// let mut queue = Seq::new();
/// queue.push(true);
/// queue.push(false);
/// assert_eq!(queue.pop_front(), Some(true));
/// assert_eq!(queue.len(), Int::from(1));
/// ```
#[derive(Clone, Eq, PartialOrd, Ord)]
pub struct Seq<T: Value>(pub(crate) imbl::Vector<T>);

impl<T: Value> Seq<T> {
    /// The empty sequence.
    pub fn new() -> Self {
        Seq(imbl::Vector::new())
    }

    /// The sequence of `item(i)` for each `i` in `0..len`.
    pub fn from_fn(len: Int, item: impl Fn(Int) -> T) -> Self {
        Seq(Int::ZERO.until(len).map(item).collect())
    }

    /// The number of items.
    pub fn len(&self) -> Int {
        self.0.len().into()
    }

    /// Whether there is no item.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether some item equals `item`.
    pub fn contains(&self, item: T) -> bool {
        self.0.contains(&item)
    }

    /// Appends `item`.
    pub fn push(&mut self, item: T) {
        self.0.push_back(item);
    }

    /// Removes the last item.
    pub fn pop(&mut self) -> Option<T> {
        self.0.pop_back()
    }

    /// Removes the first item.
    pub fn pop_front(&mut self) -> Option<T> {
        self.0.pop_front()
    }

    /// The items at `range`. Undefined unless `0 <= start <= end <= len`.
    #[track_caller]
    pub fn slice(&self, range: ops::Range<Int>) -> Self {
        match (range.start.to_usize(), range.end.to_usize()) {
            (Some(start), Some(end)) if start <= end && end <= self.0.len() => {
                Seq(self.0.take(end).skip(start))
            }
            _ => undefined(format_args!(
                "the range is {range:?} but the length is {}",
                self.0.len()
            )),
        }
    }
}

impl Seq<Int> {
    /// The sum of the items.
    pub fn sum(&self) -> Int {
        self.0.iter().fold(Int::ZERO, |sum, &item| sum + item)
    }
}

impl<T: Value> Default for Seq<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Value> ops::Add for Seq<T> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Seq(self.0 + other.0)
    }
}

impl<T: Value> fmt::Debug for Seq<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(&self.0).finish()
    }
}

impl<T: Value> PartialEq for Seq<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0) || self.0 == other.0
    }
}

/// Without the length, two collections in a row could not be told apart.
impl<T: Value> Hash for Seq<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.len(), &self.0).hash(state);
    }
}
