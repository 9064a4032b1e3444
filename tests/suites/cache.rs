//! A cached proof does not outlive what it depends on, and a damaged cache only costs time.

use refine_tests::scratch;
use refine_tests::scratch::{Run, Scratch, newer_toolchains};
use serde_json::Value;
use std::{fs, thread};

const PROGRAM: &str = "use refine::prelude::*;
#[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
    #[action] fn bump(s: &mut State) { require!(s.count < 1); s.count += 1; } }
const STEP: u8 = 100;
type Wide = u16;
#[ensures(result <= 155)] fn bounded(n: u8) -> u8 { n / 2 }
fn inlined(n: u8) -> u8 { n }
#[ensures(true)] fn by_contract(n: u8) -> u8 { bounded(n) + 100 }
#[ensures(true)] fn by_body(a: bool) -> u8 { inlined(a as u8) + 200 }
#[ensures(true)] fn by_constant(n: u8) -> u8 { inlined(n.min(155)) + STEP }
#[ensures(true)] fn by_type(n: u8) -> Wide { Wide::from(n) * 2 }
#[ensures(!result)] fn by_feature(_n: u8) -> bool { cfg!(feature = \"extra\") }
#[ensures(!result)] fn by_profile() -> bool { cfg!(debug_assertions) }
#[ensures(result == 7)] fn by_dependency(_n: u16) -> u8 { library::seven() }
fn main() { let mut count = start!(tally { count: 0 }, shares(count)); next!(tally::bump(), with(count)); }";

/// Libraries of one version would share a place in the target folder.
fn package(package: Scratch, version: u8) -> Scratch {
    package.configure(
        "[dependencies]\n",
        "[dependencies]\nlibrary.path = \"library\"\n",
    );
    package.configure(
        "[features]",
        "[profile.release.package.library]\n[features]\ndefault = []",
    );
    package.write(
        "library/Cargo.toml",
        &format!("[package]\nname = \"library\"\nversion = \"0.0.{version}\"\nedition = \"2024\""),
    );
    package.write("library/src/lib.rs", "pub fn seven() -> u8 { 7 }");
    package.write("src/main.rs", PROGRAM);
    let _ = fs::remove_dir_all(package.root.join("proofs"));
    package
}

const CACHED: &[&str] = &["verify", "--message-format=json", "--cache-dir=proofs"];
const UNCACHED: &[&str] = &["verify", "--message-format=json", "--no-cache"];

fn verdicts(run: &Run) -> Vec<Value> {
    let mut lines = run.json();
    lines.last_mut().unwrap()["cached"] = Value::Null;
    lines
}

#[test]
fn cached_and_uncached_verdicts_agree_after_each_kind_of_edit() {
    let package = package(scratch!("edited"), 0);
    let edits = [
        ("src/main.rs", "<= 155", "<= 156"),
        ("src/main.rs", "{ n }", "{ if n == 1 { 99 } else { n } }"),
        ("src/main.rs", "= u16", "= u8"),
        ("src/main.rs", "u8 = 100", "u8 = 101"),
        ("src/main.rs", "count < 1", "count < 0"),
        ("Cargo.toml", "default = []", "default = [\"extra\"]"),
        (
            "Cargo.toml",
            "[profile.release.package.library]",
            "[profile.release.package.edited]\ndebug-assertions = true",
        ),
        ("library/src/lib.rs", "{ 7 }", "{ 8 }"),
    ];
    let first = package.refine(CACHED);
    assert_eq!((first.status, first.summary("cached")), (Some(0), 0));
    // Each edit is made and later undone.
    let mut order = Vec::from_iter((0..edits.len()).flat_map(|edit| [edit; 2]));
    fastrand::Rng::with_seed(37).shuffle(&mut order);
    let mut is_made = edits.map(|_| false);
    for edit in order {
        let (file, right, wrong) = edits[edit];
        let (from, to) = if is_made[edit] {
            (wrong, right)
        } else {
            (right, wrong)
        };
        is_made[edit] ^= true;
        package.write(
            file,
            &fs::read_to_string(package.root.join(file))
                .unwrap()
                .replace(from, to),
        );
        let cached = package.refine(CACHED);
        assert_eq!(
            verdicts(&cached),
            verdicts(&package.refine(UNCACHED)),
            "{to}"
        );
        assert_eq!(
            cached.summary("refuted") as usize,
            is_made.iter().filter(|&&is_made| is_made).count(),
            "{to}"
        );
        assert!(cached.summary("cached") > 0);
    }
    for toolchain in newer_toolchains() {
        assert_eq!(
            verdicts(&package.refine_with(&toolchain, CACHED)),
            verdicts(&package.refine_with(&toolchain, UNCACHED))
        );
    }
}

#[test]
fn an_edit_proves_again_only_what_it_can_change() {
    let package = package(scratch!("kept"), 1);
    let again = |source: &str| {
        package.write("src/main.rs", source);
        let run = package.refine(CACHED);
        run.summary("obligations") - run.summary("cached")
    };
    assert!(again(PROGRAM) > 10);
    assert_eq!(again(PROGRAM), 0);
    assert_eq!(
        again(&format!("// A comment moves every line.\n{PROGRAM}")),
        0
    );
    let own = |function| {
        package
            .refine(&["verify", "--message-format=json", function])
            .summary("obligations")
    };
    assert_eq!(again(&PROGRAM.replace("n / 2", "n / 3")), own("bounded"));
    assert_eq!(
        again(&PROGRAM.replace("{ n }", "{ n / 2 }")),
        own("by_body") + own("by_constant")
    );
}

#[test]
#[cfg(target_os = "linux")]
fn another_solver_or_verifier_starts_afresh() {
    let package = package(scratch!("replaced"), 2);
    package.refine(CACHED).expect(0, "");
    package.write(
        "version.c",
        "const char *Z3_get_full_version(void) { return \"another\"; }",
    );
    Run::of(&mut package.prepared("cc", &["-shared", "-fPIC", "version.c", "-o", "version.so"]))
        .expect(0, "");
    let other_solver = Run::of(
        package
            .prepared(&package.verifier, CACHED)
            .env("LD_PRELOAD", package.root.join("version.so")),
    );
    assert_eq!(
        (other_solver.status, other_solver.summary("cached")),
        (Some(0), 0)
    );

    // The verifier knows itself by the text of its prover.
    let copy = package.root.join("verifier");
    let edit = [
        "-pe",
        "s/Asks Z3. Nothing else/Asks Z4. Nothing else/",
        package.verifier.to_str().unwrap(),
    ];
    Run::of(
        package
            .prepared("perl", &edit)
            .stdout(fs::File::create(&copy).unwrap()),
    )
    .expect(0, "");
    let other_verifier = Run::of(
        &mut package.prepared(
            "sh",
            &[
                &[
                    "-c",
                    "cp verifier own && chmod +x own && ./own \"$@\"",
                    "sh",
                ],
                CACHED,
            ]
            .concat(),
        ),
    );
    assert_eq!(
        (other_verifier.status, other_verifier.summary("cached")),
        (Some(0), 0)
    );
}

#[test]
fn the_cache_survives_damage_a_move_and_runs_side_by_side() {
    let package = package(scratch!("damaged_cache"), 3);
    let folder = package.root.join("proofs");
    let [first, second] = thread::scope(|scope| {
        [(); 2]
            .map(|()| scope.spawn(|| package.refine(CACHED)))
            .map(|run| run.join().unwrap())
    });
    assert_eq!(
        (first.status, verdicts(&first)),
        (Some(0), verdicts(&second))
    );

    let moved = self::package(scratch!("moved_cache"), 4);
    fs::rename(&folder, moved.root.join("proofs")).unwrap();
    let elsewhere = moved.refine(CACHED);
    assert_eq!(
        elsewhere.summary("cached"),
        elsewhere.summary("obligations")
    );
    fs::rename(moved.root.join("proofs"), &folder).unwrap();

    for (number, entry) in fs::read_dir(&folder).unwrap().enumerate() {
        let path = entry.unwrap().path();
        let mut content = fs::read(&path).unwrap();
        match number % 2 {
            0 => content.truncate(20),
            _ => content.push(1),
        }
        fs::write(path, content).unwrap();
    }
    let redone = package.refine(CACHED);
    assert_eq!(
        (verdicts(&redone), redone.summary("cached")),
        (verdicts(&first), 0)
    );
    let unwritable = package.refine(&[
        "verify",
        "--message-format=json",
        "--cache-dir=Cargo.toml/proofs",
    ]);
    assert_eq!(verdicts(&unwritable), verdicts(&first));
}

#[test]
fn a_file_that_looks_old_to_cargo_is_read_anew() {
    let package = package(scratch!("put_back"), 5);
    for (content, status) in [("{ 7 }", 0), ("{ 8 }", 1)] {
        package.write(
            "library/src/lib.rs",
            &format!("pub fn seven() -> u8 {content}"),
        );
        let file = fs::File::options()
            .write(true)
            .open(package.root.join("library/src/lib.rs"))
            .unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
        package.refine(CACHED).expect(status, "refine-summary");
    }
}
