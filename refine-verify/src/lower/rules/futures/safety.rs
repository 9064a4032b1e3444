//! `#[cancel_safe]`: wherever the future is dropped, it has changed nothing that its caller can see.
//!
//! The rules say when something changes beyond the function's own variables, and a register has the last such change.

use crate::csl::{Note, Rule, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::emit::Goal;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::{Register, registers};
use crate::lower::rules::cells::TAKEN;
use crate::lower::rules::order;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::is_std;
use crate::mir::{Ty, TyKind};
use num_traits::ToPrimitive;
use std::collections::BTreeMap;

/// Present while such a function is proved.
#[derive(Clone, Default)]
pub struct Safety {
    /// The register holds a position in this, counted from one, or else zero.
    changes: Vec<Note>,
    /// Each `&mut` that the caller has lent, when it is there, and what it pointed to.
    lent: Vec<(Term, Value, Term)>,
    /// By the number of the acquisition, a lock's content when it was taken.
    found: BTreeMap<usize, Term>,
}

pub fn start(m: &mut Machine<'_>, arguments: &[Value]) -> Lowered<()> {
    let (mut lent, mut waiting) = (
        Vec::new(),
        Vec::from_iter(arguments.iter().map(|own| (Term::TRUE, own.clone()))),
    );
    while let Some((outer, value)) = waiting.pop() {
        let mut hides_one =
            |part: &Ty| part.mentions_mutable() && matches!(*m.types.shape(part), Shape::Opaque);
        if value.ty.mentions(&mut hides_one) {
            return m.unsupported(format!(
                "`#[cancel_safe]` with a `{}`, whose `&mut` cannot be followed",
                value.ty
            ));
        }
        for (when, pointer) in m.pointers_in(&value) {
            let (when, target) = (m.terms.and(outer, when), m.load(&pointer)?);
            lent.push((when, pointer, target.term));
            waiting.push((when, target));
        }
    }
    let nothing = m.terms.int(0);
    registers::declare_register(m, Register::LastChange, nothing);
    m.rules.safety = Some(Safety {
        lent,
        ..Safety::default()
    });
    Ok(())
}

/// If `when` holds, `what` has changed something that outlives the future.
pub fn note_change(m: &mut Machine<'_>, what: &str, when: Term) {
    let (Some(before), true) = (registers::value_of(m, Register::LastChange), m.in_program())
    else {
        return;
    };
    let Some(safety) = &mut m.rules.safety else {
        return;
    };
    let text = format!("by then, {what} has had its effect");
    safety.changes.push(Note {
        text,
        at: Some(m.at.clone()),
    });
    let own = m.terms.int(safety.changes.len());
    let last = m.terms.ite(when, own, before);
    registers::set_register(m, Register::LastChange, last);
}

/// A value of this type is dropped by code that is not followed.
pub fn note_dropped(m: &mut Machine<'_>, ty: &Ty, what: &str) {
    if m.rules.safety.is_some() && m.types.drop_has_effects(ty) {
        note_change(m, what, Term::TRUE);
    }
}

/// A call that no other thread sees can still write through a `&` to a cell.
pub fn note_local_call(m: &mut Machine<'_>, call: &CallSite) {
    if m.rules.safety.is_some()
        && call.arguments.iter().any(|own| {
            let is_shared = own.ty.mentions(|part| {
                matches!(
                    part.kind(),
                    TyKind::Shared(_) | TyKind::Named { borrows: true, .. }
                )
            });
            (is_shared || m.catalog.attributes(own.ty.referent()).local)
                && m.types.has_opaque_parts(&own.ty)
        })
    {
        note_change(m, &format!("`{}`", call.described()), Term::TRUE);
    }
}

pub fn note_acquired(m: &mut Machine<'_>, number: Term, content: Term) {
    let position = m.terms.as_int(number).and_then(ToPrimitive::to_usize);
    if let (Some(safety), Some(position)) = (&mut m.rules.safety, position) {
        safety.found.insert(position, content);
    }
}

pub fn note_released(m: &mut Machine<'_>, guard: &Value, when: Term) {
    let Some(found) = m.rules.safety.as_ref().map(|own| own.found.clone()) else {
        return;
    };
    let (content, number) = (m.terms.get(guard.term, 0), m.terms.get(guard.term, TAKEN));
    let ty = m.fields_of(guard).swap_remove(0).2.ty;
    let mut is_same = Term::FALSE;
    for (is_this, position) in order::acquisitions(m, number, Term::TRUE) {
        let same = found
            .get(&position)
            // A write through a `&mut` in it leaves its term as it is.
            .filter(|_| !m.types.has_pointers(&ty))
            .map_or(Term::FALSE, |&old| {
                is_unchanged(m, &Value::new(&ty, content), old)
            });
        let same = m.terms.and(is_this, same);
        is_same = m.terms.or(is_same, same);
    }
    let differs = m.terms.not(is_same);
    let has_changed = m.terms.and(when, differs);
    note_change(m, "the write under this lock", has_changed);
}

fn is_unchanged(m: &mut Machine<'_>, now: &Value, before: Term) -> Term {
    // Another crate's collection may have an order, which its term leaves out.
    let hides_state = m.types.all_parts(&now.ty).iter().any(|part| {
        let is_keyed = matches!(*m.types.shape(part), Shape::Set(_) | Shape::Map(..));
        is_keyed && m.catalog.builtin(part).is_some() && !is_std(part.name())
    });
    match hides_state {
        true => Term::from_bool(now.term == before),
        false => m.terms.eq(now.term, before),
    }
}

/// The future has been dropped on this path.
pub fn check(m: &mut Machine<'_>) {
    let (Some(safety), Some(last)) = (
        m.rules.safety.clone(),
        registers::value_of(m, Register::LastChange),
    ) else {
        return;
    };
    for (position, note) in safety.changes.into_iter().enumerate() {
        let own = m.terms.int(position + 1);
        let is_it = m.terms.eq(last, own);
        let holds = m.terms.not(is_it);
        if holds != Term::TRUE {
            m.exhale(Goal {
                notes: vec![note],
                ..Goal::new(holds, Rule::CancelSafe { changed: None })
            });
        }
    }
    for (when, pointer, before) in safety.lent {
        let is_same = m
            .try_load(&pointer)
            .map_or(Term::FALSE, |now| is_unchanged(m, &now, before));
        let (holds, changed) = (m.terms.implies(when, is_same), Some(pointer.ty.to_string()));
        m.require(holds, Rule::CancelSafe { changed });
    }
}
