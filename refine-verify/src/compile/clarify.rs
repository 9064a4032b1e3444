//! Asks the compiler again where a crate's MIR spells two things alike.

use super::dump;
use super::rustc::{Rustc, joined};
use super::wrapper::DUMP_FLAGS;
use crate::mir::{self, CrateId, Doubts, Spelling};
use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::{fmt, fs};

pub struct Clarifier<'a> {
    rustc: &'a Rustc,
    folder: &'a Path,
    /// The file that the crate starts from.
    root: PathBuf,
    metadata: BTreeMap<CrateId, PathBuf>,
    spelling: Spelling,
    doubts: Doubts,
}

impl<'a> Clarifier<'a> {
    /// It needs only the expansion in `folder`, so it can be made while the compiler still runs.
    pub fn new(rustc: &'a Rustc, own: &Path, folder: &'a Path) -> io::Result<Clarifier<'a>> {
        let read = dump::files_read(&folder.join(dump::LOADED))?;
        let folders = Vec::from_iter(
            rustc
                .after("-L")
                .filter_map(|path| path.strip_prefix("dependency="))
                .map(Path::new),
        );
        let is_dependency = |file: &&PathBuf| {
            file.extension()
                .is_some_and(|extension| extension == "rmeta" || extension == "rlib")
                && file
                    .parent()
                    .is_some_and(|parent| folders.iter().any(|folder| is_same(parent, folder)))
        };
        let with_id = |file: &PathBuf| Some((dump::crate_of(file)?, file.clone()));
        let metadata: BTreeMap<_, _> = read
            .iter()
            .filter(is_dependency)
            .filter_map(with_id)
            .collect();
        let dependencies = rustc
            .dependencies()
            .filter_map(|(name, file)| Some((name.to_owned(), dump::crate_of(file)?)));
        let mut spelling = Spelling {
            id: dump::crate_of(own).unwrap_or_default(),
            dependencies: dependencies.collect(),
            loaded: metadata.keys().cloned().collect(),
            ..Spelling::default()
        };
        let expanded = dump::text(&folder.join(dump::EXPANDED))?;
        let mut doubts = Doubts::of(&expanded, &mut spelling).map_err(io::Error::other)?;
        doubts.lacks_std &= read
            .iter()
            .filter_map(|file| dump::crate_of(file))
            .any(|id| id.name() == "std");
        Ok(Clarifier {
            rustc,
            folder,
            root: read.into_iter().next().unwrap_or_default(),
            metadata,
            doubts,
            spelling,
        })
    }

    /// For after the compiler has dumped the bodies.
    pub fn spelling(mut self) -> io::Result<Spelling> {
        if !self.doubts.versions.is_empty() || self.doubts.lacks_std {
            let bodies = dump::bodies(self.folder, |_| true)?;
            let is_named = |id: &&CrateId| {
                let start = format!("{}::", id.name());
                bodies.iter().any(|body| body.contains(&start))
            };
            self.doubts
                .crates
                .extend(self.doubts.versions.iter().filter(is_named).cloned());
            if self.doubts.lacks_std && !mir::printed_paths(&self.spelling, &bodies).is_empty() {
                self.doubts.crates.insert(CrateId("std".into()));
            }
        }
        if !self.doubts.crates.is_empty() {
            self.dump_with_aliases()?;
            let aliases = self.doubts.crates.iter().map(|id| (id.alias(), id.clone()));
            self.spelling.extern_crates.extend(aliases);
        }
        if !self.doubts.names.is_empty() {
            let mut printing = self
                .rustc
                .again(None)
                .arg("-Zunpretty=thir-tree")
                .stdout(Stdio::piped())
                .spawn()?;
            let lines = printing
                .stdout
                .take()
                .map(|tree| BufReader::new(tree).lines());
            self.spelling.meanings = self
                .doubts
                .meanings(lines.into_iter().flatten().map_while(Result::ok));
            if !printing.wait()?.success() {
                return Err(cannot_tell(self.doubts.names.iter(), "a generic parameter"));
            }
        }
        Ok(self.spelling)
    }

    /// Dumps the bodies anew, with an `extern crate` for each doubtful crate after the end of the root file.
    /// That file comes from standard input, under its own name, as rustdoc passes a test.
    fn dump_with_aliases(&self) -> io::Result<()> {
        let mut command = self.rustc.again(Some((&self.root, "-")));
        let mut source = dump::text(&self.root)?;
        for id in &self.doubts.crates {
            let alias = id.alias();
            if id.is_of_std() {
                source += &format!("\nextern crate {} as {alias};", id.name());
            } else if let Some(file) = self.metadata.get(id) {
                source += &format!("\nextern crate {alias};");
                command
                    .arg("--extern")
                    .arg(joined(&format!("{alias}="), file));
            }
        }
        for entry in fs::read_dir(self.folder)? {
            let file = entry?.path();
            if file.extension().is_some_and(|extension| extension == "mir") {
                fs::remove_file(file)?;
            }
        }
        let mut dumping = command
            .args(DUMP_FLAGS)
            .arg(joined("-Zdump-mir-dir=", self.folder))
            .args(["--emit=metadata", "--out-dir"])
            .arg(self.folder)
            .env("UNSTABLE_RUSTDOC_TEST_PATH", &self.root)
            .env("UNSTABLE_RUSTDOC_TEST_LINE", "0")
            .stdin(Stdio::piped())
            .spawn()?;
        let written = dumping
            .stdin
            .take()
            .map(|mut input| input.write_all(source.as_bytes()));
        match (dumping.wait()?.success(), written) {
            (true, Some(Ok(()))) => Ok(()),
            _ => Err(cannot_tell(
                self.doubts.crates.iter().map(CrateId::name),
                "another item or crate",
            )),
        }
    }
}

/// The compiler resolves the links in the paths of crates.
fn is_same(resolved: &Path, folder: &Path) -> bool {
    resolved == folder || folder.canonicalize().is_ok_and(|folder| folder == resolved)
}

fn cannot_tell(names: impl Iterator<Item = impl fmt::Display>, other: &str) -> io::Error {
    let names = Vec::from_iter(names.map(|name| format!("`{name}`"))).join(", ");
    io::Error::other(format!(
        "it could not tell {names} from {other} of that name"
    ))
}
