//! `[package.metadata.refine]`, on top of `[workspace.metadata.refine]`.

use super::Failure;
use crate::smt::Limit;
use cargo_metadata::camino::Utf8Path;
use cargo_metadata::{Metadata, Package};
use serde_json::Value;
use std::path::{Path, PathBuf};

const KEYS: [&str; 7] = [
    "version",
    "strict",
    "specs",
    "deny-assumptions",
    "assume-no-counter-overflow",
    "solver-limit",
    "cache-dir",
];

pub struct Settings {
    pub deny_assumptions: bool,
    pub strict: bool,
    pub assumes_counters_fit: bool,
    pub solver_limit: Limit,
    pub cache_dir: PathBuf,
}

impl Settings {
    pub fn of(metadata: &Metadata, package: &Package) -> Result<Settings, Failure> {
        let mut settings = Settings {
            deny_assumptions: false,
            strict: false,
            assumes_counters_fit: false,
            solver_limit: Limit::USUAL,
            cache_dir: metadata.target_directory.join("refine/proofs").into(),
        };
        let root_manifest = metadata.workspace_root.join("Cargo.toml");
        for (name, table, manifest) in [
            ("workspace", &metadata.workspace_metadata, &root_manifest),
            ("package", &package.metadata, &package.manifest_path),
        ] {
            settings.read(&table["refine"], manifest).map_err(|why| {
                Failure::Other(format!(
                    "in `[{name}.metadata.refine]` of {manifest}, {why}"
                ))
            })?;
        }
        Ok(settings)
    }

    fn read(&mut self, table: &Value, manifest: &Utf8Path) -> Result<(), String> {
        let table = match table {
            Value::Null => return Ok(()),
            Value::Object(table) => table,
            other => return Err(format!("expected a table, and found {other}")),
        };
        if let Some(version) = table.get("version").filter(|version| **version != 1) {
            return Err(format!(
                "`version` is {version}, but this cargo-refine reads only version 1: update refine-verify"
            ));
        }
        for (key, value) in table {
            let expected = |what: &str| format!("`{key}` must be {what}, and not {value}");
            match key.as_str() {
                "version" => {}
                "specs" => drop(value.as_bool().ok_or_else(|| expected("true or false"))?),
                "deny-assumptions" => {
                    self.deny_assumptions =
                        value.as_bool().ok_or_else(|| expected("true or false"))?
                }
                "strict" => {
                    self.strict = value.as_bool().ok_or_else(|| expected("true or false"))?
                }
                "assume-no-counter-overflow" => {
                    self.assumes_counters_fit =
                        value.as_bool().ok_or_else(|| expected("true or false"))?
                }
                "solver-limit" => {
                    self.solver_limit = value.as_u64().and_then(Limit::times).ok_or_else(|| {
                        expected(&format!("a whole number from 1 to {}", Limit::MOST))
                    })?
                }
                "cache-dir" => {
                    self.cache_dir = manifest
                        .with_file_name("")
                        .join(value.as_str().ok_or_else(|| expected("a path"))?)
                        .into()
                }
                _ => return Err(unknown(key)),
            }
        }
        Ok(())
    }
}

/// Whether the package that has this manifest says that its declarations are for those that depend on it.
pub fn publishes_specs(manifest: &Path) -> bool {
    let table = std::fs::read_to_string(manifest)
        .ok()
        .filter(|text| text.contains("specs") && text.contains("refine-runtime"))
        .and_then(|text| toml::from_str::<Value>(&text).ok());
    table.is_some_and(|table| table["package"]["metadata"]["refine"]["specs"] == true)
}

fn unknown(key: &str) -> String {
    let likeness = |known: &&str| strsim::jaro(key, known);
    let closest = KEYS
        .into_iter()
        .filter(|known| likeness(known) > 0.7)
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match closest {
        Some(known) => format!("`{key}` is no setting: did you mean `{known}`?"),
        None => format!("`{key}` is no setting: there are `{}`", KEYS.join("`, `")),
    }
}
