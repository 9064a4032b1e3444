//! The permission to some keys of a map variable.

use super::lent::{Lent, Unchanged};
use super::{Erasable, Instance, Lock, OfInstance, Permit, Share, StateVariable};
use crate::check::{CHECKED, violation};
use crate::math::view::Viewed;
use crate::math::{Map, Mathematical, Stored, Structural};
use imbl::ordmap::DiffItem;
use std::panic::Location;
use std::sync::Arc;
use std::{fmt, ops};

/// The permission to some entries of the map variable `V`. In a spec it stands for the map of those
/// entries, so `entries[key] == value` says both that it has the key and what the value is.
///
/// A step can change or remove a key only with the `Entries` that has it. A key that a step adds goes
/// to the first `Entries` in `with(..)`.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod table { pub struct State { rows: Map<Int, Int> } #[init] fn init(_s: &State) -> bool { true }
/// # #[action] fn bump(s: &mut State, key: Int) { s.rows[key] += 1; } }
/// # fn main() {
/// let rows = start!(table { rows: Map::from_fn(Set::range(0..2), |_| 0) }, shares(rows));
/// let mut first = rows.into_entries().take(0);
/// next!(table::bump(0), with(first));
/// prove!(first[0] == 1);
/// # }
/// ```
pub struct Entries<V: StateVariable>(pub(super) Erasable<Held<V>>);

pub(super) struct Held<V: StateVariable> {
    pub(super) lock: Arc<Lock<V::State>>,
    pub(super) value: V::Content,
}

impl<K: Mathematical, X: Mathematical, V: StateVariable<Content = Map<K, X>>> Share<V> {
    /// Turns the whole permission to a map into that to each of its entries.
    #[inline(always)]
    pub fn into_entries(self) -> Entries<V> {
        Entries(Erasable::new(|| Held {
            value: self.0.get().value(),
            lock: self.0.into_inner().lock,
        }))
    }
}

impl<K: Mathematical, X: Mathematical, V: StateVariable<Content = Map<K, X>>> Entries<V> {
    /// Splits off the entry of `key`, which must be here.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn take(&mut self, key: impl Viewed<View = K>) -> Entries<V> {
        let mut taken = self.none();
        if CHECKED {
            let key = Stored(key.view());
            let Some(value) = self.0.get_mut().value.0.remove(&key) else {
                violation(
                    format_args!("these entries of `{}` lack the key {key:?}", V::NAME),
                    Location::caller(),
                );
            };
            taken.0.get_mut().value.insert(key.0, value.0);
        }
        taken
    }

    /// No entries, of the same instance: a place for the keys that a step adds.
    #[inline(always)]
    pub fn none(&self) -> Entries<V> {
        Entries(Erasable::new(|| Held {
            lock: self.0.get().lock.clone(),
            value: Map::new(),
        }))
    }

    /// Adds the changes that it allows of the step to `after`.
    pub(super) fn explain(&self, permit: &mut Permit<'_, V::State>, after: &V::State) {
        let explained = V::get_mut(permit.explained());
        apply_own(
            &self.0.get().value,
            &explained.clone(),
            V::get(after),
            true,
            explained,
        );
    }

    /// Adds the entries of `other`.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn join(&mut self, other: Entries<V>) {
        if CHECKED {
            let (own, other) = (self.0.get_mut(), other.0.into_inner());
            if !Arc::ptr_eq(&own.lock, &other.lock) {
                violation(
                    format_args!("these entries of `{}` belong to two instances", V::NAME),
                    Location::caller(),
                );
            }
            own.value.0.extend(other.value.0);
        }
    }
}

impl<V: StateVariable> OfInstance for Entries<V> {
    type Model = V::State;

    #[inline(always)]
    fn instance(&self) -> Instance<V::State> {
        Instance(Erasable::new(|| self.0.get().lock.clone()))
    }
}

impl<V: StateVariable> Entries<V> {
    #[doc(hidden)]
    pub fn refine_lend(&mut self) -> &mut Self {
        self
    }
}

impl<K: Mathematical, X: Mathematical, V: StateVariable<Content = Map<K, X>>> Lent<V::State>
    for &mut Entries<V>
{
    fn belongs_to(&self, lock: &Arc<Lock<V::State>>) -> bool {
        Arc::ptr_eq(&self.0.get().lock, lock)
    }

    fn permit(&self, permit: &mut Permit<'_, V::State>, after: &V::State) {
        self.explain(permit, after);
    }

    fn follow(&mut self, before: &V::State, after: &V::State, given_away: &mut Vec<&'static str>) {
        let own = &mut self.0.get_mut().value;
        apply_own(
            &own.clone(),
            V::get(before),
            V::get(after),
            !given_away.contains(&V::NAME),
            own,
        );
        given_away.push(V::NAME);
    }
}

impl<V: StateVariable> Unchanged for Entries<V> {}

impl<V: StateVariable> Lent<V::State> for &Entries<V> {
    fn belongs_to(&self, lock: &Arc<Lock<V::State>>) -> bool {
        Arc::ptr_eq(&self.0.get().lock, lock)
    }
}

/// Makes those changes from `before` to `after` to `target` that are to the keys of `own`.
fn apply_own<K: Mathematical, X: Mathematical>(
    own: &Map<K, X>,
    before: &Map<K, X>,
    after: &Map<K, X>,
    with_new_keys: bool,
    target: &mut Map<K, X>,
) {
    for change in before.0.diff(&after.0) {
        match change {
            DiffItem::Add(key, value) if with_new_keys => {
                target.insert(key.0.duplicate(), value.0.duplicate())
            }
            DiffItem::Update {
                new: (key, value), ..
            } if own.0.contains_key(key) => target.insert(key.0.duplicate(), value.0.duplicate()),
            DiffItem::Remove(key, _) if own.0.contains_key(key) => target.remove(key.0.duplicate()),
            _ => {}
        }
    }
}

/// For specs only: a release build has no value to read.
impl<V: StateVariable> ops::Deref for Entries<V> {
    type Target = V::Content;

    fn deref(&self) -> &V::Content {
        &self.0.get().value
    }
}

impl<V: StateVariable> Viewed for Entries<V> {
    type View = V::Content;

    fn view(&self) -> V::Content {
        self.0.get().value.duplicate()
    }
}

/// Leaves the value out, so that every build prints the same.
impl<V: StateVariable> fmt::Debug for Entries<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Entries<{}>", V::NAME)
    }
}
