//! Where a crate makes and takes locks, and whether their poison protects a broken invariant.

use crate::catalog::{Builtin, Catalog, Class, Intrinsic, Mark, Operation, Primitive};
use crate::mir::{BodyId, Call, Constant, Crate, FnPath, Operand, Resolution, Ty, TyKind, is_std};
use std::collections::BTreeSet;

pub struct Locks {
    /// The bodies that take one.
    pub takers: BTreeSet<BodyId>,
    /// The protected type at each place that makes one.
    pub made: Vec<Ty>,
    /// Whether some code may get past the poison of a lock.
    pub recovers_from_poison: bool,
    pub are_opened: bool,
}

impl Locks {
    pub fn of(krate: &Crate, catalog: &Catalog) -> Locks {
        let (mut takers, mut made) = (BTreeSet::new(), Vec::new());
        for (id, body) in krate.ids().map(|id| (id, krate.body(id))) {
            for (_, call, path) in body.calls() {
                match catalog.primitive(path) {
                    Some(Primitive::Acquire { .. }) => {
                        let lock = call
                            .arguments
                            .first()
                            .and_then(Operand::place)
                            .map(|place| body.type_of(place));
                        let is_local =
                            lock.is_some_and(|lock| catalog.attributes(lock.referent()).local);
                        takers.extend((!is_local).then_some(id));
                    }
                    Some(Primitive::New { .. }) => {
                        let ty = body.type_of(&call.destination);
                        made.extend(catalog.content(&ty).filter(|_| catalog.is_lock(&ty)));
                    }
                    _ => {}
                }
            }
        }
        Locks {
            takers,
            made,
            are_opened: krate.ids().any(|id| opens_a_lock(krate, catalog, id)),
            recovers_from_poison: krate.ids().any(|id| may_recover(krate, catalog, id)),
        }
    }
}

/// `locking`, and the bodies that format a type whose `fmt` is among them.
pub fn with_formatters(
    krate: &Crate,
    catalog: &Catalog,
    locking: &BTreeSet<BodyId>,
) -> BTreeSet<BodyId> {
    let methods = krate.named("fmt").iter().filter(|id| locking.contains(id));
    let receivers = methods.filter_map(|&id| krate.body(id).arguments().first());
    let owners = BTreeSet::from_iter(receivers.map(|own| own.referent().name()));
    let formats = |path: &FnPath| {
        path.types()
            .any(|ty| ty.mentions(|part| owners.contains(part.name())))
            && catalog.entry(path).is_some_and(|entry| {
                matches!(entry.operation, Operation::Intrinsic(Intrinsic::Format(_)))
            })
    };
    let takes = |id: &BodyId| {
        locking.contains(id) || krate.body(*id).calls().any(|(_, _, path)| formats(path))
    };
    krate.ids().filter(takes).collect()
}

/// A std lock that is dropped by a panic is poisoned, so its invariant may be broken, unless some
/// code can still get at the value. A crate that is handed a lock or its error might.
fn may_recover(krate: &Crate, catalog: &Catalog, id: BodyId) -> bool {
    let body = krate.body(id);
    let recovers =
        |path: &FnPath| catalog.has_mark(path, Mark::Recovers) || path.last() == "catch_unwind";
    let is_poisonable = |ty: &Ty| {
        catalog.builtin(ty) == Some(Builtin::PoisonError)
            || catalog.attributes(ty).poisons
                && !matches!(catalog.class(ty), Some(Class::Guard { .. }))
    };
    let hands_over = |(_, call, path): (_, &Call, &FnPath)| {
        let is_known = is_std(&path.name)
            || path.is_runtime()
            || matches!(krate.resolve(path), Resolution::Exactly(_));
        let mut arguments = call.arguments.iter().filter_map(Operand::place);
        recovers(path)
            || !is_known && arguments.any(|place| body.type_of(place).mentions(is_poisonable))
    };
    let names_recovery = |operand: &Operand| matches!(operand, Operand::Constant(Constant::Function(path)) if recovers(path));
    body.calls().any(hands_over) || body.operands().any(names_recovery)
}

/// Only a method of the lock can, and it needs the lock for itself.
fn opens_a_lock(krate: &Crate, catalog: &Catalog, id: BodyId) -> bool {
    let body = krate.body(id);
    body.calls().any(|(_, call, _)| {
        let receiver = call
            .arguments
            .first()
            .and_then(Operand::place)
            .map(|place| body.type_of(place));
        let result = body.type_of(&call.destination);
        receiver.is_some_and(|ty| {
            catalog.is_lock(ty.referent())
                && !matches!(ty.kind(), TyKind::Shared(_))
                && result != Ty::unit()
                && !result.mentions(|part| part == ty.referent())
        })
    })
}
