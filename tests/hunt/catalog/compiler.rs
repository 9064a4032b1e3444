//! Runs rustc directly, with every crate that has a spec file. Through cargo, `RUSTC_BOOTSTRAP` would rebuild those.

use refine_tests::scratch::{Run, Scratch, repository};
use serde_json::Value;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

pub struct Compiler {
    pub package: Scratch,
    libraries: Vec<Library>,
}

struct Library {
    name: String,
    file: String,
    features: Vec<String>,
}

pub fn specs() -> PathBuf {
    repository().join("refine-verify/specs")
}

pub fn crates_with_specs() -> Vec<String> {
    let stem = |file: fs::DirEntry| file.path().file_stem().unwrap().display().to_string();
    let mut names = Vec::from_iter(fs::read_dir(specs()).unwrap().flatten().map(stem));
    names.sort();
    names
}

/// Depends also on those that the suites get only through other crates, such as `lock_api`.
pub fn with_all_libraries(package: Scratch) -> Scratch {
    let package = package.with_libraries();
    let read = |file| fs::read_to_string(package.root.join(file)).unwrap();
    let (manifest, locked) = (read("Cargo.toml"), read("Cargo.lock"));
    for name in crates_with_specs() {
        for name in [name.replace('_', "-"), name] {
            let line = format!("\n{name} = ");
            if locked.contains(&format!("name = {name:?}")) && !manifest.contains(&line) {
                package.configure("[dependencies]", &format!("[dependencies]{line}\"*\""));
                break;
            }
        }
    }
    package
}

impl Compiler {
    pub fn new(package: Scratch) -> Compiler {
        let package = with_all_libraries(package);
        package.write("src/lib.rs", "");
        let run =
            Run::of(&mut package.prepared(env!("CARGO"), &["build", "--message-format=json"]));
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        let text = |value: &Value| value.as_str().map(str::to_owned);
        let library = |line: &Value| {
            Some(Library {
                name: text(&line["target"]["name"])?,
                file: text(&line["filenames"][0])?,
                features: Vec::from_iter(line["features"].as_array()?.iter().filter_map(text)),
            })
        };
        let mut wanted = crates_with_specs();
        wanted.push("refine".to_owned());
        let mut libraries = Vec::from_iter(run.json().iter().filter_map(library));
        libraries.retain(|own| wanted.contains(&own.name));
        Compiler { package, libraries }
    }

    fn rustc(&self, file: &str, source: &str, is_visible: impl Fn(&str) -> bool) -> Command {
        self.package.write(file, source);
        let flags = [file, "--edition=2024", "--cap-lints=allow"];
        let mut rustc = self.package.prepared("rustc", &flags);
        let others = self.package.binary("debug", "deps");
        rustc.arg(format!("-Ldependency={}", others.display()));
        for own in self.libraries.iter().filter(|own| is_visible(&own.name)) {
            rustc.arg(format!("--extern={}={}", own.name, own.file));
        }
        rustc.env("RUSTC_BOOTSTRAP", "1");
        rustc
    }

    /// Prints a spec file of the crate `name`. It sees no other crate, whose re-exports would change the paths.
    pub fn print(&self, name: &str, source: &str, form: &str) -> String {
        let file = format!("of_{name}_{form}.rs");
        let mut rustc = self.rustc(&file, source, |own| own == name || own == "refine");
        rustc.args(["--crate-type=lib", "--cfg=contracts", "-Zmir-opt-level=0"]);
        rustc.args(["-Ztrim-diagnostic-paths=no", &format!("-Zunpretty={form}")]);
        let own = self.libraries.iter().filter(|own| own.name == name);
        for feature in own.flat_map(|own| &own.features) {
            rustc.arg(format!("--cfg=feature={feature:?}"));
        }
        let run = Run::of(&mut rustc);
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        run.stdout
    }

    /// The line and the message of each error.
    pub fn errors(&self, name: &str, source: &str) -> Vec<(usize, String)> {
        let mut rustc = self.rustc(&format!("{name}.rs"), source, |_| true);
        let run = Run::of(rustc.args(["--emit=metadata", "--error-format=short"]));
        let error = |line: &str| {
            let (number, rest) = line.strip_prefix(&format!("{name}.rs:"))?.split_once(':')?;
            Some((number.parse().ok()?, rest.split_once(' ')?.1.to_owned()))
        };
        let errors = Vec::from_iter(run.stderr.lines().filter_map(error));
        assert_eq!(errors.is_empty(), run.status == Some(0), "{}", run.stderr);
        errors
    }

    pub fn build(&self, name: &str, source: &str) -> PathBuf {
        let mut rustc = self.rustc(&format!("{name}.rs"), source, |_| true);
        let run = Run::of(rustc.args(["-Ccodegen-units=1", "-Cstrip=debuginfo"]));
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        self.package.root.join(name)
    }
}
