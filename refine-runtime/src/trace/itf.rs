//! How each value is written in ITF, and what else tools need to know of a type.

use crate::math::{Input, Int, Map, Seq, Set, Text, Value};
use serde_json::json;
use std::fmt::Debug;

pub type Json = serde_json::Value;

/// The promise that `Clone` and `Eq` are the derived ones, which the verifier relies on.
///
/// A build that neither checks nor explores leaves out a model's own methods.
pub trait Structural: Sized {
    fn to_itf(&self) -> Json {
        Json::Null
    }

    fn from_itf(_json: &Json) -> Option<Self> {
        None
    }

    /// Names each part in which `later` differs by a fingerprint. Only a map has more than one part.
    fn changed_parts(&self, _later: &Self) -> Vec<u64> {
        vec![0]
    }

    /// All values, if they are few.
    fn every() -> Option<Vec<Self>> {
        None
    }

    /// Empty, where the type has such a value.
    fn any() -> Self {
        unreachable!("this build does not explore")
    }
}

pub trait Datum: Debug {
    fn itf(&self) -> Json;
}

impl<T: Value> Datum for T {
    fn itf(&self) -> Json {
        self.to_itf()
    }
}

pub type Named<'a> = (&'static str, &'a dyn Datum);

pub fn record(fields: &[Named<'_>]) -> Json {
    Json::Object(
        fields
            .iter()
            .map(|(name, value)| (name.to_string(), value.itf()))
            .collect(),
    )
}

pub fn tuple(items: &[&dyn Datum]) -> Json {
    json!({ "#tup": Vec::from_iter(items.iter().map(|item| item.itf())) })
}

pub fn item(tuple: &Json, position: usize) -> &Json {
    &tuple["#tup"][position]
}

pub fn variant(tag: &str, value: Json) -> Json {
    json!({ "tag": tag, "value": value })
}

fn list<'a, T: Value>(items: impl IntoIterator<Item = &'a T>) -> Json {
    items.into_iter().map(T::to_itf).collect()
}

fn items<T: Value, C: FromIterator<T>>(list: &Json) -> Option<C> {
    list.as_array()?.iter().map(T::from_itf).collect()
}

macro_rules! structural {
    ($([$($param:ident),*] $ty:ty { to: |$value:pat_param| $to:expr, from: |$json:ident| $from:expr, any: $any:expr $(, every: $every:expr)? $(, changed_parts: $parts:expr)? })*) => {$(
        impl<$($param: Value),*> Structural for $ty {
            fn to_itf(&self) -> Json {
                let $value = self;
                $to
            }

            fn from_itf($json: &Json) -> Option<Self> {
                $from
            }

            fn any() -> Self {
                $any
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

structural! {
    [] () { to: |_| tuple(&[]), from: |json| json["#tup"].as_array().map(drop), any: {}, every: vec![()] }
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
    [T] Seq<T> { to: |own| list(&own.0), from: |json| items::<T, _>(json).map(Seq), any: Seq::new() }
    [T] Set<T> { to: |own| json!({ "#set": list(&own.0) }), from: |json| items::<T, _>(&json["#set"]).map(Set), any: Set::new() }
    [K, V] Map<K, V> {
        to: |own| json!({ "#map": Vec::from_iter(own.0.iter().map(|(key, value)| [key.to_itf(), value.to_itf()])) }),
        from: |json| {
            let entry = |entry: &Json| K::from_itf(&entry[0]).zip(V::from_itf(&entry[1]));
            json["#map"].as_array()?.iter().map(entry).collect::<Option<_>>().map(Map)
        },
        any: Map::new(),
        changed_parts: Map::changed_keys
    }
    [T] Box<T> { to: |own| T::to_itf(own), from: |json| T::from_itf(json).map(Box::new), any: Box::new(T::any()) }
    [T] Option<T> {
        to: |own| own.as_ref().map_or(variant("None", tuple(&[])), |some| variant("Some", some.to_itf())),
        from: |json| match json["tag"].as_str()? {
            "None" => Some(None),
            "Some" => T::from_itf(&json["value"]).map(Some),
            _ => None,
        },
        any: None,
        every: [None].into_iter().chain(T::every()?.into_iter().map(Some)).collect()
    }
    [T, E] Result<T, E> {
        to: |own| own.as_ref().map_or_else(|error| variant("Err", error.to_itf()), |ok| variant("Ok", ok.to_itf())),
        from: |json| match json["tag"].as_str()? {
            "Ok" => T::from_itf(&json["value"]).map(Ok),
            "Err" => E::from_itf(&json["value"]).map(Err),
            _ => None,
        },
        any: Ok(T::any()),
        every: T::every()?.into_iter().map(Ok).chain(E::every()?.into_iter().map(Err)).collect()
    }
}

macro_rules! tuples {
    ($(($($param:ident $position:tt),*))*) => {$(
        structural! {
            [$($param),*] ($($param,)*) {
                to: |own| tuple(&[$(&own.$position),*]),
                from: |json| Some(($($param::from_itf(item(json, $position))?,)*)),
                any: ($($param::any(),)*),
                every: {
                    let mut all = vec![Self::any()];
                    $(
                        let with = |(mut whole, part): (Self, $param)| { whole.$position = part; whole };
                        let parts = $param::every()?;
                        all = all.iter().flat_map(|whole| parts.iter().map(|part| (whole.clone(), part.clone()))).map(with).collect();
                    )*
                    all
                }
            }
        }
    )*};
}

tuples!((A 0) (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));
