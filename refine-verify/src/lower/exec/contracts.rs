//! Contracts and assertions, from the function's side and from its callers'.

use super::{CallSite, Entry, Frame};
use crate::csl::{Boundary, Event, Rule, Term};
use crate::lower::memory::{Borrow, Owner};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Body, BodyId, Local, Place, Substitution, Ty, TyKind};

impl<'a> Lowering<'a> {
    /// Proves a function for all arguments that meet its precondition. Returns whether it may panic.
    pub(in crate::lower) fn function(&mut self, id: BodyId) -> Lowered<bool> {
        let body = self.krate.body(id);
        if self.plan.has_precondition(id) && self.plan.is_open(id) && !self.krate.is_public(id) {
            self.require(
                Term::FALSE,
                Rule::UncheckedCaller {
                    function: body.name().to_owned(),
                },
            );
        }
        if self.plan.is_lemma(id) {
            return self.prove_lemma(id).map(|()| false);
        }
        self.see_any_states()?;
        self.start_registers()?;
        let mut arguments = Vec::new();
        for (position, ty) in body.arguments().iter().enumerate() {
            arguments.push(self.fresh_owned_by(
                ty,
                argument_name(body, position).unwrap_or("argument"),
                Owner::Caller,
            )?);
        }
        let inner_pointers = self.pointers_behind(&arguments)?;
        self.thread.lent_to_us = arguments
            .iter()
            .filter(|argument| matches!(argument.ty.kind(), TyKind::Shared(_)))
            .cloned()
            .collect();
        let (result, frame) = self.enter(id, Substitution::default(), &arguments, Entry::Root)?;
        let result = Value::new(&body.locals[0], result);

        if !self.is_dead() {
            self.event(Event::Return);
            let mut shown = self.shown("result", &result);
            for (position, argument) in arguments.iter().enumerate() {
                shown.extend(
                    argument_name(body, position)
                        .map(|name| self.shown(name, argument))
                        .into_iter()
                        .flatten(),
                );
            }
            let conjuncts = self.postcondition(&frame, &arguments, &result)?;
            self.exhale_all(&conjuncts, &Rule::Postcondition, &shown);
            self.exhale_valid(&result, Term::TRUE, &Boundary::Return)?;
            self.havoc_targets(&result, Borrow::Lasts)?;
            self.leave(&arguments, &inner_pointers)?;
        }
        let unwinding = std::mem::take(&mut self.unwinding);
        let may_unwind = !unwinding.is_empty();
        for state in unwinding {
            self.state = state;
            self.leave(&arguments, &inner_pointers)?;
        }
        Ok(may_unwind)
    }

    /// The `&mut` that are stored in what the arguments point to.
    pub(super) fn pointers_behind(&mut self, arguments: &[Value]) -> Lowered<Vec<Value>> {
        let mut found = Vec::new();
        for (_, pointer) in arguments
            .iter()
            .flat_map(|argument| self.pointers_in(argument))
            .collect::<Vec<_>>()
        {
            let target = self.load(&pointer)?;
            found.extend(
                self.pointers_in(&target)
                    .into_iter()
                    .map(|(_, inner)| inner),
            );
        }
        Ok(found)
    }

    /// The caller gets back what it lent. It can write through any pointer that was left there.
    pub(super) fn leave(&mut self, arguments: &[Value], on_entry: &[Value]) -> Lowered<()> {
        self.exhale_borrowed(Owner::Unknown, &Boundary::Return)?;
        for pointer in self.pointers_behind(arguments)? {
            if on_entry
                .iter()
                .all(|original| original.term != pointer.term)
            {
                self.escape(&pointer, &Boundary::Return)?;
            }
        }
        self.exhale_borrowed(Owner::Caller, &Boundary::Return)
    }

    pub(super) fn call_by_contract(
        &mut self,
        id: BodyId,
        generics: Substitution,
        call: &CallSite,
    ) -> Lowered<Term> {
        let callee = call.described();
        if self.ghost.is_some() {
            return self.unsupported(format!(
                "a spec that calls `{callee}`, which is recursive or trusted"
            ));
        }
        self.forbid_inside_step(&callee);
        // The callee is proved once for all types, so to it these are unknown code.
        for ty in generics.types() {
            self.refuse_labelled(ty, false)?;
            self.release_type(ty)?;
        }
        self.probe_locks(id, generics.clone(), call)?;
        let (_, frame) = self.enter(id, generics, &call.arguments, Entry::Contract)?;
        let speaks_of_mutable = self
            .postcondition_inputs(&frame, &call.arguments)
            .iter()
            .any(|input| matches!(input.ty.kind(), TyKind::Mutable(_)));
        if speaks_of_mutable && self.borrow_of_call(&call.arguments, &call.result) == Borrow::Lasts
        {
            return self.unsupported(format!(
                "a postcondition on a `&mut` argument that `{callee}` may keep"
            ));
        }
        self.hand_over(call)?;
        if self.summaries.may_unwind(id) {
            self.may_unwind(&format!("`{callee}`"))?;
        }
        let result = Value::new(&call.result, self.result_of(call)?);
        let conjuncts = self.postcondition(&frame, &call.arguments, &result)?;
        self.inhale_all(&conjuncts)?;
        Ok(result.term)
    }

    /// The arguments that a postcondition takes after the result. It names them as the function does.
    fn postcondition_inputs(&self, frame: &Frame<'a>, arguments: &[Value]) -> Vec<Value> {
        let closure = frame
            .postcondition
            .iter()
            .flat_map(|closure| self.krate.closure_bodies(closure.ty.referent()));
        let names = closure.map(|&id| self.krate.body(id)).flat_map(|body| {
            (2..body.argument_count).map(|position| argument_name(body, position))
        });
        let argument = |name: Option<&str>| {
            let name = name.map(|name| if name == "__self" { "self" } else { name });
            (0..arguments.len())
                .find(|&position| argument_name(frame.body, position) == name)
                .map(|position| arguments[position].clone())
        };
        names.filter_map(argument).collect()
    }

    pub(super) fn postcondition(
        &mut self,
        frame: &Frame<'a>,
        arguments: &[Value],
        result: &Value,
    ) -> Lowered<Vec<super::Conjunct>> {
        let Some(closure) = &frame.postcondition else {
            return Ok(Vec::new());
        };
        let mut inputs = vec![Value::new(&result.ty.shared(), result.term)];
        for input in self.postcondition_inputs(frame, arguments) {
            inputs.push(if matches!(input.ty.kind(), TyKind::Mutable(_)) {
                self.load(&input)?
            } else {
                input
            });
        }
        self.predicate(0, |this| this.call_value(closure, inputs, &Ty::bool()))
    }

    /// The statements that the contract and assertion macros expand to.
    pub(in crate::lower) fn call_statement(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let name = call.name().trim_start_matches("refine::");
        if self.frame().in_body && matches!(name, "precondition" | "postcondition" | "trusted") {
            return self
                .unsupported("a contract that another macro has moved into the function's body");
        }
        match (name, &call.arguments[..]) {
            ("is_proof", _) => return Ok(Some(Term::TRUE)),
            ("pure" | "lemma" | "trusted" | "allow_panics" | "check_postcondition", _) => {}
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
                        self.inhale_all(&conjuncts)?;
                    }
                    _ if self.frame().entry == Entry::Root => self.inhale_all(&conjuncts)?,
                    _ => {
                        self.at = self.frame().called_at.clone();
                        self.exhale_all(
                            &conjuncts,
                            &Rule::Precondition {
                                callee: self.frame().body.name().to_owned(),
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

pub(super) fn argument_name(body: &Body, position: usize) -> Option<&str> {
    let place = Place::local(Local(position + 1));
    body.variables
        .iter()
        .find(|variable| variable.place == place)
        .map(|variable| variable.name.as_str())
}
