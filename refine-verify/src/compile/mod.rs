//! Runs cargo with this program as rustc's wrapper, and collects what rustc has dumped.

mod cargo;
mod clarify;
mod definitions;
mod dump;
mod edited;
mod models;
mod rustc;
mod settings;
mod specs;
mod turn;
mod unstable;
mod versions;
mod wrapper;

pub use cargo::{CargoOptions, cargo};
pub use edited::Insertion;
pub use models::{ModelBinary, models};
pub use settings::Settings;

pub use wrapper::run_as_wrapper;

use crate::catalog::Catalog;
use crate::mir::{Crate, Dump, crate_names};
use crate::source::Unsupported;
use cargo::OuterWrapper;
use cargo_metadata::{Artifact, Metadata};
use specs::{Library, Shipped, Specs};
use std::collections::BTreeMap;
use std::io;
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use turn::Turn;

pub struct Compiled {
    pub targets: Vec<Target>,
    pub warning: Option<String>,
    /// How long cargo ran, and how much of that the compiler ran on the workspace's own crates.
    pub in_cargo: Duration,
    pub in_rustc: Duration,
}

/// A selected library or binary.
pub struct Target {
    pub artifact: Artifact,
    pub dump: Arc<Dump>,
    /// Those of the workspace that it uses, directly or not.
    pub libraries: Vec<Arc<Dump>>,
    invocation: Arc<dump::Invocation>,
    specs: Specs,
    pub settings: Settings,
}

impl Target {
    pub fn is_annotated(&self) -> bool {
        self.libraries
            .iter()
            .chain([&self.dump])
            .any(|dump| dump.is_annotated())
    }

    /// Of all that `read` depends on.
    pub fn fingerprint(&self) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new();
        let mut add = |bytes: &[u8]| {
            hasher.update(&bytes.len().to_le_bytes()).update(bytes);
        };
        for dump in self.libraries.iter().chain([&self.dump]) {
            let Dump {
                name,
                kind,
                bodies,
                expanded,
                spelling,
                unlike_the_build,
                pointer_bits,
                root,
            } = &**dump;
            add(format!(
                "{name} {kind:?} {spelling:?} {unlike_the_build:?} {pointer_bits} {} {}",
                bodies.len(),
                root.display()
            )
            .as_bytes());
            bodies
                .iter()
                .chain([expanded])
                .for_each(|text| add(text.as_bytes()));
        }
        add(self.specs.fingerprint().as_bytes());
        hasher.finalize()
    }

    pub fn read(&self) -> Result<(Crate, Catalog), Unsupported> {
        self.read_dump(&self.dump)
    }

    fn read_dump(&self, own: &Dump) -> Result<(Crate, Catalog), Unsupported> {
        let libraries: Vec<&Dump> = self.libraries.iter().map(|library| &**library).collect();
        let mut shipped = Ok(Shipped::default());
        let krate = Crate::read(own, &libraries, |bodies| {
            shipped = self.specs.for_bodies(bodies);
            let contracts = shipped
                .as_mut()
                .map(|own| (take(&mut own.contracts), take(&mut own.spelling)));
            contracts.unwrap_or_default()
        })?;
        let shipped = shipped.map_err(|error| Unsupported::anywhere(error.to_string()))?;
        let mut catalog = Catalog::new(&krate, &shipped.declarations, &self.specs.versions())?;
        catalog.warnings.extend(shipped.warnings);
        Ok((krate, catalog))
    }
}

pub enum Failure {
    /// Cargo has said why. These are the lines of its JSON that hold rustc's errors.
    Build(Vec<serde_json::Value>),
    Other(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Other(error.to_string())
    }
}

/// `diagnostics` is the value for cargo's `--message-format`.
pub fn targets(options: &CargoOptions, diagnostics: &str) -> Result<Compiled, Failure> {
    let start = SystemTime::now();
    let (metadata, early) = metadata_beside_a_check(options, diagnostics)?;
    for package in metadata
        .packages
        .iter()
        .filter(|package| options.selects_package(&metadata, package))
    {
        Settings::of(&metadata, package)?;
    }
    let (turn, early) = match early {
        Some((turn, check)) => (turn, Some(check)),
        None => (
            Turn::wait_for(metadata.target_directory.as_std_path(), options.quiet)?,
            None,
        ),
    };
    let mut artifacts = checked(options, &metadata, &turn, diagnostics, early)?;
    let all: Vec<Library> = artifacts.iter().filter_map(Library::of).collect();
    artifacts.retain(|artifact| is_own(&metadata, artifact));
    let in_cargo = start.elapsed().unwrap_or_default();
    let mut crates = BTreeMap::new();
    for artifact in &artifacts {
        let folder = dump::folder_of(artifact).unwrap_or_default();
        let invocation = dump::invocation(&folder)?;
        let root = metadata.workspace_root.as_std_path();
        let dump = Arc::new(dump::read(artifact, &folder, &invocation, root)?);
        if !invocation.is_of_the_sources_in(root) || dump::invocation(&folder)? != invocation {
            return Err(Failure::Other(format!(
                "`{}` was changed or built anew during this run: run it again",
                artifact.target.name
            )));
        }
        crates.insert(folder, (Arc::new(invocation), dump));
    }
    let mut targets = Vec::new();
    for artifact in artifacts
        .into_iter()
        .filter(|artifact| options.selects(&metadata, artifact))
    {
        let mut folders =
            indexmap::IndexSet::from([dump::folder_of(&artifact).unwrap_or_default()]);
        let mut position = 0;
        while let Some((invocation, _)) = folders.get_index(position).map(|folder| &crates[folder])
        {
            let used = invocation
                .dependencies
                .iter()
                .filter(|(name, _)| name != "refine")
                .map(|(_, metadata)| dump::folder_beside(metadata));
            folders.extend(used.filter(|folder| crates.contains_key(folder)));
            position += 1;
        }
        let mut parts = folders.iter().map(|folder| &crates[folder]);
        let invocations = Vec::from_iter(parts.clone().map(|(invocation, _)| invocation));
        let names = crate_names(&Vec::from_iter(
            parts.clone().map(|(_, dump)| &dump.spelling),
        ));
        let specs = Specs::new(&folders[0], &invocations, &all, names);
        let own = parts.next().map(|(_, dump)| dump.clone());
        let settings = Settings::of(&metadata, &metadata[&artifact.package_id])?;
        targets.extend(own.map(|dump| Target {
            artifact,
            dump,
            libraries: parts.map(|(_, dump)| dump.clone()).collect(),
            invocation: invocations[0].clone(),
            specs,
            settings,
        }));
    }
    let invocations = || crates.values().map(|(invocation, _)| invocation);
    Ok(Compiled {
        targets,
        warning: invocations()
            .find_map(|invocation| versions::doubt_about_compiler(&invocation.version)),
        in_cargo,
        in_rustc: covered(
            invocations()
                .map(|invocation| invocation.time.clone())
                .collect(),
            start,
        ),
    })
}

type Check = Result<Vec<Artifact>, Failure>;

/// The metadata names the target folder. If that can be guessed, the check need not wait for it.
fn metadata_beside_a_check(
    options: &CargoOptions,
    diagnostics: &str,
) -> Result<(Metadata, Option<(Turn, Check)>), Failure> {
    let Some(folder) = options.likely_target_folder() else {
        return Ok((options.metadata()?, None));
    };
    let turn = Turn::wait_for(&folder, options.quiet)?;
    let mut metadata = Err(Failure::Build(Vec::new()));
    let check = std::thread::scope(|scope| {
        scope.spawn(|| metadata = options.metadata());
        options.check(&folder, diagnostics, OuterWrapper::Kept)
    });
    match (metadata, check) {
        (Err(_), Err(said)) => Err(said),
        (metadata, check) => metadata.map(|metadata| {
            let check = (metadata.target_directory == folder).then_some((turn, check));
            (metadata, check)
        }),
    }
}

/// Whether its bodies are read: it is of the workspace, or a dependency with specs.
fn is_own(metadata: &Metadata, artifact: &Artifact) -> bool {
    dump::folder_of(artifact).is_some()
        && (metadata.workspace_members.contains(&artifact.package_id)
            || settings::publishes_specs(artifact.manifest_path.as_std_path()))
}

/// All that cargo has checked. The workspace's own libraries and binaries each have a dump.
fn checked(
    options: &CargoOptions,
    metadata: &Metadata,
    turn: &Turn,
    diagnostics: &str,
    early: Option<Check>,
) -> Check {
    let check = |outer| options.check(&turn.target_folder, diagnostics, outer);
    let mut artifacts = early.unwrap_or_else(|| check(OuterWrapper::Kept))?;

    let lost: Vec<&Artifact> = artifacts
        .iter()
        .filter(|artifact| is_own(metadata, artifact))
        .filter(|artifact| !dump::is_current(artifact, metadata.workspace_root.as_std_path()))
        .collect();
    if !lost.is_empty() {
        // Cargo thinks them fresh, so it must be made to run the compiler again.
        lost.iter()
            .flat_map(|artifact| &artifact.filenames)
            .try_for_each(std::fs::remove_file)?;
        artifacts = check(OuterWrapper::Skipped)?;
    }
    artifacts.sort_by_key(|artifact| artifact.target.src_path.clone());

    Ok(artifacts)
}

/// For how long after `start` any of them lasts.
fn covered(mut times: Vec<Range<SystemTime>>, start: SystemTime) -> Duration {
    times.sort_by_key(|time| time.start);
    let (mut total, mut end) = (Duration::ZERO, start);
    for time in times {
        total += time
            .end
            .duration_since(time.start.max(end))
            .unwrap_or_default();
        end = end.max(time.end);
    }
    total
}
