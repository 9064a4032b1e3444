//! Compiles a copy of a target with text inserted. The user's files and the target folder stay as they are.

use super::{Target, dump, wrapper};
use crate::catalog::Catalog;
use crate::mir::Crate;
use crate::source::{Position, SourceText, Span};
use serde_json::Value;
use std::ffi::OsString;
use std::path::{Component, Path};
use std::{fs, io};

pub struct Insertion {
    /// It is empty.
    pub at: Span,
    pub text: String,
}

impl Target {
    /// Those that lie within the workspace, from its root.
    pub fn sources(&self) -> impl Iterator<Item = &Path> {
        let all = self.invocation.sources.iter().map(|(path, _)| &**path);
        all.filter(|path| {
            path.components()
                .all(|part| matches!(part, Component::Normal(_)))
        })
    }

    /// Fails with the places that the compiler's errors name, if it has got that far.
    pub fn read_with(&self, insertions: &[Insertion]) -> Result<(Crate, Catalog), Vec<Span>> {
        self.read_copy(insertions).unwrap_or(Err(Vec::new()))
    }

    fn read_copy(
        &self,
        insertions: &[Insertion],
    ) -> io::Result<Result<(Crate, Catalog), Vec<Span>>> {
        let (root, out) = (tempfile::tempdir()?, tempfile::tempdir()?);
        for path in self.sources() {
            let (original, copy) = (self.dump.root.join(path), root.path().join(path));
            fs::create_dir_all(copy.with_file_name(""))?;
            let own = Vec::from_iter(
                insertions
                    .iter()
                    .filter(|own| Path::new(&*own.at.file) == path),
            );
            match SourceText::read(&original).filter(|_| !own.is_empty()) {
                Some(source) => fs::write(copy, inserted(&source, own))?,
                None => fs::write(copy, fs::read(original)?)?,
            }
        }
        let mut arguments = self.invocation.arguments.clone();
        let folder = arguments.iter().position(|own| own == "--out-dir");
        let folder = folder.and_then(|flag| arguments.get_mut(flag + 1));
        *folder.ok_or(io::ErrorKind::InvalidInput)? = OsString::from(out.path());
        let output = wrapper::for_a_member(&self.invocation.rustc, &arguments)?
            .envs(self.invocation.variables.iter().cloned())
            .current_dir(root.path())
            .output()?;
        if !output.status.success() || !self.invocation.is_of_the_sources_in(&self.dump.root) {
            return Ok(Err(places_of_errors(&String::from_utf8_lossy(
                &output.stderr,
            ))));
        }
        let usual = dump::folder_of(&self.artifact).unwrap_or_default();
        let folder = out.path().join(usual.file_name().unwrap_or_default());
        let dump = dump::read(
            &self.artifact,
            &folder,
            &dump::invocation(&folder)?,
            root.path(),
        )?;
        Ok(self.read_dump(&dump).map_err(|_| Vec::new()))
    }
}

fn inserted(source: &SourceText, mut insertions: Vec<&Insertion>) -> String {
    let mut text = source.text.clone();
    insertions.sort_by_key(|own| own.at.start);
    for own in insertions.into_iter().rev() {
        if let Some(offset) = source.offset(own.at.start) {
            text.insert_str(offset, &own.text);
        }
    }
    text
}

/// Only their starts.
fn places_of_errors(printed: &str) -> Vec<Span> {
    let messages = printed
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let mut places = Vec::new();
    for message in messages.filter(|message| message["level"] == "error") {
        let spans = message["spans"].as_array().into_iter().flatten();
        places.extend(spans.filter_map(|span| {
            let start = Position {
                line: span["line_start"].as_u64()? as u32,
                column: span["column_start"].as_u64()? as u32,
            };
            Some(Span {
                file: span["file_name"].as_str()?.into(),
                start,
                end: start,
                near_macro: false,
            })
        }));
    }
    places
}
