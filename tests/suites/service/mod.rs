//! The two services: with another project's client, and with each fault of their galleries.

mod cache;
mod gallery;
mod jobs;
mod serving;

use refine_tests::scratch::{Scratch, repository};
use std::fs;
use std::process::Command;

fn run(command: &mut Command) {
    assert!(command.status().unwrap().success(), "{command:?}");
}

/// Copies `examples` to `folder`, under names that end in `suffix`.
fn copy(workspace: &Scratch, examples: &[&str], folder: &str, suffix: &str) {
    let copies = workspace.root.join(folder).join("examples");
    fs::create_dir_all(&copies).unwrap();
    for name in examples {
        let original = repository().join("examples").join(name);
        run(Command::new("cp").arg("-Rp").arg(&original).arg(&copies));
        let mut manifest = fs::read_to_string(original.join("Cargo.toml"))
            .unwrap()
            .replacen(&format!("\"{name}\""), &format!("\"{name}{suffix}\""), 1);
        for library in examples {
            let renamed = format!("{library} = {{ package = \"{library}{suffix}\",");
            manifest = manifest.replace(&format!("{library} = {{"), &renamed);
        }
        if original.join("src/lib.rs").exists() {
            manifest += &format!("[lib]\nname = \"{name}\"\ndoctest = false\n");
        }
        workspace.write(&format!("{folder}/examples/{name}/Cargo.toml"), &manifest);
        for test in fs::read_dir(copies.join(name).join("tests")).unwrap() {
            let test = test.unwrap().path();
            let source = fs::read_to_string(&test).unwrap();
            let source = source.replace(&format!("EXE_{name}"), &format!("EXE_{name}{suffix}"));
            workspace.write(test.to_str().unwrap(), &source);
        }
    }
}

fn workspace(workspace: Scratch) -> Scratch {
    let runtime = repository().join("refine-runtime");
    workspace.write("Cargo.toml", &format!(
        "[workspace]\nresolver = \"3\"\nmembers = [\"*/examples/*\"]\npackage.edition = \"2024\"\n\
         dependencies = {{ parking_lot = \"0.12\", refine-runtime.path = {runtime:?}, serde_json = \"1\" }}\n[profile.dev]\ndebug = false\n"
    ));
    workspace
}
