//! The futures that libraries make of other futures.

use super::races::{Branch, Decision, Entrant, Manner, race};
use crate::catalog::intrinsic::Future;
use crate::catalog::{Intrinsic, Operation};
use crate::csl::{Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::{Owner, Step};
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{BlockId, Body, BodyId, Local, Method, Rvalue, StatementKind, Ty, TyKind};
use std::collections::BTreeSet;

pub fn call_on_futures(
    m: &mut Machine<'_>,
    operation: Future,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let output = &call.result;
    match (operation, &call.arguments[..]) {
        (Future::IntoFuture, [future]) if future.ty == *output || super::is_followed(m, future) => {
            m.consume(future);
            m.coerce(future, output).map(Some)
        }
        (Future::Forward, arguments) => {
            let future = arguments
                .iter()
                .find(|own| !matches!(own.ty.kind(), TyKind::Shared(_)));
            future
                .map(|own| super::await_value(m, own, output))
                .transpose()
        }
        (Future::Timeout, [_, future]) if output.is_result() => {
            timeout(m, future, output).map(Some)
        }
        (Future::Join, futures) => join(m, futures, output),
        (Future::TryJoin, futures) => try_join(m, futures, output),
        (Future::PollFn, [closure]) => of_macro(m, closure, output),
        _ => Ok(None),
    }
}

fn entrant(future: &Value, output: &Ty) -> Entrant {
    Entrant {
        future: future.clone(),
        output: output.clone(),
        is_polled: Term::TRUE,
    }
}

fn timeout(m: &mut Machine<'_>, future: &Value, output: &Ty) -> Lowered<Term> {
    let entrants = vec![entrant(future, &output.args()[0])];
    let manner = Manner {
        canceller: Some("this timeout"),
        keeps_results: false,
    };
    race(m, entrants, manner, output, |m, branches| {
        let (branch, sort) = (&branches[0], m.sort(output));
        let (error, has_elapsed) = (
            m.fresh(&output.args()[1], "elapsed")?,
            m.symbol("elapsed", Sort::BOOL)?,
        );
        let (done, late) = (
            m.terms.build(sort, 0, vec![branch.result.term]),
            m.terms.build(sort, 1, vec![error.term]),
        );
        Ok(Decision {
            is_possible: Term::TRUE,
            is_ready: m.terms.or(branch.is_done, has_elapsed),
            result: m.terms.ite(branch.is_done, done, late),
            is_used: vec![Term::TRUE],
        })
    })
}

fn items_of(tuple: &Ty, count: usize) -> Option<&[Ty]> {
    matches!(tuple.kind(), TyKind::Tuple(items) if items.len() == count).then(|| tuple.args())
}

fn join(m: &mut Machine<'_>, futures: &[Value], output: &Ty) -> Lowered<Option<Term>> {
    let Some(outputs) = items_of(output, futures.len()) else {
        return Ok(None);
    };
    let entrants = futures
        .iter()
        .zip(outputs)
        .map(|(future, own)| entrant(future, own))
        .collect();
    let decide = |m: &mut Machine<'_>, branches: &[Branch]| {
        let (sort, results) = (m.sort(output), branches.iter().map(|own| own.result.term));
        Ok(Decision {
            is_possible: Term::TRUE,
            is_ready: m.terms.all(branches.iter().map(|own| own.is_done)),
            result: m.terms.build(sort, 0, results.collect()),
            is_used: vec![Term::TRUE; branches.len()],
        })
    };
    let manner = Manner {
        canceller: None,
        keeps_results: true,
    };
    race(m, entrants, manner, output, decide).map(Some)
}

/// The first error ends it, so there is at most one.
fn try_join(m: &mut Machine<'_>, futures: &[Value], output: &Ty) -> Lowered<Option<Term>> {
    let Some(values) = output
        .is_result()
        .then(|| items_of(&output.args()[0], futures.len()))
        .flatten()
    else {
        return Ok(None);
    };
    let own = |value: &Ty| Ty::named(output.name(), [value.clone(), output.args()[1].clone()]);
    let entrants = futures
        .iter()
        .zip(values)
        .map(|(future, value)| entrant(future, &own(value)))
        .collect();
    let decide = |m: &mut Machine<'_>, branches: &[Branch]| {
        let (sort, tuple) = (m.sort(output), m.sort(&output.args()[0]));
        let values = branches
            .iter()
            .map(|own| m.terms.field(own.result.term, 0, 0))
            .collect();
        let values = m.terms.build(tuple, 0, values);
        let (mut result, mut failures) = (m.terms.build(sort, 0, vec![values]), Vec::new());
        for branch in branches {
            let (is_error, error) = (
                m.terms.is(branch.result.term, 1),
                m.terms.field(branch.result.term, 1, 0),
            );
            let (has_failed, error) = (
                m.terms.and(branch.is_done, is_error),
                m.terms.build(sort, 1, vec![error]),
            );
            result = m.terms.ite(has_failed, error, result);
            failures.push(has_failed);
        }
        let (any_failed, all_done) = (
            m.terms.any(failures.clone()),
            m.terms.all(branches.iter().map(|own| own.is_done)),
        );
        Ok(Decision {
            is_possible: at_most_one(m, &failures),
            is_ready: m.terms.or(any_failed, all_done),
            result,
            is_used: failures
                .iter()
                .map(|&own| m.terms.implies(any_failed, own))
                .collect(),
        })
    };
    let manner = Manner {
        canceller: Some("an error in this join"),
        keeps_results: true,
    };
    race(m, entrants, manner, output, decide).map(Some)
}

fn at_most_one(m: &mut Machine<'_>, conditions: &[Term]) -> Term {
    let (mut holds, mut any) = (Term::TRUE, Term::FALSE);
    for &condition in conditions {
        let both = m.terms.and(any, condition);
        let not_both = m.terms.not(both);
        (holds, any) = (m.terms.and(holds, not_both), m.terms.or(any, condition));
    }
    holds
}

/// A macro's closure, which polls the futures in a tuple that it borrows.
fn of_macro(m: &mut Machine<'_>, closure: &Value, output: &Ty) -> Lowered<Option<Term>> {
    let &[id] = m.krate.closure_bodies(&closure.ty) else {
        return Ok(None);
    };
    let entry = m.catalog.entry_of_body("{closure}", &m.krate.body(id).span);
    let captures = Vec::from_iter(m.fields_of(closure).into_iter().map(|(_, _, own)| own));
    let borrowed = |fits: fn(&Ty) -> bool| {
        captures
            .iter()
            .find(|own| matches!(own.ty.kind(), TyKind::Mutable(target) if fits(target)))
    };
    let tuple = borrowed(|ty| matches!(ty.kind(), TyKind::Tuple(_)));
    let (Some(Operation::Intrinsic(Intrinsic::Future(operation))), Some(tuple)) =
        (entry.map(|own| own.operation), tuple)
    else {
        return Ok(None);
    };
    let [(_, place)] = &m.targets(tuple.term)?[..] else {
        return Ok(None);
    };
    let tuple = m.load(tuple)?;
    let futures = Vec::from_iter(m.fields_of(&tuple).into_iter().map(|(_, _, own)| own));
    for position in 0..futures.len() {
        m.state
            .moved
            .insert(place.then(Step::Field(0, position)), Term::TRUE);
    }
    match (operation, borrowed(|ty| ty.as_int().is_some())) {
        (Future::JoinAll, _) => join(m, &futures, output),
        (Future::TryJoinAll, _) => try_join(m, &futures, output),
        (Future::Select, Some(disabled)) => {
            let disabled = m.load(disabled)?.term;
            select(m, (id, closure), &futures, disabled, output)
        }
        _ => Ok(None),
    }
}

/// `output` has a variant for each future, and one for when none is left. `disabled` has a bit for each.
/// A result that does not match its pattern is dropped, and the others go on.
fn select(
    m: &mut Machine<'_>,
    closure: (BodyId, &Value),
    futures: &[Value],
    disabled: Term,
    output: &Ty,
) -> Lowered<Option<Term>> {
    let Some(outputs) = Some(output.args()).filter(|all| all.len() == futures.len()) else {
        return Ok(None);
    };
    let Shape::Data(data) = &*m.types.shape(output) else {
        return Ok(None);
    };
    let mut entrants = Vec::new();
    for (position, (future, own)) in futures.iter().zip(outputs).enumerate() {
        let is_polled = lacks_bit(m, disabled, position);
        entrants.push(Entrant {
            is_polled,
            ..entrant(future, own)
        });
    }
    let polled = Vec::from_iter(entrants.iter().map(|own| own.is_polled));
    let decide = |m: &mut Machine<'_>, branches: &[Branch]| {
        let sort = m.sort(output);
        let (mut result, mut wins, mut none_left) = (
            m.terms.build(sort, branches.len(), Vec::new()),
            Vec::new(),
            Term::TRUE,
        );
        for (position, branch) in branches.iter().enumerate() {
            let variant = &data.variants[position];
            let matches = matches_pattern(m, closure, &variant.name, &branch.result)?;
            let has_won = m.terms.and(branch.is_done, matches);
            let own = m.terms.build(sort, position, vec![branch.result.term]);
            result = m.terms.ite(has_won, own, result);
            wins.push(has_won);
            let is_over = m.terms.implies(polled[position], branch.is_done);
            none_left = m.terms.and(none_left, is_over);
        }
        Ok(Decision {
            is_possible: at_most_one(m, &wins),
            is_ready: m.terms.any(wins.iter().copied().chain([none_left])),
            result,
            is_used: wins,
        })
    };
    let manner = Manner {
        canceller: Some("this `select!`"),
        keeps_results: false,
    };
    race(m, entrants, manner, output, decide).map(Some)
}

fn lacks_bit(m: &mut Machine<'_>, bits: Term, position: usize) -> Term {
    if let Some([condition, then, otherwise]) = m.terms.as_ite(bits) {
        let [then, otherwise] = [then, otherwise].map(|side| lacks_bit(m, side, position));
        return m.terms.ite(condition, then, otherwise);
    }
    let (weight, two) = (
        m.terms.int(num_bigint::BigInt::from(1) << position),
        m.terms.int(2),
    );
    let shifted = m.terms.div_euclid(bits, weight);
    let bit = m.terms.rem_euclid(shifted, two);
    m.terms.is_zero(bit)
}

/// The closure polls each future in a loop, which it leaves with the future's variant if the result matches.
fn matches_pattern(
    m: &mut Machine<'_>,
    (id, closure): (BodyId, &Value),
    variant: &str,
    result: &Value,
) -> Lowered<Term> {
    let (body, cfg) = (m.krate.body(id), m.krate.cfg(id));
    let polls = body
        .calls()
        .filter(|(_, _, path)| &*path.name == Method::Poll.name());
    let mut polls =
        polls.filter_map(|(block, call, _)| Some((call.next?, call, cfg.innermost_loop(block)?)));
    let own = polls.find(|(next, _, within)| builds(body, *next, within.header, variant));
    let (Some((next, poll, within)), TyKind::Closure(_, generics)) = (own, closure.ty.kind())
    else {
        return m.unsupported("this `select!`, which its crate expands in a new way");
    };
    let (sort, zero) = (
        m.sort(&body.type_of(&poll.destination).substituted(generics)),
        m.terms.int(0),
    );
    let numbers = (0..body.locals.len()).filter(|&local| body.locals[local].as_int().is_some());
    let mut variables = Vec::from_iter(numbers.map(|local| (Local(local), zero)));
    let cell = m.memory.next_cell();
    variables.push((Local(1), m.allocate(closure, Owner::Frame).term));
    variables.push((
        poll.destination.local,
        m.terms.build(sort, 0, vec![result.term]),
    ));
    let matches = m.leaves_loop(id, generics.clone(), next, within, &variables);
    m.state.remove(cell);
    matches
}

/// Whether a path from `start` builds `variant` before it comes to `end`.
fn builds(body: &Body, start: BlockId, end: BlockId, variant: &str) -> bool {
    let (mut seen, mut waiting) = (BTreeSet::from([end]), vec![start]);
    while let Some(block) = waiting.pop() {
        if seen.insert(block) {
            waiting.extend(body.blocks[block.0].terminator.successors());
        }
    }
    let mut statements = seen
        .iter()
        .flat_map(|block| &body.blocks[block.0].statements);
    statements.any(|own| matches!(&own.kind, StatementKind::Assign(_, Rvalue::Construct(name, _)) if name == variant))
}
