//! Finds the body that a path names.
//!
//! Each body has the name that the compiler gives it in a call. Where two have one name, the answer is a list.

use super::items::Lending;
use super::items::{IMPL, Items};
use super::linking::parameter_name;
use super::ty::last_segment;
use super::{
    Body, BodyId, BodyKind, Constant, Crate, CrateKind, FnPath, Operand, Segment, Substitution,
    Terminator, Ty, TyKind,
};
use std::collections::HashMap;
use std::sync::Arc;

pub enum Resolution<'a> {
    Exactly(BodyId),
    /// Possibly one of these, or else code of another crate.
    Maybe(&'a [BodyId]),
}

/// Stands for the `impl` of a trait in a path.
const TRAIT_IMPL: &str = "<trait impl>";

#[derive(Default)]
pub struct Names {
    /// Through the modules, functions and `impl`s that each body is written in.
    paths: Vec<String>,
    /// Whether code that does not name the body may call it.
    dispatched: Vec<bool>,
    /// By those paths, and by the names in calls.
    by_path: HashMap<String, Vec<BodyId>>,
    by_last_name: HashMap<String, Vec<BodyId>>,
    closures: HashMap<Arc<str>, Vec<BodyId>>,
}

impl Names {
    pub fn new(bodies: &[Body], items: &Items) -> Names {
        let mut names = Names::default();
        let items_of_impls = bodies
            .iter()
            .filter_map(|body| Some((body.own_impl()?, body.identity.called.as_ref()?)));
        let headers: HashMap<_, _> = items_of_impls.collect();
        for (id, body) in bodies.iter().enumerate() {
            let (id, mut segments) = (BodyId(id), Vec::new());
            for (position, segment) in body.path.iter().enumerate() {
                segments.push(match segment {
                    Segment::Name(name) => name.clone(),
                    Segment::Impl(_) => {
                        impl_segment(&segments, headers.get(&body.impl_at(position)).copied())
                    }
                });
            }
            let (path, scope) = (segments.join("::"), &body.identity.scope);
            names.dispatched.push(match body.own_impl() {
                Some(_) => body
                    .identity
                    .called
                    .as_ref()
                    .is_none_or(|called| called.through_trait),
                None => scope
                    .rsplit_once("::")
                    .is_some_and(|(parent, _)| items.traits.contains(parent)),
            });
            // A path that may also mean something with no body does not name this one for certain.
            let is_shared = |path: &str| items.is_constructor(path) || items.externs.contains(path);
            if body.name().starts_with('{') || !is_shared(&body.written_path()) {
                let all = [&path].into_iter().chain((*scope != path).then_some(scope));
                for name in all.filter(|name| !items.is_constructor(name)) {
                    names.by_path.entry(name.clone()).or_default().push(id);
                }
            }
            names
                .by_last_name
                .entry(body.name().to_owned())
                .or_default()
                .push(id);
            if let Some(closure) = body.closure_name() {
                names.closures.entry(closure.clone()).or_default().push(id);
            }
            names.paths.push(path);
        }
        names
    }
}

/// A variant hides an item of its enum's `impl`, and MIR spells the two alike. Only the syntax of a method
/// call reaches that item, and a direct call of a variant is no call in MIR. So those calls get another name.
pub fn rename_methods_like_variants(bodies: &mut [Body], items: &Items) {
    let mut renamed = HashMap::new();
    for body in bodies.iter_mut() {
        if body.own_impl().is_some()
            && items.is_constructor(&body.identity.scope)
            && let Some((owner, name)) = body.identity.scope.rsplit_once("::")
        {
            let name = format!("{owner}::{IMPL}::{name}");
            renamed.insert(
                std::mem::replace(&mut body.identity.scope, name.clone()),
                name,
            );
        }
    }
    for block in bodies.iter_mut().flat_map(|body| &mut body.blocks) {
        if let Terminator::Call(call) = &mut block.terminator
            && let Operand::Constant(Constant::Function(path)) = &mut call.callee
            && let Some(name) = renamed.get(&*path.name)
        {
            Arc::make_mut(path).name = name.as_str().into();
        }
    }
}

/// What stands for an `impl` in a path, given how one of its items is called. It is the name of the
/// type only beside that type, so that the path cannot be that of another item.
fn impl_segment(parents: &[String], item: Option<&FnPath>) -> String {
    match item.map(|item| (item.through_trait, owner_of(item))) {
        None => IMPL.to_owned(),
        Some((true, _)) => TRAIT_IMPL.to_owned(),
        Some((false, owner)) => match owner.rsplit_once("::").unwrap_or(("", owner)) {
            (module, name) if module == parents.join("::") => name.to_owned(),
            (of_trait, "<dyn>") => format!("<impl dyn {}>", last_segment(of_trait)),
            (_, name) => format!("<impl {name}>"),
        },
    }
}

/// The type or the trait that has an item.
pub(super) fn owner_of(item: &FnPath) -> &str {
    item.name.rsplit_once("::").map_or("", |(owner, _)| owner)
}

impl Crate {
    /// As a user would write it.
    pub fn path_of(&self, id: BodyId) -> &str {
        &self.names.paths[id.0]
    }

    pub fn find(&self, path: &str) -> Option<BodyId> {
        only(self.names.by_path.get(path)?)
    }

    pub fn named(&self, name: &str) -> &[BodyId] {
        self.names.by_last_name.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn resolve(&self, path: &FnPath) -> Resolution<'_> {
        let first = path.name.split("::").next().unwrap_or("");
        let is_local =
            self.items.root_names.contains(first) || self.names.by_path.contains_key(first);
        // Whatever a trait's method dispatches to is open to all callers anyway.
        let is_dispatched = path.through_trait
            && (!is_local
                || self
                    .named(path.last())
                    .iter()
                    .all(|&id| self.is_dispatched(id)));
        let bodies = self
            .names
            .by_path
            .get(&*path.name)
            .filter(|_| !path.through_trait);
        match bodies.map(Vec::as_slice) {
            Some(&[id]) => Resolution::Exactly(id),
            Some(all) => {
                let fitting = Vec::from_iter(
                    all.iter()
                        .copied()
                        .filter(|&id| self.may_be_called(id, path)),
                );
                only(&fitting).map_or(Resolution::Maybe(all), Resolution::Exactly)
            }
            None if (is_local || path.through_trait) && !is_dispatched => {
                Resolution::Maybe(self.named(path.last()))
            }
            None => Resolution::Maybe(&[]),
        }
    }

    /// Whether the path of a type or of a variant, used as a function, can only mean its constructor.
    pub fn is_constructor(&self, path: &FnPath) -> bool {
        let (name, items) = (&*path.name, &self.items);
        let mut functions = self.named(path.last()).iter();
        (!items.declares(name) || items.is_constructor(name))
            && items.variant(name).is_none_or(|own| own.has_constructor)
            && !items.externs.contains(name)
            && !functions.any(|&id| self.body(id).identity.scope == name)
    }

    /// A generic type can have several `impl`s with a method of one name. Their arguments tell them apart.
    fn may_be_called(&self, id: BodyId, path: &FnPath) -> bool {
        let body = self.body(id);
        let Some(called) = body.own_impl().and(body.identity.called.as_ref()) else {
            return true;
        };
        match (&called.self_ty, &path.self_ty) {
            (Some(own), Some(actual)) => self.may_unify(own, actual),
            // The method's arguments follow the type's, and would be taken for those that are left out.
            (None, None) => {
                self.items
                    .with_default_arguments
                    .contains(last_segment(owner_of(path)))
                    || self.may_unify_all(&called.args, &path.args)
            }
            _ => false,
        }
    }

    pub fn closure_bodies(&self, closure: &Ty) -> &[BodyId] {
        match closure.kind() {
            TyKind::Closure(name, _) => self.names.closures.get(name).map_or(&[], Vec::as_slice),
            _ => &[],
        }
    }

    /// The closures and `async` blocks that are written directly in a body.
    pub fn closures_within(&self, id: BodyId) -> impl Iterator<Item = BodyId> + '_ {
        let code = if self.body(id).is_async {
            "::{closure#0}"
        } else {
            ""
        };
        let paths =
            (0..).map(move |number| format!("{}{code}::{{closure#{number}}}", self.path_of(id)));
        paths
            .map_while(|path| self.names.by_path.get(&path))
            .flatten()
            .copied()
    }

    /// As `instantiate`, and with the parameters that only the call's path shows.
    pub fn instantiate_call(
        &self,
        id: BodyId,
        path: &FnPath,
        signature: &[Ty],
    ) -> Option<Substitution> {
        let mut generics = self.instantiate(id, signature)?;
        let names = self
            .items
            .parameters
            .get(self.body(id).name())
            .and_then(Option::as_ref);
        for (name, ty) in names
            .into_iter()
            .flatten()
            .rev()
            .zip(path.args.iter().rev())
        {
            generics.bind(&parameter_name(&self.root, name), ty);
        }
        Some(generics)
    }

    /// The generic arguments that give a body this signature: the result, then the arguments.
    pub fn instantiate(&self, id: BodyId, signature: &[Ty]) -> Option<Substitution> {
        self.instantiate_from(Substitution::default(), id, signature)
    }

    pub(super) fn instantiate_from(
        &self,
        mut substitution: Substitution,
        id: BodyId,
        signature: &[Ty],
    ) -> Option<Substitution> {
        let declared = self.body(id).signature();
        let fits =
            declared.len() == signature.len()
                && declared.iter().zip(signature).enumerate().all(
                    |(position, (declared, actual))| {
                        let is_parameter = |ty: &Ty| match ty.kind() {
                            TyKind::Hidden { text, .. } => {
                                position > 0 && text.starts_with("impl ") || text.starts_with('<')
                            }
                            _ => self.is_parameter(ty),
                        };
                        substitution.unify(declared, actual, &is_parameter)
                    },
                );
        fits.then_some(substitution)
    }

    pub fn is_dispatched(&self, id: BodyId) -> bool {
        self.names.dispatched[id.0]
    }

    /// Whether it has no way to name a lifetime that is longer than the call, such as `'static`.
    pub fn elides_lifetimes(&self, id: BodyId) -> bool {
        !self.items.with_lifetimes.contains(self.body(id).name())
    }

    /// Whether its signature shows that the borrow of each parameter that it spells as `&mut` ends with the call.
    /// A lifetime without a name can be in nothing but the result, and there in no type parameter.
    pub fn ends_its_borrows(&self, id: BodyId) -> bool {
        let body = self.body(id);
        let mut objects = match self.items.lending.get(body.name()) {
            _ if self.is_library_spec(id) => return false,
            None | Some(Lending::Named) => return false,
            Some(Lending::Elided) => 0,
            Some(Lending::ElidedWithStaticObject) => 1,
        };
        !body.locals[0].mentions(|part| match part.kind() {
            TyKind::Named { borrows, .. } => *borrows,
            TyKind::Mutable(_) | TyKind::Closure(..) => true,
            TyKind::Hidden { .. } if part.is_function_pointer() => false,
            TyKind::Hidden { text, .. } if text.replace("'static", "").contains('\'') => true,
            // MIR does not show an object's lifetime.
            TyKind::Hidden { text, .. } if text.starts_with("dyn ") => {
                objects -= 1;
                objects < 0
            }
            TyKind::Hidden { text, .. } => !text.starts_with('<'),
            _ => false,
        })
    }

    /// Whether its signature spells its result as a reference.
    pub fn returns_reference(&self, id: BodyId) -> bool {
        !self.body(id).is_closure()
            && !self
                .items
                .without_reference_result
                .contains(self.body(id).name())
    }

    pub fn is_main(&self, id: BodyId) -> bool {
        self.kind == CrateKind::Binary && self.path_of(id) == "main"
    }

    /// Whether it is in no `impl`, and not at the root.
    pub fn is_free_in_module(&self, id: BodyId) -> bool {
        self.body(id).own_impl().is_none() && self.body(id).path.len() > 1
    }

    /// Whether other crates may call it by name.
    pub fn is_public(&self, id: BodyId) -> bool {
        let body = self.body(id);
        let (path, owner) = (
            body.written_path(),
            body.identity.called.as_ref().map(owner_of),
        );
        let parent = path
            .trim_start_matches("crate::")
            .rsplit_once("::")
            .unwrap_or_default()
            .0;
        let is_this = |(scope, written): &(String, String)| {
            let is_another_type = |owner: &str| {
                body.own_impl().is_some()
                    && !["<dyn>", written].contains(&last_segment(owner))
                    && self.root.has_type_called(written)
            };
            scope == parent && !owner.is_some_and(is_another_type)
        };
        let is_pub = self.kind == CrateKind::Library
            && !body.is_in_library
            && self
                .root
                .public
                .get(body.name())
                .is_some_and(|all| all.iter().any(is_this));
        body.kind == BodyKind::Function && (is_pub || self.items.exported.contains(body.name()))
    }
}

fn only(ids: &[BodyId]) -> Option<BodyId> {
    match ids {
        [id] => Some(*id),
        _ => None,
    }
}
