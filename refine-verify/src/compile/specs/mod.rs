//! Picks the spec files of the crates that a program uses, and reads them as the user's compiler has compiled them.

mod build;
mod without_runtime;

use super::dump::{self, Invocation};
use crate::catalog::{Declaration, Versions};
use crate::mir::{Body, CrateId, CrateNames, Spelling};
use build::Build;
use cargo_metadata::Artifact;
use rustc_hash::FxHashSet;
use semver::{Version, VersionReq};
use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Each file's path within `specs`, and its text. `NAME.rs` and the folder `NAME` are for the crate `NAME`.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/specs.rs"));

const STD: &str = "std";

/// A crate that cargo has checked.
#[derive(Clone, Debug)]
pub struct Library {
    id: CrateId,
    version: Version,
    metadata: PathBuf,
    features: Vec<String>,
}

/// What it takes to compile spec files for one target. Nothing is compiled until a body names the file's crate.
pub struct Specs {
    invocation: Arc<Invocation>,
    /// Where the results are kept.
    folder: PathBuf,
    /// `None` unless the target or one of its libraries uses Refine. Then only contracts are left out.
    runtime: Option<PathBuf>,
    /// Those that the target uses. Of several versions, only the one that has the plain name.
    libraries: Vec<Library>,
    names: CrateNames,
}

#[derive(Default)]
pub struct Shipped {
    pub declarations: Vec<Declaration>,
    /// The MIR of the contracts that may be needed.
    pub contracts: Vec<String>,
    pub spelling: Spelling,
    pub warnings: Vec<String>,
}

impl Library {
    pub fn of(artifact: &Artifact) -> Option<Library> {
        dump::folder_of(artifact)?;
        let version = artifact.package_id.repr.rsplit(['@', '#']).next()?;
        Some(Library {
            id: dump::crate_of(artifact.filenames[0].as_std_path())?,
            version: version.parse().ok()?,
            metadata: artifact.filenames[0].clone().into(),
            features: artifact.features.clone(),
        })
    }
}

impl Specs {
    /// `invocations` are those of the target, whose dump is in `dump`, and then of its libraries.
    pub fn new(
        dump: &Path,
        invocations: &[&Arc<Invocation>],
        all: &[Library],
        names: CrateNames,
    ) -> Specs {
        let is_named =
            |own: &&Library| names.get(&own.id).is_some_and(|name| name == own.id.name());
        let mut direct = invocations.iter().flat_map(|one| &one.dependencies);
        Specs {
            invocation: invocations[0].clone(),
            folder: dump.with_file_name(""),
            runtime: direct.find_map(|(name, file)| (name == "refine").then(|| file.clone())),
            libraries: all.iter().filter(is_named).cloned().collect(),
            names,
        }
    }

    /// Tells these specs from those of another compiler or other dependencies.
    pub fn fingerprint(&self) -> String {
        format!("{} {:?}", self.invocation.version, self.libraries)
    }

    pub fn versions(&self) -> Versions {
        let version = |own: &Library| (own.id.name().to_owned(), own.version.clone());
        self.libraries.iter().map(version).collect()
    }

    pub fn for_bodies(&self, bodies: &[Body]) -> io::Result<Shipped> {
        let (mut crates, mut called) = (FxHashSet::default(), FxHashSet::default());
        for body in bodies {
            for (_, _, path) in body.calls() {
                called.insert(path.last());
                crates.insert(root(&path.name));
            }
            body.locals
                .iter()
                .for_each(|ty| note_crates(ty, &mut crates));
        }
        let mut shipped = Shipped::default();
        self.add(STD, None, &called, &mut shipped)?;
        let mut names = Vec::from_iter(FILES.iter().map(|(path, _)| crate_of(path)));
        names.dedup();
        for name in names.into_iter().filter(|name| crates.contains(name)) {
            let added = match self.library(name) {
                Ok(None) => continue,
                Ok(library) => (self.add(name, library, &called, &mut shipped))
                    .map_err(|error| error.to_string()),
                Err(mismatch) => Err(mismatch),
            };
            let warning = added
                .err()
                .map(|why| format!("calls of `{name}` are unknown: {why}"));
            shipped.warnings.extend(warning);
        }
        // A second version goes by `name#hash`.
        let seconds = crates.iter().filter_map(|own| Some(own.split_once('#')?.0));
        let specified = BTreeSet::from_iter(seconds.filter(|name| files_of(name).next().is_some()));
        shipped.warnings.extend(specified.iter().map(|name| {
            format!("the program uses several versions of `{name}`: only one of them has specs")
        }));
        Ok(shipped)
    }

    /// The crate that the spec file `name` is for, or why it is not for the one of that name.
    fn library(&self, name: &str) -> Result<Option<&Library>, String> {
        let found = self.libraries.iter().find(|own| own.id.name() == name);
        match (found, stated_versions(name)) {
            (Some(own), Some(wanted)) if !wanted.matches(&own.version) => Err(format!(
                "its specs are for {wanted}, and this is {}",
                own.version
            )),
            (found, wanted) => Ok(wanted.and(found)),
        }
    }

    fn add(
        &self,
        name: &str,
        library: Option<&Library>,
        called: &FxHashSet<&str>,
        shipped: &mut Shipped,
    ) -> io::Result<()> {
        let build = Build {
            name,
            library,
            invocation: &self.invocation,
            runtime: self.runtime.as_deref(),
            names: &self.names,
        };
        let folder = build.kept_in(&self.folder)?;
        // A contract has the name of its function, so the others need not be read.
        // Outside std there are few, and one may call a `pure` function that the program does not.
        let is_wanted = |file: &str| {
            let function = file.rsplit('-').find(|part| !part.starts_with('{'));
            name != STD || function.is_some_and(|function| called.contains(function))
        };
        shipped.contracts.extend(dump::bodies(&folder, is_wanted)?);
        let (declarations, spelling) = build::declarations(&folder)?;
        shipped.declarations.extend(declarations);
        shipped.spelling.include(spelling);
        Ok(())
    }
}

fn root(name: &str) -> &str {
    name.split_once("::").map_or("", |(root, _)| root)
}

fn note_crates<'b>(ty: &'b crate::mir::Ty, crates: &mut FxHashSet<&'b str>) {
    crates.insert(root(ty.name()));
    ty.args().iter().for_each(|part| note_crates(part, crates));
}

fn crate_of(file: &str) -> &str {
    file.split(['/', '\\', '.']).next().unwrap_or(file)
}

fn files_of(name: &str) -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    FILES.iter().filter(move |(path, _)| crate_of(path) == name)
}

/// They must be known before the file is compiled, as it may not compile with another version.
fn stated_versions(name: &str) -> Option<VersionReq> {
    let (_, rest) =
        files_of(name).find_map(|(_, text)| text.split_once("#[foreign(versions = \""))?;
    rest.split('"').next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spec_file_states_its_versions() {
        for name in FILES.iter().map(|(path, _)| crate_of(path)) {
            assert_eq!(stated_versions(name).is_some(), name != STD, "{name}");
        }
    }
}
