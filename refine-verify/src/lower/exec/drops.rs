//! Drops: they release locks, let scoped threads go, and run destructors.

use crate::csl::{Boundary, Term};
use crate::lower::memory::{Borrow, Holder, Location, Owner, Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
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
            shape if self.runs_code_on_drop(&value.ty, shape) => self.run_destructor(value, when),
            Shape::Seq(item, _) if self.has_destructor_within(item) => {
                self.run_destructor(value, when)
            }
            // It may hold guards.
            Shape::Seq(..) => self.exhale_valid(value, when, &Boundary::Drop),
            Shape::Wrapper(inner, Holder::Owner | Holder::SharedOwner) => {
                self.drop_parts(&Value::new(inner, value.term), location, when)
            }
            Shape::Data(data) => match data.role {
                Role::Guard { poisons, .. } => self.release(value, when, poisons),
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

    /// A destructor of this crate is proved by itself, so here it is a call of unknown code.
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
