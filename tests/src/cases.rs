//! A test program is a correct program, with comments that derive wrong ones from it.
//!
//! | comment | meaning |
//! |---|---|
//! | `code //- a b` | the wrong programs `a` and `b` lack this line |
//! | `//+ a b: code` | only they have this line |
//! | `//~ a b: CODE: text` | they get the error `CODE` on this line, and it contains `text` |
//! | `//~ a: unchecked-KIND: text` | `a` is proved, but `trust` lists what starts on this line as that, with `text` |
//! | `//= a b: text` | their debug builds stop, with a message that contains `text` |
//! | `//? a b` | their errors may be "unknown", as a counterexample among quantifiers is hard to find |
//! | `//% path` | the file at `path`, relative to `tests/programs`, is included here |

use crate::scratch::repository;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

#[derive(Clone, Default)]
pub struct Case {
    pub name: String,
    pub source: String,
    /// Empty for a correct program.
    pub errors: Vec<Expected>,
    pub stops_with: Option<String>,
    /// Z3 need not find a counterexample among quantifiers and products.
    pub may_be_unknown: bool,
}

#[derive(Clone, Debug)]
pub struct Expected {
    pub line: usize,
    pub code: String,
    pub text: String,
}

/// The names that a comment is for, and the rest of it.
fn addressed(comment: &str) -> (Vec<&str>, &str) {
    let (names, rest) = comment.split_once(':').unwrap_or((comment, ""));
    (names.split_whitespace().collect(), rest.trim())
}

/// The cases of every file in `tests/programs`.
pub fn all() -> Vec<Case> {
    let mut cases = Vec::new();
    for area in fs::read_dir(repository().join("tests/programs")).unwrap() {
        let area = area.unwrap().path();
        for file in fs::read_dir(&area).into_iter().flatten() {
            let file = file.unwrap().path();
            let name = format!(
                "{}-{}",
                area.file_name().unwrap().display(),
                file.file_stem().unwrap().display()
            );
            cases.extend(of_file(&file, &name));
        }
    }
    cases
}

/// The correct program first, then the wrong ones.
pub fn of_file(path: &Path, name: &str) -> Vec<Case> {
    let text = fs::read_to_string(path).unwrap();
    let comments = text.lines().flat_map(|line| {
        ["//-", "//+", "//~", "//="]
            .into_iter()
            .flat_map(move |mark| line.split(mark).skip(1))
    });
    let variants: BTreeSet<&str> = comments
        .flat_map(|comment| addressed(comment.split("//").next().unwrap()).0)
        .collect();
    let cases: Vec<Case> = [""]
        .into_iter()
        .chain(variants)
        .map(|variant| derive(&text, name, variant))
        .collect();
    for wrong in &cases[1..] {
        assert!(!wrong.errors.is_empty(), "{} expects no error", wrong.name);
    }
    cases
}

fn derive(text: &str, name: &str, variant: &str) -> Case {
    let name = if variant.is_empty() {
        name.to_owned()
    } else {
        format!("{name}-{variant}")
    };
    let mut case = Case {
        name,
        ..Case::default()
    };
    let for_us = |comment| {
        Some(addressed(comment))
            .filter(|(names, _)| names.contains(&variant))
            .map(|(_, rest)| rest)
    };
    for (index, line) in text.lines().enumerate() {
        let mut parts = line.split("//~");
        let code = parts.next().unwrap();
        for expectation in parts.filter_map(for_us) {
            let (code, text) = expectation.split_once(':').unwrap_or((expectation, ""));
            case.errors.push(Expected {
                line: index + 1,
                code: code.into(),
                text: text.trim().into(),
            });
        }
        let comment = |mark| code.trim_start().strip_prefix(mark);
        case.source += &if let Some(added) = comment("//+") {
            for_us(added).unwrap_or("").to_owned()
        } else if let Some(stop) = comment("//=") {
            case.stops_with = for_us(stop).map(str::to_owned).or(case.stops_with);
            String::new()
        } else if let Some(names) = comment("//?") {
            case.may_be_unknown |= for_us(names).is_some();
            String::new()
        } else if let Some(included) = comment("//%") {
            format!(
                "include!({:?});",
                repository().join("tests/programs").join(included.trim())
            )
        } else {
            let (code, removed) = code.split_once("//-").unwrap_or((code, ""));
            if for_us(removed).is_some() {
                String::new()
            } else {
                code.to_owned()
            }
        };
        case.source.push('\n');
    }
    case
}
