//! Closures that unknown code will run. Each is proved where it is made, so that what it captures is
//! known: at any later time, in any thread, for all arguments, and any number of times.

use crate::csl::Boundary;
use crate::lower::memory::{Borrow, Owner};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{BodyId, TyKind};

impl Lowering<'_> {
    /// `closure` has just been made.
    pub(super) fn note_closure(&mut self, closure: &Value) -> Lowered<()> {
        let (&[id], None) = (self.krate.closure_bodies(&closure.ty), &self.ghost) else {
            return Ok(());
        };
        self.uses.made.insert(id);
        if !self.deferred.contains(&id) || self.order.is_probing() {
            return Ok(());
        }
        // The rules of raw pointers and relays change these without a `&mut`.
        let changes_unseen = self.has_access(&closure.ty) || self.has_givers(&closure.ty);
        let is_running = self.frames.iter().any(|frame| frame.id == id);
        if changes_unseen
            || is_running
            || self
                .attempt(|this| this.in_thread(&[], |this| this.run_deferred(id, closure)))
                .is_none()
        {
            self.uses.unproved.insert(id);
        }
        Ok(())
    }

    fn run_deferred(&mut self, id: BodyId, closure: &Value) -> Lowered<()> {
        let (body, unwinding_before) = (self.krate.body(id), self.unwinding.len());
        let TyKind::Closure(_, generics) = closure.ty.kind() else {
            return Ok(());
        };
        self.havoc_targets(closure, Borrow::Ends)?;
        let mut arguments = Vec::new();
        for (position, ty) in body.arguments().iter().enumerate().skip(1) {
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
