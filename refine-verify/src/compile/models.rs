//! Builds each model into a hidden test of its crate, and asks that to run it.

use super::{CargoOptions, Failure};
use serde_json::Value;
use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

const TEST: &str = "::__refine_tool";
const MARK: &str = "refine-tool: ";

pub struct ModelBinary {
    /// The path of its module.
    pub path: String,
    executable: PathBuf,
}

/// Also gives the verifier's own part of the target folder.
pub fn models(
    options: &CargoOptions,
    diagnostics: &str,
) -> Result<(Vec<ModelBinary>, PathBuf), Failure> {
    let metadata = options.metadata()?;
    let folder: PathBuf = metadata.target_directory.join("refine").into();
    let packages = Vec::from_iter(
        metadata
            .packages
            .iter()
            .filter(|package| options.selects_package(&metadata, package)),
    );
    let mut dependencies = packages.iter().flat_map(|package| &package.dependencies);
    let Some(runtime) = dependencies.find(|dependency| dependency.name == "refine-runtime") else {
        return Err(Failure::Other(
            "there is no model: no selected package depends on `refine-runtime`".into(),
        ));
    };
    let mut command = options.command("test", &folder.join("models"), diagnostics);
    command.args([
        "--no-run",
        "--features",
        &format!("{}/tool", runtime.rename.as_ref().unwrap_or(&runtime.name)),
    ]);
    if !options.lib && options.bin.is_empty() {
        let has = |is_kind: fn(&cargo_metadata::Target) -> bool| {
            packages
                .iter()
                .flat_map(|package| &package.targets)
                .any(is_kind)
        };
        command
            .args(has(|target| target.is_lib()).then_some("--lib"))
            .args(has(|target| target.is_bin()).then_some("--bins"));
    }
    let mut artifacts = super::cargo::artifacts_of(command)?;
    artifacts.sort_by_key(|artifact| artifact.target.src_path.clone());
    let mut models = Vec::new();
    for artifact in artifacts.iter().filter(|artifact| artifact.profile.test) {
        let Some(executable) = &artifact.executable else {
            continue;
        };
        let listed = Command::new(executable)
            .args(["--list", TEST])
            .stdin(Stdio::null())
            .output()?
            .stdout;
        let listed = String::from_utf8_lossy(&listed);
        let paths = listed
            .lines()
            .filter_map(|line| line.strip_suffix(": test")?.strip_suffix(TEST));
        models.extend(paths.map(|path| ModelBinary {
            path: path.to_owned(),
            executable: executable.into(),
        }));
    }
    Ok((models, folder))
}

impl ModelBinary {
    pub fn name(&self) -> &str {
        self.path.rsplit("::").next().unwrap_or(&self.path)
    }

    /// `hear` gets the messages that come before the answer.
    pub fn ask<T: serde::de::DeserializeOwned>(
        &self,
        request: &Value,
        mut hear: impl FnMut(&Value),
    ) -> Result<T, String> {
        let mut run = || -> io::Result<Option<Value>> {
            let mut file = tempfile::NamedTempFile::new()?;
            file.write_all(request.to_string().as_bytes())?;
            let mut child = Command::new(&self.executable)
                .args(["--exact", &format!("{}{TEST}", self.path), "--nocapture"])
                .env("REFINE_TOOL_REQUEST", file.path())
                .stdin(Stdio::null())
                .stdout(Stdio::piped())
                .spawn()?;
            let lines = child
                .stdout
                .take()
                .into_iter()
                .flat_map(|output| BufReader::new(output).lines().map_while(Result::ok));
            let mut last = None;
            for message in lines
                .filter_map(|line| serde_json::from_str::<Value>(line.strip_prefix(MARK)?).ok())
            {
                if message.get("answer").or(message.get("error")).is_some() {
                    last = Some(message);
                } else {
                    hear(&message);
                }
            }
            child.wait().map(|_| last)
        };
        match run().map_err(|error| format!("cannot run the model: {error}"))? {
            Some(ref message) if let Some(error) = message["error"].as_str() => {
                Err(error.to_owned())
            }
            Some(mut message) => serde_json::from_value(message["answer"].take())
                .map_err(|_| "this version of refine-runtime is not that of `cargo refine`".into()),
            None => Err("the model has crashed or run out of memory".into()),
        }
    }
}
