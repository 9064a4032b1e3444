//! Operators and casts on primitive values.

use crate::csl::{Sort, Term};
use crate::lower::memory::Shape;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Arithmetic, BinaryOp, BitOp, Comparison, IntTy, Ty, UnaryOp};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

impl Lowering<'_> {
    pub(in crate::lower) fn binary(
        &mut self,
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
        Ok(match (op, self.terms.sort_of(a), int) {
            (BinaryOp::Compare(comparison), Sort::INT, _) => self.compare(comparison, a, b),
            (BinaryOp::Compare(Comparison::Eq), Sort::BOOL, _) => self.terms.eq(a, b),
            (BinaryOp::Compare(comparison), Sort::BOOL, _) => {
                let (a, b) = (self.bit(a), self.bit(b));
                self.compare(comparison, a, b)
            }
            (BinaryOp::Bits(BitOp::And), Sort::BOOL, _) => self.terms.and(a, b),
            (BinaryOp::Bits(BitOp::Or), Sort::BOOL, _) => self.terms.or(a, b),
            (BinaryOp::Bits(BitOp::Xor), Sort::BOOL, _) => {
                let same = self.terms.eq(a, b);
                self.terms.not(same)
            }
            (BinaryOp::Bits(op), _, Some(int)) => self.bits(op, a, b, int),
            // An assertion before these has ruled out a zero divisor and overflow.
            (BinaryOp::Arithmetic(op @ (Arithmetic::Div | Arithmetic::Rem)), _, Some(int)) => {
                self.exact(op, a, b, Some(int))
            }
            (BinaryOp::Arithmetic(op), _, Some(int)) => {
                let exact = self.exact(op, a, b, Some(int));
                self.wrapped(exact, int)
            }
            (BinaryOp::Checked(op), _, Some(int)) => {
                let exact = self.exact(op, a, b, Some(int));
                let fits = self.fits(exact, int);
                let (value, overflows) =
                    (self.wrapped_if_allowed(exact, int), self.terms.not(fits));
                self.terms.record(vec![value, overflows])
            }
            _ => self.fresh(result, "opaque")?.term,
        })
    }

    /// The mathematical result. `int` is the operands' type, if they have one.
    pub(in crate::lower) fn exact(
        &mut self,
        op: Arithmetic,
        a: Term,
        b: Term,
        int: Option<IntTy>,
    ) -> Term {
        let is_natural = int.is_some_and(|int| !int.signed);
        match op {
            Arithmetic::Add => self.terms.add(a, b),
            Arithmetic::Sub => self.terms.sub(a, b),
            Arithmetic::Mul => self.terms.mul(a, b),
            Arithmetic::Div if is_natural => self.terms.div_euclid(a, b),
            Arithmetic::Rem if is_natural => self.terms.rem_euclid(a, b),
            Arithmetic::Div => self.terms.div(a, b),
            Arithmetic::Rem => self.terms.rem(a, b),
        }
    }

    pub(in crate::lower) fn compare(&mut self, comparison: Comparison, a: Term, b: Term) -> Term {
        match comparison {
            Comparison::Eq => self.terms.eq(a, b),
            Comparison::Ne => {
                let same = self.terms.eq(a, b);
                self.terms.not(same)
            }
            Comparison::Lt => self.terms.lt(a, b),
            Comparison::Le => self.terms.le(a, b),
            Comparison::Gt => self.terms.lt(b, a),
            Comparison::Ge => self.terms.le(b, a),
        }
    }

    fn bit(&mut self, truth: Term) -> Term {
        let (one, zero) = (self.terms.int(1), self.terms.int(0));
        self.terms.ite(truth, one, zero)
    }

    pub(in crate::lower) fn wrapped(&mut self, exact: Term, int: IntTy) -> Term {
        let (min, count) = (
            self.terms.int(int.min()),
            self.terms.int(BigInt::from(1) << int.bits),
        );
        let offset = self.terms.sub(exact, min);
        let reduced = self.terms.rem_euclid(offset, count);
        self.terms.add(reduced, min)
    }

    /// Elsewhere, the overflow check that comes with the operation makes wrapping pointless.
    pub(in crate::lower) fn wrapped_if_allowed(&mut self, exact: Term, int: IntTy) -> Term {
        if self.allows_panics() {
            self.wrapped(exact, int)
        } else {
            exact
        }
    }

    fn bits(&mut self, op: BitOp, a: Term, b: Term, int: IntTy) -> Term {
        let (known_a, known_b) = (self.terms.as_int(a).cloned(), self.terms.as_int(b).cloned());
        let is_mask = |mask: &BigInt| *mask >= BigInt::ZERO && (mask & (mask + 1)) == BigInt::ZERO;
        let exact = match (op, known_a, known_b) {
            (BitOp::And, Some(a), Some(b)) => return self.terms.int(a & b),
            (BitOp::Or, Some(a), Some(b)) => return self.terms.int(a | b),
            (BitOp::Xor, Some(a), Some(b)) => return self.terms.int(a ^ b),
            (BitOp::And, Some(_), None) => return self.bits(op, b, a, int),
            (BitOp::And, _, Some(mask)) if is_mask(&mask) => {
                let modulus = self.terms.int(mask + 1);
                return self.terms.rem_euclid(a, modulus);
            }
            (BitOp::Shl | BitOp::Shr, _, Some(amount)) => {
                // Without overflow checks, only the low bits of the amount count.
                let amount = (amount & BigInt::from(int.bits - 1)).to_u32().unwrap_or(0);
                let factor = self.terms.int(BigInt::from(1) << amount);
                if op == BitOp::Shr {
                    return self.terms.div_euclid(a, factor);
                }
                self.terms.mul(a, factor)
            }
            _ => self
                .terms
                .function(&format!("{op:?}.{int}"), vec![a, b], Sort::INT),
        };
        let some = self.wrapped(exact, int);
        // Clamping states the bounds that the real result obeys, without a fact to inhale.
        let (smaller, larger) = (self.terms.min(a, b), self.terms.max(a, b));
        match op {
            BitOp::And if !int.signed => self.terms.min(some, smaller),
            BitOp::Or if !int.signed => self.terms.max(some, larger),
            BitOp::Shr if !int.signed => self.terms.min(some, a),
            _ => some,
        }
    }

    pub(super) fn unary(&mut self, op: UnaryOp, operand: &Value, result: &Ty) -> Lowered<Term> {
        Ok(match (op, result.as_int()) {
            (UnaryOp::Length, _) => {
                let pointee = self.deref(operand)?;
                let pointee_ty = if matches!(pointee.ty.kind(), crate::mir::TyKind::RawPointer(_)) {
                    &pointee.ty.args()[0]
                } else {
                    &pointee.ty
                };
                match *self.shape(pointee_ty) {
                    Shape::Seq(..) => self.terms.len(pointee.term),
                    _ => self.fresh(result, "len")?.term,
                }
            }
            (UnaryOp::Not, None) => self.terms.not(operand.term),
            (UnaryOp::Not, Some(int)) => {
                let all_ones = self.terms.int(if int.signed {
                    BigInt::from(-1)
                } else {
                    int.max()
                });
                self.terms.sub(all_ones, operand.term)
            }
            (UnaryOp::Neg, Some(int)) => {
                let exact = self.terms.neg(operand.term);
                self.wrapped_if_allowed(exact, int)
            }
            (UnaryOp::Neg, None) => self.fresh(result, "opaque")?.term,
        })
    }

    pub(in crate::lower) fn cast_integer(&mut self, value: &Value, ty: &Ty) -> Lowered<Term> {
        Ok(match (&*self.shape(&value.ty), ty.as_int()) {
            (Shape::Bool, _) => self.bit(value.term),
            (Shape::Int(Some(from)), Some(to))
                if to.min() <= from.min() && from.max() <= to.max() =>
            {
                value.term
            }
            (Shape::Int(_) | Shape::Char, Some(to)) => {
                let (fits, wrapped) = (self.fits(value.term, to), self.wrapped(value.term, to));
                self.terms.ite(fits, value.term, wrapped)
            }
            // From `u8` to `char`.
            (Shape::Int(_), None) => value.term,
            _ => self.fresh(ty, "cast")?.term,
        })
    }
}
