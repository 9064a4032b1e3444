//! The methods of the program's that a library may call on values that it is given.

use super::Plan;
use crate::mir::{BodyId, Ty, TyKind};
use std::collections::HashSet;

impl Plan<'_> {
    /// All types that `types` mention, also in the fields of the program's own.
    pub fn parts_of(&self, types: &[&Ty]) -> HashSet<Ty> {
        let (contents, mut parts, mut waiting) =
            (self.krate.contents(), HashSet::new(), types.to_vec());
        while let Some(ty) = waiting.pop() {
            ty.mentions(|part| {
                if parts.insert(part.clone()) {
                    waiting.extend(contents.get(part.name()).into_iter().flatten());
                }
                false
            });
        }
        parts
    }

    /// Those of `methods` that may run on a value of one of `types`, or on a part of it.
    fn callable_on(&self, types: &[&Ty], mut methods: Vec<BodyId>) -> Vec<BodyId> {
        let krate = self.krate;
        if methods.is_empty() {
            return methods;
        }
        let parts = self.parts_of(types);
        let may_be_any = types
            .iter()
            .any(|ty| ty.mentions(|part| krate.is_parameter(part)))
            || parts
                .iter()
                .any(|part| matches!(part.kind(), TyKind::Hidden { .. }));
        methods.retain(|&id| {
            let body = krate.body(id);
            // The result stands for the receiver of a function such as `default`.
            let owner = body
                .arguments()
                .first()
                .unwrap_or(&body.locals[0])
                .referent();
            may_be_any
                || !body.is_closure()
                    && krate.is_local(owner)
                    && parts.iter().any(|part| part.name() == owner.name())
        });
        methods
    }

    pub fn methods_for(&self, types: &[&Ty], name: &str) -> Vec<BodyId> {
        self.callable_on(types, self.methods_named(name).collect())
    }

    pub fn may_lock_in_callback(&self, types: &[&Ty]) -> bool {
        let is_callback =
            |&id: &BodyId| self.krate.is_dispatched(id) || self.krate.body(id).is_closure();
        let locking = self.locking.iter().copied().filter(is_callback);
        !self.callable_on(types, locking.collect()).is_empty()
    }
}
