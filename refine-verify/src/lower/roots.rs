//! Decides which functions get a proof of their own, and lowers each.
//!
//! A function that matters is proved by itself if it has a contract or if unverified code can run it.
//! Otherwise it is proved as a part of each caller.

use super::{Known, Lowered, Lowering, Uses};
use crate::csl::Program;
use crate::mir::{BodyId, Crate};
use crate::plan::Plan;
use crate::source::{Span, Unsupported};
use rayon::prelude::*;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard};

#[derive(Default)]
pub struct Outcome {
    pub programs: Vec<Program>,
    pub unsupported: Vec<Unsupported>,
    pub assumptions: BTreeMap<Span, Assumption>,
    /// By place and callee.
    pub calls: BTreeMap<(Span, String), Known>,
    /// The functions with unsafe code that no proof has gone through.
    pub unverified_unsafe: Vec<(Span, String)>,
    /// Each `next!` that some proof should reach.
    pub steps: Vec<Span>,
}

/// What the user asks the verifier to take on trust.
pub enum Assumption {
    Assume,
    Trusted(String),
    Foreign(String),
    Observed(String),
}

pub(super) struct Root {
    pub program: Program,
    pub uses: Uses,
    may_unwind: bool,
}

/// The roots lowered so far. A caller may need one early, to know whether it can panic.
pub(super) struct Summaries<'a> {
    pub krate: &'a Crate,
    pub plan: &'a Plan<'a>,
    pub is_survey: bool,
    roots: Mutex<BTreeMap<BodyId, Lowered<Root>>>,
}

thread_local! {
/// The roots that this thread is in the middle of. Those of a cycle of calls may unwind, whichever comes first.
static OPEN: RefCell<BTreeSet<BodyId>> = const { RefCell::new(BTreeSet::new()) };
}

pub fn all(krate: &Crate, plan: &Plan<'_>) -> Outcome {
    let summaries = Summaries::new(krate, plan, false);
    let (mut open, mut inlined) = (BTreeSet::new(), BTreeSet::<BodyId>::new());
    let mut waiting: Vec<BodyId> = plan.entry_points().collect();
    let has_proof = |id: BodyId| plan.matters(id) && !plan.is_spec(id) && !plan.is_trusted(id);
    waiting
        .par_iter()
        .filter(|&&id| has_proof(id))
        .for_each(|&id| summaries.lower(id));
    // Nothing runs these, but whoever wrote them expects a verdict. Callers come before callees.
    let called: BTreeSet<BodyId> = krate
        .ids()
        .flat_map(|id| plan.references(id))
        .copied()
        .collect();
    let mut unused: Vec<BodyId> = krate
        .ids()
        .filter(|&id| {
            plan.matters(id) && !krate.body(id).is_closure() && !krate.body(id).is_in_library
        })
        .collect();
    unused.sort_by_key(|id| !called.contains(id));
    while let Some(id) = waiting
        .pop()
        .or_else(|| std::iter::from_fn(|| unused.pop()).find(|id| !inlined.contains(id)))
    {
        if !open.insert(id) || plan.is_spec(id) {
            continue;
        }
        if !has_proof(id) {
            let runs = plan
                .references(id)
                .iter()
                .filter(|&&callee| !(plan.is_trusted(id) && krate.body(callee).is_closure()));
            waiting.extend(runs);
            continue;
        }
        summaries.lower(id);
        match &summaries.roots()[&id] {
            Ok(root) => {
                waiting.extend(&root.uses.released);
                inlined.extend(&root.uses.inlined);
            }
            // There is no verdict anyway, and its helpers make no sense without it.
            _ => unused.clear(),
        }
    }

    let mut outcome = Outcome::of_declarations(krate, plan, &inlined);
    let mut roots: Vec<_> = plan
        .model_ids()
        .map(|model| summaries.model(model))
        .collect();
    // What cannot be asked of an invariant is refused where it is used.
    let invariants = krate.named("__refine_invariant").iter().map(|&id| {
        summaries.root(
            krate.path_of(id).to_owned(),
            &krate.body(id).span,
            |lowering| lowering.invariant_is_possible(id).map(|()| false),
        )
    });
    roots.extend(invariants.filter(Result::is_ok));
    let recursive = krate
        .ids()
        .filter(|&id| plan.is_pure(id) && plan.is_recursive(id));
    roots.extend(recursive.map(|id| summaries.definition(id)));
    let abstract_specs = krate.ids().filter(|&id| {
        plan.contracts
            .inherited(id)
            .or(krate.declaring_trait(id).and(Some(id)))
            .is_some_and(|declared| plan.is_pure(declared))
            && !plan.is_declaration(id)
    });
    roots.extend(abstract_specs.map(|id| {
        summaries.root(
            krate.path_of(id).to_owned(),
            &krate.body(id).span,
            |lowering| lowering.total(id).map(|()| false),
        )
    }));
    roots.extend(std::mem::take(&mut *summaries.roots()).into_values());
    for root in roots {
        match root {
            Ok(root) => {
                outcome.assumptions.extend(
                    root.uses
                        .assumptions
                        .into_iter()
                        .map(|at| (at, Assumption::Assume)),
                );
                outcome.calls.extend(root.uses.calls);
                outcome.programs.push(root.program);
            }
            Err(unsupported) if outcome.unsupported.contains(&unsupported) => {}
            Err(unsupported) => outcome.unsupported.push(unsupported),
        }
    }
    super::cycles::keep_only_cycles(&mut outcome.programs);
    outcome
}

impl Outcome {
    /// What needs no lowering, but to know which bodies were `executed`.
    fn of_declarations(krate: &Crate, plan: &Plan<'_>, executed: &BTreeSet<BodyId>) -> Outcome {
        let mut outcome = Outcome::default();
        for id in krate.ids().filter(|&id| !plan.is_library_spec(id)) {
            let (body, name) = (krate.body(id), krate.path_of(id).to_owned());
            if plan.has_unsafe_code(id)
                && !executed.contains(&id)
                && !plan.is_trusted(id)
                && !body.span.file.ends_with("select_macro.rs")
            {
                outcome
                    .unverified_unsafe
                    .push((body.span.clone(), name.clone()));
            }
            if plan.is_trusted(id) {
                let kind = if plan.is_observed(id) {
                    Assumption::Observed
                } else if plan.is_foreign(id) {
                    Assumption::Foreign
                } else {
                    Assumption::Trusted
                };
                outcome.assumptions.insert(body.span.clone(), kind(name));
            }
            if !body.is_in_library && !plan.is_in_trusted(id) {
                outcome.steps.extend(
                    body.calls()
                        .filter(|(_, _, path)| &*path.name == "refine::begin")
                        .map(|(block, ..)| body.blocks[block.0].span.clone()),
                );
            }
        }
        outcome
    }
}

impl<'a> Summaries<'a> {
    pub fn new(krate: &'a Crate, plan: &'a Plan<'a>, is_survey: bool) -> Summaries<'a> {
        Summaries {
            krate,
            plan,
            is_survey,
            roots: Mutex::default(),
        }
    }

    fn roots(&self) -> MutexGuard<'_, BTreeMap<BodyId, Lowered<Root>>> {
        self.roots.lock().expect("nothing panics under this lock")
    }

    /// Two threads may lower one root, with the same result: neither waits, so they cannot deadlock.
    fn lower(&'a self, id: BodyId) {
        if self.roots().contains_key(&id) || !OPEN.with_borrow_mut(|open| open.insert(id)) {
            return;
        }
        let name = self.krate.path_of(id).to_owned();
        let root = self.root(name, &self.krate.body(id).span, |lowering| {
            lowering.function(id)
        });
        self.roots().entry(id).or_insert(root);
        OPEN.with_borrow_mut(|open| open.remove(&id));
    }

    fn model(&'a self, id: crate::plan::ModelId) -> Lowered<Root> {
        let model = self.plan.model(id);
        let at = &self
            .krate
            .body(model.invariant.or(model.history).unwrap_or(model.init))
            .span;
        self.root(model.module.clone(), at, |lowering| {
            lowering.model_invariants(id).map(|()| false)
        })
    }

    fn definition(&'a self, id: BodyId) -> Lowered<Root> {
        let name = self.krate.path_of(id).to_owned();
        self.root(name, &self.krate.body(id).span, |lowering| {
            lowering.well_defined(id).map(|()| false)
        })
    }

    pub fn root(
        &'a self,
        name: String,
        at: &Span,
        lower: impl Fn(&mut Lowering<'a>) -> Lowered<bool>,
    ) -> Lowered<Root> {
        // Only a first pass shows which closures reach unknown code.
        let mut deferred = BTreeSet::new();
        let (mut lowering, may_unwind) = loop {
            let mut lowering = Lowering {
                deferred: deferred.clone(),
                ..Lowering::new(self, at)
            };
            let lowered = catch_unwind(AssertUnwindSafe(|| lower(&mut lowering)));
            let may_unwind = lowered.unwrap_or_else(|_| {
                lowering
                    .unsupported("this code, on which the verifier has failed: please report it")
            })?;
            lowering.check_sorts()?;
            let escaped = lowering.uses.released.intersection(&lowering.uses.made);
            deferred.extend(escaped.filter(|&&closure| {
                self.plan.matters(closure) && self.krate.has_captures(closure)
            }));
            if deferred == lowering.deferred || self.is_survey {
                break (lowering, may_unwind);
            }
        };
        deferred.retain(|closure| {
            lowering.uses.made.contains(closure) && !lowering.uses.unproved.contains(closure)
        });
        lowering.uses.released.retain(|id| !deferred.contains(id));
        let Lowering {
            terms,
            commands,
            uses,
            gaps,
            ..
        } = lowering;
        Ok(Root {
            program: Program {
                name,
                terms,
                commands,
                gaps,
                inlined: uses
                    .inlined
                    .iter()
                    .filter(|&&id| !self.plan.has_contract(id) && !self.krate.body(id).is_closure())
                    .map(|&id| self.krate.path_of(id).to_owned())
                    .collect(),
            },
            uses,
            may_unwind,
        })
    }

    /// Whether a function with a contract has any path that panics.
    pub fn may_unwind(&'a self, id: BodyId) -> bool {
        if self.plan.is_declaration(id) {
            return self.krate.declaring_trait(id).is_some();
        }
        // Another body may override a trait's.
        if self.plan.is_trusted(id) || self.is_survey || self.krate.declaring_trait(id).is_some() {
            return true;
        }
        self.lower(id);
        !matches!(self.roots().get(&id), Some(Ok(root)) if !root.may_unwind)
    }
}
