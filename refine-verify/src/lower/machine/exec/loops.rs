//! Loops. What an iteration changes is forgotten, except for the invariants that are written or guessed.
//!
//! A `loop_invariant!` speaks of the place where it stands, which is after the loop's test. The blocks
//! up to it are checked on entry and after an iteration. For an arbitrary iteration they are replayed
//! with every check taken as a fact, which gives the body both the invariant and the test.

use super::guesses::{self, Guess};
use super::unrolling;
use crate::csl::Boundary;
use crate::csl::{Candidate, Cause, CommandKind, Event, Rule, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::memory::{Borrow, CellId, Location, Owner, State, Step};
use crate::lower::rules::{cells, futures, loans, shares};
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{BlockId, Loop, Point, Ty};
use crate::source::Span;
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

/// The start of an arbitrary iteration.
struct Head {
    state: State,
    guesses: Vec<(Candidate, Guess)>,
    first_new_cell: CellId,
    at: Span,
}

pub(super) type Exits = Vec<(BlockId, State)>;

impl Loops {
    pub fn is_replaying(&self) -> bool {
        self.replays > 0
    }
}

pub(super) fn run_loop(m: &mut Machine<'_>, this: &Loop) -> Lowered<Exits> {
    let at = m.frame().body.blocks[this.header.0].span.clone();
    m.at = at.clone();
    if m.ghost.is_some() {
        return m.unsupported("a loop in a function that a spec calls");
    }
    let (entry, invariant) = (m.state.clone(), last_invariant(m, this));
    if invariant.is_none()
        && let Some(exits) = unrolling::unroll_loop(m, this)
    {
        return Ok(exits);
    }
    let mut exits = Vec::new();
    let mut start = entry.clone();
    if invariant.is_some() {
        m.loops.on_entry = true;
        let first = m.run_blocks(this.header, Some(this), invariant)?;
        exits = first.exits;
        let Some((_, reached)) = first.paused.into_iter().next() else {
            return Ok(exits);
        };
        start.path = reached.path;
    }

    let key = (m.frame().first_cell, this.header);
    let mut changes = m.loops.known_changes.remove(&key).unwrap_or_default();
    changes.values.retain(|location, _| {
        m.frame().owns(location.cell) || entry.cells.contains_key(&location.cell)
    });
    (m.state, m.at) = (start, at);
    exits.extend(until_stable(m, &mut changes, |m, changes, found| {
        run_iteration(m, this, invariant, changes, found)
    })?);
    m.loops.known_changes.insert(key, changes);
    Ok(exits)
}

/// A loop that a library's function runs. `round` gives the states that leave it, and goes on to the next round.
/// If it is told that constants must decide its test and they do not, it gives `None`.
pub fn repeat(
    m: &mut Machine<'_>,
    round: impl Fn(&mut Machine<'_>, bool) -> Lowered<Option<Vec<State>>>,
) -> Lowered<Vec<State>> {
    if let Some(exits) = unrolling::unroll(m, |m| round(m, true)) {
        return Ok(exits);
    }
    until_stable(m, &mut Changes::default(), |m, changes, found| {
        let head = begin_iteration(m, None, changes)?;
        let exits = round(m, false)?.unwrap_or_default();
        if !head.state.loans.is_empty() || !m.state.loans.is_empty() {
            return m.unsupported("a reference into a cell that lasts through this loop");
        }
        if !m.is_dead() {
            end_iteration(m, &head, m.frame().point, changes, found)?;
        }
        Ok(exits)
    })
}

/// Runs `iteration` anew from the current state, until it finds no more changes than it supposes.
fn until_stable<T>(
    m: &mut Machine<'_>,
    changes: &mut Changes,
    iteration: impl Fn(&mut Machine<'_>, &Changes, &mut Changes) -> Lowered<T>,
) -> Lowered<T> {
    let (start, at) = (m.state.clone(), m.at.clone());
    let (commands, unwinding) = (m.commands.len(), m.unwinding.len());
    loop {
        (m.state, m.at) = (start.clone(), at.clone());
        let mut found = changes.clone();
        let exits = iteration(m, changes, &mut found)?;
        if found == *changes {
            return Ok(exits);
        }
        *changes = found;
        m.commands.truncate(commands);
        m.unwinding.truncate(unwinding);
    }
}

/// The last `loop_invariant!` that every iteration passes. Any other is just an assertion.
fn last_invariant(m: &Machine<'_>, this: &Loop) -> Option<BlockId> {
    let (body, cfg) = (m.frame().body, m.krate.cfg(m.frame().id));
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

/// Goes to the start of an arbitrary iteration, supposing that earlier ones made only `changes`.
fn begin_iteration(m: &mut Machine<'_>, this: Option<&Loop>, changes: &Changes) -> Lowered<Head> {
    let (at, first_new_cell) = (m.at.clone(), m.memory.next_cell());
    m.event(Event::Loop);
    give_up_pointers(m, changes)?;
    m.state.made = None;
    m.state.untied.clear();
    let entry = m.state.clone();
    m.in_gap(Cause::Loop, |this| forget(this, changes))?;
    let (head, guesses) = (m.state.clone(), guesses::guesses(m, this, changes, &entry)?);
    let proposed = guesses::evaluate_guesses(m, &guesses)?;
    m.state = entry;
    let on_entry = guesses::evaluate_guesses(m, &guesses)?;
    m.emit(CommandKind::Confirm(on_entry));
    m.state = head.clone();
    m.emit(CommandKind::Propose(proposed));
    shares::agree_anew(m)?;
    Ok(Head {
        state: head,
        guesses,
        first_new_cell,
        at,
    })
}

fn run_iteration(
    m: &mut Machine<'_>,
    this: &Loop,
    invariant: Option<BlockId>,
    changes: &Changes,
    found: &mut Changes,
) -> Lowered<Exits> {
    let head = begin_iteration(m, Some(this), changes)?;
    let mut body = this.header;
    if invariant.is_some() {
        let unwinding = m.unwinding.len();
        m.loops.replays += 1;
        let replayed = m.run_blocks(this.header, Some(this), invariant);
        m.loops.replays -= 1;
        m.unwinding.truncate(unwinding);
        let Some(paused) = replayed?.paused.pop() else {
            return Ok(Vec::new());
        };
        (body, m.state) = paused;
    }
    let mut flow = if body == this.header && invariant.is_some() {
        super::flow::Flow {
            repeats: vec![m.state.clone()],
            ..Default::default()
        }
    } else {
        m.run_blocks(body, Some(this), None)?
    };
    m.resume(flow.repeats)?;
    if m.is_dead() {
        return Ok(flow.exits);
    }

    let point = Point {
        block: this.header,
        statement: 0,
    };
    end_iteration(m, &head, point, changes, found)?;
    if invariant.is_some() {
        m.loops.on_entry = false;
        flow.exits
            .extend(m.run_blocks(this.header, Some(this), invariant)?.exits);
    }
    Ok(flow.exits)
}

/// Adds what the iteration has changed to `found`. The frame goes on from `point`.
fn end_iteration(
    m: &mut Machine<'_>,
    head: &Head,
    point: Point,
    changes: &Changes,
    found: &mut Changes,
) -> Lowered<()> {
    m.at = head.at.clone();
    futures::give_up_since(m, head.first_new_cell);
    give_up_pointers(m, changes)?;
    m.exhale_borrowed(Owner::Unknown, &Boundary::Stored)?;
    forbid_looping_after_operation(m, &head.state);
    loans::refuse_lasting_loans(m, &head.state.loans, point)?;
    find_changes(m, &head.state, head.first_new_cell, found);
    let after_iteration = guesses::evaluate_guesses(m, &head.guesses)?;
    m.emit(CommandKind::Confirm(after_iteration));
    Ok(())
}

/// Inside `next!`, no iteration may follow the visible operation: the loop might never end.
fn forbid_looping_after_operation(m: &mut Machine<'_>, head: &State) {
    let (Some(before), Some(after)) = (&head.step, m.state.step.clone()) else {
        return;
    };
    let has_not_acted = m.terms.not(after.has_acted);
    let rule = if before.has_acted == after.has_acted {
        Rule::LeftEarly
    } else {
        Rule::OneOperation {
            operation: "the next iteration of this loop".into(),
        }
    };
    m.require(has_not_acted, rule);
}

/// A pointer that the loop moves is treated as if unknown code had it in between iterations.
fn give_up_pointers(m: &mut Machine<'_>, changes: &Changes) -> Lowered<()> {
    for (location, ty) in &changes.values {
        let Some(term) = m.read_at(location) else {
            continue;
        };
        let value = Value::new(ty, term);
        cells::refuse_stamped(m, &value)?;
        if m.types.has_pointers(ty) {
            m.exhale_valid(&value, Term::TRUE, &Boundary::Stored)?;
            m.havoc_targets(&value, Borrow::Lasts)?;
        }
    }
    Ok(())
}

fn forget(m: &mut Machine<'_>, changes: &Changes) -> Lowered<()> {
    for (location, ty) in &changes.values {
        let name = m.name_of(location);
        let value = if m.types.has_pointers(ty) {
            m.fresh(ty, &name)?
        } else {
            m.arbitrary(ty, &name, Owner::Unknown)?
        };
        m.write_at(location, Term::TRUE, value.term);
    }
    for location in &changes.moved {
        let is_moved = m.symbol("moved", Sort::BOOL)?;
        m.state.moved.insert(location.clone(), is_moved);
    }
    m.state.lent.extend(changes.lent.iter().cloned());
    Ok(())
}

/// Adds all in which the current state differs from `head`. Cells that are newer than the loop
/// belong to one iteration.
fn find_changes(m: &mut Machine<'_>, head: &State, first_new_cell: CellId, found: &mut Changes) {
    let cells: BTreeSet<CellId> = head
        .cells
        .keys()
        .chain(m.state.cells.keys())
        .copied()
        .collect();
    for &cell in cells.range(..first_new_cell) {
        let (whole, ty) = (Location::of(cell), m.memory.ty(cell).clone());
        match (head.cells.get(&cell), m.state.cells.get(&cell).copied()) {
            (Some(&before), Some(after)) => find_differences(m, whole, &ty, before, after, found),
            // The borrow checker lets nothing read it, but it may still be dropped.
            (before, _) if m.types.has_resources(&ty) => {
                found
                    .values
                    .extend(before.is_none().then(|| (whole.clone(), ty)));
                found.moved.insert(whole);
            }
            _ => {}
        }
    }
    let marked = head.moved.keys().chain(m.state.moved.keys());
    let differs = |location: &&Location| head.moved.get(location) != m.state.moved.get(location);
    let is_old = |location: &&Location| {
        location.cell < first_new_cell && head.cells.contains_key(&location.cell)
    };
    found
        .moved
        .extend(marked.filter(is_old).filter(differs).cloned());
    // An index is another term at each try.
    found.lent.extend(
        m.state
            .lent
            .difference(&head.lent)
            .filter(is_old)
            .map(Location::without_indices),
    );
}

fn find_differences(
    m: &mut Machine<'_>,
    location: Location,
    ty: &Ty,
    before: Term,
    after: Term,
    found: &mut Changes,
) {
    if before == after || found.values.contains_key(&location) {
        return;
    }
    match &*m.types.shape(ty) {
        Shape::Wrapper(inner, _) if !m.types.has_pointers(inner) || m.types.has_pointers(ty) => {
            find_differences(m, location, inner, before, after, found);
        }
        Shape::Data(data) if data.variants.len() == 1 && m.plan.model_of_state(ty).is_none() => {
            for (index, field) in data.variants[0].fields.iter().enumerate() {
                let [before, after] = [before, after].map(|whole| m.terms.get(whole, index));
                find_differences(
                    m,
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
