//! The methods, conversions and operator traits of machine integers.

use crate::csl::{Panic, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::Shape;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Arithmetic, BitOp, Comparison, IntTy, Ty, TyKind};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

fn arithmetic(name: &str) -> Option<Arithmetic> {
    Some(match name {
        "add" => Arithmetic::Add,
        "sub" => Arithmetic::Sub,
        "mul" => Arithmetic::Mul,
        "div" => Arithmetic::Div,
        "rem" => Arithmetic::Rem,
        _ => return None,
    })
}

/// The operator of a trait such as `std::ops::Add` or `std::ops::AddAssign`.
pub(super) fn operator(call: &CallSite) -> Option<Arithmetic> {
    arithmetic(call.path.last().trim_end_matches("_assign"))
        .filter(|_| call.name().starts_with("std::ops::"))
}

impl Lowering<'_> {
    pub(super) fn call_on_numbers(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        const OWNERS: [&str; 4] = ["std::num::", "std::ops::", "std::cmp::", "std::convert::"];
        if let ("std::num::NonZero::get", [number]) = (call.name(), &call.arguments[..]) {
            return self.value_of_nonzero(number, &call.result).map(Some);
        }
        let is_scalar = |this: &mut Self, argument: &Value| {
            matches!(
                *this.shape(argument.ty.referent()),
                Shape::Int(_) | Shape::Bool | Shape::Char
            )
        };
        if !OWNERS.iter().any(|owner| call.name().starts_with(owner))
            || !call
                .arguments
                .iter()
                .all(|argument| is_scalar(self, argument))
        {
            return Ok(None);
        }
        // `max` would return one of them.
        let is_pointer = |argument: &Value| {
            argument
                .ty
                .mentions(|part| matches!(part.kind(), TyKind::Mutable(_)))
        };
        if call.arguments.iter().any(is_pointer) && !call.name().ends_with("_assign") {
            return Ok(None);
        }
        let values: Vec<Value> = call
            .arguments
            .iter()
            .map(|argument| self.deref(argument))
            .collect::<Lowered<_>>()?;
        let int = values.iter().find_map(|value| value.ty.as_int());
        match (&values[..], int) {
            ([value], _) if call.name().starts_with("std::convert::") => self.convert(call, value),
            ([value], Some(int)) => self.unary_method(call, value.term, int),
            ([left, right], Some(int)) => self.binary_method(call, left.term, right.term, int),
            _ => Ok(None),
        }
    }

    fn value_of_nonzero(&mut self, number: &Value, int: &Ty) -> Lowered<Term> {
        let value = Value::new(
            int,
            self.terms
                .function(&format!("nonzero.{int}"), vec![number.term], Sort::INT),
        );
        if !self.in_formula() {
            let (fits, is_zero) = (self.typed(&value), self.terms.is_zero(value.term));
            let fact = self.terms.ite(is_zero, Term::FALSE, fits);
            self.inhale(fact)?;
        }
        Ok(value.term)
    }

    fn convert(&mut self, call: &CallSite, value: &Value) -> Lowered<Option<Term>> {
        let target = call.result.args().first().and_then(|ty| ty.as_int());
        Ok(match (call.path.last(), target) {
            ("from" | "into", _) if call.result.name() == "refine::Int" => Some(value.term),
            ("from" | "into", _) if call.result.as_int().is_some() => {
                Some(self.cast_integer(value, &call.result)?)
            }
            ("try_from" | "try_into", Some(target)) if value.ty.as_int().is_some() => {
                let (sort, error) = (self.sort(&call.result), self.unused(&call.result.args()[1]));
                let (ok, error) = (
                    self.terms.build(sort, 0, vec![value.term]),
                    self.terms.build(sort, 1, vec![error]),
                );
                let fits = self.fits(value.term, target);
                Some(self.terms.ite(fits, ok, error))
            }
            _ => None,
        })
    }

    fn unary_method(&mut self, call: &CallSite, value: Term, int: IntTy) -> Lowered<Option<Term>> {
        let exact = match call.name() {
            "std::num::unsigned_abs" => return Ok(Some(self.terms.abs(value))),
            "std::num::abs" => self.terms.abs(value),
            "std::ops::Neg::neg" => self.terms.neg(value),
            _ => return Ok(None),
        };
        self.without_overflow(exact, int).map(Some)
    }

    pub(super) fn without_overflow(&mut self, exact: Term, int: IntTy) -> Lowered<Term> {
        let fits = self.fits(exact, int);
        let overflows = self.terms.not(fits);
        self.overflow_if(overflows)?;
        Ok(self.wrapped_if_allowed(exact, int))
    }

    /// When `a / b` and `a % b` panic: `b` is zero, or the quotient does not fit.
    fn division_failures(&mut self, a: Term, b: Term, int: IntTy) -> [Term; 2] {
        let (min, minus_one) = (self.terms.int(int.min()), self.terms.int(-1));
        let overflows = [
            Term::from_bool(int.signed),
            self.terms.eq(a, min),
            self.terms.eq(b, minus_one),
        ];
        [self.terms.is_zero(b), self.terms.all(overflows)]
    }

    fn require_divisible(&mut self, a: Term, b: Term, int: IntTy) {
        let [by_zero, overflows] = self.division_failures(a, b, int);
        self.panic_if(by_zero, Panic::DivisionByZero);
        self.panic_if(overflows, Panic::Overflow);
    }

    fn binary_method(
        &mut self,
        call: &CallSite,
        a: Term,
        b: Term,
        int: IntTy,
    ) -> Lowered<Option<Term>> {
        let divides = |op| matches!(op, Arithmetic::Div | Arithmetic::Rem);
        if let Some(op) = operator(call) {
            let exact = self.exact(op, a, b, Some(int));
            if divides(op) {
                self.require_divisible(a, b, int);
            }
            let result = if divides(op) {
                exact
            } else {
                self.without_overflow(exact, int)?
            };
            if !matches!(call.arguments[0].ty.kind(), TyKind::Mutable(_)) {
                return Ok(Some(result));
            }
            self.store(call.arguments[0].term, result)?;
            return Ok(Some(self.terms.unit()));
        }
        let comparison = match call.name() {
            "std::ops::BitAnd::bitand" => return Ok(Some(self.bits(BitOp::And, a, b, int))),
            "std::ops::BitOr::bitor" => return Ok(Some(self.bits(BitOp::Or, a, b, int))),
            "std::ops::BitXor::bitxor" => return Ok(Some(self.bits(BitOp::Xor, a, b, int))),
            name @ ("std::ops::Shl::shl" | "std::ops::Shr::shr") if !self.allows_panics() => {
                let width = self.terms.int(int.bits);
                let fits = self.terms.is_index(b, width);
                let overflows = self.terms.not(fits);
                self.overflow_if(overflows)?;
                return Ok(Some(self.bits(
                    if name.ends_with("shl") {
                        BitOp::Shl
                    } else {
                        BitOp::Shr
                    },
                    a,
                    b,
                    int,
                )));
            }
            "std::cmp::Ord::min" | "std::cmp::min" => return Ok(Some(self.terms.min(a, b))),
            "std::cmp::Ord::max" | "std::cmp::max" => return Ok(Some(self.terms.max(a, b))),
            "std::num::pow" => {
                const HIGHEST: u32 = 128;
                let constant = |term: Term| {
                    self.terms
                        .as_int(term)
                        .and_then(ToPrimitive::to_u32)
                        .filter(|&small| small <= HIGHEST)
                };
                let exact = match (constant(a), constant(b)) {
                    (_, Some(exponent)) => {
                        let one = self.terms.int(1);
                        (0..exponent).fold(one, |power, _| self.terms.mul(a, power))
                    }
                    // Any higher power overflows as this one does.
                    (Some(base @ 2..), None) if !self.allows_panics() => {
                        self.by_cases(b, int.bits + 1, |this, exponent| {
                            this.terms.int(BigInt::from(base).pow(exponent))
                        })
                    }
                    _ => return Ok(None),
                };
                return self.without_overflow(exact, int).map(Some);
            }
            "std::num::abs_diff" => {
                let difference = self.terms.sub(a, b);
                return Ok(Some(self.terms.abs(difference)));
            }
            "std::num::rem_euclid" | "std::num::div_euclid" => {
                self.require_divisible(a, b, int);
                let is_remainder = call.path.last() == "rem_euclid";
                return Ok(Some(if is_remainder {
                    self.terms.rem_euclid(a, b)
                } else {
                    self.terms.div_euclid(a, b)
                }));
            }
            "std::num::is_multiple_of" => {
                let (remainder, by_zero) = (self.terms.rem_euclid(a, b), self.terms.is_zero(b));
                let left_over = self.terms.ite(by_zero, a, remainder);
                return Ok(Some(self.terms.is_zero(left_over)));
            }
            "std::cmp::PartialOrd::lt" => Comparison::Lt,
            "std::cmp::PartialOrd::le" => Comparison::Le,
            "std::cmp::PartialOrd::gt" => Comparison::Gt,
            "std::cmp::PartialOrd::ge" => Comparison::Ge,
            name => {
                let method = name
                    .strip_prefix("std::num::")
                    .and_then(|method| method.split_once('_'));
                return Ok(method.and_then(|(policy, op)| {
                    self.with_policy(policy, arithmetic(op)?, a, b, int)
                }));
            }
        };
        Ok(Some(self.compare(comparison, a, b)))
    }

    /// `checked_add` and its kin.
    fn with_policy(
        &mut self,
        policy: &str,
        op: Arithmetic,
        a: Term,
        b: Term,
        int: IntTy,
    ) -> Option<Term> {
        let exact = self.exact(op, a, b, Some(int));
        let (fits, wrapped) = (self.fits(exact, int), self.wrapped(exact, int));
        Some(match (policy, op) {
            ("checked", Arithmetic::Div | Arithmetic::Rem) => {
                let failures = self.division_failures(a, b, int);
                let fails = self.terms.any(failures);
                let succeeds = self.terms.not(fails);
                self.terms.some_if(succeeds, exact)
            }
            (_, Arithmetic::Div | Arithmetic::Rem) => return None,
            ("checked", _) => self.terms.some_if(fits, exact),
            ("wrapping", _) => wrapped,
            ("overflowing", _) => {
                let overflows = self.terms.not(fits);
                self.terms.record(vec![wrapped, overflows])
            }
            ("saturating", _) => {
                let (min, max) = (self.terms.int(int.min()), self.terms.int(int.max()));
                let at_most = self.terms.min(exact, max);
                self.terms.max(at_most, min)
            }
            _ => return None,
        })
    }
}
