//! A callee that the proof does not follow is executed all the same, only to see its locks.

use super::held::held_locks;
use super::unseen;
use crate::csl::Term;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::rules::cells::TAKEN;
use crate::lower::types::Role;
use crate::lower::{Omitted, Value};
use crate::mir::{BodyId, Substitution};

#[derive(Clone)]
pub(super) struct Probe {
    callee: (BodyId, Substitution, Vec<Value>),
    held: Vec<(Term, usize)>,
    path: Term,
}

/// Executes a callee whose body the proof does not follow, to compare its locks with those that are held.
/// If it returns a guard, this gives the acquisition.
pub fn probe_locks(
    m: &mut Machine<'_>,
    id: BodyId,
    generics: Substitution,
    call: &CallSite,
) -> Option<Term> {
    let (is_running, gives_guard) = (
        m.frames().iter().skip(1).any(|frame| frame.id == id),
        matches!(m.types.role(&call.result), Some(Role::Guard { .. })),
    );
    if m.plan.takes_locks(id) {
        unseen::omit_unknown_guards(m);
    }
    if !m.plan.takes_locks(id)
        || !m.proves()
        || is_running
        || m.in_ghost_code()
        || !gives_guard && held_locks(m, &call.arguments).is_empty()
    {
        return None;
    }
    if !gives_guard && is_probed_already(m, id, &generics, call) {
        return None;
    }
    let (outer, thread, mut result) = (m.rules.order.probe, m.rules.thread.clone(), None);
    m.rules.order.probe = outer.or(Some(m.rules.order.count()));
    let run = |m: &mut Machine<'_>| {
        m.enter_inlined(id, generics, &call.arguments)
            .map(|term| result = Some(term))
    };
    let otherwise = Otherwise::Omit(id, Omitted::LockOrder);
    m.apart(outer.is_none(), |m| m.attempt(otherwise, |m| m.aside(run)));
    if outer.is_none() {
        m.rules.order.probed.clear();
    }
    (m.rules.order.probe, m.rules.thread) = (outer, thread);
    let taken = m.terms.get(result.filter(|_| gives_guard)?, TAKEN);
    m.terms.as_int(taken).map(|_| taken)
}

/// The same call under the same locks shows nothing new. Without this, a deep tree of calls takes exponential time.
fn is_probed_already(
    m: &mut Machine<'_>,
    id: BodyId,
    generics: &Substitution,
    call: &CallSite,
) -> bool {
    let own = Probe {
        callee: (id, generics.clone(), call.arguments.clone()),
        held: held_locks(m, &call.arguments),
        path: m.state.path.term(),
    };
    let covers = |other: &Probe| {
        other.callee == own.callee && other.held == own.held && m.state.path.extends(other.path)
    };
    let is_known = m.rules.order.probed.iter().any(covers)
        && !call
            .arguments
            .iter()
            .any(|own| m.types.has_pointers(&own.ty));
    m.rules.order.probed.extend((!is_known).then_some(own));
    is_known
}
