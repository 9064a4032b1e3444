//! The models of a crate, as the macros have laid them out.

use super::Plan;
use crate::catalog::intrinsic::StreamUse;
use crate::catalog::{Class, Intrinsic, Operation, Stream};
use crate::mir::{BlockId, BodyId, Rvalue, Statement, StatementKind, Ty, TyKind};
use crate::source::Unsupported;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModelId(pub(super) usize);

pub struct Model {
    pub module: String,
    pub state: Ty,
    pub variables: Vec<Variable>,
    /// Makes the state from what `start!` gives.
    pub start: BodyId,
    pub init: BodyId,
    /// `None` if the model has no invariant.
    pub invariant: Option<BodyId>,
    /// Relates each state to every later one. `None` if the model has no two-state invariant.
    pub history: Option<BodyId>,
    /// The same, as long as no action demands the guard that is the third argument.
    pub relies: Vec<BodyId>,
    /// Each maps the state to that of a model that this one refines.
    pub refines: Vec<BodyId>,
    /// Whether a spec speaks of its state with `known`.
    pub is_known: bool,
    pub actions: Vec<BodyId>,
    pub is_started: bool,
    /// The first `start!`, if it runs at most once.
    pub first_start: Option<(BodyId, BlockId)>,
    /// At most one instance exists in a run, so all its tokens belong together.
    pub is_singleton: bool,
}

pub struct Variable {
    pub name: String,
    pub ty: Ty,
    pub observes: Option<Stream>,
    /// Only the I/O that the user has declared changes it.
    pub is_declared_io: bool,
    /// The program has a share of it, so writing it takes them all.
    pub is_handed_out: bool,
}

impl Model {
    pub fn name(&self) -> &str {
        self.module.rsplit("::").next().unwrap_or(&self.module)
    }

    pub fn observed(&self, stream: Stream) -> Option<usize> {
        self.variables
            .iter()
            .position(|variable| variable.observes == Some(stream))
    }
}

pub fn find(plan: &Plan<'_>) -> Result<Vec<Model>, Unsupported> {
    let krate = plan.krate;
    let model = |&start: &BodyId| {
        describe(plan, start).ok_or_else(|| {
            Unsupported::new(
                "a model whose path is not plain: declare it in a module",
                &krate.body(start).span,
            )
        })
    };
    krate.named("__refine_start").iter().map(model).collect()
}

fn describe(plan: &Plan<'_>, start: BodyId) -> Option<Model> {
    let krate = plan.krate;
    let state = krate.body(start).locals[0].clone();
    let module = state.name().strip_suffix("::State")?.to_owned();
    let item = |name: &str| krate.find(&format!("{module}::{name}"));
    let uses = |function: &'static str, argument: String| {
        let calls = krate.ids().flat_map(|id| {
            krate
                .body(id)
                .calls()
                .map(move |(block, _, path)| (id, block, path))
        });
        calls.filter(move |(_, _, path)| {
            &*path.name == function
                && path
                    .args
                    .first()
                    .is_some_and(|first| first.name() == argument)
        })
    };

    let observes = |name: &str| {
        let accessors = [
            ("__refine_stdin", Stream::Stdin),
            ("__refine_stdout", Stream::Stdout),
        ];
        let takes = |accessor: BodyId| {
            krate
                .body(accessor)
                .variables
                .iter()
                .any(|variable| variable.name == name)
        };
        accessors
            .into_iter()
            .find(|(accessor, _)| item(accessor).is_some_and(takes))
            .map(|(_, stream)| stream)
    };
    let variable = |(index, name): (usize, &String)| {
        Some(Variable {
            name: name.clone(),
            ty: krate.field_type(&state, "", index)?,
            observes: observes(name),
            is_declared_io: item(&format!("__refine_observed_{name}")).is_some(),
            is_handed_out: plan.scans.values().flat_map(|scan| &scan.types).any(|ty| {
                ty.mentions(|part| {
                    super::is_ghost_type(part)
                        && part.args().first().is_some_and(|marker| {
                            marker
                                .name()
                                .strip_suffix(name.as_str())
                                .and_then(|own| own.strip_suffix("::"))
                                == Some(&module)
                        })
                })
            }),
        })
    };
    let fields = &krate.definition(&state)?.variants.first()?.fields;
    let is_action = |&id: &BodyId| {
        let first = krate.body(id).arguments().first();
        first.is_some_and(|step| {
            step.name() == "refine::Step" && step.args().first() == Some(&state)
        })
    };
    let starts: Vec<(BodyId, BlockId)> = uses("refine::start", state.name().to_owned())
        .map(|(id, block, _)| (id, block))
        .collect();
    let wrappers = |kind: &str| {
        let prefix = format!("{module}::__refine_{kind}_");
        krate
            .ids()
            .filter(|&id| krate.path_of(id).starts_with(&prefix) && !krate.body(id).is_closure())
            .collect()
    };
    let first_start = starts
        .first()
        .copied()
        .filter(|&(id, block)| runs_once(plan, id, block, 0));
    Some(Model {
        variables: fields
            .iter()
            .enumerate()
            .map(variable)
            .collect::<Option<_>>()?,
        start,
        init: item("__refine_init")?,
        invariant: Some(item("__refine_model_invariant")?)
            .filter(|&all| krate.body(all).calls().next().is_some()),
        history: Some(item("__refine_history")?)
            .filter(|&all| krate.body(all).calls().next().is_some()),
        relies: wrappers("rely"),
        refines: wrappers("refines"),
        is_known: ["refine::known", "refine::known_of"]
            .into_iter()
            .any(|function| uses(function, state.name().to_owned()).next().is_some()),
        actions: krate.ids().filter(is_action).collect(),
        is_started: !starts.is_empty(),
        is_singleton: first_start.is_some() && starts.len() == 1,
        first_start,
        module,
        state,
    })
}

/// Whether `block` is reached from `main` by a chain of calls that are each the only use of their function.
fn runs_once(plan: &Plan<'_>, id: BodyId, block: BlockId, depth: usize) -> bool {
    const LONGEST_CHAIN: usize = 64;
    let krate = plan.krate;
    if depth > LONGEST_CHAIN || krate.cfg(id).innermost_loop(block).is_some() {
        return false;
    }
    let mut users = krate.ids().flat_map(|user| {
        plan.references(user)
            .iter()
            .filter(|&&used| used == id)
            .map(move |_| user)
    });
    match (users.next(), users.next()) {
        (None, _) => krate.is_main(id),
        (Some(caller), None) if !plan.is_open(id) => {
            let mut calls = krate.body(caller).calls();
            let call = calls.find(|(_, _, path)| krate.find(&path.name) == Some(id));
            // A future runs at most once.
            let makes_it = |statement: &Statement| matches!(&statement.kind, StatementKind::Assign(_, Rvalue::Future(ty, _)) if krate.closure_bodies(ty) == [id]);
            let mut blocks = krate.body(caller).blocks.iter();
            let made = blocks.position(|block| block.statements.iter().any(makes_it));
            let site = call.map(|(block, ..)| block).or(made.map(BlockId));
            site.is_some_and(|block| runs_once(plan, caller, block, depth + 1))
        }
        _ => false,
    }
}

impl Plan<'_> {
    pub fn model(&self, id: ModelId) -> &Model {
        &self.models[id.0]
    }

    pub fn model_ids(&self) -> impl Iterator<Item = ModelId> + use<> {
        (0..self.models.len()).map(ModelId)
    }

    pub fn model_of_state(&self, state: &Ty) -> Option<ModelId> {
        self.model_ids().find(|&id| self.model(id).state == *state)
    }

    /// The model that declares a type, such as the name of a guard.
    pub fn model_of_type(&self, ty: &Ty) -> Option<ModelId> {
        let (module, _) = ty.name().rsplit_once("::")?;
        self.model_ids().find(|&id| self.model(id).module == module)
    }

    /// The model and the position of the variable that a type such as `counting::count` names.
    pub fn variable(&self, marker: &Ty) -> Option<(ModelId, usize)> {
        let (id, (_, name)) = (
            self.model_of_type(marker)?,
            marker.name().rsplit_once("::")?,
        );
        Some((
            id,
            self.model(id)
                .variables
                .iter()
                .position(|variable| variable.name == name)?,
        ))
    }

    /// The first model that observes `stream` and is started.
    pub fn observer(&self, stream: Stream) -> Option<ModelId> {
        let observers = || {
            self.model_ids()
                .filter(|&id| self.model(id).observed(stream).is_some())
        };
        observers()
            .find(|&id| self.model(id).is_started)
            .or(observers().next())
    }

    /// The observed stream that a value of this type gives access to.
    pub fn observed_stream(&self, ty: &Ty) -> Option<Stream> {
        let stream = match (ty.kind(), self.catalog.class(ty)) {
            (_, Some(Class::Stream(stream))) => stream,
            (TyKind::Function(path), _) => {
                match self.catalog.entry(path).map(|entry| entry.operation) {
                    Some(Operation::Intrinsic(Intrinsic::StreamUse(StreamUse::Stdin))) => {
                        Stream::Stdin
                    }
                    Some(Operation::Intrinsic(Intrinsic::StreamUse(StreamUse::Stdout))) => {
                        Stream::Stdout
                    }
                    _ => self
                        .catalog
                        .streams_of(path)
                        .find(|&own| self.observer(own).is_some())?,
                }
            }
            _ => return None,
        };
        self.observer(stream).and(Some(stream))
    }
}
