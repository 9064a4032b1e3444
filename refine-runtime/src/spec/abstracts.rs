//! How a spec sees a place. What has no view, such as a value of a type parameter, is abstract.
//!
//! A spec writes `Place((&place,)).refine_view()`. Method resolution tries `ByView`, `ByDeclaration` and then the
//! four traits at the end in turn, and stays with the first while a type is yet to be inferred.

use super::unseen::unseen;
use crate::math::structural::by_own_traits;
use crate::math::view::Viewed;
use crate::math::{Int, Map, Mathematical, Seq, Structural};
use crate::trace::Json;
use parking_lot::lock_api;
use std::any::TypeId;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;
use std::sync::{Arc, MutexGuard, RwLockReadGuard, RwLockWriteGuard};

/// It gives method resolution three more turns than the tuple has.
pub struct Place<T>(pub T);

impl<T> Deref for Place<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Place<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

pub trait ByView {
    type View;

    fn refine_view(self) -> Self::View;
}

impl<T: Viewed + ?Sized> ByView for Place<(&T,)> {
    type View = T::View;

    #[inline]
    fn refine_view(self) -> T::View {
        T::view(self.0.0)
    }
}

/// A value that a spec can only compare. It forgets its type, so that `&` makes no difference at any
/// depth. The verifier remembers it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Abstract(u64);

impl Abstract {
    pub(super) fn hashed<T: Hash + ?Sized>(value: &T) -> Abstract {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        Abstract(hasher.finish())
    }

    fn stand_in<T: ?Sized>(_: &T) -> Abstract {
        unseen();
        Abstract(0)
    }
}

impl Mathematical for Abstract {}

impl Structural for Abstract {
    by_own_traits!();

    fn to_itf(&self) -> Json {
        Int::from(self.0).to_itf()
    }

    fn from_itf(json: &Json) -> Option<Self> {
        u64::from_itf(json).map(Abstract)
    }

    fn simplest(_: &mut Vec<TypeId>) -> Option<Self> {
        Some(Abstract(0))
    }
}

impl Viewed for Abstract {
    type View = Self;

    fn view(&self) -> Self {
        self.clone()
    }
}

/// Lets a name of a generic model take arguments, which make no difference.
pub trait Erased {
    type To<Item>;
}

impl<T: ?Sized> Erased for T {
    type To<Item> = Item;
}

/// A collection or an option whose items are abstract.
pub trait Container {
    type Item;
    type View;

    fn of_items(&self, item: fn(&Self::Item) -> Abstract) -> Self::View;
}

macro_rules! containers {
    ($([$($generics:tt)*] $ty:ty: $item:ty => $math:ty, |$own:ident, $each:ident| $view:expr;)*) => {$(
        impl<$($generics)*> Container for $ty {
            type Item = $item;
            type View = $math;

            fn of_items(&self, $each: fn(&$item) -> Abstract) -> $math {
                let $own = self;
                $view
            }
        }
    )*};
}

containers! {
    [T] Option<T>: T => Option<Abstract>, |own, each| own.as_ref().map(each);
    [T] [T]: T => Seq<Abstract>, |own, each| Seq::of(own.iter().map(each));
    [T, const N: usize] [T; N]: T => Seq<Abstract>, |own, each| Seq::of(own.iter().map(each));
    [T] Vec<T>: T => Seq<Abstract>, |own, each| Seq::of(own.iter().map(each));
    [T] VecDeque<T>: T => Seq<Abstract>, |own, each| Seq::of(own.iter().map(each));
    [K: Viewed, T, S] HashMap<K, T, S>: T => Map<K::View, Abstract>,
        |own, each| Map::of(own.iter().map(|(key, item)| (key.view(), each(item))));
    [K: Viewed, T] BTreeMap<K, T>: T => Map<K::View, Abstract>,
        |own, each| Map::of(own.iter().map(|(key, item)| (key.view(), each(item))));
}

macro_rules! holders {
    ($([$($raw:tt)*] $ty:ty;)*) => {
        containers! { $([C: Container + ?Sized, $($raw)*] $ty: C::Item => C::View, |own, each| C::of_items(own, each);)* }
    };
}

super::lookup::with_holders!(holders);

pub trait ByHashedItems {
    type View;

    fn refine_view(&mut self) -> Self::View;
}

impl<C: Container<Item: Hash> + ?Sized> ByHashedItems for Place<(&C,)> {
    type View = C::View;

    fn refine_view(&mut self) -> C::View {
        C::of_items(self.0.0, Abstract::hashed)
    }
}

pub trait ByItems {
    type View;

    fn refine_view(self) -> Self::View;
}

impl<C: Container + ?Sized> ByItems for (&C,) {
    type View = C::View;

    fn refine_view(self) -> C::View {
        C::of_items(self.0, Abstract::stand_in)
    }
}

pub trait ByHash {
    fn refine_view(&self) -> Abstract;
}

impl<T: Hash + ?Sized> ByHash for (&T,) {
    fn refine_view(&self) -> Abstract {
        Abstract::hashed(self.0)
    }
}

pub trait ByIdentity {
    fn refine_view(&mut self) -> Abstract;
}

impl<T: ?Sized> ByIdentity for (&T,) {
    fn refine_view(&mut self) -> Abstract {
        Abstract::stand_in(self.0)
    }
}
