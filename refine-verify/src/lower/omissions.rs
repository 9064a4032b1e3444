//! What a proof leaves out. The verdict counts these, and `trust` lists them.

use super::{Known, Uses};
use crate::mir::BodyId;
use crate::plan::Plan;
use crate::source::Span;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Omission {
    pub kind: Omitted,
    pub at: Span,
    /// The function.
    pub what: String,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Omitted {
    /// Verified code calls a function of the program's, and its panics are no errors, for this reason.
    Panics(String),
    /// Its locks are not compared with those that its caller holds, for this reason.
    LockOrder(String),
    /// A call has no spec.
    Spec,
    /// A function is proved as a part of its callers, and so for their arguments alone.
    OtherArguments,
}

/// `uses` are those of all proofs, and `proved` the functions that have one of their own.
pub(super) fn of<'u>(
    plan: &Plan<'_>,
    uses: impl Iterator<Item = &'u Uses>,
    proved: &BTreeSet<BodyId>,
) -> BTreeSet<Omission> {
    let krate = plan.krate;
    let of_body = |id: BodyId, kind| Omission {
        kind,
        at: krate.body(id).span.clone(),
        what: krate.path_of(id).to_owned(),
    };
    let (mut found, mut inlined, mut unchecked) =
        (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for own in uses {
        let unknown = own
            .calls
            .iter()
            .filter(|(_, known)| **known == Known::Nothing);
        found.extend(unknown.map(|((at, callee), _)| Omission {
            kind: Omitted::Spec,
            at: at.clone(),
            what: callee.clone(),
        }));
        for (id, kind) in &own.omitted {
            let is_about_panics = matches!(kind, Omitted::Panics(_));
            // A proof of its own checks them for all arguments.
            let is_checked = proved.contains(id) && !plan.allows_panics(*id);
            if !is_about_panics || !is_checked && unchecked.insert(*id) {
                found.insert(of_body(*id, kind.clone()));
            }
        }
        inlined.extend(&own.inlined);
    }
    let is_written_function = |id: BodyId| {
        let body = krate.body(id);
        body.kind == crate::mir::BodyKind::Function
            && !body.is_closure()
            && !plan.is_spec(id)
            && !body.name().starts_with("__refine")
    };
    inlined.retain(|&id| {
        is_written_function(id)
            && !proved.contains(&id)
            && !unchecked.contains(&id)
            && krate.body(id).argument_count > 0
    });
    found.extend(
        inlined
            .into_iter()
            .map(|id| of_body(id, Omitted::OtherArguments)),
    );
    found
}
