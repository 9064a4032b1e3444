//! Loops. What an iteration changes is forgotten, except for the invariants that are written or guessed.
//!
//! A `loop_invariant!` speaks of the place where it stands, which is after the loop's test. The blocks
//! up to it are checked on entry and after an iteration. For an arbitrary iteration they are replayed
//! with every check taken as a fact, which gives the body both the invariant and the test.

use crate::csl::Boundary;
use crate::csl::{Cause, CommandKind, Event, Rule, Sort, Term};
use crate::lower::memory::{Borrow, CellId, Location, Owner, Shape, State, Step};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{BlockId, Loop, Ty};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Loops {
    replays: usize,
    /// Whether the invariants that are met now are met for the first time.
    pub(super) on_entry: bool,
    pub(super) candidates: usize,
    /// Saves an inner loop from finding them again each time that the outer one is tried.
    known_changes: BTreeMap<(CellId, BlockId), Changes>,
}

/// What an iteration may change.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Changes {
    pub values: BTreeMap<Location, Ty>,
    moved: BTreeSet<Location>,
    lent: BTreeSet<Location>,
}

type Exits = Vec<(BlockId, State)>;

impl Loops {
    pub fn is_replaying(&self) -> bool {
        self.replays > 0
    }
}

impl Lowering<'_> {
    pub(super) fn run_loop(&mut self, this: &Loop) -> Lowered<Exits> {
        let at = self.frame().body.blocks[this.header.0].span.clone();
        self.at = at.clone();
        if self.ghost.is_some() {
            return self.unsupported("a loop in a function that a spec calls");
        }
        let (entry, invariant) = (self.state.clone(), self.last_invariant(this));
        let mut exits = Vec::new();
        let mut start = entry.clone();
        if invariant.is_some() {
            self.loops.on_entry = true;
            let first = self.run_blocks(this.header, Some(this), invariant)?;
            exits = first.exits;
            let Some((_, reached)) = first.paused.into_iter().next() else {
                return Ok(exits);
            };
            start.path = reached.path;
        }

        let key = (self.frame().first_cell, this.header);
        let mut changes = self.loops.known_changes.remove(&key).unwrap_or_default();
        changes.values.retain(|location, _| {
            self.frame().owns(location.cell) || entry.cells.contains_key(&location.cell)
        });
        let (commands, unwinding) = (self.commands.len(), self.unwinding.len());
        loop {
            (self.state, self.at) = (start.clone(), at.clone());
            let mut found = changes.clone();
            let later_exits = self.run_iteration(this, invariant, &changes, &mut found)?;
            if found == changes {
                self.loops.known_changes.insert(key, changes);
                exits.extend(later_exits);
                return Ok(exits);
            }
            changes = found;
            self.commands.truncate(commands);
            self.unwinding.truncate(unwinding);
        }
    }

    /// The last `loop_invariant!` that every iteration passes. Any other is just an assertion.
    fn last_invariant(&self, this: &Loop) -> Option<BlockId> {
        let (body, cfg) = (self.frame().body, self.krate.cfg(self.frame().id));
        let marked = body
            .calls()
            .filter(|(_, _, path)| &*path.name == "refine::loop_invariant")
            .map(|(block, ..)| block);
        let is_own = |&block: &BlockId| {
            cfg.innermost_loop(block)
                .is_some_and(|around| around.header == this.header)
        };
        marked
            .filter(is_own)
            .filter(|&block| this.always_passes(body, block))
            .max_by_key(|&block| cfg.rank(block))
    }

    /// Runs an arbitrary iteration, supposing that earlier ones made only `changes`.
    fn run_iteration(
        &mut self,
        this: &Loop,
        invariant: Option<BlockId>,
        changes: &Changes,
        found: &mut Changes,
    ) -> Lowered<Exits> {
        let (at, first_new_cell) = (self.at.clone(), self.memory.next_cell());
        self.event(Event::Loop);
        self.give_up_pointers(changes)?;
        self.state.made = None;
        let entry = self.state.clone();
        self.in_gap(Cause::Loop, |this| this.forget(changes))?;
        let (head, guesses) = (self.state.clone(), self.guesses(this, changes, &entry)?);
        let proposed = self.evaluate_guesses(&guesses)?;
        self.state = entry;
        let on_entry = self.evaluate_guesses(&guesses)?;
        self.emit(CommandKind::Confirm(on_entry));
        self.state = head.clone();
        self.emit(CommandKind::Propose(proposed));
        self.agree_anew()?;

        let mut body = this.header;
        if invariant.is_some() {
            let unwinding = self.unwinding.len();
            self.loops.replays += 1;
            let replayed = self.run_blocks(this.header, Some(this), invariant);
            self.loops.replays -= 1;
            self.unwinding.truncate(unwinding);
            let Some(paused) = replayed?.paused.pop() else {
                return Ok(Vec::new());
            };
            (body, self.state) = paused;
        }
        let mut flow = if body == this.header && invariant.is_some() {
            super::flow::Flow {
                repeats: vec![self.state.clone()],
                ..Default::default()
            }
        } else {
            self.run_blocks(body, Some(this), None)?
        };
        self.resume(flow.repeats)?;
        if self.is_dead() {
            return Ok(flow.exits);
        }

        self.at = at;
        self.give_up_pointers(changes)?;
        self.exhale_borrowed(Owner::Unknown, &Boundary::Stored)?;
        self.forbid_looping_after_operation(&head);
        self.refuse_lasting_loans(
            &head.loans,
            crate::mir::Point {
                block: this.header,
                statement: 0,
            },
        )?;
        self.find_changes(&head, first_new_cell, found);
        let after_iteration = self.evaluate_guesses(&guesses)?;
        self.emit(CommandKind::Confirm(after_iteration));
        if invariant.is_some() {
            self.loops.on_entry = false;
            flow.exits
                .extend(self.run_blocks(this.header, Some(this), invariant)?.exits);
        }
        Ok(flow.exits)
    }

    /// Inside `next!`, no iteration may follow the visible operation: the loop might never end.
    fn forbid_looping_after_operation(&mut self, head: &State) {
        let (Some(before), Some(after)) = (&head.step, self.state.step.clone()) else {
            return;
        };
        let has_not_acted = self.terms.not(after.has_acted);
        let rule = if before.has_acted == after.has_acted {
            Rule::LeftEarly
        } else {
            Rule::OneOperation {
                operation: "the next iteration of this loop".into(),
            }
        };
        self.require(has_not_acted, rule);
    }

    /// A pointer that the loop moves is treated as if unknown code had it in between iterations.
    fn give_up_pointers(&mut self, changes: &Changes) -> Lowered<()> {
        for (location, ty) in &changes.values {
            let Some(term) = self.read_at(location) else {
                continue;
            };
            let value = Value::new(ty, term);
            self.refuse_stamped(&value)?;
            if self.has_pointers(ty) {
                self.exhale_valid(&value, Term::TRUE, &Boundary::Stored)?;
                self.havoc_targets(&value, Borrow::Lasts)?;
            }
        }
        Ok(())
    }

    fn forget(&mut self, changes: &Changes) -> Lowered<()> {
        for (location, ty) in &changes.values {
            let name = self.name_of(location);
            let value = if self.has_pointers(ty) {
                self.fresh(ty, &name)?
            } else {
                self.arbitrary(ty, &name, Owner::Unknown)?
            };
            self.write_at(location, Term::TRUE, value.term);
        }
        for location in &changes.moved {
            let is_moved = self.symbol("moved", Sort::BOOL)?;
            self.state.moved.insert(location.clone(), is_moved);
        }
        self.state.lent.extend(changes.lent.iter().cloned());
        Ok(())
    }

    /// Adds all in which the current state differs from `head`. Cells that are newer than the loop
    /// belong to one iteration.
    fn find_changes(&mut self, head: &State, first_new_cell: CellId, found: &mut Changes) {
        let cells: BTreeSet<CellId> = head
            .cells
            .keys()
            .chain(self.state.cells.keys())
            .copied()
            .collect();
        for &cell in cells.range(..first_new_cell) {
            let (whole, ty) = (Location::of(cell), self.memory.ty(cell).clone());
            match (head.cells.get(&cell), self.state.cells.get(&cell).copied()) {
                (Some(&before), Some(after)) => {
                    self.find_differences(whole, &ty, before, after, found)
                }
                // The borrow checker lets nothing read it, but it may still be dropped.
                (before, _) if self.has_resources(&ty) => {
                    found
                        .values
                        .extend(before.is_none().then(|| (whole.clone(), ty)));
                    found.moved.insert(whole);
                }
                _ => {}
            }
        }
        let marked = head.moved.keys().chain(self.state.moved.keys());
        let differs =
            |location: &&Location| head.moved.get(location) != self.state.moved.get(location);
        let is_old = |location: &&Location| {
            location.cell < first_new_cell && head.cells.contains_key(&location.cell)
        };
        found
            .moved
            .extend(marked.filter(is_old).filter(differs).cloned());
        // An index is another term at each try.
        found.lent.extend(
            self.state
                .lent
                .difference(&head.lent)
                .filter(is_old)
                .map(Location::without_indices),
        );
    }

    fn find_differences(
        &mut self,
        location: Location,
        ty: &Ty,
        before: Term,
        after: Term,
        found: &mut Changes,
    ) {
        if before == after || found.values.contains_key(&location) {
            return;
        }
        match &*self.shape(ty) {
            Shape::Wrapper(inner, _) if !self.has_pointers(inner) || self.has_pointers(ty) => {
                self.find_differences(location, inner, before, after, found);
            }
            Shape::Data(data)
                if data.variants.len() == 1 && self.plan.model_of_state(ty).is_none() =>
            {
                for (index, field) in data.variants[0].fields.iter().enumerate() {
                    let [before, after] = [before, after].map(|whole| self.terms.get(whole, index));
                    self.find_differences(
                        location.then(Step::Field(0, index)),
                        &field.ty,
                        before,
                        after,
                        found,
                    );
                }
            }
            _ => drop(found.values.insert(location, ty.clone())),
        }
    }
}
