//! Recursive spec functions. A call is an unknown function that the solver may unfold.
//!
//! Unfolding is sound only if the function is total, so each has a proof of its own, in which it is
//! not unfolded.

use super::{CallSite, Conjunct, Entry};
use crate::csl::{Rule, Term};
use crate::lower::machine::{Machine, readout};
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, Substitution, Ty};
use crate::source::Unsupported;
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Definitions {
    done: BTreeSet<BodyId>,
    /// Innermost last.
    open: Vec<Definition>,
}

impl Definitions {
    pub fn is_open(&self) -> bool {
        !self.open.is_empty()
    }
}

struct Definition {
    id: BodyId,
    parameters: Vec<Term>,
    measure: Option<Term>,
    /// The parameters of which every call so far has passed a field.
    shrinking: Vec<usize>,
}

pub(super) fn call_recursive(m: &mut Machine<'_>, id: BodyId, call: &CallSite) -> Lowered<Term> {
    let arguments: Vec<Term> = call
        .arguments
        .iter()
        .map(|argument| argument.term)
        .collect();
    let name = m.krate.path_of(id);
    match m.definitions.open.iter().rposition(|open| open.id == id) {
        Some(position) if position + 1 == m.definitions.open.len() => {
            require_descent(m, &arguments)
        }
        Some(position) => {
            let cycle = m.definitions.open[position..].iter().map(|open| open.id);
            let first = m.krate.body(cycle.min().unwrap_or(id));
            return Err(Unsupported::new(
                "spec functions that call each other",
                &first.span,
            ));
        }
        None if m.definitions.done.contains(&id) => {}
        None => {
            let (parameters, body, _) = definition(m, id)?;
            m.terms.define(name, parameters, body);
            m.definitions.done.insert(id);
        }
    }
    let sort = m.sort(&call.result);
    Ok(m.terms.function(name, arguments, sort))
}

/// The parameters, the body, and what must hold for the body to have a value.
fn definition(m: &mut Machine<'_>, id: BodyId) -> Lowered<(Vec<Term>, Term, Vec<Conjunct>)> {
    let body = m.krate.body(id);
    let mut arguments = Vec::new();
    for ty in &body.locals[..=body.argument_count] {
        if !m.types.is_mathematical(ty) || m.krate.find(m.krate.path_of(id)) != Some(id) {
            return m.unsupported(format!(
                "the recursive function `{}`, which must take and give mathematical values",
                body.name()
            ));
        }
        let sort = m.sort(ty);
        arguments.push(Value::new(ty, m.terms.variable(sort)));
    }
    let parameters: Vec<Term> = arguments[1..]
        .iter()
        .map(|argument| argument.term)
        .collect();
    let shrinking = (0..parameters.len()).collect();
    m.definitions.open.push(Definition {
        id,
        parameters: parameters.clone(),
        measure: None,
        shrinking,
    });
    let run = |m: &mut Machine<'_>| {
        Ok(
            m.enter(id, Substitution::default(), &arguments[1..], Entry::Ghost)?
                .0,
        )
    };
    let evaluated = m.formula(None, run);
    m.definitions.open.pop();
    evaluated.map(|(body, conditions)| (parameters, body, conditions))
}

pub(super) fn note_measure(m: &mut Machine<'_>, measure: &Value) -> Lowered<()> {
    if m.plan.is_lemma(m.frame().id) {
        let (measure, _) = m.formula(None, |m| {
            m.call_value(measure, Vec::new(), &Ty::named("refine::Int", []))
        })?;
        m.frame_mut().measure = Some(measure);
    } else if m
        .definitions
        .open
        .last()
        .is_some_and(|open| open.id == m.frame().id)
    {
        let measure = m.call_value(measure, Vec::new(), &Ty::named("refine::Int", []))?;
        m.definitions
            .open
            .last_mut()
            .into_iter()
            .for_each(|open| open.measure = Some(measure));
    }
    Ok(())
}

fn require_descent(m: &mut Machine<'_>, arguments: &[Term]) {
    let Some(open) = m.definitions.open.last_mut() else {
        return;
    };
    let descends = match open.measure {
        Some(outer) => {
            let inner = m.terms.substitute(outer, &open.parameters, arguments);
            let (is_bounded, is_lower) = (m.terms.is_natural(outer), m.terms.lt(inner, outer));
            m.terms.and(is_bounded, is_lower)
        }
        None => {
            open.shrinking.retain(|&position| {
                m.terms
                    .is_part_of(arguments[position], open.parameters[position])
            });
            Term::from_bool(!open.shrinking.is_empty())
        }
    };
    m.require(
        descends,
        Rule::Defined {
            why: "its recursion may never end",
        },
    );
}

/// Proves that a recursive function is total. Nothing is assumed of the arguments, not even that
/// a length is not negative, because the solver may unfold a call on any term.
pub fn well_defined(m: &mut Machine<'_>, id: BodyId) -> Lowered<()> {
    let (parameters, _, mut conditions) = definition(m, id)?;
    let body = m.krate.body(id);
    let (mut arguments, mut shown) = (Vec::new(), Vec::new());
    for (position, ty) in body.arguments().iter().enumerate() {
        let (name, sort) = (
            super::contracts::argument_name(body, position).unwrap_or("_"),
            m.sort(ty),
        );
        arguments.push(m.symbol(name, sort)?);
        shown.extend(readout::shown(
            m,
            name,
            &Value::new(ty, arguments[position]),
        ));
    }
    for condition in &mut conditions {
        condition.holds = m.terms.substitute(condition.holds, &parameters, &arguments);
    }
    m.exhale_all(
        &conditions,
        &Rule::Total {
            function: body.name().to_owned(),
        },
        &shown,
    );
    Ok(())
}
