//! Embeds the spec files, and says what to do if Z3 is missing. The linker's own error would come minutes later, under pages of arguments.

#![allow(clippy::disallowed_methods, reason = "only `lower` forbids them")]

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const OVERRIDE: &str = "Z3_LIBRARY_PATH_OVERRIDE";

fn main() {
    embed_specs();
    look_for_z3();
}

/// Writes a list of each file's path within `specs` and its text.
fn embed_specs() {
    println!("cargo::rerun-if-changed=specs");
    let variable = |name| PathBuf::from(env::var_os(name).expect("cargo sets it"));
    let (root, mut files) = (variable("CARGO_MANIFEST_DIR").join("specs"), Vec::new());
    find_files(&root, &mut files);
    files.sort();
    let entries = files.iter().map(|file| {
        let name = file.strip_prefix(&root).expect("it was found there");
        format!("({name:?}, include_str!({file:?})),")
    });
    let list = format!("&[{}]", String::from_iter(entries));
    fs::write(variable("OUT_DIR").join("specs.rs"), list).expect("cargo's folder can be written");
}

fn find_files(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).expect("the package has its specs") {
        let path = entry.expect("the folder can be read").path();
        if path.is_dir() {
            find_files(&path, found);
        } else if path.extension().is_some_and(|own| own == "rs") {
            found.push(path);
        }
    }
}

fn look_for_z3() {
    println!("cargo::rerun-if-env-changed={OVERRIDE}");
    let is_set = |name| env::var_os(name).is_some();
    let needs_none = [
        "CARGO_FEATURE_VENDORED",
        "CARGO_FEATURE_GH_RELEASE",
        "DOCS_RS",
    ]
    .into_iter()
    .any(is_set);
    if needs_none
        || is_set("CARGO_CFG_WINDOWS")
        || pkg_config::Config::new()
            .cargo_metadata(false)
            .probe("z3")
            .is_ok()
    {
        return;
    }
    // If nothing links here, this cannot tell.
    if links(&["-lz3"]) == Some(false) && links(&[]) == Some(true) {
        println!(
            "cargo::error=Z3's library is missing. Install `libz3-dev` (apt), `z3-devel` (dnf) or `z3` and `pkgconf` (Homebrew), \
             or set {OVERRIDE} to the folder that has it, or add `--features vendored` to build Z3 with CMake"
        );
    }
}

fn links(libraries: &[&str]) -> Option<bool> {
    let folder = PathBuf::from(env::var_os("OUT_DIR")?);
    fs::write(folder.join("probe.rs"), "fn main() {}").ok()?;
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let linked = Command::new(env::var_os("RUSTC")?)
        .args(["probe.rs", "--target", &env::var("TARGET").ok()?])
        .args(flags.split('\x1f').filter(|flag| !flag.is_empty()))
        .args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")))
        .args(env::var(OVERRIDE).map(|folder| format!("-Lnative={folder}")))
        .args(libraries)
        .current_dir(folder)
        .output();
    Some(linked.ok()?.status.success())
}
