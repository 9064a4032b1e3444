//! Finds deadlocks, lost wake-ups and lost updates in code that has no annotation.
//!
//! `summary` says once for each function what it takes, waits for and holds meanwhile. `world` joins the summaries of
//! the entry points, and `checks` looks for threads that can stop each other. No proof rests on any of it.

mod checks;
mod event;
mod finding;
mod homes;
mod identity;
mod summary;
mod types;
mod value;
mod world;

pub use finding::{Awaited, Finding, Problem, Severity};

use crate::catalog::Catalog;
use crate::mir::Crate;
use crate::source::Span;
use summary::{Gap, Summaries};
use world::World;

#[derive(Default)]
pub struct Hangs {
    /// In the order of the source.
    pub findings: Vec<Finding>,
    pub skipped: Vec<Skipped>,
}

/// A function that is not searched in full.
pub struct Skipped {
    pub function: String,
    pub why: &'static str,
    pub at: Span,
}

pub fn find(krate: &Crate, catalog: &Catalog) -> Hangs {
    let ids = Vec::from_iter(krate.ids().filter(|&id| !krate.body(id).is_in_library));
    let world = World::new(Summaries::of_all(krate, catalog, &ids), &ids);
    let skipped = world.summaries.gaps.iter().map(|(&id, gap)| Skipped {
        function: krate.path_of(id).to_owned(),
        why: match gap {
            Gap::NotRead => "its code is not understood",
            Gap::CutOff => "it does too much to other threads, so a part of that is left out",
        },
        at: krate.body(id).span.clone(),
    });
    Hangs {
        skipped: skipped.collect(),
        findings: checks::all(&world),
    }
}
