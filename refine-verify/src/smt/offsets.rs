//! How far a number that branches have changed can be from where it has started.
//!
//! The solver would find that out by trying the paths, of which each branch doubles the number.

use crate::csl::{Node, Op, Term, Terms};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Offsets(FxHashMap<Term, Offset>);

/// A number is `base` and something between `least` and `most`.
#[derive(Clone)]
struct Offset {
    base: Option<Term>,
    least: BigInt,
    most: BigInt,
}

impl Offsets {
    /// The bounds of `choice`, an `ite` of numbers, if both of its sides have one base.
    pub fn bounds(&mut self, terms: &mut Terms, choice: Term) -> Option<Term> {
        let Offset { base, least, most } = self.of(terms, choice);
        let offset = match base {
            Some(base) if base == choice => return None,
            Some(base) => terms.sub(choice, base),
            None => choice,
        };
        Some(terms.between(offset, least, most))
    }

    fn of(&mut self, terms: &Terms, term: Term) -> Offset {
        if let Some(known) = self.0.get(&term) {
            return known.clone();
        }
        let offset = |base, least, most| Offset { base, least, most };
        let found = match terms.node(term) {
            Node::Int(value) => Some(offset(None, value.clone(), value.clone())),
            Node::Apply(op @ (Op::Add | Op::Sub | Op::Ite), parts) => {
                let [a, b] = [2, 1].map(|from_end| self.of(terms, parts[parts.len() - from_end]));
                match (op, a.base, b.base) {
                    (Op::Add, base, None) | (Op::Add, None, base) => {
                        Some(offset(base, a.least + b.least, a.most + b.most))
                    }
                    (Op::Sub, base, None) => Some(offset(base, a.least - b.most, a.most - b.least)),
                    (Op::Ite, base, other) if base == other => {
                        Some(offset(base, a.least.min(b.least), a.most.max(b.most)))
                    }
                    _ => None,
                }
            }
            _ => None,
        };
        let found = found.unwrap_or(offset(Some(term), BigInt::ZERO, BigInt::ZERO));
        self.0.insert(term, found.clone());
        found
    }
}
