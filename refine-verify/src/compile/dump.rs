//! The folder beside each checked crate's metadata, in which the wrapper leaves rustc's dumps.

use crate::mir::{CrateKind, Dump};
use cargo_metadata::Artifact;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Part of the target folder's path, so that a change of the flags or the files starts afresh.
pub const FORMAT: &str = "v1";

pub const EXPANDED: &str = "expanded.rs";

/// Written last. It holds the width of pointers, or nothing if the crate does not use Refine.
pub const COMPLETE: &str = "complete";

pub const BODY_SUFFIX: &str = ".built.after.mir";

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

/// `None` if the crate does not depend on refine-runtime.
pub fn read(artifact: &Artifact, kind: CrateKind, root: &Path) -> io::Result<Option<Dump>> {
    let folder = folder_of(artifact).unwrap_or_default();
    let text = |path: PathBuf| {
        fs::read_to_string(&path)
            .map_err(|error| io::Error::other(format!("cannot read {}: {error}", path.display())))
    };
    let Ok(pointer_bits) = text(folder.join(COMPLETE))?.parse() else {
        return Ok(None);
    };
    let mut paths: Vec<PathBuf> = fs::read_dir(&folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<_>>()?;
    paths.retain(|path| path.to_string_lossy().ends_with(BODY_SUFFIX));
    paths.sort();
    Ok(Some(Dump {
        kind,
        bodies: paths.into_iter().map(text).collect::<io::Result<_>>()?,
        expanded: text(folder.join(EXPANDED))?,
        pointer_bits,
        root: root.to_owned(),
    }))
}
