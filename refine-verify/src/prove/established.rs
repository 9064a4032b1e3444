//! Takes out of a quantified formula what earlier facts have said outright.
//!
//! Each conjunct of a spec has those before it as premises. A quantifier there is one that the solver must prove again.

use crate::csl::{Node, Op, Term, Terms};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Established {
    /// The paths on which each formula holds.
    paths: FxHashMap<Term, Vec<Term>>,
}

impl Established {
    pub fn add(&mut self, terms: &mut Terms, path: Term, fact: Term) {
        let fact = terms.shared(fact);
        for part in terms.conjuncts(fact) {
            self.paths.entry(part).or_default().push(path);
        }
    }

    /// The same as `formula` on `path`.
    pub fn simplified(&self, terms: &mut Terms, path: Term, formula: Term) -> Term {
        let formula = terms.shared(formula);
        if !terms.has_binders(formula) {
            return formula;
        }
        let mut here = Here {
            paths: &self.paths,
            path: terms.conjuncts(path),
            terms,
            done: FxHashMap::default(),
        };
        here.simplified(formula)
    }
}

struct Here<'a> {
    paths: &'a FxHashMap<Term, Vec<Term>>,
    path: Vec<Term>,
    terms: &'a mut Terms,
    done: FxHashMap<Term, Term>,
}

impl Here<'_> {
    fn holds(&self, formula: Term) -> bool {
        let leads_here =
            |&path: &Term| (self.terms.conjuncts(path).iter()).all(|part| self.path.contains(part));
        self.paths
            .get(&formula)
            .is_some_and(|paths| paths.iter().any(leads_here))
    }

    /// It stops at anything but a connective, so that all facts keep speaking of the same values.
    fn simplified(&mut self, formula: Term) -> Term {
        if let Some(&known) = self.done.get(&formula) {
            return known;
        }
        let opposite = self.terms.not(formula);
        let result = match self.terms.node(formula).clone() {
            _ if self.holds(formula) => Term::TRUE,
            _ if self.holds(opposite) => Term::FALSE,
            Node::Apply(op @ (Op::Not | Op::And | Op::Or), parts) => {
                let new = Vec::from_iter(parts.iter().map(|&part| self.simplified(part)));
                match op {
                    _ if new == parts => formula,
                    Op::Not => self.terms.not(new[0]),
                    Op::And => self.terms.all(new),
                    _ => self.terms.any(new),
                }
            }
            _ => formula,
        };
        self.done.insert(formula, result);
        result
    }
}
