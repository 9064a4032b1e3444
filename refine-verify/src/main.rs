//! `cargo refine`.

fn main() -> std::process::ExitCode {
    refine_verify::run()
}
