//! The folder beside each checked crate's metadata, in which the wrapper leaves rustc's dumps.

use super::definitions;
use crate::mir::{self, CrateId, CrateKind, Dump, Spelling};
use crate::source::Unsupported;
use cargo_metadata::Artifact;
use rayon::prelude::*;
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

/// Part of the target folder's path, so that a change of the flags or the files starts afresh.
pub const FORMAT: &str = "v7";

pub const EXPANDED: &str = "expanded.rs";

/// Lists the sources and the crates that the compiler has read.
pub const LOADED: &str = "loaded.d";

/// Written last. It holds the `Invocation`.
pub const COMPLETE: &str = "complete";

pub const BODY_SUFFIX: &str = ".built.after.mir";

const GRAPH_SUFFIX: &str = ".built.after.dot";

/// How cargo has called the compiler for a crate.
#[derive(PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Invocation {
    pub rustc: PathBuf,
    pub arguments: Vec<OsString>,
    /// Those in which cargo describes the package.
    pub variables: Vec<(String, String)>,
    /// What `rustc -V` prints.
    pub version: String,
    /// When the compiler ran.
    pub time: Range<SystemTime>,
    pub pointer_bits: u32,
    pub target: Option<String>,
    /// The metadata of each direct dependency, by the name that the crate has for it.
    pub dependencies: Vec<(String, PathBuf)>,
    pub search_paths: Vec<String>,
    /// The files that the compiler has read, as it names them, with their hashes.
    pub sources: Vec<(PathBuf, String)>,
    pub spelling: Spelling,
    pub unlike_the_build: Option<Unsupported>,
}

impl Invocation {
    /// Cargo goes by the times of files. It takes an old file that is put back, or that of another checkout with
    /// the same target folder, for the one that it has compiled.
    pub fn is_of_the_sources_in(&self, root: &Path) -> bool {
        self.sources
            .iter()
            .all(|(path, hash)| hash_of(&root.join(path)) == *hash)
    }
}

/// Empty if the file cannot be read.
fn hash_of(file: &Path) -> String {
    fs::read(file).map_or(String::new(), |content| blake3::hash(&content).to_string())
}

/// Those in the compiler's file of dependencies, where each has a line of its own.
pub fn files_read(dependencies: &Path) -> io::Result<Vec<PathBuf>> {
    Ok(text(dependencies)?
        .lines()
        .filter(|line| !line.starts_with('#'))
        .filter_map(|line| line.strip_suffix(':'))
        .map(|name| name.replace("\\ ", " ").into())
        .collect())
}

/// The same, with their hashes.
pub fn sources(dependencies: &Path) -> io::Result<Vec<(PathBuf, String)>> {
    let with_hash = |path: PathBuf| {
        let hash = hash_of(&path);
        (path, hash)
    };
    Ok(files_read(dependencies)?
        .into_iter()
        .map(with_hash)
        .collect())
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

pub fn is_current(artifact: &Artifact, root: &Path) -> bool {
    folder_of(artifact)
        .and_then(|folder| invocation(&folder).ok())
        .is_some_and(|invocation| invocation.is_of_the_sources_in(root))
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
    let mut stems = Vec::new();
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name();
        let name = name.to_string_lossy();
        stems.extend(
            name.strip_suffix(BODY_SUFFIX)
                .filter(|stem| is_wanted(stem))
                .map(str::to_owned),
        );
    }
    stems.sort();
    stems.par_iter().map(|stem| body(folder, stem)).collect()
}

fn body(folder: &Path, stem: &str) -> io::Result<String> {
    let file = |suffix: &str| text(&folder.join(format!("{stem}{suffix}")));
    let graph = stem
        .contains("{impl#")
        .then(|| file(GRAPH_SUFFIX))
        .transpose()?;
    let (_crate, path) = stem.split_once('.').unwrap_or_default();
    Ok(mir::labelled(
        &file(BODY_SUFFIX)?,
        path,
        &graph.unwrap_or_default(),
    ))
}

pub fn crate_of(metadata: &Path) -> Option<CrateId> {
    let id = metadata.file_stem()?.to_str()?.strip_prefix("lib")?;
    Some(CrateId(id.to_owned()))
}

pub fn read(
    artifact: &Artifact,
    folder: &Path,
    invocation: &Invocation,
    root: &Path,
) -> io::Result<Dump> {
    let crates = folder_of(artifact).unwrap_or_default().with_file_name("");
    let (bodies, spelling) = (bodies(folder, |_| true)?, invocation.spelling.clone());
    Ok(Dump {
        name: artifact.target.name.replace('-', "_"),
        kind: if artifact.target.is_bin() {
            CrateKind::Binary
        } else {
            CrateKind::Library
        },
        spelling: definitions::added(spelling, &bodies, invocation, &crates)?,
        bodies,
        expanded: text(&folder.join(EXPANDED))?,
        unlike_the_build: invocation.unlike_the_build.clone(),
        pointer_bits: invocation.pointer_bits,
        root: root.to_owned(),
    })
}
