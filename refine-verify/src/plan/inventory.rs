//! Where a crate makes threads, locks, atomics and channels, and where it does I/O.

use crate::catalog::intrinsic::StreamUse;
use crate::catalog::{Catalog, Class, Intrinsic, Operation, Primitive};
use crate::mir::{Crate, FnPath, Resolution, Ty};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concern {
    Threads,
    Locks,
    Atomics,
    Channels,
    Io,
}

pub struct Site {
    pub concern: Concern,
    pub what: String,
    pub at: Span,
}

pub fn inventory(krate: &Crate, catalog: &Catalog) -> Vec<Site> {
    let bodies = krate
        .ids()
        .map(|id| krate.body(id))
        .filter(|body| !body.is_in_library);
    let mut sites: Vec<Site> = bodies
        .flat_map(|body| {
            body.calls().filter_map(|(block, call, path)| {
                let result = body.type_of(&call.destination);
                let is_foreign = matches!(krate.resolve(path), Resolution::Maybe([]));
                let concern = concern(catalog, path, &result).filter(|_| is_foreign)?;
                let what = match (concern, catalog.entry(path).map(|entry| entry.operation)) {
                    (Concern::Locks | Concern::Atomics, _) => result
                        .to_string()
                        .replace("RawMutex, ", "")
                        .replace("RawRwLock, ", ""),
                    (_, Some(Operation::Intrinsic(Intrinsic::StreamUse(StreamUse::Print)))) => {
                        "print!".to_owned()
                    }
                    (
                        _,
                        Some(Operation::Intrinsic(Intrinsic::StreamUse(StreamUse::PrintError))),
                    ) => "eprint!".to_owned(),
                    _ => path.name.to_string(),
                };
                Some(Site {
                    concern,
                    what,
                    at: body.blocks[block.0].span.clone(),
                })
            })
        })
        .collect();
    sites.sort_by(|a, b| (a.concern, &a.at).cmp(&(b.concern, &b.at)));
    sites
}

fn concern(catalog: &Catalog, path: &FnPath, result: &Ty) -> Option<Concern> {
    match (catalog.primitive(path), catalog.class(result)) {
        _ if catalog.attributes(result).local => None,
        (Some(Primitive::Spawn { .. }), _) => Some(Concern::Threads),
        (Some(Primitive::New { .. }), Some(Class::Lock)) => Some(Concern::Locks),
        (Some(Primitive::New { .. }), Some(Class::Atomic)) => Some(Concern::Atomics),
        (Some(Primitive::New { .. }), _) => Some(Concern::Channels),
        _ => by_its_words(&path.name),
    }
}

/// No proof rests on the inventory, so it also lists what has no spec but is named as such things are.
fn by_its_words(name: &str) -> Option<Concern> {
    const WAITS: [&str; 8] = [
        "Mutex",
        "RwLock",
        "Condvar",
        "Barrier",
        "Once",
        "OnceLock",
        "LazyLock",
        "Semaphore",
    ];
    const STREAMS: [&str; 8] = [
        "_", "std", "Stdin", "Stdout", "Read", "Write", "BufRead", "Async",
    ];
    Some(match Vec::from_iter(name.split("::"))[..] {
        [.., function] if function.starts_with("spawn") => Concern::Threads,
        [.., owner, function]
            if function.ends_with("new") && WAITS.iter().any(|own| owner.ends_with(own)) =>
        {
            Concern::Locks
        }
        [.., owner, "new"] if owner.starts_with("Atomic") => Concern::Atomics,
        [
            ..,
            "channel" | "unbounded_channel" | "bounded" | "unbounded",
        ] => Concern::Channels,
        [_, "fs" | "net" | "os", ..] | [_, "process", .., "Command", _] => Concern::Io,
        [_, "io", ref rest @ ..]
            if rest
                .iter()
                .any(|item| STREAMS.iter().any(|own| item.starts_with(own))) =>
        {
            Concern::Io
        }
        _ => return None,
    })
}
