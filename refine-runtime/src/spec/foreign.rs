//! How a spec sees the types of other crates, which cannot implement `View`.

use super::abstracts::{Abstract, Place};
use super::unseen::unseen;
use crate::math::{Mathematical, Structural};
use std::any::Any;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hash::Hash;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

/// What `#[foreign(view = Type)]` implements. `Marker` is a type of the declaring crate, for the orphan rule.
pub trait Declared<Marker> {
    type View: Mathematical;
}

macro_rules! holders {
    ($([$($bound:tt)*] $ty:ty => $math:ty;)*) => {$(
        impl<Marker, T: Declared<Marker> $($bound)*> Declared<Marker> for $ty {
            type View = $math;
        }
    )*};
}

holders! {
    [+ ?Sized] &T => T::View;
    [+ ?Sized] &mut T => T::View;
    [+ ?Sized] Box<T> => T::View;
    [+ ?Sized] Rc<T> => T::View;
    [+ ?Sized] Arc<T> => T::View;
    [] Option<T> => Option<T::View>;
    [] [T] => crate::Seq<T::View>;
    [] Vec<T> => crate::Seq<T::View>;
    [] VecDeque<T> => crate::Seq<T::View>;
}

pub trait ByDeclaration<Marker> {
    type View: Mathematical;

    fn refine_view(&self) -> Self::View {
        unseen();
        Self::View::any()
    }
}

impl<Marker, T: Declared<Marker> + ?Sized> ByDeclaration<Marker> for Place<(&T,)> {
    type View = T::View;
}

pub trait HasKeys {
    type Item;

    fn find(&self, key: &Abstract) -> Option<&Self::Item>;
}

macro_rules! has_keys {
    ($([$($generics:tt)*] $ty:ty => $item:ty, |$own:ident, $key:ident| $found:expr;)*) => {$(
        impl<$($generics)*> HasKeys for $ty {
            type Item = $item;

            fn find(&self, $key: &Abstract) -> Option<&$item> {
                let $own = self;
                $found
            }
        }
    )*};
}

has_keys! {
    [C: HasKeys] &C => C::Item, |own, key| C::find(own, key);
    [C: HasKeys] &mut C => C::Item, |own, key| C::find(own, key);
    [K: Hash, V, S] HashMap<K, V, S> => V, |own, key| own.iter().find(|entry| Abstract::hashed(entry.0) == *key).map(|entry| entry.1);
    [K: Hash, V] BTreeMap<K, V> => V, |own, key| own.iter().find(|entry| Abstract::hashed(entry.0) == *key).map(|entry| entry.1);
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
    /// The key is an abstract value or a declared view.
    pub fn get(self, key: impl Mathematical) -> Option<&'a C::Item> {
        let key = (&key as &dyn Any).downcast_ref();
        if key.is_none() {
            unseen();
        }
        self.0.find(key?)
    }

    pub fn contains_key(self, key: impl Mathematical) -> bool {
        self.get(key).is_some()
    }
}
