//! The rule for each primitive. `Catalog::operands` has checked the types of its operands.

use super::{atomics, channels, futures, locks, once, pointers, steps, threads, ties, waits};
use crate::catalog::{Atomic, Class, Effects, Mode, Once, Primitive};
use crate::csl::{Boundary, Term};
use crate::lower::library::traits;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Owner;
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

pub fn primitive(
    m: &mut Machine<'_>,
    primitive: Primitive,
    effects: Effects,
    call: &CallSite,
    operands: &[Value],
) -> Lowered<Option<Term>> {
    let (result, catalog) = (&call.result, m.catalog);
    let is_guard = |value: &Value| matches!(catalog.class(&value.ty), Some(Class::Guard { .. }));
    if changes_shared_state(m, primitive, result) {
        futures::safety::note_change(m, &format!("`{}`", call.described()), Term::TRUE);
    }
    Ok(Some(match (primitive, operands) {
        (Primitive::New { nonzero }, _) => match catalog.content(result) {
            Some(ty) if catalog.message_of(result).is_none() => {
                let content = match operands.first() {
                    Some(given) => given.clone(),
                    None => Value::new(&ty, traits::call_default(m, &ty)?),
                };
                locks::new_lock_or_atomic(m, &content, result)?
            }
            _ => channels::make_channel(m, operands.first().filter(|_| nonzero), result)?,
        },
        (Primitive::Identity, [value]) => return pointers::rewrapped(m, value, result),
        (Primitive::Content, [guard]) => return locks::guard_content(m, guard, result),
        (Primitive::Acquire { mode, waits }, [lock]) => {
            let target = catalog
                .lock_behind(Some(&lock.ty))
                .filter(|_| lock.ty == *lock.ty.referent());
            let lock = &target.map_or(lock.clone(), |ty| Value::new(&ty.shared(), lock.term));
            // It may run the code of a key, of a closure, or of the content.
            let uses_content = catalog.guard_in(result).is_none()
                && !effects.drops
                && !catalog.attributes(lock.ty.referent()).local;
            if !effects.total && (call.arguments.len() > 1 || uses_content) {
                steps::forbid_inside_step(m, &call.described());
            }
            locks::take_lock(m, lock, mode, waits, call)?
        }
        (Primitive::Upgrade { waits }, [guard]) if is_guard(guard) => {
            locks::upgrade(m, guard, waits, result)?
        }
        (Primitive::Upgrade { .. }, [weak]) => return pointers::strengthen(m, weak, call),
        (Primitive::Downgrade, [guard]) if is_guard(guard) => locks::downgrade(m, guard)?,
        (Primitive::Downgrade, [strong]) => return pointers::weaken(m, strong, result),
        (Primitive::Unlocked, [guard, work]) => return locks::unlocked(m, guard, work, result),
        (Primitive::Wait, [guard]) => waits::wait_once(m, guard, effects, call)?,
        (Primitive::WaitWhile, [guard, condition]) => {
            return waits::wait_while(m, guard, condition, effects, call);
        }
        (Primitive::TimedOut, [outcome]) => waits::timed_out(m, outcome.term),
        (Primitive::Send, [end, message]) => {
            channels::send(m, end, message)?;
            let outcome = channels::outcome_of_send(m, call, message)?;
            ties::transfer(m, end, Some(message), &Value::new(result, outcome))?;
            outcome
        }
        (Primitive::Displace, [end, message]) => {
            ties::refuse_in_unknown_code(m, &end.ty)?;
            channels::send(m, end, message)?;
            channels::arrival(m, end, result)?
        }
        (Primitive::Receive, [end]) => {
            let outcome = channels::receive(m, end, call)?;
            ties::transfer(m, end, None, &Value::new(result, outcome))?;
            outcome
        }
        (Primitive::Atomic(operation), [atomic, rest @ ..]) => {
            return atomics::use_atomic(m, operation, atomic, rest, call);
        }
        (Primitive::Once(operation), [cell, rest @ ..]) => {
            return once::use_once(m, operation, cell, rest, call);
        }
        (Primitive::Spawn { passes_scope }, [scope @ .., work]) => {
            let arguments = if passes_scope { scope } else { &[] };
            threads::try_spawn(m, work, scope.first(), arguments, result)?
        }
        (Primitive::SpawnTask, [future]) => futures::spawn(m, future, result)?,
        (Primitive::BlockOn, [future]) => futures::block_on(m, future, result)?,
        (Primitive::Scope { catches }, [body]) => {
            return threads::open_scope(m, body, catches, call);
        }
        (Primitive::Join, [handle]) => threads::join(m, handle, result)?,
        (Primitive::Calls, [work]) => return run_once(m, work, effects, call),
        _ => return Ok(None),
    }))
}

/// What is written under a guard counts when the lock is released.
fn changes_shared_state(m: &Machine<'_>, primitive: Primitive, result: &Ty) -> bool {
    match primitive {
        Primitive::Acquire { mode, .. } => {
            mode == Mode::Exclusive && m.catalog.guard_in(result).is_none()
        }
        Primitive::Atomic(operation) => operation != Atomic::Load,
        Primitive::Once(operation) => !matches!(operation, Once::Get | Once::Wait),
        Primitive::Send
        | Primitive::Receive
        | Primitive::Displace
        | Primitive::Spawn { .. }
        | Primitive::SpawnTask
        | Primitive::Join => true,
        Primitive::New { .. }
        | Primitive::Identity
        | Primitive::Content
        | Primitive::Upgrade { .. }
        | Primitive::Downgrade
        | Primitive::Unlocked
        | Primitive::Wait
        | Primitive::WaitWhile
        | Primitive::TimedOut
        | Primitive::Scope { .. }
        | Primitive::BlockOn
        | Primitive::Calls => false,
    }
}

/// The closure gets any valid arguments, and must leave them valid.
fn run_once(
    m: &mut Machine<'_>,
    work: &Value,
    effects: Effects,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let (TyKind::Closure(_, generics), &[id]) = (work.ty.kind(), m.krate.closure_bodies(&work.ty))
    else {
        return Ok(None);
    };
    let body = m.krate.body(id);
    if body.locals[0].substituted(generics) != call.result {
        return Ok(None);
    }
    let boundary = Boundary::Call(call.described());
    m.show_call(effects, call);
    m.exhale_borrowed(Owner::Unknown, &boundary)?;
    let arguments = body.arguments()[1..]
        .iter()
        .map(|ty| m.fresh(&ty.substituted(generics), "argument"))
        .collect::<Lowered<_>>()?;
    let first = m.unwinding_mark();
    let result = m.call_value(work, arguments, &call.result)?;
    m.on_unwinding(first, |m| m.exhale_borrowed(Owner::Unknown, &boundary))?;
    m.exhale_borrowed(Owner::Unknown, &boundary)?;
    Ok(Some(result))
}
