//! `verify --watch`.

use super::stages::failed;
use crate::compile::CargoOptions;
use crate::report::{Reporter, Status};
use cargo_metadata::Metadata;
use notify::{Event, RecursiveMode, Watcher};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

/// An editor saves in several steps.
const SETTLING: Duration = Duration::from_millis(50);

/// Runs `verify` now and after each change. It returns only if it cannot watch.
pub fn watch(cargo: &CargoOptions, reporter: &mut Reporter, mut verify: impl FnMut()) -> Status {
    let mut metadata = match cargo.metadata() {
        Ok(metadata) => metadata,
        Err(failure) => return failed(failure, reporter),
    };
    let (changed, changes) = mpsc::channel();
    let hear = move |event: notify::Result<Event>| {
        if event.is_ok_and(|event| {
            !event.kind.is_access() && event.paths.iter().any(|path| is_source(path))
        }) {
            let _ = changed.send(());
        }
    };
    let failure: notify::Result<()> = notify::recommended_watcher(hear).and_then(|mut watcher| {
        loop {
            // Before the run, so that a save during it is not lost.
            for folder in folders(&metadata) {
                watcher.watch(&folder, RecursiveMode::NonRecursive)?;
            }
            verify();
            reporter.status_line("Watching", "for changes");
            changes.recv()?;
            while changes.recv_timeout(SETTLING).is_ok() {}
            // The manifest may be in the middle of an edit. The run will say so.
            metadata = cargo.metadata().unwrap_or(metadata.clone());
        }
    });
    reporter.no_verdict(
        &format!(
            "cannot watch the files: {}",
            failure
                .err()
                .map_or(String::new(), |error| error.to_string())
        ),
        None,
    )
}

fn is_source(path: &Path) -> bool {
    path.extension()
        .is_some_and(|kind| kind == "rs" || kind == "toml")
}

/// Those with a manifest, and all that may hold a module.
fn folders(metadata: &Metadata) -> BTreeSet<PathBuf> {
    let packages = metadata.packages.iter();
    let roots = packages
        .clone()
        .flat_map(|package| &package.targets)
        .filter(|target| !target.is_custom_build());
    let mut waiting =
        Vec::from_iter(roots.filter_map(|target| Some(PathBuf::from(target.src_path.parent()?))));
    let mut folders = BTreeSet::new();
    while let Some(folder) = waiting.pop() {
        let is_hidden =
            |entry: &fs::DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
        let inner = fs::read_dir(&folder).into_iter().flatten().flatten();
        let inner = inner
            .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()) && !is_hidden(entry));
        if folder.is_dir() && folder != metadata.target_directory && folders.insert(folder) {
            waiting.extend(inner.map(|entry| entry.path()));
        }
    }
    folders.extend(
        packages.filter_map(|package| Some(PathBuf::from(package.manifest_path.parent()?))),
    );
    folders.insert(metadata.workspace_root.clone().into());
    folders
}
