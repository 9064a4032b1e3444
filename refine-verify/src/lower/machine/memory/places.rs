//! Reads, writes, moves and borrows of MIR places.

use super::{CellId, Location, Made, Owner, Step};
use crate::csl::Term;
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::rules::{Home, cells, loans, order, raw};
use crate::lower::types::{Holder, Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Place, Projection, Ty, TyKind};

/// An evaluated place.
enum Access {
    /// Behind a shared reference, so it cannot change.
    Frozen(Term),
    /// A pointer.
    At(Term),
}

/// The name of the function that gives a field of an opaque value.
fn opaque_field(ty: &Ty, variant: &str, index: usize) -> String {
    format!("{}.{variant}.{index}", ty.name())
}

impl Machine<'_> {
    /// An opaque value of the program's still has the variant and the scalars that it was built with.
    pub fn remember_construction(
        &mut self,
        built: &Value,
        name: &str,
        fields: &[Value],
    ) -> Lowered<()> {
        let definition = self.krate.definition(&built.ty);
        let Some(definition) = definition.filter(|_| {
            matches!(*self.types.shape(&built.ty), Shape::Opaque) && !self.krate.is_union(&built.ty)
        }) else {
            return Ok(());
        };
        let (variants, mut facts) = (&definition.variants, Vec::new());
        let variant = if definition.is_enum { name } else { "" };
        let position = variants.iter().position(|own| own.name == variant);
        if let Some(position) = position
            .filter(|_| definition.is_enum && variants.iter().all(|own| !own.has_discriminant))
        {
            let (own, position) = (self.opaque_discriminant(built), self.terms.int(position));
            facts.push(self.terms.eq(own, position));
        }
        for (index, field) in fields.iter().enumerate() {
            if let Shape::Bool | Shape::Int(Some(_)) | Shape::Char | Shape::Text =
                *self.types.shape(&field.ty)
            {
                let (name, sort) = (
                    opaque_field(&built.ty, variant, index),
                    self.sort(&field.ty),
                );
                let own = self.terms.function(&name, vec![built.term], sort);
                facts.push(self.terms.eq(own, field.term));
            }
        }
        let all = self.terms.all(facts);
        self.inhale(all)
    }

    fn access(&mut self, place: &Place, writes: bool) -> Lowered<(Access, Ty)> {
        let cell = self.frame().cell(place.local);
        let mut ty = self.memory.ty(cell).clone();
        let mut access = Access::At(self.pointer(Location::of(cell)));
        let mut variant = "";
        for projection in &place.projections {
            let inner = match projection {
                Projection::Field(_, declared) | Projection::Cast(declared) => {
                    self.instantiated(declared)
                }
                _ => projection.apply(&ty),
            };
            let shape = self.types.shape(&ty);
            let owner = (!writes && self.ghost.is_none() && self.types.has_locks(&inner))
                .then(|| {
                    // A lock without an owner goes by its type.
                    let owner = self.fetch(&access, &ty);
                    self.tolerate(Otherwise::OverApproximate, owner)
                })
                .flatten();
            let step = match (projection, &*shape) {
                (Projection::Variant(name), _) => {
                    variant = name;
                    continue;
                }
                (Projection::Deref, _) if matches!(ty.kind(), TyKind::RawPointer(_)) => {
                    let pointer = Value::new(&ty, self.fetch(&access, &ty)?);
                    if let Shape::Wrapper(..) = *shape {
                        return self.unsupported("a raw pointer to a slice");
                    }
                    access = if writes {
                        Access::At(raw::write_through(self, &pointer)?)
                    } else {
                        Access::Frozen(raw::read_through(self, &pointer)?)
                    };
                    None
                }
                (Projection::Deref, Shape::Pointer(_)) => {
                    access = Access::At(self.fetch(&access, &ty)?);
                    None
                }
                (Projection::Deref, Shape::Wrapper(_, Holder::Borrower)) => {
                    access = Access::Frozen(self.fetch(&access, &ty)?);
                    None
                }
                (Projection::Field(..), _) if self.types.is_viewed(&ty) => {
                    return self
                        .unsupported(format!("a field of `{ty}`, which has a declared view"));
                }
                (Projection::Deref | Projection::Field(..), Shape::Wrapper(..)) => None,
                (Projection::Field(..), _) if writes && self.plan.has_governed_fields(&ty) => {
                    return self.unsupported(format!(
                        "a change to a `{ty}`, whose fields have invariants: build a new one"
                    ));
                }
                (Projection::Field(index, _), Shape::Data(_))
                    if self.plan.governed_field(&ty, *index).is_some() =>
                {
                    let owner = Value::new(&ty, self.fetch(&access, &ty)?);
                    let cells = Value::new(&inner, self.terms.get(owner.term, *index));
                    access = Access::Frozen(cells::stamped(self, &owner, *index, &cells));
                    None
                }
                (Projection::Field(index, _), Shape::Data(data)) => {
                    let known = if data.role == Role::Enum {
                        data.variant(variant)
                    } else {
                        Some(0)
                    };
                    match known.filter(|&known| *index < data.variants[known].fields.len()) {
                        Some(known) => Some(Step::Field(known, *index)),
                        None => return self.unsupported(format!("this field of `{ty}`")),
                    }
                }
                (Projection::Index(index), Shape::Seq(..)) => {
                    Some(Step::Item(self.read(&Place::local(*index))?.term))
                }
                (&Projection::Item { offset, from_end }, Shape::Seq(..)) => {
                    let (seq, offset) = (self.fetch(&access, &ty)?, self.terms.int(offset));
                    let len = self.terms.len(seq);
                    Some(Step::Item(if from_end {
                        self.terms.sub(len, offset)
                    } else {
                        offset
                    }))
                }
                (&Projection::Subslice { from, to, from_end }, Shape::Seq(..)) => {
                    let (seq, from, to) = (
                        self.fetch(&access, &ty)?,
                        self.terms.int(from),
                        self.terms.int(to),
                    );
                    let len = self.terms.len(seq);
                    Some(Step::Items(
                        from,
                        if from_end {
                            self.terms.sub(len, to)
                        } else {
                            to
                        },
                    ))
                }
                _ => {
                    let field = match projection {
                        Projection::Field(index, _) => Some(opaque_field(&ty, variant, *index)),
                        _ => None,
                    };
                    access = self.inside_opaque(&access, &ty, &inner, field.as_ref(), writes)?;
                    None
                }
            };
            access = match (access, step) {
                (Access::At(pointer), Some(step)) => Access::At(self.pointer_into(pointer, step)?),
                (Access::Frozen(term), Some(step)) => Access::Frozen(self.project(term, step)),
                (access, None) => access,
            };
            if let (Shape::Data(data), Some(Step::Field(variant, index))) = (&*shape, step)
                && let Shape::Recursion(_) =
                    *self.types.shape(&data.variants[variant].fields[index].ty)
            {
                self.learn_ranges(&access, &inner)?;
            }
            match (owner.map(|owner| Value::new(&ty, owner)), projection, step) {
                (Some(owner), _, Some(Step::Item(index))) => {
                    order::note_position(self, &owner, index)
                }
                (Some(owner), &Projection::Field(field, _), _) if self.krate.is_local(&ty) => {
                    let locks = Value::new(&inner, self.fetch(&access, &inner)?);
                    order::note_home(self, &locks, Home::Field(owner, field));
                }
                _ => {}
            }
            (ty, variant) = (inner, "");
        }
        Ok((access, ty))
    }

    /// What `typed` says of a value ends at the fields that lead back, so it is learnt on the way in.
    fn learn_ranges(&mut self, access: &Access, ty: &Ty) -> Lowered<()> {
        if self.in_formula() {
            return Ok(());
        }
        let field = self.fetch(access, ty);
        let Some(field) = self.tolerate(Otherwise::OverApproximate, field) else {
            return Ok(());
        };
        let typed = self.typed(&Value::new(ty, field));
        self.inhale(typed)
    }

    /// A part of an opaque value. Reading a scalar field twice gives the same, and a write changes all.
    fn inside_opaque(
        &mut self,
        owner: &Access,
        ty: &Ty,
        inner: &Ty,
        field: Option<&String>,
        writes: bool,
    ) -> Lowered<Access> {
        if !writes && self.krate.is_union(ty) {
            self.unverified(format!("reading a field of the union `{ty}`"))?;
        }
        let is_scalar = matches!(
            *self.types.shape(inner),
            Shape::Bool | Shape::Int(_) | Shape::Char | Shape::Text | Shape::Opaque
        );
        if let (Some(field), true, false) = (field, is_scalar, writes) {
            let (whole, sort) = (self.fetch(owner, ty)?, self.sort(inner));
            let part = self.terms.function(field, vec![whole], sort);
            if !self.in_formula() {
                let typed = self.typed(&Value::new(inner, part));
                self.inhale(typed)?;
            }
            return Ok(Access::Frozen(part));
        }
        let part = self.fresh(inner, "part")?;
        if !writes {
            return Ok(Access::Frozen(part.term));
        }
        if self.plan.invariant_of(ty).is_some() {
            return self.unsupported(format!(
                "an invariant on the recursive or very large type `{ty}`"
            ));
        }
        if let Access::At(pointer) = owner {
            let changed = self.fresh(ty, "changed")?;
            self.store(*pointer, changed.term)?;
        }
        Ok(Access::At(self.allocate(&part, Owner::Unknown).term))
    }

    fn fetch(&mut self, access: &Access, ty: &Ty) -> Lowered<Term> {
        match *access {
            Access::Frozen(term) => Ok(term),
            Access::At(pointer) => Ok(self.load(&Value::new(&ty.mutable(), pointer))?.term),
        }
    }

    /// Using a location shows that every loan of it has ended.
    fn reclaim(&mut self, access: &Access) -> Lowered<Option<Location>> {
        let Access::At(pointer) = *access else {
            return Ok(None);
        };
        let Ok([(_, location)]) = <[_; 1]>::try_from(self.targets(pointer)?) else {
            return Ok(None);
        };
        self.state
            .lent
            .retain(|lent| !lent.contains(&location) && !location.contains(lent));
        self.state
            .made
            .take_if(|made| *made == Made::Cells(location.cell));
        Ok(Some(location))
    }

    /// Reads a place without using it, as `match` does.
    pub fn inspect(&mut self, place: &Place) -> Lowered<Value> {
        let (access, ty) = self.access(place, false)?;
        Ok(Value::new(&ty, self.fetch(&access, &ty)?))
    }

    pub fn read(&mut self, place: &Place) -> Lowered<Value> {
        let (access, ty) = self.access(place, false)?;
        self.reclaim(&access)?;
        Ok(Value::new(&ty, self.fetch(&access, &ty)?))
    }

    pub fn take(&mut self, place: &Place) -> Lowered<Value> {
        let mut owner = self.memory.ty(self.frame().cell(place.local)).clone();
        for projection in &place.projections {
            if self.plan.has_governed_fields(&owner) {
                return self.unsupported(format!(
                    "a move out of a `{owner}`, whose fields have invariants"
                ));
            }
            owner = projection.apply(&owner);
        }
        let (access, ty) = self.access(place, false)?;
        let value = Value::new(&ty, self.fetch(&access, &ty)?);
        loans::move_cells(self, &ty)?;
        if let Some(location) = self.reclaim(&access)? {
            self.mark_moved(location, &ty);
        }
        Ok(value)
    }

    pub fn mark_moved(&mut self, location: Location, ty: &Ty) {
        loans::disturb(self, &location, Term::TRUE);
        if location.steps.is_empty() && self.frame().owns(location.cell) {
            self.state.remove(location.cell);
        } else if self.types.has_resources(ty) {
            self.state.moved.insert(location, Term::TRUE);
        }
    }

    /// Notes that a closure has taken the place's resources, if it has any, but keeps it readable.
    pub fn mark_captured(&mut self, place: &Place) -> Lowered<()> {
        let (access, ty) = self.access(place, false)?;
        loans::move_cells(self, &ty)?;
        if let Some(location) = self
            .reclaim(&access)?
            .filter(|_| self.types.has_resources(&ty))
        {
            loans::disturb(self, &location, Term::TRUE);
            self.state.moved.insert(location, Term::TRUE);
        }
        Ok(())
    }

    /// The place that a `drop` names, unless it holds nothing. It has a location unless it is one of several.
    pub fn doomed(&mut self, place: &Place) -> Lowered<Option<(Value, Option<Location>)>> {
        if !self
            .state
            .cells
            .contains_key(&self.frame().cell(place.local))
        {
            return Ok(None);
        }
        let (access, ty) = self.access(place, false)?;
        let value = Value::new(&ty, self.fetch(&access, &ty)?);
        loans::move_cells(self, &ty)?;
        Ok(Some((value, self.reclaim(&access)?)))
    }

    pub fn write(&mut self, place: &Place, term: Term) -> Lowered<()> {
        let pointer = self.borrow_mut(place)?;
        if let [(_, location)] = &self.targets(pointer.term)?[..] {
            self.state
                .moved
                .retain(|moved, _| !location.contains(moved));
            raw::note_new_cells(self, location, &pointer.ty.args()[0]);
        }
        let sort = self.sort(&pointer.ty.args()[0]);
        if self.terms.sort_of(term) != sort {
            return self.unsupported(format!("this use of a `{}`", pointer.ty.args()[0]));
        }
        self.store(pointer.term, term)
    }

    pub fn borrow_mut(&mut self, place: &Place) -> Lowered<Value> {
        if (self.frame().body).has_step(place, |ty, _| self.krate.is_union(ty)) {
            self.unverified("borrowing a field of a union".into())?;
        }
        let (access, ty) = self.access(place, true)?;
        if self
            .state
            .cells
            .contains_key(&self.frame().cell(place.local))
        {
            loans::move_cells(self, &ty)?;
        }
        self.reclaim(&access)?;
        match access {
            Access::At(pointer) => Ok(Value::new(&ty.mutable(), pointer)),
            Access::Frozen(_) => self.unsupported("a write through a shared reference"),
        }
    }

    /// A variable of the frame at `depth`, if it has a value. Nothing changes.
    pub fn peek(&mut self, depth: usize, place: &Place) -> Option<Value> {
        let cell = self.frames[depth].cell(place.local);
        let whole = Value::new(self.memory.ty(cell), *self.state.cells.get(&cell)?);
        place
            .projections
            .iter()
            .try_fold(whole, |value, projection| {
                match (projection, &*self.types.shape(&value.ty)) {
                    (Projection::Deref, Shape::Pointer(_)) => self.try_load(&value),
                    (Projection::Deref, Shape::Wrapper(inner, _)) => {
                        Some(Value::new(inner, value.term))
                    }
                    (_, Shape::Data(data)) if data.role == Role::Viewed => None,
                    (Projection::Field(index, _), Shape::Data(data)) => Some(Value::new(
                        &data.variants[0].fields.get(*index)?.ty,
                        self.terms.get(value.term, *index),
                    )),
                    _ => None,
                }
            })
    }

    /// Whether a merge must remember that the cell has no value on one side.
    pub fn tracks_absence(&mut self, cell: CellId) -> bool {
        let ty = self.memory.ty(cell).clone();
        self.types.has_resources(&ty) || self.types.has_invariants(&ty)
    }

    /// When `location` itself has not been moved, whatever is true of the locations around it.
    pub fn is_present(&mut self, location: &Location) -> Term {
        let moved = self
            .state
            .moved
            .get(location)
            .copied()
            .unwrap_or(Term::FALSE);
        self.terms.not(moved)
    }
}
