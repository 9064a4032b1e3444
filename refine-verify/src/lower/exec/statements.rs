//! The statements that the macros for contracts, assertions and ghost code expand to.

use super::{CallSite, Entry};
use crate::csl::{Landmark, Rule, Term};
use crate::lower::{Lowered, Lowering};
use crate::mir::Ty;

impl Lowering<'_> {
    pub(in crate::lower) fn call_statement(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let name = call.name().trim_start_matches("refine::");
        if self.frame().in_body
            && matches!(
                name,
                "precondition" | "postcondition" | "trusted" | "foreign" | "effect"
            )
        {
            return self
                .unsupported("a contract that another macro has moved into the function's body");
        }
        match (name, &call.arguments[..]) {
            ("is_proof", _) => return Ok(Some(Term::TRUE)),
            ("lend" | "lend_mut", [token]) => return Ok(Some(token.term)),
            ("effect", [closure]) => self.frame_mut().effect = Some(closure.clone()),
            (
                "pure"
                | "foreign"
                | "bodiless"
                | "lemma"
                | "trusted"
                | "allow_panics"
                | "record_effect"
                | "check_postcondition",
                _,
            ) => {}
            ("decreases", [measure]) => self.note_measure(measure)?,
            ("end_of_contract", _) => self.frame_mut().in_body = true,
            ("postcondition", [closure]) => self.frame_mut().postcondition = Some(closure.clone()),
            ("precondition" | "prove" | "assume" | "loop_invariant", [condition]) => {
                if self.ghost.is_none() {
                    self.agree()?;
                }
                self.cells.is_local_spec = matches!(name, "prove" | "loop_invariant");
                let conjuncts = self.predicate(0, |this| {
                    this.call_value(condition, Vec::new(), &Ty::bool())
                });
                self.cells.is_local_spec = false;
                let conjuncts = conjuncts?;
                match name {
                    "prove" => self.exhale_all(&conjuncts, &Rule::Assertion, &[]),
                    "loop_invariant" => self.exhale_all(
                        &conjuncts,
                        &Rule::LoopInvariant {
                            on_entry: self.loops.on_entry,
                        },
                        &[],
                    ),
                    "assume" => {
                        self.uses.assumptions.insert(self.at.clone());
                        self.on_trust("this assumption".into(), |this| {
                            this.inhale_all(&conjuncts)
                        })?;
                    }
                    _ if self.frame().entry == Entry::Guessed => {
                        self.frame_mut().precondition.extend(conjuncts)
                    }
                    _ if matches!(self.frame().entry, Entry::Root | Entry::Inherited) => {
                        self.inhale_all(&conjuncts)?;
                        self.reach(Landmark::Precondition(
                            self.plan.name_of(self.frame().id).to_owned(),
                        ));
                    }
                    _ if self.plan.is_library_spec(self.frame().id) => {
                        self.at = self.frame().called_at.clone();
                        let holds = self
                            .terms
                            .all(conjuncts.iter().map(|conjunct| conjunct.holds));
                        let (fails, callee) =
                            (self.terms.not(holds), self.frame().body.name().to_owned());
                        self.panic_if(fails, crate::csl::Panic::InLibrary(callee));
                    }
                    _ => {
                        self.at = self.frame().called_at.clone();
                        self.exhale_all(
                            &conjuncts,
                            &Rule::Precondition {
                                callee: self.plan.name_of(self.frame().id).to_owned(),
                            },
                            &[],
                        );
                    }
                }
            }
            ("ghost_statements", [code]) => {
                self.as_ghost(|this| this.call_value(code, Vec::new(), &Ty::unit()))?;
            }
            ("ghost_value", [code]) => {
                let ty = call.result.args().first().unwrap_or(&call.result);
                return self
                    .as_ghost(|this| this.call_value(code, Vec::new(), ty))
                    .map(Some);
            }
            _ => return Ok(None),
        }
        Ok(Some(self.terms.unit()))
    }
}
