//! Says what a step has changed.

use super::{Json, Named};
use crate::ghost::Model;
use crate::math::Text;
use std::collections::BTreeMap;
use std::fmt::Debug;

const LONGEST: usize = 400;

fn cut(mut text: String) -> String {
    if text.len() > LONGEST {
        text.truncate(text.floor_char_boundary(LONGEST));
        text += "..";
    }
    text
}

pub(crate) fn abridged(value: &(impl Debug + ?Sized)) -> String {
    cut(format!("{value:?}"))
}

pub(crate) fn call(action: &str, arguments: &[Named<'_>]) -> String {
    match arguments {
        [] => action.to_owned(),
        _ => format!(
            "{action}({})",
            Vec::from_iter(arguments.iter().map(|(_, value)| abridged(value))).join(", ")
        ),
    }
}

/// `after`, with only that part of each stream that `before` lacks.
pub(crate) fn with_new_io_only<M: Model>(before: &M, after: &M) -> M {
    let (mut before, mut after) = (before.clone(), after.clone());
    let (old, new) = (before.streams(), after.streams());
    let shorten =
        |new: &mut Text, old: &Text| *new = Text::from(new.since(old.byte_len()).as_str());
    if let (Some(old), Some(new)) = (old.stdout, new.stdout) {
        shorten(new, old);
    }
    if let (Some(old), Some(new)) = (old.stdin, new.stdin) {
        shorten(&mut new.text, &old.text);
        new.failures = new.failures - old.failures;
    }
    after
}

/// A value of ITF, much as `Debug` shows it.
pub(crate) fn shown(value: &Json) -> String {
    let all = |items: &Json, each: &dyn Fn(&Json) -> String| {
        Vec::from_iter(items.as_array().into_iter().flatten().map(each)).join(", ")
    };
    let Some(fields) = value.as_object() else {
        return if value.is_array() {
            format!("[{}]", all(value, &shown))
        } else {
            value.to_string()
        };
    };
    match (
        fields
            .iter()
            .next()
            .map(|(key, inner)| (key.as_str(), inner)),
        value["tag"].as_str(),
    ) {
        (Some(("#bigint", Json::String(digits))), _) => digits.clone(),
        (Some(("#tup", items)), _) => format!("({})", all(items, &shown)),
        (Some(("#set", items)), _) => format!("{{{}}}", all(items, &shown)),
        (Some(("#map", entries)), _) => format!(
            "{{{}}}",
            all(entries, &|entry| format!(
                "{}: {}",
                shown(&entry[0]),
                shown(&entry[1])
            ))
        ),
        (_, Some(tag)) if fields.len() == 2 && fields.contains_key("value") => {
            match shown(&value["value"]) {
                content if content == "()" => tag.to_owned(),
                content if value["value"].get("#tup").is_some() => format!("{tag}{content}"),
                content => format!("{tag}({content})"),
            }
        }
        _ => format!(
            "{{ {} }}",
            Vec::from_iter(
                fields
                    .iter()
                    .map(|(name, field)| format!("{name}: {}", shown(field)))
            )
            .join(", ")
        ),
    }
}

/// One line for each variable, or for each key of a map.
pub(crate) fn changes<M: Model>(before: &M, after: &M) -> Vec<String> {
    let (new_io, mut lines) = (with_new_io_only(before, after), Vec::new());
    for variable in M::VARIABLES
        .iter()
        .filter(|variable| (variable.differs)(before, after))
    {
        let (name, new) = (variable.name, (variable.get)(&new_io).itf());
        if variable.is_stream {
            lines.push(cut(format!("{name} += {}", shown(&new))));
            continue;
        }
        let old = (variable.get)(before).itf();
        let parts = |kind: &str, split: fn(&Json) -> (String, String)| {
            [&old, &new].map(|side| {
                side[kind]
                    .as_array()
                    .map(|parts| BTreeMap::from_iter(parts.iter().map(split)))
            })
        };
        if let [Some(old), Some(new)] = parts("#map", |entry| (shown(&entry[0]), shown(&entry[1])))
        {
            lines.extend(
                old.keys()
                    .filter(|key| !new.contains_key(*key))
                    .map(|key| cut(format!("{name} -= {key}"))),
            );
            lines.extend(
                new.iter()
                    .filter(|(key, value)| old.get(*key) != Some(value))
                    .map(|(key, value)| cut(format!("{name}[{key}] = {value}"))),
            );
        } else if let [Some(old), Some(new)] =
            parts("#set", |member| (shown(member), String::new()))
        {
            lines.extend(
                old.keys()
                    .filter(|key| !new.contains_key(*key))
                    .map(|key| cut(format!("{name} -= {key}"))),
            );
            lines.extend(
                new.keys()
                    .filter(|key| !old.contains_key(*key))
                    .map(|key| cut(format!("{name} += {key}"))),
            );
        } else {
            lines.push(cut(format!("{name} = {}", shown(&new))));
        }
    }
    lines
}
