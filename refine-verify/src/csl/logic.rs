//! Connectives, equality, `ite` and quantifiers.

use super::{Binder, Node, Op, Sort, SortKind, Term, Terms};
use rustc_hash::FxHashMap;

/// Longer conjunctions stay nested, so that the paths of a function share their prefixes.
const FLATTENED: usize = 6;

impl Terms {
    pub fn not(&mut self, term: Term) -> Term {
        self.expect(term, Sort::BOOL);
        match self.node(term) {
            Node::Bool(value) => Term::from_bool(!value),
            Node::Apply(Op::Not, inner) => inner[0],
            _ => self.apply(Op::Not, vec![term], Sort::BOOL),
        }
    }

    pub fn and(&mut self, left: Term, right: Term) -> Term {
        self.all([left, right])
    }

    pub fn or(&mut self, left: Term, right: Term) -> Term {
        self.any([left, right])
    }

    pub fn all(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        self.junction(Op::And, Term::TRUE, Term::FALSE, terms)
    }

    pub fn any(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        self.junction(Op::Or, Term::FALSE, Term::TRUE, terms)
    }

    fn junction(
        &mut self,
        op: Op,
        neutral: Term,
        decisive: Term,
        terms: impl IntoIterator<Item = Term>,
    ) -> Term {
        let mut parts = indexmap::IndexSet::<Term, rustc_hash::FxBuildHasher>::default();
        for term in terms.into_iter().filter(|&term| term != neutral) {
            self.expect(term, Sort::BOOL);
            match self.arguments(term, &op) {
                Some(inner) if inner.len() < FLATTENED => parts.extend(inner),
                _ => drop(parts.insert(term)),
            }
        }
        let is_complement = |&part: &Term| {
            self.arguments(part, &Op::Not)
                .is_some_and(|inner| parts.contains(&inner[0]))
        };
        if parts.contains(&decisive) || parts.iter().any(is_complement) {
            return decisive;
        }
        match parts.len() {
            0 => neutral,
            1 => parts[0],
            _ => self.apply(op, parts.into_iter().collect(), Sort::BOOL),
        }
    }

    /// With nested conjunctions taken apart.
    pub fn conjuncts(&self, formula: Term) -> Vec<Term> {
        let (mut found, mut waiting) = (Vec::new(), vec![formula]);
        while let Some(term) = waiting.pop() {
            match self.arguments(term, &Op::And) {
                Some(parts) => waiting.extend(parts),
                None => found.extend((term != Term::TRUE).then_some(term)),
            }
        }
        found
    }

    /// The truth values that `formula` gives, for `simplified`.
    pub fn as_known(&self, formula: Term) -> FxHashMap<Term, Term> {
        let value = |part: Term| match self.arguments(part, &Op::Not) {
            Some(opposite) => (opposite[0], Term::FALSE),
            None => (part, Term::TRUE),
        };
        self.conjuncts(formula).into_iter().map(value).collect()
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let unless = self.not(premise);
        self.or(unless, conclusion)
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        let sort = self.sort_of(then);
        self.expect(condition, Sort::BOOL);
        self.expect(otherwise, sort);
        if condition == Term::TRUE || then == otherwise {
            return then;
        }
        if condition == Term::FALSE {
            return otherwise;
        }
        if let Some(&[opposite]) = self.arguments(condition, &Op::Not) {
            return self.ite(opposite, otherwise, then);
        }
        match (self.node(then).clone(), self.node(otherwise).clone()) {
            (Node::Bool(true), _) => self.or(condition, otherwise),
            (_, Node::Bool(false)) => self.and(condition, then),
            (_, Node::Bool(true)) => self.implies(condition, then),
            (Node::Bool(false), _) => {
                let unless = self.not(condition);
                self.and(unless, otherwise)
            }
            (Node::Apply(Op::Build(variant), left), Node::Apply(Op::Build(other), right))
                if variant == other =>
            {
                let fields = left
                    .into_iter()
                    .zip(right)
                    .map(|(a, b)| self.ite(condition, a, b))
                    .collect();
                self.build(sort, variant, fields)
            }
            _ => self.apply(Op::Ite, vec![condition, then, otherwise], sort),
        }
    }

    pub fn eq(&mut self, left: Term, right: Term) -> Term {
        self.expect(right, self.sort_of(left));
        if left == right {
            return Term::TRUE;
        }
        match (self.node(left).clone(), self.node(right).clone()) {
            (Node::Int(_), Node::Int(_)) => Term::FALSE,
            (Node::Bool(_), _) => {
                let opposite = self.not(right);
                self.ite(left, right, opposite)
            }
            (_, Node::Bool(_)) | (Node::Int(_), Node::Apply(Op::Ite, _)) => self.eq(right, left),
            (Node::Apply(Op::Ite, _), Node::Int(_)) if self.chooses_a_number(left) => {
                self.through_ite(Op::Eq, left, right, |terms, branch| terms.eq(branch, right))
            }
            (Node::Apply(Op::Build(variant), a), Node::Apply(Op::Build(other), b))
                if !self.is_seq(self.sort_of(left)) =>
            {
                let same: Vec<Term> = a
                    .into_iter()
                    .zip(b)
                    .filter(|_| variant == other)
                    .map(|(a, b)| self.eq(a, b))
                    .collect();
                self.all(same.into_iter().chain([Term::from_bool(variant == other)]))
            }
            _ if let Some([a, b]) = self.uninjected(left, right) => self.eq(a, b),
            _ if let Some([a, b]) = self.uninjected(right, left) => self.eq(a, b),
            _ if self.sort_of(left) == Sort::TEXT => self.text_eq(left, right),
            _ => self.apply(Op::Eq, vec![left.min(right), left.max(right)], Sort::BOOL),
        }
    }

    /// Whether `term` is an `ite` such as a discriminant, which comparing with a number undoes.
    fn chooses_a_number(&self, term: Term) -> bool {
        self.as_ite(term)
            .is_some_and(|[_, a, b]| self.as_int(a).or(self.as_int(b)).is_some())
    }

    /// Applies `branch` to both sides of the `ite` that `term` is. `op` and `other` identify the operation.
    pub(super) fn through_ite(
        &mut self,
        op: Op,
        term: Term,
        other: Term,
        branch: impl Fn(&mut Terms, Term) -> Term,
    ) -> Term {
        let key = (op, term, other);
        if let Some(&known) = self.pushed.get(&key) {
            return known;
        }
        let Some([condition, then, otherwise]) = self.as_ite(term) else {
            return self.ill_sorted();
        };
        let (then, otherwise) = (branch(self, then), branch(self, otherwise));
        let result = self.ite(condition, then, otherwise);
        self.pushed.insert(key, result);
        result
    }

    pub fn forall(&mut self, variable: Term, body: Term) -> Term {
        self.expect(body, Sort::BOOL);
        if !self.mentions(body, variable) {
            return body;
        }
        self.intern(Node::Bind(Binder::Forall, variable, body), Sort::BOOL)
    }

    pub fn exists(&mut self, variable: Term, body: Term) -> Term {
        // The solver makes up no sets, even where an equation gives the only one that will do.
        let given = |part: Term| match *self.arguments(part, &Op::Eq)? {
            [own, value] | [value, own] if own == variable && !self.mentions(value, variable) => {
                Some(value)
            }
            _ => None,
        };
        if let SortKind::Array(..) = self.sort_kind(self.sort_of(variable))
            && let Some(value) = self.conjuncts(body).into_iter().find_map(given)
        {
            return self.substitute(body, &[variable], &[value]);
        }
        let fails = self.not(body);
        let never = self.forall(variable, fails);
        self.not(never)
    }
}
