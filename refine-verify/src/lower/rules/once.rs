//! `OnceLock`, `LazyLock` and their like. A cell that is set once has one value, whoever sets it.

use super::{futures, order, steps};
use crate::catalog::Once;
use crate::csl::{Boundary, Node, Op, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Owner;
use crate::lower::{Lowered, Omitted, Value};

pub fn use_once(
    m: &mut Machine<'_>,
    method: Once,
    first: &Value,
    rest: &[Value],
    call: &CallSite,
) -> Lowered<Option<Term>> {
    if m.catalog
        .content(first.ty.referent())
        .is_none_or(|ty| m.types.has_pointers(&ty))
    {
        return Ok(None);
    }
    Ok(Some(match (method, rest) {
        (Once::Get, []) => {
            synchronise(m, call, "reading this cell")?;
            let is_set = m.symbol("is_set", Sort::BOOL)?;
            let value = only_value(m, first, is_set)?;
            m.terms.some_if(is_set, value)
        }
        (Once::Wait, []) => {
            synchronise(m, call, "reading this cell")?;
            only_value(m, first, Term::TRUE)?
        }
        (Once::Set, [new]) => {
            synchronise(m, call, "setting this cell")?;
            let (is_first, sort, unit) = (
                m.symbol("is_first", Sort::BOOL)?,
                m.sort(&call.result),
                m.terms.unit(),
            );
            set_once(m, first, new, is_first)?;
            let (set, refused) = (
                m.terms.build(sort, 0, vec![unit]),
                m.terms.build(sort, 1, vec![new.term]),
            );
            m.terms.ite(is_first, set, refused)
        }
        (Once::GetOrInit, [make]) => {
            synchronise(m, call, "initialising this cell")?;
            let (is_first, ty) = (m.symbol("is_first", Sort::BOOL)?, &call.result.args()[0]);
            let initialise = |m: &mut Machine<'_>| {
                let new = match call.is_awaited {
                    true => futures::await_result_of(m, make, call.path.args.last(), ty)?,
                    false => m.call_value(make, Vec::new(), ty)?,
                };
                let new = Value::new(ty, new);
                // It panics if the closure has set it, where a cell that threads share would block.
                if m.catalog.attributes(first.ty.referent()).local {
                    m.may_unwind("initialising this cell")?;
                }
                set_once(m, first, &new, Term::TRUE)
            };
            m.only_if(is_first, initialise)?;
            only_value(m, first, Term::TRUE)?
        }
        // Its function was proved by itself when the cell was made.
        (Once::Force, []) => {
            steps::forbid_inside_step(m, "LazyLock::force");
            // It may have run already, so a lock that it takes is no certain error.
            let cell = m.deref(first)?.term;
            if let Some(id) = static_name(m, cell).and_then(|name| m.krate.find(name)) {
                order::omit_locks(m, id, "its first use runs its initialiser");
                m.omit(
                    id,
                    Omitted::Panics(
                        "its first use runs its initialiser, which has no annotation".into(),
                    ),
                );
            }
            synchronise(m, call, "reading this cell")?;
            m.may_unwind("initialising this cell")?;
            only_value(m, first, Term::TRUE)?
        }
        _ => return Ok(None),
    }))
}

fn synchronise(m: &mut Machine<'_>, call: &CallSite, operation: &str) -> Lowered<()> {
    if !m.catalog.attributes(call.arguments[0].ty.referent()).local {
        steps::visible(m, operation, Term::TRUE);
    }
    m.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))
}

fn static_name<'m>(m: &'m Machine<'_>, cell: Term) -> Option<&'m str> {
    match m.terms.node(cell) {
        Node::Apply(Op::Function(name), _) => name.strip_prefix("static."),
        _ => None,
    }
}

/// The value that the cell has or will get. It is valid if `is_set` holds.
fn only_value(m: &mut Machine<'_>, reference: &Value, is_set: Term) -> Lowered<Term> {
    let cell = m.deref(reference)?;
    let ty = &m
        .catalog
        .content(&cell.ty)
        .unwrap_or_else(crate::mir::Ty::unit);
    let sort = m.sort(ty);
    let value = Value::new(ty, m.terms.function("once", vec![cell.term], sort));
    if let Some(name) = static_name(m, cell.term).map(str::to_owned) {
        order::note_home(m, &value, super::Home::Static(name));
    }
    let mut facts = vec![m.typed(&value)];
    facts.extend(
        m.validity(&value)?
            .iter()
            .map(|validity| validity.conjunct.holds),
    );
    let valid = m.terms.all(facts);
    let fact = m.terms.implies(is_set, valid);
    m.inhale(fact)?;
    Ok(value.term)
}

fn set_once(m: &mut Machine<'_>, reference: &Value, new: &Value, is_first: Term) -> Lowered<()> {
    m.escape(new, &Boundary::Stored)?;
    let value = only_value(m, reference, Term::FALSE)?;
    let same = m.terms.eq(value, new.term);
    let fact = m.terms.implies(is_first, same);
    m.inhale(fact)
}
