//! Settings, the user's environment and tools, and `init`.

use refine_tests::scratch;
use refine_tests::scratch::{Run, Scratch, repository};
use std::fs;

const WRONG: &str =
    "#[refine::ensures(result > n)]\nfn after(n: u8) -> u8 { n }\nfn main() { after(1); }\n";

fn read(package: &Scratch, path: &str) -> String {
    fs::read_to_string(package.root.join(path)).unwrap()
}

#[test]
fn init_adds_a_working_model_and_overwrites_nothing() {
    let package = scratch!("started");
    let _ = fs::remove_dir_all(package.root.join("src"));
    package.configure("refine-runtime =", "# refine-runtime =");
    let main = "//! Mine.\n\n// Its start.\nfn main() {}\n";
    package.write("src/main.rs", main);
    package.write("src/model.rs", "// Mine too.");
    package.refine(&["init"]).expect(0, "Created");
    assert_eq!(read(&package, "src/model.rs"), "// Mine too.");
    assert_eq!(
        read(&package, "src/main.rs").replace("mod refine_model;\n\n", ""),
        main
    );
    package.refine(&["verify"]).expect(0, "Proved");
    package.cargo(&["test"]);

    let edited = read(&package, "src/refine_model.rs").replace("next += 1", "next += 2");
    package.write("src/refine_model.rs", &edited);
    package.refine(&["init"]).expect(0, "Kept");
    assert_eq!(read(&package, "src/refine_model.rs"), edited);
    package.refine(&["verify"]).expect(1, "error[invariant]");
}

#[test]
fn settings_are_read_and_mistakes_in_them_are_named() {
    let verify = |settings: &str| {
        let package = scratch!("settings");
        package.write(
            "src/main.rs",
            "fn main() { refine::assume!(1 < 2); refine::prove!(true); }",
        );
        package.configure(
            "[features]",
            &format!("[workspace.metadata.refine]\ndeny-assumptions = true\n[package.metadata.refine]\n{settings}\n[features]"),
        );
        package.refine(&["verify"])
    };
    verify("version = 1").expect(1, "error[assumption]");
    let folder = scratch!("settings").root.join("kept");
    let _ = fs::remove_dir_all(&folder);
    verify("deny-assumptions = false\nsolver-limit = 2\ncache-dir = 'kept'").expect(0, "Proved");
    assert!(folder.is_dir());
    verify("deny_assumption = true").expect(2, "did you mean `deny-assumptions`?");
    verify("solver-limit = 0").expect(2, "from 1 to 10");
    verify("version = 2\nlater = 1").expect(2, "update refine-verify");
}

#[test]
fn columns_are_right_whatever_the_text_looks_like() {
    let package = scratch!("odd text");
    let source = "\u{feff}#[refine::ensures(true)]\r\nfn größe(maß: u8) -> u8 {\r\n\tlet 名 = maß;\t名 + 1\r\n}\r\nfn main() { größe(1); }";
    package.write("src/bin/ein größerer.rs", source);
    package.configure(
        "[features]",
        "[[bin]]\nname = \"odd\"\npath = \"src/bin/ein größerer.rs\"\n[features]",
    );
    let run = package.refine(&["verify", "--message-format=json", "--sarif", "found.sarif"]);
    let (lines, start) = (run.json(), source.find("名 + 1").unwrap());
    let span = &lines[0]["message"]["spans"][0];
    assert_eq!(
        ["line_start", "column_start", "byte_start"].map(|field| &span[field]),
        [3, 15, start]
    );
    run.expect(1, "maß = 255");

    let log: serde_json::Value = serde_json::from_str(&read(&package, "found.sarif")).unwrap();
    let (result, rule) = (
        &log["runs"][0]["results"][0],
        &log["runs"][0]["tool"]["driver"]["rules"][0],
    );
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        [&log["version"], &result["ruleId"], &rule["id"]],
        ["2.1.0", "overflow", "overflow"]
    );
    assert_eq!(
        place["artifactLocation"]["uri"],
        "src/bin/ein%20gr%C3%B6%C3%9Ferer.rs"
    );
    assert_eq!(
        [
            &place["region"]["startLine"],
            &place["region"]["startColumn"]
        ],
        [3, 15]
    );
}

#[test]
fn the_ordinary_build_stays_fresh_and_colours_are_the_users() {
    let package = scratch!("undisturbed");
    package.write("src/main.rs", WRONG);
    package.cargo(&["build"]);
    let verify = |variable| {
        Run::of(
            package
                .prepared(&package.verifier, &["verify", "-q"])
                .env("CLICOLOR_FORCE", "1")
                .env(variable, "1"),
        )
    };
    assert!(
        verify("CLICOLOR").stderr.contains('\u{1b}')
            && !verify("NO_COLOR").stderr.contains('\u{1b}')
    );
    let build = Run::of(&mut package.prepared(env!("CARGO"), &["build"]));
    assert!(
        build.stderr.contains("Finished") && !build.stderr.contains("Compiling"),
        "{}",
        build.stderr
    );
}

/// Flags make cargo build every dependency anew, so an empty crate stands in for the runtime.
fn with_an_empty_runtime(package: Scratch, version: &str) -> Scratch {
    let manifest = read(&package, "Cargo.toml");
    let (head, _) = manifest.split_once("[dependencies]").unwrap();
    package.write(
        "Cargo.toml",
        &format!("{head}[dependencies]\nrefine-runtime.path = \"runtime\""),
    );
    package.write(
        "runtime/Cargo.toml",
        &format!("[package]\nname = \"refine-runtime\"\nversion = \"{version}\"\nedition = \"2024\"\n[lib]\nname = \"refine\""),
    );
    package.write("runtime/src/lib.rs", "");
    package
}

#[test]
fn another_version_of_the_runtime_is_named() {
    let package = with_an_empty_runtime(scratch!("mismatched"), "0.0.7");
    package.write("src/main.rs", "fn main() {}");
    package
        .refine(&["verify"])
        .expect(2, "or install refine-verify 0.0.7");
}

#[test]
fn the_users_flags_wrapper_and_compiler_are_used() {
    let package = scratch!("flagged");
    let manifest = read(&package, "Cargo.toml");
    package.write(
        "Cargo.toml",
        manifest.split_once("[dependencies]").unwrap().0,
    );
    package.write(
        "src/main.rs",
        "#![allow(unexpected_cfgs)]\nfn main() {\n let lock = std::sync::Mutex::new(0); let _first = lock.lock();\n #[cfg(twice)] let _second = lock.lock(); }",
    );
    let _ = fs::remove_dir_all(package.root.join(".cargo"));
    let survey = |variables: &[(&str, &str)]| {
        Run::of(
            package
                .prepared(&package.verifier, &["survey"])
                .envs(variables.iter().copied()),
        )
    };
    let script = |name: &str, text: &str| {
        package.write("script", &format!("#!/bin/sh\n{text}"));
        Run::of(&mut package.prepared("install", &["script", name])).expect(0, "");
        package.root.join(name).display().to_string()
    };
    survey(&[]).expect(0, "");
    survey(&[("RUSTFLAGS", "--cfg twice")]).expect(1, "error[double-lock]");

    let wrapper = script("wrapper", "echo \"$@\" >> wrapped; exec \"$@\"");
    let is_wrapped_after_an_edit = |variables: &[(&str, &str)]| {
        package.write("wrapped", "");
        package.write("src/main.rs", &(read(&package, "src/main.rs") + "\n"));
        survey(variables).expect(0, "");
        read(&package, "wrapped").contains("--crate-name flagged")
    };
    assert!(is_wrapped_after_an_edit(&[("RUSTC_WRAPPER", &wrapper)]));
    package.write(
        ".cargo/config.toml",
        &format!("build.rustc-wrapper = {wrapper:?}"),
    );
    assert!(is_wrapped_after_an_edit(&[]));

    let later = script(
        "later",
        "case $1 in -V | -vV) rustc $1 | sed 's/1[.][0-9]*[.]/1.999./';; *) exec rustc \"$@\";; esac",
    );
    survey(&[("RUSTC", &later)]).expect(0, "and this is `rustc 1.999.");

    package.write(".cargo/config.toml", "build.rustflags = ['--cfg', 'twice']");
    survey(&[]).expect(1, "error[double-lock]");
}

#[test]
fn a_missing_z3_stops_the_build_with_advice() {
    let package = scratch!("no_z3");
    let manifest = read(&package, "Cargo.toml");
    package.write(
        "Cargo.toml",
        &format!(
            "{}[build-dependencies]\npkg-config = \"0.3\"",
            manifest.split_once("[dependencies]").unwrap().0
        ),
    );
    package.write(
        "build.rs",
        &fs::read_to_string(repository().join("refine-verify/build.rs")).unwrap(),
    );
    package.write("src/lib.rs", "");
    package.write("specs/none.rs", "");
    package.write(
        "script",
        "#!/bin/sh\ncase \"$*\" in *-lz3*) exit 1;; esac; exec cc \"$@\"",
    );
    Run::of(&mut package.prepared("install", &["script", "linker"])).expect(0, "");
    let setting = format!(
        "target.'cfg(all())'.linker={:?}",
        package.root.join("linker")
    );
    Run::of(
        package
            .prepared(env!("CARGO"), &["check", "--config", &setting])
            .env("Z3_NO_PKG_CONFIG", "1"),
    )
    .expect(101, "Z3's library is missing. Install `libz3-dev`");
}
