//! Compiles the spec file of one crate, once for each build of that crate, of the runtime and of this program.

use super::{Library, files_of, without_runtime};
use crate::catalog::Declaration;
use crate::compile::definitions;
use crate::compile::dump::{self, Invocation};
use crate::compile::wrapper::DUMP_FLAGS;
use crate::mir::{self, CrateNames, LIBRARY_SPECS, Spelling};
use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, PoisonError};
use std::{env, fs, io};

/// Holds all declarations but the contracts, and the spelling of those.
const DECLARATIONS: &str = "declarations";

/// The module of a spec file whose items need the runtime. Of its bodies, those of contracts are kept as MIR.
const CONTRACTS: &str = "contracts";

pub struct Build<'a> {
    pub name: &'a str,
    pub library: Option<&'a Library>,
    pub invocation: &'a Invocation,
    pub runtime: Option<&'a Path>,
    pub names: &'a CrateNames,
}

pub fn declarations(folder: &Path) -> io::Result<(Vec<Declaration>, Spelling)> {
    postcard::from_bytes(&fs::read(folder.join(DECLARATIONS))?).map_err(io::Error::other)
}

/// A thread of the global pool runs other jobs while it waits for its own, and those may want the lock that it holds.
fn apart_from_the_pool(work: impl FnOnce() -> io::Result<()> + Send) -> io::Result<()> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(rayon::current_num_threads())
        .stack_size(crate::STACK_BYTES)
        .build()
        .map_err(io::Error::other)?;
    std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

impl Build<'_> {
    /// The folder within `parent` that has the result.
    pub fn kept_in(&self, parent: &Path) -> io::Result<PathBuf> {
        static COMPILING: Mutex<()> = Mutex::new(());
        let (mut hasher, own) = (DefaultHasher::new(), env::current_exe()?);
        self.invocation.version.hash(&mut hasher);
        // The declarations have the names of other crates in them, which depend on the program where there are several versions.
        let versions = self
            .names
            .iter()
            .filter(|(id, name)| self.library.is_some() && id.name() != *name);
        versions.for_each(|(_, name)| name.hash(&mut hasher));
        for file in self.externs().map(|(_, file)| file).chain([&*own]) {
            (file, fs::metadata(file)?.modified()?).hash(&mut hasher);
        }
        let folder = parent.join(format!("{}-{:016x}.specs", self.name, hasher.finish()));
        if folder.exists() {
            return Ok(folder);
        }
        let _one_at_a_time = COMPILING.lock().unwrap_or_else(PoisonError::into_inner);
        if !folder.exists() {
            // Another run may be at it too, so the folder appears whole or not at all.
            let unfinished = tempfile::tempdir_in(parent)?;
            self.compile(unfinished.path())?;
            apart_from_the_pool(|| self.extract(unfinished.path()))?;
            fs::rename(unfinished.path(), &folder)
                .or_else(|error| if folder.exists() { Ok(()) } else { Err(error) })?;
        }
        Ok(folder)
    }

    fn externs(&self) -> impl Iterator<Item = (&str, &Path)> {
        let library = self.library.map(|own| (self.name, &*own.metadata));
        let runtime = self.runtime.map(|file| ("refine", file));
        runtime.into_iter().chain(library)
    }

    /// Gives the crate's root. Each file's items are in a module of their own, so that no two have one path.
    fn write_sources(&self, folder: &Path) -> io::Result<PathBuf> {
        let mut first = "";
        for &(path, text) in files_of(self.name) {
            let text = match self.runtime {
                Some(_) => text.to_owned(),
                None => without_runtime::expanded(text).map_err(io::Error::other)?,
            };
            fs::create_dir_all(folder.join(path).with_file_name(""))?;
            fs::write(folder.join(path), text)?;
            if first.is_empty() || path.ends_with("mod.rs") {
                first = path;
            }
        }
        let stand_in = self.runtime.map_or(without_runtime::STAND_IN, |_| "");
        let root = format!("{stand_in}\n#[path = {first:?}]\npub mod of_{};", self.name);
        fs::write(folder.join("root.rs"), root)?;
        Ok(folder.join("root.rs"))
    }

    fn compile(&self, folder: &Path) -> io::Result<()> {
        let (invocation, root) = (self.invocation, self.write_sources(folder)?);
        let mut rustc = Command::new(&invocation.rustc);
        rustc
            .args(["--crate-name", LIBRARY_SPECS, "--crate-type=lib"])
            .args(["--edition=2024", "--emit=metadata", "--cap-lints=allow"])
            .args(DUMP_FLAGS)
            .arg(format!("-Zdump-mir-dir={}", folder.display()))
            .arg(format!(
                "--remap-path-prefix={}=/rustc/refine-specs",
                folder.display()
            ))
            .args(invocation.target.iter().flat_map(|own| ["--target", own]))
            .args(invocation.search_paths.iter().flat_map(|path| ["-L", path]))
            .args(self.runtime.map(|_| format!("--cfg={CONTRACTS}")))
            .arg("--out-dir")
            .arg(folder)
            .arg(root)
            .env("RUSTC_BOOTSTRAP", "1");
        for feature in self.library.iter().flat_map(|own| &own.features) {
            rustc.arg(format!("--cfg=feature={feature:?}"));
        }
        for (name, file) in self.externs() {
            let mut dependency = OsString::from(format!("--extern={name}="));
            dependency.push(file);
            rustc.arg(dependency);
        }
        let output = rustc.output()?;
        if output.status.success() {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "the specs of {} do not compile: is refine-runtime of this tool's version?\n{}",
            self.name,
            String::from_utf8_lossy(&output.stderr)
        )))
    }

    /// Gives the file's MIR the names that the program's has.
    fn spelling(&self, folder: &Path) -> io::Result<Spelling> {
        let Some(library) = self.library else {
            return Ok(Spelling::default());
        };
        let spelling = Spelling {
            dependencies: [(self.name.to_owned(), library.id.clone())].into(),
            loaded: self.names.keys().cloned().collect(),
            ..Spelling::default()
        };
        let crates = library.metadata.with_file_name("");
        let mut spelling = definitions::added(
            spelling,
            &dump::bodies(folder, |_| true)?,
            self.invocation,
            &crates,
        )?;
        // Other programs share the result, and have other crates.
        spelling.loaded = spelling.definitions.keys().cloned().collect();
        Ok(spelling)
    }

    /// Replaces the MIR of all that is no contract with the declarations that it has.
    fn extract(&self, folder: &Path) -> io::Result<()> {
        let is_declaration = |file: &str| {
            !file.split('-').any(|part| part == CONTRACTS) || file.contains(crate::catalog::OF_TYPE)
        };
        let texts = dump::bodies(folder, is_declaration)?;
        let spelling = self.spelling(folder)?;
        let bodies = mir::read_specs(&texts, &spelling, self.names, self.invocation.pointer_bits)
            .map_err(|unsupported| io::Error::other(unsupported.what))?;
        let declaration = |body| Declaration::of(body, mir::is_parameter_of_spec);
        let mut all = Vec::from_iter(bodies.iter().filter_map(declaration));
        // Their versions have been compared already.
        all.retain(|declaration| !declaration.words.starts_with("versions"));
        for file in fs::read_dir(folder)? {
            let name = file?.file_name().to_string_lossy().into_owned();
            if name.starts_with(LIBRARY_SPECS) && is_declaration(&name) {
                fs::remove_file(folder.join(name))?;
            }
        }
        let bytes = postcard::to_stdvec(&(all, spelling)).map_err(io::Error::other)?;
        fs::write(folder.join(DECLARATIONS), bytes)
    }
}
