//! Closures that unknown code will run. Each is proved where it is made, so that what it captures is
//! known: at any later time, in any thread, for all arguments, and any number of times.

use crate::csl::{Boundary, Rule, Term};
use crate::lower::machine::memory::{Borrow, Owner, registers};
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::rules::{order, threads};
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, Ty, TyKind};

/// `closure` has just been made.
pub(super) fn note_closure(m: &mut Machine<'_>, closure: &Value) -> Lowered<()> {
    let (&[id], None) = (m.krate.closure_bodies(&closure.ty), &m.ghost) else {
        return Ok(());
    };
    m.uses.made.insert(id);
    if m.plan.matters(id) && !m.plan.is_in_spec(id) {
        forbid_ghost_captures(m, id, closure);
    }
    if !m.deferred.contains(&id) || m.rules.order.is_probing() {
        return Ok(());
    }
    if !prove_closure(m, closure, Term::TRUE, None) {
        m.uses.unproved.insert(id);
    }
    Ok(())
}

pub(super) fn forbid_ghost_captures(m: &mut Machine<'_>, id: BodyId, closure: &Value) {
    let TyKind::Closure(_, generics) = closure.ty.kind() else {
        return;
    };
    for (capture, ty) in crate::plan::only_for_ghost_code(m.krate.body(id)) {
        if m.types.drop_is_visible(&ty.substituted(generics)) {
            m.require(
                Term::FALSE,
                Rule::GhostCapture {
                    name: capture.name.replace("__", "."),
                },
            );
        }
    }
}

/// Proves it where `when` holds, for these arguments or else for all. Whether that was possible.
pub fn prove_closure(
    m: &mut Machine<'_>,
    closure: &Value,
    when: Term,
    arguments: Option<Vec<Value>>,
) -> bool {
    let &[id] = m.krate.closure_bodies(&closure.ty) else {
        return false;
    };
    // The rules of raw pointers, relays and counters change these without a `&mut`.
    let own = &m.krate.body(id).arguments()[0];
    let changes_unseen = m.types.has_access(&closure.ty)
        || m.types.has_givers(&closure.ty)
        || own != own.referent() && m.types.has_tallies(&closure.ty);
    let held = if arguments.is_some() {
        order::held_locks(m, &[])
    } else {
        Vec::new()
    };
    let run = |m: &mut Machine<'_>| {
        m.rules.thread.outer_locks = held;
        m.rules.thread.may_be_unwinding = m.plan.may_run_while_unwinding(id);
        m.restrict(when);
        run_deferred(m, id, closure, arguments)
    };
    !changes_unseen
        && m.frames.iter().all(|frame| frame.id != id)
        && m.attempt(Otherwise::OverApproximate, |m| {
            threads::in_thread(m, &[], run)
        })
        .is_some()
}

/// Runs a closure that a library may run again, which is the same only if it has changed nothing but `free`.
pub fn call_repeatable(
    m: &mut Machine<'_>,
    closure: &Value,
    argument: Value,
    result: &Ty,
    free: Option<Term>,
) -> Lowered<Term> {
    let acted = |m: &Machine<'_>| m.state.step.as_ref().map(|step| step.has_acted);
    let (mut before, acted_before) = (m.state.cells.clone(), acted(m));
    // Each run would claim it anew.
    let made = m.state.made.take();
    let (value, after) = m.with_temporary(closure, |m, closure| {
        m.call_value(&closure, vec![argument], result)
    })?;
    m.state.made = made;
    for (_, location) in free
        .map(|pointer| m.targets(pointer))
        .transpose()?
        .into_iter()
        .flatten()
    {
        before.remove(&location.cell);
    }
    before.retain(|&cell, _| !registers::is_epoch(m, cell));
    let is_unchanged = before
        .iter()
        .all(|(cell, term)| m.state.cells.get(cell) == Some(term));
    if m.is_dead() || is_unchanged && after.term == closure.term && acted(m) == acted_before {
        return Ok(value);
    }
    m.unsupported("a closure that may be run several times here, and that changes something")
}

fn run_deferred(
    m: &mut Machine<'_>,
    id: BodyId,
    closure: &Value,
    given: Option<Vec<Value>>,
) -> Lowered<()> {
    let (body, unwinding_before) = (m.krate.body(id), m.unwinding.len());
    let TyKind::Closure(_, generics) = closure.ty.kind() else {
        return Ok(());
    };
    m.havoc_targets(closure, Borrow::Ends)?;
    let mut arguments = given.unwrap_or_default();
    for (position, ty) in body
        .arguments()
        .iter()
        .enumerate()
        .skip(1 + arguments.len())
    {
        let name = super::contracts::argument_name(body, position).unwrap_or("argument");
        arguments.push(m.fresh_owned_by(&ty.substituted(generics), name, Owner::Caller)?);
    }
    let (inner, borrowed) = (m.pointers_behind(&arguments)?, m.pointers_in(closure));
    let is_reused = matches!(body.arguments()[0].kind(), TyKind::Mutable(_));
    let own = if is_reused {
        m.allocate(closure, Owner::Frame)
    } else {
        closure.clone()
    };
    let leave = |m: &mut Machine<'_>| {
        if is_reused && !m.is_dead() && m.load(&own)?.term != closure.term {
            return m.unsupported("a closure that changes what it owns");
        }
        for (when, pointer) in &borrowed {
            m.exhale_valid(pointer, *when, &Boundary::Return)?;
        }
        threads::end_thread(m, &borrowed)?;
        m.leave(&arguments, &inner)
    };
    let ty = body.locals[0].substituted(generics);
    let result = Value::new(&ty, m.call_value(&own, arguments.clone(), &ty)?);
    m.on_unwinding(unwinding_before, leave)?;
    m.unwinding.truncate(unwinding_before);
    if !m.is_dead() {
        m.escape(&result, &Boundary::Return)?;
        leave(m)?;
    }
    Ok(())
}
