//! One-to-one functions, and the fields through which a datatype holds itself.
//!
//! The solver has no datatype that holds itself inside a sequence or an array. Such a field has a sort of its own,
//! whose values correspond one to one to those of the field. Building a value folds the field, and reading unfolds it.

use super::{Node, Op, Sort, SortKind, Term, Terms};
use std::sync::Arc;

const FOLD: &str = "fold";

impl Terms {
    pub fn set_unfolded_sort(&mut self, folded: Sort, unfolded: Sort) {
        self.unfolded_sorts.insert(folded, unfolded);
    }

    pub fn is_folded(&self, sort: Sort) -> bool {
        matches!(self.sort_kind(sort), SortKind::Folded(_))
    }

    /// `term`, as a field of sort `field` stores it.
    pub(super) fn fold(&mut self, term: Term, field: Sort) -> Term {
        match self.unfolded_sorts.get(&field) == Some(&self.sort_of(term)) {
            true => self.inject(&FOLD.into(), term, field),
            false => term,
        }
    }

    pub(super) fn unfold(&mut self, stored: Term) -> Term {
        match self.unfolded_sorts.get(&self.sort_of(stored)) {
            Some(&sort) => self.project(&FOLD.into(), stored, sort),
            None => stored,
        }
    }

    pub fn inject(&mut self, name: &Arc<str>, term: Term, sort: Sort) -> Term {
        match self.arguments(term, &Op::Project(name.clone())) {
            Some(&[whole]) if self.is_folded(sort) && self.sort_of(whole) == sort => whole,
            _ => self.apply(Op::Inject(name.clone()), vec![term], sort),
        }
    }

    pub(super) fn project(&mut self, name: &Arc<str>, term: Term, sort: Sort) -> Term {
        let op = Op::Project(name.clone());
        match self.arguments(term, &Op::Inject(name.clone())) {
            Some(&[inner]) if self.sort_of(inner) == sort => inner,
            _ if self.as_ite(term).is_some() && self.is_folded(self.sort_of(term)) => self
                .through_ite(op, term, term, |terms, branch| {
                    terms.project(name, branch, sort)
                }),
            _ => self.apply(op, vec![term], sort),
        }
    }

    /// What two terms are equal by, if `injected` is a visible injection.
    pub(super) fn uninjected(&mut self, injected: Term, other: Term) -> Option<[Term; 2]> {
        let Node::Apply(op @ Op::Inject(name), inner) = &self.node(injected).clone() else {
            return None;
        };
        let sort = self.sort_of(inner[0]);
        let is_alike = self
            .arguments(other, op)
            .is_some_and(|own| self.sort_of(own[0]) == sort);
        (is_alike || self.is_folded(self.sort_of(other)))
            .then(|| [inner[0], self.project(name, other, sort)])
    }

    /// That `term` can be undone, if it is an injection or unfolds a field.
    pub fn inversion(&mut self, term: Term) -> Option<Term> {
        let (inverse, inner) = match self.node(term).clone() {
            Node::Apply(Op::Inject(name), inner) => (Op::Project(name), inner[0]),
            Node::Apply(Op::Project(name), inner) if self.is_folded(self.sort_of(inner[0])) => {
                (Op::Inject(name), inner[0])
            }
            _ => return None,
        };
        // Then `term` is a part of such an axiom.
        if self.arguments(inner, &inverse).is_some()
            && self.sort_of(self.children(inner)[0]) == self.sort_of(term)
        {
            return None;
        }
        let undone = self.apply(inverse, vec![term], self.sort_of(inner));
        let same = self.apply(Op::Eq, vec![undone, inner], Sort::BOOL);
        Some(self.closure(same))
    }
}
