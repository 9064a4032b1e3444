//! Specs of libraries that users publish, their versions, and what a verdict says that it has left out.

use refine_tests::scratch;
use refine_tests::scratch::{Scratch, repository};
use std::fs;
use std::path::Path;

const LOCK: &str = "
pub struct Lock<T>(std::sync::Mutex<T>);
pub struct Held<'a, T>(std::sync::MutexGuard<'a, T>);
impl<T> Lock<T> {
    pub fn new(value: T) -> Self { Lock(value.into()) }
    pub fn take(&self) -> Held<'_, T> { Held(self.0.lock().unwrap()) }
}";

const SPECS: &str = r#"
use refine::prelude::*;
#[foreign(versions = "1.2")]
use latch as _;
#[foreign(lock)]
type Lock<T> = latch::Lock<T>;
#[foreign(guard(exclusive))]
type Held<'a, T> = latch::Held<'a, T>;
#[foreign(acquire(exclusive))]
fn take<T>(lock: &latch::Lock<T>) -> latch::Held<'_, T> { lock.take() }
"#;

const TAKES_TWICE: &str = "
use refine::prelude::*;
#[ensures(true)]
fn main() {
    let lock = latch::Lock::new(0);
    let _held = (lock.take(), lock.take());
}";

/// Adds a dependency that is not of the workspace.
fn depend(package: &Scratch, name: &str, version: &str, manifest: &str, source: &str) {
    package.write(
        &format!("outside/{name}/Cargo.toml"),
        &format!(
            "[package]\nname = {name:?}\nversion = {version:?}\nedition = \"2024\"\n{manifest}"
        ),
    );
    package.write(&format!("outside/{name}/src/lib.rs"), source);
    package.configure(
        "[dependencies]\n",
        &format!("[dependencies]\n{name} = {{ path = \"outside/{name}\" }}\n"),
    );
    package.configure(
        "[workspace]\n\n",
        "[workspace]\nexclude = [\"outside\"]\n\n",
    );
}

fn with_specs(package: Scratch, version: &str, is_published: bool) -> Scratch {
    let manifest = format!(
        "metadata.refine.specs = {is_published}\n[dependencies]\nlatch.path = \"../latch\"\nrefine-runtime.path = {:?}\n",
        repository().join("refine-runtime")
    );
    depend(&package, "latch", version, "", LOCK);
    // Cargo would take the tests' crates of one name and version for one.
    let own = format!("{version}-{is_published}");
    depend(&package, "latch-specs", &own, &manifest, SPECS);
    package.write("src/main.rs", TAKES_TWICE);
    package
}

#[test]
fn published_specs_hold_for_those_that_depend_on_them() {
    let package = with_specs(scratch!("published"), "1.2.5", true);
    package.refine(&["verify"]).expect(1, "error[double-lock]");
    let listed = package.refine(&["trust"]).stdout;
    assert!(
        listed.contains("specs of foreign functions and types (3)"),
        "{listed}"
    );
    assert!(listed.contains("latch_specs::Lock") && listed.contains("latch_specs::take"));
}

#[test]
fn other_dependencies_are_not_read() {
    let package = with_specs(scratch!("unpublished"), "1.2.5", false);
    package.refine(&["verify"]).expect(0, "with 0 assumptions");
}

#[test]
fn specs_for_another_version_are_left_out_with_a_warning() {
    let package = with_specs(scratch!("newer"), "2.0.0", true);
    // The second run finds the verdict in the cache.
    for _ in 0..2 {
        let warning = "are for `latch` ^1.2, and this is 2.0.0: its calls are unknown";
        package.refine(&["verify"]).expect(0, warning);
    }
}

#[test]
fn shipped_specs_are_only_for_their_versions_and_only_for_their_users() {
    let package = scratch!("old queue");
    package.configure("crossbeam = \"0.8\"\n", "");
    depend(&package, "crossbeam-queue", "0.1.0", "", LOCK);
    package.write(
        "src/main.rs",
        &TAKES_TWICE.replace("latch", "crossbeam_queue"),
    );
    let warning =
        "calls of `crossbeam_queue` are unknown: its specs are for ^0.3.5, and this is 0.1.0";
    package.refine(&["verify"]).expect(0, warning);
    package.write("src/main.rs", "#[refine::ensures(true)]\nfn main() {}");
    assert!(!package.refine(&["verify"]).stderr.contains("warning"));
}

#[test]
fn the_manual_declares_the_spin_lock_in_few_lines_as_it_is_tested() {
    let read = |path| fs::read_to_string(repository().join(path)).unwrap();
    let (page, test) = (
        read("docs/libraries.md"),
        read("tests/programs/crates/spin.rs"),
    );
    let example = page.split("```").nth(1).unwrap().trim_start_matches("rust");
    assert!(example.lines().count() <= 30);
    for line in example.lines() {
        assert!(test.contains(line), "{line}");
    }
}

#[test]
fn the_verdict_says_what_it_leaves_out() {
    let package = scratch!("omissions");
    package.write(
        "src/main.rs",
        "use refine::prelude::*;
        fn halved(n: u32) -> u32 { n / 2 }
        fn digits(n: u32) -> u32 { if n < 10 { 1 } else { digits(n / 10) + 1 } }
        #[ensures(true)]
        fn main() { digits(halved(std::process::id())); }",
    );
    let counts = "deadlocks, panics in 1 function, 1 call with no spec, other arguments of 1 inlined function";
    // The second run finds the verdict in the cache.
    for _ in 0..2 {
        package.refine(&["verify"]).expect(0, counts);
    }
    let summary = package
        .refine(&["verify", "--message-format=json"])
        .json()
        .pop()
        .unwrap();
    for field in [
        "unchecked_functions",
        "calls_without_spec",
        "functions_for_callers_only",
    ] {
        assert_eq!(summary[field], 1, "{summary}");
    }
    assert_eq!(summary["deadlocks_checked"], false);
    let listed = package.refine(&["trust"]).stdout;
    assert!(
        listed.contains("digits: it is recursive") && listed.contains(": halved"),
        "{listed}"
    );

    package
        .refine(&["verify", "--strict"])
        .expect(1, "the panics of `digits` are not checked");
    package.configure(
        "[workspace]",
        "[package.metadata.refine]\nstrict = true\n\n[workspace]",
    );
    package
        .refine(&["verify"])
        .expect(1, "`process::id` has no spec");
}

fn sources(folder: &Path) -> Vec<String> {
    let paths = fs::read_dir(folder).unwrap().map(|own| own.unwrap().path());
    paths
        .flat_map(|path| match path.is_dir() {
            true => sources(&path),
            false => vec![fs::read_to_string(path).unwrap()],
        })
        .collect()
}

#[test]
fn library_paths_stay_in_spec_files() {
    let verifier = repository().join("refine-verify");
    let files = fs::read_dir(verifier.join("specs")).unwrap();
    let names = files.map(|own| own.unwrap().file_name().into_string().unwrap());
    let code = sources(&verifier.join("src")).concat();
    let count = |name: &str| {
        code.matches(&format!("\"{}::", name.trim_end_matches(".rs")))
            .count()
    };
    let spelt: usize = names
        .chain(["core".into(), "alloc".into()])
        .map(|name| count(&name))
        .sum();
    assert!((1..=40).contains(&spelt), "{spelt}");
}
