//! Contracts, from the function's side and from its callers'.

use super::{CallSite, Entry, Frame, declared, deferred, lemmas};
use crate::catalog::Effects;
use crate::csl::{Boundary, Cause, Event, Rule, Term};
use crate::lower::machine::Otherwise;
use crate::lower::machine::memory::{Borrow, Exit, Owner, registers};
use crate::lower::machine::{Machine, readout};
use crate::lower::rules::futures::safety;
use crate::lower::rules::{channels, counting, futures, history, io, order, steps};
use crate::lower::{Lowered, Value};
use crate::mir::{Body, BodyId, Local, Place, Substitution, Ty, TyKind};

impl<'a> Machine<'a> {
    /// Proves a function for all arguments that meet its precondition. Returns whether it may panic.
    pub fn function(&mut self, id: BodyId) -> Lowered<bool> {
        let body = self.krate.body(id);
        if self.plan.has_precondition(id)
            && self.plan.is_open(id)
            && !self.krate.is_public(id)
            && self.krate.declaring_trait(id).is_none()
        {
            self.require(
                Term::FALSE,
                Rule::UncheckedCaller {
                    function: body.name().to_owned(),
                },
            );
        }
        if self.plan.is_lemma(id) {
            return lemmas::prove_lemma(self, id).map(|()| false);
        }
        self.rules.thread.may_be_unwinding = self.plan.may_run_while_unwinding(id);
        history::see_any_states(self)?;
        registers::start_registers(self)?;
        let mut arguments = Vec::new();
        for (position, ty) in body.arguments().iter().enumerate() {
            arguments.push(self.fresh_owned_by(
                ty,
                argument_name(body, position).unwrap_or("argument"),
                Owner::Caller,
            )?);
        }
        if let Some(closure) = arguments.first().filter(|_| body.is_closure()) {
            deferred::forbid_ghost_captures(
                self,
                id,
                &Value::new(closure.ty.referent(), closure.term),
            );
        }
        let inner_pointers = self.pointers_behind(&arguments)?;
        self.rules.thread.lent_to_us = arguments
            .iter()
            .filter(|argument| matches!(argument.ty.kind(), TyKind::Shared(_)))
            .cloned()
            .collect();
        order::note_given(self);
        futures::start_root(self, id, &arguments)?;
        let inherited = declared::assume_inherited(self, id, &arguments)?;
        let (result, frame) = self.enter(id, Substitution::default(), &arguments, Entry::Root)?;
        let result = Value::new(&body.locals[0], result);

        if !self.is_dead() {
            self.event(Event::Return);
            let mut shown = readout::shown(self, "result", &result);
            for (position, argument) in arguments.iter().enumerate() {
                shown.extend(
                    argument_name(body, position)
                        .map(|name| readout::shown(self, name, argument))
                        .into_iter()
                        .flatten(),
                );
            }
            let conjuncts = self.postcondition(&frame, &arguments, &result)?;
            self.exhale_all(&conjuncts, &Rule::Postcondition, &shown);
            if let Some(declared) = &inherited {
                let conjuncts = self.postcondition(declared, &arguments, &result)?;
                self.at = body.span.clone();
                self.exhale_all(&conjuncts, &Rule::Inherited, &shown);
            }
            self.exhale_valid(&result, Term::TRUE, &Boundary::Return)?;
            // Whoever runs it may know its result only as an `impl Trait`.
            if body.is_future {
                self.release_type(&result.ty)?;
            }
            if body.is_closure() {
                self.release_functions_in(id, &body.locals[..=arguments.len()])?;
            }
            if self.krate.is_dispatched(id) || body.is_closure() {
                counting::refuse_in_unknown_code(self, &result.ty, true)?;
            }
            // Generic code may get it as an associated type, which does not show what it is.
            if self.krate.is_dispatched(id) {
                self.release_streams(&result.ty)?;
                // It may have been put into one of these.
                for holder in body
                    .arguments()
                    .iter()
                    .flat_map(|own| own.referent().args())
                {
                    self.release_streams(holder)?;
                }
            }
            self.havoc_targets(&result, Borrow::Lasts)?;
            self.leave_root(id, &arguments, &inner_pointers)?;
        }
        let unwinding = std::mem::take(&mut self.unwinding);
        let may_unwind = unwinding
            .iter()
            .any(|state| state.exit() == Some(&Exit::Panic));
        for state in unwinding {
            self.state = state;
            if matches!(self.state.exit(), Some(Exit::Cancel(_))) {
                safety::check(self);
            }
            self.leave_root(id, &arguments, &inner_pointers)?;
        }
        Ok(may_unwind)
    }

    /// After a destructor only the fields are left, so its type's own invariant is no longer due.
    fn leave_root(
        &mut self,
        id: BodyId,
        arguments: &[Value],
        inner_pointers: &[Value],
    ) -> Lowered<()> {
        let this = arguments.first().filter(|this| {
            self.krate.is_destructor(id)
                && self.plan.invariant_of(this.ty.referent()).is_some()
                && !self.plan.has_governed_fields(this.ty.referent())
        });
        let Some(this) = this else {
            return self.leave(arguments, inner_pointers);
        };
        let (value, targets) = (self.load(this)?, self.targets(this.term)?);
        for (_, is_there, field) in self.fields_of(&value) {
            self.exhale_valid(&field, is_there, &Boundary::Drop)?;
        }
        self.escape_new_pointers(arguments, inner_pointers)?;
        targets
            .into_iter()
            .for_each(|(_, target)| self.state.remove(target.cell));
        self.exhale_borrowed(Owner::Caller, &Boundary::Return)
    }

    /// The precondition of the function that is being proved, of its arguments as they are now. Nothing if one has been moved.
    pub(super) fn precondition_now(&mut self) -> Vec<super::Conjunct> {
        let frame = self.frame();
        let (id, cells) = (
            frame.id,
            Vec::from_iter(
                (1..=frame.body.argument_count).map(|position| frame.cell(Local(position))),
            ),
        );
        if frame.entry != Entry::Root || !self.plan.has_precondition(id) {
            return Vec::new();
        }
        let arguments = cells.into_iter().map(|cell| {
            Some(Value::new(
                self.memory.ty(cell),
                *self.state.cells.get(&cell)?,
            ))
        });
        let Some(arguments) = arguments.collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        let (state, at, commands, unwinding) = (
            self.state.clone(),
            self.at.clone(),
            self.commands.len(),
            self.unwinding.len(),
        );
        let frame = self.attempt(Otherwise::OnlyAGuess, |this| {
            this.enter(id, Substitution::default(), &arguments, Entry::Guessed)
        });
        (self.state, self.at) = (state, at);
        self.commands.truncate(commands);
        self.unwinding.truncate(unwinding);
        frame.map_or(Vec::new(), |(_, frame)| frame.precondition)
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
        self.escape_new_pointers(arguments, on_entry)?;
        self.exhale_borrowed(Owner::Caller, &Boundary::Return)
    }

    fn escape_new_pointers(&mut self, arguments: &[Value], on_entry: &[Value]) -> Lowered<()> {
        self.exhale_borrowed(Owner::Unknown, &Boundary::Return)?;
        for pointer in self.pointers_behind(arguments)? {
            if on_entry
                .iter()
                .all(|original| original.term != pointer.term)
            {
                self.escape(&pointer, &Boundary::Return)?;
            }
        }
        Ok(())
    }

    /// `declared` is what the entry of another crate's function says besides.
    pub(super) fn call_by_contract(
        &mut self,
        id: BodyId,
        generics: Substitution,
        declared: Option<Effects>,
        call: &CallSite,
    ) -> Lowered<Term> {
        let callee = call.described();
        if self.ghost.is_some() {
            return self.unsupported(format!(
                "a spec that calls `{callee}`, which is recursive or trusted"
            ));
        }
        let (is_observed, is_library) = (self.plan.is_observed(id), self.plan.is_library_spec(id));
        if call.is_awaited != self.plan.is_async(id) {
            return self.unsupported(format!(
                "this call of `{callee}`, whose future has a type that the verifier cannot follow"
            ));
        }
        // The callee may have changed what the destructor of an argument will do.
        let is_cancel_safe = (self.plan.is_cancel_safe(id)
            || declared.is_some_and(|own| own.cancel_safe))
            && !call.arguments.iter().any(|own| {
                self.types.has_destructor_within(&own.ty)
                    && (!is_observed || self.types.has_pointers(&own.ty))
            });
        match declared {
            _ if is_observed => safety::note_change(self, &format!("`{callee}`"), Term::TRUE),
            Some(effects) if is_library || effects != Effects::OF_A_WHOLE_CONTRACT => {
                self.show_call(effects, call)
            }
            _ => self.show_call_of_the_program(&callee),
        }
        self.uses.released.insert(id);
        // The callee is proved once for all types, so to it these are unknown code.
        for ty in generics.types() {
            if self.plan.is_trusted(id) {
                channels::refuse_labelled(self, ty, self.plan.is_library_spec(id))?;
            }
            if !is_library {
                counting::refuse_in_unknown_code(self, ty, false)?;
            }
            self.release_type(ty)?;
        }
        if self.krate.declaring_trait(id).is_some() || declared.is_some_and(|own| !own.total) {
            order::omit_callbacks(self, call.arguments.iter().map(|own| &own.ty));
        }
        let taken = order::probe_locks(self, id, generics.clone(), call);
        let (_, frame) = self.enter(id, generics, &call.arguments, Entry::Contract)?;
        let closures = frame
            .postcondition
            .iter()
            .map(|closure| (closure, 0))
            .chain(frame.effect.iter().map(|closure| (closure, 1)));
        let speaks_of_mutable = closures
            .flat_map(|(closure, skipped)| {
                self.named_arguments(&frame, closure, skipped, &call.arguments)
            })
            .any(|input| matches!(input.ty.kind(), TyKind::Mutable(_)));
        if speaks_of_mutable && self.may_keep_borrow(id, call) {
            return self.unsupported(format!(
                "a postcondition on a `&mut` argument that `{callee}` may keep"
            ));
        }
        if is_observed
            && self
                .state
                .step
                .as_ref()
                .is_some_and(|step| step.has_acted != Term::FALSE)
        {
            steps::visible(self, &format!("`{callee}`"), Term::TRUE);
        }
        let first_gap = self.gaps.len();
        self.in_gap(Cause::Contract(callee.clone()), |this| this.hand_over(call))?;
        if declared.is_some_and(|effects| !effects.consumes) {
            self.may_drop(&call.arguments)?;
        }
        self.may_drop_contents(declared.unwrap_or_default(), call)?;
        if declared.map_or_else(|| self.summaries.may_unwind(id), |effects| !effects.total) {
            self.may_unwind(&format!("`{callee}`"))?;
        }
        if call.is_awaited && !is_cancel_safe {
            futures::suspend_midway(self, is_observed.then_some(&callee))?;
        }
        let result = Value::new(
            &call.result,
            self.in_gap(Cause::Contract(callee.clone()), |this| this.result_of(call))?,
        );
        if is_library || is_observed {
            self.gaps.truncate(first_gap);
        }
        let conjuncts = self.postcondition(&frame, &call.arguments, &result)?;
        if self.plan.is_trusted(id) && !is_library && !conjuncts.is_empty() {
            self.on_trust(format!("the contract of `{callee}`"), |this| {
                this.inhale_all(&conjuncts)
            })?;
        } else {
            self.inhale_all(&conjuncts)?;
        }
        if let Some(effect) = &frame.effect {
            let inputs = self.closure_inputs(&frame, effect, 1, &call.arguments, &result)?;
            io::note_effect(self, &callee, effect, inputs);
        }
        Ok(order::with_acquisition(self, result.term, taken))
    }

    /// Whether the target of a `&mut` parameter of `id` may still change after this call of it.
    pub(super) fn may_keep_borrow(&mut self, id: BodyId, call: &CallSite) -> bool {
        // The borrows in a target have lifetimes of their own.
        let holds_borrows = call.arguments.iter().any(|argument| {
            matches!(argument.ty.kind(), TyKind::Mutable(target) if self.types.has_pointers(target))
        });
        self.borrow_of_call(&call.arguments, &call.result) == Borrow::Lasts
            && (holds_borrows || !self.krate.ends_its_borrows(id))
    }

    fn show_call_of_the_program(&mut self, callee: &str) {
        steps::forbid_inside_step(self, callee);
        safety::note_change(
            self,
            &format!("`{callee}`, which is known only by its contract,"),
            Term::TRUE,
        );
    }

    /// The arguments that a closure of a contract takes after `skipped` others and the result. It names them
    /// as the function does.
    fn named_arguments(
        &self,
        frame: &Frame<'a>,
        closure: &Value,
        skipped: usize,
        arguments: &[Value],
    ) -> Vec<Value> {
        let bodies = self
            .krate
            .closure_bodies(closure.ty.referent())
            .iter()
            .map(|&id| self.krate.body(id));
        let names = bodies.flat_map(|body| {
            (2 + skipped..body.argument_count).map(|position| argument_name(body, position))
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
        let inputs = self.closure_inputs(frame, closure, 0, arguments, result)?;
        self.predicate(0, |this| this.call_value(closure, inputs, &Ty::bool()))
    }

    fn closure_inputs(
        &mut self,
        frame: &Frame<'a>,
        closure: &Value,
        skipped: usize,
        arguments: &[Value],
        result: &Value,
    ) -> Lowered<Vec<Value>> {
        let mut inputs = vec![Value::new(&result.ty.shared(), result.term)];
        for input in self.named_arguments(frame, closure, skipped, arguments) {
            inputs.push(if matches!(input.ty.kind(), TyKind::Mutable(_)) {
                self.load(&input)?
            } else {
                input
            });
        }
        Ok(inputs)
    }
}

pub(super) fn argument_name(body: &Body, position: usize) -> Option<&str> {
    let place = Place::local(Local(position + 1));
    body.variables
        .iter()
        .find(|variable| variable.place == place)
        .map(|variable| variable.name.as_str())
}
