//! What can run when a value is dropped.

use super::Plan;
use crate::catalog::{Intrinsic, Mark, Once, Operation, Primitive};
use crate::mir::Method;
use crate::mir::{
    Body, BodyId, BodyKind, Constant, Crate, FnPath, Local, Operand, Place, Resolution, Rvalue,
    Terminator, Ty, TyKind, is_std,
};
use std::collections::{BTreeSet, HashSet};

fn function_values(body: &Body) -> impl Iterator<Item = &FnPath> {
    body.operands().filter_map(|operand| match operand {
        Operand::Constant(Constant::Function(path)) => Some(&**path),
        _ => None,
    })
}

pub(super) fn paths_in(body: &Body) -> impl Iterator<Item = &FnPath> {
    let called = body.calls().map(|(_, _, path)| path);
    called.chain(function_values(body))
}

fn last_name(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}

/// What code that is not the program's gets hold of, and so may call.
#[derive(Default)]
struct Given {
    types: HashSet<Ty>,
    /// A function pointer, a trait object or a generic value.
    has_unknown: bool,
}

impl Given {
    fn add(&mut self, krate: &Crate, ty: &Ty, calls_unknown: bool) {
        let is_open = matches!(ty.kind(), TyKind::Hidden { .. }) || krate.is_parameter(ty);
        self.has_unknown |= is_open && calls_unknown;
        self.types.insert(ty.clone());
        for part in ty.args() {
            self.add(krate, part, calls_unknown);
        }
    }
}

impl Plan<'_> {
    /// The bodies that a destructor can run, and so a thread that is already unwinding.
    pub(super) fn reached_by_destructors(&self) -> BTreeSet<BodyId> {
        let krate = self.krate;
        let mut waiting = Vec::from_iter(self.methods_named("drop"));
        let (mut reached, mut given) = (BTreeSet::new(), self.kept_by_libraries());
        let made = self.structs_in_use();
        let has_a_receiver = |id| {
            self.receiver_of(id)
                .is_none_or(|own| made.as_ref().is_none_or(|all| all.contains(own)))
        };
        loop {
            while let Some(id) = waiting.pop() {
                if !has_a_receiver(id) || !reached.insert(id) {
                    continue;
                }
                waiting.extend(self.references(id));
                for path in paths_in(krate.body(id)).filter(|path| path.through_trait) {
                    waiting.extend(self.methods_named(path.last()));
                }
                self.note_callbacks(krate.body(id), &mut given);
            }
            waiting = self.callable(&given);
            waiting.retain(|id| !reached.contains(id) && has_a_receiver(*id));
            if waiting.is_empty() {
                return reached;
            }
        }
    }

    /// The last name of the program's struct that this method of a trait takes first.
    fn receiver_of(&self, id: BodyId) -> Option<&str> {
        let (krate, body) = (self.krate, self.krate.body(id));
        let own = body.arguments().first()?.referent();
        let is_method = krate.is_dispatched(id) && !body.is_closure() && !krate.is_destructor(id);
        let is_struct =
            krate.is_local(own) && !krate.definition(own)?.is_enum && !krate.is_union(own);
        (is_method && is_struct).then(|| last_name(own.name()))
    }

    /// The last names of all structs of which the program may have a value, if that is known. That leaves out one that
    /// only its own methods have, and that only another crate can get, as an `impl Trait`.
    fn structs_in_use(&self) -> Option<HashSet<String>> {
        let krate = self.krate;
        let named: HashSet<_> = krate.ids().flat_map(|id| self.references(id)).collect();
        let mut found = HashSet::new();
        for id in krate.ids().filter(|&id| !self.is_library_spec(id)) {
            let (body, receiver) = (krate.body(id), self.receiver_of(id));
            let is_uncalled = !body.is_closure()
                && !krate.is_main(id)
                && !krate.is_dispatched(id)
                && body.kind == BodyKind::Function
                && !named.contains(&id);
            if !body.is_read {
                return None;
            }
            let mut note = |name: &str| {
                if Some(last_name(name)) != receiver {
                    found.insert(last_name(name).to_owned());
                }
            };
            for ty in &self.scans[&id].types {
                ty.mentions(|part| {
                    note(part.name());
                    false
                });
            }
            // No variable has the type that an `impl Trait` result stands for.
            paths_in(body).for_each(|path| note(&path.name));
            for (place, value) in body.assignments() {
                match value {
                    Rvalue::Construct(..) if is_uncalled && *place == Place::local(Local(0)) => {}
                    Rvalue::Construct(name, _) => note(name),
                    Rvalue::Unsupported(..) => return None,
                    _ => {}
                }
            }
        }
        Some(found)
    }

    pub(super) fn methods_named(&self, name: &str) -> impl Iterator<Item = BodyId> {
        let named = self.krate.named(name).iter().copied();
        named.filter(|&id| self.krate.is_dispatched(id))
    }

    fn is_of_a_library(&self, path: &FnPath) -> bool {
        !path.is_runtime() && !matches!(self.krate.resolve(path), Resolution::Exactly(_))
    }

    /// Whether a destructor may run an executor. A library with no spec counts only if a destructor names the way to it.
    pub(super) fn destructors_poll_tasks(&self) -> bool {
        let krate = self.krate;
        let polls = |id: BodyId, path: &FnPath| match self.catalog.entry(path) {
            Some(entry) => entry.operation == Operation::Primitive(Primitive::BlockOn),
            None if path.is_await() => false,
            None if is_std(&path.name) => *path.name == *Method::Poll.name(),
            None => {
                self.is_of_a_library(path)
                    && self.catalog.contracts_named(path).is_empty()
                    && krate
                        .named("drop")
                        .iter()
                        .any(|&own| own == id || self.reaches(own, id))
            }
        };
        let mut bodies = self
            .in_destructors
            .iter()
            .filter(|&&id| !self.catalog.is_library_code(krate.body(id)));
        bodies.any(|&id| paths_in(krate.body(id)).any(|path| polls(id, path)))
    }

    /// What the destructor of another crate's type may call.
    fn kept_by_libraries(&self) -> Given {
        let (krate, mut given) = (self.krate, Given::default());
        let bodies = krate.ids().filter(|&id| !self.is_library_spec(id));
        for body in bodies.map(|id| krate.body(id)) {
            let is_unknown = |ty: &&Ty| {
                matches!(ty.kind(), TyKind::Named { name, .. } if !name.starts_with("refine::"))
                    && !krate.is_local(ty)
                    && self.catalog.class(ty).is_none()
            };
            for owner in body.locals.iter().filter(is_unknown) {
                for part in owner.args() {
                    given.add(krate, part, !is_std(owner.name()));
                }
            }
            for (_, call, path) in body.calls() {
                if !is_std(&path.name)
                    && !path.through_trait
                    && self.is_of_a_library(path)
                    && self.catalog.entry(path).is_none()
                {
                    let places = call.arguments.iter().filter_map(Operand::place);
                    let types = places.map(|place| body.type_of(place));
                    for ty in types.chain(path.types().cloned()) {
                        given.add(krate, &ty, true);
                    }
                }
            }
        }
        given
    }

    /// What `body` calls without naming it.
    fn note_callbacks(&self, body: &Body, given: &mut Given) {
        given.has_unknown |= body.blocks.iter().any(
            |block| matches!(&block.terminator, Terminator::Call(call) if call.path().is_none()),
        );
        for (_, call, path) in body.calls() {
            if !self.is_of_a_library(path) {
                continue;
            }
            let entry = self.catalog.entry(path);
            let calls_any = match entry.map(|entry| (entry.operation, entry.effects.total)) {
                Some((Operation::Primitive(Primitive::Once(Once::Force)), _)) => {
                    given.has_unknown = true;
                    true
                }
                Some((Operation::Intrinsic(Intrinsic::Format(_)), _)) => true,
                _ if path.through_trait && path.last().starts_with("call") => true,
                Some((_, total)) => !total,
                // The methods of that name have been reached.
                None => !path.through_trait || is_std(&path.name),
            };
            given.has_unknown |= self.catalog.has_mark(path, Mark::ThreadLocal);
            for ty in path.types() {
                given.add(self.krate, ty, calls_any);
            }
            // A total operation, such as `Option::map`, does not call its receiver.
            for (position, argument) in call.arguments.iter().enumerate() {
                if let Some(place) = argument.place() {
                    given.add(self.krate, &body.type_of(place), calls_any || position > 0);
                }
            }
        }
    }

    fn callable(&self, given: &Given) -> Vec<BodyId> {
        let krate = self.krate;
        let names = HashSet::<&str>::from_iter(given.types.iter().map(Ty::name));
        let is_given =
            |ty: &Ty| given.has_unknown || krate.is_local(ty) && names.contains(ty.name());
        let mut found = krate.methods_of_foreign_traits(is_given);
        let mut functions = Vec::new();
        for ty in &given.types {
            match ty.kind() {
                TyKind::Closure(..) => found.extend(krate.closure_bodies(ty)),
                TyKind::Function(path) => functions.push(&**path),
                _ => {}
            }
        }
        for id in krate.ids().filter(|_| given.has_unknown) {
            let body = krate.body(id);
            found.extend(body.is_closure().then_some(id));
            let callees = Vec::from_iter(body.calls().map(|(_, _, path)| path));
            let is_called = |path: &FnPath| callees.iter().any(|&own| std::ptr::eq(own, path));
            functions.extend(function_values(body).filter(|path| !is_called(path)));
        }
        for path in functions {
            match krate.resolve(path) {
                Resolution::Exactly(id) => found.push(id),
                Resolution::Maybe(ids) => found.extend(ids),
            }
            if path.through_trait {
                found.extend(self.methods_named(path.last()));
            }
        }
        found
    }

    /// The names of the owners, such as `io::Error`, whose functions the program gives a type that may have a destructor.
    pub(super) fn filled_boxes(&self) -> HashSet<String> {
        let is_foreign_to_std = |part: &Ty| match part.kind() {
            TyKind::Named { name, .. } => !is_std(name) && !part.is_float(),
            kind => matches!(kind, TyKind::Hidden { .. } | TyKind::Closure(..)),
        };
        let paths = self
            .krate
            .ids()
            .flat_map(|id| paths_in(self.krate.body(id)));
        let fills = paths.filter(|path| path.args.iter().any(|ty| ty.mentions(is_foreign_to_std)));
        let owners = fills.flat_map(|path| {
            let own = path.name.rsplit_once("::").map(|(owner, _)| owner);
            path.types()
                .map(Ty::name)
                .filter(|_| path.through_trait)
                .chain(own)
        });
        owners.map(str::to_owned).collect()
    }
}
