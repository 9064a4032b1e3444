//! Whether the compiler and the runtime are ones that this program knows.

use super::Failure;
use cargo_metadata::Artifact;
use std::ops::RangeInclusive;

const OWN: &str = env!("CARGO_PKG_VERSION");

/// The minor versions of Rust 1 whose MIR the tests have read.
const TESTED: RangeInclusive<u64> = 95..=97;

/// What the macros expand to is private, and may change with any version.
pub fn check_runtime(artifacts: &[Artifact]) -> Result<(), Failure> {
    let runtimes = artifacts.iter().filter(|artifact| {
        artifact.target.name == "refine" && artifact.package_id.repr.contains("refine-runtime")
    });
    let mut versions =
        runtimes.filter_map(|artifact| artifact.package_id.repr.rsplit(['@', '#']).next());
    versions
        .find(|&version| version != OWN)
        .map_or(Ok(()), |other| {
            Err(Failure::Other(format!(
                "this is cargo-refine {OWN}, but the package uses refine-runtime {other}: \
             depend on `refine-runtime = \"={OWN}\"`, or install refine-verify {other}"
            )))
        })
}

/// A warning, given what `rustc -V` prints.
pub fn doubt_about_compiler(version: &str) -> Option<String> {
    let minor = version
        .strip_prefix("rustc 1.")
        .and_then(|rest| rest.split('.').next()?.parse().ok());
    let (oldest, newest) = (TESTED.start(), TESTED.end());
    minor.is_none_or(|minor| !TESTED.contains(&minor)).then(|| {
        format!(
            "cargo-refine {OWN} is tested with Rust 1.{oldest} to 1.{newest}, and this is `{version}`: \
             update refine-verify, or run `cargo +1.{oldest} refine`. What it does not understand, it refuses"
        )
    })
}
