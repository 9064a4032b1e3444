//! `cargo-refine` once more: cargo tells a test only the paths of its own package's binaries.

fn main() -> std::process::ExitCode {
    // A package with this file has solvers that crash.
    let is_solver = std::env::args_os().any(|argument| argument == "--solve-for-cargo-refine");
    if is_solver && std::path::Path::new("solvers_crash").exists() {
        std::process::abort();
    }
    refine_verify::run()
}
