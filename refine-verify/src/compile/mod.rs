//! Runs cargo with this program as rustc's wrapper, and collects what rustc has dumped.

mod dump;
mod models;
mod specs;
mod wrapper;

pub use models::{ModelBinary, models};
pub use specs::Specs;
pub use wrapper::run_as_wrapper;

use crate::mir::{Crate, Dump};
use crate::source::Unsupported;
use cargo_metadata::{Artifact, Message, Metadata, MetadataCommand, Package};
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

/// Cargo's own options, with cargo's meaning.
#[derive(clap::Args)]
pub struct CargoOptions {
    /// Package to work on
    #[arg(short, long, value_name = "SPEC")]
    package: Vec<String>,
    /// Verify all packages of the workspace
    #[arg(long)]
    workspace: bool,
    /// Path to Cargo.toml
    #[arg(long, value_name = "PATH")]
    manifest_path: Option<PathBuf>,
    /// Features to activate, separated by spaces or commas
    #[arg(short = 'F', long)]
    features: Vec<String>,
    /// Activate all features
    #[arg(long)]
    all_features: bool,
    /// Do not activate the `default` feature
    #[arg(long)]
    no_default_features: bool,
    /// Verify only this binary
    #[arg(long, value_name = "NAME")]
    bin: Vec<String>,
    /// Verify only the library
    #[arg(long)]
    lib: bool,
    /// Number of parallel jobs; a negative one is subtracted from the number of cores
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    pub jobs: Option<isize>,
    /// When to use colours
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub color: clap::ColorChoice,
    /// Do not use the network
    #[arg(long)]
    offline: bool,
    /// Do not change Cargo.lock
    #[arg(long)]
    locked: bool,
    /// Print only errors
    #[arg(short, long)]
    pub quiet: bool,
}

/// A selected library or binary.
pub struct Target {
    pub artifact: Artifact,
    pub dump: Arc<Dump>,
    /// Those of the workspace that it uses, directly or not.
    pub libraries: Vec<Arc<Dump>>,
    /// `None` unless it or one of those uses Refine.
    pub specs: Option<Specs>,
}

impl Target {
    pub fn is_annotated(&self) -> bool {
        self.libraries
            .iter()
            .chain([&self.dump])
            .any(|dump| dump.is_annotated())
    }

    pub fn read(&self) -> Result<Crate, Unsupported> {
        let libraries: Vec<&Dump> = self.libraries.iter().map(|library| &**library).collect();
        Crate::read(&self.dump, &libraries, |called| {
            self.specs
                .as_ref()
                .map_or(Vec::new(), |specs| specs.bodies_for(called))
        })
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

fn cargo() -> PathBuf {
    std::env::var_os("CARGO").map_or("cargo".into(), PathBuf::from)
}

/// Also gives the verifier's own part of the target folder. `diagnostics` is the value for cargo's `--message-format`.
pub fn targets(
    options: &CargoOptions,
    diagnostics: &str,
) -> Result<(Vec<Target>, PathBuf), Failure> {
    let metadata = options.metadata()?;
    let mut artifacts = options.check(&metadata, diagnostics)?;
    let lost: Vec<&Artifact> = artifacts
        .iter()
        .filter(|artifact| !dump::is_complete(artifact))
        .collect();
    if !lost.is_empty() {
        // Cargo thinks them fresh, so it must be made to run the compiler again.
        lost.iter()
            .flat_map(|artifact| &artifact.filenames)
            .try_for_each(std::fs::remove_file)?;
        artifacts = options.check(&metadata, diagnostics)?;
    }
    artifacts.sort_by_key(|artifact| artifact.target.src_path.clone());

    let mut crates = BTreeMap::new();
    for artifact in &artifacts {
        let folder = dump::folder_of(artifact).unwrap_or_default();
        let invocation = dump::invocation(&folder)?;
        let dump = Arc::new(dump::read(
            artifact,
            &invocation,
            metadata.workspace_root.as_std_path(),
        )?);
        crates.insert(folder, (invocation, dump));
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
        let specs = parts
            .clone()
            .find_map(|(invocation, _)| Specs::compiled(invocation).transpose())
            .transpose()?;
        let own = parts.next().map(|(_, dump)| dump.clone());
        targets.extend(own.map(|dump| Target {
            artifact,
            dump,
            libraries: parts.map(|(_, dump)| dump.clone()).collect(),
            specs,
        }));
    }
    Ok((targets, metadata.target_directory.join("refine").into()))
}

impl CargoOptions {
    fn common_arguments(&self) -> Vec<String> {
        let flags = [(self.offline, "--offline"), (self.locked, "--locked")];
        flags
            .into_iter()
            .filter(|(is_set, _)| *is_set)
            .map(|(_, flag)| flag.to_owned())
            .collect()
    }

    fn metadata(&self) -> Result<Metadata, Failure> {
        let mut command = MetadataCommand::new();
        command
            .cargo_path(cargo())
            .no_deps()
            .other_options(self.common_arguments());
        if let Some(path) = &self.manifest_path {
            command.manifest_path(path);
        }
        command.exec().map_err(|error| match error {
            cargo_metadata::Error::CargoMetadata { stderr } => {
                Failure::Other(stderr.trim().trim_start_matches("error: ").to_owned())
            }
            other => Failure::Other(format!("cannot run cargo: {other}")),
        })
    }

    /// A command of cargo's on the selection, in the release profile.
    fn command(&self, verb: &str, target_folder: &Path, diagnostics: &str) -> Command {
        let mut command = Command::new(cargo());
        command
            .args([verb, "--release", "--message-format", diagnostics])
            .arg("--target-dir")
            .arg(target_folder)
            .args(self.common_arguments())
            .args(
                self.manifest_path
                    .iter()
                    .flat_map(|path| ["--manifest-path".as_ref(), path.as_os_str()]),
            )
            .args(self.jobs.map(|jobs| format!("--jobs={jobs}")))
            .args(
                (self.color != clap::ColorChoice::Auto).then(|| format!("--color={}", self.color)),
            )
            .stderr(Stdio::inherit());
        for (flag, values) in [
            ("--package", &self.package),
            ("--features", &self.features),
            ("--bin", &self.bin),
        ] {
            command.args(values.iter().map(|value| format!("{flag}={value}")));
        }
        let flags = [
            (self.workspace, "--workspace"),
            (self.all_features, "--all-features"),
            (self.no_default_features, "--no-default-features"),
            (self.lib, "--lib"),
            (self.quiet, "--quiet"),
        ];
        command.args(
            flags
                .iter()
                .filter(|(is_set, _)| *is_set)
                .map(|(_, flag)| flag),
        );
        command
    }

    /// Checks the release profile, since that is the program that ships. Returns the workspace's own
    /// libraries and binaries.
    fn check(&self, metadata: &Metadata, diagnostics: &str) -> Result<Vec<Artifact>, Failure> {
        let folder = metadata.target_directory.join("refine").join(dump::FORMAT);
        let mut command = self.command("check", folder.as_std_path(), diagnostics);
        command
            .args([
                "--keep-going",
                "--config",
                "profile.release.package.refine-runtime.debug-assertions=false",
            ])
            .env("CARGO_INCREMENTAL", "0")
            .env("RUSTC_WORKSPACE_WRAPPER", std::env::current_exe()?)
            .env(wrapper::MARKER, "1");
        let is_own = |artifact: &Artifact| {
            metadata.workspace_members.contains(&artifact.package_id)
                && dump::folder_of(artifact).is_some()
        };
        Ok(artifacts_of(command)?.into_iter().filter(is_own).collect())
    }

    fn selects_package(&self, metadata: &Metadata, package: &Package) -> bool {
        match self.package.as_slice() {
            _ if self.workspace => true,
            [] => metadata.workspace_default_members.contains(&package.id),
            specs => specs.iter().any(|spec| names_package(spec, package)),
        }
    }

    /// Cargo also builds what the selection depends on.
    fn selects(&self, metadata: &Metadata, artifact: &Artifact) -> bool {
        let is_target = artifact.target.is_bin() || self.lib || self.bin.is_empty();
        is_target && self.selects_package(metadata, &metadata[&artifact.package_id])
    }
}

fn artifacts_of(mut cargo: Command) -> Result<Vec<Artifact>, Failure> {
    let output = cargo.output()?;
    let stdout = String::from_utf8_lossy(&output.stdout);
    if !output.status.success() {
        let messages = stdout
            .lines()
            .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
        let is_error = |line: &serde_json::Value| {
            line["message"]["level"]
                .as_str()
                .is_some_and(|level| level != "warning")
        };
        return Err(Failure::Build(messages.filter(is_error).collect()));
    }
    let artifacts = Message::parse_stream(stdout.as_bytes()).filter_map(|message| match message {
        Ok(Message::CompilerArtifact(artifact)) => Some(artifact),
        _ => None,
    });
    Ok(artifacts.collect())
}

/// `spec` is a name, `name@version`, a package id or a pattern.
fn names_package(spec: &str, package: &Package) -> bool {
    let name = spec.split(['@', ':']).next().unwrap_or(spec);
    package.id.repr.starts_with(spec) && spec.contains("://")
        || glob::Pattern::new(name).is_ok_and(|pattern| pattern.matches(&package.name))
}
