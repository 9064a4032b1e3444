//! A variable that mirrors the content of a lock. The lock keeps the variable's whole share, so a guard holds it.
//!
//! The last field of the guard stands for the variable's value, which equals the content whenever the guard is valid.

use super::cells::{self, CONTENT, Governed};
use super::shares::{self, Held};
use crate::csl::{Sort, Term};
use crate::lower::library::abstracts;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::Conjunct;
use crate::lower::machine::memory::{Holding, Step, holdings};
use crate::lower::types::{Part, Role};
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::plan::{CompanionKind, ModelId};

/// The position of the field that says what a guard's lock is tied to.
pub(super) fn tied_field(m: &mut Machine<'_>, guard: &Ty) -> usize {
    m.types.shape(guard).parts().len() - 1
}

fn value_for(m: &mut Machine<'_>, tied: Term, (model, variable): (ModelId, usize)) -> Term {
    let model = m.plan.model(model);
    let (name, sort) = (
        format!("mirror.{}.{variable}", model.module),
        m.sort(&model.variables[variable].ty),
    );
    m.terms.function(&name, vec![tied], sort)
}

/// A share of each variable that mirrors `lock`.
fn shares_of(m: &mut Machine<'_>, guard: &Value, lock: &Governed<'_>, when: Term) -> Vec<Held> {
    let (mut found, owner) = (Vec::new(), m.types.shape(&lock.owner.ty));
    for link in (lock.field.companions.iter()).filter(|own| own.kind == CompanionKind::Link) {
        let Some(Role::Link { model, variable }) = m.types.role(owner.parts()[link.field]) else {
            continue;
        };
        let (link, field) = (
            m.terms.get(lock.owner.term, link.field),
            tied_field(m, &guard.ty),
        );
        let tied = m.terms.get(guard.term, field);
        found.push(Held {
            model,
            variable,
            part: Part::OneOf(1),
            value: value_for(m, tied, (model, variable)),
            owned: None,
            instance: m.terms.get(link, shares::INSTANCE),
            when,
        });
    }
    found
}

/// The shares that the thread has by `holding`, if that is a guard.
pub(super) fn held_by(m: &mut Machine<'_>, holding: &Holding) -> Vec<Held> {
    match (holding.is_own_guard())
        .then(|| cells::certainly_governed(m, &holding.value))
        .flatten()
    {
        Some(lock) => shares_of(m, &holding.value, &lock, holding.when),
        None => Vec::new(),
    }
}

/// A part of the invariant of a guard of `lock`.
pub fn agreement(
    m: &mut Machine<'_>,
    guard: &Value,
    lock: &Governed<'_>,
) -> Lowered<Vec<Conjunct>> {
    if !matches!(m.types.role(&guard.ty), Some(Role::Guard { .. })) {
        return Ok(Vec::new());
    }
    let content = Value::new(
        m.types.shape(&guard.ty).parts()[CONTENT],
        m.terms.get(guard.term, CONTENT),
    );
    let mut conjuncts = Vec::new();
    for share in shares_of(m, guard, lock, Term::TRUE) {
        let content = abstracts::as_sort(m, &content, m.terms.sort_of(share.value))?;
        let name = &m.plan.model(share.model).variables[share.variable].name;
        let holds = m.terms.eq(content, share.value);
        conjuncts.push(m.built_in(
            holds,
            &format!("the lock holds the value of the variable {name}"),
        ));
    }
    Ok(conjuncts)
}

/// Gives `variable` its `new` value under the thread's exclusive guard. Tells when there is one.
pub(super) fn write(
    m: &mut Machine<'_>,
    variable: (ModelId, usize),
    instance: Term,
    new: Term,
) -> Lowered<Term> {
    let mut is_held = Term::FALSE;
    for guard in holdings::holdings(m) {
        let may_write =
            guard.is_exclusive && matches!(guard.role, Role::Guard { writes: true, .. });
        let shares = held_by(m, &guard);
        let own = shares
            .iter()
            .find(|own| (own.model, own.variable) == variable);
        let (Some(own), Some(location), true) = (own, &guard.location, may_write) else {
            continue;
        };
        let same = shares::same_instance(m, own.model, own.instance, instance);
        let (when, tied) = (
            m.terms.and(own.when, same),
            m.symbol("mirror", Sort::OPAQUE)?,
        );
        for share in &shares {
            let value = value_for(m, tied, (share.model, share.variable));
            let fact = m
                .terms
                .eq(value, if share == own { new } else { share.value });
            m.inhale(fact)?;
        }
        let field = tied_field(m, &guard.value.ty);
        m.write_at(&location.then(Step::Field(0, field)), when, tied);
        is_held = m.terms.or(is_held, when);
    }
    Ok(is_held)
}
