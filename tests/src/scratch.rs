//! A package of a user's, outside this workspace, on which cargo and the verifier are run.

use serde_json::Value;
use std::ffi::OsStr;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::Duration;
use std::{fs, thread};
use wait_timeout::ChildExt;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Another commit's tree with its `cargo-refine` at the root, which `scripts/hunt --against` tests instead of this one.
pub fn other_version() -> Option<PathBuf> {
    std::env::var_os("REFINE_AGAINST").map(PathBuf::from)
}

/// The names of the examples that are programs in one file, beside their models.
pub fn examples() -> Vec<String> {
    let folders = fs::read_dir(repository().join("examples"))
        .unwrap()
        .map(Result::unwrap);
    let programs = folders.filter(|folder| {
        folder.path().join("src/main.rs").exists()
            && fs::read_dir(folder.path().join("src")).unwrap().count() == 2
    });
    let mut names =
        Vec::from_iter(programs.map(|folder| folder.file_name().into_string().unwrap()));
    names.sort();
    names
}

/// An example in one file, given its `main.rs`.
pub fn with_its_models(example: &str, main: &str) -> String {
    let model = |example: &str| {
        fs::read_to_string(repository().join(format!("examples/{example}/src/model.rs"))).unwrap()
    };
    let whole = main.replace("mod model;", &format!("mod model {{\n{}}}", model(example)));
    let manifest =
        fs::read_to_string(repository().join(format!("examples/{example}/Cargo.toml"))).unwrap();
    let libraries = manifest
        .lines()
        .filter_map(|line| line.split_once(" = { path"))
        .map(|(name, _)| name);
    libraries.fold(whole, |whole, name| {
        whole.replace(&format!("use {name}::"), &format!("use crate::{name}::"))
            + &format!("mod {name} {{\n{}}}", model(name))
    })
}

pub fn example(name: &str) -> String {
    with_its_models(
        name,
        &fs::read_to_string(repository().join(format!("examples/{name}/src/main.rs"))).unwrap(),
    )
}

pub struct Scratch {
    pub root: PathBuf,
    /// Shared by all scratch packages, so that their dependencies are built once.
    target: PathBuf,
    pub verifier: PathBuf,
}

/// Only a test knows where its temporary folder and the verifier are.
#[macro_export]
macro_rules! scratch {
    ($name:expr) => {
        $crate::scratch::Scratch::new(
            env!("CARGO_TARGET_TMPDIR"),
            env!("CARGO_BIN_EXE_refine-under-test"),
            $name,
        )
    };
}

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    pub fn new(temporary: &str, verifier: &str, name: &str) -> Scratch {
        let temporary = Path::new(temporary).join(other_version().map_or("", |_| "other_version"));
        let scratch = Scratch {
            root: temporary.join(name),
            target: temporary.join("target"),
            verifier: other_version().map_or(verifier.into(), |tree| tree.join("cargo-refine")),
        };
        let tree = other_version().unwrap_or(repository().to_owned());
        let runtime = tree.join("refine-runtime");
        let package = name.replace(' ', "_");
        scratch.write(
            "Cargo.toml",
            &format!(
                "[package]\nname = {package:?}\nedition = \"2024\"\n\n[workspace]\n\n[features]\nextra = []\n\n\
                 [profile.dev]\ndebug = false\n\n[dependencies]\n\
                 crossbeam = \"0.8\"\nparking_lot = \"0.12\"\nrefine-runtime = {{ path = {runtime:?} }}\n"
            ),
        );
        fs::copy(
            repository().join("Cargo.lock"),
            scratch.root.join("Cargo.lock"),
        )
        .unwrap();
        scratch
    }

    /// Depends also on the crates that are fetched for the suites.
    pub fn with_libraries(self) -> Scratch {
        let manifest = include_str!("../Cargo.toml");
        let (_, libraries) = manifest.rsplit_once("dev-dependencies]").unwrap();
        self.configure("[dependencies]\n", &format!("[dependencies]{libraries}"));
        self
    }

    /// Depends on a new member of the workspace, which has the package's other dependencies.
    pub fn add_library(&self, name: &str, folder: &str) {
        let manifest = fs::read_to_string(self.root.join("Cargo.toml")).unwrap();
        let (_, dependencies) = manifest.split_once("[dependencies]").unwrap();
        self.write(
            &format!("{folder}/Cargo.toml"),
            &format!(
                "[package]\nname = {name:?}\nedition = \"2024\"\n\n[dependencies]{dependencies}"
            ),
        );
        self.write(
            "Cargo.toml",
            &format!("{manifest}{name} = {{ path = {folder:?} }}\n"),
        );
    }

    /// Replaces some text of the manifest.
    pub fn configure(&self, from: &str, to: &str) {
        self.write(
            "Cargo.toml",
            &fs::read_to_string(self.root.join("Cargo.toml"))
                .unwrap()
                .replacen(from, to, 1),
        );
    }

    /// Leaves a file alone if it is right, so that cargo finds it fresh.
    pub fn write(&self, path: &str, content: &str) {
        let path = self.root.join(path);
        if fs::read_to_string(&path).ok().as_deref() != Some(content) {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
    }

    /// Makes these the package's only binaries in `src/bin`.
    pub fn set_binaries<'a>(&self, binaries: impl IntoIterator<Item = (&'a str, impl AsRef<str>)>) {
        let mut wanted = Vec::new();
        for (name, source) in binaries {
            self.write(&format!("src/bin/{name}.rs"), source.as_ref());
            wanted.push(self.root.join(format!("src/bin/{name}.rs")));
        }
        let existing = fs::read_dir(self.root.join("src/bin"))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        existing
            .filter(|path| !wanted.contains(path))
            .for_each(|stale| fs::remove_file(stale).unwrap());
    }

    /// In the package's folder, with the shared target folder, offline and without colours.
    pub fn prepared(&self, program: impl AsRef<OsStr>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(&self.root)
            .env("CARGO_TARGET_DIR", &self.target)
            .env("CARGO_INCREMENTAL", "0")
            .env("CARGO_NET_OFFLINE", "true")
            .env("CARGO_TERM_COLOR", "never");
        command
    }

    fn command(&self, program: &Path, arguments: &[&str]) -> Run {
        Run::of(&mut self.prepared(program, arguments))
    }

    /// Runs the verifier as `cargo +toolchain refine` would.
    pub fn refine_with(&self, toolchain: &str, arguments: &[&str]) -> Run {
        let verifier = self.verifier.to_str().unwrap();
        self.command(
            Path::new("env"),
            &[
                &[
                    "-u", "CARGO", "-u", "RUSTC", "rustup", "run", toolchain, verifier,
                ],
                arguments,
            ]
            .concat(),
        )
    }

    pub fn refine(&self, arguments: &[&str]) -> Run {
        self.command(&self.verifier, &[&["refine"], arguments].concat())
    }

    /// Panics if cargo fails or warns.
    pub fn cargo(&self, arguments: &[&str]) {
        let run = self.command(
            Path::new(env!("CARGO")),
            &[arguments, &["--quiet"]].concat(),
        );
        assert!(
            run.status == Some(0) && run.stderr.is_empty(),
            "cargo {arguments:?}:\n{}",
            run.stderr
        );
    }

    /// Builds the tests of the package's only target.
    pub fn test_binary(&self) -> PathBuf {
        let run = self.command(
            Path::new(env!("CARGO")),
            &[
                "test",
                "--no-run",
                "--message-format=json-render-diagnostics",
            ],
        );
        let built = run
            .json()
            .into_iter()
            .find_map(|line| Some(line["executable"].as_str()?.into()));
        built.unwrap_or_else(|| panic!("{}", run.stderr))
    }

    pub fn binary(&self, profile: &str, name: &str) -> PathBuf {
        self.target.join(profile).join(name)
    }

    pub fn dumps(&self) -> PathBuf {
        self.target.join("refine")
    }
}

/// Runs a built program. One that hangs is killed and has no status.
pub fn execute(program: &Path, arguments: &[&str], input: &[u8]) -> Run {
    execute_within(Duration::from_secs(60), program, arguments, input)
}

pub fn execute_within(limit: Duration, program: &Path, arguments: &[&str], input: &[u8]) -> Run {
    let mut command = Command::new(program);
    command
        .args(arguments)
        .env("RUST_BACKTRACE", "0")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut stdin, stdout, stderr) = (
        child.stdin.take().unwrap(),
        child.stdout.take().unwrap(),
        child.stderr.take().unwrap(),
    );
    let text = |mut stream: Box<dyn Read + Send>| {
        let mut text = String::new();
        stream.read_to_string(&mut text).unwrap();
        text
    };
    thread::scope(|scope| {
        // The program need not read its input.
        scope.spawn(move || stdin.write_all(input).ok());
        let (stdout, stderr) = (
            scope.spawn(|| text(Box::new(stdout))),
            scope.spawn(|| text(Box::new(stderr))),
        );
        let status = child.wait_timeout(limit).unwrap();
        if status.is_none() {
            child.kill().unwrap();
            child.wait().unwrap();
        }
        Run {
            status: status.and_then(|status| status.code()),
            stdout: stdout.join().unwrap(),
            stderr: stderr.join().unwrap(),
        }
    })
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let Output {
            status,
            stdout,
            stderr,
        } = command.output().unwrap();
        Run {
            status: status.code(),
            stdout: String::from_utf8(stdout).unwrap(),
            stderr: String::from_utf8(stderr).unwrap(),
        }
    }

    /// A count of the last line of JSON.
    pub fn summary(&self, field: &str) -> u64 {
        self.json().last().unwrap()[field].as_u64().unwrap()
    }

    #[track_caller]
    pub fn expect(&self, status: i32, text: &str) {
        assert!(
            self.status == Some(status)
                && (self.stderr.contains(text) || self.stdout.contains(text)),
            "expected {text:?}, status {:?}:\n{}{}",
            self.status,
            self.stdout,
            self.stderr
        );
    }

    pub fn json(&self) -> Vec<Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}

/// The nightly and beta toolchains that are installed.
pub fn newer_toolchains() -> Vec<String> {
    let listed = Command::new("rustup")
        .args(["toolchain", "list"])
        .output()
        .map_or(Vec::new(), |output| output.stdout);
    let listed = String::from_utf8(listed).unwrap();
    let names = listed.lines().filter_map(|line| line.split(' ').next());
    names
        .filter(|name| name.starts_with("nightly") || name.starts_with("beta"))
        .map(str::to_owned)
        .collect()
}
