//! The methods, conversions and operator traits of machine integers.

use crate::catalog::intrinsic::{Integer, Operator};
use crate::csl::{Panic, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, integers};
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{Arithmetic, BitOp, IntTy, Ty, TyKind};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// What a method does with a result that does not fit.
#[derive(Clone, Copy)]
enum Policy {
    Checked,
    Wrapping,
    Overflowing,
    Saturating,
}

/// The values of the arguments, if they are all integers, and the type of the first that has one.
fn integers(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<(Vec<Term>, IntTy)>> {
    let (mut terms, mut int) = (Vec::new(), None);
    for argument in &call.arguments {
        if !matches!(*m.types.shape(argument.ty.referent()), Shape::Int(_)) {
            return Ok(None);
        }
        int = int.or(argument.ty.referent().as_int());
        terms.push(m.deref(argument)?.term);
    }
    Ok(int.map(|int| (terms, int)))
}

pub(super) fn call_on_integers(
    m: &mut Machine<'_>,
    method: Integer,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    use Arithmetic::{Add, Div, Mul, Rem, Sub};
    if let (Integer::NonZero, [number]) = (method, &call.arguments[..]) {
        return value_of_nonzero(m, number, &call.result).map(Some);
    }
    let Some((terms, int)) = integers(m, call)? else {
        return Ok(None);
    };
    let (a, b) = (terms[0], terms[terms.len() - 1]);
    Ok(Some(match method {
        Integer::NonZero => return Ok(None),
        Integer::UnsignedAbs => m.terms.abs(a),
        Integer::Abs => {
            let exact = m.terms.abs(a);
            without_overflow(m, exact, int)?
        }
        Integer::Pow => return power(m, a, b, int),
        Integer::AbsDiff => {
            let difference = m.terms.sub(a, b);
            m.terms.abs(difference)
        }
        Integer::RemEuclid => {
            require_divisible(m, a, b, int);
            m.terms.rem_euclid(a, b)
        }
        Integer::DivEuclid => {
            require_divisible(m, a, b, int);
            m.terms.div_euclid(a, b)
        }
        Integer::IsMultipleOf => {
            let (remainder, by_zero) = (m.terms.rem_euclid(a, b), m.terms.is_zero(b));
            let left_over = m.terms.ite(by_zero, a, remainder);
            m.terms.is_zero(left_over)
        }
        Integer::CheckedAdd => with_policy(m, Policy::Checked, Add, a, b, int),
        Integer::CheckedSub => with_policy(m, Policy::Checked, Sub, a, b, int),
        Integer::CheckedMul => with_policy(m, Policy::Checked, Mul, a, b, int),
        Integer::CheckedDiv => with_policy(m, Policy::Checked, Div, a, b, int),
        Integer::CheckedRem => with_policy(m, Policy::Checked, Rem, a, b, int),
        Integer::WrappingAdd => with_policy(m, Policy::Wrapping, Add, a, b, int),
        Integer::WrappingSub => with_policy(m, Policy::Wrapping, Sub, a, b, int),
        Integer::WrappingMul => with_policy(m, Policy::Wrapping, Mul, a, b, int),
        Integer::OverflowingAdd => with_policy(m, Policy::Overflowing, Add, a, b, int),
        Integer::OverflowingSub => with_policy(m, Policy::Overflowing, Sub, a, b, int),
        Integer::OverflowingMul => with_policy(m, Policy::Overflowing, Mul, a, b, int),
        Integer::SaturatingAdd => with_policy(m, Policy::Saturating, Add, a, b, int),
        Integer::SaturatingSub => with_policy(m, Policy::Saturating, Sub, a, b, int),
        Integer::SaturatingMul => with_policy(m, Policy::Saturating, Mul, a, b, int),
    }))
}

pub(super) fn integer_operator(
    m: &mut Machine<'_>,
    operator: Operator,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let Some((terms, int)) = integers(m, call)? else {
        return Ok(None);
    };
    let (a, b) = (terms[0], terms[terms.len() - 1]);
    let result = match (operator, operator.arithmetic()) {
        (_, Some(op @ (Arithmetic::Div | Arithmetic::Rem))) => {
            require_divisible(m, a, b, int);
            integers::exact(m, op, a, b, Some(int))
        }
        (_, Some(op)) => {
            let exact = integers::exact(m, op, a, b, Some(int));
            without_overflow(m, exact, int)?
        }
        (Operator::Neg, _) => {
            let exact = m.terms.neg(a);
            without_overflow(m, exact, int)?
        }
        (Operator::Bitand, _) => integers::bits(m, BitOp::And, a, b, int),
        (Operator::Bitor, _) => integers::bits(m, BitOp::Or, a, b, int),
        (Operator::Bitxor, _) => integers::bits(m, BitOp::Xor, a, b, int),
        (Operator::Shl | Operator::Shr, _) if !m.allows_panics() => {
            let width = m.terms.int(int.bits);
            let fits = m.terms.is_index(b, width);
            let overflows = m.terms.not(fits);
            m.overflow_if(overflows)?;
            let op = if operator == Operator::Shl {
                BitOp::Shl
            } else {
                BitOp::Shr
            };
            integers::bits(m, op, a, b, int)
        }
        _ => return Ok(None),
    };
    result_of_operator(m, call, result).map(Some)
}

/// One that assigns takes a `&mut`.
pub(super) fn result_of_operator(
    m: &mut Machine<'_>,
    call: &CallSite,
    result: Term,
) -> Lowered<Term> {
    if !matches!(call.arguments[0].ty.kind(), TyKind::Mutable(_)) {
        return Ok(result);
    }
    m.store(call.arguments[0].term, result)?;
    Ok(m.terms.unit())
}

fn value_of_nonzero(m: &mut Machine<'_>, number: &Value, int: &Ty) -> Lowered<Term> {
    let value = Value::new(
        int,
        m.terms
            .function(&format!("nonzero.{int}"), vec![number.term], Sort::INT),
    );
    if !m.in_formula() {
        let (fits, is_zero) = (m.typed(&value), m.terms.is_zero(value.term));
        let fact = m.terms.ite(is_zero, Term::FALSE, fits);
        m.inhale(fact)?;
    }
    Ok(value.term)
}

/// `From` between scalars.
pub(super) fn widened(m: &mut Machine<'_>, value: &Value, result: &Ty) -> Lowered<Option<Term>> {
    if value.ty.mentions_mutable()
        || !matches!(
            *m.types.shape(value.ty.referent()),
            Shape::Int(_) | Shape::Bool | Shape::Char
        )
    {
        return Ok(None);
    }
    let value = m.deref(value)?;
    match *m.types.shape(result) {
        Shape::Int(None) => Ok(Some(value.term)),
        Shape::Int(Some(_)) => integers::cast_integer(m, &value, result).map(Some),
        _ => Ok(None),
    }
}

pub(super) fn try_integer(
    m: &mut Machine<'_>,
    value: &Value,
    result: &Ty,
) -> Lowered<Option<Term>> {
    let (Some(_), Some(target)) = (
        value.ty.as_int(),
        result.args().first().and_then(Ty::as_int),
    ) else {
        return Ok(None);
    };
    let (sort, error) = (m.sort(result), m.unused(&result.args()[1]));
    let (ok, error) = (
        m.terms.build(sort, 0, vec![value.term]),
        m.terms.build(sort, 1, vec![error]),
    );
    let fits = m.fits(value.term, target);
    Ok(Some(m.terms.ite(fits, ok, error)))
}

pub(super) fn without_overflow(m: &mut Machine<'_>, exact: Term, int: IntTy) -> Lowered<Term> {
    let fits = m.fits(exact, int);
    let overflows = m.terms.not(fits);
    m.overflow_if(overflows)?;
    Ok(integers::wrapped_if_allowed(m, exact, int))
}

/// When `a / b` and `a % b` panic: `b` is zero, or the quotient does not fit.
fn division_failures(m: &mut Machine<'_>, a: Term, b: Term, int: IntTy) -> [Term; 2] {
    let (min, minus_one) = (m.terms.int(int.min()), m.terms.int(-1));
    let overflows = [
        Term::from_bool(int.signed),
        m.terms.eq(a, min),
        m.terms.eq(b, minus_one),
    ];
    [m.terms.is_zero(b), m.terms.all(overflows)]
}

fn require_divisible(m: &mut Machine<'_>, a: Term, b: Term, int: IntTy) {
    let [by_zero, overflows] = division_failures(m, a, b, int);
    m.panic_if(by_zero, Panic::DivisionByZero);
    m.panic_if(overflows, Panic::Overflow);
}

fn power(m: &mut Machine<'_>, a: Term, b: Term, int: IntTy) -> Lowered<Option<Term>> {
    const HIGHEST: u32 = 128;
    let constant = |term: Term| {
        m.terms
            .as_int(term)
            .and_then(ToPrimitive::to_u32)
            .filter(|&small| small <= HIGHEST)
    };
    let exact = match (constant(a), constant(b)) {
        (_, Some(exponent)) => {
            let one = m.terms.int(1);
            (0..exponent).fold(one, |power, _| m.terms.mul(a, power))
        }
        // Any higher power overflows as this one does.
        (Some(base @ 2..), None) if !m.allows_panics() => {
            integers::by_cases(m, b, int.bits + 1, |m, exponent| {
                m.terms.int(BigInt::from(base).pow(exponent))
            })
        }
        _ => return Ok(None),
    };
    without_overflow(m, exact, int).map(Some)
}

/// `checked_add` and its kin.
fn with_policy(
    m: &mut Machine<'_>,
    policy: Policy,
    op: Arithmetic,
    a: Term,
    b: Term,
    int: IntTy,
) -> Term {
    let exact = integers::exact(m, op, a, b, Some(int));
    let (fits, wrapped) = (m.fits(exact, int), integers::wrapped(m, exact, int));
    match (policy, op) {
        (Policy::Checked, Arithmetic::Div | Arithmetic::Rem) => {
            let failures = division_failures(m, a, b, int);
            let fails = m.terms.any(failures);
            let succeeds = m.terms.not(fails);
            m.terms.some_if(succeeds, exact)
        }

        (Policy::Checked, _) => m.terms.some_if(fits, exact),
        (Policy::Wrapping, _) => wrapped,
        (Policy::Overflowing, _) => {
            let overflows = m.terms.not(fits);
            m.terms.record(vec![wrapped, overflows])
        }
        (Policy::Saturating, _) => {
            let (min, max) = (m.terms.int(int.min()), m.terms.int(int.max()));
            let at_most = m.terms.min(exact, max);
            m.terms.max(at_most, min)
        }
    }
}
