//! How a spec sees the types of other crates, which cannot implement `View`.
//!
//! A spec writes `(&place,).refine_view()`. Method resolution tries `ByView`, `ByDeclaration` and
//! `ByFingerprint` in turn, and stays with the first while a type is yet to be inferred.

use super::unseen::unseen;
use crate::math::structural::by_own_traits;
use crate::math::view::View;
use crate::math::{Structural, Value};
use std::any::{Any, TypeId};
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

pub trait ByView {
    type Math;

    fn refine_view(self) -> Self::Math;
}

impl<T: View + ?Sized> ByView for (&T,) {
    type Math = T::Math;

    fn refine_view(self) -> T::Math {
        self.0.view()
    }
}

/// What `#[foreign(view = Type)]` implements. `Marker` is a type of the declaring crate, for the orphan rule.
pub trait Declared<Marker> {
    type Math: Value;
}

macro_rules! holders {
    ($([$($bound:tt)*] $ty:ty => $math:ty;)*) => {$(
        impl<Marker, T: Declared<Marker> $($bound)*> Declared<Marker> for $ty {
            type Math = $math;
        }
    )*};
}

holders! {
    [+ ?Sized] &T => T::Math;
    [+ ?Sized] &mut T => T::Math;
    [+ ?Sized] Box<T> => T::Math;
    [+ ?Sized] Rc<T> => T::Math;
    [+ ?Sized] Arc<T> => T::Math;
    [] Option<T> => Option<T::Math>;
    [] [T] => crate::Seq<T::Math>;
    [] Vec<T> => crate::Seq<T::Math>;
    [] VecDeque<T> => crate::Seq<T::Math>;
}

pub trait ByDeclaration<Marker> {
    type Math: Value;

    fn refine_view(&self) -> Self::Math {
        unseen();
        Self::Math::any()
    }
}

impl<Marker, T: Declared<Marker> + ?Sized> ByDeclaration<Marker> for (&T,) {
    type Math = T::Math;
}

/// A value that a spec can only compare. It forgets its type, so that `&` makes no difference at any
/// depth. The verifier remembers it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(u64);

impl Value for Fingerprint {}

impl Structural for Fingerprint {
    by_own_traits!();

    fn simplest(_: &mut Vec<TypeId>) -> Option<Self> {
        Some(Fingerprint(0))
    }
}

impl View for Fingerprint {
    type Math = Self;

    fn view(&self) -> Self {
        self.clone()
    }
}

#[diagnostic::on_unimplemented(
    message = "a spec cannot use a whole `{Self}` as a value",
    note = "derive `refine::Value` for it, speak of its fields, match on it, or pass it by reference with `&`"
)]
pub trait Comparable {
    /// Always `Fingerprint`. Without an impl it is unknown, and so causes no second error.
    type Math;

    fn fingerprint(&self) -> Self::Math;
}

#[diagnostic::do_not_recommend]
impl<T: Hash + ?Sized> Comparable for T {
    type Math = Fingerprint;

    fn fingerprint(&self) -> Fingerprint {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        Fingerprint(hasher.finish())
    }
}

/// It applies to every type, so that one without `Hash` gets the message of `Comparable`.
pub trait ByFingerprint<T: ?Sized> {
    fn refine_view(&mut self) -> T::Math
    where
        T: Comparable;
}

impl<T: ?Sized> ByFingerprint<T> for (&T,) {
    fn refine_view(&mut self) -> T::Math
    where
        T: Comparable,
    {
        T::fingerprint(self.0)
    }
}

pub trait HasKeys {
    type Item;

    fn find(&self, key: &Fingerprint) -> Option<&Self::Item>;
}

macro_rules! has_keys {
    ($([$($generics:tt)*] $ty:ty => $item:ty, |$own:ident, $key:ident| $found:expr;)*) => {$(
        impl<$($generics)*> HasKeys for $ty {
            type Item = $item;

            fn find(&self, $key: &Fingerprint) -> Option<&$item> {
                let $own = self;
                $found
            }
        }
    )*};
}

has_keys! {
    [C: HasKeys] &C => C::Item, |own, key| C::find(own, key);
    [C: HasKeys] &mut C => C::Item, |own, key| C::find(own, key);
    [K: Hash, V, S] HashMap<K, V, S> => V, |own, key| own.iter().find(|entry| entry.0.fingerprint() == *key).map(|entry| entry.1);
    [K: Hash, V] BTreeMap<K, V> => V, |own, key| own.iter().find(|entry| entry.0.fingerprint() == *key).map(|entry| entry.1);
}

/// Method resolution tries this after `ByKey` and before `Unkeyed`.
pub trait ForeignKeyed<'a, C> {
    fn refine_lookup(&self) -> ForeignLookup<'a, C>;
}

impl<'a, C: HasKeys> ForeignKeyed<'a, C> for (&'a C,) {
    fn refine_lookup(&self) -> ForeignLookup<'a, C> {
        ForeignLookup(self.0)
    }
}

pub struct ForeignLookup<'a, C>(&'a C);

/// The map keeps its own `keys`.
impl<C> Deref for ForeignLookup<'_, C> {
    type Target = C;

    fn deref(&self) -> &C {
        self.0
    }
}

impl<'a, C: HasKeys> ForeignLookup<'a, C> {
    /// The key is a fingerprint or a declared view.
    pub fn get(self, key: impl Value) -> Option<&'a C::Item> {
        let key = (&key as &dyn Any).downcast_ref();
        if key.is_none() {
            unseen();
        }
        self.0.find(key?)
    }

    pub fn contains_key(self, key: impl Value) -> bool {
        self.get(key).is_some()
    }
}
