//! Compiles the specs of std that are written with Refine's own attributes, once for each build of the runtime.

use super::dump::{self, Invocation};
use super::wrapper::DUMP_FLAGS;
use crate::mir::LIBRARY_SPECS;
use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

const SOURCE: &str = include_str!("../../specs/std.rs");

/// The folder with their MIR.
pub struct Specs(pub(super) PathBuf);

impl Specs {
    /// `None` if the crate of `invocation` does not use Refine.
    pub fn compiled(invocation: &Invocation) -> io::Result<Option<Specs>> {
        let Some((_, runtime)) = invocation
            .dependencies
            .iter()
            .find(|(name, _)| name == "refine")
        else {
            return Ok(None);
        };
        let mut hasher = DefaultHasher::new();
        (SOURCE, fs::metadata(runtime)?.modified()?).hash(&mut hasher);
        let folder = runtime.with_extension(format!("{:016x}.specs", hasher.finish()));
        if !folder.exists() {
            // Another run may be at it too, so the folder appears whole or not at all.
            let unfinished = tempfile::tempdir_in(runtime.parent().unwrap_or(runtime))?;
            compile(invocation, runtime, unfinished.path())?;
            fs::rename(unfinished.path(), &folder)
                .or_else(|error| if folder.exists() { Ok(()) } else { Err(error) })?;
        }
        Ok(Some(Specs(folder)))
    }

    /// Each spec has the name of its function, so the others need not be read. One that is lost is no spec.
    pub fn bodies_for(&self, called: &HashSet<&str>) -> Vec<String> {
        let is_wanted = |file: &str| {
            file.split('-')
                .nth(1)
                .is_some_and(|function| called.contains(function))
        };
        dump::bodies(&self.0, is_wanted).unwrap_or_default()
    }
}

fn compile(invocation: &Invocation, runtime: &Path, folder: &Path) -> io::Result<()> {
    fs::write(folder.join("std.rs"), SOURCE)?;
    let mut dependency = std::ffi::OsString::from("refine=");
    dependency.push(runtime);
    let output = Command::new(&invocation.rustc)
        .args([
            "--crate-name",
            LIBRARY_SPECS,
            "--crate-type=lib",
            "--edition=2024",
            "--emit=metadata",
            "--cap-lints=allow",
        ])
        .args(DUMP_FLAGS)
        .arg(format!("-Zdump-mir-dir={}", folder.display()))
        .arg(format!(
            "--remap-path-prefix={}=/rustc/refine-specs",
            folder.display()
        ))
        .args(
            invocation
                .target
                .iter()
                .flat_map(|target| ["--target", target]),
        )
        .args(invocation.search_paths.iter().flat_map(|path| ["-L", path]))
        .arg("--extern")
        .arg(dependency)
        .arg("--out-dir")
        .arg(folder)
        .arg(folder.join("std.rs"))
        .env("RUSTC_BOOTSTRAP", "1")
        .output()?;
    if output.status.success() {
        return Ok(());
    }
    let errors = String::from_utf8_lossy(&output.stderr);
    Err(io::Error::other(format!(
        "the specs of std do not compile: is refine-runtime of this tool's version?\n{errors}"
    )))
}
