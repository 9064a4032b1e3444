//! Guesses loop invariants. The prover keeps those that hold, so a wrong guess costs only time.

use super::loops::Changes;
use crate::csl::{Candidate, Clause, Term};
use crate::lower::machine::memory::{CellId, Location, State, Step};
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{BinaryOp, Constant, Loop, Operand, Rvalue, StatementKind, Ty};
use std::collections::BTreeSet;

const MOST_COUNTERS: usize = 12;
const MOST_BOUNDS: usize = 24;
const MOST_IN_TOTALS: usize = 6;
const FEW_GUESSES: usize = 20;

/// A number that the loop changes, with its value on entry.
#[derive(Clone)]
pub(super) struct Counter {
    location: Location,
    first: Term,
}

#[derive(Clone, PartialEq)]
pub(super) enum Bound {
    Variable(Location),
    Constant(Term),
}

/// The fields that lead to a part, a clause of its invariant, and whether that holds.
type Conjunct = (Vec<Step>, Option<Clause>, Term);

pub(super) enum Guess {
    Unchanged(Location, Term),
    Rises(Counter),
    Falls(Counter),
    /// Unless it has not moved, as in a loop that is skipped.
    StaysBelow(Counter, Bound),
    StaysAbove(Counter, Bound),
    KeepsDifference(Counter, Counter),
    KeepsSum(Counter, Counter),
    /// The sum of the first, less that of the second, stays as it is.
    KeepsTotal(Vec<Counter>, Vec<Counter>),
    /// One conjunct of the invariant of a part of a cell.
    Valid(CellId, Vec<Step>, Option<Clause>),
    /// A conjunct of the precondition of the function that has the loop.
    Required(Clause),
}

/// The current state is the loop's head, and `entry` is the state before the loop.
pub(super) fn guesses(
    m: &mut Machine<'_>,
    this: Option<&Loop>,
    changes: &Changes,
    entry: &State,
) -> Lowered<Vec<(Candidate, Guess)>> {
    let mut guesses = Vec::new();
    if !m.mode.proves() {
        return Ok(Vec::new());
    }
    for cell in changes
        .values
        .keys()
        .map(|location| location.cell)
        .collect::<BTreeSet<_>>()
    {
        let mut conjuncts = validity_of_cell(m, cell)?;
        conjuncts.dedup_by(|a, b| (&a.0, &a.1) == (&b.0, &b.1));
        guesses.extend(
            conjuncts
                .into_iter()
                .map(|(route, clause, _)| Guess::Valid(cell, route, clause)),
        );
    }

    let required = m.precondition_now();
    let head = std::mem::replace(&mut m.state, entry.clone());
    for (now, first) in required.into_iter().zip(m.precondition_now()) {
        let is_at_stake = now.undefined.is_none()
            && m.terms.symbols([now.holds]) != m.terms.symbols([first.holds]);
        guesses.extend(now.clause.filter(|_| is_at_stake).map(Guess::Required));
    }
    let mut counters = Vec::new();
    for (location, ty) in &changes.values {
        let mut numbers = Vec::new();
        numbers_in(m, location.clone(), ty, &mut numbers);
        if let Some(first) = m
            .read_at(location)
            .filter(|_| !numbers.contains(location) && !m.types.has_pointers(ty))
        {
            guesses.push(Guess::Unchanged(location.clone(), first));
        }
        counters.extend(numbers.into_iter().filter_map(|location| {
            Some(Counter {
                first: m.read_at(&location)?,
                location,
            })
        }));
    }
    counters.truncate(MOST_COUNTERS);
    let bounds = bounds(m, this, changes)?;
    m.state = head;

    for (position, counter) in counters.iter().enumerate() {
        guesses.extend([Guess::Rises(counter.clone()), Guess::Falls(counter.clone())]);
        for bound in bounds
            .iter()
            .filter(|&bound| *bound != Bound::Variable(counter.location.clone()))
        {
            guesses.push(Guess::StaysBelow(counter.clone(), bound.clone()));
            guesses.push(Guess::StaysAbove(counter.clone(), bound.clone()));
        }
        for other in &counters[..position] {
            guesses.push(Guess::KeepsDifference(counter.clone(), other.clone()));
            guesses.push(Guess::KeepsSum(counter.clone(), other.clone()));
        }
    }
    let are_many = guesses.len() > FEW_GUESSES;
    guesses.extend(totals(&counters));
    let first = m.loops.candidates;
    m.loops.candidates += guesses.len();
    let numbered = (first..).zip(guesses).map(|(number, guess)| {
        let is_in_reserve = matches!(guess, Guess::KeepsTotal(..))
            || are_many && matches!(guess, Guess::StaysBelow(..) | Guess::StaysAbove(..));
        (
            Candidate {
                number,
                is_in_reserve,
            },
            guess,
        )
    });
    Ok(numbered.collect())
}

/// That three or four counters have a constant sum, or that one grows as the others do together. So it is when
/// each item goes to one of several places.
fn totals(counters: &[Counter]) -> Vec<Guess> {
    let counters = &counters[..counters.len().min(MOST_IN_TOTALS)];
    let mut guesses = Vec::new();
    for chosen in (0_u32..1 << counters.len()).filter(|set| matches!(set.count_ones(), 3 | 4)) {
        let members = counters.iter().enumerate();
        let members = members.filter(|(position, _)| chosen & 1 << position != 0);
        let all = Vec::from_iter(members.map(|(_, counter)| counter.clone()));
        for position in 0..all.len() {
            let mut parts = all.clone();
            let whole = parts.remove(position);
            guesses.push(Guess::KeepsTotal(parts, vec![whole]));
        }
        guesses.push(Guess::KeepsTotal(all, Vec::new()));
    }
    guesses
}

/// The constants that the loop compares with, then the numbers in the variables that it changes,
/// then those in the frame's other variables.
fn bounds(m: &mut Machine<'_>, this: Option<&Loop>, changes: &Changes) -> Lowered<Vec<Bound>> {
    let body = m.frame().body;
    let mut bounds = Vec::new();
    for statement in this
        .into_iter()
        .flat_map(|own| &own.blocks)
        .flat_map(|block| &body.blocks[block.0].statements)
    {
        if let StatementKind::Assign(_, comparison @ Rvalue::Binary(BinaryOp::Compare(_), ..)) =
            &statement.kind
        {
            for operand in comparison.operands() {
                if let Operand::Constant(Constant::Int(..) | Constant::Item(..)) = operand {
                    let constant = m.operand(operand, None)?.term;
                    bounds.extend(m.terms.as_int(constant).map(|_| Bound::Constant(constant)));
                }
            }
        }
    }
    let named = body
        .variables
        .iter()
        .rev()
        .map(|variable| m.frame().cell(variable.place.local));
    let cells: Vec<CellId> = changes
        .values
        .keys()
        .map(|location| location.cell)
        .chain(named)
        .collect();
    let mut numbers = Vec::new();
    for cell in cells
        .into_iter()
        .filter(|cell| m.state.cells.contains_key(cell))
        .collect::<Vec<_>>()
    {
        numbers_in(
            m,
            Location::of(cell),
            &m.memory.ty(cell).clone(),
            &mut numbers,
        );
    }
    let mut distinct: Vec<Bound> = Vec::new();
    for bound in bounds
        .into_iter()
        .chain(numbers.into_iter().map(Bound::Variable))
    {
        if distinct.len() < MOST_BOUNDS && !distinct.contains(&bound) {
            distinct.push(bound);
        }
    }
    Ok(distinct)
}

/// The integers and lengths in the value at `location`.
fn numbers_in(m: &mut Machine<'_>, location: Location, ty: &Ty, numbers: &mut Vec<Location>) {
    match &*m.types.shape(ty) {
        Shape::Int(_) => numbers.push(location),
        Shape::Seq(_, None) => numbers.push(location.then(Step::Field(0, 0))),
        Shape::Wrapper(inner, _) => numbers_in(m, location, inner, numbers),
        Shape::Pointer(target) => {
            let pointer = m.read_at(&location).and_then(|pointer| {
                let targets = m.targets(pointer);
                m.tolerate(Otherwise::OnlyAGuess, targets)
            });
            if let Some([(_, only)]) = pointer.as_deref() {
                numbers_in(m, only.clone(), target, numbers);
            }
        }
        Shape::Data(data) if data.variants.len() == 1 && m.plan.model_of_state(ty).is_none() => {
            for (index, field) in data.variants[0]
                .fields
                .iter()
                .enumerate()
                .take(data.role.visible_fields())
            {
                numbers_in(m, location.then(Step::Field(0, index)), &field.ty, numbers);
            }
        }
        _ => {}
    }
}

fn validity_of_cell(m: &mut Machine<'_>, cell: CellId) -> Lowered<Vec<Conjunct>> {
    let Some(&term) = m.state.cells.get(&cell) else {
        return Ok(Vec::new());
    };
    let (value, present) = (
        Value::new(m.memory.ty(cell), term),
        m.is_present(&Location::of(cell)),
    );
    let conjuncts = m.validity(&value)?.into_iter();
    Ok(conjuncts
        .map(|one| {
            (
                one.route,
                one.conjunct.clause,
                m.terms.implies(present, one.conjunct.holds),
            )
        })
        .collect())
}

pub(super) fn evaluate_guesses(
    m: &mut Machine<'_>,
    guesses: &[(Candidate, Guess)],
) -> Lowered<Vec<(Candidate, Term)>> {
    let mut evaluated = Vec::new();
    let (mut validity, mut required) = ((None, Vec::new()), None);
    for (candidate, guess) in guesses {
        let holds = if let Guess::Valid(cell, route, clause) = guess {
            if validity.0 != Some(*cell) {
                validity = (Some(*cell), validity_of_cell(m, *cell)?);
            }
            let own = validity
                .1
                .iter()
                .filter(|other| (&other.0, &other.1) == (route, clause));
            m.terms.all(own.map(|&(_, _, holds)| holds))
        } else if let Guess::Required(clause) = guess {
            let all = required.get_or_insert_with(|| m.precondition_now());
            let own = all
                .iter()
                .filter(|conjunct| conjunct.clause.as_ref() == Some(clause));
            own.map(|conjunct| conjunct.holds)
                .reduce(|one, other| m.terms.and(one, other))
                .unwrap_or(Term::FALSE)
        } else {
            evaluate_guess(m, guess).unwrap_or(Term::FALSE)
        };
        evaluated.push((*candidate, holds));
    }
    Ok(evaluated)
}

/// `None` if a variable of the guess has no value here.
fn evaluate_guess(m: &mut Machine<'_>, guess: &Guess) -> Option<Term> {
    Some(match guess {
        Guess::Valid(..) | Guess::Required(_) => return None,
        Guess::Unchanged(location, first) => {
            let now = m.read_at(location)?;
            m.terms.eq(now, *first)
        }
        Guess::Rises(counter) | Guess::Falls(counter) => {
            let now = m.read_at(&counter.location)?;
            let (low, high) = if matches!(guess, Guess::Rises(_)) {
                (counter.first, now)
            } else {
                (now, counter.first)
            };
            m.terms.le(low, high)
        }
        Guess::StaysBelow(counter, bound) | Guess::StaysAbove(counter, bound) => {
            let now = m.read_at(&counter.location)?;
            let bound = match bound {
                Bound::Variable(location) => m.read_at(location)?,
                Bound::Constant(constant) => *constant,
            };
            let (low, high) = if matches!(guess, Guess::StaysBelow(..)) {
                (now, bound)
            } else {
                (bound, now)
            };
            let (within, unmoved) = (m.terms.le(low, high), m.terms.eq(now, counter.first));
            m.terms.or(within, unmoved)
        }
        Guess::KeepsTotal(parts, wholes) => {
            let mut sides = [m.terms.int(0); 2];
            for (side, counters) in sides.iter_mut().zip([parts, wholes]) {
                for counter in counters {
                    let now = m.read_at(&counter.location)?;
                    let growth = m.terms.sub(now, counter.first);
                    *side = m.terms.add(*side, growth);
                }
            }
            m.terms.eq(sides[0], sides[1])
        }
        Guess::KeepsDifference(one, other) | Guess::KeepsSum(one, other) => {
            let combine = if matches!(guess, Guess::KeepsSum(..)) {
                crate::csl::Terms::add
            } else {
                crate::csl::Terms::sub
            };
            let (left, right) = (m.read_at(&one.location)?, m.read_at(&other.location)?);
            let (now, first) = (
                combine(&mut m.terms, left, right),
                combine(&mut m.terms, one.first, other.first),
            );
            m.terms.eq(now, first)
        }
    })
}
