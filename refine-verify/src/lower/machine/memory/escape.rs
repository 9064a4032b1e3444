//! Hands values to code that the verifier does not follow.
//!
//! That code gets valid values and leaves valid values, and may do anything else that the types allow.

use super::{Location, Owner};
use crate::csl::{Boundary, Rule, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::rules::futures::safety;
use crate::lower::rules::{cells, channels, counting, futures, io, order, semaphores};
use crate::lower::types::{Holder, Role, Shape};
use crate::lower::{Lowered, Omitted, Value};
use crate::mir::{BodyId, Resolution, Ty, TyKind};

/// How long unknown code keeps the `&mut` that it is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Borrow {
    Ends,
    /// It lives on in a result or in another argument.
    Lasts,
}

impl Machine<'_> {
    /// Gives `value` away for good.
    pub fn escape(&mut self, value: &Value, boundary: &Boundary) -> Lowered<()> {
        self.consume(value);
        order::omit_escaping(self, value);
        if self.types.has_guards(&value.ty) {
            safety::note_change(self, "giving this guard away", Term::TRUE);
        }
        self.release_type(&value.ty)?;
        self.exhale_valid(value, Term::TRUE, boundary)?;
        self.havoc_targets(value, Borrow::Lasts)
    }

    /// Unknown code may use any function, closure or stream that a type gives it.
    pub fn release_type(&mut self, ty: &Ty) -> Lowered<()> {
        self.release_within(ty, &mut Vec::new())
    }

    pub fn release_streams(&mut self, ty: &Ty) -> Lowered<()> {
        let handle = ty.find(&mut |part| self.plan.observed_stream(part).is_some());
        handle.map_or(Ok(()), |handle| self.release_type(handle))
    }

    /// For the signature of a closure, which can name another closure, and hand it out with no cast.
    pub fn release_functions_in(&mut self, closure: BodyId, types: &[Ty]) -> Lowered<()> {
        for ty in types {
            match ty.kind() {
                TyKind::Closure(..) if self.krate.closure_bodies(ty) == [closure] => {
                    let captures = self.krate.capture_types(ty).unwrap_or_default();
                    self.release_functions_in(closure, &captures)?
                }
                TyKind::Closure(..) | TyKind::Function(_) => self.release_type(ty)?,
                _ => self.release_functions_in(closure, ty.args())?,
            }
        }
        Ok(())
    }

    fn release_within(&mut self, ty: &Ty, seen: &mut Vec<Ty>) -> Lowered<()> {
        if seen.contains(ty) {
            return Ok(());
        }
        seen.push(ty.clone());
        if let Some(stream) = self.plan.observed_stream(ty) {
            return io::unmodelled_io(self, stream);
        }
        if self.plan.constructs_invariant(ty) {
            return self.unsupported(format!(
                "the constructor `{ty}` as a function: its type has an invariant"
            ));
        }
        let mut inner = ty.args().to_vec();
        let generics = match ty.kind() {
            TyKind::Closure(_, generics) => generics.types().cloned().collect(),
            TyKind::Function(path) => path.types().cloned().collect(),
            _ if self.krate.is_local(ty) => inner.clone(),
            _ => Vec::new(),
        };
        generics
            .iter()
            .try_for_each(|own| counting::refuse_in_unknown_code(self, own, false))?;
        match ty.kind() {
            TyKind::Closure(_, generics) => {
                self.krate
                    .closure_bodies(ty)
                    .iter()
                    .for_each(|&body| self.release_body(body));
                inner.extend(generics.types().cloned());
                inner.extend(self.krate.capture_types(ty).into_iter().flatten());
            }
            TyKind::Function(path) => {
                semaphores::forbid_more_permits(self, path);
                Vec::from_iter(self.plan.contracts.named(self.catalog, path))
                    .into_iter()
                    .for_each(|declared| self.release_body(declared));
                match self.krate.resolve(path) {
                    Resolution::Exactly(body) => self.release_body(body),
                    Resolution::Maybe(bodies) => {
                        bodies.iter().for_each(|&body| self.release_body(body))
                    }
                }
            }
            _ => {}
        }
        // The methods of this crate's own types are verified, and they alone see the fields.
        inner
            .iter()
            .try_for_each(|part| self.release_within(part, seen))
    }

    fn release_body(&mut self, id: BodyId) {
        self.uses.released.insert(id);
        if !self.plan.is_trusted(id)
            && !self.plan.is_spec(id)
            && !self.plan.matters(id)
            && !self.catalog.is_library_code(self.krate.body(id))
        {
            self.omit(
                id,
                Omitted::Panics("it is passed as a value, and has no contract".into()),
            );
        }
        if self.plan.has_precondition(id) {
            self.require(
                Term::FALSE,
                Rule::UncheckedCaller {
                    function: self.plan.name_of(id).to_owned(),
                },
            );
        }
    }

    /// Each `&mut` that can be moved out of `value`, and when it is there.
    pub fn pointers_in(&mut self, value: &Value) -> Vec<(Term, Value)> {
        if !self.types.has_pointers(&value.ty) {
            return Vec::new();
        }
        match &*self.types.shape(&value.ty) {
            Shape::Wrapper(inner, Holder::Owner | Holder::SharedOwner) => {
                self.pointers_in(&Value::new(inner, value.term))
            }
            Shape::Data(_) => {
                let mut found = Vec::new();
                for (_, is_there, part) in self.fields_of(value) {
                    let inner = self.pointers_in(&part);
                    found.extend(
                        inner
                            .into_iter()
                            .map(|(when, pointer)| (self.terms.and(is_there, when), pointer)),
                    );
                }
                found
            }
            _ => vec![(Term::TRUE, value.clone())],
        }
    }

    /// Gives all that can be written through `value` a new valid value.
    pub fn havoc_targets(&mut self, value: &Value, borrow: Borrow) -> Lowered<()> {
        for (when, pointer) in self.pointers_in(value) {
            let Some(old) = self.try_load(&pointer) else {
                self.targets(pointer.term)?;
                continue;
            };
            cells::refuse_stamped(self, &old)?;
            // The pointers in there are replaced, so their targets are out of sight.
            self.havoc_targets(&old, Borrow::Lasts)?;
            let targets = self.targets(pointer.term)?;
            let name = targets
                .first()
                .map_or_else(String::new, |(_, location)| self.name_of(location));
            let mut new = self.fresh(&old.ty, &name)?.term;
            if let (TyKind::Slice(_), Shape::Seq(..)) = (old.ty.kind(), &*self.types.shape(&old.ty))
            {
                let lens = [old.term, new].map(|seq| self.terms.len(seq));
                let same = self.terms.eq(lens[0], lens[1]);
                self.inhale(same)?;
                new = self.terms.with_len(new, lens[0]);
            }
            // It is still a guard of its lock.
            if let Some(Role::Guard { .. }) = self.types.role(&old.ty) {
                let taken = self.terms.get(old.term, cells::TAKEN);
                new = self.terms.with_field(new, 0, cells::TAKEN, taken);
            }
            let new = self.terms.ite(when, new, old.term);
            self.store(pointer.term, new)?;
            if borrow == Borrow::Lasts {
                self.lend(&old.ty, targets.into_iter().map(|(_, location)| location));
            }
        }
        Ok(())
    }

    pub fn lend(&mut self, ty: &Ty, locations: impl IntoIterator<Item = Location>) {
        if self.types.has_resources(ty) {
            self.state.lent.extend(locations);
        }
    }

    /// Whether a callee can keep a `&mut` that it is given.
    pub fn borrow_of_call(&mut self, arguments: &[Value], result: &Ty) -> Borrow {
        let written = arguments
            .iter()
            .map(|argument| argument.ty.args())
            .flat_map(<[Ty]>::iter);
        let keeps = self.may_keep_pointer(result)
            || written.into_iter().any(|ty| self.may_keep_pointer(ty));
        if keeps { Borrow::Lasts } else { Borrow::Ends }
    }

    fn may_keep_pointer(&mut self, ty: &Ty) -> bool {
        let shape = self.types.shape(ty);
        match &*shape {
            Shape::Pointer(_) => true,
            Shape::Wrapper(_, Holder::Borrower) => false,
            Shape::Opaque => ty.mentions(|part| match part.kind() {
                TyKind::Named { borrows, .. } => *borrows || self.krate.is_parameter(part),
                kind => matches!(
                    kind,
                    TyKind::Mutable(_) | TyKind::Hidden { .. } | TyKind::Closure(..)
                ),
            }),
            _ => shape
                .parts()
                .into_iter()
                .any(|part| self.may_keep_pointer(part)),
        }
    }

    /// Demands the invariants of what others lent to this thread and can see next.
    pub fn exhale_borrowed(&mut self, owner: Owner, boundary: &Boundary) -> Lowered<()> {
        let cells = self
            .state
            .cells
            .range(self.rules.thread.first_cell..)
            .map(|(&cell, &term)| (cell, term));
        let cells: Vec<_> = cells
            .filter(|&(cell, _)| self.memory.owner(cell) == owner)
            .collect();
        for (cell, term) in cells {
            let (value, when) = (
                Value::new(self.memory.ty(cell), term),
                self.is_present(&Location::of(cell)),
            );
            self.exhale_valid(&value, when, boundary)?;
        }
        Ok(())
    }

    /// `value` as a `ty`. They differ where a type is hidden behind `impl` or `dyn`, or revealed.
    pub fn coerce(&mut self, value: &Value, ty: &Ty) -> Lowered<Term> {
        let hides = |ty: &Ty| {
            ty.mentions(|part| {
                matches!(part.kind(), TyKind::Hidden { .. }) || part.name() == "?::unused"
            })
        };
        let is_same = value.ty == *ty
            || !hides(&value.ty) && !hides(ty) && self.sort(ty) == self.terms.sort_of(value.term);
        // Its term tells what a future is, whatever its type hides.
        if is_same || futures::is_followed(self, value) && self.sort(ty) == Sort::OPAQUE {
            return Ok(value.term);
        }
        channels::refuse_labelled(self, &value.ty, true)?;
        self.escape(value, &Boundary::Stored)?;
        Ok(self.fresh(ty, "hidden")?.term)
    }
}
