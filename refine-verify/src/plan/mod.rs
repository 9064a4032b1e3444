//! Scans every body to learn the crate's models and which functions need a proof.

mod callbacks;
mod callees;
mod captures;
mod contracts;
mod counted;
mod counters;
mod destructors;
mod fields;
mod futures;
mod inventory;
mod locks;
mod models;
mod scan;
mod ties;

pub use callees::Callee;
pub use captures::only_for_ghost_code;
pub use counted::Beyond;
pub use fields::{Companion, CompanionKind, GovernedField, cell_type};
pub use inventory::{Concern, Site, inventory};
pub use models::{Model, ModelId, Variable};
pub use ties::{TieKind, first_of};

use crate::catalog::{Catalog, Mark};
use crate::mir::{BlockId, BodyId, BodyKind, Crate, FnPath, Substitution, Ty, TyKind};
use crate::source::Unsupported;
use contracts::Contracts;
use locks::Locks;
use scan::Scan;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::OnceLock;

pub struct Plan<'a> {
    pub krate: &'a Crate,
    pub catalog: &'a Catalog,
    pub models: Vec<Model>,
    pub governed: Vec<GovernedField>,
    pub counted: Vec<counted::CountedField>,
    pub ties: Vec<ties::Tie>,
    /// Whether a lock holds an end of a channel that may be tied.
    pub locks_tied_ends: bool,
    pub contracts: Contracts,
    /// The method that states each type's invariant.
    invariants: HashMap<&'a str, BodyId>,
    /// The same for what depends on the label of a channel.
    message_invariants: HashMap<&'a str, BodyId>,
    /// The method that marks each type that derives `Value`.
    values: HashMap<&'a str, BodyId>,
    /// The names of types that hold a token or a type with an invariant, at any depth.
    protected: HashSet<&'a str>,
    scans: BTreeMap<BodyId, Scan>,
    matters: BTreeSet<BodyId>,
    /// Those that matter, and those that can reach one that does.
    relevant: BTreeSet<BodyId>,
    /// Those with unsafe code, and those that can reach one.
    unsafe_within: BTreeSet<BodyId>,
    /// The crates of which the program names a function that `changes_keys`.
    with_changing_keys: BTreeSet<&'a str>,
    /// Those that take a lock, and those that can reach one that does.
    locking: BTreeSet<BodyId>,
    /// The protected type at each place that makes a lock.
    lock_makers: Vec<Ty>,
    /// Those that a thread may run while it unwinds.
    in_destructors: BTreeSet<BodyId>,
    filled_boxes: HashSet<String>,
    /// Whether any memory has an `Access`. Then no raw pointer may be followed without proof.
    pub uses_access: bool,
    pub uses_thread_locals: bool,
    /// Whether any credit must be empty when it is dropped.
    pub has_owed_credits: bool,
    /// Whether a destructor may run an executor, which polls any task.
    pub polls_while_unwinding: bool,
    /// Whether some code may get past the poison of a std lock.
    pub recovers_from_poison: bool,
    /// Whether the program itself makes values of the type of a panic's payload.
    pub makes_payloads: bool,
    /// Whether some code may get at a lock's content without taking it, as `get_mut` does.
    pub opens_locks: bool,
    /// The setting `assume-no-counter-overflow`.
    pub assumes_counters_fit: bool,
    counter_steps: OnceLock<HashSet<(BodyId, BlockId)>>,
}

/// The types of the runtime that exist only for the proof.
pub fn is_ghost_type(ty: &Ty) -> bool {
    const NAMES: [&str; 16] = [
        "Share", "Entries", "Region", "Link", "Instance", "Ghost", "Guard", "Guards", "Part",
        "Tokens", "Access", "Kept", "Relay", "Giver", "Taker", "Credit",
    ];
    ty.name()
        .strip_prefix("refine::")
        .is_some_and(|name| NAMES.contains(&name))
}

impl<'a> Plan<'a> {
    pub fn new(krate: &'a Crate, catalog: &'a Catalog) -> Result<Plan<'a>, Unsupported> {
        let by_type = |method: &str| {
            let owner =
                |&id: &BodyId| Some((krate.body(id).arguments().first()?.referent().name(), id));
            krate.named(method).iter().filter_map(owner).collect()
        };
        let locks = Locks::of(krate, catalog);
        let mut plan = Plan {
            krate,
            catalog,
            models: Vec::new(),
            contracts: Contracts::default(),
            governed: fields::governed(krate, catalog),
            counted: counted::fields(krate),
            ties: ties::find(krate, catalog),
            locks_tied_ends: false,
            invariants: by_type("__refine_invariant"),
            values: by_type("__refine_value"),
            message_invariants: by_type("__refine_message"),
            locking: BTreeSet::new(),
            lock_makers: locks.made,
            in_destructors: BTreeSet::new(),
            polls_while_unwinding: false,
            filled_boxes: HashSet::new(),
            uses_access: krate.ids().any(|id| {
                krate
                    .body(id)
                    .locals
                    .iter()
                    .any(|ty| ty.mentions(|part| part.name() == "refine::Access"))
            }),
            uses_thread_locals: krate
                .ids()
                .flat_map(|id| krate.body(id).calls())
                .any(|(_, _, path)| catalog.has_mark(path, Mark::ThreadLocal)),
            has_owed_credits: krate
                .ids()
                .flat_map(|id| destructors::paths_in(krate.body(id)))
                .any(|path| &*path.name == "refine::Credit::owed_to"),
            protected: HashSet::new(),
            scans: krate
                .ids()
                .map(|id| (id, Scan::of(krate, catalog, id)))
                .collect(),
            matters: BTreeSet::new(),
            relevant: BTreeSet::new(),
            unsafe_within: BTreeSet::new(),
            with_changing_keys: crates_with_changing_keys(krate, catalog),
            recovers_from_poison: locks.recovers_from_poison,
            makes_payloads: krate.ids().any(|id| scan::makes_payload(krate.body(id))),
            opens_locks: locks.are_opened,
            assumes_counters_fit: false,
            counter_steps: OnceLock::new(),
        };
        scan::refuse_ambiguous(krate, &plan.scans)?;
        scan::refuse_unproved_contracts(krate, &plan.scans)?;
        plan.refuse_misplaced_counters()?;
        plan.refuse_second_mirrors()?;
        plan.contracts = Contracts::find(krate, &plan.scans)?;
        for (&id, scan) in &mut plan.scans {
            scan.references
                .extend(plan.contracts.named_in(krate, catalog, id));
        }
        plan.models = models::find(&plan)?;
        plan.refuse_public_ends()?;
        plan.locks_tied_ends = plan.has_locked_ends();
        plan.protected = plan.protected_types();
        plan.locking = plan.with_callers(locks.takers);
        plan.locking = plan.with_callers(locks::with_formatters(krate, catalog, &plan.locking));
        plan.in_destructors = plan.reached_by_destructors();
        plan.polls_while_unwinding = plan.destructors_poll_tasks();
        plan.filled_boxes = plan.filled_boxes();
        plan.unsafe_within = plan.with_callers(
            krate
                .ids()
                .filter(|id| plan.scans[id].is_unsafe || plan.scans[id].uses_raw_pointers)
                .collect(),
        );
        plan.matters = krate
            .ids()
            .filter(|&id| !plan.is_spec(id) && plan.needs_proof(id))
            .collect();
        // A closure is part of the function that it is written in, whoever ends up calling it.
        let mut enclosing = Vec::from_iter(plan.matters.iter().copied());
        while let Some(id) = enclosing.pop() {
            let closures = plan.scans[&id].references.iter().filter(|&&inner| {
                krate.body(inner).is_closure() && !catalog.is_library_code(krate.body(inner))
            });
            enclosing.extend(closures.filter(|&&closure| plan.matters.insert(closure)));
        }
        plan.relevant = plan.with_callers(plan.matters.clone());
        Ok(plan)
    }

    fn protected_types(&self) -> HashSet<&'a str> {
        let contents = self.krate.contents();
        let mut protected: HashSet<&str> = self.invariants.keys().copied().collect();
        loop {
            let holds_one = |types: &[&Ty]| types.iter().any(|ty| mentions_any(ty, &protected));
            let more: Vec<&str> = (contents.iter())
                .filter(|(owner, types)| !protected.contains(*owner) && holds_one(types))
                .map(|(owner, _)| *owner)
                .collect();
            if more.is_empty() {
                return protected;
            }
            protected.extend(more);
        }
    }

    fn needs_proof(&self, id: BodyId) -> bool {
        let (body, scan) = (self.krate.body(id), &self.scans[&id]);
        let is_governed = |ty: &Ty| {
            is_ghost_type(ty)
                || self
                    .catalog
                    .message_of(ty)
                    .is_some_and(|message| self.may_be_labelled(&message))
                || self.may_be_tied(ty)
                || self.invariant_of(ty).is_some()
                || self.constructs_invariant(ty)
                || self.may_break_a_limit(ty)
                || self.may_hide_a_rule(ty)
                || self.observed_stream(ty).is_some()
        };
        if self.catalog.is_library_code(body) {
            return false;
        }
        scan.is_annotated
            || self.contracts.inherited(id).is_some()
            || self.has_limits()
                && destructors::paths_in(body)
                    .any(|path| self.catalog.has_mark(path, Mark::AddsPermits))
            || self.uses_access && scan.uses_raw_pointers
            || scan.types.iter().any(|ty| ty.mentions(is_governed))
            || body
                .calls()
                .any(|(_, _, path)| self.may_forge(path).is_some())
            || scan.is_unsafe && scan.types.iter().any(|ty| self.is_protected(ty))
            || body.calls().any(|(_, _, path)| {
                self.catalog
                    .streams_of(path)
                    .any(|stream| self.observer(stream).is_some())
            })
            || scan
                .references
                .iter()
                .any(|&callee| self.has_precondition(callee))
    }

    fn with_callers(&self, mut found: BTreeSet<BodyId>) -> BTreeSet<BodyId> {
        let mut callers: HashMap<BodyId, Vec<BodyId>> = HashMap::new();
        for (&caller, scan) in &self.scans {
            scan.references
                .iter()
                .for_each(|&callee| callers.entry(callee).or_default().push(caller));
        }
        let mut waiting = Vec::from_iter(found.iter().copied());
        while let Some(callee) = waiting.pop() {
            waiting.extend(
                callers
                    .remove(&callee)
                    .into_iter()
                    .flatten()
                    .filter(|&caller| found.insert(caller)),
            );
        }
        found
    }

    /// The bodies that run without a verified caller, before any lowering has found more.
    pub fn entry_points(&self) -> impl Iterator<Item = BodyId> + '_ {
        self.krate.ids().filter(|&id| {
            self.is_open(id) || self.has_contract(id) && !self.krate.body(id).is_in_library
        })
    }

    /// Whether the body can be run by code that does not name it in this crate.
    pub fn is_open(&self, id: BodyId) -> bool {
        let krate = self.krate;
        krate.is_main(id)
            || krate.is_public(id)
            || krate.is_dispatched(id)
            || krate.body(id).kind != BodyKind::Function
    }

    pub fn matters(&self, id: BodyId) -> bool {
        self.matters.contains(&id)
    }

    /// Whether it needs no proof, but makes a closure whose captures may decide a precondition.
    pub fn sets_scene(&self, id: BodyId) -> bool {
        !self.matters(id)
            && !self.is_spec(id)
            && !self.catalog.is_library_code(self.krate.body(id))
            && self.makes_a_bound_closure(id)
    }

    fn makes_a_bound_closure(&self, id: BodyId) -> bool {
        let has_precondition = |&callee: &BodyId| self.has_precondition(callee);
        self.references(id).iter().any(|&inner| {
            inner != id
                && self.krate.has_captures(inner)
                && (self.references(inner).iter().any(has_precondition)
                    || self.makes_a_bound_closure(inner))
        })
    }

    pub fn is_relevant(&self, id: BodyId) -> bool {
        self.relevant.contains(&id)
    }

    pub fn references(&self, id: BodyId) -> &[BodyId] {
        &self.scans[&id].references
    }

    /// Whether the body is ghost code: a spec function, or a part of a model.
    pub fn is_spec(&self, id: BodyId) -> bool {
        self.scans[&id].is_pure
            || self.is_declaration(id)
            || self.is_library_spec(id)
            || self.is_in_model(self.krate.path_of(id)) && !self.is_lemma(id)
    }

    /// Whether the body is a closure that the macros have made of a spec, or is inside one.
    pub fn is_in_spec(&self, id: BodyId) -> bool {
        let calls_runtime = self.krate.body(id).calls().any(|(_, _, path)| {
            matches!(
                path.name.strip_prefix("refine::"),
                Some(
                    "view"
                        | "ByView::refine_view"
                        | "ByDeclaration::refine_view"
                        | "ByHashedItems::refine_view"
                        | "ByItems::refine_view"
                        | "ByHash::refine_view"
                        | "ByIdentity::refine_view"
                        | "clause"
                        | "literal"
                        | "Pending::with"
                        | "OfInstance::instance"
                        | "only_instance"
                        | "update"
                        | "label"
                )
            )
        });
        calls_runtime
            && self.krate.body(id).is_closure()
            && !self
                .krate
                .body(id)
                .calls()
                .any(|(_, _, path)| matches!(&*path.name, "refine::begin" | "refine::start"))
    }

    pub fn is_model_type(&self, ty: &Ty) -> bool {
        self.is_in_model(ty.name())
    }

    /// Whether it is a model's type or derives `Value`, and so is its own value in a spec.
    pub fn is_value(&self, ty: &Ty) -> bool {
        self.is_model_type(ty) || self.values.contains_key(ty.name())
    }

    pub fn is_in_model(&self, path: &str) -> bool {
        self.models.iter().any(|model| {
            path.strip_prefix(&model.module)
                .is_some_and(|rest| rest.starts_with("::"))
        })
    }

    pub fn is_pure(&self, id: BodyId) -> bool {
        self.scans[&id].is_pure
    }

    pub fn has_contract(&self, id: BodyId) -> bool {
        let scan = &self.scans[&id];
        scan.has_precondition
            || scan.has_postcondition
            || scan.is_trusted
            || scan.is_lemma
            || scan.is_cancel_safe
    }

    /// Whether a call gives a future, and the body or its contract is about what awaiting that does.
    pub fn is_async(&self, id: BodyId) -> bool {
        self.krate.body(id).is_async || self.scans[&id].is_awaited && self.scans[&id].is_bodiless
    }

    /// By its own attribute, or by that of its trait's method.
    pub fn is_cancel_safe(&self, id: BodyId) -> bool {
        let mut own = [id].into_iter().chain(self.contracts.inherited(id));
        own.any(|id| self.scans[&id].is_cancel_safe)
    }

    pub fn has_unsafe_within(&self, id: BodyId) -> bool {
        self.unsafe_within.contains(&id)
    }

    /// Then this map or set may not find its own keys.
    pub fn may_change_keys(&self, collection: &Ty) -> bool {
        let root = collection.name().split("::").next();
        root.is_some_and(|root| self.with_changing_keys.contains(root))
    }

    /// As the user has written it.
    pub fn name_of(&self, id: BodyId) -> &str {
        self.krate
            .body(id)
            .name()
            .trim_start_matches(crate::mir::STAND_IN)
    }

    pub fn is_foreign(&self, id: BodyId) -> bool {
        self.scans[&id].is_foreign
    }

    pub fn has_unsafe_code(&self, id: BodyId) -> bool {
        self.scans[&id].is_unsafe || self.scans[&id].uses_raw_pointers
    }

    /// Whether it is a trusted function, or a closure in one.
    pub fn is_in_trusted(&self, id: BodyId) -> bool {
        let function = self
            .krate
            .path_of(id)
            .split("::{closure#")
            .next()
            .and_then(|path| self.krate.find(path));
        self.is_trusted(id) || function.is_some_and(|function| self.is_trusted(function))
    }

    pub fn is_lemma(&self, id: BodyId) -> bool {
        self.scans[&id].is_lemma
    }

    /// Whether the block ends in adding one to a 64-bit counter that starts small, and grows in no other way.
    pub fn is_counter_step(&self, id: BodyId, block: BlockId) -> bool {
        let steps = self.counter_steps.get_or_init(|| counters::steps(self));
        steps.contains(&(id, block))
    }

    pub fn takes_locks(&self, id: BodyId) -> bool {
        self.locking.contains(&id)
    }

    pub fn may_run_while_unwinding(&self, id: BodyId) -> bool {
        let body = self.krate.body(id);
        self.in_destructors.contains(&id)
            || self.polls_while_unwinding && (body.is_async || body.is_future)
    }

    /// Whether a value of this type, such as `io::Error`, may own one with a destructor that its type does not show.
    pub fn hides_a_destructor(&self, ty: &Ty) -> bool {
        self.filled_boxes.contains(ty.name()) && self.catalog.attributes(ty).boxes
    }

    pub fn is_made_in_one_place(&self, lock: &Ty) -> bool {
        let makes = |made: &&Ty| {
            self.catalog.content(lock).is_some_and(|content| {
                Substitution::default().unify(made, &content, &|part| self.krate.is_parameter(part))
            })
        };
        self.lock_makers.iter().filter(makes).count() == 1
    }

    pub fn rank_of(&self, owner: &Ty, field: usize) -> Option<BodyId> {
        fields::rank(self.krate, owner, field)
    }

    /// Whether this type is not known, and could be that of a message whose invariant depends on its channel.
    pub fn may_be_labelled(&self, message: &Ty) -> bool {
        let is_abstract = self.krate.is_parameter(message)
            || matches!(message.kind(), TyKind::Hidden { .. }) && !message.is_function_pointer();
        is_abstract && !self.message_invariants.is_empty()
    }

    pub fn message_invariant_of(&self, ty: &Ty) -> Option<BodyId> {
        self.message_invariants.get(ty.name()).copied()
    }

    /// Whether a call must be made from verified code. A library spec's precondition only rules out a panic.
    pub fn has_precondition(&self, id: BodyId) -> bool {
        (self.scans[&id].has_precondition || self.scans[&id].is_observed)
            && !self.is_library_spec(id)
    }

    /// Whether it is I/O that the user has declared.
    pub fn is_observed(&self, id: BodyId) -> bool {
        self.scans[&id].is_observed
    }

    /// Whether it only states the contract of a foreign function or of a trait's method.
    pub fn is_declaration(&self, id: BodyId) -> bool {
        self.scans[&id].is_foreign || self.scans[&id].is_bodiless
    }

    pub fn is_library_spec(&self, id: BodyId) -> bool {
        self.krate.is_library_spec(id)
    }

    pub fn is_trusted(&self, id: BodyId) -> bool {
        self.scans[&id].is_trusted
    }

    /// By its own attribute, or by that of a function or module around it.
    pub fn allows_panics(&self, id: BodyId) -> bool {
        let path = self.krate.path_of(id);
        let enclosing = path.match_indices("::").map(|(end, _)| &path[..end]);
        let allows = |outer: &str| {
            self.krate
                .find(&format!("{outer}::__refine_allow_panics"))
                .is_some()
                || self
                    .krate
                    .find(outer)
                    .is_some_and(|function| self.scans[&function].allows_panics)
        };
        self.scans[&id].allows_panics || enclosing.into_iter().any(allows)
    }

    pub fn is_recursive(&self, id: BodyId) -> bool {
        self.reaches(id, id)
    }

    /// Whether running `id` can lead to a call of `other`.
    pub fn reaches(&self, id: BodyId, other: BodyId) -> bool {
        let (mut seen, mut waiting) = (BTreeSet::new(), self.references(id).to_vec());
        while let Some(callee) = waiting.pop() {
            if seen.insert(callee) {
                waiting.extend(self.references(callee));
            }
        }
        seen.contains(&other)
    }

    pub fn invariant_of(&self, ty: &Ty) -> Option<BodyId> {
        self.invariants.get(ty.name()).copied()
    }

    /// Whether `ty` is the constructor of a type with an invariant, used as a function.
    pub fn constructs_invariant(&self, ty: &Ty) -> bool {
        let TyKind::Function(path) = ty.kind() else {
            return false;
        };
        let owner = path.name.rsplit_once("::").map_or("", |(owner, _)| owner);
        let is_variant =
            self.invariants.contains_key(owner) && self.krate.find(&path.name).is_none();
        self.invariants.contains_key(&*path.name) || is_variant && !path.through_trait
    }

    /// The protected type, if any, that `path` gives to generic unsafe code of this crate.
    pub fn may_forge<'p>(&self, path: &'p FnPath) -> Option<&'p Ty> {
        self.krate
            .find(&path.name)
            .filter(|id| self.unsafe_within.contains(id))?;
        path.args.iter().find(|ty| self.is_protected(ty))
    }

    pub fn is_protected(&self, ty: &Ty) -> bool {
        mentions_any(ty, &self.protected)
    }
}

fn mentions_any(ty: &Ty, names: &HashSet<&str>) -> bool {
    ty.mentions(|part| match part.kind() {
        TyKind::Closure(name, _) => names.contains(&**name),
        _ => is_ghost_type(part) || names.contains(part.name()),
    })
}

fn crates_with_changing_keys<'a>(krate: &'a Crate, catalog: &Catalog) -> BTreeSet<&'a str> {
    krate
        .ids()
        .flat_map(|id| destructors::paths_in(krate.body(id)))
        .filter(|path| catalog.has_mark(path, Mark::ChangesKeys))
        .filter_map(|path| path.name.split("::").next())
        .collect()
}
