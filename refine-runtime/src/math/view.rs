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
#[diagnostic::on_unimplemented(
    message = "a spec cannot use a whole `{Self}` as a value",
    note = "derive `refine::Value` for it, speak of its fields, match on it, or pass it by reference with `&`"
)]
pub trait View {
    /// The type of the value, such as [`Int`] for every integer.
    type Math: Mathematical;

    #[doc(hidden)]
    fn view(&self) -> Self::Math;
}

pub fn view<T: View + ?Sized>(data: &T) -> T::Math {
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

        impl<$($param: Mathematical),*> View for $ty {
            type Math = Self;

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
        impl<$($generics)*> View for $ty {
            type Math = $math;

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
    [T: View + ?Sized] &T => T::Math, |target| T::view(target);
    [T: View + ?Sized] &mut T => T::Math, |target| T::view(target);
    [T: View + ?Sized] Box<T> => T::Math, |target| T::view(target);
    [T: View] [T] => Seq<T::Math>, |items| Seq::of(items.iter().map(T::view));
    [T: View, const N: usize] [T; N] => Seq<T::Math>, |items| items.as_slice().view();
    [T: View] Vec<T> => Seq<T::Math>, |items| items.as_slice().view();
    [T: View] VecDeque<T> => Seq<T::Math>, |items| Seq::of(items.iter().map(T::view));
    [T: View + ?Sized] Rc<T> => T::Math, |target| T::view(target);
    [T: View + ?Sized] Arc<T> => T::Math, |target| T::view(target);
    [T: View + ?Sized] MutexGuard<'_, T> => T::Math, |guard| T::view(guard);
    [T: View + ?Sized] RwLockReadGuard<'_, T> => T::Math, |guard| T::view(guard);
    [T: View + ?Sized] RwLockWriteGuard<'_, T> => T::Math, |guard| T::view(guard);
    [R: lock_api::RawMutex, T: View + ?Sized] lock_api::MutexGuard<'_, R, T> => T::Math, |guard| T::view(guard);
    [R: lock_api::RawRwLock, T: View + ?Sized] lock_api::RwLockReadGuard<'_, R, T> => T::Math, |guard| T::view(guard);
    [R: lock_api::RawRwLock, T: View + ?Sized] lock_api::RwLockWriteGuard<'_, R, T> => T::Math, |guard| T::view(guard);
    [T: View, S] HashSet<T, S> => Set<T::Math>, |set| Set::of(set.iter().map(T::view));
    [T: View] BTreeSet<T> => Set<T::Math>, |set| Set::of(set.iter().map(T::view));
    [K: View, V: View, S] HashMap<K, V, S> => Map<K::Math, V::Math>,
        |map| Map::of(map.iter().map(|entry| entry.view()));
    [K: View, V: View] BTreeMap<K, V> => Map<K::Math, V::Math>,
        |map| Map::of(map.iter().map(|entry| entry.view()));
    [T: View] Option<T> => Option<T::Math>, |option| option.as_ref().map(T::view);
    [T: View, E: View] Result<T, E> => Result<T::Math, E::Math>,
        |result| result.as_ref().map(T::view).map_err(E::view);
    [A: View] (A,) => (A::Math,), |(a,)| (a.view(),);
    [A: View, B: View] (A, B) => (A::Math, B::Math), |(a, b)| (a.view(), b.view());
    [A: View, B: View, C: View] (A, B, C) => (A::Math, B::Math, C::Math),
        |(a, b, c)| (a.view(), b.view(), c.view());
    [A: View, B: View, C: View, D: View] (A, B, C, D) => (A::Math, B::Math, C::Math, D::Math),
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
