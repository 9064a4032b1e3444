//! Drops: they release locks, let scoped threads go, and run destructors.

use super::CallSite;
use crate::catalog::{Builtin, Class, Ownership};
use crate::csl::{Boundary, Panic, Rule, Term};
use crate::lower::library::iterators;
use crate::lower::machine::Machine;

use crate::lower::machine::memory::{Borrow, Exit, Location, Owner};
use crate::lower::rules::{futures, locks, order, steps, tallies, threads};
use crate::lower::types::{Holder, Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Method, Place, Ty, TyKind, is_std};

impl Machine<'_> {
    /// At this stage of MIR, a `drop` of something that was moved does nothing.
    pub(super) fn drop_place(&mut self, place: &Place) -> Lowered<()> {
        let Some((value, location)) = self.doomed(place)? else {
            return Ok(());
        };
        // Its tokens stay in each place that it may be in, so a destructor that is followed would see them twice.
        if location.is_none()
            && self.plan.is_protected(&value.ty)
            && self.types.has_destructor_within(&value.ty)
            && self.ghost.is_none()
        {
            return self.run_destructor(&value, Term::TRUE);
        }
        let around = self
            .state
            .moved
            .iter()
            .filter(|(moved, _)| location.as_ref().is_some_and(|own| moved.contains(own)));
        let is_moved = self.terms.any(around.map(|(_, &when)| when));
        let is_present = self.terms.not(is_moved);
        if let Some(whole) = location
            .as_ref()
            .filter(|_| self.krate.has_destructor(&value.ty))
        {
            self.forbid_emptied_fields(&value, whole, is_present);
        }
        self.drop_parts(&value, location.clone(), is_present)?;
        location
            .into_iter()
            .for_each(|location| self.mark_moved(location, &value.ty));
        Ok(())
    }

    /// Only `ManuallyDrop` lets a field leave a struct that has a destructor, which then must not run.
    fn forbid_emptied_fields(&mut self, value: &Value, whole: &Location, when: Term) {
        for (step, _, field) in self.fields_of(value) {
            if self.catalog.class(&field.ty) != Some(Class::Pointer(Ownership::Leaking)) {
                continue;
            }
            let is_full = self.is_present(&whole.then(step));
            let is_safe = self.terms.implies(when, is_full);
            if is_safe != Term::TRUE {
                let operation = "this drop after `ManuallyDrop::take`".into();
                self.require(is_safe, Rule::Unsafe { operation });
            }
        }
    }

    pub fn drop_value(&mut self, value: &Value) -> Lowered<()> {
        self.consume(value);
        self.drop_if(value, Term::TRUE)
    }

    pub(super) fn drop_if(&mut self, value: &Value, when: Term) -> Lowered<()> {
        self.drop_parts(value, None, when)
    }

    /// No destructor runs. The lock of a forgotten guard still gives up its value to `into_inner`.
    pub fn leak(&mut self, value: &Value, boundary: &Boundary) -> Lowered<()> {
        if !self.types.has_resources(&value.ty) {
            return Ok(());
        }
        if self.types.has_destructor_within(&value.ty) || self.types.has_tallies(&value.ty) {
            futures::safety::note_change(self, &format!("forgetting a `{}`", value.ty), Term::TRUE);
        }
        // Nothing can see a struct of the program's any more, but its fields may live on.
        let is_gone = self.plan.invariant_of(&value.ty).is_some()
            && !self.plan.has_governed_fields(&value.ty)
            && self.types.role(&value.ty) == Some(Role::Struct);
        if !is_gone {
            return self.escape(value, boundary);
        }
        self.fields_of(value)
            .iter()
            .try_for_each(|(_, _, field)| self.escape(field, boundary))
    }

    fn drop_parts(&mut self, value: &Value, location: Option<Location>, when: Term) -> Lowered<()> {
        if self.ghost.is_some() || !self.types.has_resources(&value.ty) {
            return Ok(());
        }
        let is_present = location
            .as_ref()
            .map_or(Term::TRUE, |location| self.is_present(location));
        let when = self.terms.and(when, is_present);
        let value = &match &location {
            Some(location) if self.types.has_tallies(&value.ty) => {
                self.take_tallies(value, location, when)
            }
            _ => value.clone(),
        };
        match &*self.types.shape(&value.ty) {
            _ if when == Term::FALSE => Ok(()),
            _ if self.catalog.class(&value.ty) == Some(Class::Pointer(Ownership::Leaking)) => {
                Ok(())
            }
            _ if self.catalog.builtin(&value.ty) == Some(Builtin::Selected)
                && self.state.exit().is_none() =>
            {
                let why = "a selected operation is dropped before it is completed";
                self.panic_if(when, Panic::Explicit(Some(why.into())));
                Ok(())
            }
            Shape::Opaque if futures::is_followed(self, value) => {
                self.only_if(when, |this| futures::discard(this, value))
            }
            shape if self.types.runs_code_on_drop(&value.ty, shape) => {
                self.only_if(when, |this| this.run_own_destructor(value, location))
            }
            Shape::Seq(item, _) | Shape::Map(_, item) if self.types.has_destructor_within(item) => {
                self.run_destructor(value, when)
            }
            // It may hold guards.
            Shape::Map(..) if value.ty.name() == "refine::Tokens" => Ok(()),
            Shape::Seq(..) | Shape::Map(..) => {
                // No rule of locks sees the guards in it go.
                if self.types.drop_has_effects(&value.ty) {
                    let what = format!("dropping a `{}`", value.ty);
                    steps::visible(self, &what, when);
                    futures::safety::note_change(self, &what, when);
                }
                self.exhale_valid(value, when, &Boundary::Drop)
            }
            // Only the last of its owners drops it.
            Shape::Wrapper(inner, Holder::SharedOwner)
                if self.types.has_destructor_within(inner) =>
            {
                self.run_destructor(value, when)
            }
            Shape::Wrapper(inner, Holder::SharedOwner) => {
                // Each owner would settle it again.
                if inner.mentions(|part| self.plan.counted_behind(part).is_some()) {
                    self.exhale_valid(value, when, &Boundary::Drop)?;
                }
                // Another owner may yet join a thread whose handle is in there.
                let awaited = self.state.awaited;
                self.drop_parts(&Value::new(inner, value.term), location, when)?;
                self.state.awaited = awaited;
                Ok(())
            }
            Shape::Wrapper(inner, Holder::Owner) => {
                self.drop_parts(&Value::new(inner, value.term), location, when)
            }
            Shape::Data(data) => match data.role {
                Role::Guard { poisons, .. } => {
                    locks::release(self, value, when, poisons)?;
                    // The destructor of a later field must not find its shares.
                    location
                        .iter()
                        .for_each(|own| self.mark_moved_if(own, when));
                    // One that does not borrow its lock may be the last owner.
                    let content = &data.variants[0].fields[0].ty;
                    if matches!(value.ty.kind(), TyKind::Named { borrows: false, .. })
                        && self.types.has_resources(content)
                    {
                        self.only_if(when, |this| this.may_drop_one(content))?;
                    }
                    Ok(())
                }
                Role::Listed
                    if let Some((items, has_any)) = iterators::owned_by_iterator(self, value) =>
                {
                    let when = self.terms.and(when, has_any);
                    self.drop_parts(&items, None, when)
                }
                Role::Tally { is_permit } => tallies::drop_tally(self, value, when, is_permit),
                // What it is for stays where it is.
                Role::Access => Ok(()),
                Role::Handle => {
                    threads::detach(self, value, when);
                    // It may own the thread's result. With std's, a panic in that destructor aborts.
                    match self.catalog.content(&value.ty) {
                        Some(result)
                            if !is_std(value.ty.name()) && self.types.has_resources(&result) =>
                        {
                            self.only_if(when, |this| this.may_drop_one(&result))
                        }
                        _ => Ok(()),
                    }
                }
                _ => self.drop_fields(value, location, when),
            },
            _ => Ok(()),
        }
    }

    /// If the destructor of one field panics, the later ones are still dropped.
    fn drop_fields(
        &mut self,
        value: &Value,
        location: Option<Location>,
        when: Term,
    ) -> Lowered<()> {
        let unwinding_before = self.unwinding.len();
        for (step, is_there, part) in self.fields_of(value) {
            let when = self.terms.and(when, is_there);
            let location = location.as_ref().map(|whole| whole.then(step));
            let drop = |this: &mut Self| this.drop_parts(&part, location.clone(), when);
            // A second panic aborts.
            if self.state.exit() != Some(&Exit::Panic) {
                self.on_unwinding(unwinding_before, drop)?;
            }
            drop(self)?;
        }
        Ok(())
    }

    /// The drop of an earlier field may have changed a tally. And it must not count here while a destructor has it, or afterwards.
    fn take_tallies(&mut self, value: &Value, location: &Location, when: Term) -> Value {
        let shape = self.types.shape(&value.ty);
        let now = Value::new(&value.ty, self.read_at(location).unwrap_or(value.term));
        if matches!(self.types.role(&value.ty), Some(Role::Tally { .. }))
            || self.types.runs_code_on_drop(&value.ty, &shape)
        {
            self.mark_moved_if(location, when);
        }
        now
    }

    fn mark_moved_if(&mut self, location: &Location, when: Term) {
        let was_present = self.is_present(location);
        let was_moved = self.terms.not(was_present);
        let is_moved = self.terms.or(was_moved, when);
        self.state.moved.insert(location.clone(), is_moved);
    }

    /// The fields are dropped after it, also if it panics.
    fn run_own_destructor(&mut self, value: &Value, location: Option<Location>) -> Lowered<()> {
        let path = Method::Drop.of(&value.ty, []);
        let is_known = matches!(self.types.role(&value.ty), Some(Role::Struct | Role::Enum))
            && !self.plan.has_governed_fields(&value.ty);
        let Some((id, generics)) = self
            .krate
            .dispatch(&path, &[Ty::unit(), value.ty.mutable()])
            .filter(|_| is_known)
        else {
            return self.run_destructor(value, Term::TRUE);
        };
        self.exhale_valid(value, Term::TRUE, &Boundary::Drop)?;
        // The destructor works on a copy, and a token must not count twice.
        if let Some(location) = location {
            self.mark_moved_if(&location, Term::TRUE);
        }
        let (cell, unwinding_before) = (self.memory.next_cell(), self.unwinding.len());
        let arguments = vec![self.allocate(value, Owner::Frame)];
        self.call_local(
            id,
            Some(generics),
            &CallSite::implicit(path, arguments, &Ty::unit()),
        )?;
        let drop_fields = |this: &mut Self| {
            let left = this
                .state
                .cells
                .get(&cell)
                .map(|&term| Value::new(&value.ty, term));
            this.state.remove(cell);
            left.map_or(Ok(()), |left| this.drop_fields(&left, None, Term::TRUE))
        };
        self.on_unwinding(unwinding_before, drop_fields)?;
        drop_fields(self)
    }

    /// Each destructor of this crate is also proved by itself, so here it can be a call of unknown code.
    fn run_destructor(&mut self, value: &Value, when: Term) -> Lowered<()> {
        let what = format!("the destructor of `{}`", value.ty);
        let run = |this: &mut Self| {
            steps::forbid_inside_step(this, &format!("{}::drop", value.ty));
            futures::safety::note_dropped(this, &value.ty, &what);
            order::omit_callbacks(this, [&value.ty]);
            value
                .ty
                .args()
                .iter()
                .try_for_each(|ty| this.release_type(ty))?;
            this.exhale_valid(value, Term::TRUE, &Boundary::Drop)?;
            this.exhale_borrowed(Owner::Unknown, &Boundary::Drop)?;
            this.havoc_targets(value, Borrow::Ends)?;
            this.may_unwind(&what)
        };
        self.only_if(when, run)
    }
}
