//! Decides which functions get a proof of their own, and lowers each.
//!
//! A function that matters is proved by itself if it has a contract or if unverified code can run it.
//! Otherwise it is proved as a part of each caller.

use super::mode::{Mode, Verifying};
use super::omissions::{self, Omission};
use crate::catalog::{Catalog, OF_TYPE, OF_VERSIONS};
use crate::csl::{CommandKind, Program, Rule};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{declared, recursion};
use crate::lower::rules::induction;
use crate::lower::{Known, Lowered, Uses};
use crate::mir::{BodyId, Crate, STAND_IN};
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
    pub omissions: BTreeSet<Omission>,
    pub warnings: Vec<String>,
}

/// What the user asks the verifier to take on trust.
pub enum Assumption {
    Assume,
    /// A 64-bit counter does not overflow.
    Counter,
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
    pub mode: &'a dyn Mode,
    roots: Mutex<BTreeMap<BodyId, Lowered<Root>>>,
}

thread_local! {
/// The roots that this thread is in the middle of. Those of a cycle of calls may unwind, whichever comes first.
static OPEN: RefCell<BTreeSet<BodyId>> = const { RefCell::new(BTreeSet::new()) };
}

pub fn of_crate(
    read: Result<(Crate, Catalog), Unsupported>,
    assumes_counters_fit: bool,
) -> Outcome {
    let outcome = read.and_then(|(krate, catalog)| {
        krate.check_is_provable()?;
        let mut plan = Plan::new(&krate, &catalog)?;
        plan.assumes_counters_fit = assumes_counters_fit;
        Ok(all(&plan))
    });
    outcome.unwrap_or_else(|unsupported| Outcome {
        unsupported: vec![unsupported],
        ..Default::default()
    })
}

pub(super) fn all(plan: &Plan<'_>) -> Outcome {
    let krate = plan.krate;
    let summaries = Summaries::new(plan, &Verifying);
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
        if !has_proof(id) && !summaries.lower_scene(id) {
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
        summaries.root(krate.path_of(id).to_owned(), &krate.body(id).span, |m| {
            m.invariant_is_possible(id).map(|()| false)
        })
    });
    #[allow(clippy::disallowed_methods, reason = "these only look for vacuity")]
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
        summaries.root(krate.path_of(id).to_owned(), &krate.body(id).span, |m| {
            declared::total(m, id).map(|()| false)
        })
    }));
    let mut functions = std::mem::take(&mut *summaries.roots());
    // Constants can decide every check of a small program, which is then proved and not empty.
    let mut all = functions.values().chain(&roots).flatten();
    if all.all(|root| root.program.checks().next().is_none()) {
        for (&id, root) in functions
            .iter_mut()
            .filter(|(id, _)| !plan.allows_panics(**id))
        {
            root.iter_mut()
                .for_each(|root| root.program.hold_trivially(&krate.body(id).span));
        }
    }
    let uses = functions.values().flatten().map(|root| &root.uses);
    outcome.omissions = omissions::of(plan, uses, &functions.keys().copied().collect());
    allow_weak_updates(plan, &mut functions);
    roots.extend(functions.into_values());
    for root in roots {
        match root {
            Ok(root) => {
                outcome.assumptions.extend(
                    root.uses
                        .assumptions
                        .into_iter()
                        .map(|at| (at, Assumption::Assume)),
                );
                let counters = root.uses.counters.into_iter();
                outcome
                    .assumptions
                    .extend(counters.map(|at| (at, Assumption::Counter)));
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

/// A `Relaxed` update of a mirrored atomic is sound unless some function relies on the order of all `SeqCst` accesses.
fn allow_weak_updates(plan: &Plan<'_>, functions: &mut BTreeMap<BodyId, Lowered<Root>>) {
    let is_free =
        |root: &Lowered<Root>| matches!(root, Ok(root) if !root.uses.needs_sequential_order);
    if plan.sees_all_mirrors() && functions.values().all(is_free) {
        for root in functions.values_mut().flatten() {
            root.program.commands.retain(|command| {
                !matches!(&command.kind, CommandKind::Exhale(check) if check.rule == Rule::WeakUpdate)
            });
        }
    }
}

impl Outcome {
    /// What needs no machine, but to know which bodies were `executed`.
    fn of_declarations(krate: &Crate, plan: &Plan<'_>, executed: &BTreeSet<BodyId>) -> Outcome {
        let mut outcome = Outcome {
            warnings: plan.catalog.warnings.clone(),
            ..Outcome::default()
        };
        for id in krate.ids().filter(|&id| !plan.is_library_spec(id)) {
            let (body, name) = (krate.body(id), krate.path_of(id).to_owned());
            if plan.has_unsafe_code(id)
                && !executed.contains(&id)
                && !plan.is_trusted(id)
                && !plan.catalog.is_library_code(body)
            {
                outcome
                    .unverified_unsafe
                    .push((body.span.clone(), name.clone()));
            }
            if plan.is_trusted(id) && !name.contains(OF_VERSIONS) {
                let kind = if plan.is_observed(id) {
                    Assumption::Observed
                } else if plan.is_foreign(id) {
                    Assumption::Foreign
                } else {
                    Assumption::Trusted
                };
                outcome.assumptions.insert(
                    body.span.clone(),
                    kind(name.replace(OF_TYPE, "").replace(STAND_IN, "")),
                );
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
    pub fn new(plan: &'a Plan<'a>, mode: &'a dyn Mode) -> Summaries<'a> {
        Summaries {
            krate: plan.krate,
            plan,
            mode,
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
        let root = self.root(name, &self.krate.body(id).span, |m| m.function(id));
        self.roots().entry(id).or_insert(root);
        OPEN.with_borrow_mut(|open| open.remove(&id));
    }

    /// Whether the function shows what its closures capture. If not, they are proved for all values.
    fn lower_scene(&'a self, id: BodyId) -> bool {
        if !self.plan.sets_scene(id) {
            return false;
        }
        self.lower(id);
        let mut roots = self.roots();
        // Nothing of it needs a proof, and its closures then get proofs of their own.
        if let Some(Err(_)) = roots.get(&id) {
            roots.remove(&id);
        }
        roots.contains_key(&id)
    }

    fn model(&'a self, id: crate::plan::ModelId) -> Lowered<Root> {
        let model = self.plan.model(id);
        let at = &self
            .krate
            .body(model.invariant.or(model.history).unwrap_or(model.init))
            .span;
        self.root(model.module.clone(), at, |m| {
            induction::model_invariants(m, id).map(|()| false)
        })
    }

    fn definition(&'a self, id: BodyId) -> Lowered<Root> {
        let name = self.krate.path_of(id).to_owned();
        self.root(name, &self.krate.body(id).span, |m| {
            recursion::well_defined(m, id).map(|()| false)
        })
    }

    pub fn root(
        &'a self,
        name: String,
        at: &Span,
        lower: impl Fn(&mut Machine<'a>) -> Lowered<bool>,
    ) -> Lowered<Root> {
        // Only a first pass shows which closures and futures reach unknown code.
        let (mut deferred, mut escaping) = (BTreeSet::new(), BTreeSet::new());
        loop {
            let mut machine = Machine::new(self, deferred.clone(), at);
            machine.escaping.clone_from(&escaping);
            let lowered = catch_unwind(AssertUnwindSafe(|| lower(&mut machine)));
            if machine.escaping != escaping {
                escaping = machine.escaping;
                continue;
            }
            let may_unwind = lowered.unwrap_or_else(|_| {
                machine.unsupported("this code, on which the verifier has failed: please report it")
            })?;
            machine.check_sorts()?;
            let ((program, mut uses), before) = (machine.finish(name.clone()), deferred.len());
            let escaped = uses.released.intersection(&uses.made);
            deferred.extend(escaped.filter(|&&closure| {
                (self.plan.matters(closure) || self.plan.sets_scene(closure))
                    && self.krate.has_captures(closure)
            }));
            if deferred.len() == before || !self.mode.proves() {
                deferred.retain(|closure| {
                    uses.made.contains(closure) && !uses.unproved.contains(closure)
                });
                uses.released.retain(|id| !deferred.contains(id));
                return Ok(Root {
                    program,
                    uses,
                    may_unwind,
                });
            }
        }
    }

    /// Whether a function with a contract has any path that panics.
    pub fn may_unwind(&'a self, id: BodyId) -> bool {
        if self.plan.is_declaration(id) {
            return self.krate.declaring_trait(id).is_some();
        }
        // Another body may override a trait's.
        if self.plan.is_trusted(id)
            || !self.mode.proves()
            || self.krate.declaring_trait(id).is_some()
        {
            return true;
        }
        self.lower(id);
        !matches!(self.roots().get(&id), Some(Ok(root)) if !root.may_unwind)
    }
}
