//! `cargo-refine` once more: cargo tells a test only the paths of its own package's binaries.

fn main() -> std::process::ExitCode {
    refine_verify::run()
}
