//! What a thread owns at one point of one or more paths, and how paths are merged.

use crate::csl::{Note, Term, Terms};
use crate::lower::machine::Machine;
use crate::lower::{Lowered, Value};
use crate::mir::{Local, Ty};
use crate::plan::ModelId;
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub cell: CellId,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    /// A variant and one of its fields.
    Field(usize, usize),
    Item(Term),
    /// The items from one index up to another.
    Items(Term, Term),
    Entry(Term),
}

#[derive(Clone, Default)]
pub struct State {
    pub path: Path,
    /// Only the cells that hold a value.
    pub cells: BTreeMap<CellId, Term>,
    /// Resources that are gone, and when.
    pub moved: BTreeMap<Location, Term>,
    /// Locations that unknown code may still be writing. They hold the value that it will leave.
    pub lent: BTreeSet<Location>,
    /// For each model that `known` speaks of, a state that it has been in.
    pub seen: BTreeMap<ModelId, Term>,
    pub step: Option<OpenStep>,
    /// Holds once the threads that the innermost scope must wait for have ended well.
    pub awaited: Option<Term>,
    pub panicked: Option<Cause>,
    pub loans: Vec<Loan>,
    pub made: Option<Made>,
    /// The channels and maps that can still be tied, each with the first cell of the frame that has made it.
    pub untied: Vec<(Value, CellId)>,
    /// The acquisitions whose guards were forgotten, and when. Their locks stay held.
    pub forgotten: BTreeSet<(Term, usize)>,
}

/// What has just been made, for the ghost code that follows it.
#[derive(Clone, PartialEq)]
pub enum Made {
    Channel {
        channel: Term,
        path: Term,
    },
    Allocation {
        pointer: Term,
        layout: Term,
        content: Option<Term>,
    },
    /// The variable holds one or more `UnsafeCell`s, and has not been used.
    Cells(CellId),
}

/// A reference into the memory of an `Access`, which exists whenever `when` holds.
#[derive(Clone, PartialEq)]
pub struct Loan {
    /// `None` if the caller has lent the token.
    pub token: Option<Location>,
    pub when: Term,
    pub is_exclusive: bool,
    /// Then it also ends when a cell moves.
    pub is_into_cell: Term,
    /// It lives as long as one of `holders` does, which are variables of the frame at this depth.
    pub frame: usize,
    pub holders: Rc<BTreeSet<Local>>,
    pub at: Span,
}

/// A `next!` whose operation is running.
#[derive(Clone)]
pub struct OpenStep {
    /// The temporary that lives as long as the block.
    pub owner: CellId,
    pub model: ModelId,
    /// `None` if the step has no `with(..)`.
    pub instance: Option<Term>,
    pub at: Span,
    /// Whether its one visible operation has happened.
    pub has_acted: Term,
    /// Whether its operation is taking a lock, which other code may do in no step.
    pub has_locked: Term,
    pub printed: Term,
    pub write_failed: Term,
    pub read: Term,
    pub read_failed: Term,
    pub linked: Option<Linked>,
    pub effects: Vec<Effect>,
}

/// What a call of declared I/O does to the model, if `when` holds.
#[derive(Clone, PartialEq)]
pub struct Effect {
    pub when: Term,
    pub closure: Value,
    pub inputs: Vec<Value>,
}

/// An operation on what a variable of a model mirrors.
#[derive(Clone, PartialEq)]
pub enum Linked {
    Atomic(LinkedAccess),
    Channel(Transfer),
    Key(KeyAccess),
}

/// An operation on one key of a concurrent map. The entries are `Option`s of the value.
#[derive(Clone, PartialEq)]
pub struct KeyAccess {
    pub map: Term,
    pub key: Term,
    pub old: Term,
    /// `None` if it only reads.
    pub new: Option<Term>,
}

/// A send or a receive.
#[derive(Clone, PartialEq)]
pub struct Transfer {
    pub channel: Term,
    pub message: Value,
    pub is_send: bool,
    pub happens: Term,
}

#[derive(Clone, PartialEq)]
pub struct LinkedAccess {
    pub link: (Ty, Term),
    pub old: Term,
    pub new: Term,
    /// Whether `old` is the value at the moment of the step, and not a stale one.
    pub is_sequential: Term,
    pub writes: Term,
}

#[derive(Clone)]
pub struct Cause {
    pub what: String,
    pub at: Span,
    pub exit: Exit,
    /// How many acquisitions came before it. It poisons none of the later ones.
    pub locks_taken: usize,
}

/// Why code is left before its end.
#[derive(Clone, PartialEq)]
pub enum Exit {
    Panic,
    /// Its future is dropped, by what the note names. That unwinds too, but poisons no lock.
    Cancel(Option<Note>),
    /// Its future is forgotten, so no destructor runs.
    Leak,
}

/// The branches taken so far, each with the conjunction up to it.
#[derive(Clone, Default)]
pub struct Path(Vec<(Term, Term)>);

impl Path {
    pub fn push(&mut self, terms: &mut Terms, condition: Term) {
        if condition != Term::TRUE {
            let whole = terms.and(self.term(), condition);
            self.0.push((condition, whole));
        }
    }

    pub fn term(&self) -> Term {
        self.0.last().map_or(Term::TRUE, |&(_, whole)| whole)
    }

    /// Whether it has come by a path with this term.
    pub fn extends(&self, earlier: Term) -> bool {
        earlier == Term::TRUE || self.0.iter().any(|&(_, whole)| whole == earlier)
    }

    pub fn is_dead(&self) -> bool {
        self.term() == Term::FALSE
    }
}

impl Location {
    pub fn of(cell: CellId) -> Location {
        Location {
            cell,
            steps: Vec::new(),
        }
    }

    pub fn then(&self, step: Step) -> Location {
        let steps = self.steps.iter().copied().chain([step]).collect();
        Location {
            cell: self.cell,
            steps,
        }
    }

    /// The outermost collection that it is in, or else itself.
    pub fn without_indices(&self) -> Location {
        let fields = self
            .steps
            .iter()
            .take_while(|step| matches!(step, Step::Field(..)));
        Location {
            cell: self.cell,
            steps: fields.copied().collect(),
        }
    }

    pub fn contains(&self, other: &Location) -> bool {
        self.cell == other.cell && other.steps.starts_with(&self.steps)
    }
}

impl State {
    pub fn exit(&self) -> Option<&Exit> {
        self.panicked.as_ref().map(|cause| &cause.exit)
    }

    pub fn remove(&mut self, cell: CellId) {
        self.cells.remove(&cell);
        self.moved.retain(|location, _| location.cell != cell);
        self.lent.retain(|location| location.cell != cell);
    }
}

impl Machine<'_> {
    pub fn is_dead(&self) -> bool {
        self.state.path.is_dead()
    }

    /// Goes on only if `condition` holds.
    pub fn restrict(&mut self, condition: Term) {
        self.state.path.push(&mut self.terms, condition);
    }

    /// Splits off the state in which `condition` holds, and goes on with the rest.
    pub fn split_off(&mut self, condition: Term) -> State {
        let mut taken = self.state.clone();
        taken.path.push(&mut self.terms, condition);
        let otherwise = self.terms.not(condition);
        self.restrict(otherwise);
        taken
    }

    /// Runs both sides of a choice, and merges them.
    pub fn branch(
        &mut self,
        condition: Term,
        then: impl FnOnce(&mut Self) -> Lowered<Term>,
        otherwise: impl FnOnce(&mut Self) -> Lowered<Term>,
    ) -> Lowered<Term> {
        match condition {
            Term::TRUE => return then(self),
            Term::FALSE => return otherwise(self),
            _ => {}
        }
        let taken = self.split_off(condition);
        let not_taken = std::mem::replace(&mut self.state, taken);
        let first = then(self)?;
        let taken = std::mem::replace(&mut self.state, not_taken);
        let second = otherwise(self)?;
        let result = match (taken.path.is_dead(), self.is_dead()) {
            (true, _) => second,
            (_, true) => first,
            _ => self.terms.ite(condition, first, second),
        };
        let not_taken = std::mem::take(&mut self.state);
        self.resume(vec![taken, not_taken])?;
        Ok(result)
    }

    /// Runs a proof whose assumptions reach nothing after it.
    pub fn aside(&mut self, prove: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let is_this_case = self.symbol("case", crate::csl::Sort::BOOL)?;
        let case = self.split_off(is_this_case);
        let rest = std::mem::replace(&mut self.state, case);
        prove(self)?;
        self.state = rest;
        Ok(())
    }

    pub fn only_if(
        &mut self,
        condition: Term,
        run: impl FnOnce(&mut Self) -> Lowered<()>,
    ) -> Lowered<()> {
        self.branch(
            condition,
            |this| run(this).map(|()| Term::TRUE),
            |_| Ok(Term::TRUE),
        )
        .map(drop)
    }

    /// Goes on from whichever of `states` is reached. No two of them can be reached at once.
    pub fn resume(&mut self, states: Vec<State>) -> Lowered<()> {
        let mut states: Vec<State> = states
            .into_iter()
            .filter(|state| !state.path.is_dead())
            .collect();
        // The paths that parted last meet first, so that their conditions cancel.
        states.sort_by(|a, b| a.path.0.cmp(&b.path.0));
        while states.len() > 1 {
            let closest = (1..states.len())
                .max_by_key(|&next| shared_len(&states[next - 1].path, &states[next].path));
            let second = states.remove(closest.unwrap_or(1));
            self.merge(&mut states[closest.unwrap_or(1) - 1], second)?;
        }
        match states.pop() {
            Some(merged) => self.state = merged,
            None => self.restrict(Term::FALSE),
        }
        Ok(())
    }

    fn merge(&mut self, first: &mut State, mut second: State) -> Lowered<()> {
        let shared = shared_len(&first.path, &second.path);
        let [is_first, is_second] = [&mut first.path, &mut second.path].map(|path| {
            let own = path.0.split_off(shared);
            self.terms
                .all(own.into_iter().map(|(condition, _)| condition))
        });
        let either = self.terms.or(is_first, is_second);
        first.path.push(&mut self.terms, either);

        let cells: BTreeSet<CellId> = first
            .cells
            .keys()
            .chain(second.cells.keys())
            .copied()
            .collect();
        for cell in cells {
            let (value, lacking) = match (first.cells.get(&cell), second.cells.get(&cell)) {
                (Some(&a), Some(&b)) => (self.terms.ite(is_first, a, b), None),
                (Some(&a), None) => (a, Some(&mut second.moved)),
                (None, Some(&b)) => (b, Some(&mut first.moved)),
                (None, None) => continue,
            };
            if let Some(moved) = lacking.filter(|_| self.tracks_absence(cell)) {
                moved.insert(Location::of(cell), Term::TRUE);
            }
            first.cells.insert(cell, value);
        }
        let moved: BTreeSet<Location> = first
            .moved
            .keys()
            .chain(second.moved.keys())
            .cloned()
            .collect();
        for location in moved {
            let [a, b] = [&first.moved, &second.moved]
                .map(|moved| moved.get(&location).copied().unwrap_or(Term::FALSE));
            first.moved.insert(location, self.terms.ite(is_first, a, b));
        }
        for (own, other) in first.seen.values_mut().zip(second.seen.into_values()) {
            *own = self.terms.ite(is_first, *own, other);
        }
        first.lent.append(&mut second.lent);
        first.forgotten.append(&mut second.forgotten);
        second.loans.retain(|loan| !first.loans.contains(loan));
        first.loans.append(&mut second.loans);
        first
            .made
            .take_if(|own| Some(&*own) != second.made.as_ref());
        first.untied.retain(|own| second.untied.contains(own));
        first.awaited = first
            .awaited
            .zip(second.awaited)
            .map(|(a, b)| self.terms.ite(is_first, a, b));
        match (&mut first.step, second.step) {
            (None, None) => {}
            (Some(a), Some(b)) if a.linked != b.linked => {
                return self.unsupported(
                    "a `next!` that uses a mirrored atomic, channel or map on only some of its paths",
                );
            }
            (Some(a), Some(b)) if a.owner == b.owner => {
                let more: Vec<Effect> = b
                    .effects
                    .into_iter()
                    .filter(|effect| !a.effects.contains(effect))
                    .collect();
                a.effects.extend(more);
                a.has_acted = self.terms.ite(is_first, a.has_acted, b.has_acted);
                a.has_locked = self.terms.ite(is_first, a.has_locked, b.has_locked);
                a.printed = self.terms.ite(is_first, a.printed, b.printed);
                a.write_failed = self.terms.ite(is_first, a.write_failed, b.write_failed);
                a.read = self.terms.ite(is_first, a.read, b.read);
                a.read_failed = self.terms.ite(is_first, a.read_failed, b.read_failed);
            }
            _ => return self.unsupported("a jump out of `next!` to this place"),
        }
        Ok(())
    }
}

fn shared_len(first: &Path, second: &Path) -> usize {
    first
        .0
        .iter()
        .zip(&second.0)
        .take_while(|(a, b)| a == b)
        .count()
}
