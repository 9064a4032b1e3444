//! Cargo's options, and the calls of cargo.

use super::{Failure, dump, versions, wrapper};
use cargo_metadata::{Artifact, Message, Metadata, MetadataCommand, Package};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Cargo's own options, with cargo's meaning.
#[derive(clap::Args)]
pub struct CargoOptions {
    /// Package to work on
    #[arg(short, long, value_name = "SPEC")]
    package: Vec<String>,
    /// Work on all packages of the workspace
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
    /// Work on this binary only
    #[arg(long, value_name = "NAME")]
    pub(super) bin: Vec<String>,
    /// Work on the library only
    #[arg(long)]
    pub(super) lib: bool,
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

pub fn cargo() -> PathBuf {
    std::env::var_os("CARGO").map_or("cargo".into(), PathBuf::from)
}

/// The user's `RUSTC_WRAPPER`. One that caches can answer without running the compiler, which then dumps nothing.
pub enum OuterWrapper {
    Kept,
    Skipped,
}

impl CargoOptions {
    pub fn common_arguments(&self) -> Vec<String> {
        let flags = [(self.offline, "--offline"), (self.locked, "--locked")];
        flags
            .into_iter()
            .filter(|(is_set, _)| *is_set)
            .map(|(_, flag)| flag.to_owned())
            .collect()
    }

    pub fn metadata(&self) -> Result<Metadata, Failure> {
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
    pub fn command(&self, verb: &str, target_folder: &Path, diagnostics: &str) -> Command {
        let mut command = Command::new(cargo());
        command
            .args([verb, "--release", "--message-format", diagnostics])
            .arg("--target-dir")
            .arg(target_folder)
            .env("CARGO_BUILD_BUILD_DIR", target_folder)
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

    /// The target folder, if an earlier run has used the one that cargo picks by default.
    pub fn likely_target_folder(&self) -> Option<PathBuf> {
        let is_used = |folder: &PathBuf| folder.join("refine").join(dump::FORMAT).is_dir();
        if let Some(folder) = std::env::var_os("CARGO_TARGET_DIR") {
            return std::path::absolute(folder).ok().filter(is_used);
        }
        let start =
            std::path::absolute(self.manifest_path.as_deref().unwrap_or(".".as_ref())).ok()?;
        start
            .ancestors()
            .map(|folder| folder.join("target"))
            .find(is_used)
    }

    /// Checks the release profile, since that is the program that ships.
    pub fn check(
        &self,
        target_folder: &Path,
        diagnostics: &str,
        outer: OuterWrapper,
    ) -> Result<Vec<Artifact>, Failure> {
        let folder = target_folder.join("refine").join(dump::FORMAT);
        let mut command = self.command("check", &folder, diagnostics);
        command
            .args([
                "--keep-going",
                "--config",
                "profile.release.package.refine-runtime.debug-assertions=false",
            ])
            .env("CARGO_INCREMENTAL", "0");
        let users_wrapper = match outer {
            // What is wrong with a configuration is for cargo to say.
            OuterWrapper::Kept => cargo_config2::Config::load()
                .ok()
                .and_then(|config| config.build.rustc_wrapper),
            OuterWrapper::Skipped => None,
        };
        wrapper::install(&mut command, users_wrapper)?;
        artifacts_of(command)
    }

    pub fn selects_package(&self, metadata: &Metadata, package: &Package) -> bool {
        match self.package.as_slice() {
            _ if self.workspace => true,
            [] => metadata.workspace_default_members.contains(&package.id),
            specs => specs.iter().any(|spec| names_package(spec, package)),
        }
    }

    /// Whether it is a library or a binary that `--lib` and `--bin` allow.
    pub fn wants(&self, target: &cargo_metadata::Target) -> bool {
        let is_library =
            target.is_lib() || target.is_rlib() || target.is_cdylib() || target.is_staticlib();
        match (self.lib, &self.bin[..]) {
            (false, []) => is_library || target.is_bin(),
            (lib, names) => lib && is_library || target.is_bin() && names.contains(&target.name),
        }
    }

    /// Cargo also builds what the selection depends on.
    pub fn selects(&self, metadata: &Metadata, artifact: &Artifact) -> bool {
        let is_target = artifact.target.is_bin() || self.lib || self.bin.is_empty();
        is_target
            && metadata.workspace_members.contains(&artifact.package_id)
            && self.selects_package(metadata, &metadata[&artifact.package_id])
    }
}

pub fn artifacts_of(mut cargo: Command) -> Result<Vec<Artifact>, Failure> {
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
    let artifacts: Vec<Artifact> = artifacts.collect();
    versions::check_runtime(&artifacts)?;
    Ok(artifacts)
}

/// `spec` is a name, `name@version`, a package id or a pattern.
fn names_package(spec: &str, package: &Package) -> bool {
    let name = spec.split(['@', ':']).next().unwrap_or(spec);
    package.id.repr.starts_with(spec) && spec.contains("://")
        || glob::Pattern::new(name).is_ok_and(|pattern| pattern.matches(&package.name))
}
