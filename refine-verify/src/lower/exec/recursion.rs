//! Recursive spec functions. A call is an unknown function that the solver may unfold.
//!
//! Unfolding is sound only if the function is total, so each has a proof of its own, in which it is
//! not unfolded.

use super::{CallSite, Conjunct, Entry};
use crate::csl::{Rule, Term};
use crate::lower::{Lowered, Lowering, Value};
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

impl Lowering<'_> {
    pub(super) fn call_recursive(&mut self, id: BodyId, call: &CallSite) -> Lowered<Term> {
        let arguments: Vec<Term> = call
            .arguments
            .iter()
            .map(|argument| argument.term)
            .collect();
        let name = self.krate.path_of(id);
        match self.definitions.open.iter().rposition(|open| open.id == id) {
            Some(position) if position + 1 == self.definitions.open.len() => {
                self.require_descent(&arguments)
            }
            Some(position) => {
                let cycle = self.definitions.open[position..].iter().map(|open| open.id);
                let first = self.krate.body(cycle.min().unwrap_or(id));
                return Err(Unsupported::new(
                    "spec functions that call each other",
                    &first.span,
                ));
            }
            None if self.definitions.done.contains(&id) => {}
            None => {
                let (parameters, body, _) = self.definition(id)?;
                self.terms.define(name, parameters, body);
                self.definitions.done.insert(id);
            }
        }
        let sort = self.sort(&call.result);
        Ok(self.terms.function(name, arguments, sort))
    }

    /// The parameters, the body, and what must hold for the body to have a value.
    fn definition(&mut self, id: BodyId) -> Lowered<(Vec<Term>, Term, Vec<Conjunct>)> {
        let body = self.krate.body(id);
        let mut arguments = Vec::new();
        for ty in &body.locals[..=body.argument_count] {
            if !self.is_plain(ty) || self.krate.find(self.krate.path_of(id)) != Some(id) {
                return self.unsupported(format!(
                    "the recursive function `{}`, which must take and give mathematical values",
                    body.name()
                ));
            }
            let sort = self.sort(ty);
            arguments.push(Value::new(ty, self.terms.variable(sort)));
        }
        let parameters: Vec<Term> = arguments[1..]
            .iter()
            .map(|argument| argument.term)
            .collect();
        let shrinking = (0..parameters.len()).collect();
        self.definitions.open.push(Definition {
            id,
            parameters: parameters.clone(),
            measure: None,
            shrinking,
        });
        let run = |this: &mut Self| {
            Ok(this
                .enter(id, Substitution::default(), &arguments[1..], Entry::Ghost)?
                .0)
        };
        let evaluated = self.formula(None, run);
        self.definitions.open.pop();
        evaluated.map(|(body, conditions)| (parameters, body, conditions))
    }

    pub(super) fn note_measure(&mut self, measure: &Value) -> Lowered<()> {
        if self.plan.is_lemma(self.frame().id) {
            let (measure, _) = self.formula(None, |this| {
                this.call_value(measure, Vec::new(), &Ty::named("refine::Int", []))
            })?;
            self.frame_mut().measure = Some(measure);
        } else if self
            .definitions
            .open
            .last()
            .is_some_and(|open| open.id == self.frame().id)
        {
            let measure = self.call_value(measure, Vec::new(), &Ty::named("refine::Int", []))?;
            self.definitions
                .open
                .last_mut()
                .into_iter()
                .for_each(|open| open.measure = Some(measure));
        }
        Ok(())
    }

    fn require_descent(&mut self, arguments: &[Term]) {
        let Some(open) = self.definitions.open.last_mut() else {
            return;
        };
        let descends = match open.measure {
            Some(outer) => {
                let inner = self.terms.substitute(outer, &open.parameters, arguments);
                let (is_bounded, is_lower) =
                    (self.terms.is_natural(outer), self.terms.lt(inner, outer));
                self.terms.and(is_bounded, is_lower)
            }
            None => {
                open.shrinking.retain(|&position| {
                    self.terms
                        .is_part_of(arguments[position], open.parameters[position])
                });
                Term::from_bool(!open.shrinking.is_empty())
            }
        };
        self.require(
            descends,
            Rule::Defined {
                why: "its recursion may never end",
            },
        );
    }

    /// Proves that a recursive function is total. Nothing is assumed of the arguments, not even that
    /// a length is not negative, because the solver may unfold a call on any term.
    pub(in crate::lower) fn well_defined(&mut self, id: BodyId) -> Lowered<()> {
        let (parameters, _, mut conditions) = self.definition(id)?;
        let body = self.krate.body(id);
        let (mut arguments, mut shown) = (Vec::new(), Vec::new());
        for (position, ty) in body.arguments().iter().enumerate() {
            let (name, sort) = (
                super::contracts::argument_name(body, position).unwrap_or("_"),
                self.sort(ty),
            );
            arguments.push(self.symbol(name, sort)?);
            shown.extend(self.shown(name, &Value::new(ty, arguments[position])));
        }
        for condition in &mut conditions {
            condition.holds = self
                .terms
                .substitute(condition.holds, &parameters, &arguments);
        }
        self.exhale_all(
            &conditions,
            &Rule::Total {
                function: body.name().to_owned(),
            },
            &shown,
        );
        Ok(())
    }
}
