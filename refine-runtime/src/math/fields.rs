//! `Structural` for the types of a program that a field of a value can have. Each goes by what a spec gives for it.

use super::structural::Structural;
use super::view::{Viewed, origin};
use super::{Int, Map, Seq, Set, Text, undefined};
use crate::trace::Json;
use parking_lot::Mutex;
use std::any::{TypeId, type_name};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// `from` is `None` for what does not fit.
macro_rules! fields {
    ($([$($generics:tt)*] $ty:ty => $given:ty, to: |$own:ident| $to:expr, copy: $copy:expr, from: |$value:ident| $from:expr $(, simplest: |$open:ident| $simplest:expr)?;)*) => {$(
        impl<$($generics)*> Structural for $ty {
            type Given = $given;

            #[track_caller]
            fn from_given(given: $given) -> Self {
                let $value = &given;
                match $from {
                    Some(fitting) => fitting,
                    None => undefined(format_args!("{:?} is no `{}`", given.datum(), type_name::<Self>())),
                }
            }

            fn to_given(&self) -> $given {
                let $own = self;
                $to
            }

            fn duplicate(&self) -> Self {
                let $own = self;
                $copy
            }

            fn to_itf(&self) -> Json {
                self.to_given().to_itf()
            }

            fn from_itf(json: &Json) -> Option<Self> {
                let $value = &<$given>::from_itf(json)?;
                if_defined(|| $from)
            }

            #[allow(unreachable_code)]
            fn simplest(_open: &mut Vec<TypeId>) -> Option<Self> {
                $(let $open = _open; return $simplest;)?
                let $value = &<$given>::any();
                $from
            }
        }
    )*};
}

/// An item of a collection may not fit either.
fn if_defined<T>(make: impl FnOnce() -> Option<T>) -> Option<T> {
    let mut made = None;
    crate::spec::evaluate(|| {
        made = make();
        true
    });
    made
}

macro_rules! integers {
    ($($ty:ty)*) => {
        fields! { $([] $ty => Int, to: |own| (*own).into(), copy: *own, from: |given| given.narrowed::<$ty>();)* }
    };
}

integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

fn duration(nanoseconds: Int) -> Option<Duration> {
    const SECOND: u128 = 1_000_000_000;
    let all: u128 = nanoseconds.narrowed()?;
    let seconds = (all / SECOND).try_into().ok()?;
    Some(Duration::new(seconds, (all % SECOND) as u32))
}

fn instant(since_origin: Int) -> Option<Instant> {
    let (origin, distance) = (origin(Instant::now()), duration(since_origin.abs())?);
    match since_origin < Int::ZERO {
        true => origin.checked_sub(distance),
        false => origin.checked_add(distance),
    }
}

/// Each text is leaked once.
fn interned(text: String) -> &'static str {
    static ALL: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut all = ALL.lock();
    all.get(&*text).copied().unwrap_or_else(|| {
        let leaked = &*text.leak();
        all.insert(leaked);
        leaked
    })
}

fn given_items<'a, T: Structural>(
    items: impl IntoIterator<Item = &'a T>,
) -> impl Iterator<Item = T::Given> {
    items.into_iter().map(T::to_given)
}

fn own_items<'a, T: Structural, C: FromIterator<T>>(
    items: impl Iterator<Item = &'a T::Given>,
) -> C {
    items.map(|item| T::from_given(item.duplicate())).collect()
}

fn given_entries<'a, K: Structural, V: Structural>(
    entries: impl IntoIterator<Item = (&'a K, &'a V)>,
) -> Map<K::Given, V::Given> {
    let entry = |(key, value): (&K, &V)| (key.to_given(), value.to_given());
    Map::of(entries.into_iter().map(entry))
}

fn copied_entry<K: Structural, V: Structural>((key, value): (&K, &V)) -> (K, V) {
    (key.duplicate(), value.duplicate())
}

fn own_entries<K: Structural, V: Structural, C: FromIterator<(K, V)>>(
    map: &Map<K::Given, V::Given>,
) -> C {
    map.items()
        .map(|entry| Structural::from_given(copied_entry(entry)))
        .collect()
}

fields! {
    [] Duration => Int, to: |own| own.view(), copy: *own, from: |given| duration(*given);
    [] Instant => Int, to: |own| own.view(), copy: *own, from: |given| instant(*given);
    [] String => Text, to: |own| own.view(), copy: own.clone(), from: |given| Some(given.whole());
    [] Box<str> => Text, to: |own| own.view(), copy: own.clone(), from: |given| Some(given.whole().into());
    [] Arc<str> => Text, to: |own| own.view(), copy: own.clone(), from: |given| Some(given.whole().into());
    [] &'static str => Text, to: |own| own.view(), copy: own, from: |given| Some(interned(given.whole()));
    [T: Structural] Arc<T> => T::Given, to: |own| T::to_given(own), copy: own.clone(),
        from: |given| Some(Arc::new(T::from_given(given.duplicate()))),
        simplest: |open| T::simplest(open).map(Arc::new);
    [T: Structural] Vec<T> => Seq<T::Given>, to: |own| Seq::of(given_items(own)),
        copy: own.iter().map(T::duplicate).collect(), from: |given| Some(own_items::<T, Self>(given.items()));
    [T: Structural] VecDeque<T> => Seq<T::Given>, to: |own| Seq::of(given_items(own)),
        copy: own.iter().map(T::duplicate).collect(), from: |given| Some(own_items::<T, Self>(given.items()));
    [T: Structural] Box<[T]> => Seq<T::Given>, to: |own| Seq::of(given_items(&**own)),
        copy: own.iter().map(T::duplicate).collect(), from: |given| Some(own_items::<T, Self>(given.items()));
    [T: Structural, const N: usize] [T; N] => Seq<T::Given>, to: |own| Seq::of(given_items(own)),
        copy: own.each_ref().map(T::duplicate),
        from: |given| Self::try_from(own_items::<T, Vec<T>>(given.items())).ok(),
        simplest: |open| (0..N).map(|_| T::simplest(open)).collect::<Option<Vec<T>>>()?.try_into().ok();
    [T: Structural + Ord] BTreeSet<T> => Set<T::Given>, to: |own| Set::of(given_items(own)),
        copy: own.iter().map(T::duplicate).collect(), from: |given| Some(own_items::<T, Self>(given.items()));
    [T: Structural + Eq + Hash, S: BuildHasher + Default + 'static] HashSet<T, S> => Set<T::Given>,
        to: |own| Set::of(given_items(own)), copy: own.iter().map(T::duplicate).collect(),
        from: |given| Some(own_items::<T, Self>(given.items()));
    [K: Structural + Ord, V: Structural] BTreeMap<K, V> => Map<K::Given, V::Given>,
        to: |own| given_entries(own), copy: own.iter().map(copied_entry).collect(),
        from: |given| Some(own_entries::<K, V, Self>(given));
    [K: Structural + Eq + Hash, V: Structural, S: BuildHasher + Default + 'static] HashMap<K, V, S> => Map<K::Given, V::Given>,
        to: |own| given_entries(own), copy: own.iter().map(copied_entry).collect(),
        from: |given| Some(own_entries::<K, V, Self>(given));
}
