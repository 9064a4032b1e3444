//! The axioms of text, finite sets and recursive functions, instantiated for the terms at hand.
//!
//! Without quantifiers the solver can still find counterexamples, and a function that uses none
//! of them pays nothing.

use super::measures::{Measures, amount, sum_of};
use super::offsets::Offsets;
use super::sequences::{self, Form};
use crate::csl::{Binder, Node, Op, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Associativity is instantiated for pairs of terms, so it needs a bound.
const MOST_REGROUPINGS: usize = 500;

/// Distributing a product makes new ones, so it needs a bound too.
const MOST_PRODUCTS: usize = 200;

/// How often a recursive function is unfolded, starting from each call that the program has.
const UNFOLDINGS: usize = 2;

#[derive(Default)]
pub struct Theory {
    /// How many more times each call may be unfolded.
    fuel: FxHashMap<Term, usize>,
    seen: FxHashSet<Term>,
    /// Each concatenation that ends in an unknown text: its two parts.
    open_ended: Vec<[Term; 2]>,
    /// The concatenations that an equation may give an unknown text.
    equated: Vec<Term>,
    regroupings: usize,
    products: usize,
    offsets: Offsets,
    pub measures: Measures,
    /// The equations of the recursive calls so far, with their own axioms. They are costly, so a query has to ask for them.
    pub unfoldings: Vec<Term>,
    literals: FxHashMap<String, usize>,
    axioms: Vec<Term>,
    /// Those of values that hold a sequence. A query gets the axioms of its own, and the others only if it must.
    pub equations: Vec<Term>,
}

impl Theory {
    /// The axioms that `formula` needs and that have not been given yet.
    pub fn axioms_for(&mut self, terms: &mut Terms, formula: Term) -> Vec<Term> {
        self.visit(terms, formula, true);
        let axioms = self.with_their_own(terms);
        self.unfold(terms, formula, UNFOLDINGS);
        let unfoldings = self.with_their_own(terms);
        self.unfoldings.extend(unfoldings);
        axioms
    }

    /// For each of `equations`, that it holds if its sides agree, and the axioms that this needs.
    pub fn extensionality(
        &mut self,
        terms: &mut Terms,
        equations: &[Term],
    ) -> (Vec<Term>, Vec<Term>) {
        let mut own = Vec::new();
        for &equation in equations {
            own.extend(
                sequences::compared(terms, equation)
                    .map(|sides| sequences::extensionality(terms, equation, sides)),
            );
        }
        own.iter()
            .for_each(|&axiom| self.visit(terms, axiom, false));
        (own, self.with_their_own(terms))
    }

    fn with_their_own(&mut self, terms: &mut Terms) -> Vec<Term> {
        let mut done = 0;
        while let Some(&axiom) = self.axioms.get(done) {
            self.visit(terms, axiom, false);
            done += 1;
        }
        std::mem::take(&mut self.axioms)
    }

    fn visit(&mut self, terms: &mut Terms, root: Term, is_from_program: bool) {
        let mut waiting = vec![root];
        while let Some(term) = waiting.pop() {
            if !self.seen.insert(term) {
                continue;
            }
            match sequences::form(terms, term) {
                Form::Built => self.axioms.push(sequences::contents(terms, term)),
                Form::Item(parts) => waiting.extend(parts),
                Form::Items(seq) => {
                    waiting.push(seq);
                    self.axioms.push(sequences::as_array(terms, term));
                }
                Form::Other => waiting.extend(terms.children(term)),
            }
            if is_from_program && sequences::compared(terms, term).is_some() {
                self.equations.push(term);
            }
            self.axioms.extend(terms.inversion(term));
            if !terms.is_closed(term) {
                continue;
            }
            if terms.sort_of(term) == Sort::TEXT {
                self.text(terms, term);
            }
            self.measures.note(terms, term);
            match terms.node(term).clone() {
                Node::Bind(Binder::Lambda, index, item) => {
                    let read = terms.apply(Op::Select, vec![term, index], terms.sort_of(item));
                    let defined = terms.eq(read, item);
                    self.axioms.push(terms.forall(index, defined));
                }
                Node::Apply(Op::Count, set) => self.count(terms, term, set[0]),
                Node::Apply(Op::Sum, map) => self.sum(terms, term, map[0]),
                Node::Apply(Op::Ite, _) if terms.sort_of(term) == Sort::INT => {
                    self.axioms.extend(self.offsets.bounds(terms, term))
                }
                Node::Apply(Op::Mul, factors)
                    if factors.iter().all(|&factor| terms.as_int(factor).is_none()) =>
                {
                    self.product(terms, term, [factors[0], factors[1]])
                }
                Node::Apply(op, parts) if is_from_program => self.regroup(terms, &op, &parts),
                _ => {}
            }
        }
    }

    fn unfold(&mut self, terms: &mut Terms, root: Term, fuel: usize) {
        let mut waiting = vec![root];
        while let Some(term) = waiting.pop() {
            let earlier = self.fuel.get(&term).copied().unwrap_or(0);
            if earlier >= fuel {
                continue;
            }
            self.fuel.insert(term, fuel);
            waiting.extend(terms.children(term));
            if let Some(body) = terms
                .is_closed(term)
                .then(|| terms.unfolded(term))
                .flatten()
            {
                self.axioms.push(terms.eq(term, body));
                self.unfold(terms, body, fuel - 1);
            }
        }
    }

    fn text(&mut self, terms: &mut Terms, text: Term) {
        let (empty, len) = (
            terms.empty_text(),
            terms.apply(Op::TextLength, vec![text], Sort::INT),
        );
        let same =
            |terms: &mut Terms, a: Term, b: Term| terms.apply(Op::Eq, vec![a, b], Sort::BOOL);
        let (is_empty, has_no_bytes) = (same(terms, text, empty), terms.is_zero(len));
        self.axioms
            .extend([terms.is_natural(len), terms.eq(is_empty, has_no_bytes)]);
        if let Some(content) = terms.as_literal(text) {
            let (bytes, next) = (terms.int(content.len()), self.literals.len());
            let number = terms.int(*self.literals.entry(content).or_insert(next));
            let numbered = terms.function("text.literal", vec![text], Sort::INT);
            self.axioms
                .extend([terms.eq(len, bytes), terms.eq(numbered, number)]);
        }
        match terms.node(text).clone() {
            Node::Apply(Op::Concat, parts) => {
                let lens = [parts[0], parts[1]].map(|part| terms.text_len(part));
                let sum = terms.add(lens[0], lens[1]);
                self.axioms.push(terms.eq(len, sum));
                for (part_len, other) in [(lens[0], parts[1]), (lens[1], parts[0])] {
                    let (is_empty, is_other) = (terms.is_zero(part_len), same(terms, text, other));
                    self.axioms.push(terms.implies(is_empty, is_other));
                }
            }
            Node::Apply(op @ (Op::Character | Op::Decimal), source) => {
                let name = if op == Op::Decimal {
                    "text.number"
                } else {
                    "text.code"
                };
                let read_back = terms.function(name, vec![text], Sort::INT);
                self.axioms
                    .extend([terms.not(is_empty), terms.eq(read_back, source[0])]);
            }
            _ => {}
        }
    }

    /// If `x == b + c`, then `a + x == a + b + c`.
    fn regroup(&mut self, terms: &mut Terms, op: &Op, parts: &[Term]) {
        let is_unknown = |text: Term| {
            !matches!(
                terms.node(text),
                Node::Apply(Op::Character | Op::Decimal, _)
            )
        };
        let mut pairs = Vec::new();
        match (op, parts) {
            (Op::Concat, &[earlier, last]) if is_unknown(last) => {
                self.open_ended.push([earlier, last]);
                pairs.extend(
                    self.equated
                        .iter()
                        .map(|&compound| ([earlier, last], compound)),
                );
            }
            (Op::Eq, _) => {
                for &compound in parts
                    .iter()
                    .filter(|&&side| terms.arguments(side, &Op::Concat).is_some())
                {
                    self.equated.push(compound);
                    pairs.extend(self.open_ended.iter().map(|&open| (open, compound)));
                }
            }
            _ => {}
        }
        for ([earlier, last], compound) in
            pairs.into_iter().take(MOST_REGROUPINGS - self.regroupings)
        {
            self.regroupings += 1;
            let (grouped, flat) = (terms.concat(earlier, last), terms.concat(earlier, compound));
            let premise = terms.apply(Op::Eq, vec![last, compound], Sort::BOOL);
            let conclusion = terms.apply(Op::Eq, vec![grouped, flat], Sort::BOOL);
            self.axioms.push(terms.implies(premise, conclusion));
        }
    }

    /// Most proofs need only these laws, and not the solver's nonlinear arithmetic.
    fn product(&mut self, terms: &mut Terms, product: Term, [left, right]: [Term; 2]) {
        let signs = [left, right, product].map(|number| terms.is_natural(number));
        let both = terms.and(signs[0], signs[1]);
        self.axioms.push(terms.implies(both, signs[2]));
        if self.products >= MOST_PRODUCTS {
            return;
        }
        self.products += 1;
        let commuted = terms.mul(right, left);
        self.axioms.push(terms.eq(product, commuted));
        let distributed = match terms.node(right).clone() {
            Node::Apply(op @ (Op::Add | Op::Sub | Op::Ite), mut parts) => {
                parts
                    .iter_mut()
                    .rev()
                    .take(2)
                    .for_each(|part| *part = terms.mul(left, *part));
                terms.apply(op, parts, Sort::INT)
            }
            _ => {
                let (is_zero, vanishes) = (terms.is_zero(right), terms.is_zero(product));
                return self.axioms.push(terms.implies(is_zero, vanishes));
            }
        };
        self.axioms.push(terms.eq(product, distributed));
    }

    fn sum(&mut self, terms: &mut Terms, sum: Term, map: Term) {
        let unfolded = match terms.node(map).clone() {
            Node::Apply(Op::Store, parts) => {
                let (older, replaced) = (sum_of(terms, parts[0]), terms.select(parts[0], parts[1]));
                let (removed, added) = (amount(terms, replaced), amount(terms, parts[2]));
                let without = terms.sub(older, removed);
                terms.add(without, added)
            }
            Node::Apply(Op::Ite, parts) => {
                let (then, otherwise) = (sum_of(terms, parts[1]), sum_of(terms, parts[2]));
                terms.ite(parts[0], then, otherwise)
            }
            Node::Apply(Op::ConstantArray, entry) if terms.is_some(entry[0]) == Term::FALSE => {
                terms.int(0)
            }
            _ => return,
        };
        self.axioms.push(terms.eq(sum, unfolded));
    }

    fn count(&mut self, terms: &mut Terms, count: Term, set: Term) {
        let empty = terms.constant_array(terms.array_sorts(set).0, Term::FALSE);
        let (is_empty, is_zero) = (terms.eq(set, empty), terms.is_zero(count));
        self.axioms
            .extend([terms.is_natural(count), terms.eq(is_empty, is_zero)]);
        let unfolded = match terms.node(set).clone() {
            Node::Apply(Op::Store, parts) => {
                let (older, was_member) = (terms.count(parts[0]), terms.select(parts[0], parts[1]));
                let (one, zero) = (terms.int(1), terms.int(0));
                let (removed, added) = (
                    terms.ite(was_member, one, zero),
                    terms.ite(parts[2], one, zero),
                );
                let without = terms.sub(older, removed);
                terms.add(without, added)
            }
            Node::Apply(Op::Ite, parts) => {
                let (then, otherwise) = (terms.count(parts[1]), terms.count(parts[2]));
                terms.ite(parts[0], then, otherwise)
            }
            _ => return,
        };
        self.axioms.push(terms.eq(count, unfolded));
    }
}
