//! Finds out whether a crate can tell that it is compiled for a proof.
//!
//! The dumps need `RUSTC_BOOTSTRAP`. With it the compiler sets more of `cfg`, and the crate can read
//! the variable. Either would make the program that is proved another one than that which is built.

use super::dump;
use super::rustc::Rustc;
use crate::source::{Position, Span, Unsupported};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::{env, fs, io};

/// Those that are set only for the verifier's runs of the compiler.
const VARIABLES: [&str; 4] = [
    "RUSTC_BOOTSTRAP",
    "RUSTC_WRAPPER",
    "RUSTC_WORKSPACE_WRAPPER",
    "UNSTABLE_RUSTDOC_TEST_",
];

/// The other names that only an unstable compiler sets cannot be used with a stable one.
const CONDITIONS: [&str; 2] = ["target_feature", "target_has_atomic"];

/// `read` lists the crate's files, and the variables that it has asked for.
pub fn dependence(rustc: &Rustc, read: &Path) -> io::Result<Option<Unsupported>> {
    let is_source = |file: &PathBuf| {
        ["rmeta", "rlib", "so", "dylib", "dll"]
            .iter()
            .all(|own| file.extension() != Some(own.as_ref()))
    };
    let with_text = |file: PathBuf| Some((fs::read_to_string(&file).ok()?, file));
    let sources = Vec::from_iter(
        dump::files_read(read)?
            .into_iter()
            .filter(is_source)
            .filter_map(with_text),
    );
    let list = dump::text(read)?;
    if let Some(variable) = VARIABLES
        .iter()
        .find(|name| list.contains(&format!("# env-dep:{name}")))
    {
        return Ok(Some(Unsupported {
            what: format!(
                "reading `{variable}` at compile time, which is set for the proof and not for the build"
            ),
            at: find(&sources, variable, |_| true),
        }));
    }
    if CONDITIONS
        .iter()
        .all(|name| find(&sources, name, |_| true).is_none())
    {
        return Ok(None);
    }
    let (unstable, usual) = (conditions(rustc, true)?, conditions(rustc, false)?);
    Ok(unstable.difference(&usual).find_map(|condition| {
        let (name, value) = condition.split_once('=').unwrap_or((condition, ""));
        let at = match value {
            _ if !CONDITIONS.contains(&name) => None,
            "" => find(&sources, name, |after| after.trim_start().starts_with([')', ','])),
            // It may reach the condition through a macro.
            _ => find(&sources, name, |_| true).and(find(&sources, value, |_| true)),
        };
        Some(Unsupported::new(format!("`cfg({condition})`, which is unstable: it holds for the proof and not for the build"), &at?))
    }))
}

fn conditions(rustc: &Rustc, is_unstable: bool) -> io::Result<BTreeSet<String>> {
    let mut command = rustc.again(None);
    if !is_unstable {
        command.env(
            "RUSTC_BOOTSTRAP",
            env::var_os("RUSTC_BOOTSTRAP").unwrap_or_default(),
        );
    }
    let output = command.arg("--print=cfg").stdout(Stdio::piped()).output()?;
    Ok(String::from_utf8_lossy(&output.stdout)
        .lines()
        .map(str::to_owned)
        .collect())
}

/// The first `word` that is followed by what passes `test`.
fn find(sources: &[(String, PathBuf)], word: &str, test: impl Fn(&str) -> bool) -> Option<Span> {
    sources.iter().find_map(|(text, file)| {
        let (start, _) = text
            .match_indices(word)
            .find(|(start, _)| test(&text[start + word.len()..]))?;
        let position = |offset: usize| Position {
            line: text[..offset].split('\n').count() as u32,
            column: text[..offset]
                .rsplit('\n')
                .next()
                .unwrap_or("")
                .chars()
                .count() as u32
                + 1,
        };
        Some(Span {
            file: file.to_string_lossy().into(),
            start: position(start),
            end: position(start + word.len()),
            near_macro: false,
        })
    })
}
