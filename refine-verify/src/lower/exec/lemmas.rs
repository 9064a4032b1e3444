//! Lemmas: contracts whose proofs are specs. One may use itself on smaller arguments.

use super::{CallSite, Entry};
use crate::csl::{Rule, Term};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{BodyId, Substitution};

/// The lemma that is being proved.
pub struct Lemma {
    id: BodyId,
    parameters: Vec<Term>,
    /// The parameters of which every use so far has passed a field.
    shrinking: Vec<usize>,
}

impl Lowering<'_> {
    pub(in crate::lower) fn prove_lemma(&mut self, id: BodyId) -> Lowered<()> {
        let body = self.krate.body(id);
        let (mut arguments, mut shown) = (Vec::new(), Vec::new());
        for (position, ty) in body.arguments().iter().enumerate() {
            if !self.is_plain(ty) {
                return self.unsupported(format!(
                    "a lemma about a `{ty}`: its parameters are mathematical values"
                ));
            }
            let (name, sort) = (
                super::contracts::argument_name(body, position).unwrap_or("_"),
                self.sort(ty),
            );
            let argument = Value::new(ty, self.symbol(name, sort)?);
            let typed = self.typed(&argument);
            self.inhale(typed)?;
            shown.extend(self.shown(name, &argument));
            arguments.push(argument);
        }
        let parameters: Vec<Term> = arguments.iter().map(|argument| argument.term).collect();
        self.lemma = Some(Lemma {
            id,
            shrinking: (0..parameters.len()).collect(),
            parameters,
        });
        self.as_ghost(|this| {
            let (result, frame) =
                this.enter(id, Substitution::default(), &arguments, Entry::Root)?;
            let conjuncts =
                this.postcondition(&frame, &arguments, &Value::new(&body.locals[0], result))?;
            this.exhale_all(&conjuncts, &Rule::Postcondition, &shown);
            Ok(())
        })
    }

    pub(super) fn use_lemma(
        &mut self,
        id: BodyId,
        generics: Substitution,
        call: &CallSite,
    ) -> Lowered<Term> {
        if self.in_formula() {
            return self.unsupported("a lemma inside a condition or a spec function: use it in `ghost!` or in another lemma");
        }
        let (_, frame) = self.enter(id, generics, &call.arguments, Entry::Contract)?;
        match self.lemma.as_ref().map(|lemma| lemma.id) {
            Some(own) if own == id => self.require_smaller(frame.measure, call),
            Some(own) if self.plan.reaches(id, own) => {
                return self.unsupported("lemmas that use each other");
            }
            _ => {}
        }
        let result = Value::new(&call.result, self.terms.unit());
        let conjuncts = self.postcondition(&frame, &call.arguments, &result)?;
        if self.plan.is_trusted(id) {
            self.on_trust(format!("the lemma `{}`", self.plan.name_of(id)), |this| {
                this.inhale_all(&conjuncts)
            })?;
        } else {
            self.inhale_all(&conjuncts)?;
        }
        Ok(result.term)
    }

    fn require_smaller(&mut self, inner: Option<Term>, call: &CallSite) {
        let Some(lemma) = &mut self.lemma else { return };
        let descends = match self.frames[0].measure.zip(inner) {
            Some((outer, inner)) => {
                let (is_bounded, is_lower) =
                    (self.terms.is_natural(outer), self.terms.lt(inner, outer));
                self.terms.and(is_bounded, is_lower)
            }
            None => {
                lemma.shrinking.retain(|&position| {
                    self.terms
                        .is_part_of(call.arguments[position].term, lemma.parameters[position])
                });
                Term::from_bool(!lemma.shrinking.is_empty())
            }
        };
        self.require(
            descends,
            Rule::Circular {
                lemma: self.frames[0].body.name().to_owned(),
            },
        );
    }
}
