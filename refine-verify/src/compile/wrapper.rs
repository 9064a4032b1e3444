//! What this program does when cargo calls it in rustc's place.

use super::clarify::Clarifier;
use super::rustc::{Rustc, joined};
use super::{dump, settings, unstable};
use crate::mir::RUNTIME;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, ExitStatus};
use std::time::SystemTime;
use std::{env, fs, io};

/// Set for all that cargo starts. It holds the user's own wrapper, if there is one.
const WRAPS_ALL: &str = "CARGO_REFINE_WRAPS_RUSTC";
/// Set for the user's wrapper, which calls this program again for a crate of the workspace.
const WRAPS_A_MEMBER: &str = "CARGO_REFINE_WRAPS_A_MEMBER";

/// MIR names an item by its shortest public path, so one `pub use std::io::stdout` would rename that function
/// for all users of a crate. The paths through a hidden crate come last, and only those of its root count at all.
const HIDE_RE_EXPORTS: &str = "-Zcrate-attr=doc(hidden)";

/// `built` is MIR as it comes from the source. It is the only stage at which every constant has a
/// body, and it needs no code generation. The borrow checker still runs, and must succeed. Only a
/// body's graph says which type and trait its `impl` is for.
pub const DUMP_FLAGS: [&str; 7] = [
    "-Zdump-mir=built",
    "-Zdump-mir-graphviz",
    "-Zdump-mir-exclude-pass-number",
    "-Zmir-include-spans=on",
    "-Zspan-free-formats",
    "-Ztrim-diagnostic-paths=no",
    "-Coverflow-checks=on",
];

/// Makes `cargo` call this program for every crate, and twice for one of the workspace.
pub fn install(cargo: &mut Command, users_wrapper: Option<PathBuf>) -> io::Result<()> {
    let own = env::current_exe()?;
    cargo
        .env("RUSTC_WRAPPER", &own)
        .env("RUSTC_WORKSPACE_WRAPPER", &own)
        .env(WRAPS_ALL, users_wrapper.unwrap_or_default())
        .env_remove(WRAPS_A_MEMBER);
    Ok(())
}

/// The call of this program that dumps a crate of the workspace, with no cargo around it.
pub fn for_a_member(rustc: &Path, arguments: &[OsString]) -> io::Result<Command> {
    let mut command = Command::new(env::current_exe()?);
    command.arg(rustc).args(arguments);
    command.env(WRAPS_ALL, "").env(WRAPS_A_MEMBER, "1");
    Ok(command)
}

fn variables_of_the_package() -> Vec<(String, String)> {
    const STARTS: [&str; 5] = [
        "CARGO_PKG_",
        "CARGO_MANIFEST_",
        "CARGO_CRATE_NAME",
        "CARGO_BIN_NAME",
        "OUT_DIR",
    ];
    env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
        .filter(|(name, _)| STARTS.iter().any(|start| name.starts_with(start)))
        .collect()
}

/// `None` if this process is not such a call.
pub fn run_as_wrapper() -> Option<ExitCode> {
    let users_wrapper = env::var_os(WRAPS_ALL)?;
    let mut arguments = env::args_os().skip(1).peekable();
    let member_wrapper =
        arguments.next_if(|first| Some(first) == env::var_os("RUSTC_WORKSPACE_WRAPPER").as_ref());
    let rustc = Rustc {
        program: arguments.next()?,
        arguments: arguments.collect(),
    };
    let status = match member_wrapper {
        _ if env::var_os(WRAPS_A_MEMBER).is_some() => rustc.run(),
        Some(_) if users_wrapper.is_empty() => rustc.run(),
        Some(own) => Command::new(users_wrapper)
            .arg(own)
            .arg(&rustc.program)
            .args(&rustc.arguments)
            .env(WRAPS_A_MEMBER, "1")
            .status(),
        None if rustc.compiles_specs() => rustc.run(),
        None => rustc
            .command(Some(&*users_wrapper).filter(|path| !path.is_empty()))
            .status(),
    };
    Some(match status {
        Ok(status) => ExitCode::from(
            status
                .code()
                .and_then(|code| code.try_into().ok())
                .unwrap_or(1),
        ),
        Err(error) => {
            eprintln!("error: cargo-refine cannot run the compiler: {error}");
            ExitCode::FAILURE
        }
    })
}

impl Rustc {
    fn command(&self, wrapper: Option<&OsStr>) -> Command {
        let mut command = Command::new(wrapper.unwrap_or(&self.program));
        command
            .args(wrapper.and(Some(&self.program)))
            .args(&self.arguments);
        // A build script that tries the compiler must not find unstable features.
        let is_from_cargo = self
            .arguments
            .iter()
            .any(|argument| argument == "--error-format=json");
        let is_runtime = self.after("--crate-name").any(|name| name == RUNTIME);
        let is_binary = self.after("--crate-type").any(|kind| kind == "bin");
        if is_from_cargo && self.outputs().is_some() && !is_runtime && !is_binary {
            command.arg(HIDE_RE_EXPORTS).env("RUSTC_BOOTSTRAP", "1");
        }
        command
    }

    /// Whether it is a dependency with specs of other crates.
    fn compiles_specs(&self) -> bool {
        env::var_os("CARGO_MANIFEST_PATH")
            .is_some_and(|own| settings::publishes_specs(own.as_ref()))
    }

    /// For a crate whose bodies are read.
    fn run(&self) -> io::Result<ExitStatus> {
        let mut compile = self.command(None);
        let Some((metadata, dependencies)) = self.outputs() else {
            return compile.status();
        };
        let folder = dump::folder_beside(&metadata);
        let start = SystemTime::now();
        // The folder's name depends on the compiler.
        let version = dump::invocation(&folder)
            .map(|earlier| earlier.version)
            .or_else(|_| self.version())?;
        // No body of an earlier build may be left over. They are deleted while the compiler runs.
        let earlier = tempfile::tempdir_in(folder.parent().unwrap_or(&folder))?;
        if folder.exists() {
            fs::rename(&folder, earlier.path().join("dumps"))?;
        }
        fs::create_dir_all(&folder)?;
        let mut compiling = compile
            .args(DUMP_FLAGS)
            .args(self.capped_lints())
            .arg(joined("-Zdump-mir-dir=", &folder))
            .env("RUSTC_BOOTSTRAP", "1")
            .spawn()?;
        let clarifier = self
            .expand(&folder)
            .and_then(|()| Clarifier::new(self, &metadata, &folder));
        let unlike_the_build = unstable::dependence(self, &folder.join(dump::LOADED));
        drop(earlier);
        let status = compiling.wait()?;
        if status.success() {
            let named = self
                .dependencies()
                .map(|(name, path)| (name.to_owned(), path.into()));
            let invocation = dump::Invocation {
                spelling: clarifier?.spelling()?,
                unlike_the_build: unlike_the_build?,
                rustc: self.program.clone().into(),
                arguments: self.arguments.clone(),
                variables: variables_of_the_package(),
                version,
                sources: dump::sources(&dependencies)?,
                time: start..SystemTime::now(),
                pointer_bits: self.pointer_bits()?,
                target: self.after("--target").next().map(str::to_owned),
                dependencies: named.collect(),
                search_paths: self.after("-L").map(str::to_owned).collect(),
            };
            fs::write(
                folder.join(dump::COMPLETE),
                serde_json::to_string(&invocation)?,
            )?;
        }
        Ok(status)
    }

    fn expand(&self, folder: &Path) -> io::Result<()> {
        let status = self
            .again(None)
            .args(["-Zunpretty=expanded", "-Zbinary-dep-depinfo"])
            .arg(joined("--emit=dep-info=", &folder.join(dump::LOADED)))
            .stdout(fs::File::create(folder.join(dump::EXPANDED))?)
            .status()?;
        match status.success() {
            true => Ok(()),
            false => Err(io::Error::other(
                "it could not print the crate with its macros expanded",
            )),
        }
    }
}
