//! Locks. The invariant of the protected type is inhaled with the lock and exhaled at every release.
//!
//! A guard owns the protected value, as a `Box` does. Nothing is known of the value in a
//! lock that the thread does not hold.

use super::cells::{Governed, TAKEN};
use super::futures::safety;
use super::{cells, counting, mirrors, order, poison, shares, steps, tallies, ties};
use crate::catalog::{Builtin, Mode};
use crate::csl::{Boundary, Cause, Event, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::{Borrow, Exit, Location, Owner, Step};
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

/// What a new guard knows of its lock.
pub(super) struct Acquisition<'a> {
    governed: Option<Governed<'a>>,
    taken: Term,
    /// Which lock it is, if its content has a counted field.
    counter: Option<Term>,
    /// The channel of its content, if that is an end that may be tied.
    channel: Option<Term>,
}

impl<'a> Acquisition<'a> {
    /// The same one again, after a wait.
    pub(super) fn of(m: &mut Machine<'a>, guard: &Value) -> Lowered<Acquisition<'a>> {
        Ok(Acquisition {
            governed: cells::governed(m, guard)?,
            taken: m.terms.get(guard.term, TAKEN),
            counter: counting::lock_of(m, guard),
            channel: ties::channel_behind(m, guard),
        })
    }
}

pub(super) fn new_lock_or_atomic(m: &mut Machine<'_>, content: &Value, ty: &Ty) -> Lowered<Term> {
    m.escape(content, &Boundary::LockCreation)?;
    let cell = Value::new(ty, cells::new_cell(m, content.term, ty)?);
    if m.catalog.is_lock(ty) {
        order::note_made(m, &cell);
    }
    if let Some(channel) = ties::channel_behind(m, &cell) {
        let is_its = m.terms.eq(channel, content.term);
        m.inhale(is_its)?;
    }
    Ok(cell.term)
}

/// If the call gives no guard, it releases the lock again before it returns.
pub(super) fn take_lock(
    m: &mut Machine<'_>,
    lock: &Value,
    mode: Mode,
    waits: bool,
    call: &CallSite,
) -> Lowered<Term> {
    let had_acted = m.state.step.as_ref().map(|step| step.has_acted);
    if m.plan.locks_a_tied_end(lock.ty.referent()) {
        steps::prepare(m, "taking this lock");
    } else if !m.catalog.attributes(lock.ty.referent()).local {
        steps::visible(m, "taking this lock", Term::TRUE);
        let gives_guard = Term::from_bool(m.catalog.guard_in(&call.result).is_some());
        m.state
            .step
            .iter_mut()
            .for_each(|step| step.has_locked = gives_guard);
    }
    m.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))?;
    let (governed, lock) = (cells::use_cell(m, lock)?, m.deref(lock)?);
    if waits {
        order::check_order(m, &lock, Term::TRUE, mode, &[])?;
    }
    if m.catalog.guard_in(&call.result).is_some() {
        let taken = order::note_taken(m, &lock);
        if call.is_awaited {
            order::note_awaited(m);
        }
        let (counter, channel) = (counting::lock_of(m, &lock), ties::channel_behind(m, &lock));
        let acquisition = Acquisition {
            governed,
            taken,
            counter,
            channel,
        };
        let outcome = acquire(m, &call.result, &acquisition)?;
        // To unwrap the error of a poisoned lock is to panic before the step.
        if let Some((step, had_acted)) = m.state.step.as_mut().zip(had_acted)
            && waits
            && call.result.is_result()
        {
            let has_guard = m.terms.is(outcome, 0);
            step.has_acted = m.terms.ite(has_guard, step.has_acted, had_acted);
        }
        return Ok(outcome);
    }
    ties::refuse_in_unknown_code(m, &lock.ty)?;
    if governed.is_some() || m.plan.is_counting_lock(&lock.ty) {
        return m.unsupported(format!(
            "`{}` on a lock with a field's invariant or a counter",
            call.described()
        ));
    }
    let result = Value::new(&call.result, m.result_of(call)?);
    order::note_carrier(m, &result, &lock);
    Ok(result.term)
}

/// `None` unless `result` is a reference to the content.
pub fn guard_content(m: &mut Machine<'_>, guard: &Value, result: &Ty) -> Lowered<Option<Term>> {
    let writes = matches!(
        m.types.role(guard.ty.referent()),
        Some(Role::Guard { writes: true, .. })
    );
    match (guard.ty.kind(), result.kind()) {
        _ if result.args().first() != m.catalog.content(guard.ty.referent()).as_ref() => Ok(None),
        (_, TyKind::Shared(_)) => {
            let guard = m.deref(guard)?.term;
            Ok(Some(m.terms.get(guard, 0)))
        }
        (TyKind::Mutable(_), TyKind::Mutable(_)) if writes => {
            m.pointer_into(guard.term, Step::Field(0, 0)).map(Some)
        }
        _ => Ok(None),
    }
}

/// A guard, or an `Option` or a `Result` that may hold one.
pub(super) fn acquire(m: &mut Machine<'_>, ty: &Ty, lock: &Acquisition<'_>) -> Lowered<Term> {
    let guard = new_guard(m, ty, lock)?;
    shares::agree_with(m, &guard)?;
    Ok(guard.term)
}

fn new_guard(m: &mut Machine<'_>, ty: &Ty, lock: &Acquisition<'_>) -> Lowered<Value> {
    if m.plan.recovers_from_poison
        && ty.is_result()
        && m.catalog.builtin(&ty.args()[1]) == Some(Builtin::PoisonError)
    {
        let (guard, is_poisoned) = (
            new_guard(m, &ty.args()[0], lock)?,
            m.symbol("poisoned", Sort::BOOL)?,
        );
        let outcome = Value::new(ty, lock_result(m, ty, is_poisoned, guard.term)?);
        poison::learn(m, &outcome, lock.governed.as_ref())?;
        return Ok(outcome);
    }
    let protected = protected_type(m, ty);
    m.event(Event::Acquire(protected.clone()));
    let name = protected.to_lowercase();
    let mut guard = m.in_gap(Cause::Lock(protected), |m| {
        m.arbitrary(ty, &name, Owner::Unknown)
    })?;
    if (lock.governed.is_some() || lock.counter.is_some())
        && m.plan.recovers_from_poison
        && ty.is_result()
    {
        return m.unsupported(
                "a `try_` form on a std lock with a field's invariant or a counter, in a crate that gets past poison or catches panics",
            );
    }
    if ty.is_result() {
        let error = Value::new(&ty.args()[1], m.terms.field(guard.term, 1, 0));
        order::note_error(m, &error, lock.taken);
    }
    guard.term = stamp_within(m, &guard, lock, Term::TRUE)?;
    counting::excuse_if_poisoned(m, &guard, lock.counter);
    poison::learn(m, &guard, lock.governed.as_ref())?;
    m.inhale_valid(&guard)?;
    Ok(guard)
}

/// A `LockResult` of `content`.
pub(super) fn lock_result(
    m: &mut Machine<'_>,
    ty: &Ty,
    is_poisoned: Term,
    content: Term,
) -> Lowered<Term> {
    let error = if m.plan.recovers_from_poison {
        content
    } else {
        let error = m.fresh(&ty.args()[1], "poison")?;
        let guard = match ty.args()[0].kind() {
            TyKind::Tuple(_) => m.terms.get(content, 0),
            _ => content,
        };
        let taken = m.terms.get(guard, TAKEN);
        order::note_error(m, &error, taken);
        error.term
    };
    let sort = m.sort(ty);
    let (ok, error) = (
        m.terms.build(sort, 0, vec![content]),
        m.terms.build(sort, 1, vec![error]),
    );
    Ok(m.terms.ite(is_poisoned, error, ok))
}

/// Stamps the guard that `value` is or starts with. The thread has `value` if `when` holds.
fn stamp_within(
    m: &mut Machine<'_>,
    value: &Value,
    lock: &Acquisition<'_>,
    when: Term,
) -> Lowered<Term> {
    if let Some(Role::Guard { .. }) = m.types.role(&value.ty) {
        let content = m.terms.get(value.term, 0);
        safety::note_acquired(m, lock.taken, content);
        let mut guard = m.terms.with_field(value.term, 0, TAKEN, lock.taken);
        if let Some(channel) = lock.channel {
            let field = mirrors::tied_field(m, &value.ty);
            guard = m.terms.with_field(guard, 0, field, channel);
        }
        let guard = lock
            .governed
            .as_ref()
            .map_or(guard, |own| cells::stamp_guard(m, guard, own));
        return counting::open(m, &Value::new(&value.ty, guard), lock.counter, when);
    }
    let variant = usize::from(value.ty.is_option());
    let inner = Value::new(&value.ty.args()[0], m.terms.field(value.term, variant, 0));
    let has_guard = m.terms.is(value.term, variant);
    let when = m.terms.and(when, has_guard);
    let stamped = stamp_within(m, &inner, lock, when)?;
    let stamped = m.terms.with_field(value.term, variant, 0, stamped);
    let others = match m.terms.as_ite(value.term) {
        Some([_, first, second]) => {
            if m.terms.is(first, variant) == Term::TRUE {
                second
            } else {
                first
            }
        }
        None => value.term,
    };
    Ok(m.terms.ite(has_guard, stamped, others))
}

fn protected_type(m: &mut Machine<'_>, ty: &Ty) -> String {
    let content = m
        .catalog
        .guard_in(ty)
        .and_then(|guard| m.catalog.content(guard));
    content.as_ref().unwrap_or(ty).to_string()
}

/// Drops a guard if `when` holds.
pub fn release(m: &mut Machine<'_>, guard: &Value, when: Term, poisons: bool) -> Lowered<()> {
    poison::forbid(m, guard, when)?;
    if poisons
        && is_poisoned_by_a_panic(m, guard)
        && !m.plan.recovers_from_poison
        && !is_seen_despite_poison(m, &guard.ty)
    {
        if let Some(lock) = counting::lock_of(m, guard) {
            tallies::excuse(m, lock, when);
        }
        return Ok(());
    }
    if !m.catalog.attributes(&guard.ty).local {
        steps::visible(m, "releasing this lock", when);
    }
    give_back(m, guard, when, &Boundary::Release).map(drop)
}

/// A lock that is taken while its thread unwinds is never poisoned.
fn is_poisoned_by_a_panic(m: &mut Machine<'_>, guard: &Value) -> bool {
    let Some(cause) = m
        .state
        .panicked
        .clone()
        .filter(|cause| cause.exit == Exit::Panic)
    else {
        return false;
    };
    let number = m.terms.get(guard.term, TAKEN);
    let mut acquisitions = order::acquisitions(m, number, Term::TRUE).into_iter();
    !m.rules.thread.may_be_unwinding
        && acquisitions.all(|(_, position)| position < cause.locks_taken)
}

/// A poisoned lock still drops its content, and shows it with `{:?}`.
fn is_seen_despite_poison(m: &mut Machine<'_>, ty: &Ty) -> bool {
    let has_own_code = m.krate.is_local(ty)
        && (m.krate.has_destructor(ty)
            || m.krate.may_implement(ty, "Debug") && !m.krate.derives(ty, "Debug"));
    m.types.has_invariants(ty)
        && (has_own_code
            || m.types
                .shape(ty)
                .parts()
                .into_iter()
                .any(|part| is_seen_despite_poison(m, part)))
}

/// Gives the guard as it is afterwards.
pub(super) fn give_back(
    m: &mut Machine<'_>,
    guard: &Value,
    when: Term,
    boundary: &Boundary,
) -> Lowered<Term> {
    let guard = &counting::close(m, guard, when)?;
    safety::note_released(m, guard, when);
    let protected = protected_type(m, &guard.ty);
    m.event(Event::Release(protected));
    m.exhale_valid(guard, when, boundary)?;
    // Any reference that was put in the lock can now be used by others.
    let content = Value::new(
        m.types.shape(&guard.ty).parts()[0],
        m.terms.get(guard.term, 0),
    );
    cells::refuse_stamped(m, &content)?;
    cells::share_cells(m, &content)?;
    m.havoc_targets(guard, Borrow::Lasts)?;
    Ok(guard.term)
}

/// No writer gets in between, so the content stays.
fn change_mode(m: &mut Machine<'_>, guard: &Value) -> Lowered<()> {
    m.consume(guard);
    steps::visible(m, "changing this lock's mode", Term::TRUE);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Release)
}

/// Other readers see the content from now on.
pub(super) fn downgrade(m: &mut Machine<'_>, guard: &Value) -> Lowered<Term> {
    change_mode(m, guard)?;
    give_back(m, guard, Term::TRUE, &Boundary::Release)
}

pub(super) fn upgrade(
    m: &mut Machine<'_>,
    guard: &Value,
    waits: bool,
    result: &Ty,
) -> Lowered<Term> {
    change_mode(m, guard)?;
    if waits {
        order::check_order_again(m, guard.term)?;
        return Ok(guard.term);
    }
    let (succeeds, sort) = (m.symbol("upgrades", Sort::BOOL)?, m.sort(result));
    let [upgraded, unchanged] =
        [0, 1].map(|variant| m.terms.build(sort, variant, vec![guard.term]));
    Ok(m.terms.ite(succeeds, upgraded, unchanged))
}

/// Gives the borrowed `guard`, which was `held`, a new content. It has been absent from `place`, if that is given.
pub(super) fn take_again(
    m: &mut Machine<'_>,
    guard: &Value,
    held: &Value,
    place: Option<&Location>,
) -> Lowered<()> {
    order::check_order_again(m, held.term)?;
    let lock = Acquisition::of(m, held)?;
    // Its old shares must not be there to agree with the new ones.
    let again = new_guard(m, &held.ty, &lock)?;
    m.store(guard.term, again.term)?;
    if let Some(place) = place {
        m.state.moved.remove(place);
    }
    shares::agree_with(m, &again)
}

/// The lock is taken again even if `work` panics.
pub(super) fn unlocked(
    m: &mut Machine<'_>,
    guard: &Value,
    work: &Value,
    result: &Ty,
) -> Lowered<Option<Term>> {
    let [(_, place)] = &m.targets(guard.term)?[..] else {
        return Ok(None);
    };
    steps::forbid_inside_step(m, "unlocked");
    let (held, first) = (m.deref(guard)?, m.unwinding_mark());
    give_back(m, &held, Term::TRUE, &Boundary::Release)?;
    m.state.moved.insert(place.clone(), Term::TRUE);
    let value = m.call_value(work, Vec::new(), result)?;
    m.on_unwinding(first, |m| take_again(m, guard, &held, Some(place)))?;
    take_again(m, guard, &held, Some(place))?;
    Ok(Some(value))
}
