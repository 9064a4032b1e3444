//! Runs a server, and a script of clients in Python against it.

use refine_tests::scratch::{Run, execute, repository};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Command, Stdio};

/// `library` is the client's package and version. The server must outlive the script, and log nothing meanwhile.
pub fn drive(server: &Path, options: &[&str], library: (&str, &str), script: &str) -> Run {
    let (name, version) = library;
    let packages = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("python_{name}"));
    if !packages.join(name).exists() {
        let install = [
            "-m",
            "pip",
            "install",
            "-q",
            &format!("{name}=={version}"),
            "--target",
        ];
        super::run(Command::new("python3").args(install).arg(&packages));
    }
    let mut process = Command::new(server)
        .args(["--listen", "127.0.0.1:0"])
        .args(options)
        .env("RUST_LOG", "info")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut log = BufReader::new(process.stderr.take().unwrap());
    let (mut first, mut rest) = (String::new(), String::new());
    // A debug build first names the invariants that only a proof can check.
    while !first.contains("listening") {
        assert!(log.read_line(&mut first).unwrap() > 0, "{first}");
    }
    let script = repository().join("tests/clients").join(script);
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
    let is_alive = process.try_wait().unwrap().is_none();
    process.kill().unwrap();
    process.wait().unwrap();
    log.read_to_string(&mut rest).unwrap();
    assert!(
        is_alive && rest.is_empty(),
        "{server:?} {options:?}: {rest}"
    );
    clients
}
