//! `init`: adds the dependency and a small model to a package. It overwrites nothing.

use super::stages::failed;
use crate::compile::{CargoOptions, cargo};
use crate::report::{Reporter, Status};
use cargo_metadata::{Edition, Package};
use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::process::Command;
use syn::spanned::Spanned;

const STARTER: &str = include_str!("../../starter/model.rs");
const VERSION: &str = env!("CARGO_PKG_VERSION");
/// The first that is free names the module.
const NAMES: [&str; 2] = ["model", "refine_model"];

pub fn init(options: &CargoOptions, reporter: &mut Reporter) -> Status {
    let metadata = match options.metadata() {
        Ok(metadata) => metadata,
        Err(failure) => return failed(failure, reporter),
    };
    let selected = metadata
        .packages
        .iter()
        .filter(|package| options.selects_package(&metadata, package));
    let [package] = Vec::from_iter(selected)[..] else {
        return reporter.no_verdict(
            "`init` works on one package",
            Some("name one of the workspace with `-p`"),
        );
    };
    match add_to(package, options, reporter) {
        Ok(()) => Status::Holds,
        Err(error) => reporter.no_verdict(
            &format!("cannot add Refine to `{}`: {error}", package.name),
            None,
        ),
    }
}

fn add_to(package: &Package, options: &CargoOptions, reporter: &Reporter) -> io::Result<()> {
    if package.edition == Edition::E2015 {
        return Err(io::Error::other("its edition must be 2018 or later"));
    }
    let targets = package
        .targets
        .iter()
        .filter(|target| options.wants(target));
    let root =
        targets.min_by_key(|target| (target.is_bin(), !target.src_path.ends_with("main.rs")));
    let root = root
        .ok_or_else(|| io::Error::other("it has no such library or binary"))?
        .src_path
        .as_std_path();
    let source = fs::read_to_string(root)?;
    let parsed = syn::parse_file(&source)
        .map_err(|error| io::Error::other(format!("{} does not parse: {error}", root.display())))?;

    let file_of = |name: &str| root.with_file_name(format!("{name}.rs"));
    let existing = NAMES
        .map(file_of)
        .into_iter()
        .chain([root.to_owned()])
        .find(|file| fs::read_to_string(file).is_ok_and(|text| text.contains("#[ats]")));
    let is_free = |name: &&str| {
        let is_mentioned = source
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .any(|word| word == *name);
        !is_mentioned && !file_of(name).exists() && !root.with_file_name(name).exists()
    };
    let name = NAMES.into_iter().find(is_free);
    if existing.is_none() && name.is_none() {
        return Err(io::Error::other(format!(
            "the names `{}` are taken",
            NAMES.join("` and `")
        )));
    }
    if !package.dependencies.iter().any(|dependency| {
        dependency.name == "refine-runtime" && dependency.kind == Default::default()
    }) {
        add_dependency(package, options)?;
    }
    if let Some(file) = existing {
        reporter.status_line("Kept", &format!("the model in {}", file.display()));
    } else if let Some(name) = name {
        fs::File::create_new(file_of(name))?.write_all(STARTER.as_bytes())?;
        let declared = with_module(&source, &parsed, name);
        replace(root, &declared).inspect_err(|_| drop(fs::remove_file(file_of(name))))?;
        reporter.status_line(
            "Created",
            &format!(
                "{}, and `mod {name};` in {}",
                file_of(name).display(),
                root.display()
            ),
        );
    }
    reporter.status_line(
        "Next",
        "run `cargo test` to check the model's steps, and `cargo refine verify` to prove them",
    );
    Ok(())
}

/// Declares the module before the first item, and before the comments on that.
fn with_module(source: &str, parsed: &syn::File, name: &str) -> String {
    let end = if source.contains("\r\n") {
        "\r\n"
    } else {
        "\n"
    };
    let text = source.strip_prefix('\u{feff}').unwrap_or(source);
    let header = parsed
        .attrs
        .last()
        .map_or(usize::from(parsed.shebang.is_some()), |last| {
            last.span().end().line
        });
    let lines = Vec::from_iter(text.split_inclusive('\n'));
    let mut position = parsed
        .items
        .first()
        .map_or(lines.len(), |item| item.span().start().line - 1)
        .max(header)
        .min(lines.len());
    while position > header && lines[position - 1].trim_start().starts_with("//") {
        position -= 1;
    }
    let (before, after) = (lines[..position].concat(), lines[position..].concat());
    let gap = if before.is_empty() || before.ends_with('\n') {
        ""
    } else {
        end
    };
    let mark = &source[..source.len() - text.len()];
    format!(
        "{mark}{before}{gap}mod {name};{end}{}{after}",
        if after.is_empty() { "" } else { end }
    )
}

/// Whole or not at all.
fn replace(path: &Path, content: &str) -> io::Result<()> {
    let path = path.canonicalize()?;
    let mut file = tempfile::NamedTempFile::new_in(path.with_file_name(""))?;
    file.write_all(content.as_bytes())?;
    file.as_file()
        .set_permissions(path.metadata()?.permissions())?;
    file.persist(path).map(drop).map_err(|failed| failed.error)
}

fn add_dependency(package: &Package, options: &CargoOptions) -> io::Result<()> {
    let mut command = Command::new(cargo());
    command.args([
        "add",
        "--manifest-path",
        package.manifest_path.as_str(),
        "--package",
        &package.name,
    ]);
    command
        .args(runtime_source())
        .args(options.common_arguments())
        .args(options.quiet.then_some("--quiet"));
    command
        .status()?
        .success()
        .then_some(())
        .ok_or_else(|| io::Error::other("`cargo add` has failed"))
}

/// The runtime must be this program's own, so it comes from where this program has come from.
fn runtime_source() -> Vec<String> {
    let sibling = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("refine-runtime");
    match installed_from_git() {
        Some((url, revision)) => vec![
            "refine-runtime".into(),
            "--git".into(),
            url,
            "--rev".into(),
            revision,
        ],
        None if sibling.is_dir() => vec![
            "refine-runtime".into(),
            "--path".into(),
            sibling.display().to_string(),
        ],
        None => vec![format!("refine-runtime@={VERSION}")],
    }
}

/// The URL and the revision that `cargo install` has recorded.
fn installed_from_git() -> Option<(String, String)> {
    let record = fs::read(
        std::env::current_exe()
            .ok()?
            .parent()?
            .with_file_name(".crates2.json"),
    )
    .ok()?;
    let record: serde_json::Value = serde_json::from_slice(&record).ok()?;
    let own = format!("refine-verify {VERSION} (git+");
    let source = record["installs"]
        .as_object()?
        .keys()
        .find_map(|key| key.strip_prefix(&own))?;
    let (url, revision) = source.strip_suffix(')')?.rsplit_once('#')?;
    Some((url.split('?').next()?.to_owned(), revision.to_owned()))
}
