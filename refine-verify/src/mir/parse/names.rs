//! One name for each library item, whichever re-export rustc prints.

use crate::mir::{Ty, TyKind};

/// The crates whose items the verifier knows by name.
pub const KNOWN_CRATES: [&str; 10] = [
    "std",
    "core",
    "alloc",
    "refine",
    "parking_lot",
    "lock_api",
    "crossbeam",
    "crossbeam_utils",
    "crossbeam_channel",
    "crossbeam_queue",
];

pub fn canonical(segments: &[&str]) -> String {
    let known = |krate: &str, rest: &[&str]| [&[krate], rest].concat().join("::");
    match segments {
        ["std", "sync", "mpmc", error] if error.ends_with("Error") => {
            known("std::sync::mpsc", &[error])
        }
        ["core" | "alloc", rest @ ..] => known("std", rest),
        // These do nothing to a proof, and count as any other crate.
        ["refine", "checks" | "explore", rest @ ..] => known("refine_tools", rest),
        ["refine", rest @ .., _] => {
            let modules = rest
                .iter()
                .take_while(|name| !name.starts_with(char::is_uppercase))
                .count();
            known("refine", &segments[1 + modules..])
        }
        ["parking_lot", "lock_api", rest @ ..] => known("lock_api", rest),
        ["crossbeam", "scope"] => "crossbeam_utils::thread::scope".into(),
        ["crossbeam", "thread" | "atomic" | "sync", ..] => known("crossbeam_utils", &segments[1..]),
        ["crossbeam", "crossbeam_utils", rest @ ..] => known("crossbeam_utils", rest),
        ["crossbeam", "crossbeam_channel" | "channel", rest @ ..] => {
            known("crossbeam_channel", rest)
        }
        ["crossbeam", "crossbeam_queue" | "queue", rest @ ..] => known("crossbeam_queue", rest),
        // std has no path to these, so they go by any crate's re-export of `core`.
        [_, .., "fmt", "rt", "Argument"] => "std::fmt::rt::Argument".into(),
        [_, .., "fmt", "rt", "Argument", method] => known("std::fmt::rt::Argument", &[method]),
        [_, .., "panicking", item] => known("std::panicking", &[item]),
        _ => segments.join("::"),
    }
}

/// Only `core` and `alloc` can give a primitive type methods, whichever crate's re-export `module` goes through.
pub fn module_of_primitive(owner: &Ty, module: &[String]) -> Option<Vec<String>> {
    let own = match owner.kind() {
        TyKind::Bool => "bool",
        TyKind::Char => "char",
        TyKind::Int(_) => "num",
        TyKind::Str => "str",
        TyKind::Array(..) => "array",
        TyKind::Slice(_) => "slice",
        TyKind::RawPointer(_) => "ptr",
        _ => return None,
    };
    if matches!(module.first()?.as_str(), "std" | "core" | "alloc") {
        return None;
    }
    let inner = module
        .rsplit(|name| name == own)
        .next()
        .filter(|inner| inner.len() < module.len());
    Some([&["core".into(), own.into()], inner.unwrap_or_default()].concat())
}
