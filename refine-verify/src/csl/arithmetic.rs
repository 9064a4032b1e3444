//! Mathematical integers.

use super::{Node, Op, Sort, Term, Terms};
use num_bigint::BigInt;
use num_traits::{Euclid, One, Zero};

impl Terms {
    pub fn int(&mut self, value: impl Into<BigInt>) -> Term {
        self.intern(Node::Int(value.into()), Sort::INT)
    }

    pub fn as_int(&self, term: Term) -> Option<&BigInt> {
        match self.node(term) {
            Node::Int(value) => Some(value),
            _ => None,
        }
    }

    fn arithmetic(&mut self, op: Op, left: Term, right: Term) -> Term {
        self.expect(left, Sort::INT);
        self.expect(right, Sort::INT);
        let folded = match (&op, self.as_int(left), self.as_int(right)) {
            (Op::Add, Some(a), Some(b)) => a + b,
            (Op::Sub, Some(a), Some(b)) => a - b,
            (Op::Mul, Some(a), Some(b)) => a * b,
            (Op::Div, Some(a), Some(b)) if !b.is_zero() => a.div_euclid(b),
            (Op::Mod, Some(a), Some(b)) if !b.is_zero() => a.rem_euclid(b),
            (Op::Sub, ..) if left == right => BigInt::ZERO,
            (Op::Add | Op::Sub, _, Some(b)) if b.is_zero() => return left,
            (Op::Add, Some(a), _) if a.is_zero() => return right,
            (Op::Mul | Op::Div, _, Some(b)) if b.is_one() => return left,
            _ => return self.apply(op, vec![left, right], Sort::INT),
        };
        self.int(folded)
    }

    pub fn add(&mut self, left: Term, right: Term) -> Term {
        self.arithmetic(Op::Add, left, right)
    }

    pub fn plus(&mut self, term: Term, amount: i32) -> Term {
        let amount = self.int(amount);
        self.add(term, amount)
    }

    pub fn sub(&mut self, left: Term, right: Term) -> Term {
        self.arithmetic(Op::Sub, left, right)
    }

    pub fn neg(&mut self, term: Term) -> Term {
        let zero = self.int(0);
        self.sub(zero, term)
    }

    pub fn mul(&mut self, left: Term, right: Term) -> Term {
        self.arithmetic(Op::Mul, left, right)
    }

    pub fn div_euclid(&mut self, left: Term, right: Term) -> Term {
        self.arithmetic(Op::Div, left, right)
    }

    pub fn rem_euclid(&mut self, left: Term, right: Term) -> Term {
        self.arithmetic(Op::Mod, left, right)
    }

    /// Rust's `/`, which rounds towards zero.
    pub fn div(&mut self, left: Term, right: Term) -> Term {
        self.odd_in_dividend(Terms::div_euclid, left, right)
    }

    /// Rust's `%`, which has the sign of `left`.
    pub fn rem(&mut self, left: Term, right: Term) -> Term {
        self.odd_in_dividend(Terms::rem_euclid, left, right)
    }

    fn odd_in_dividend(
        &mut self,
        op: fn(&mut Terms, Term, Term) -> Term,
        left: Term,
        right: Term,
    ) -> Term {
        let (is_natural, opposite) = (self.is_natural(left), self.neg(left));
        let (direct, mirrored) = (op(self, left, right), op(self, opposite, right));
        let mirrored = self.neg(mirrored);
        self.ite(is_natural, direct, mirrored)
    }

    pub fn abs(&mut self, term: Term) -> Term {
        let (is_natural, opposite) = (self.is_natural(term), self.neg(term));
        self.ite(is_natural, term, opposite)
    }

    pub fn min(&mut self, left: Term, right: Term) -> Term {
        let ordered = self.le(left, right);
        self.ite(ordered, left, right)
    }

    pub fn max(&mut self, left: Term, right: Term) -> Term {
        let ordered = self.le(left, right);
        self.ite(ordered, right, left)
    }

    pub fn le(&mut self, left: Term, right: Term) -> Term {
        self.expect(left, Sort::INT);
        self.expect(right, Sort::INT);
        match (self.as_int(left), self.as_int(right)) {
            (Some(a), Some(b)) => Term::from_bool(a <= b),
            _ if left == right => Term::TRUE,
            _ => self.apply(Op::Le, vec![left, right], Sort::BOOL),
        }
    }

    pub fn lt(&mut self, left: Term, right: Term) -> Term {
        let at_least = self.le(right, left);
        self.not(at_least)
    }

    pub fn is_zero(&mut self, term: Term) -> Term {
        let zero = self.int(0);
        self.eq(term, zero)
    }

    pub fn is_natural(&mut self, term: Term) -> Term {
        let zero = self.int(0);
        self.le(zero, term)
    }

    /// `start <= term < end`
    pub fn in_range(&mut self, term: Term, start: Term, end: Term) -> Term {
        let (above, below) = (self.le(start, term), self.lt(term, end));
        self.and(above, below)
    }

    /// `0 <= term < len`
    pub fn is_index(&mut self, term: Term, len: Term) -> Term {
        let zero = self.int(0);
        self.in_range(term, zero, len)
    }

    /// `min <= term <= max`
    pub fn between(&mut self, term: Term, min: BigInt, max: BigInt) -> Term {
        let (min, max) = (self.int(min), self.int(max));
        let (above, below) = (self.le(min, term), self.le(term, max));
        self.and(above, below)
    }
}
