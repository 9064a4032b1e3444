//! What can run when a value is dropped.

use super::Plan;
use crate::mir::{Body, BodyId, Constant, FnPath, Operand, Ty, TyKind, is_std};
use std::collections::{BTreeSet, HashSet};

fn paths_in(body: &Body) -> impl Iterator<Item = &FnPath> {
    let values = body.operands().filter_map(|operand| match operand {
        Operand::Constant(Constant::Function(path)) => Some(&**path),
        _ => None,
    });
    body.calls().map(|(_, _, path)| path).chain(values)
}

impl Plan<'_> {
    /// The bodies that a destructor can run, and so a thread that is already unwinding.
    pub(super) fn reached_by_destructors(&self) -> BTreeSet<BodyId> {
        let krate = self.krate;
        let destructors = krate.named("drop").iter().copied();
        let mut waiting = Vec::from_iter(destructors.filter(|&id| krate.is_dispatched(id)));
        let mut reached = BTreeSet::new();
        while let Some(id) = waiting.pop() {
            if !reached.insert(id) {
                continue;
            }
            waiting.extend(self.references(id));
            for path in paths_in(krate.body(id)).filter(|path| path.through_trait) {
                let methods = krate.named(path.last()).iter().copied();
                waiting.extend(methods.filter(|&method| krate.is_dispatched(method)));
                let callee = path.self_ty.as_ref().map(Ty::referent);
                if path.last().starts_with("call")
                    && !matches!(callee.map(Ty::kind), Some(TyKind::Closure(..)))
                {
                    waiting.extend(krate.ids().filter(|&own| krate.body(own).is_closure()));
                }
            }
        }
        reached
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
