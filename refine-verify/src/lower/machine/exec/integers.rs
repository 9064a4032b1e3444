//! Operators and casts on primitive values.

use crate::csl::{Op, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{Arithmetic, BinaryOp, BitOp, Comparison, IntTy, Ty, UnaryOp};
use num_bigint::BigInt;

pub fn binary(
    m: &mut Machine<'_>,
    op: BinaryOp,
    left: &Value,
    right: &Value,
    result: &Ty,
) -> Lowered<Term> {
    let (a, b) = (left.term, right.term);
    let int = left.ty.as_int().or(right
        .ty
        .as_int()
        .filter(|_| !matches!(op, BinaryOp::Bits(BitOp::Shl | BitOp::Shr))));
    Ok(match (op, m.terms.sort_of(a), int) {
        (BinaryOp::Compare(comparison), Sort::INT, _) => compare(m, comparison, a, b),
        (BinaryOp::Compare(Comparison::Eq), Sort::BOOL, _) => m.terms.eq(a, b),
        (BinaryOp::Compare(comparison), Sort::BOOL, _) => {
            let (a, b) = (bit(m, a), bit(m, b));
            compare(m, comparison, a, b)
        }
        (BinaryOp::Bits(BitOp::And), Sort::BOOL, _) => m.terms.and(a, b),
        (BinaryOp::Bits(BitOp::Or), Sort::BOOL, _) => m.terms.or(a, b),
        (BinaryOp::Bits(BitOp::Xor), Sort::BOOL, _) => {
            let same = m.terms.eq(a, b);
            m.terms.not(same)
        }
        (BinaryOp::Bits(op), _, Some(int)) => bits(m, op, a, b, int),
        // An assertion before these has ruled out a zero divisor and overflow.
        (BinaryOp::Arithmetic(op @ (Arithmetic::Div | Arithmetic::Rem)), _, Some(int)) => {
            exact(m, op, a, b, Some(int))
        }
        (BinaryOp::Arithmetic(op), _, Some(int)) => {
            let exact = exact(m, op, a, b, Some(int));
            wrapped(m, exact, int)
        }
        (BinaryOp::Checked(op), _, Some(int)) => {
            let exact = exact(m, op, a, b, Some(int));
            let fits = m.fits(exact, int);
            let (value, overflows) = (wrapped_if_allowed(m, exact, int), m.terms.not(fits));
            m.terms.record(vec![value, overflows])
        }
        _ => m.fresh(result, "opaque")?.term,
    })
}

/// The mathematical result. `int` is the operands' type, if they have one.
pub fn exact(m: &mut Machine<'_>, op: Arithmetic, a: Term, b: Term, int: Option<IntTy>) -> Term {
    let is_natural = int.is_some_and(|int| !int.signed);
    match op {
        Arithmetic::Add => m.terms.add(a, b),
        Arithmetic::Sub => m.terms.sub(a, b),
        Arithmetic::Mul => m.terms.mul(a, b),
        Arithmetic::Div if is_natural => m.terms.div_euclid(a, b),
        Arithmetic::Rem if is_natural => m.terms.rem_euclid(a, b),
        Arithmetic::Div => m.terms.div(a, b),
        Arithmetic::Rem => m.terms.rem(a, b),
    }
}

pub fn compare(m: &mut Machine<'_>, comparison: Comparison, a: Term, b: Term) -> Term {
    match comparison {
        Comparison::Eq => m.terms.eq(a, b),
        Comparison::Ne => {
            let same = m.terms.eq(a, b);
            m.terms.not(same)
        }
        Comparison::Lt => m.terms.lt(a, b),
        Comparison::Le => m.terms.le(a, b),
        Comparison::Gt => m.terms.lt(b, a),
        Comparison::Ge => m.terms.le(b, a),
    }
}

fn bit(m: &mut Machine<'_>, truth: Term) -> Term {
    let (one, zero) = (m.terms.int(1), m.terms.int(0));
    m.terms.ite(truth, one, zero)
}

pub fn wrapped(m: &mut Machine<'_>, exact: Term, int: IntTy) -> Term {
    let (min, count) = (
        m.terms.int(int.min()),
        m.terms.int(BigInt::from(1) << int.bits),
    );
    let offset = m.terms.sub(exact, min);
    let reduced = m.terms.rem_euclid(offset, count);
    let (wrapped, fits) = (m.terms.add(reduced, min), m.fits(exact, int));
    // The solver can get lost in a remainder that the usual case does not need.
    m.terms.ite(fits, exact, wrapped)
}

/// Elsewhere, the overflow check that comes with the operation makes wrapping pointless.
pub fn wrapped_if_allowed(m: &mut Machine<'_>, exact: Term, int: IntTy) -> Term {
    if m.allows_panics() {
        wrapped(m, exact, int)
    } else {
        exact
    }
}

/// `case(k)` where `number` is `k`, for each `k` below `count`. The last stands for all others.
pub fn by_cases(
    m: &mut Machine<'_>,
    number: Term,
    count: u32,
    case: impl Fn(&mut Machine<'_>, u32) -> Term,
) -> Term {
    let last = case(m, count - 1);
    (0..count - 1).rfold(last, |others, k| {
        let (constant, value) = (m.terms.int(k), case(m, k));
        let is_this = m.terms.eq(number, constant);
        m.terms.ite(is_this, value, others)
    })
}

pub fn bits(m: &mut Machine<'_>, op: BitOp, a: Term, b: Term, int: IntTy) -> Term {
    if matches!(op, BitOp::Shl | BitOp::Shr) {
        // Without overflow checks, only the low bits of the amount count.
        let width = m.terms.int(int.bits);
        let amount = m.terms.rem_euclid(b, width);
        return by_cases(m, amount, int.bits, |m, amount| {
            let factor = m.terms.int(BigInt::from(1) << amount);
            if op == BitOp::Shr {
                return m.terms.div_euclid(a, factor);
            }
            let exact = m.terms.mul(a, factor);
            wrapped(m, exact, int)
        });
    }
    let (common, sum) = (common_bits(m, a, b, int), m.terms.add(a, b));
    let either = m.terms.sub(sum, common);
    match op {
        BitOp::And => common,
        BitOp::Or => either,
        _ => m.terms.sub(either, common),
    }
}

/// `a & b`.
fn common_bits(m: &mut Machine<'_>, a: Term, b: Term, int: IntTy) -> Term {
    let mask = match (m.terms.as_int(a).cloned(), m.terms.as_int(b).cloned()) {
        _ if a == b => return a,
        (Some(_), None) => return common_bits(m, b, a, int),
        (_, Some(mask)) => mask,
        (None, None) => {
            // Clamping states the bounds that the real result obeys, for a solver that does not look at bits.
            let exact = m.terms.apply(
                Op::CommonBits(int.bits),
                vec![a.min(b), a.max(b)],
                Sort::INT,
            );
            let some = wrapped(m, exact, int);
            if int.signed {
                return some;
            }
            let (smaller, sum, max) =
                (m.terms.min(a, b), m.terms.add(a, b), m.terms.int(int.max()));
            let (at_most, at_least) = (m.terms.min(some, smaller), m.terms.sub(sum, max));
            return m.terms.max(at_most, at_least);
        }
    };
    // Each run of ones keeps what lies below its top and not below its bottom.
    let mut kept = if mask < BigInt::ZERO {
        a
    } else {
        m.terms.int(0)
    };
    for bit in (1..=u64::from(int.bits)).filter(|&bit| mask.bit(bit) != mask.bit(bit - 1)) {
        let modulus = m.terms.int(BigInt::from(1) << bit);
        let below = m.terms.rem_euclid(a, modulus);
        kept = if mask.bit(bit) {
            m.terms.sub(kept, below)
        } else {
            m.terms.add(kept, below)
        };
    }
    kept
}

pub(super) fn unary(
    m: &mut Machine<'_>,
    op: UnaryOp,
    operand: &Value,
    result: &Ty,
) -> Lowered<Term> {
    Ok(match (op, result.as_int()) {
        (UnaryOp::Length, _) => {
            let pointee = m.deref(operand)?;
            let pointee_ty = if matches!(pointee.ty.kind(), crate::mir::TyKind::RawPointer(_)) {
                &pointee.ty.args()[0]
            } else {
                &pointee.ty
            };
            match *m.types.shape(pointee_ty) {
                Shape::Seq(..) => m.terms.len(pointee.term),
                _ => m.fresh(result, "len")?.term,
            }
        }
        (UnaryOp::Not, None) => m.terms.not(operand.term),
        (UnaryOp::Not, Some(int)) => {
            let all_ones = m.terms.int(if int.signed {
                BigInt::from(-1)
            } else {
                int.max()
            });
            m.terms.sub(all_ones, operand.term)
        }
        (UnaryOp::Neg, Some(int)) => {
            let exact = m.terms.neg(operand.term);
            wrapped_if_allowed(m, exact, int)
        }
        (UnaryOp::Neg, None) => m.fresh(result, "opaque")?.term,
    })
}

pub fn cast_integer(m: &mut Machine<'_>, value: &Value, ty: &Ty) -> Lowered<Term> {
    Ok(match (&*m.types.shape(&value.ty), ty.as_int()) {
        (Shape::Bool, _) => bit(m, value.term),
        (Shape::Int(Some(from)), Some(to)) if to.min() <= from.min() && from.max() <= to.max() => {
            value.term
        }
        (Shape::Int(_) | Shape::Char, Some(to)) => {
            let (fits, wrapped) = (m.fits(value.term, to), wrapped(m, value.term, to));
            m.terms.ite(fits, value.term, wrapped)
        }
        // From `u8` to `char`.
        (Shape::Int(_), None) => value.term,
        _ => m.fresh(ty, "cast")?.term,
    })
}
