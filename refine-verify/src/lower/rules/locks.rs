//! Locks. The invariant of the protected type is inhaled with the lock and exhaled at every release.
//!
//! A guard owns the protected value, as a `Box` does. Nothing is known of the value in a
//! lock that the thread does not hold.

use super::cells::{Governed, TAKEN};
use crate::csl::{Boundary, Cause, Event, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Borrow, Location, Owner, Role, Step};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_locks(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        if let Some(content) = self.guard_content(call)? {
            return Ok(Some(content));
        }
        let name = call
            .name()
            .strip_prefix("std::sync::")
            .or(call.name().strip_prefix("parking_lot::"));
        let (Some((owner, method)), None) =
            (name.and_then(|name| name.split_once("::")), &self.ghost)
        else {
            return Ok(None);
        };
        let acquires = matches!(
            method
                .trim_start_matches("try_")
                .trim_end_matches("_for")
                .trim_end_matches("_until"),
            "lock" | "read" | "write" | "upgradable_read" | "read_recursive"
        );
        Ok(Some(match (owner, method, &call.arguments[..]) {
            ("Mutex" | "RwLock", "new", [content]) => {
                self.release_type(&content.ty)?;
                self.exhale_valid(content, Term::TRUE, &Boundary::LockCreation)?;
                self.havoc_targets(content, Borrow::Lasts)?;
                let lock = Value::new(&call.result, self.new_cell(content.term, &call.result)?);
                self.note_made(&lock);
                lock.term
            }
            ("Mutex" | "RwLock", _, [lock, ..]) if acquires => {
                self.visible("taking this lock", Term::TRUE);
                self.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))?;
                let (governed, lock) = (self.use_cell(lock)?, self.deref(lock)?);
                if !method.starts_with("try_") {
                    let readers = if method == "read_recursive" {
                        self.read_locks()
                    } else {
                        Vec::new()
                    };
                    self.check_order(&lock, Term::TRUE, &readers)?;
                }
                let taken = self.note_taken(&lock);
                self.acquire(&call.result, governed.as_ref(), taken)?
            }
            ("RwLockUpgradableReadGuard" | "RwLockWriteGuard", _, [guard, ..])
                if self.role(&guard.ty).is_some()
                    && matches!(
                        method.trim_end_matches("_for").trim_end_matches("_until"),
                        "upgrade" | "try_upgrade" | "downgrade" | "downgrade_to_upgradable"
                    ) =>
            {
                self.change_mode(guard, method, &call.result)?
            }
            (_, "unlocked" | "unlocked_fair", [guard, work])
                if owner.ends_with("Guard")
                    && let Ok([(_, place)]) = self.targets(guard.term).as_deref() =>
            {
                self.unlocked(guard, &place.clone(), work, &call.result)?
            }
            ("PoisonError", "into_inner", [error]) if self.plan.recovers_from_poison => error.term,
            ("WaitTimeoutResult", "timed_out", [outcome]) => self.timed_out(outcome.term),
            // A wake-up means nothing, since it may be spurious.
            ("Condvar", "new" | "notify_one" | "notify_all", _) => {
                self.fresh(&call.result, method)?.term
            }
            ("Condvar", "wait" | "wait_for" | "wait_until" | "wait_timeout", [_, guard, ..]) => {
                let result = self.wait(guard, &call.result)?;
                if let Some(gap) = self.gaps.last_mut()
                    && let Cause::Lock(protected) = &gap.cause
                {
                    gap.cause = Cause::Wait(protected.clone());
                }
                result
            }
            ("Condvar", "wait_while" | "wait_timeout_while", [_, guard, .., condition]) => {
                self.wait_while(guard, condition, &call.result)?
            }
            _ => return Ok(None),
        }))
    }

    fn guard_content(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let is_guard = call
            .path
            .self_ty
            .as_ref()
            .is_some_and(|ty| matches!(self.role(ty), Some(Role::Guard { .. })));
        match (call.name(), call.terms()) {
            ("std::ops::Deref::deref", Some([guard])) if is_guard => {
                Ok(Some(self.terms.get(guard, 0)))
            }
            ("std::ops::DerefMut::deref_mut", Some([guard])) if is_guard => {
                self.pointer_into(guard, Step::Field(0, 0)).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// A guard, or an `Option` or a `Result` that may hold one.
    pub(super) fn acquire(
        &mut self,
        ty: &Ty,
        lock: Option<&Governed<'_>>,
        taken: Term,
    ) -> Lowered<Term> {
        let guard = self.new_guard(ty, lock, taken)?;
        self.agree_with(&guard)?;
        Ok(guard.term)
    }

    fn new_guard(&mut self, ty: &Ty, lock: Option<&Governed<'_>>, taken: Term) -> Lowered<Value> {
        if self.plan.recovers_from_poison
            && ty.name() == "std::result::Result"
            && ty.args()[1].name() == "std::sync::PoisonError"
        {
            let (guard, is_poisoned) = (
                self.new_guard(&ty.args()[0], lock, taken)?,
                self.symbol("poisoned", Sort::BOOL)?,
            );
            return Ok(Value::new(
                ty,
                self.lock_result(ty, is_poisoned, guard.term)?,
            ));
        }
        let protected = self.protected_type(ty);
        self.event(Event::Acquire(protected.clone()));
        let name = protected.to_lowercase();
        let mut guard = self.in_gap(Cause::Lock(protected), |this| {
            this.arbitrary(ty, &name, Owner::Unknown)
        })?;
        if lock.is_some() && self.plan.recovers_from_poison && ty.name() == "std::result::Result" {
            return self.unsupported(
                "a `try_` form on a std lock with a field's invariant, in a crate that gets past poison or catches panics",
            );
        }
        guard.term = self.stamp_within(&guard, lock, taken);
        self.inhale_valid(&guard)?;
        Ok(guard)
    }

    /// A `LockResult` of `content`.
    pub(super) fn lock_result(
        &mut self,
        ty: &Ty,
        is_poisoned: Term,
        content: Term,
    ) -> Lowered<Term> {
        let error = if self.plan.recovers_from_poison {
            content
        } else {
            self.fresh(&ty.args()[1], "poison")?.term
        };
        let sort = self.sort(ty);
        let (ok, error) = (
            self.terms.build(sort, 0, vec![content]),
            self.terms.build(sort, 1, vec![error]),
        );
        Ok(self.terms.ite(is_poisoned, error, ok))
    }

    /// Stamps the guard that `value` is or starts with.
    fn stamp_within(&mut self, value: &Value, lock: Option<&Governed<'_>>, taken: Term) -> Term {
        if let Some(Role::Guard { .. }) = self.role(&value.ty) {
            let guard = self.terms.with_field(value.term, 0, TAKEN, taken);
            return lock.map_or(guard, |lock| self.stamp_guard(guard, lock));
        }
        let variant = usize::from(value.ty.name() == "std::option::Option");
        let inner = Value::new(
            &value.ty.args()[0],
            self.terms.field(value.term, variant, 0),
        );
        let (has_guard, stamped) = (
            self.terms.is(value.term, variant),
            self.stamp_within(&inner, lock, taken),
        );
        let stamped = self.terms.with_field(value.term, variant, 0, stamped);
        let others = match self.terms.as_ite(value.term) {
            Some([_, first, second]) => {
                if self.terms.is(first, variant) == Term::TRUE {
                    second
                } else {
                    first
                }
            }
            None => value.term,
        };
        self.terms.ite(has_guard, stamped, others)
    }

    fn protected_type(&mut self, ty: &Ty) -> String {
        let guard = ty.find(&mut |part| matches!(self.role(part), Some(Role::Guard { .. })));
        guard
            .and_then(|guard| guard.args().last())
            .unwrap_or(ty)
            .to_string()
    }

    /// Drops a guard if `when` holds.
    pub(in crate::lower) fn release(
        &mut self,
        guard: &Value,
        when: Term,
        poisons: bool,
    ) -> Lowered<()> {
        if poisons
            && self
                .state
                .panicked
                .as_ref()
                .is_some_and(|cause| cause.is_panic)
            && !self.plan.recovers_from_poison
            && !self.is_seen_despite_poison(&guard.ty)
        {
            return Ok(());
        }
        self.visible("releasing this lock", when);
        self.give_back(guard, when, &Boundary::Release)
    }

    /// A poisoned lock still drops its content, and shows it with `{:?}`.
    fn is_seen_despite_poison(&mut self, ty: &Ty) -> bool {
        let has_own_code = self.krate.is_local(ty)
            && (self.krate.has_destructor(ty)
                || self.krate.may_implement(ty, "Debug") && !self.krate.derives(ty, "Debug"));
        self.has_invariants(ty)
            && (has_own_code
                || self
                    .shape(ty)
                    .parts()
                    .into_iter()
                    .any(|part| self.is_seen_despite_poison(part)))
    }

    pub(super) fn give_back(
        &mut self,
        guard: &Value,
        when: Term,
        boundary: &Boundary,
    ) -> Lowered<()> {
        let protected = self.protected_type(&guard.ty);
        self.event(Event::Release(protected));
        self.exhale_valid(guard, when, boundary)?;
        // Any reference that was put in the lock can now be used by others.
        let content = Value::new(
            guard.ty.args().last().unwrap_or(&guard.ty),
            self.terms.get(guard.term, 0),
        );
        self.refuse_stamped(&content)?;
        self.share_cells(&content)?;
        self.havoc_targets(guard, Borrow::Lasts)
    }

    /// No writer gets in between, so the content stays. After a downgrade, other readers see it.
    fn change_mode(&mut self, guard: &Value, method: &str, result: &Ty) -> Lowered<Term> {
        self.visible("changing this lock's mode", Term::TRUE);
        self.exhale_borrowed(Owner::Unknown, &Boundary::Release)?;
        if method.starts_with("downgrade") {
            self.give_back(guard, Term::TRUE, &Boundary::Release)?;
        }
        if method == "upgrade" {
            self.check_order_again(guard.term)?;
        }
        if !method.starts_with("try_") {
            return Ok(guard.term);
        }
        let (succeeds, sort) = (self.symbol("upgrades", Sort::BOOL)?, self.sort(result));
        let [upgraded, unchanged] =
            [0, 1].map(|variant| self.terms.build(sort, variant, vec![guard.term]));
        Ok(self.terms.ite(succeeds, upgraded, unchanged))
    }

    /// Gives the borrowed `guard`, which was `held`, a new content. It has been absent from `place`, if that is given.
    pub(super) fn take_again(
        &mut self,
        guard: &Value,
        held: &Value,
        place: Option<&Location>,
    ) -> Lowered<()> {
        self.check_order_again(held.term)?;
        let (lock, taken) = (self.governed(held)?, self.terms.get(held.term, TAKEN));
        // Its old shares must not be there to agree with the new ones.
        let again = self.new_guard(&held.ty, lock.as_ref(), taken)?;
        self.store(guard.term, again.term)?;
        if let Some(place) = place {
            self.state.moved.remove(place);
        }
        self.agree_with(&again)
    }

    /// parking_lot takes the lock again even if `work` panics.
    fn unlocked(
        &mut self,
        guard: &Value,
        place: &Location,
        work: &Value,
        result: &Ty,
    ) -> Lowered<Term> {
        self.forbid_inside_step("unlocked");
        let (held, first) = (self.deref(guard)?, self.unwinding.len());
        self.give_back(&held, Term::TRUE, &Boundary::Release)?;
        self.state.moved.insert(place.clone(), Term::TRUE);
        let value = self.call_value(work, Vec::new(), result)?;
        self.on_unwinding(first, |this| this.take_again(guard, &held, Some(place)))?;
        self.take_again(guard, &held, Some(place))?;
        Ok(value)
    }
}
