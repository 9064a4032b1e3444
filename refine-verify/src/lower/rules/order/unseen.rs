//! Where locks cannot be compared. The verdict counts each such function.

use super::held::{held_locks, own_and_lent};
use super::identities::{Home, Lock, points_to_locks};
use crate::csl::{Node, Term};

use crate::lower::machine::Machine;
use crate::lower::rules::cells::TAKEN;
use crate::lower::types::Role;
use crate::lower::{Omitted, Value};
use crate::mir::{BodyId, Ty};

/// `id` may run here, and cannot be probed.
pub fn omit_locks(m: &mut Machine<'_>, id: BodyId, why: &str) {
    if m.plan.takes_locks(id) && !held_locks(m, &[]).is_empty() {
        m.omit(id, Omitted::LockOrder(why.into()));
    }
}

pub fn omit_here(m: &mut Machine<'_>, why: &str) {
    if let Some(id) = m
        .frames()
        .last()
        .map(|frame| frame.id)
        .filter(|_| m.in_program())
    {
        m.omit(id, Omitted::LockOrder(why.into()));
    }
}

/// The proof of a function begins.
pub fn note_given(m: &mut Machine<'_>) {
    m.rules.order.given = numbers_of_guards(m);
}

fn numbers_of_guards(m: &mut Machine<'_>) -> Vec<Term> {
    let mut guards = own_and_lent(m);
    guards.retain(|own| {
        matches!(own.role, Role::Guard { .. }) && !m.catalog.attributes(&own.value.ty).local
    });
    Vec::from_iter(guards.iter().map(|own| m.terms.get(own.value.term, TAKEN)))
}

/// A lock is about to be taken.
pub(super) fn omit_unknown_guards(m: &mut Machine<'_>) {
    if numbers_of_guards(m)
        .into_iter()
        .any(|number| is_unknown(m, number))
    {
        omit_here(
            m,
            "it takes a lock while it holds a guard whose lock is not known",
        );
    }
}

fn is_unknown(m: &Machine<'_>, number: Term) -> bool {
    match m.terms.as_ite(number) {
        Some([_, then, otherwise]) => is_unknown(m, then) || is_unknown(m, otherwise),
        None => {
            matches!(m.terms.node(number), Node::Symbol(..))
                && !m.rules.order.given.contains(&number)
        }
    }
}

/// `value` goes out of sight, and may live on.
pub fn omit_escaping(m: &mut Machine<'_>, value: &Value) {
    if m.types.has_guards(&value.ty) {
        omit_here(m, "it gives a guard to code that is not followed");
    }
}

/// Code that is not followed has values of these types, and may run their methods and destructors.
pub fn omit_callbacks<'t>(m: &mut Machine<'_>, types: impl IntoIterator<Item = &'t Ty>) {
    if m.proves()
        && m.in_program()
        && !held_locks(m, &[]).is_empty()
        && m.plan.may_lock_in_callback(&Vec::from_iter(types))
    {
        omit_here(
            m,
            "under a lock, code that is not followed may call back into code that takes one",
        );
    }
}

/// Two names may lead to one lock, unless each owns its own.
pub(super) fn omit_if_aliased(m: &mut Machine<'_>, held: &Lock, new: &Lock) {
    let mut owns = |lock: &Lock| match &lock.home {
        Some(Home::Field(owner, field)) => {
            let ty = m
                .types
                .shape(&owner.ty)
                .parts()
                .get(*field)
                .map(|&ty| ty.clone());
            ty.is_some_and(|ty| !points_to_locks(m, &ty))
        }
        Some(Home::Static(_) | Home::Made(_)) => true,
        None => false,
    };
    if held.ty == new.ty && !(owns(held) && owns(new)) {
        omit_here(m, "it holds two locks of one type that may be the same");
    }
}
