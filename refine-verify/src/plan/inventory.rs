//! Where a crate makes threads, locks, atomics and channels, and where it does I/O.

use super::is_lock_name;
use crate::mir::{Crate, FnPath};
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

pub fn inventory(krate: &Crate) -> Vec<Site> {
    let bodies = krate
        .ids()
        .map(|id| krate.body(id))
        .filter(|body| !body.is_in_library);
    let mut sites: Vec<Site> = bodies
        .flat_map(|body| {
            body.calls().filter_map(|(block, call, path)| {
                let concern = concern(path).filter(|_| krate.find(&path.name).is_none())?;
                let what = match (concern, &*path.name) {
                    (Concern::Locks | Concern::Atomics, _) => body
                        .type_of(&call.destination)
                        .to_string()
                        .replace("RawMutex, ", "")
                        .replace("RawRwLock, ", ""),
                    (_, "std::io::_print") => "print!".to_owned(),
                    (_, "std::io::_eprint") => "eprint!".to_owned(),
                    (_, name) => name.to_owned(),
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

fn concern(path: &FnPath) -> Option<Concern> {
    const IO: [&str; 9] = [
        "std::io::_",
        "std::io::std",
        "std::io::Read::",
        "std::io::Write::",
        "std::io::BufRead::",
        "std::fs::",
        "std::net::",
        "std::process::Command::",
        "std::os::",
    ];
    let (name, function) = (&*path.name, path.last());
    let (owner, is_in) = (name.rsplit_once("::")?.0, |modules: &[&str]| {
        modules.iter().any(|module| name.starts_with(module))
    });
    let is_sync = |types: &[&str]| {
        function.ends_with("new")
            && is_in(&["std::sync::", "parking_lot::", "tokio::sync::"])
            && types.iter().any(|ty| owner.ends_with(ty))
    };
    Some(match function {
        _ if function.starts_with("spawn")
            && is_in(&["std::thread::", "crossbeam::", "tokio::", "rayon"]) =>
        {
            Concern::Threads
        }
        _ if function == "new" && is_lock_name(owner)
            || is_sync(&[
                "Mutex",
                "RwLock",
                "Condvar",
                "Barrier",
                "Once",
                "OnceLock",
                "LazyLock",
                "Semaphore",
            ]) =>
        {
            Concern::Locks
        }
        "new" if owner.contains("::atomic::Atomic") => Concern::Atomics,
        "channel" | "sync_channel" | "unbounded_channel" | "bounded" | "unbounded"
            if is_in(&["std::sync::", "crossbeam::", "tokio::sync::"]) =>
        {
            Concern::Channels
        }
        "new" if is_in(&["crossbeam::queue::"]) => Concern::Channels,
        _ if is_in(&IO) || is_in(&["tokio::net::", "tokio::fs::", "tokio::io::Async"]) => {
            Concern::Io
        }
        _ => return None,
    })
}
