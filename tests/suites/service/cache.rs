//! `examples/cache_server`.

use super::gallery::Gallery;
use super::{copy, serving, workspace};
use refine_tests::scratch;

const EXAMPLES: &[&str] = &["cache_server", "permit_pool"];

#[test]
fn racing_clients_lose_no_update_and_raise_no_alarm() {
    race("dev", "debug");
}

#[test]
#[ignore = "long: run it with `scripts/test -- --ignored`"]
fn racing_clients_lose_no_update_in_a_release_build() {
    race("release", "release");
}

fn race(profile: &str, folder: &str) {
    let workspace = workspace(scratch!(&format!("served_{folder}")));
    copy(&workspace, EXAMPLES, "right", "");
    workspace.cargo(&["build", "--profile", profile]);
    let (server, options) = (
        workspace.binary(folder, "cache_server"),
        ["--shards", "3", "--max-connections", "12"],
    );
    serving::drive(&server, &options, ("pymemcache", "4.0.0"), "racing.py")
        .expect(0, "no update of 800 is lost");
}

#[test]
fn each_fault_is_rejected() {
    Gallery::new(scratch!("gallery"), EXAMPLES, 7).is_rejected();
}

#[test]
#[ignore = "long: run it with `scripts/test -- --ignored`"]
fn each_fault_passes_the_ordinary_tests() {
    Gallery::new(scratch!("gallery_tested"), EXAMPLES, 7).passes_tests("p*");
}
