//! `Duration` and `Instant`, as nanoseconds. A reading of the clock can be any instant.

use super::numbers::operator;
use crate::csl::{Panic, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{DURATION, INSTANT};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Arithmetic, Comparison, Ty, TyKind};

const SECOND: u64 = 1_000_000_000;
const LONGEST: u128 = (1 << 64) * SECOND as u128 - 1;

fn is_time(ty: &Ty) -> bool {
    matches!(ty.name(), DURATION | INSTANT)
}

fn nanoseconds(unit: &str) -> Option<u64> {
    let position = ["nanos", "micros", "millis", "secs"]
        .iter()
        .position(|&name| name == unit)?;
    Some(1000_u64.pow(position as u32))
}

impl Lowering<'_> {
    pub(in crate::lower) fn time_constant(&mut self, name: &str) -> Option<Value> {
        let value = match name.strip_prefix(DURATION)? {
            "::ZERO" => 0,
            "::MAX" => LONGEST,
            _ => return None,
        };
        Some(Value::new(&Ty::named(DURATION, []), self.terms.int(value)))
    }

    pub(super) fn call_on_time(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let own = call
            .name()
            .rsplit_once("::")
            .is_some_and(|(owner, _)| matches!(owner, DURATION | INSTANT));
        let is_operand =
            |value: &Value| is_time(value.ty.referent()) || value.ty.as_int().is_some();
        let is_shared = (call.name().starts_with("std::ops::")
            || call.name().starts_with("std::cmp::"))
            && call
                .arguments
                .first()
                .is_some_and(|first| is_time(first.ty.referent()))
            && call.arguments.iter().all(is_operand)
            && (call.name().ends_with("_assign")
                || !call
                    .arguments
                    .iter()
                    .any(|value| self.has_pointers(&value.ty)));
        if !own && !is_shared {
            return Ok(None);
        }
        let values: Vec<Term> = call
            .arguments
            .iter()
            .map(|argument| Ok(self.deref(argument)?.term))
            .collect::<Lowered<_>>()?;
        match values[..] {
            [left, right] if let Some(op) = operator(call) => {
                self.time_operator(call, op, left, right)
            }
            // How far an `Instant` reaches depends on the system.
            [time, span]
                if self.ghost.is_none()
                    && let Some(op @ ("add" | "sub")) =
                        call.name().strip_prefix("std::time::Instant::checked_") =>
            {
                let moved = if op == "add" {
                    self.terms.add(time, span)
                } else {
                    self.terms.sub(time, span)
                };
                let (reaches, fits) = (
                    self.symbol("reaches", Sort::BOOL)?,
                    self.typed(&Value::new(&Ty::named(INSTANT, []), moved)),
                );
                let succeeds = self.terms.and(reaches, fits);
                Ok(Some(self.terms.some_if(succeeds, moved)))
            }
            [left, right] => Ok(self.of_two_times(call, left, right)),
            [value] if let Some(result) = self.of_one_time(call.path.last(), value) => {
                Ok(Some(result))
            }
            _ if self.ghost.is_none() && matches!(call.path.last(), "now" | "elapsed") => {
                let now = self.fresh(&Ty::named(INSTANT, []), "now")?.term;
                Ok(Some(
                    values
                        .first()
                        .map_or(now, |&earlier| self.time_since(now, earlier)),
                ))
            }
            _ => Ok(None),
        }
    }

    fn time_since(&mut self, later: Term, earlier: Term) -> Term {
        let (difference, zero) = (self.terms.sub(later, earlier), self.terms.int(0));
        self.terms.max(difference, zero)
    }

    fn of_one_time(&mut self, method: &str, value: Term) -> Option<Term> {
        if method == "is_zero" {
            return Some(self.terms.is_zero(value));
        }
        let (verb, name) = method.split_once('_')?;
        let (unit, second) = (self.terms.int(nanoseconds(name)?), self.terms.int(SECOND));
        let whole = match verb {
            "from" => return Some(self.terms.mul(value, unit)),
            "subsec" => self.terms.rem_euclid(value, second),
            // The type of the term has a few more values than a `Duration`.
            "as" if name == "secs" => {
                let longest = self.terms.int(LONGEST);
                self.terms.min(value, longest)
            }
            "as" => value,
            _ => return None,
        };
        Some(self.terms.div_euclid(whole, unit))
    }

    fn of_two_times(&mut self, call: &CallSite, left: Term, right: Term) -> Option<Term> {
        let are_durations = call.name().starts_with(DURATION);
        let comparison = match call.path.last() {
            "duration_since" | "saturating_duration_since" | "saturating_sub" => {
                return Some(self.time_since(left, right));
            }
            method
                if method == "checked_duration_since"
                    || method == "checked_sub" && are_durations =>
            {
                let (is_later, difference) =
                    (self.terms.le(right, left), self.terms.sub(left, right));
                return Some(self.terms.some_if(is_later, difference));
            }
            method @ ("checked_add" | "saturating_add") if are_durations => {
                let (sum, longest) = (self.terms.add(left, right), self.terms.int(LONGEST));
                let fits = self.terms.le(sum, longest);
                return Some(if method == "checked_add" {
                    self.terms.some_if(fits, sum)
                } else {
                    self.terms.ite(fits, sum, longest)
                });
            }
            "min" => return Some(self.terms.min(left, right)),
            "max" => return Some(self.terms.max(left, right)),
            "lt" => Comparison::Lt,
            "le" => Comparison::Le,
            "gt" => Comparison::Gt,
            "ge" => Comparison::Ge,
            _ => return None,
        };
        Some(self.compare(comparison, left, right))
    }

    /// A negative `Duration` is the program's fault. A time that is too far off is a panic of the environment.
    fn time_operator(
        &mut self,
        call: &CallSite,
        op: Arithmetic,
        left: Term,
        right: Term,
    ) -> Lowered<Option<Term>> {
        let [first, second] = [0, 1].map(|position| call.arguments[position].ty.referent());
        if self.ghost.is_some() || matches!(op, Arithmetic::Div | Arithmetic::Rem) {
            return Ok(None);
        }
        let mut result = self.exact(op, left, right, None);
        match (first.name(), op) {
            _ if second.name() == INSTANT => result = self.time_since(left, right),
            (DURATION, Arithmetic::Sub) => {
                let is_negative = self.terms.lt(left, right);
                self.panic_if(is_negative, Panic::Overflow);
            }
            (name, _) => {
                let longest = self.terms.int(LONGEST);
                let fits = if name == DURATION {
                    self.terms.le(result, longest)
                } else {
                    self.may_unwind("this time")?;
                    self.typed(&Value::new(first, result))
                };
                let overflows = self.terms.not(fits);
                self.unwind_if(overflows, "this time");
            }
        }
        if !matches!(call.arguments[0].ty.kind(), TyKind::Mutable(_)) {
            return Ok(Some(result));
        }
        self.store(call.arguments[0].term, result)?;
        Ok(Some(self.terms.unit()))
    }
}
