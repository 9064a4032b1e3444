//! Operators and casts on primitive values.

use crate::csl::{Op, Sort, Term};
use crate::lower::memory::Shape;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Arithmetic, BinaryOp, BitOp, Comparison, IntTy, Ty, UnaryOp};
use num_bigint::BigInt;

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
        let (wrapped, fits) = (self.terms.add(reduced, min), self.fits(exact, int));
        // The solver can get lost in a remainder that the usual case does not need.
        self.terms.ite(fits, exact, wrapped)
    }

    /// Elsewhere, the overflow check that comes with the operation makes wrapping pointless.
    pub(in crate::lower) fn wrapped_if_allowed(&mut self, exact: Term, int: IntTy) -> Term {
        if self.allows_panics() {
            self.wrapped(exact, int)
        } else {
            exact
        }
    }

    /// `case(k)` where `number` is `k`, for each `k` below `count`. The last stands for all others.
    pub(in crate::lower) fn by_cases(
        &mut self,
        number: Term,
        count: u32,
        case: impl Fn(&mut Self, u32) -> Term,
    ) -> Term {
        let last = case(self, count - 1);
        (0..count - 1).rfold(last, |others, k| {
            let (constant, value) = (self.terms.int(k), case(self, k));
            let is_this = self.terms.eq(number, constant);
            self.terms.ite(is_this, value, others)
        })
    }

    pub(in crate::lower) fn bits(&mut self, op: BitOp, a: Term, b: Term, int: IntTy) -> Term {
        if matches!(op, BitOp::Shl | BitOp::Shr) {
            // Without overflow checks, only the low bits of the amount count.
            let width = self.terms.int(int.bits);
            let amount = self.terms.rem_euclid(b, width);
            return self.by_cases(amount, int.bits, |this, amount| {
                let factor = this.terms.int(BigInt::from(1) << amount);
                if op == BitOp::Shr {
                    return this.terms.div_euclid(a, factor);
                }
                let exact = this.terms.mul(a, factor);
                this.wrapped(exact, int)
            });
        }
        let (common, sum) = (self.common_bits(a, b, int), self.terms.add(a, b));
        let either = self.terms.sub(sum, common);
        match op {
            BitOp::And => common,
            BitOp::Or => either,
            _ => self.terms.sub(either, common),
        }
    }

    /// `a & b`.
    fn common_bits(&mut self, a: Term, b: Term, int: IntTy) -> Term {
        let mask = match (self.terms.as_int(a).cloned(), self.terms.as_int(b).cloned()) {
            _ if a == b => return a,
            (Some(_), None) => return self.common_bits(b, a, int),
            (_, Some(mask)) => mask,
            (None, None) => {
                // Clamping states the bounds that the real result obeys, for a solver that does not look at bits.
                let exact = self.terms.apply(
                    Op::CommonBits(int.bits),
                    vec![a.min(b), a.max(b)],
                    Sort::INT,
                );
                let some = self.wrapped(exact, int);
                if int.signed {
                    return some;
                }
                let (smaller, sum, max) = (
                    self.terms.min(a, b),
                    self.terms.add(a, b),
                    self.terms.int(int.max()),
                );
                let (at_most, at_least) = (self.terms.min(some, smaller), self.terms.sub(sum, max));
                return self.terms.max(at_most, at_least);
            }
        };
        // Each run of ones keeps what lies below its top and not below its bottom.
        let mut kept = if mask < BigInt::ZERO {
            a
        } else {
            self.terms.int(0)
        };
        for bit in (1..=u64::from(int.bits)).filter(|&bit| mask.bit(bit) != mask.bit(bit - 1)) {
            let modulus = self.terms.int(BigInt::from(1) << bit);
            let below = self.terms.rem_euclid(a, modulus);
            kept = if mask.bit(bit) {
                self.terms.sub(kept, below)
            } else {
                self.terms.add(kept, below)
            };
        }
        kept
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
