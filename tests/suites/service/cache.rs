//! `examples/cache_server`.

use crate::gallery::Gallery;
use crate::{copy, serving, workspace};
use refine_tests::scratch;

const EXAMPLES: &[&str] = &["cache_server", "permit_pool"];

#[test]
fn racing_clients_lose_no_update_and_raise_no_alarm() {
    let workspace = workspace(scratch!("served"));
    copy(&workspace, EXAMPLES, "right", "");
    for (profile, folder) in [("dev", "debug"), ("release", "release")] {
        workspace.cargo(&["build", "--profile", profile]);
        let (server, options) = (
            workspace.binary(folder, "cache_server"),
            ["--shards", "3", "--max-connections", "12"],
        );
        serving::drive(&server, &options, ("pymemcache", "4.0.0"), "racing.py")
            .expect(0, "no update of 800 is lost");
    }
}

#[test]
fn each_fault_passes_the_ordinary_tests_and_is_rejected() {
    let gallery = Gallery::new(scratch!("gallery"), EXAMPLES, 7);
    gallery.passes_tests("p*");
    gallery.is_rejected();
}
