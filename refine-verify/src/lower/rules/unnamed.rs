//! A step that names no share finds them in the guards that its function has.
//!
//! The borrow checker does not see such a write. So the guard must not be borrowed across the step,
//! or a `&` to its content would keep the old value.

use super::shares::{self, VALUE};
use crate::csl::Term;
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::machine::memory::{Holding, Location, Step, holdings};
use crate::lower::types::{Part, Role};
use crate::mir::{Local, Point, Terminator};
use crate::plan::ModelId;

/// The shares of `model` that are inside the thread's guards. Those that the step cannot write are not exclusive.
pub(super) fn in_guards(m: &mut Machine<'_>, model: ModelId) -> Vec<Holding> {
    let mut all = holdings::holdings(m);
    let guards = all
        .iter()
        .filter(|own| matches!(own.role, Role::Guard { .. }));
    let guards = Vec::from_iter(guards.filter_map(|own| own.location.clone()));
    all.retain(|own| {
        matches!(own.role, Role::Share { model: id, .. } if id == model)
            && (own.location.iter()).any(|at| guards.iter().any(|guard| guard.contains(at)))
    });
    for share in &mut all {
        share.is_exclusive &= share
            .location
            .as_ref()
            .is_some_and(|at| is_unborrowed(m, at));
    }
    all
}

/// Whether it is in a variable of this frame to which no reference outlives the current call.
fn is_unborrowed(m: &Machine<'_>, location: &Location) -> bool {
    let frame = m.frame();
    let local = (0..frame.body.locals.len())
        .map(Local)
        .find(|&own| frame.cell(own) == location.cell);
    match (local, &frame.body.blocks[frame.point.block.0].terminator) {
        (Some(local), Terminator::Call(call)) if let Some(block) = call.next => {
            !frame.body.is_borrowed(
                local,
                Point {
                    block,
                    statement: 0,
                },
            )
        }
        _ => false,
    }
}

/// The instance of the first of `found` that the thread has, and when it has any.
pub(super) fn instance_among(
    m: &mut Machine<'_>,
    found: &[Holding],
) -> Lowered<Option<(Term, Term)>> {
    let mut first = None;
    for share in found.iter().rev() {
        let (_, own) = shares::instance_of(m, &share.value)?;
        first = Some(match first {
            Some((other, when)) => (
                m.terms.ite(share.when, own, other),
                m.terms.or(share.when, when),
            ),
            None => (own, share.when),
        });
    }
    Ok(first)
}

/// Gives `variable` its `new` value if `found` has all its shares. Tells when that is so.
pub(super) fn write(
    m: &mut Machine<'_>,
    found: &[Holding],
    variable: usize,
    instance: Term,
    new: Term,
) -> Lowered<Term> {
    let (mut fraction, mut conditions, mut places) =
        (shares::Fraction::NONE, Vec::new(), Vec::new());
    for share in found.iter().filter(|share| share.is_exclusive) {
        if let Role::Share {
            variable: own,
            part: Part::OneOf(parts),
            ..
        } = share.role
            && own == variable
        {
            let (model, own) = shares::instance_of(m, &share.value)?;
            conditions.extend([share.when, shares::same_instance(m, model, own, instance)]);
            places.extend(&share.location);
            fraction.add_one_of(parts);
        }
    }
    conditions.push(Term::from_bool(fraction.is_whole()));
    let is_held = m.terms.all(conditions);
    for place in places {
        m.write_at(&place.then(Step::Field(0, VALUE)), is_held, new);
    }
    Ok(is_held)
}
