//! Summarises each body once. A call takes its callee's summary, in the caller's terms and under the caller's locks.

mod calls;
mod composer;
mod finish;
mod flow;
mod futures;
mod library;
mod memory;
mod primitives;
mod state;
mod statements;
mod walk;

pub use composer::{Composer, Context};

use super::event::{Event, Outcome, Summary};
use super::homes::Homes;
use super::types::Types;
use super::value::Values;
use crate::catalog::Catalog;
use crate::mir::{BodyId, Crate, FnPath, Ty};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

/// Why a function is not searched in full.
#[derive(Clone, Copy, PartialEq)]
pub enum Gap {
    NotRead,
    CutOff,
}

pub struct Summaries<'a> {
    pub krate: &'a Crate,
    pub catalog: &'a Catalog,
    pub values: Values,
    pub homes: Homes,
    types: Types<'a>,
    done: FxHashMap<BodyId, Rc<Summary>>,
    /// Those of the first round, which stand in for a recursive call in the second.
    drafts: FxHashMap<BodyId, Rc<Summary>>,
    open: Vec<BodyId>,
    /// Those that rest on a recursive call.
    recursive: FxHashSet<BodyId>,
    /// Whether any `impl` of a trait's method does something, by the method's path.
    lively: FxHashMap<Arc<str>, bool>,
    implementations: FxHashMap<FnPath, Vec<BodyId>>,
    /// The bodies that another has run.
    pub called: FxHashSet<BodyId>,
    /// A thread waits for a lock that it holds, whatever the callers do.
    pub doubles: Vec<Event>,
    pub gaps: BTreeMap<BodyId, Gap>,
    /// How many events have been passed from callees to callers.
    work: usize,
}

impl<'a> Summaries<'a> {
    pub fn of_all(krate: &'a Crate, catalog: &'a Catalog, ids: &[BodyId]) -> Summaries<'a> {
        let mut all = Summaries {
            krate,
            catalog,
            values: Values::default(),
            homes: Homes::default(),
            types: Types::new(krate, catalog),
            done: FxHashMap::default(),
            drafts: FxHashMap::default(),
            open: Vec::new(),
            recursive: FxHashSet::default(),
            lively: FxHashMap::default(),
            implementations: FxHashMap::default(),
            called: FxHashSet::default(),
            doubles: Vec::new(),
            gaps: BTreeMap::new(),
            work: 0,
        };
        ids.iter().for_each(|&id| drop(all.of(id)));
        for id in std::mem::take(&mut all.recursive) {
            all.drafts.extend(all.done.remove_entry(&id));
        }
        ids.iter().for_each(|&id| drop(all.of(id)));
        all
    }

    /// Whether it is a generic parameter, or only points to one.
    pub fn is_of_any_type(&self, ty: &Ty) -> bool {
        self.krate.is_abstract(self.types.core(ty))
    }

    pub fn of(&mut self, id: BodyId) -> Rc<Summary> {
        let summary = match self.done.get(&id) {
            Some(done) => done.clone(),
            None if self.open.contains(&id) => {
                self.recursive.insert(id);
                self.drafts.get(&id).cloned().unwrap_or_else(empty)
            }
            None if !self.krate.body(id).is_read => {
                self.gaps.insert(id, Gap::NotRead);
                empty()
            }
            None => {
                self.open.push(id);
                let summary = Rc::new(walk::summarise(self, id));
                self.open.pop();
                self.done.insert(id, summary.clone());
                summary
            }
        };
        if self.recursive.contains(&id) {
            self.recursive.extend(self.open.last());
        }
        summary
    }
}

fn empty() -> Rc<Summary> {
    Rc::new(Summary {
        events: Vec::new(),
        outcome: Outcome::unknown(),
        returned: Vec::new(),
    })
}
