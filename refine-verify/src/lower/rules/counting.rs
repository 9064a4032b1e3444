//! Counters. Each unit that is added goes onto a tally, which is a `Credit` or a semaphore's permit, and only the
//! owner of that tally can take it off. So a counter is at least any thread's tallies, and at most the permits.
//!
//! An atomic is settled at each write, and a lock at each release, against what its guard found.

use super::cells::{self, Governed, IDENTITY};
use super::overflow;
use super::semaphores::{self, Permits};
use super::tallies::{self, Tally};
use super::ties;
use crate::catalog::{Builtin, Class};
use crate::csl::{Clause, Counting, Panic, Rule, Sort, Term};
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::{Machine, readout};
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, Substitution, Ty};
use crate::plan::Beyond;

/// The fields that a guard has besides those of `cells`, if its content has a counted field.
const LOCK: usize = 4;
const FOUND: usize = 5;

pub(super) struct Counter {
    pub identity: Term,
    /// If not, any code may write it, so tallies show only what they have added.
    pub is_counted: bool,
    pub permits: Option<Permits>,
}

pub fn call_on_counters(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let name = call.name().trim_start_matches("refine::");
    Ok(Some(match (name, &call.arguments[..]) {
        ("Credit::of" | "Credit::owed_to", [cell]) => {
            let cell = counter_behind(m, cell)?;
            if !m.in_program() {
                return m.unsupported("a new `Credit` in ghost code");
            }
            let governed = cells::governed(m, &cell)?;
            let counter = counter_in(m, &cell, governed.as_ref())?;
            tallies::empty(m, counter.identity, name == "Credit::owed_to")
        }
        ("has_counted", [holder, counter, amount]) => has_counted(m, holder, counter, amount.term)?,
        _ => return Ok(None),
    }))
}

fn counter_behind(m: &mut Machine<'_>, pointer: &Value) -> Lowered<Value> {
    let is_counter = |m: &Machine<'_>, ty: &Ty| {
        m.plan.is_counting_lock(ty)
            || m.catalog.class(ty) == Some(Class::Atomic)
                && m.catalog
                    .content(ty)
                    .is_some_and(|own| own.as_int().is_some())
    };
    match readout::unwrapped(m, pointer) {
        Some(cell) if is_counter(m, &cell.ty) => Ok(cell),
        _ => m.unsupported(format!(
            "a `{}` as a counter: it must be an atomic integer, or a lock of a struct with a `#[counted]` field",
            pointer.ty.referent()
        )),
    }
}

fn has_counted(
    m: &mut Machine<'_>,
    holder: &Value,
    counter: &Value,
    amount: Term,
) -> Lowered<Term> {
    let tally = readout::unwrapped(m, holder);
    let Some((tally, Role::Tally { is_permit })) =
        tally.and_then(|own| Some((own.term, m.types.role(&own.ty)?)))
    else {
        return m.unsupported(format!(
            "`has_counted` of a `{}`: it takes a `Credit`, or a permit in a program with `#[limited_by]`",
            holder.ty.referent()
        ));
    };
    let semaphore = readout::unwrapped(m, counter);
    if let Some(semaphore) =
        semaphore.filter(|own| m.catalog.class(&own.ty) == Some(Class::Semaphore))
        && is_permit
    {
        let (is_free, one) = (tallies::is_free(m, tally, semaphore.term), m.terms.int(1));
        let is_one = m.terms.eq(amount, one);
        return Ok(m.terms.and(is_free, is_one));
    }
    let cell = counter_behind(m, counter)?;
    let identity = identity_of(m, &cell);
    let (holds, kind) = (
        tallies::holds(m, tally, identity, amount),
        kind_of_lock(m, &cell.ty, identity),
    );
    Ok(m.terms.and(holds, kind))
}

pub(super) fn identity_of(m: &mut Machine<'_>, cell: &Value) -> Term {
    match m.types.role(&cell.ty) {
        Some(Role::Cell) => m.terms.get(cell.term, IDENTITY),
        _ => cell.term,
    }
}

/// Counters that are declared in two places are not one counter.
fn is_of_kind(m: &mut Machine<'_>, identity: Term, kind: usize) -> Term {
    let (own, kind) = (
        m.terms.function("counter.kind", vec![identity], Sort::INT),
        m.terms.int(kind),
    );
    m.terms.eq(own, kind)
}

fn kind_of_lock(m: &mut Machine<'_>, ty: &Ty, identity: Term) -> Term {
    let position = m.plan.counted_behind(ty);
    position.map_or(Term::TRUE, |own| {
        is_of_kind(m, identity, m.plan.governed.len() + own)
    })
}

/// The counter that an atomic is or a lock has, or that of a guard's lock.
pub(super) fn counter_in(
    m: &mut Machine<'_>,
    cell: &Value,
    governed: Option<&Governed<'_>>,
) -> Lowered<Counter> {
    let identity = match m.types.role(&cell.ty) {
        Some(Role::Guard { .. }) => m.terms.get(cell.term, LOCK),
        _ => identity_of(m, cell),
    };
    let mut kinds = vec![kind_of_lock(m, &cell.ty, identity)];
    for (position, field) in m.plan.governed.iter().enumerate() {
        if let Some(own) = governed.filter(|own| own.field.owner == field.owner)
            && field.is_counted
            && !m.catalog.is_lock(&field.cell)
        {
            let atomic = m.terms.get(own.owner.term, field.field);
            let identity = m.terms.get(atomic, IDENTITY);
            kinds.push(is_of_kind(m, identity, position));
        }
    }
    let kinds = m.terms.all(kinds);
    m.inhale(kinds)?;
    Ok(Counter {
        identity,
        is_counted: m.plan.counted_behind(&cell.ty).is_some()
            || governed.is_some_and(|own| own.field.is_counted),
        permits: governed.map_or(Ok(None), |own| semaphores::permits_of(m, own))?,
    })
}

impl Counter {
    /// An atomic that is in use never becomes a `#[counted]` field, so the credits for those are not for it.
    pub(super) fn tell_from_counted(&self, m: &mut Machine<'_>) -> Lowered<()> {
        if self.is_counted || !m.plan.governed.iter().any(|own| own.is_counted) {
            return Ok(());
        }
        let kind = is_of_kind(
            m,
            self.identity,
            m.plan.governed.len() + m.plan.counted.len(),
        );
        m.inhale(kind)
    }

    /// What this thread's tallies show of any value that it reads.
    pub(super) fn learn(&self, m: &mut Machine<'_>, value: Term, when: Term) -> Lowered<()> {
        if !self.is_counted {
            return Ok(());
        }
        let own = tallies::owned(m);
        let added = tallies::sum(m, &own, |m, tally| tally.amount_for(m, self));
        let mut fact = m.terms.le(added, value);
        if let Some(permits) = self.permits {
            let free = tallies::sum(m, &own, |m, tally| tally.room_for(m, permits));
            let taken = m.terms.add(value, free);
            let fits = m.terms.le(taken, permits.most);
            fact = m.terms.and(fact, fits);
        }
        let fact = m.terms.implies(when, fact);
        m.inhale(fact)
    }

    /// Puts `change` onto the thread's tallies, or takes it off them.
    pub(super) fn settle(&self, m: &mut Machine<'_>, change: Term) {
        let zero = m.terms.int(0);
        if change == zero {
            return;
        }
        let (opposite, own) = (m.terms.neg(change), tallies::owned(m));
        let (mut fall, mut rise) = (m.terms.max(opposite, zero), m.terms.max(change, zero));
        for tally in &own {
            let held = tally.amount_for(m, self);
            let taken = m.terms.min(held, fall);
            fall = m.terms.sub(fall, taken);
            let less = m.terms.neg(taken);
            tally.add(m, self, less);
        }
        // An empty one comes first, since a spec may fix the amount of another.
        for wants_empty in [true, false] {
            for tally in &own {
                let put = self.share_of(m, tally, rise, wants_empty);
                rise = m.terms.sub(rise, put);
                tally.add(m, self, put);
            }
        }
        let [is_covered, has_room] = [fall, rise].map(|left| m.terms.is_zero(left));
        if self.is_counted && is_covered != Term::TRUE {
            m.require(is_covered, Rule::Counting(Counting::NotAdded));
        }
        if self.permits.is_some() && has_room != Term::TRUE {
            m.require(has_room, Rule::Counting(Counting::NoPermit));
        }
    }

    /// How much of `rise` goes onto `tally`.
    fn share_of(&self, m: &mut Machine<'_>, tally: &Tally, rise: Term, wants_empty: bool) -> Term {
        let zero = m.terms.int(0);
        match self.permits {
            Some(permits) if wants_empty => {
                let room = tally.room_for(m, permits);
                m.terms.min(room, rise)
            }
            None if !tally.is_permit => {
                let (is_own, held) = (tally.is_for(m, self), tally.amount_for(m, self));
                let is_empty = m.terms.is_zero(held);
                let fits = m.terms.or(is_empty, Term::from_bool(!wants_empty));
                let takes = m.terms.and(is_own, fits);
                m.terms.ite(takes, rise, zero)
            }
            _ => zero,
        }
    }

    /// A write of an atomic. `change` is what it adds, before any wrapping.
    pub(super) fn write(
        &self,
        m: &mut Machine<'_>,
        old: Term,
        new: Term,
        change: Term,
    ) -> Lowered<()> {
        self.settle(m, change);
        let exact = m.terms.add(old, change);
        let is_exact = m.terms.eq(exact, new);
        if self.is_counted && is_exact != Term::TRUE {
            let (wraps, has_no_limit) = (m.terms.not(is_exact), self.permits.is_none());
            if !(has_no_limit && m.plan.assumes_counters_fit && overflow::check_addition(m, wraps))
            {
                m.require(is_exact, Rule::NoPanic(Panic::Overflow));
            }
        }
        self.learn(m, new, Term::TRUE)
    }
}

/// The value of the counted field under a guard, if there is one.
fn count_under(m: &mut Machine<'_>, guard: &Value) -> Option<Term> {
    let position = m.plan.counted_behind(&guard.ty)?;
    let content = m.terms.get(guard.term, 0);
    Some(count_in(m, content, position))
}

/// It is never negative, which is all that a new lock must show.
fn count_in(m: &mut Machine<'_>, content: Term, position: usize) -> Term {
    let counted = &m.plan.counted[position];
    let whole = m.terms.get(content, counted.field);
    let less = match counted.beyond {
        None => return whole,
        Some(Beyond::Number(field)) => m.terms.get(content, field),
        Some(Beyond::Length(field)) => {
            let items = m.terms.get(content, field);
            m.terms.len(items)
        }
    };
    let (difference, zero) = (m.terms.sub(whole, less), m.terms.int(0));
    m.terms.max(difference, zero)
}

/// Which lock it is, for a lock that counts or one of its guards.
pub(super) fn lock_of(m: &mut Machine<'_>, value: &Value) -> Option<Term> {
    m.plan.counted_behind(&value.ty)?;
    Some(match m.catalog.is_lock(&value.ty) {
        true => identity_of(m, value),
        false => m.terms.get(value.term, LOCK),
    })
}

/// Notes in a new guard what it finds. The thread has it if `when` holds.
pub(super) fn open(
    m: &mut Machine<'_>,
    guard: &Value,
    lock: Option<Term>,
    when: Term,
) -> Lowered<Term> {
    let Some((count, lock)) = count_under(m, guard).zip(lock) else {
        return Ok(guard.term);
    };
    let found = m.terms.with_field(guard.term, 0, FOUND, count);
    let guard = Value::new(&guard.ty, m.terms.with_field(found, 0, LOCK, lock));
    let governed = cells::governed(m, &guard)?;
    counter_in(m, &guard, governed.as_ref())?.learn(m, count, when)?;
    Ok(guard.term)
}

/// Settles what has been written under `guard`, if `when` holds.
pub(super) fn close(m: &mut Machine<'_>, guard: &Value, when: Term) -> Lowered<Value> {
    let Some(count) = count_under(m, guard) else {
        return Ok(guard.clone());
    };
    let (found, zero) = (m.terms.get(guard.term, FOUND), m.terms.int(0));
    if found != count {
        let (governed, change) = (cells::governed(m, guard)?, m.terms.sub(count, found));
        let (counter, change) = (
            counter_in(m, guard, governed.as_ref())?,
            m.terms.ite(when, change, zero),
        );
        counter.settle(m, change);
        counter.learn(m, count, when)?;
    }
    Ok(Value::new(
        &guard.ty,
        m.terms.with_field(guard.term, 0, FOUND, count),
    ))
}

/// The invariant of a guard. A loop can thus keep it, and code that is not followed has nothing to settle.
pub fn is_settled(m: &mut Machine<'_>, guard: &Value) -> Option<Conjunct> {
    let count = count_under(m, guard).filter(|_| !m.catalog.is_lock(&guard.ty))?;
    let found = m.terms.get(guard.term, FOUND);
    let holds = m.terms.eq(count, found);
    Some(m.built_in(holds, "its counter is as the guard has found it"))
}

/// Nothing is owed to a lock that stays poisoned, as no thread sees its counter again.
pub(super) fn excuse_if_poisoned(m: &mut Machine<'_>, outcome: &Value, lock: Option<Term>) {
    let is_for_good = !m.plan.recovers_from_poison
        && outcome.ty.is_result()
        && m.catalog.builtin(&outcome.ty.args()[1]) == Some(Builtin::PoisonError);
    if let Some(lock) = lock.filter(|_| is_for_good) {
        let is_poisoned = m.terms.is(outcome.term, 1);
        tallies::excuse(m, lock, is_poisoned);
    }
}

/// What is due of the first content of a counter that has a limit.
pub(super) fn starts_at_zero(m: &mut Machine<'_>, cell: &Ty, content: Term) -> Conjunct {
    let count = match m.plan.counted_behind(cell) {
        Some(position) => count_in(m, content, position),
        None => content,
    };
    Conjunct {
        holds: m.terms.is_zero(count),
        clause: Some(Clause {
            text: "a counter with a limit starts at zero".into(),
            at: m.at.clone(),
        }),
        undefined: None,
    }
}

/// Code that is proved for all types, or not at all, could change a counter or add permits unseen.
/// That of std does so only to a lock or a semaphore that it is given.
pub fn refuse_in_unknown_code(m: &mut Machine<'_>, ty: &Ty, is_std: bool) -> Lowered<()> {
    ties::refuse_in_unknown_code(m, ty)?;
    let plan = m.plan;
    let exposed = ty.find(&mut |part| {
        plan.counted_behind(part).is_some()
            || plan.may_break_a_limit(part)
                && (!is_std || plan.catalog.class(part) == Some(Class::Semaphore))
            || !is_std && plan.counted_field(part).is_some()
    });
    match exposed {
        Some(part) => m.unsupported(format!(
            "a `{part}` in generic or unknown code, in a program that counts with it: pass a struct of yours that holds it"
        )),
        None => Ok(()),
    }
}

/// A body that is proved for all types could replace a struct that has a counter, and settle nothing. Or it could replace a tied end.
pub fn refuse_generic_locks(
    m: &mut Machine<'_>,
    id: BodyId,
    generics: &Substitution,
) -> Lowered<()> {
    let (plan, body) = (m.plan, m.krate.body(id));
    if plan.counted.is_empty() && !plan.locks_tied_ends
        || plan.is_library_spec(id)
        || m.in_ghost_code()
    {
        return Ok(());
    }
    let mut types = body.locals.iter().map(|ty| ty.substituted(generics));
    match types.find_map(|ty| ty.find(&mut |part| plan.may_hide_a_rule(part)).cloned()) {
        Some(lock) => m.unsupported(format!(
            "a `{lock}` in generic code that is not inlined, in a program with a `#[counted]` field or a lock around a tied channel"
        )),
        None => Ok(()),
    }
}
