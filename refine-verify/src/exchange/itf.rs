//! Reads a trace in ITF, as far as it is whole.

use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use std::io::Read;
use std::path::Path;
use std::{fmt, fs};

const VERSION: &str = "1";
const MOST_MEGABYTES: u64 = 100;

#[derive(Default)]
pub struct Trace {
    meta: Value,
    pub states: Vec<Value>,
    pub is_cut_short: bool,
}

impl Trace {
    pub fn model(&self) -> Option<&str> {
        self.meta["source"].as_str()
    }
}

pub fn read(path: &Path) -> Result<Trace, String> {
    let (mut bytes, limit) = (Vec::new(), MOST_MEGABYTES << 20);
    fs::File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("it cannot be read: {error}"))?;
    if bytes.len() as u64 > limit {
        return Err(format!(
            "it is larger than {MOST_MEGABYTES} MB; its first {MOST_MEGABYTES} MB are a trace too"
        ));
    }
    let (mut trace, mut json) = (
        Trace::default(),
        serde_json::Deserializer::from_slice(
            bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes),
        ),
    );
    match json.deserialize_map(&mut trace).and_then(|()| json.end()) {
        Err(error) if error.is_eof() => trace.is_cut_short = true,
        Err(error) => return Err(format!("it is damaged, or is not ITF: {error}")),
        Ok(()) => {}
    }
    match trace.meta["refine-format"].as_str() {
        Some(version) if version != VERSION => Err(format!(
            "its format is {version:?}, and this version of Refine reads {VERSION:?}"
        )),
        _ if trace.states.is_empty() && trace.is_cut_short => {
            Err("it ends before its first state".into())
        }
        _ if trace.states.is_empty() => Err("it has no `states`".into()),
        _ => Ok(trace),
    }
}

impl<'de> Visitor<'de> for &mut Trace {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with `states`")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        while let Some(name) = fields.next_key::<String>()? {
            match name.as_str() {
                "#meta" => self.meta = fields.next_value()?,
                "states" => fields.next_value_seed(States(&mut self.states))?,
                _ => drop(fields.next_value::<IgnoredAny>()?),
            }
        }
        Ok(())
    }
}

/// Keeps the states that come before an error.
struct States<'a>(&'a mut Vec<Value>);

impl<'de> DeserializeSeed<'de> for States<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, list: D) -> Result<(), D::Error> {
        list.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for States<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of states")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut states: A) -> Result<(), A::Error> {
        while let Some(state) = states.next_element()? {
            self.0.push(Value::Object(state));
        }
        Ok(())
    }
}
