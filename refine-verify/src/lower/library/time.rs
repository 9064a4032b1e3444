//! `Duration` and `Instant`, as nanoseconds. A reading of the clock can be any instant.

use super::numbers;
use crate::catalog::Builtin;
use crate::catalog::intrinsic::{Operator, Time};
use crate::csl::{Panic, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, integers};
use crate::lower::types::nanoseconds;
use crate::lower::{Lowered, Value};
use crate::mir::Arithmetic;

const MICRO: u64 = 1_000;
const MILLI: u64 = 1_000_000;
const SECOND: u64 = 1_000_000_000;
const LONGEST: u128 = (1 << 64) * SECOND as u128 - 1;

pub fn time_constant(m: &mut Machine<'_>, constant: Time) -> Option<Term> {
    match constant {
        Time::Zero => Some(m.terms.int(0)),
        Time::Longest => Some(m.terms.int(LONGEST)),
        _ => None,
    }
}

fn is_instant(m: &Machine<'_>, value: &Value) -> bool {
    m.catalog.builtin(value.ty.referent()) == Some(Builtin::Instant)
}

fn times(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Vec<Term>> {
    call.arguments
        .iter()
        .map(|argument| Ok(m.deref(argument)?.term))
        .collect()
}

pub(super) fn call_on_time(
    m: &mut Machine<'_>,
    method: Time,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let (values, longest) = (times(m, call)?, m.terms.int(LONGEST));
    let is_of_instant = call
        .arguments
        .first()
        .is_some_and(|first| is_instant(m, first));
    Ok(Some(match (method, &values[..]) {
        (Time::Now | Time::Elapsed, earlier) if m.in_program() => {
            let now = m.fresh(&nanoseconds(true), "now")?.term;
            earlier
                .first()
                .map_or(now, |&earlier| time_since(m, now, earlier))
        }
        // How far an `Instant` reaches depends on the system.
        (Time::CheckedAdd | Time::CheckedSub, &[time, span]) if is_of_instant => {
            if m.in_ghost_code() {
                return Ok(None);
            }
            let moved = if method == Time::CheckedAdd {
                m.terms.add(time, span)
            } else {
                m.terms.sub(time, span)
            };
            let reaches = m.symbol("reaches", Sort::BOOL)?;
            let fits = m.typed(&Value::new(&nanoseconds(true), moved));
            let succeeds = m.terms.and(reaches, fits);
            m.terms.some_if(succeeds, moved)
        }
        (Time::DurationSince, &[later, earlier]) => time_since(m, later, earlier),
        (Time::CheckedDurationSince | Time::CheckedSub, &[later, earlier]) => {
            let (is_later, difference) = (m.terms.le(earlier, later), m.terms.sub(later, earlier));
            m.terms.some_if(is_later, difference)
        }
        (Time::CheckedAdd | Time::SaturatingAdd, &[one, other]) => {
            let sum = m.terms.add(one, other);
            let fits = m.terms.le(sum, longest);
            if method == Time::CheckedAdd {
                m.terms.some_if(fits, sum)
            } else {
                m.terms.ite(fits, sum, longest)
            }
        }
        (Time::IsZero, &[time]) => m.terms.is_zero(time),
        (_, &[value]) => return Ok(in_other_units(m, method, value)),
        _ => return Ok(None),
    }))
}

fn time_since(m: &mut Machine<'_>, later: Term, earlier: Term) -> Term {
    let (difference, zero) = (m.terms.sub(later, earlier), m.terms.int(0));
    m.terms.max(difference, zero)
}

fn in_other_units(m: &mut Machine<'_>, method: Time, value: Term) -> Option<Term> {
    let unit = m.terms.int(match method {
        Time::FromNanos | Time::AsNanos | Time::SubsecNanos => 1,
        Time::FromMicros | Time::AsMicros | Time::SubsecMicros => MICRO,
        Time::FromMillis | Time::AsMillis | Time::SubsecMillis => MILLI,
        Time::FromSecs | Time::AsSecs => SECOND,
        _ => return None,
    });
    let whole = match method {
        Time::FromNanos | Time::FromMicros | Time::FromMillis | Time::FromSecs => {
            return Some(m.terms.mul(value, unit));
        }
        Time::SubsecNanos | Time::SubsecMicros | Time::SubsecMillis => {
            let second = m.terms.int(SECOND);
            m.terms.rem_euclid(value, second)
        }
        // The type of the term has a few more values than a `Duration`.
        Time::AsSecs => {
            let longest = m.terms.int(LONGEST);
            m.terms.min(value, longest)
        }
        _ => value,
    };
    Some(m.terms.div_euclid(whole, unit))
}

/// A negative `Duration` is a bug of the program's. A time that is too far off is a panic of the environment.
pub(super) fn time_operator(
    m: &mut Machine<'_>,
    operator: Operator,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let ([first, second], Some(op), true) =
        (&call.arguments[..], operator.arithmetic(), m.in_program())
    else {
        return Ok(None);
    };
    if op == Arithmetic::Rem
        || !m.types.is_time(second.ty.referent()) && second.ty.as_int().is_none()
    {
        return Ok(None);
    }
    let [left, right] = [m.deref(first)?.term, m.deref(second)?.term];
    let mut result = integers::exact(m, op, left, right, nanoseconds(false).as_int());
    match op {
        _ if is_instant(m, second) => result = time_since(m, left, right),
        _ if is_instant(m, first) => {
            m.may_unwind("this time")?;
            let fits = m.typed(&Value::new(first.ty.referent(), result));
            let overflows = m.terms.not(fits);
            m.unwind_if(overflows, "this time");
        }
        Arithmetic::Sub => {
            let is_negative = m.terms.lt(left, right);
            m.panic_if(is_negative, Panic::Overflow);
        }
        Arithmetic::Div => {
            let is_zero = m.terms.is_zero(right);
            m.panic_if(is_zero, Panic::DivisionByZero);
        }
        _ => {
            let longest = m.terms.int(LONGEST);
            let overflows = m.terms.lt(longest, result);
            m.unwind_if(overflows, "this time");
        }
    }
    numbers::result_of_operator(m, call, result).map(Some)
}
