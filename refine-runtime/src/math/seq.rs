//! Finite sequences.

use super::structural::collection_traits;
use super::{Argument, Int, Mathematical, Stored, undefined};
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
pub struct Seq<T: Mathematical>(pub(crate) imbl::Vector<Stored<T>>);

impl<T: Mathematical> Seq<T> {
    /// The empty sequence.
    pub fn new() -> Self {
        Seq(imbl::Vector::new())
    }

    pub(crate) fn of(items: impl IntoIterator<Item = T>) -> Self {
        Seq(items.into_iter().map(Stored).collect())
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|item| &item.0)
    }

    /// The sequence of `item(i)` for each `i` in `0..len`.
    pub fn from_fn(len: Int, item: impl Fn(Int) -> T) -> Self {
        Seq::of(Int::ZERO.until(len).map(item))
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
    pub fn contains<How>(&self, item: impl Argument<T, How>) -> bool {
        self.0.contains(&Stored(item.value()))
    }

    /// Appends `item`.
    pub fn push(&mut self, item: T) {
        self.0.push_back(Stored(item));
    }

    /// Removes the last item.
    pub fn pop(&mut self) -> Option<T> {
        self.0.pop_back().map(|item| item.0)
    }

    /// Removes the first item.
    pub fn pop_front(&mut self) -> Option<T> {
        self.0.pop_front().map(|item| item.0)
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
        self.items().fold(Int::ZERO, |sum, &item| sum + item)
    }
}

impl<T: Mathematical> Default for Seq<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Mathematical> ops::Add for Seq<T> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Seq(self.0 + other.0)
    }
}

impl<T: Mathematical> fmt::Debug for Seq<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(&self.0).finish()
    }
}

collection_traits!(Seq<T>);
