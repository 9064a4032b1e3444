//! What a `Credit` or a semaphore's permit has added to a counter. A permit has room for one unit.

use super::counting::Counter;
use super::semaphores::Permits;
use super::steps;
use crate::csl::{Boundary, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::memory::{Location, Step, holdings};
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};
use crate::mir::{Method, Ty};

const AMOUNT: usize = 0;
const COUNTER: usize = 1;
/// Whether it must be empty when it is dropped.
const OWED: usize = 2;
/// Of a permit.
const SEMAPHORE: usize = 3;

/// One that this thread can change whenever `when` holds.
pub(super) struct Tally {
    location: Location,
    when: Term,
    pub is_permit: bool,
}

/// The latest variable comes first. Those in a lock are left out, as its release has read them already.
pub(super) fn owned(m: &mut Machine<'_>) -> Vec<Tally> {
    let all = holdings::holdings(m);
    let guards = all
        .iter()
        .filter(|own| matches!(own.role, Role::Guard { .. }));
    let guards = Vec::from_iter(guards.filter_map(|own| own.location.clone()));
    let tally = |own: holdings::Holding| match (own.role, own.location) {
        (Role::Tally { is_permit }, Some(location))
            if own.is_exclusive && !guards.iter().any(|guard| guard.contains(&location)) =>
        {
            Some(Tally {
                location,
                when: own.when,
                is_permit,
            })
        }
        _ => None,
    };
    all.into_iter().rev().filter_map(tally).collect()
}

pub(super) fn sum(
    m: &mut Machine<'_>,
    tallies: &[Tally],
    part: impl Fn(&mut Machine<'_>, &Tally) -> Term,
) -> Term {
    let zero = m.terms.int(0);
    tallies.iter().fold(zero, |sum, tally| {
        let part = part(m, tally);
        m.terms.add(sum, part)
    })
}

impl Tally {
    fn get(&self, m: &mut Machine<'_>, field: usize) -> Term {
        let own = m.read_at(&self.location.then(Step::Field(0, field)));
        own.expect("a holding is in a live cell")
    }

    fn set(&self, m: &mut Machine<'_>, field: usize, when: Term, new: Term) {
        let (old, location) = (
            self.get(m, field),
            self.location.then(Step::Field(0, field)),
        );
        let new = m.terms.ite(when, new, old);
        m.write_at(&location, Term::TRUE, new);
    }

    pub fn is_for(&self, m: &mut Machine<'_>, counter: &Counter) -> Term {
        let own = self.get(m, COUNTER);
        let is_same = m.terms.eq(own, counter.identity);
        let is_right_kind = Term::from_bool(self.is_permit == counter.permits.is_some());
        m.terms.all([self.when, is_right_kind, is_same])
    }

    pub fn amount_for(&self, m: &mut Machine<'_>, counter: &Counter) -> Term {
        let (is_own, amount, zero) = (self.is_for(m, counter), self.get(m, AMOUNT), m.terms.int(0));
        m.terms.ite(is_own, amount, zero)
    }

    pub fn room_for(&self, m: &mut Machine<'_>, permits: Permits) -> Term {
        let (one, zero) = (m.terms.int(1), m.terms.int(0));
        let Some(own) = m.read_at(&self.location).filter(|_| self.is_permit) else {
            return zero;
        };
        let is_free = is_free(m, own, permits.semaphore);
        let has_room = m.terms.and(self.when, is_free);
        m.terms.ite(has_room, one, zero)
    }

    pub fn add(&self, m: &mut Machine<'_>, counter: &Counter, change: Term) {
        let (amount, zero) = (self.get(m, AMOUNT), m.terms.int(0));
        let (sum, rises) = (m.terms.add(amount, change), m.terms.lt(zero, change));
        self.set(m, AMOUNT, Term::TRUE, sum);
        if self.is_permit {
            self.set(m, COUNTER, rises, counter.identity);
            self.set(m, OWED, rises, Term::TRUE);
        }
    }
}

pub(super) fn empty(m: &mut Machine<'_>, counter: Term, is_owed: bool) -> Term {
    let zero = m.terms.int(0);
    m.terms
        .record(vec![zero, counter, Term::from_bool(is_owed)])
}

pub(super) fn new_permit(m: &mut Machine<'_>, semaphore: Term) -> Term {
    let zero = m.terms.int(0);
    m.terms
        .record(vec![zero, semaphore, Term::FALSE, semaphore])
}

pub(super) fn holds(m: &mut Machine<'_>, tally: Term, counter: Term, amount: Term) -> Term {
    let same = [(COUNTER, counter), (AMOUNT, amount)].map(|(field, wanted)| {
        let own = m.terms.get(tally, field);
        m.terms.eq(own, wanted)
    });
    m.terms.all(same)
}

pub(super) fn is_free(m: &mut Machine<'_>, permit: Term, semaphore: Term) -> Term {
    let [own, amount] = [SEMAPHORE, AMOUNT].map(|field| m.terms.get(permit, field));
    let (is_own, is_empty) = (m.terms.eq(own, semaphore), m.terms.is_zero(amount));
    m.terms.and(is_own, is_empty)
}

pub(super) fn excuse(m: &mut Machine<'_>, counter: Term, when: Term) {
    for tally in owned(m) {
        let own = tally.get(m, COUNTER);
        let is_own = m.terms.eq(own, counter);
        let is_excused = m.terms.all([when, tally.when, is_own]);
        tally.set(m, OWED, is_excused, Term::FALSE);
    }
}

/// What every tally keeps to.
pub fn is_typed(m: &mut Machine<'_>, tally: Term, is_permit: bool) -> Term {
    let amount = m.terms.get(tally, AMOUNT);
    match is_permit {
        true => m.terms.between(amount, 0.into(), 1.into()),
        false if m.plan.has_owed_credits => m.terms.is_natural(amount),
        false => {
            let is_owed = m.terms.get(tally, OWED);
            let facts = [m.terms.is_natural(amount), m.terms.not(is_owed)];
            m.terms.all(facts)
        }
    }
}

/// The invariant of a tally, since whoever gets it may drop it.
pub fn owes_nothing(m: &mut Machine<'_>, tally: Term) -> Term {
    let [amount, is_owed] = [AMOUNT, OWED].map(|field| m.terms.get(tally, field));
    let is_empty = m.terms.is_zero(amount);
    m.terms.implies(is_owed, is_empty)
}

/// Whether the tallies that a value of this type owns may owe something: its destructor is proved to leave them empty.
pub fn pays_on_drop(m: &mut Machine<'_>, ty: &Ty) -> bool {
    if m.plan.invariant_of(ty).is_none() || m.plan.has_governed_fields(ty) {
        return false;
    }
    let Some((id, _)) = m
        .krate
        .dispatch(&Method::Drop.of(ty, []), &[Ty::unit(), ty.mutable()])
    else {
        return false;
    };
    // Its proof knows nothing of those behind a type parameter.
    let declared = m.krate.body(id).arguments()[0].referent();
    count_within(m, declared) == count_within(m, ty)
}

fn count_within(m: &mut Machine<'_>, ty: &Ty) -> usize {
    if matches!(m.types.role(ty), Some(Role::Tally { .. })) {
        return 1;
    }
    let shape = m.types.shape(ty);
    let mut parts = shape.parts();
    parts.retain(|part| m.types.has_tallies(part));
    parts.into_iter().map(|part| count_within(m, part)).sum()
}

pub fn drop_tally(m: &mut Machine<'_>, tally: &Value, when: Term, is_permit: bool) -> Lowered<()> {
    if is_permit {
        steps::visible(m, "releasing this permit", when);
    }
    m.exhale_valid(tally, when, &Boundary::Drop)
}
