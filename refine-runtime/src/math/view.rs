//! How a spec sees Rust data: a `u32` as an `Int`, a `Vec` as a `Seq`, a `String` as `Text`.

use super::{Input, Int, Map, Seq, Set, Structural, Text};
use parking_lot::lock_api;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::rc::Rc;
use std::sync::{Arc, MutexGuard, OnceLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::{Duration, Instant};

/// A mathematical value: [`Int`], `bool`, `char`, [`Text`], [`Seq`], [`Set`], [`Map`], a type
/// that is declared in an `#[ats]` module or [derives it](macro@crate::Value), or an `Option`, `Result`, `Box` or tuple of values.
///
/// ```
/// # use refine::prelude::*;
/// struct Witnessed<T: refine::Mathematical>(u64, Ghost<T>);
/// # fn main() {
/// # }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a mathematical value",
    note = "models and specs use `Int`, `bool`, `Text`, `Seq`, `Set`, `Map`, the types of an `#[ats]` module, and those with `#[derive(refine::Value)]`"
)]
pub trait Mathematical: Structural<Given = Self> + Send + Sync {}

/// A [`Mathematical`] value with the usual traits, for generic code that clones, sorts or prints one. A derived type may lack them.
///
/// ```
/// fn twice<T: refine::Value>(value: T) -> (T, T) {
///     (value.clone(), value)
/// }
/// # fn main() {
/// # twice(refine::Seq::<refine::Int>::new());
/// # }
/// ```
pub trait Value: Mathematical + Clone + std::fmt::Debug + Ord + std::hash::Hash + 'static {}

impl<T: Mathematical + Clone + std::fmt::Debug + Ord + std::hash::Hash + 'static> Value for T {}

/// A type that a spec can use as a value. With this bound, a debug build can check a contract that compares
/// the values of a type parameter. Only Refine implements it.
///
/// ```
/// # use refine::prelude::*;
/// #[ensures(result == first)]
/// fn pick<T: refine::View>(first: T, _second: T) -> T {
///     first
/// }
/// # fn main() {
/// # }
/// ```
pub trait View: Viewed<View = <Self as View>::Math> {
    /// The type of the value, such as [`Int`] for every integer.
    type Math: Value;
}

impl<T: Viewed<View: Value> + ?Sized> View for T {
    type Math = T::View;
}

/// As [`View`], but the value of a derived type may lack the traits of [`Value`].
#[diagnostic::on_unimplemented(
    message = "a spec cannot use a whole `{Self}` as a value",
    note = "derive `refine::Value` for it, speak of its fields, match on it, or pass it by reference with `&`"
)]
pub trait Viewed {
    type View: Mathematical;

    fn view(&self) -> Self::View;
}

pub fn view<T: Viewed + ?Sized>(data: &T) -> T::View {
    data.view()
}

/// The first instant that a spec has seen.
pub(super) fn origin(seen: Instant) -> Instant {
    static ORIGIN: OnceLock<Instant> = OnceLock::new();
    *ORIGIN.get_or_init(|| seen)
}

/// In nanoseconds.
fn since_origin(time: Instant) -> Int {
    let origin = origin(time);
    (time - origin).view() - (origin - time).view()
}

pub const fn is_value<T: Mathematical>() {}

macro_rules! values {
    ($([$($param:ident),*] $ty:ty;)*) => {$(

        impl<$($param: Mathematical),*> Mathematical for $ty {}
    )*};
}

macro_rules! own_views {
    ($([$($param:ident),*] $ty:ty;)*) => {$(
        values!([$($param),*] $ty;);

        impl<$($param: Mathematical),*> Viewed for $ty {
            type View = Self;

            fn view(&self) -> Self {
                Clone::clone(self)
            }
        }
    )*};
}

own_views! {
    [] ();
    [] bool;
    [] char;
    [] Int;
    [] Text;
    [] Input;
    [T] Seq<T>;
    [T] Set<T>;
    [K, V] Map<K, V>;
}

values! {
    [T] Box<T>;
    [T] Option<T>;
    [T, E] Result<T, E>;
    [A] (A,);
    [A, B] (A, B);
    [A, B, C] (A, B, C);
    [A, B, C, D] (A, B, C, D);
}

macro_rules! views {
    ($([$($generics:tt)*] $ty:ty => $math:ty, |$data:pat_param| $view:expr;)*) => {$(
        impl<$($generics)*> Viewed for $ty {
            type View = $math;

            fn view(&self) -> $math {
                let $data = self;
                $view
            }
        }
    )*};
}

macro_rules! integer_views {
    ($($ty:ty)*) => { views! { $([] $ty => Int, |&n| n.into();)* } };
}

integer_views!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

views! {
    [] Duration => Int, |time| time.as_nanos().into();
    [] Instant => Int, |&time| since_origin(time);
    [] str => Text, |text| text.into();
    [] String => Text, |text| text.as_str().into();
    [T: Viewed + ?Sized] &T => T::View, |target| T::view(target);
    [T: Viewed + ?Sized] &mut T => T::View, |target| T::view(target);
    [T: Viewed + ?Sized] Box<T> => T::View, |target| T::view(target);
    [T: Viewed] [T] => Seq<T::View>, |items| Seq::of(items.iter().map(T::view));
    [T: Viewed, const N: usize] [T; N] => Seq<T::View>, |items| items.as_slice().view();
    [T: Viewed] Vec<T> => Seq<T::View>, |items| items.as_slice().view();
    [T: Viewed] VecDeque<T> => Seq<T::View>, |items| Seq::of(items.iter().map(T::view));
    [T: Viewed + ?Sized] Rc<T> => T::View, |target| T::view(target);
    [T: Viewed + ?Sized] Arc<T> => T::View, |target| T::view(target);
    [T: Viewed + ?Sized] MutexGuard<'_, T> => T::View, |guard| T::view(guard);
    [T: Viewed + ?Sized] RwLockReadGuard<'_, T> => T::View, |guard| T::view(guard);
    [T: Viewed + ?Sized] RwLockWriteGuard<'_, T> => T::View, |guard| T::view(guard);
    [R: lock_api::RawMutex, T: Viewed + ?Sized] lock_api::MutexGuard<'_, R, T> => T::View, |guard| T::view(guard);
    [R: lock_api::RawRwLock, T: Viewed + ?Sized] lock_api::RwLockReadGuard<'_, R, T> => T::View, |guard| T::view(guard);
    [R: lock_api::RawRwLock, T: Viewed + ?Sized] lock_api::RwLockWriteGuard<'_, R, T> => T::View, |guard| T::view(guard);
    [T: Viewed, S] HashSet<T, S> => Set<T::View>, |set| Set::of(set.iter().map(T::view));
    [T: Viewed] BTreeSet<T> => Set<T::View>, |set| Set::of(set.iter().map(T::view));
    [K: Viewed, V: Viewed, S] HashMap<K, V, S> => Map<K::View, V::View>,
        |map| Map::of(map.iter().map(|entry| entry.view()));
    [K: Viewed, V: Viewed] BTreeMap<K, V> => Map<K::View, V::View>,
        |map| Map::of(map.iter().map(|entry| entry.view()));
    [T: Viewed] Option<T> => Option<T::View>, |option| option.as_ref().map(T::view);
    [T: Viewed, E: Viewed] Result<T, E> => Result<T::View, E::View>,
        |result| result.as_ref().map(T::view).map_err(E::view);
    [A: Viewed] (A,) => (A::View,), |(a,)| (a.view(),);
    [A: Viewed, B: Viewed] (A, B) => (A::View, B::View), |(a, b)| (a.view(), b.view());
    [A: Viewed, B: Viewed, C: Viewed] (A, B, C) => (A::View, B::View, C::View),
        |(a, b, c)| (a.view(), b.view(), c.view());
    [A: Viewed, B: Viewed, C: Viewed, D: Viewed] (A, B, C, D) => (A::View, B::View, C::View, D::View),
        |(a, b, c, d)| (a.view(), b.view(), c.view(), d.view());
}

#[cfg(feature = "bytes")]
views! {
    [] bytes::Bytes => Seq<Int>, |data| data[..].view();
    [] bytes::BytesMut => Seq<Int>, |data| data[..].view();
}

#[cfg(feature = "tokio")]
views! {
    [] tokio::time::Instant => Int, |time| since_origin(time.into_std());
}
