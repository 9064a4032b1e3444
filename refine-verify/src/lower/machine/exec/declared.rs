//! Calls of what is declared in one place and done in another: a trait's methods, and foreign functions.

use super::{CallSite, Entry, Frame};
use crate::catalog::{Bound, Contract, Origin};
use crate::csl::{Boundary, Op, Rule, Term};
use crate::lower::library::capacity;
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::{Known, Lowered, Value};
use crate::mir::{BodyId, Substitution, Ty};

/// Uses the contract of a foreign function. `None` if it is not for these types.
pub(super) fn call_declared(
    m: &mut Machine<'_>,
    contract: &Contract,
    generics: Substitution,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let &Contract {
        body,
        mut effects,
        origin,
        ..
    } = contract;
    effects.total &= !m.is_exception(effects, call);
    let types = Vec::from_iter(generics.types().cloned());
    let apply = |m: &mut Machine<'_>, known| {
        m.note_call(call, known);
        capacity::reserve_for(m, effects, call)?;
        if effects.pure {
            if m.ghost.is_none() {
                // What it gives back is taken to be valid.
                let boundary = Boundary::Call(call.described());
                for argument in &call.arguments {
                    m.exhale_valid(argument, Term::TRUE, &boundary)?;
                }

                generics.types().try_for_each(|ty| m.release_type(ty))?;
                if !effects.consumes {
                    m.may_drop(&call.arguments)?;
                }
            }
            call_pure(m, body, generics, call)
        } else {
            m.call_by_contract(body, generics, Some(effects), call)
        }
    };
    match origin {
        _ if !types.iter().all(|ty| meets(m, ty, effects.bound)) => Ok(None),
        Origin::User => apply(m, Known::Body).map(Some),
        // These speak of values that are moved about, and of no code or borrow of the user's.
        Origin::Shipped
            if m.ghost.is_some() && !effects.pure
                || types.iter().any(|ty| m.types.has_pointers(ty)) =>
        {
            Ok(None)
        }
        Origin::Shipped => Ok(m.attempt(Otherwise::OverApproximate, |m| {
            apply(
                m,
                Known::Spec {
                    may_panic: !effects.total,
                },
            )
        })),
    }
}

fn meets(m: &mut Machine<'_>, ty: &Ty, bound: Option<Bound>) -> bool {
    match bound {
        Some(Bound::Cloning) => m.types.clones_structurally(ty),
        Some(Bound::Comparing) => m.types.compares_structurally(ty),
        Some(Bound::Ordering) => ty.as_int().is_some(),
        None => true,
    }
}

/// An unknown function of the arguments, unless the postcondition gives it by an equation.
fn call_pure(
    m: &mut Machine<'_>,
    id: BodyId,
    generics: Substitution,
    call: &CallSite,
) -> Lowered<Term> {
    let (_, frame) = m.enter(id, generics, &call.arguments, Entry::Contract)?;
    let arguments = call
        .arguments
        .iter()
        .map(|argument| argument.term)
        .collect();
    let (name, sort) = (format!("pure.{:?}", call.path), m.sort(&call.result));
    let result = Value::new(&call.result, m.terms.function(&name, arguments, sort));
    let conjuncts = m.postcondition(&frame, &call.arguments, &result)?;
    let defined = conjuncts.iter().find_map(|conjunct| {
        let sides = m.terms.arguments(conjunct.holds, &Op::Eq)?;
        let mut others = sides.iter().copied().filter(|&side| side != result.term);
        others.next().filter(|_| others.next().is_none())
    });
    if !m.in_formula() {
        let typed = m.typed(&result);
        m.inhale(typed)?;
        m.inhale_all(&conjuncts)?;
    }
    Ok(defined.unwrap_or(result.term))
}

/// `None` if neither the body that runs nor a contract is known.
pub fn call_through_trait(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let Some(declared) = m.plan.contracts.of_trait(&call.path) else {
        let target = m.krate.dispatch(&call.path, &call.signature());
        return target
            .map(|(id, generics)| m.call_local(id, Some(generics), call))
            .transpose();
    };
    let target = m.krate.dispatch(&call.path, &call.signature());
    if m.plan.is_pure(declared) {
        return call_abstract(m, target, call).map(Some);
    }
    m.note_call(call, Known::Body);
    let generics = trait_generics(m, declared, &call.signature(), call.path.self_ty.as_ref())?;
    match target {
        Some((id, own))
            if id != declared
                && !m.plan.is_observed(declared)
                && !m.may_keep_borrow(declared, call) =>
        {
            let (_, frame) = m.enter(declared, generics, &call.arguments, Entry::Contract)?;
            let result = Value::new(&call.result, m.call_local(id, Some(own), call)?);
            if m.ghost.is_none() && !m.is_dead() {
                let conjuncts = m.postcondition(&frame, &call.arguments, &result)?;
                m.inhale_all(&conjuncts)?;
            }
            Ok(Some(result.term))
        }
        _ => m.call_by_contract(declared, generics, None, call).map(Some),
    }
}

fn trait_generics(
    m: &mut Machine<'_>,
    declared: BodyId,
    signature: &[Ty],
    owner: Option<&Ty>,
) -> Lowered<Substitution> {
    let Some(mut generics) = m.krate.instantiate(declared, signature) else {
        return m.unsupported("a contract on a trait's method whose signature hides a type");
    };
    owner
        .into_iter()
        .for_each(|owner| generics.bind("Self", owner));
    Ok(generics)
}

/// A trait's spec function is that of the `impl`, or an unknown one where that is not known.
fn call_abstract(
    m: &mut Machine<'_>,
    target: Option<(BodyId, Substitution)>,
    call: &CallSite,
) -> Lowered<Term> {
    if m.ghost.is_none() {
        m.forbid(Rule::GhostRead);
        return Ok(m.unused(&call.result));
    }
    if let Some((id, generics)) = target {
        return m.call_local(id, Some(generics), call);
    }
    let arguments = call
        .arguments
        .iter()
        .map(|argument| Ok(m.deref(argument)?.term))
        .collect::<Lowered<_>>()?;
    let (name, sort) = (
        format!(
            "{}.{:?}.{:?}",
            call.name(),
            call.path.self_ty,
            call.path.args
        ),
        m.sort(&call.result),
    );
    Ok(m.terms.function(&name, arguments, sort))
}

/// Takes the precondition that a method has from its trait. The frame holds the postcondition.
pub(super) fn assume_inherited<'a>(
    m: &mut Machine<'a>,
    id: BodyId,
    arguments: &[Value],
) -> Lowered<Option<Frame<'a>>> {
    let Some(declared) = m.plan.contracts.inherited(id) else {
        return Ok(None);
    };
    if m.plan.is_async(declared) != m.plan.is_async(id) {
        return m.unsupported(
            "a method with a contract that is `async` in only one of its trait and its `impl`",
        );
    }
    let generics = trait_generics(m, declared, m.krate.body(id).signature(), None)?;
    Ok(Some(
        m.enter(declared, generics, arguments, Entry::Inherited)?.1,
    ))
}

/// Generic code takes a trait's spec function to have a value, and one that depends on its arguments alone.
pub fn total(m: &mut Machine<'_>, id: BodyId) -> Lowered<()> {
    let body = m.krate.body(id);
    if !m.plan.is_pure(id) {
        return m.unsupported("a method that is `#[pure]` in its trait but not here");
    }
    let arguments: Vec<Value> = body
        .arguments()
        .iter()
        .map(|ty| m.fresh(ty, "self"))
        .collect::<Lowered<_>>()?;
    let (_, conditions) = m.formula(None, |m| {
        Ok(
            m.enter(id, Substitution::default(), &arguments, Entry::Ghost)?
                .0,
        )
    })?;
    m.exhale_all(
        &conditions,
        &Rule::Total {
            function: body.name().to_owned(),
        },
        &[],
    );
    Ok(())
}
