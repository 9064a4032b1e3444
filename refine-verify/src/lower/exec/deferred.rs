//! Closures that unknown code will run. Each is proved where it is made, so that what it captures is
//! known: at any later time, in any thread, for all arguments, and any number of times.

use crate::csl::{Boundary, Rule, Term};
use crate::lower::memory::{Borrow, Owner};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{BodyId, Ty, TyKind};

impl Lowering<'_> {
    /// `closure` has just been made.
    pub(super) fn note_closure(&mut self, closure: &Value) -> Lowered<()> {
        let (&[id], None) = (self.krate.closure_bodies(&closure.ty), &self.ghost) else {
            return Ok(());
        };
        self.uses.made.insert(id);
        if self.plan.matters(id) && !self.plan.is_in_spec(id) {
            self.forbid_ghost_captures(id, closure);
        }
        if !self.deferred.contains(&id) || self.order.is_probing() {
            return Ok(());
        }
        if !self.prove_closure(closure, Term::TRUE, None) {
            self.uses.unproved.insert(id);
        }
        Ok(())
    }

    pub(super) fn forbid_ghost_captures(&mut self, id: BodyId, closure: &Value) {
        let TyKind::Closure(_, generics) = closure.ty.kind() else {
            return;
        };
        for (capture, ty) in crate::plan::only_for_ghost_code(self.krate.body(id)) {
            if self.drop_is_visible(&ty.substituted(generics)) {
                self.require(
                    Term::FALSE,
                    Rule::GhostCapture {
                        name: capture.name.replace("__", "."),
                    },
                );
            }
        }
    }

    /// Proves it where `when` holds, for these arguments or else for all. Whether that was possible.
    pub(in crate::lower) fn prove_closure(
        &mut self,
        closure: &Value,
        when: Term,
        arguments: Option<Vec<Value>>,
    ) -> bool {
        let &[id] = self.krate.closure_bodies(&closure.ty) else {
            return false;
        };
        // The rules of raw pointers and relays change these without a `&mut`.
        let changes_unseen = self.has_access(&closure.ty) || self.has_givers(&closure.ty);
        let held = if arguments.is_some() {
            self.held_locks(&[])
        } else {
            Vec::new()
        };
        let run = |this: &mut Self| {
            this.thread.outer_locks = held;
            this.restrict(when);
            this.run_deferred(id, closure, arguments)
        };
        !changes_unseen
            && self.frames.iter().all(|frame| frame.id != id)
            && self.attempt(|this| this.in_thread(&[], run)).is_some()
    }

    /// Runs a closure that a library may run again, which is the same only if it has changed nothing but `free`.
    pub(in crate::lower) fn call_repeatable(
        &mut self,
        closure: &Value,
        argument: Value,
        result: &Ty,
        free: Option<Term>,
    ) -> Lowered<Term> {
        let acted = |this: &Self| this.state.step.as_ref().map(|step| step.has_acted);
        let (mut before, acted_before) = (self.state.cells.clone(), acted(self));
        let (value, after) = self.with_temporary(closure, |this, closure| {
            this.call_value(&closure, vec![argument], result)
        })?;
        for (_, location) in free
            .map(|pointer| self.targets(pointer))
            .transpose()?
            .into_iter()
            .flatten()
        {
            before.remove(&location.cell);
        }
        before.retain(|&cell, _| !self.is_epoch(cell));
        let is_unchanged = before
            .iter()
            .all(|(cell, term)| self.state.cells.get(cell) == Some(term));
        if self.is_dead()
            || is_unchanged && after.term == closure.term && acted(self) == acted_before
        {
            return Ok(value);
        }
        self.unsupported("a closure that may be run several times here, and that changes something")
    }

    fn run_deferred(
        &mut self,
        id: BodyId,
        closure: &Value,
        given: Option<Vec<Value>>,
    ) -> Lowered<()> {
        let (body, unwinding_before) = (self.krate.body(id), self.unwinding.len());
        let TyKind::Closure(_, generics) = closure.ty.kind() else {
            return Ok(());
        };
        self.havoc_targets(closure, Borrow::Ends)?;
        let mut arguments = given.unwrap_or_default();
        for (position, ty) in body
            .arguments()
            .iter()
            .enumerate()
            .skip(1 + arguments.len())
        {
            let name = super::contracts::argument_name(body, position).unwrap_or("argument");
            arguments.push(self.fresh_owned_by(&ty.substituted(generics), name, Owner::Caller)?);
        }
        let (inner, borrowed) = (self.pointers_behind(&arguments)?, self.pointers_in(closure));
        let is_reused = matches!(body.arguments()[0].kind(), TyKind::Mutable(_));
        let own = if is_reused {
            self.allocate(closure, Owner::Frame)
        } else {
            closure.clone()
        };
        let leave = |this: &mut Self| {
            if is_reused && !this.is_dead() && this.load(&own)?.term != closure.term {
                return this.unsupported("a closure that changes what it owns");
            }
            for (when, pointer) in &borrowed {
                this.exhale_valid(pointer, *when, &Boundary::Return)?;
            }
            this.end_thread(&borrowed)?;
            this.leave(&arguments, &inner)
        };
        let ty = body.locals[0].substituted(generics);
        let result = Value::new(&ty, self.call_value(&own, arguments.clone(), &ty)?);
        self.on_unwinding(unwinding_before, leave)?;
        self.unwinding.truncate(unwinding_before);
        if !self.is_dead() {
            self.escape(&result, &Boundary::Return)?;
            leave(self)?;
        }
        Ok(())
    }
}
