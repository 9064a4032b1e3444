//! Asks the compiler which items a crate's MIR means by the paths of other crates, and keeps the answers beside those crates.

use super::dump::{self, Invocation};
use super::rustc::joined;
use crate::mir::{self, CrateId, Definitions, Probe, Spelling};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

/// What has been asked about one build of a crate.
#[derive(Serialize, Deserialize)]
struct Kept {
    built: SystemTime,
    definitions: Definitions,
}

/// `spelling` with the definitions that `bodies` need. `crates` is the folder that has the metadata of all crates.
pub fn added(
    mut spelling: Spelling,
    bodies: &[String],
    invocation: &Invocation,
    crates: &Path,
) -> io::Result<Spelling> {
    let mut wanted = mir::printed_paths(&spelling, bodies);
    let metadata = |id: &CrateId| crates.join(format!("lib{}.rmeta", id.0));
    // A library of the workspace changes often, and its source shows where its own items are.
    wanted.retain(|id, _| {
        let own = dump::invocation(&dump::folder_beside(&metadata(id)));
        metadata(id).exists() && !own.is_ok_and(|own| !own.spelling.exports_other_crates)
    });
    let mut kept = BTreeMap::new();
    for id in wanted.keys() {
        kept.insert(id, Kept::beside(&metadata(id))?);
    }
    let all = wanted
        .iter()
        .flat_map(|(id, paths)| paths.iter().map(move |path| (id, path)));
    let missing = all.filter(|(id, path)| !kept[id].definitions.contains_key(*path));
    let missing = Vec::from_iter(missing.map(|(id, path)| (id.clone(), path.clone())));
    if !missing.is_empty() {
        let probe = Probe::new(missing, &spelling);
        let tree = run(&probe, invocation, metadata)?;
        let answers = probe.read(&tree).ok_or_else(|| {
            io::Error::other("the compiler does not say what the paths of other crates mean")
        })?;
        for (id, path, resolved) in answers {
            kept.get_mut(&id)
                .map(|own| own.definitions.insert(path, resolved));
        }
        kept.iter()
            .try_for_each(|(id, own)| own.keep(&metadata(id)))?;
    }
    for (
        id,
        Kept {
            mut definitions, ..
        },
    ) in kept
    {
        definitions.retain(|path, _| wanted[id].contains(path));
        spelling.definitions.insert(id.clone(), definitions);
    }
    Ok(spelling)
}

/// It fails if a path cannot be imported, but prints its answers all the same.
fn run(
    probe: &Probe,
    invocation: &Invocation,
    metadata: impl Fn(&CrateId) -> PathBuf,
) -> io::Result<String> {
    let mut source = tempfile::NamedTempFile::new()?;
    source.write_all(probe.source().as_bytes())?;
    let externs = probe
        .crates()
        .into_iter()
        .map(|id| joined(&format!("--extern={}=", id.alias()), &metadata(id)));
    let output = Command::new(&invocation.rustc)
        .args([
            "--crate-name=probe",
            "--crate-type=lib",
            "--edition=2021",
            "--cap-lints=allow",
            Probe::FLAG,
        ])
        .args(invocation.target.iter().flat_map(|own| ["--target", own]))
        .args(invocation.search_paths.iter().flat_map(|path| ["-L", path]))
        .args(externs)
        .arg(source.path())
        .env("RUSTC_BOOTSTRAP", "1")
        .output()?;
    // Without a crate, each of its paths would seem to mean nothing.
    let errors = String::from_utf8_lossy(&output.stderr);
    match errors.lines().find(|line| !is_about_a_path(line)) {
        Some(error) => Err(io::Error::other(format!(
            "the compiler cannot look into other crates: {error}"
        ))),
        None => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
    }
}

/// False for an error in loading a crate.
fn is_about_a_path(line: &str) -> bool {
    let of_loading = [
        "error[E046",
        "error[E0514]",
        "error[E0786]",
        "error: extern location",
    ];
    !of_loading.iter().any(|start| line.starts_with(start))
}

impl Kept {
    fn file(metadata: &Path) -> PathBuf {
        metadata.with_extension("definitions")
    }

    /// Empty if it is damaged or of an earlier build.
    fn beside(metadata: &Path) -> io::Result<Kept> {
        let built = fs::metadata(metadata)?.modified()?;
        let kept = fs::read(Kept::file(metadata))
            .ok()
            .and_then(|bytes| postcard::from_bytes::<Kept>(&bytes).ok());
        Ok(kept.filter(|kept| kept.built == built).unwrap_or(Kept {
            built,
            definitions: Definitions::new(),
        }))
    }

    /// Another run may be at it too, so the file appears whole or not at all.
    fn keep(&self, metadata: &Path) -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(metadata.with_file_name(""))?;
        file.write_all(&postcard::to_stdvec(self).map_err(io::Error::other)?)?;
        file.persist(Kept::file(metadata))?;
        Ok(())
    }
}
