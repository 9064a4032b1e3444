//! The folder beside each checked crate's metadata, in which the wrapper leaves rustc's dumps.

use crate::mir::{CrateKind, Dump};
use cargo_metadata::Artifact;
use rayon::prelude::*;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

/// Part of the target folder's path, so that a change of the flags or the files starts afresh.
pub const FORMAT: &str = "v3";

pub const EXPANDED: &str = "expanded.rs";

/// Written last. It holds the `Invocation`.
pub const COMPLETE: &str = "complete";

pub const BODY_SUFFIX: &str = ".built.after.mir";

/// How cargo has called the compiler for a crate.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Invocation {
    pub rustc: PathBuf,
    /// What `rustc -V` prints.
    pub version: String,
    /// When the compiler ran.
    pub time: Range<SystemTime>,
    pub pointer_bits: u32,
    pub target: Option<String>,
    /// The metadata of each direct dependency, by the name that the crate has for it.
    pub dependencies: Vec<(String, PathBuf)>,
    pub search_paths: Vec<String>,
}

pub fn folder_beside(metadata: &Path) -> PathBuf {
    metadata.with_extension("refine")
}

/// `None` for what is compiled for the host: build scripts, macros and their libraries.
pub fn folder_of(artifact: &Artifact) -> Option<PathBuf> {
    match &artifact.filenames[..] {
        [metadata] if metadata.extension() == Some("rmeta") => {
            Some(folder_beside(metadata.as_std_path()))
        }
        _ => None,
    }
}

pub fn is_complete(artifact: &Artifact) -> bool {
    folder_of(artifact).is_some_and(|folder| folder.join(COMPLETE).exists())
}

pub fn text(path: &Path) -> io::Result<String> {
    fs::read_to_string(path)
        .map_err(|error| io::Error::other(format!("cannot read {}: {error}", path.display())))
}

pub fn invocation(folder: &Path) -> io::Result<Invocation> {
    Ok(serde_json::from_str(&text(&folder.join(COMPLETE))?)?)
}

/// The bodies whose file names pass `is_wanted`, in a fixed order.
pub fn bodies(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> io::Result<Vec<String>> {
    let mut names: Vec<_> = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.file_name()))
        .collect::<io::Result<_>>()?;
    names.retain(|name| {
        name.to_string_lossy()
            .strip_suffix(BODY_SUFFIX)
            .is_some_and(&is_wanted)
    });
    names.sort();
    names
        .par_iter()
        .map(|name| text(&folder.join(name)))
        .collect()
}

pub fn read(artifact: &Artifact, invocation: &Invocation, root: &Path) -> io::Result<Dump> {
    let folder = folder_of(artifact).unwrap_or_default();
    Ok(Dump {
        name: artifact.target.name.replace('-', "_"),
        kind: if artifact.target.is_bin() {
            CrateKind::Binary
        } else {
            CrateKind::Library
        },
        bodies: bodies(&folder, |_| true)?,
        expanded: text(&folder.join(EXPANDED))?,
        pointer_bits: invocation.pointer_bits,
        root: root.to_owned(),
    })
}
