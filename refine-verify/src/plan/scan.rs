//! What one pass over a body shows.

use crate::catalog::{Builtin, Catalog};
use crate::mir::AMBIGUOUS;
use crate::mir::{
    Body, BodyId, CastKind, Constant, Crate, FnPath, Operand, Projection, Resolution, Rvalue, Ty,
    TyKind,
};
use crate::source::Unsupported;
use std::collections::{BTreeMap, HashSet};

#[derive(Default)]
pub struct Scan {
    /// One entry for each place that names a function or makes a closure.
    pub references: Vec<BodyId>,
    /// Of all locals, fields and constants, and the generic arguments of calls.
    pub types: HashSet<Ty>,
    pub is_annotated: bool,
    pub is_pure: bool,
    pub has_precondition: bool,
    pub has_postcondition: bool,
    pub is_trusted: bool,
    pub allows_panics: bool,
    pub is_unsafe: bool,
    pub is_lemma: bool,
    pub is_foreign: bool,
    pub is_observed: bool,
    /// Its contract is that of an `async` method.
    pub is_awaited: bool,
    pub is_cancel_safe: bool,
    /// It stands for a method that a trait only declares.
    pub is_bodiless: bool,
    /// It follows one, or gives one to an unsafe function.
    pub uses_raw_pointers: bool,
}

const MATHEMATICAL: [&str; 6] = ["Int", "Seq", "Set", "Map", "Text", "Input"];

impl Scan {
    pub fn of(krate: &Crate, catalog: &Catalog, id: BodyId) -> Scan {
        let body = krate.body(id);
        let mut scan = Scan::default();
        scan.types.extend(body.locals.iter().cloned());
        let calls_unsafe_pointer = body.blocks.iter().any(|block| matches!(&block.terminator, crate::mir::Terminator::Call(call) if call.is_unsafe && call.path().is_none()));
        scan.uses_raw_pointers =
            calls_unsafe_pointer || body.places().any(|place| body.follows_raw_pointer(place));
        for step in body.places().flat_map(|place| &place.projections) {
            if let Projection::Field(_, ty) = step {
                scan.types.insert(ty.clone());
            }
        }
        for (block, call, path) in body.calls() {
            scan.refer(krate, path);
            let is_raw = |ty: &Ty| {
                matches!(ty.kind(), TyKind::RawPointer(_))
                    || catalog.builtin(ty) == Some(Builtin::NonNull)
            };
            scan.uses_raw_pointers |= call.is_unsafe
                && call
                    .arguments
                    .iter()
                    .filter_map(Operand::place)
                    .any(|place| body.type_of(place).mentions(is_raw));
            scan.is_unsafe |= call.is_unsafe && !catalog.is_desugared(body, block);
            let Some(name) = path.name.strip_prefix("refine::") else {
                continue;
            };
            match name {
                "pure" => scan.is_pure = true,
                "lemma" => scan.is_lemma = true,
                "precondition" => scan.has_precondition = true,
                "postcondition" => scan.has_postcondition = true,
                "trusted" => scan.is_trusted = true,
                "foreign" => (scan.is_foreign, scan.is_trusted) = (true, true),
                "effect" => (scan.is_observed, scan.is_trusted) = (true, true),
                "awaited" => scan.is_awaited = true,
                "cancel_safe" => scan.is_cancel_safe = true,
                "bodiless" => scan.is_bodiless = true,
                "allow_panics" => scan.allows_panics = true,
                _ => {}
            }
            scan.is_annotated |= !MATHEMATICAL.contains(&name.split("::").next().unwrap_or(name));
        }
        for operand in body.operands() {
            match operand {
                Operand::Constant(Constant::Function(path)) => {
                    scan.refer(krate, path);
                    scan.types.insert(Ty::new(TyKind::Function(path.clone())));
                }
                Operand::Constant(
                    Constant::Static(_, ty) | Constant::Other(ty) | Constant::Item(_, Some(ty)),
                ) => {
                    scan.types.insert(ty.clone());
                }
                _ => {}
            }
        }
        for (_, value) in body.assignments() {
            match value {
                Rvalue::Closure(ty, _) => scan.references.extend(krate.closure_bodies(ty)),
                Rvalue::Future(ty, _) if !krate.closure_bodies(ty).is_empty() => {
                    scan.references.extend(krate.closure_bodies(ty))
                }
                Rvalue::Future(..) => scan.references.extend(
                    krate
                        .closures_within(id)
                        .filter(|&inner| krate.body(inner).is_future),
                ),
                Rvalue::Cast(CastKind::Transmute, ..) => scan.is_unsafe = true,
                Rvalue::Unsupported(..) => scan.references.extend(krate.closures_within(id)),
                _ => {}
            }
        }
        scan
    }

    fn refer(&mut self, krate: &Crate, path: &FnPath) {
        self.types
            .extend(path.args.iter().chain(&path.self_ty).cloned());
        match krate.resolve(path) {
            Resolution::Exactly(callee) => self.references.push(callee),
            Resolution::Maybe(callees) => self.references.extend(callees),
        }
    }
}

pub fn makes_payload(body: &Body) -> bool {
    let is_payload = |place| body.type_of(place).is_panic_payload();
    body.assignments().any(|(place, value)| {
        matches!(value, Rvalue::Cast(CastKind::Unsize, from) if is_payload(place) && !from.place().is_some_and(is_payload))
    })
}

/// Treating such an item as unknown would skip its precondition or its invariant without a word.
pub fn refuse_ambiguous(krate: &Crate, scans: &BTreeMap<BodyId, Scan>) -> Result<(), Unsupported> {
    for (&id, scan) in scans {
        let types = scan
            .types
            .iter()
            .filter_map(|ty| ty.find(&mut |part| part.name().starts_with(AMBIGUOUS)))
            .map(Ty::name);
        let names = krate
            .body(id)
            .calls()
            .map(|(_, _, path)| &*path.name)
            .chain(types);
        if let Some(name) = names.filter_map(|name| name.strip_prefix(AMBIGUOUS)).min() {
            return Err(Unsupported::new(
                format!("`{name}`, a re-export that may mean one of several items"),
                &krate.body(id).span,
            ));
        }
    }
    Ok(())
}

/// A spec function has no proof of its own, so nothing would check these.
pub fn refuse_unproved_contracts(
    krate: &Crate,
    scans: &BTreeMap<BodyId, Scan>,
) -> Result<(), Unsupported> {
    match scans.iter().find(|(_, scan)| {
        scan.is_pure && (scan.has_postcondition || scan.is_lemma || scan.is_trusted)
    }) {
        Some((&id, _)) => Err(Unsupported::new(
            "a spec function with `#[ensures]`, `#[lemma]` or `#[trusted]`: state the fact in a lemma of its own",
            &krate.body(id).span,
        )),
        None => Ok(()),
    }
}
