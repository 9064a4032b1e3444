//! The cache server: with another project's client, and with each fault of its gallery.

use refine_tests::scratch;
use refine_tests::scratch::{Scratch, execute, repository};
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Command, Stdio};

fn run(command: &mut Command) {
    assert!(command.status().unwrap().success(), "{command:?}");
}

/// Copies the server and its pool to `folder`, under names that end in `suffix`.
fn copy(workspace: &Scratch, folder: &str, suffix: &str) {
    let examples = workspace.root.join(folder).join("examples");
    fs::create_dir_all(&examples).unwrap();
    for name in ["cache_server", "permit_pool"] {
        run(Command::new("cp")
            .arg("-Rp")
            .arg(repository().join("examples").join(name))
            .arg(&examples));
        let manifest =
            fs::read_to_string(repository().join(format!("examples/{name}/Cargo.toml"))).unwrap();
        let renamed = manifest
            .replacen(&format!("\"{name}\""), &format!("\"{name}{suffix}\""), 1)
            .replace(
                "{ path",
                &format!("{{ package = \"permit_pool{suffix}\", path"),
            );
        let library = if name == "permit_pool" {
            "[lib]\nname = \"permit_pool\"\ndoctest = false\n"
        } else {
            ""
        };
        workspace.write(
            &format!("{folder}/examples/{name}/Cargo.toml"),
            &(renamed + library),
        );
    }
    let tests = format!("{folder}/examples/cache_server/tests/protocol.rs");
    let source = fs::read_to_string(workspace.root.join(&tests)).unwrap();
    workspace.write(
        &tests,
        &source.replace("EXE_cache_server", &format!("EXE_cache_server{suffix}")),
    );
}

fn workspace(workspace: Scratch) -> Scratch {
    let runtime = repository().join("refine-runtime");
    workspace.write("Cargo.toml", &format!(
        "[workspace]\nresolver = \"3\"\nmembers = [\"*/examples/*\"]\npackage.edition = \"2024\"\n\
         dependencies = {{ parking_lot = \"0.12\", refine-runtime.path = {runtime:?} }}\n[profile.dev]\ndebug = false\n"
    ));
    workspace
}

#[test]
fn racing_clients_lose_no_update_and_raise_no_alarm() {
    let packages = Path::new(env!("CARGO_TARGET_TMPDIR")).join("python");
    if !packages.join("pymemcache").exists() {
        run(Command::new("python3")
            .args([
                "-m",
                "pip",
                "install",
                "-q",
                "pymemcache==4.0.0",
                "--target",
            ])
            .arg(&packages));
    }
    let workspace = workspace(scratch!("served"));
    copy(&workspace, "right", "");
    for (profile, folder) in [("dev", "debug"), ("release", "release")] {
        workspace.cargo(&["build", "--profile", profile]);
        let mut server = Command::new(workspace.binary(folder, "cache_server"))
            .args([
                "--listen",
                "127.0.0.1:0",
                "--shards",
                "3",
                "--max-connections",
                "12",
            ])
            .env("RUST_LOG", "info")
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut log, mut first, mut rest) = (
            BufReader::new(server.stderr.take().unwrap()),
            String::new(),
            String::new(),
        );
        // A debug build first names the invariants that only a proof can check.
        while !first.contains("listening") {
            assert!(log.read_line(&mut first).unwrap() > 0, "{first}");
        }
        let script = repository().join("tests/clients/racing.py");
        let clients = execute(
            Path::new("env"),
            &[
                &format!("PYTHONPATH={}", packages.display()),
                "python3",
                script.to_str().unwrap(),
                first.split_whitespace().last().unwrap(),
            ],
            b"",
        );
        let is_alive = server.try_wait().unwrap().is_none();
        server.kill().unwrap();
        server.wait().unwrap();
        log.read_to_string(&mut rest).unwrap();
        assert!(is_alive && rest.is_empty(), "{profile}: {rest}");
        clients.expect(0, "no update of 800 is lost");
    }
}

#[test]
fn each_fault_passes_the_ordinary_tests_and_is_rejected() {
    let workspace = workspace(scratch!("gallery"));
    let mut faults = Vec::new();
    for patch in fs::read_dir(repository().join("examples/cache_server/faults")).unwrap() {
        let patch = patch.unwrap().path();
        let (name, text) = (
            patch.file_stem().unwrap().to_str().unwrap(),
            fs::read_to_string(&patch).unwrap(),
        );
        copy(&workspace, name, &format!("_{name}"));
        let folder = workspace.root.join(name);
        run(Command::new("git")
            .arg("apply")
            .arg(&patch)
            .current_dir(&folder)
            .env("GIT_CEILING_DIRECTORIES", &workspace.root));
        let owner = if text.contains("+++ b/examples/permit_pool") {
            "permit_pool"
        } else {
            "cache_server"
        };
        faults.push((format!("{owner}_{name}"), text));
    }
    assert_eq!(faults.len(), 7);
    let packages = Vec::from_iter(faults.iter().flat_map(|(package, _)| ["-p", package]));
    let unchecked = "profile.dev.package.refine-runtime.debug-assertions=false";
    workspace.cargo(
        &[
            &["test", "--test", "p*", "--config", unchecked],
            &packages[..],
        ]
        .concat(),
    );
    let lines = workspace
        .refine(&[&["verify", "--message-format=json"], &packages[..]].concat())
        .json();
    for (package, patch) in &faults {
        let own = lines.iter().filter(|line| {
            line["package_id"]
                .as_str()
                .is_some_and(|id| id.contains(package))
        });
        let messages = Vec::from_iter(own.filter_map(|line| line["message"]["rendered"].as_str()));
        let mut expected = patch
            .lines()
            .filter_map(|line| line.strip_prefix("Expect: "));
        assert!(
            messages.len() == 1 && expected.all(|text| messages[0].contains(text)),
            "{package}:\n{}",
            messages.concat()
        );
    }
}
