//! Cells, and reading and writing them through pointers.

use super::{CellId, Location, Step};
use crate::csl::Term;
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::rules::loans;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};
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

impl Machine<'_> {
    /// A pointer to a new cell that holds `value`.
    pub fn allocate(&mut self, value: &Value, owner: Owner) -> Value {
        let cell = self.memory.declare(value.ty.clone(), owner);
        self.state.cells.insert(cell, value.term);
        Value::new(&value.ty.mutable(), self.pointer(Location::of(cell)))
    }

    /// Lends `value` to `change`, and returns what that makes of it. A panic drops it.
    pub fn with_temporary<T>(
        &mut self,
        value: &Value,
        change: impl FnOnce(&mut Self, Value) -> Lowered<T>,
    ) -> Lowered<(T, Value)> {
        let (cell, unwinding_before) = (self.memory.next_cell(), self.unwinding.len());
        let home = self.consume(value);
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
        self.state.cells.extend(home.map(|home| (home, changed)));
        Ok((result, Value::new(&value.ty, changed)))
    }

    pub fn pointer(&mut self, location: Location) -> Term {
        let (index, _) = self.memory.locations.insert_full(location);
        self.terms.int(index)
    }

    /// Where `pointer` may point, and when.
    pub fn targets(&mut self, pointer: Term) -> Lowered<Vec<(Term, Location)>> {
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

    pub fn pointer_into(&mut self, pointer: Term, step: Step) -> Lowered<Term> {
        let mut inner = None;
        for (when, location) in self.targets(pointer)?.into_iter().rev() {
            let this = self.pointer(location.then(step));
            inner = Some(inner.map_or(this, |others| self.terms.ite(when, this, others)));
        }
        Ok(inner.unwrap_or(pointer))
    }

    pub(super) fn project(&mut self, term: Term, step: Step) -> Term {
        match step {
            Step::Field(variant, index) => self.terms.field(term, variant, index),
            Step::Item(index) => self.terms.item(term, index),
            Step::Items(start, end) => self.terms.seq_slice(term, start, end),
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
            Step::Items(start, end) => self.terms.with_items(whole, start, end, inner),
            Step::Entry(key) => {
                let entry = self.terms.some(inner);
                self.terms.store(whole, key, entry)
            }
        }
    }

    pub fn read_at(&mut self, location: &Location) -> Option<Term> {
        let whole = *self.state.cells.get(&location.cell)?;
        Some(
            location
                .steps
                .iter()
                .fold(whole, |term, &step| self.project(term, step)),
        )
    }

    pub fn write_at(&mut self, location: &Location, when: Term, part: Term) {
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
    pub fn try_load(&mut self, pointer: &Value) -> Option<Value> {
        let mut loaded = None;
        // Whatever reads through such a pointer or hands it over is refused, by `load` or `havoc_targets`.
        let targets = self.targets(pointer.term);
        for (when, location) in self
            .tolerate(Otherwise::OverApproximate, targets)?
            .into_iter()
            .rev()
        {
            let this = self.read_at(&location)?;
            loaded = Some(loaded.map_or(this, |others| self.terms.ite(when, this, others)));
        }
        Some(Value::new(pointer.ty.args().first()?, loaded?))
    }

    pub fn load(&mut self, pointer: &Value) -> Lowered<Value> {
        self.targets(pointer.term)?;
        self.try_load(pointer).map_or_else(
            || self.unsupported("a read of a value that the verifier has lost track of"),
            Ok,
        )
    }

    pub fn store(&mut self, pointer: Term, term: Term) -> Lowered<()> {
        for (when, location) in self.targets(pointer)? {
            let is_outside = self
                .ghost
                .as_ref()
                .is_some_and(|ghost| location.cell < ghost.first_cell);
            if is_outside && !self.is_ghost_location(&location) {
                return self.unsupported("ghost code that writes executable data");
            }
            loans::disturb(self, &location, when);
            self.write_at(&location, when, term);
        }
        Ok(())
    }

    /// Moves an argument of the running operation to where `pointer` points.
    pub fn put(&mut self, pointer: Term, argument: &Value) -> Lowered<()> {
        self.consume(argument);
        self.store(pointer, argument.term)
    }

    fn is_ghost_location(&mut self, location: &Location) -> bool {
        let (mut ty, mut steps) = (self.memory.ty(location.cell).clone(), location.steps.iter());
        while !is_ghost_type(&ty) {
            ty = match &*self.types.shape(&ty) {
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
    pub fn deref(&mut self, value: &Value) -> Lowered<Value> {
        let target = match value.ty.kind() {
            TyKind::Shared(target) => Value::new(target, value.term),
            TyKind::Mutable(_) => self.load(value)?,
            _ => return Ok(value.clone()),
        };
        self.deref(&target)
    }
}
