//! Semaphores, in a program in which one limits a counter. None may then gain permits, so it never has more than at first.

use super::cells::Governed;
use super::tallies;
use crate::catalog::{Class, Mark};
use crate::csl::{Clause, Counting, Rule, Sort, Term};
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::{Machine, readout};
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};
use crate::mir::{FnPath, Ty};

#[derive(Clone, Copy)]
pub(super) struct Permits {
    pub semaphore: Term,
    pub most: Term,
}

fn first_permits(m: &mut Machine<'_>, semaphore: Term) -> Term {
    m.terms
        .function("semaphore.permits", vec![semaphore], Sort::INT)
}

/// The permits that limit a field, and what must hold for their number to have a value.
fn limit_of(m: &mut Machine<'_>, cell: &Governed<'_>) -> Lowered<Option<(Permits, Vec<Conjunct>)>> {
    let Some(limit) = cell.field.limit else {
        return Ok(None);
    };
    let owner = Value::new(&cell.owner.ty.shared(), cell.owner.term);
    let (most, conditions) = m.formula(None, |m| {
        m.call_spec(limit.method, vec![owner], &Ty::named("refine::Int", []))
    })?;
    let semaphore = m.terms.get(cell.owner.term, limit.semaphore);
    Ok(Some((Permits { semaphore, most }, conditions)))
}

pub(super) fn permits_of(m: &mut Machine<'_>, cell: &Governed<'_>) -> Lowered<Option<Permits>> {
    Ok(limit_of(m, cell)?.map(|(permits, _)| permits))
}

/// What is due when the struct is built.
pub(super) fn keeps_limit(m: &mut Machine<'_>, cell: &Governed<'_>) -> Lowered<Vec<Conjunct>> {
    let Some((permits, mut due)) = limit_of(m, cell)? else {
        return Ok(Vec::new());
    };
    let first = first_permits(m, permits.semaphore);
    due.push(Conjunct {
        holds: m.terms.le(first, permits.most),
        clause: Some(Clause {
            text: "the semaphore was made with at most as many permits as `#[limited_by]` says"
                .into(),
            at: m.at.clone(),
        }),
        undefined: None,
    });
    Ok(due)
}

/// The function at `path` is called, or given away.
pub fn forbid_more_permits(m: &mut Machine<'_>, path: &FnPath) {
    if m.plan.has_limits() && m.catalog.has_mark(path, Mark::AddsPermits) {
        m.require(Term::FALSE, Rule::Counting(Counting::MorePermits));
    }
}

/// What the marks of a call add to its `result`.
pub fn with_permits(m: &mut Machine<'_>, call: &CallSite, result: Term) -> Lowered<Term> {
    let Some(first) = call.arguments.first().filter(|_| m.plan.has_limits()) else {
        return Ok(result);
    };
    let is_semaphore = |m: &Machine<'_>, ty: &Ty| m.catalog.class(ty) == Some(Class::Semaphore);
    if m.catalog.has_mark(&call.path, Mark::MakesPermits)
        && is_semaphore(m, &call.result)
        && first.ty.as_int().is_some()
    {
        let permits = first_permits(m, result);
        let fact = m.terms.eq(permits, first.term);
        m.inhale(fact)?;
    }
    match readout::unwrapped(m, first) {
        Some(semaphore)
            if m.catalog.has_mark(&call.path, Mark::TakesPermit)
                && is_semaphore(m, &semaphore.ty) =>
        {
            Ok(permit_within(
                m,
                &Value::new(&call.result, result),
                semaphore.term,
            ))
        }
        _ => Ok(result),
    }
}

fn permit_within(m: &mut Machine<'_>, value: &Value, semaphore: Term) -> Term {
    if m.types.role(&value.ty) == Some(Role::Tally { is_permit: true }) {
        return tallies::new_permit(m, semaphore);
    }
    if !value.ty.is_option() && !value.ty.is_result() {
        return value.term;
    }
    let variant = usize::from(value.ty.is_option());
    let inner = Value::new(&value.ty.args()[0], m.terms.field(value.term, variant, 0));
    let (has_permit, permit) = (
        m.terms.is(value.term, variant),
        permit_within(m, &inner, semaphore),
    );
    let given = m.terms.with_field(value.term, variant, 0, permit);
    m.terms.ite(has_permit, given, value.term)
}
