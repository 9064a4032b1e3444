//! Cells, pointers, and reading and writing MIR places.

use super::{CellId, Holder, Location, Role, Shape, Step};
use crate::csl::Term;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Place, Projection, Ty, TyKind};
use crate::plan::is_ghost_type;
use indexmap::IndexSet;
use num_traits::ToPrimitive;

#[derive(Default)]
pub struct Memory {
    cells: Vec<(Ty, Owner)>,
    /// A pointer is an index into this, or a choice between pointers.
    locations: IndexSet<Location>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    /// A variable or a temporary.
    Frame,
    /// What a `&mut` parameter points to.
    Caller,
    /// What a `&mut` from unknown code points to. Its owner may look at any time after its last use.
    Unknown,
}

/// An evaluated place.
enum Access {
    /// Behind a shared reference, so it cannot change.
    Frozen(Term),
    /// A pointer.
    At(Term),
}

impl Memory {
    pub fn next_cell(&self) -> CellId {
        CellId(self.cells.len())
    }

    pub fn declare(&mut self, ty: Ty, owner: Owner) -> CellId {
        self.cells.push((ty, owner));
        CellId(self.cells.len() - 1)
    }

    pub fn ty(&self, cell: CellId) -> &Ty {
        &self.cells[cell.0].0
    }

    pub fn owner(&self, cell: CellId) -> Owner {
        self.cells[cell.0].1
    }
}

impl Lowering<'_> {
    /// A pointer to a new cell that holds `value`.
    pub(in crate::lower) fn allocate(&mut self, value: &Value, owner: Owner) -> Value {
        let cell = self.memory.declare(value.ty.clone(), owner);
        self.state.cells.insert(cell, value.term);
        Value::new(&value.ty.mutable(), self.pointer(Location::of(cell)))
    }

    /// Lends `value` to `change`, and returns what that makes of it. A panic drops it.
    pub(in crate::lower) fn with_temporary<T>(
        &mut self,
        value: &Value,
        change: impl FnOnce(&mut Self, Value) -> Lowered<T>,
    ) -> Lowered<(T, Value)> {
        let (cell, unwinding_before) = (self.memory.next_cell(), self.unwinding.len());
        let pointer = self.allocate(value, Owner::Frame);
        let result = change(self, pointer)?;
        self.on_unwinding(unwinding_before, |this| {
            let left = this
                .state
                .cells
                .get(&cell)
                .map(|&term| Value::new(&value.ty, term));
            this.state.remove(cell);
            left.map_or(Ok(()), |left| this.drop_value(&left))
        })?;
        let changed = self.state.cells.get(&cell).copied().unwrap_or(value.term);
        self.state.remove(cell);
        Ok((result, Value::new(&value.ty, changed)))
    }

    pub(in crate::lower) fn pointer(&mut self, location: Location) -> Term {
        let (index, _) = self.memory.locations.insert_full(location);
        self.terms.int(index)
    }

    /// Where `pointer` may point, and when.
    pub(in crate::lower) fn targets(&mut self, pointer: Term) -> Lowered<Vec<(Term, Location)>> {
        const MOST: usize = 256;
        let (mut found, mut waiting) = (Vec::new(), vec![(Term::TRUE, pointer)]);
        while let Some((when, pointer)) = waiting.pop() {
            let index = self.terms.as_int(pointer).and_then(ToPrimitive::to_usize);
            match (
                index.and_then(|index| self.memory.locations.get_index(index)),
                self.terms.as_ite(pointer),
            ) {
                (Some(location), _) if found.len() < MOST => found.push((when, location.clone())),
                (None, Some([condition, then, otherwise])) => {
                    let unless = self.terms.not(condition);
                    waiting.extend(
                        [(unless, otherwise), (condition, then)]
                            .map(|(holds, to)| (self.terms.and(when, holds), to)),
                    );
                }
                _ => {
                    return self
                        .unsupported("a `&mut` whose target the verifier has lost track of");
                }
            }
        }
        Ok(found)
    }

    pub(in crate::lower) fn pointer_into(&mut self, pointer: Term, step: Step) -> Lowered<Term> {
        let mut inner = None;
        for (when, location) in self.targets(pointer)?.into_iter().rev() {
            let this = self.pointer(location.then(step));
            inner = Some(inner.map_or(this, |others| self.terms.ite(when, this, others)));
        }
        Ok(inner.unwrap_or(pointer))
    }

    fn project(&mut self, term: Term, step: Step) -> Term {
        match step {
            Step::Field(variant, index) => self.terms.field(term, variant, index),
            Step::Item(index) => self.terms.item(term, index),
            Step::Entry(key) => {
                let entry = self.terms.select(term, key);
                self.terms.unwrapped(entry)
            }
        }
    }

    fn replaced(&mut self, whole: Term, steps: &[Step], part: Term) -> Term {
        let Some((&step, rest)) = steps.split_first() else {
            return part;
        };
        let inner = if rest.is_empty() {
            part
        } else {
            self.project(whole, step)
        };
        let inner = self.replaced(inner, rest, part);
        match step {
            Step::Field(variant, index) => self.terms.with_field(whole, variant, index, inner),
            Step::Item(index) => self.terms.with_item(whole, index, inner),
            Step::Entry(key) => {
                let entry = self.terms.some(inner);
                self.terms.store(whole, key, entry)
            }
        }
    }

    pub(in crate::lower) fn read_at(&mut self, location: &Location) -> Option<Term> {
        let whole = *self.state.cells.get(&location.cell)?;
        Some(
            location
                .steps
                .iter()
                .fold(whole, |term, &step| self.project(term, step)),
        )
    }

    pub(in crate::lower) fn write_at(&mut self, location: &Location, when: Term, part: Term) {
        let new = match self.state.cells.get(&location.cell).copied() {
            Some(old) => {
                let new = self.replaced(old, &location.steps, part);
                self.terms.ite(when, new, old)
            }
            None if location.steps.is_empty() => part,
            None => return,
        };
        self.state.cells.insert(location.cell, new);
    }

    /// `None` if the pointer dangles, as one in a dead variable may.
    pub(in crate::lower) fn try_load(&mut self, pointer: &Value) -> Option<Value> {
        let mut loaded = None;
        for (when, location) in self.targets(pointer.term).ok()?.into_iter().rev() {
            let this = self.read_at(&location)?;
            loaded = Some(loaded.map_or(this, |others| self.terms.ite(when, this, others)));
        }
        Some(Value::new(pointer.ty.args().first()?, loaded?))
    }

    pub(in crate::lower) fn load(&mut self, pointer: &Value) -> Lowered<Value> {
        self.targets(pointer.term)?;
        self.try_load(pointer).map_or_else(
            || self.unsupported("a read of a value that the verifier has lost track of"),
            Ok,
        )
    }

    pub(in crate::lower) fn store(&mut self, pointer: Term, term: Term) -> Lowered<()> {
        for (when, location) in self.targets(pointer)? {
            let is_outside = self
                .ghost
                .as_ref()
                .is_some_and(|ghost| location.cell < ghost.first_cell);
            if is_outside && !self.is_ghost_location(&location) {
                return self.unsupported("ghost code that writes executable data");
            }
            self.write_at(&location, when, term);
        }
        Ok(())
    }

    fn is_ghost_location(&mut self, location: &Location) -> bool {
        let (mut ty, mut steps) = (self.memory.ty(location.cell).clone(), location.steps.iter());
        while !is_ghost_type(&ty) {
            ty = match &*self.shape(&ty) {
                Shape::Wrapper(inner, _) => inner.clone(),
                shape => match (shape, steps.next()) {
                    (Shape::Data(data), Some(&Step::Field(variant, index))) => {
                        data.variants[variant].fields[index].ty.clone()
                    }
                    (Shape::Seq(item, _), Some(_)) => item.clone(),
                    _ => return false,
                },
            };
        }
        true
    }

    /// The value behind all references.
    pub(in crate::lower) fn deref(&mut self, value: &Value) -> Lowered<Value> {
        let target = match value.ty.kind() {
            TyKind::Shared(target) => Value::new(target, value.term),
            TyKind::Mutable(_) => self.load(value)?,
            _ => return Ok(value.clone()),
        };
        self.deref(&target)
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
            let shape = self.shape(&ty);
            let step = match (projection, &*shape) {
                (Projection::Variant(name), _) => {
                    variant = name;
                    continue;
                }
                (Projection::Deref, _) if matches!(ty.kind(), TyKind::RawPointer(_)) => {
                    return self.unsupported("a raw pointer");
                }
                (Projection::Deref, Shape::Pointer(_)) => {
                    access = Access::At(self.fetch(&access, &ty)?);
                    None
                }
                (Projection::Deref, Shape::Wrapper(_, Holder::Borrower)) => {
                    access = Access::Frozen(self.fetch(&access, &ty)?);
                    None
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
                    access = Access::Frozen(self.stamped(&owner, *index, &cells));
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
                (Projection::Subslice, _) => {
                    return self.unsupported("a pattern that binds the rest of a slice");
                }
                _ => {
                    let part = format!("{}.{variant}.{projection:?}", ty.name());
                    let is_stable = matches!(projection, Projection::Field(..));
                    access = self.inside_opaque(
                        &access,
                        &ty,
                        &inner,
                        is_stable.then_some(&part),
                        writes,
                    )?;
                    None
                }
            };
            access = match (access, step) {
                (Access::At(pointer), Some(step)) => Access::At(self.pointer_into(pointer, step)?),
                (Access::Frozen(term), Some(step)) => Access::Frozen(self.project(term, step)),
                (access, None) => access,
            };
            (ty, variant) = (inner, "");
        }
        Ok((access, ty))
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
        let is_scalar = matches!(
            *self.shape(inner),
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
        Ok(Some(location))
    }

    /// Reads a place without using it, as `match` does.
    pub(in crate::lower) fn inspect(&mut self, place: &Place) -> Lowered<Value> {
        let (access, ty) = self.access(place, false)?;
        Ok(Value::new(&ty, self.fetch(&access, &ty)?))
    }

    pub(in crate::lower) fn read(&mut self, place: &Place) -> Lowered<Value> {
        let (access, ty) = self.access(place, false)?;
        self.reclaim(&access)?;
        Ok(Value::new(&ty, self.fetch(&access, &ty)?))
    }

    pub(in crate::lower) fn take(&mut self, place: &Place) -> Lowered<Value> {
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
        if let Some(location) = self.reclaim(&access)? {
            self.mark_moved(location, &ty);
        }
        Ok(value)
    }

    pub(in crate::lower) fn mark_moved(&mut self, location: Location, ty: &Ty) {
        if location.steps.is_empty() && self.frame().owns(location.cell) {
            self.state.remove(location.cell);
        } else if self.has_resources(ty) {
            self.state.moved.insert(location, Term::TRUE);
        }
    }

    /// Notes that a closure has taken the place's resources, if it has any, but keeps it readable.
    pub(in crate::lower) fn mark_captured(&mut self, place: &Place) -> Lowered<()> {
        let (access, ty) = self.access(place, false)?;
        if let Some(location) = self.reclaim(&access)?.filter(|_| self.has_resources(&ty)) {
            self.state.moved.insert(location, Term::TRUE);
        }
        Ok(())
    }

    /// The place that a `drop` names, unless it holds nothing. It has a location unless it is one of several.
    pub(in crate::lower) fn doomed(
        &mut self,
        place: &Place,
    ) -> Lowered<Option<(Value, Option<Location>)>> {
        if !self
            .state
            .cells
            .contains_key(&self.frame().cell(place.local))
        {
            return Ok(None);
        }
        let (access, ty) = self.access(place, false)?;
        let value = Value::new(&ty, self.fetch(&access, &ty)?);
        Ok(Some((value, self.reclaim(&access)?)))
    }

    pub(in crate::lower) fn write(&mut self, place: &Place, term: Term) -> Lowered<()> {
        let pointer = self.borrow_mut(place)?;
        if let [(_, location)] = &self.targets(pointer.term)?[..] {
            self.state
                .moved
                .retain(|moved, _| !location.contains(moved));
        }
        let sort = self.sort(&pointer.ty.args()[0]);
        if self.terms.sort_of(term) != sort {
            return self.unsupported(format!("this use of a `{}`", pointer.ty.args()[0]));
        }
        self.store(pointer.term, term)
    }

    pub(in crate::lower) fn borrow_mut(&mut self, place: &Place) -> Lowered<Value> {
        let (access, ty) = self.access(place, true)?;
        self.reclaim(&access)?;
        match access {
            Access::At(pointer) => Ok(Value::new(&ty.mutable(), pointer)),
            Access::Frozen(_) => self.unsupported("a write through a shared reference"),
        }
    }

    /// A variable of the frame at `depth`, if it has a value. Nothing changes.
    pub(in crate::lower) fn peek(&mut self, depth: usize, place: &Place) -> Option<Value> {
        let cell = self.frames[depth].cell(place.local);
        let whole = Value::new(self.memory.ty(cell), *self.state.cells.get(&cell)?);
        place
            .projections
            .iter()
            .try_fold(whole, |value, projection| {
                match (projection, &*self.shape(&value.ty)) {
                    (Projection::Deref, Shape::Pointer(_)) => self.try_load(&value),
                    (Projection::Deref, Shape::Wrapper(inner, _)) => {
                        Some(Value::new(inner, value.term))
                    }
                    (Projection::Field(index, _), Shape::Data(data)) => Some(Value::new(
                        &data.variants[0].fields.get(*index)?.ty,
                        self.terms.get(value.term, *index),
                    )),
                    _ => None,
                }
            })
    }

    /// Whether a merge must remember that the cell has no value on one side.
    pub(in crate::lower) fn tracks_absence(&mut self, cell: CellId) -> bool {
        let ty = self.memory.ty(cell).clone();
        self.has_resources(&ty) || self.has_invariants(&ty)
    }

    /// When `location` itself has not been moved, whatever is true of the locations around it.
    pub(in crate::lower) fn is_present(&mut self, location: &Location) -> Term {
        let moved = self
            .state
            .moved
            .get(location)
            .copied()
            .unwrap_or(Term::FALSE);
        self.terms.not(moved)
    }
}
