//! Makes formulas that differ only in the names of their bound variables one term.
//!
//! Each evaluation of a quantifier gets a new variable. Without this, the solver would have to derive an
//! invariant that an action leaves alone from its own copy.

use super::{Node, Op, Sort, Term, Terms};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Sharing {
    /// With how deep binders nest in it.
    shared: FxHashMap<Term, (Term, usize)>,
    /// By that depth, so that no binder shadows another.
    variables: FxHashMap<(usize, Sort), Term>,
}

impl Terms {
    pub fn shared(&mut self, term: Term) -> Term {
        self.shared_with_depth(term).0
    }

    pub fn has_binders(&mut self, term: Term) -> bool {
        self.shared_with_depth(term).1 > 0
    }

    fn shared_with_depth(&mut self, term: Term) -> (Term, usize) {
        if let Some(&known) = self.sharing.shared.get(&term) {
            return known;
        }
        let children = self.children(term).to_vec();
        let (parts, depths): (Vec<_>, Vec<_>) = children
            .iter()
            .map(|&own| self.shared_with_depth(own))
            .unzip();
        let depth = depths.into_iter().max().unwrap_or(0);
        let shared = match *self.node(term) {
            Node::Bind(binder, own, _) => {
                let variable = self.variable_for(depth, self.sort_of(own));
                let body =
                    self.renamed(parts[0], own, &mut FxHashMap::from_iter([(own, variable)]));
                (
                    self.intern(Node::Bind(binder, variable, body), self.sort_of(term)),
                    depth + 1,
                )
            }
            _ if parts == children => (term, depth),
            _ => (self.with_parts(term, parts), depth),
        };
        self.sharing
            .shared
            .extend([(term, shared), (shared.0, shared)]);
        shared
    }

    fn variable_for(&mut self, depth: usize, sort: Sort) -> Term {
        if let Some(&known) = self.sharing.variables.get(&(depth, sort)) {
            return known;
        }
        let variable = self.variable(sort);
        self.sharing.variables.insert((depth, sort), variable);
        variable
    }

    /// Unlike `substitute`, it keeps the binders inside.
    fn renamed(&mut self, term: Term, old: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        if !self.mentions(term, old) {
            return term;
        }
        let children = self.children(term).to_vec();
        let parts = Vec::from_iter(children.into_iter().map(|own| self.renamed(own, old, done)));
        let new = self.with_parts(term, parts);
        done.insert(term, new);
        new
    }

    fn with_parts(&mut self, term: Term, mut parts: Vec<Term>) -> Term {
        let node = match self.node(term).clone() {
            Node::Bind(binder, variable, _) => Node::Bind(binder, variable, parts[0]),
            Node::Apply(op, _) => {
                if op == Op::Eq {
                    parts.sort();
                }
                Node::Apply(op, parts)
            }
            leaf => leaf,
        };
        self.intern(node, self.sort_of(term))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `forall(|a, b| a <= b)`, or with the sides swapped.
    fn ordered(terms: &mut Terms, is_swapped: bool) -> Term {
        let formula = terms.for_every(Sort::INT, |terms, a| {
            terms.for_every(Sort::INT, |terms, b| match is_swapped {
                false => terms.le(a, b),
                true => terms.le(b, a),
            })
        });
        terms.shared(formula)
    }

    #[test]
    fn only_the_names_of_variables_make_no_difference() {
        let terms = &mut Terms::default();
        assert_eq!(ordered(terms, false), ordered(terms, false));
        assert_ne!(ordered(terms, false), ordered(terms, true));
    }
}
