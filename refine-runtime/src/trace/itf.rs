//! How values are written in ITF.

use crate::math::Structural;
use serde_json::json;
use std::fmt;

pub type Json = serde_json::Value;

/// A value of any type.
pub trait Datum {
    fn itf(&self) -> Json;

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

impl<T: Structural> Datum for T {
    fn itf(&self) -> Json {
        self.to_itf()
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.show(f)
    }
}

impl fmt::Debug for dyn Datum + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f)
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
