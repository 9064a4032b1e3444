//! Drops: they release locks, let scoped threads go, and run destructors.

use super::CallSite;
use crate::csl::{Boundary, Term};
use crate::lower::memory::{Borrow, Holder, Location, Owner, Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::FnPath;
use crate::mir::{Place, Ty};

impl Lowering<'_> {
    /// At this stage of MIR, a `drop` of something that was moved does nothing.
    pub(super) fn drop_place(&mut self, place: &Place) -> Lowered<()> {
        let Some((value, location)) = self.doomed(place)? else {
            return Ok(());
        };
        let around = self
            .state
            .moved
            .iter()
            .filter(|(moved, _)| location.as_ref().is_some_and(|own| moved.contains(own)));
        let is_moved = self.terms.any(around.map(|(_, &when)| when));
        let is_present = self.terms.not(is_moved);
        self.drop_parts(&value, location.clone(), is_present)?;
        location
            .into_iter()
            .for_each(|location| self.mark_moved(location, &value.ty));
        Ok(())
    }

    pub(in crate::lower) fn drop_value(&mut self, value: &Value) -> Lowered<()> {
        self.drop_parts(value, None, Term::TRUE)
    }

    fn drop_parts(&mut self, value: &Value, location: Option<Location>, when: Term) -> Lowered<()> {
        if self.ghost.is_some() || !self.has_resources(&value.ty) {
            return Ok(());
        }
        let is_present = location
            .as_ref()
            .map_or(Term::TRUE, |location| self.is_present(location));
        let when = self.terms.and(when, is_present);
        match &*self.shape(&value.ty) {
            _ if when == Term::FALSE => Ok(()),
            shape if self.runs_code_on_drop(&value.ty, shape) => {
                let run =
                    |this: &mut Self| this.run_own_destructor(value).map(|()| this.terms.unit());
                self.branch(when, run, |this| Ok(this.terms.unit()))
                    .map(drop)
            }
            Shape::Seq(item, _) | Shape::Map(_, item) if self.has_destructor_within(item) => {
                self.run_destructor(value, when)
            }
            // It may hold guards.
            Shape::Map(..) if value.ty.name() == "refine::Tokens" => Ok(()),
            Shape::Seq(..) | Shape::Map(..) => self.exhale_valid(value, when, &Boundary::Drop),
            // Only the last of its owners drops it.
            Shape::Wrapper(inner, Holder::SharedOwner) if self.has_destructor_within(inner) => {
                self.run_destructor(value, when)
            }
            Shape::Wrapper(inner, Holder::Owner | Holder::SharedOwner) => {
                self.drop_parts(&Value::new(inner, value.term), location, when)
            }
            Shape::Data(data) => match data.role {
                Role::Guard { poisons, .. } => self.release(value, when, poisons),
                Role::Listed if let Some(items) = self.owned_by_iterator(value) => {
                    self.drop_parts(&items, None, when)
                }
                // What it is for stays where it is.
                Role::Access => Ok(()),
                Role::Handle => {
                    self.detach(value, when);
                    Ok(())
                }
                _ => {
                    for (step, is_there, part) in self.fields_of(value) {
                        let when = self.terms.and(when, is_there);
                        self.drop_parts(
                            &part,
                            location.as_ref().map(|whole| whole.then(step)),
                            when,
                        )?;
                    }
                    Ok(())
                }
            },
            _ => Ok(()),
        }
    }

    fn has_destructor_within(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        self.has_resources(ty)
            && (self.runs_code_on_drop(ty, &shape)
                || shape
                    .parts()
                    .into_iter()
                    .any(|part| self.has_destructor_within(part)))
    }

    /// The fields are dropped after it, also if it panics.
    fn run_own_destructor(&mut self, value: &Value) -> Lowered<()> {
        let path = FnPath {
            name: "std::ops::Drop::drop".into(),
            self_ty: Some(value.ty.clone()),
            through_trait: true,
            args: Vec::new(),
        };
        let is_known = matches!(self.role(&value.ty), Some(Role::Struct | Role::Enum))
            && !self.plan.has_governed_fields(&value.ty);
        let Some((id, generics)) = self
            .krate
            .dispatch(&path, &[Ty::unit(), value.ty.mutable()])
            .filter(|_| is_known)
        else {
            return self.run_destructor(value, Term::TRUE);
        };
        self.exhale_valid(value, Term::TRUE, &Boundary::Drop)?;
        let (cell, unwinding_before) = (self.memory.next_cell(), self.unwinding.len());
        let arguments = vec![self.allocate(value, Owner::Frame)];
        self.call_local(
            id,
            Some(generics),
            &CallSite {
                path: path.into(),
                arguments,
                result: Ty::unit(),
                is_unsafe: false,
                destination: None,
            },
        )?;
        let drop_fields = |this: &mut Self| {
            let left = this
                .state
                .cells
                .get(&cell)
                .map(|&term| Value::new(&value.ty, term));
            this.state.remove(cell);
            let fields = left.map_or(Vec::new(), |left| this.fields_of(&left));
            fields
                .into_iter()
                .try_for_each(|(_, is_there, part)| this.drop_parts(&part, None, is_there))
        };
        self.on_unwinding(unwinding_before, drop_fields)?;
        drop_fields(self)
    }

    /// Each destructor of this crate is also proved by itself, so here it can be a call of unknown code.
    fn run_destructor(&mut self, value: &Value, when: Term) -> Lowered<()> {
        let what = format!("the destructor of `{}`", value.ty);
        let run = |this: &mut Self| {
            this.forbid_inside_step(&format!("{}::drop", value.ty));
            value
                .ty
                .args()
                .iter()
                .try_for_each(|ty| this.release_type(ty))?;
            this.exhale_valid(value, Term::TRUE, &Boundary::Drop)?;
            this.exhale_borrowed(Owner::Unknown, &Boundary::Drop)?;
            this.havoc_targets(value, Borrow::Ends)?;
            this.may_unwind(&what)?;
            Ok(this.terms.unit())
        };
        self.branch(when, run, |this| Ok(this.terms.unit()))
            .map(drop)
    }
}
