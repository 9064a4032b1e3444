//! `cargo install` into an empty folder gives a verifier that works on a project outside the checkout.

use refine_tests::scratch::{Run, repository};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::{env, fs};

/// Both build a binary at one path.
static TURN: Mutex<()> = Mutex::new(());

/// The builds go to the folders of the other tests, which have most of the dependencies.
fn shell(folder: &Path, script: &str) -> Run {
    let tools = env::split_paths(&env::var_os("PATH").unwrap()).collect::<Vec<_>>();
    let path = env::join_paths([folder.join("installed/bin")].into_iter().chain(tools)).unwrap();
    let run = Run::of(
        Command::new("bash")
            .args(["-euo", "pipefail", "-c", script])
            .current_dir(folder)
            .env("PATH", path)
            .env("CARGO_PROFILE_DEV_DEBUG", "line-tables-only")
            .env("CARGO_INCREMENTAL", "0")
            .env("CHECKOUT", repository())
            .env(
                "BUILT",
                Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap(),
            )
            .env(
                "CARGO_TARGET_DIR",
                Path::new(env!("CARGO_TARGET_TMPDIR")).join("target"),
            ),
    );
    run.expect(0, "");
    run
}

/// With a copy of the repository's files in `source`.
fn outside(name: &str) -> PathBuf {
    let folder = env::temp_dir().join(format!("refine install from {name} {}", std::process::id()));
    fs::create_dir_all(folder.join("source")).unwrap();
    shell(
        &folder,
        r#"
        tar -C "$CHECKOUT" --exclude=target --exclude=.git -c . | tar -C source -x
        cargo new -q --vcs none project
        cp source/Cargo.lock project"#,
    );
    folder
}

#[test]
#[ignore = "long: run it with `scripts/test -- --ignored`"]
fn from_a_git_url() {
    let (_turn, folder) = (TURN.lock(), outside("git"));
    shell(&folder, r#"
        git -C source init -q
        git -C source add .
        git -C source -c user.name=test -c user.email=test@example.com commit -qm all
        cargo install --debug --locked --root installed --target-dir "$BUILT" --git "file://${PWD// /%20}/source" refine-verify
        cd project
        cargo refine init
        grep -q 'git = "file:' Cargo.toml
        cargo refine verify"#).expect(0, "Proved");
    fs::remove_dir_all(folder).unwrap();
}

#[test]
#[ignore = "long: run it with `scripts/test -- --ignored`"]
fn from_packages() {
    let (_turn, folder) = (TURN.lock(), outside("packages"));
    shell(&folder, r#"
        cargo package --manifest-path source/Cargo.toml --no-verify --target-dir . -p refine-macros -p refine-runtime -p refine-verify
        rm -r source
        for crate in package/*.crate; do tar -xf "$crate"; done
        for crate in refine-*; do test -s "$crate/LICENSE-MIT" -a -s "$crate/LICENSE-APACHE" -a -s "$crate/README.md"; done
        cargo install --debug --locked --root installed --target-dir "$BUILT" --path refine-verify-*
        rm -r refine-verify-*
        cd project
        echo 'refine-runtime = "*"' >> Cargo.toml
        { echo '[patch.crates-io]'; for name in macros runtime; do echo "refine-$name.path = '$(echo ../refine-$name-*)'"; done; } >> Cargo.toml
        cargo refine init
        cargo refine verify"#).expect(0, "Proved");
    fs::remove_dir_all(folder).unwrap();
}
