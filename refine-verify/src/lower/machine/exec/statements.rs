//! The statements that the macros for contracts, assertions and ghost code expand to.

use super::{CallSite, Entry, recursion};
use crate::csl::{Landmark, Rule, Term};
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::rules::shares;
use crate::mir::Ty;

pub fn call_statement(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let name = call.name().trim_start_matches("refine::");
    if m.frame().in_body
        && matches!(
            name,
            "precondition" | "postcondition" | "trusted" | "foreign" | "effect"
        )
    {
        return m.unsupported("a contract that another macro has moved into the function's body");
    }
    match (name, &call.arguments[..]) {
        ("is_proof", _) => return Ok(Some(Term::TRUE)),
        ("is_tried", [number]) if let Some(number) = m.terms.as_int(number.term).cloned() => {
            return Ok(Some(m.terms.switch(number)));
        }
        ("lend" | "lend_mut", [token]) => return Ok(Some(token.term)),
        ("effect", [closure]) => m.frame_mut().effect = Some(closure.clone()),
        (
            "pure"
            | "foreign"
            | "bodiless"
            | "awaited"
            | "cancel_safe"
            | "lemma"
            | "trusted"
            | "allow_panics"
            | "record_effect"
            | "check_postcondition",
            _,
        ) => {}
        ("decreases", [measure]) => recursion::note_measure(m, measure)?,
        ("end_of_contract", _) => m.frame_mut().in_body = true,
        ("postcondition", [closure]) => m.frame_mut().postcondition = Some(closure.clone()),
        ("precondition" | "prove" | "assume" | "loop_invariant", [condition]) => {
            if m.ghost.is_none() {
                shares::agree(m)?;
            }
            m.rules.cells.is_local_spec = matches!(name, "prove" | "loop_invariant");
            let conjuncts = m.predicate(0, |m| m.call_value(condition, Vec::new(), &Ty::bool()));
            m.rules.cells.is_local_spec = false;
            let conjuncts = conjuncts?;
            match name {
                "prove" => m.exhale_all(&conjuncts, &Rule::Assertion, &[]),
                "loop_invariant" => m.exhale_all(
                    &conjuncts,
                    &Rule::LoopInvariant {
                        on_entry: m.loops.on_entry,
                    },
                    &[],
                ),
                "assume" => {
                    m.uses.assumptions.insert(m.at.clone());
                    m.on_trust("this assumption".into(), |m| m.inhale_all(&conjuncts))?;
                }
                _ if m.frame().entry == Entry::Guessed => {
                    m.frame_mut().precondition.extend(conjuncts)
                }
                _ if matches!(m.frame().entry, Entry::Root | Entry::Inherited) => {
                    m.inhale_all(&conjuncts)?;
                    m.reach(Landmark::Precondition(
                        m.plan.name_of(m.frame().id).to_owned(),
                    ));
                }
                _ if m.plan.is_library_spec(m.frame().id) => {
                    m.at = m.frame().called_at.clone();
                    let holds = m.terms.all(conjuncts.iter().map(|conjunct| conjunct.holds));
                    let (fails, callee) = (m.terms.not(holds), m.frame().body.name().to_owned());
                    m.panic_if(fails, crate::csl::Panic::InLibrary(callee));
                }
                _ => {
                    m.at = m.frame().called_at.clone();
                    m.exhale_all(
                        &conjuncts,
                        &Rule::Precondition {
                            callee: m.plan.name_of(m.frame().id).to_owned(),
                        },
                        &[],
                    );
                }
            }
        }
        ("ghost_statements", [code]) => {
            m.as_ghost(|m| m.call_value(code, Vec::new(), &Ty::unit()))?;
        }
        ("ghost_value", [code]) => {
            let ty = call.result.args().first().unwrap_or(&call.result);
            return m.as_ghost(|m| m.call_value(code, Vec::new(), ty)).map(Some);
        }
        _ => return Ok(None),
    }
    Ok(Some(m.terms.unit()))
}
