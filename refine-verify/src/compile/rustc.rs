//! One call of the compiler, as cargo has spelled it.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Rustc {
    pub program: OsString,
    pub arguments: Vec<OsString>,
}

impl Rustc {
    /// The arguments that follow `flag`.
    pub fn after<'a>(&'a self, flag: &'a str) -> impl Iterator<Item = &'a str> {
        self.arguments
            .windows(2)
            .filter(move |pair| pair[0] == flag)
            .filter_map(|pair| pair[1].to_str())
    }

    /// The metadata of each direct dependency, by the name that the crate has for it.
    pub fn dependencies(&self) -> impl Iterator<Item = (&str, &Path)> {
        let named = self
            .after("--extern")
            .filter_map(|dependency| dependency.split_once('='));
        named.map(|(name, path)| (name, Path::new(path)))
    }

    /// The same call, silent and without its outputs. `input` stands for one of its arguments.
    pub fn again(&self, input: Option<(&Path, &str)>) -> Command {
        let (mut command, mut arguments) = (Command::new(&self.program), self.arguments.iter());
        while let Some(argument) = arguments.next() {
            match input {
                _ if argument == "--out-dir" => drop(arguments.next()),
                _ if argument
                    .to_str()
                    .is_some_and(|text| text.starts_with("--emit")) => {}
                Some((file, instead)) if argument == file => drop(command.arg(instead)),
                _ => drop(command.arg(argument)),
            }
        }
        command
            .args(["-Coverflow-checks=on", "--cap-lints=allow"])
            .env("RUSTC_BOOTSTRAP", "1")
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        command
    }

    /// A lint that the crate denies is no reason not to read it. rustc takes this flag only once.
    pub fn capped_lints(&self) -> Option<&'static str> {
        let is_cap = |argument: &OsString| argument.to_string_lossy().starts_with("--cap-lints");
        (!self.arguments.iter().any(is_cap)).then_some("--cap-lints=warn")
    }

    pub fn version(&self) -> io::Result<String> {
        let printed = Command::new(&self.program).arg("-V").output()?.stdout;
        Ok(String::from_utf8_lossy(&printed).trim().to_owned())
    }

    /// The metadata and the list of sources, if this call only checks a crate.
    pub fn outputs(&self) -> Option<(PathBuf, PathBuf)> {
        self.arguments
            .iter()
            .find(|argument| *argument == "--emit=dep-info,metadata")?;
        let name = self.after("--crate-name").next()?;
        let suffix = self
            .after("-C")
            .find_map(|option| option.strip_prefix("extra-filename="))
            .unwrap_or("");
        let folder = self
            .arguments
            .windows(2)
            .find(|pair| pair[0] == "--out-dir")?;
        let folder = Path::new(&folder[1]);
        Some((
            folder.join(format!("lib{name}{suffix}.rmeta")),
            folder.join(format!("{name}{suffix}.d")),
        ))
    }

    pub fn pointer_bits(&self) -> io::Result<u32> {
        let Some(target) = self.after("--target").next() else {
            return Ok(usize::BITS);
        };
        let configuration = Command::new(&self.program)
            .args(["--print=cfg", "--target", target])
            .output()?
            .stdout;
        let configuration = String::from_utf8_lossy(&configuration);
        let width = configuration
            .lines()
            .find_map(|line| line.strip_prefix("target_pointer_width="));
        width
            .and_then(|width| width.trim_matches('"').parse().ok())
            .ok_or_else(|| io::Error::other("it does not tell the width of pointers"))
    }
}

/// `flag` and `path` as one argument.
pub fn joined(flag: &str, path: &Path) -> OsString {
    OsString::from_iter([OsStr::new(flag), path.as_os_str()])
}
