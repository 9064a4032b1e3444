//! `Structural` for the built-in values, and for the options, results, boxes and tuples of any parts.

use super::structural::{Structural, by_own_traits};
use super::{Input, Int, Map, Mathematical, Seq, Set, Text};
use crate::trace::{Json, item, record, tuple, variant};
use serde_json::json;
use std::any::TypeId;
use std::cmp::Ordering;
use std::fmt;
use std::hash::Hasher;

fn list<'a, T: Mathematical>(items: impl Iterator<Item = &'a T>) -> Json {
    items.map(T::to_itf).collect()
}

fn items<T: Mathematical>(list: &Json) -> Option<Vec<T>> {
    list.as_array()?.iter().map(T::from_itf).collect()
}

macro_rules! built_in {
    ($([$($param:ident),*] $ty:ty { to: |$value:pat_param| $to:expr, from: |$json:ident| $from:expr, any: $any:expr $(, every: $every:expr)? $(, changed_parts: $parts:expr)? })*) => {$(
        impl<$($param: Mathematical),*> Structural for $ty {
            by_own_traits!();

            fn to_itf(&self) -> Json {
                let $value = self;
                $to
            }

            fn from_itf($json: &Json) -> Option<Self> {
                $from
            }

            fn simplest(_: &mut Vec<TypeId>) -> Option<Self> {
                Some($any)
            }

            $(fn every() -> Option<Vec<Self>> {
                Some($every)
            })?

            $(fn changed_parts(&self, later: &Self) -> Vec<u64> {
                $parts(self, later)
            })?
        }
    )*};
}

built_in! {
    [] () { to: |_| tuple(&[]), from: |json| json["#tup"].as_array().map(drop), any: (), every: vec![()] }
    [] bool { to: |&truth| truth.into(), from: |json| json.as_bool(), any: false, every: vec![false, true] }
    [] char { to: |own| own.to_string().into(), from: |json| json.as_str()?.parse().ok(), any: ' ' }
    [] Int {
        to: |own| json!({ "#bigint": own.to_string() }),
        from: |json| json.as_i64().map(Int::from).or_else(|| Int::parse(json["#bigint"].as_str()?)),
        any: Int::ZERO
    }
    [] Text { to: |own| own.since(0).into(), from: |json| json.as_str().map(Text::from), any: Text::new() }
    [] Input {
        to: |own| record(&[("text", &own.text), ("failures", &own.failures)]),
        from: |json| Some(Input { text: Text::from_itf(&json["text"])?, failures: Int::from_itf(&json["failures"])? }),
        any: Input::default()
    }
    [T] Seq<T> { to: |own| list(own.items()), from: |json| items(json).map(Seq::of), any: Seq::new() }
    [T] Set<T> { to: |own| json!({ "#set": list(own.items()) }), from: |json| items(&json["#set"]).map(Set::of), any: Set::new() }
    [K, V] Map<K, V> {
        to: |own| json!({ "#map": Vec::from_iter(own.items().map(|(key, value)| [key.to_itf(), value.to_itf()])) }),
        from: |json| {
            let entry = |entry: &Json| K::from_itf(&entry[0]).zip(V::from_itf(&entry[1]));
            json["#map"].as_array()?.iter().map(entry).collect::<Option<Vec<_>>>().map(Map::of)
        },
        any: Map::new(),
        changed_parts: Map::changed_keys
    }
}

impl<T: Structural> Structural for Box<T> {
    type Given = Box<T::Given>;

    #[track_caller]
    fn from_given(given: Self::Given) -> Self {
        Box::new(T::from_given(*given))
    }

    fn to_given(&self) -> Self::Given {
        Box::new(T::to_given(self))
    }

    fn duplicate(&self) -> Self {
        Box::new(T::duplicate(self))
    }

    fn same(&self, other: &Self) -> bool {
        T::same(self, other)
    }

    fn compare(&self, other: &Self) -> Ordering {
        T::compare(self, other)
    }

    fn hash_into<H: Hasher>(&self, state: &mut H) {
        T::hash_into(self, state);
    }

    fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::show(self, f)
    }

    fn to_itf(&self) -> Json {
        T::to_itf(self)
    }

    fn from_itf(json: &Json) -> Option<Self> {
        T::from_itf(json).map(Box::new)
    }

    fn simplest(open: &mut Vec<TypeId>) -> Option<Self> {
        T::simplest(open).map(Box::new)
    }
}

impl<T: Structural> Structural for Option<T> {
    type Given = Option<T::Given>;

    #[track_caller]
    fn from_given(given: Self::Given) -> Self {
        Some(T::from_given(given?))
    }

    fn to_given(&self) -> Self::Given {
        self.as_ref().map(T::to_given)
    }

    fn duplicate(&self) -> Self {
        self.as_ref().map(T::duplicate)
    }

    fn same(&self, other: &Self) -> bool {
        match (self, other) {
            (Some(own), Some(other)) => own.same(other),
            _ => self.is_some() == other.is_some(),
        }
    }

    fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Some(own), Some(other)) => own.compare(other),
            _ => self.is_some().cmp(&other.is_some()),
        }
    }

    fn hash_into<H: Hasher>(&self, state: &mut H) {
        state.write_u8(self.is_some().into());
        self.iter().for_each(|own| own.hash_into(state));
    }

    fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.as_ref().map(T::datum), f)
    }

    fn to_itf(&self) -> Json {
        match self {
            Some(some) => variant("Some", some.to_itf()),
            None => variant("None", tuple(&[])),
        }
    }

    fn from_itf(json: &Json) -> Option<Self> {
        match json["tag"].as_str()? {
            "None" => Some(None),
            "Some" => T::from_itf(&json["value"]).map(Some),
            _ => None,
        }
    }

    fn every() -> Option<Vec<Self>> {
        let some = T::every()?.into_iter().map(Some);
        Some([None].into_iter().chain(some).collect())
    }

    fn simplest(_: &mut Vec<TypeId>) -> Option<Self> {
        Some(None)
    }
}

impl<T: Structural, E: Structural> Structural for Result<T, E> {
    type Given = Result<T::Given, E::Given>;

    #[track_caller]
    fn from_given(given: Self::Given) -> Self {
        match given {
            Ok(ok) => Ok(T::from_given(ok)),
            Err(error) => Err(E::from_given(error)),
        }
    }

    fn to_given(&self) -> Self::Given {
        self.as_ref().map(T::to_given).map_err(E::to_given)
    }

    fn duplicate(&self) -> Self {
        self.as_ref().map(T::duplicate).map_err(E::duplicate)
    }

    fn same(&self, other: &Self) -> bool {
        self.compare(other).is_eq()
    }

    fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Ok(own), Ok(other)) => own.compare(other),
            (Err(own), Err(other)) => own.compare(other),
            _ => self.is_err().cmp(&other.is_err()),
        }
    }

    fn hash_into<H: Hasher>(&self, state: &mut H) {
        state.write_u8(self.is_err().into());
        match self {
            Ok(ok) => ok.hash_into(state),
            Err(error) => error.hash_into(state),
        }
    }

    fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.as_ref().map(T::datum).map_err(E::datum), f)
    }

    fn to_itf(&self) -> Json {
        match self {
            Ok(ok) => variant("Ok", ok.to_itf()),
            Err(error) => variant("Err", error.to_itf()),
        }
    }

    fn from_itf(json: &Json) -> Option<Self> {
        match json["tag"].as_str()? {
            "Ok" => T::from_itf(&json["value"]).map(Ok),
            "Err" => E::from_itf(&json["value"]).map(Err),
            _ => None,
        }
    }

    fn every() -> Option<Vec<Self>> {
        let (oks, errors) = (T::every()?.into_iter(), E::every()?.into_iter());
        Some(oks.map(Ok).chain(errors.map(Err)).collect())
    }

    fn simplest(open: &mut Vec<TypeId>) -> Option<Self> {
        let ok = T::simplest(open).map(Ok);
        ok.or_else(|| E::simplest(open).map(Err))
    }
}

macro_rules! tuples {
    ($(($($param:ident $position:tt),*))*) => {$(
        impl<$($param: Structural),*> Structural for ($($param,)*) {
            type Given = ($($param::Given,)*);

            #[track_caller]
            fn from_given(given: Self::Given) -> Self {
                ($($param::from_given(given.$position),)*)
            }

            fn to_given(&self) -> Self::Given {
                ($(self.$position.to_given(),)*)
            }

            fn duplicate(&self) -> Self {
                ($(self.$position.duplicate(),)*)
            }

            fn same(&self, other: &Self) -> bool {
                $(self.$position.same(&other.$position))&&*
            }

            fn compare(&self, other: &Self) -> Ordering {
                Ordering::Equal $(.then_with(|| self.$position.compare(&other.$position)))*
            }

            fn hash_into<H: Hasher>(&self, state: &mut H) {
                $(self.$position.hash_into(state);)*
            }

            fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(&($(self.$position.datum(),)*), f)
            }

            fn to_itf(&self) -> Json {
                tuple(&[$(&self.$position),*])
            }

            fn from_itf(json: &Json) -> Option<Self> {
                Some(($($param::from_itf(item(json, $position))?,)*))
            }

            fn every() -> Option<Vec<Self>> {
                let mut all = vec![Self::simplest(&mut Vec::new())?];
                $(
                    let with = |(mut whole, part): (Self, $param)| { whole.$position = part; whole };
                    let parts = $param::every()?;
                    all = all.iter().flat_map(|whole| parts.iter().map(|part| (whole.duplicate(), part.duplicate()))).map(with).collect();
                )*
                Some(all)
            }

            fn simplest(open: &mut Vec<TypeId>) -> Option<Self> {
                Some(($($param::simplest(open)?,)*))
            }
        }
    )*};
}

tuples!((A 0) (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));
