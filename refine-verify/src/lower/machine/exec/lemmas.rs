//! Lemmas: contracts whose proofs are specs. One may use itself on smaller arguments.

use super::{CallSite, Entry};
use crate::csl::{Rule, Term};
use crate::lower::machine::{Machine, readout};
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, Substitution};

/// The lemma that is being proved.
pub struct Lemma {
    id: BodyId,
    parameters: Vec<Term>,
    /// The parameters of which every use so far has passed a field.
    shrinking: Vec<usize>,
}

pub fn prove_lemma(m: &mut Machine<'_>, id: BodyId) -> Lowered<()> {
    let body = m.krate.body(id);
    let (mut arguments, mut shown) = (Vec::new(), Vec::new());
    for (position, ty) in body.arguments().iter().enumerate() {
        if !m.types.is_mathematical(ty) {
            return m.unsupported(format!(
                "a lemma about a `{ty}`: its parameters are mathematical values"
            ));
        }
        let (name, sort) = (
            super::contracts::argument_name(body, position).unwrap_or("_"),
            m.sort(ty),
        );
        let argument = Value::new(ty, m.symbol(name, sort)?);
        let typed = m.typed(&argument);
        m.inhale(typed)?;
        shown.extend(readout::shown(m, name, &argument));
        arguments.push(argument);
    }
    let parameters: Vec<Term> = arguments.iter().map(|argument| argument.term).collect();
    m.lemma = Some(Lemma {
        id,
        shrinking: (0..parameters.len()).collect(),
        parameters,
    });
    m.as_ghost(|m| {
        let (result, frame) = m.enter(id, Substitution::default(), &arguments, Entry::Root)?;
        let conjuncts =
            m.postcondition(&frame, &arguments, &Value::new(&body.locals[0], result))?;
        m.exhale_all(&conjuncts, &Rule::Postcondition, &shown);
        Ok(())
    })
}

pub(super) fn use_lemma(
    m: &mut Machine<'_>,
    id: BodyId,
    generics: Substitution,
    call: &CallSite,
) -> Lowered<Term> {
    if m.in_formula() {
        return m.unsupported(
            "a lemma inside a condition or a spec function: use it in `ghost!` or in another lemma",
        );
    }
    let (_, frame) = m.enter(id, generics, &call.arguments, Entry::Contract)?;
    match m.lemma.as_ref().map(|lemma| lemma.id) {
        Some(own) if own == id => require_smaller(m, frame.measure, call),
        Some(own) if m.plan.reaches(id, own) => {
            return m.unsupported("lemmas that use each other");
        }
        _ => {}
    }
    let result = Value::new(&call.result, m.terms.unit());
    let conjuncts = m.postcondition(&frame, &call.arguments, &result)?;
    if m.plan.is_trusted(id) {
        m.on_trust(format!("the lemma `{}`", m.plan.name_of(id)), |m| {
            m.inhale_all(&conjuncts)
        })?;
    } else {
        m.inhale_all(&conjuncts)?;
    }
    Ok(result.term)
}

fn require_smaller(m: &mut Machine<'_>, inner: Option<Term>, call: &CallSite) {
    let Some(lemma) = &mut m.lemma else { return };
    let descends = match m.frames[0].measure.zip(inner) {
        Some((outer, inner)) => {
            let (is_bounded, is_lower) = (m.terms.is_natural(outer), m.terms.lt(inner, outer));
            m.terms.and(is_bounded, is_lower)
        }
        None => {
            lemma.shrinking.retain(|&position| {
                m.terms
                    .is_part_of(call.arguments[position].term, lemma.parameters[position])
            });
            Term::from_bool(!lemma.shrinking.is_empty())
        }
    };
    m.require(
        descends,
        Rule::Circular {
            lemma: m.frames[0].body.name().to_owned(),
        },
    );
}
