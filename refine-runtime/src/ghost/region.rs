//! The permission to a set of keys of a map variable, whether or not the map has them.

use super::lent::{Lent, Unchanged};
use super::{Entries, Ghost, Instance, Lock, OfInstance, Permit, Share, StateVariable};
use crate::check::CHECKED;
use crate::math::view::Viewed;
use crate::math::{Argument, Map, Mathematical};
use std::sync::Arc;
use std::{fmt, ops};

/// The permission to some keys of the map variable `V`, also to those that the map lacks. A shard of a
/// table needs one, since it must know that a key is absent. In a spec it stands for the map's entries
/// with those keys.
///
/// A step can add, change or remove a key only with the region that owns it.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod table { pub struct State { rows: Map<Int, bool> } #[init] fn init(s: &State) -> bool { s.rows.is_empty() }
/// # #[action] fn add(s: &mut State, key: Int) { require!(!s.rows.contains_key(key)); s.rows.insert(key, true); } }
/// # fn main() {
/// let mut odd = start!(table { rows: Map::new() }, shares(rows)).into_region();
/// let mut even = odd.take(|key| ghost!(key % 2 == 0));
/// next!(table::add(4), with(even));
/// prove!(even.contains_key(4) && odd.owns(5) && !odd.contains_key(5));
/// # }
/// ```
pub struct Region<V: StateVariable>(pub(super) Entries<V>);

impl<K: Mathematical, X: Mathematical, V: StateVariable<Content = Map<K, X>>> Share<V> {
    /// Turns the whole permission to a map into the [`Region`] of all keys.
    #[inline(always)]
    pub fn into_region(self) -> Region<V> {
        Region(self.into_entries())
    }
}

impl<K: Mathematical, X: Mathematical, V: StateVariable<Content = Map<K, X>>> Region<V> {
    /// Splits off those of its keys for which the closure, a `ghost!` condition, is true.
    #[inline(always)]
    pub fn take(&mut self, is_taken: impl Fn(K) -> Ghost<bool>) -> Region<V> {
        let mut taken = self.0.none();
        if CHECKED {
            let (own, other) = (&mut self.0.0.get_mut().value, &mut taken.0.get_mut().value);
            (other.0, own.0) = own
                .0
                .clone()
                .into_iter()
                .partition(|(key, _)| *is_taken(key.0.duplicate()));
        }
        Region(taken)
    }

    /// Adds the keys of `other`.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn join(&mut self, other: Region<V>) {
        self.0.join(other.0);
    }

    /// In a spec: whether `key` is one of its keys. Only a proof checks this.
    pub fn owns<How>(&self, _key: impl Argument<K, How>) -> bool {
        crate::spec::proof_only()
    }
}

impl<V: StateVariable> OfInstance for Region<V> {
    type Model = V::State;

    #[inline(always)]
    fn instance(&self) -> Instance<V::State> {
        self.0.instance()
    }
}

impl<V: StateVariable> Region<V> {
    #[doc(hidden)]
    pub fn refine_lend(&mut self) -> &mut Self {
        self
    }
}

impl<K: Mathematical, X: Mathematical, V: StateVariable<Content = Map<K, X>>> Lent<V::State>
    for &mut Region<V>
{
    fn belongs_to(&self, lock: &Arc<Lock<V::State>>) -> bool {
        Arc::ptr_eq(&self.0.0.get().lock, lock)
    }

    fn permit(&self, permit: &mut Permit<'_, V::State>, after: &V::State) {
        self.0.explain(permit, after);
    }

    fn follow(&mut self, before: &V::State, after: &V::State, given_away: &mut Vec<&'static str>) {
        (&mut self.0).follow(before, after, given_away);
    }
}

impl<V: StateVariable> Unchanged for Region<V> {}

impl<V: StateVariable> Lent<V::State> for &Region<V> {
    fn belongs_to(&self, lock: &Arc<Lock<V::State>>) -> bool {
        (&self.0).belongs_to(lock)
    }
}

/// For specs only: a release build has no value to read.
impl<V: StateVariable> ops::Deref for Region<V> {
    type Target = V::Content;

    fn deref(&self) -> &V::Content {
        &self.0
    }
}

impl<V: StateVariable> Viewed for Region<V> {
    type View = V::Content;

    fn view(&self) -> V::Content {
        self.0.view()
    }
}

/// Leaves the value out, so that every build prints the same.
impl<V: StateVariable> fmt::Debug for Region<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Region<{}>", V::NAME)
    }
}
