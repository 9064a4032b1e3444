//! A consumer whose closure changes what it has captured is the loop that it stands for.

use super::{Advance, advance};
use crate::catalog::Builtin;
use crate::catalog::intrinsic::Iterate;
use crate::csl::Term;
use crate::lower::machine::exec::{CallSite, loops};
use crate::lower::machine::memory::{Owner, State};
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::{Lowered, Omitted, Value};
use crate::mir::{Ty, TyKind};

/// Pointers to the variables of that loop.
struct Variables {
    iterator: Value,
    function: Value,
    /// What the call gives if there are no more items. For `position`, how many there have been.
    so_far: Value,
}

/// `None` if this is no such call, or if its closure cannot be followed. Then nothing has happened.
pub(super) fn repeat(m: &mut Machine<'_>, method: Iterate, call: &CallSite) -> Option<Term> {
    let (receiver, function) = (call.arguments.first()?, call.arguments.last()?);
    let &[body] = m.krate.closure_bodies(&function.ty) else {
        return None;
    };
    let has_state = m.types.has_pointers(&function.ty) || m.krate.changes_captures(body);
    if !m.in_program()
        || !m.proves()
        || !has_state && method != Iterate::Fold
        || m.types.has_resources(&call.result)
        || m.types.has_pointers(&call.result)
    {
        return None;
    }
    let first = match (method, &call.arguments[..]) {
        (Iterate::Fold, [_, first, _]) => first.clone(),
        (Iterate::Position, [_, _]) => Value::new(&super::usize(m), m.terms.int(0)),
        (Iterate::Any | Iterate::All, [_, _]) => {
            Value::new(&call.result, Term::from_bool(method == Iterate::All))
        }
        (Iterate::ForEach, [_, _]) => Value::new(&call.result, m.terms.unit()),
        (Iterate::TryForEach, [_, _]) => {
            let (variant, sort, unit) = (
                goes_on(m, &call.result)?,
                m.sort(&call.result),
                m.terms.unit(),
            );
            Value::new(&call.result, m.terms.build(sort, variant, vec![unit]))
        }
        _ => return None,
    };
    let with_iterator = |m: &mut Machine<'_>, iterator: Value| {
        let with_function = |m: &mut Machine<'_>, function| {
            let run = |m: &mut Machine<'_>, so_far| {
                let variables = Variables {
                    iterator,
                    function,
                    so_far,
                };
                run_loop(m, method, &variables, &call.result)
            };
            Ok(m.with_temporary(&first, run)?.0)
        };
        Ok(m.with_temporary(function, with_function)?.0)
    };
    let run = |m: &mut Machine<'_>| match method {
        Iterate::ForEach | Iterate::Fold => Ok(m.with_temporary(receiver, with_iterator)?.0),
        _ => with_iterator(m, receiver.clone()),
    };
    m.attempt(Otherwise::OverApproximate, |m| {
        if super::is_verified(m, function) || m.allows_panics() {
            return run(m);
        }
        let mark = m.unwinding_mark();
        let result = m.allowing_panics(run)?;
        if m.unwinding_mark() > mark {
            let why = "an iterator runs it, in a function that has no contract";
            m.omit(body, Omitted::Panics(why.into()));
        }
        Ok(result)
    })
}

/// The variant with which the closure of `try_for_each` asks for the next item.
pub(super) fn goes_on(m: &Machine<'_>, result: &Ty) -> Option<usize> {
    match m.catalog.builtin(result)? {
        Builtin::Option => Some(1),
        Builtin::Result | Builtin::ControlFlow => Some(0),
        _ => None,
    }
}

fn run_loop(m: &mut Machine<'_>, method: Iterate, own: &Variables, result: &Ty) -> Lowered<Term> {
    let (at, cell) = (m.at.clone(), m.memory.declare(result.clone(), Owner::Frame));
    let exits = loops::repeat(m, |m, must_be_decided| {
        m.at = at.clone();
        let ends = round(m, method, own, result, must_be_decided)?;
        let with_result = |(mut state, result): (State, Term)| {
            state.cells.insert(cell, result);
            state
        };
        Ok(ends.map(|ends| ends.into_iter().map(with_result).collect()))
    })?;
    m.resume(exits)?;
    m.at = at;
    let given = m.state.cells.get(&cell).copied();
    m.state.remove(cell);
    Ok(given.unwrap_or_else(|| m.unused(result)))
}

/// Gives the states in which the call ends, with its result in each.
fn round(
    m: &mut Machine<'_>,
    method: Iterate,
    own: &Variables,
    result: &Ty,
    must_be_decided: bool,
) -> Lowered<Option<Vec<(State, Term)>>> {
    let (iterator, so_far) = (m.load(&own.iterator)?, m.load(&own.so_far)?);
    let item_ty = item_of(m, &own.function);
    let (
        Some(Advance {
            has_item,
            item,
            rest,
        }),
        Some(item_ty),
    ) = (advance(m, &iterator)?, item_ty)
    else {
        return m.unsupported("this iterator");
    };
    if must_be_decided && has_item != Term::TRUE && has_item != Term::FALSE {
        return Ok(None);
    }
    let (is_over, sort) = (m.terms.not(has_item), m.sort(&so_far.ty));
    let at_the_end = match method {
        Iterate::Position => m.terms.none(sort),
        _ => so_far.term,
    };
    let mut ends = vec![(m.split_off(is_over), at_the_end)];
    if m.is_dead() {
        return Ok(Some(ends));
    }
    m.store(own.iterator.term, rest)?;
    let (mut arguments, mut gives) = (vec![Value::new(&item_ty, item)], result.clone());
    match method {
        Iterate::Fold => arguments.insert(0, so_far.clone()),
        Iterate::Position => gives = Ty::bool(),
        _ => {}
    }
    let given = m.call_value(&own.function, arguments, &gives)?;
    if m.is_dead() {
        return Ok(Some(ends));
    }
    match method {
        Iterate::Fold => m.store(own.so_far.term, given)?,
        Iterate::Any => ends.push((m.split_off(given), Term::TRUE)),
        Iterate::All => {
            let fails = m.terms.not(given);
            ends.push((m.split_off(fails), Term::FALSE));
        }
        Iterate::Position => {
            // As for `enumerate`, the count does not overflow by steps of one.
            let fits = so_far
                .ty
                .as_int()
                .map_or(Term::TRUE, |int| m.fits(so_far.term, int));
            m.inhale(fits)?;
            ends.push((m.split_off(given), m.terms.some(so_far.term)));
            let next = m.terms.plus(so_far.term, 1);
            m.store(own.so_far.term, next)?;
        }
        Iterate::TryForEach if let Some(variant) = goes_on(m, result) => {
            let passes = m.terms.is(given, variant);
            let fails = m.terms.not(passes);
            ends.push((m.split_off(fails), given));
        }
        _ => {}
    }
    Ok(Some(ends))
}

/// The last parameter of the closure.
fn item_of(m: &Machine<'_>, function: &Value) -> Option<Ty> {
    let closure = function.ty.referent();
    match (closure.kind(), m.krate.closure_bodies(closure)) {
        (TyKind::Closure(_, generics), &[body]) => {
            Some(m.krate.body(body).arguments().last()?.substituted(generics))
        }
        _ => None,
    }
}
