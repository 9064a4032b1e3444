//! Sorts and shared terms. Constructors simplify, so that most facts of ownership never reach the solver.

use indexmap::IndexSet;
use num_bigint::BigInt;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Term(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Sort(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum SortKind {
    Bool,
    Int,
    Text,
    /// Values that nothing is known of.
    Opaque,
    /// As the sort of a field: the datatype that has the field.
    Itself,
    /// As the sort of a field that leads back to its datatype in another way. `folding.rs` explains it.
    Folded(usize),
    Array(Sort, Sort),
    /// The sorts of the fields of each variant. Rust types of the same structure share a sort.
    Data(Vec<Vec<Sort>>),
    /// It is built from, and has as fields, a length and an array. What the array has past the length is no part of it.
    Seq([Vec<Sort>; 1]),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    Bool(bool),
    Int(BigInt),
    /// An unknown, with its name in the source and a number that makes it unique.
    Symbol(Arc<str>, u32),
    /// The variable of a binder. No binder shadows another.
    Bound(u32),
    Apply(Op, Vec<Term>),
    Bind(Binder, Term, Term),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    Not,
    And,
    Or,
    Ite,
    Eq,
    Le,
    Add,
    Sub,
    Mul,
    /// Euclidean, as in SMT-LIB.
    Div,
    Mod,
    /// The `&` of this many low bits.
    CommonBits(u32),
    Build(usize),
    Is(usize),
    /// A variant and one of its fields. It is used only where the value is of that variant.
    Field(usize, usize),
    /// A one-to-one function of this name, and its inverse.
    Inject(Arc<str>),
    Project(Arc<str>),
    Select,
    Store,
    ConstantArray,
    /// The number of members of a finite set.
    Count,
    /// Of the values of a finite map.
    Sum,
    EmptyText,
    Concat,
    Character,
    Decimal,
    TextLength,
    /// A function that only facts say anything about.
    Function(Arc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Binder {
    Forall,
    /// An array, by its item at each index.
    Lambda,
}

type Definitions = std::collections::BTreeMap<Arc<str>, (Vec<Term>, Term)>;

pub struct Terms {
    nodes: IndexSet<(Node, Sort), FxBuildHasher>,
    /// The variables that are free in each term.
    open: Vec<Vec<Term>>,
    sorts: IndexSet<SortKind, FxBuildHasher>,
    next_name: u32,
    /// Results of simplifications that look through `ite`, which would otherwise take exponential time.
    pub(super) pushed: FxHashMap<(Op, Term, Term), Term>,
    /// The parameters and the body of each recursive function that is known to terminate.
    definitions: Definitions,
    /// The sort that each folded one stands for. Only lowering needs it.
    pub(super) unfolded_sorts: std::collections::BTreeMap<Sort, Sort>,
    pub(super) sharing: super::sharing::Sharing,
    ill_sorted: bool,
}

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    pub fn from_bool(value: bool) -> Term {
        Term(value.into())
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Sort {
    pub const BOOL: Sort = Sort(0);
    pub const INT: Sort = Sort(1);
    pub const TEXT: Sort = Sort(2);
    pub const OPAQUE: Sort = Sort(3);
    pub const ITSELF: Sort = Sort(4);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Default for Terms {
    fn default() -> Terms {
        let mut terms = Terms {
            nodes: IndexSet::default(),
            open: Vec::new(),
            sorts: [
                SortKind::Bool,
                SortKind::Int,
                SortKind::Text,
                SortKind::Opaque,
                SortKind::Itself,
            ]
            .into_iter()
            .collect(),
            next_name: 0,
            pushed: FxHashMap::default(),
            definitions: Definitions::new(),
            unfolded_sorts: Default::default(),
            sharing: Default::default(),
            ill_sorted: false,
        };
        terms.intern(Node::Bool(false), Sort::BOOL);
        terms.intern(Node::Bool(true), Sort::BOOL);
        terms
    }
}

impl Serialize for Terms {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.sorts, &self.nodes, &self.definitions, self.next_name).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Terms {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Terms, D::Error> {
        let (sorts, nodes, definitions, next_name): (_, Vec<(Node, Sort)>, _, _) =
            Deserialize::deserialize(deserializer)?;
        let mut terms = Terms {
            sorts,
            definitions,
            next_name,
            ..Terms::default()
        };
        for (node, sort) in nodes {
            terms.intern(node, sort);
        }
        Ok(terms)
    }
}

impl Terms {
    pub fn sort(&mut self, kind: SortKind) -> Sort {
        Sort(self.sorts.insert_full(kind).0 as u32)
    }

    pub fn sort_kind(&self, sort: Sort) -> &SortKind {
        &self.sorts[sort.index()]
    }

    pub fn sort_of(&self, term: Term) -> Sort {
        self.nodes[term.index()].1
    }

    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()].0
    }

    /// The arguments of `term`, if it applies `op`.
    pub fn arguments(&self, term: Term, op: &Op) -> Option<&[Term]> {
        match self.node(term) {
            Node::Apply(applied, arguments) if applied == op => Some(arguments),
            _ => None,
        }
    }

    pub fn as_ite(&self, term: Term) -> Option<[Term; 3]> {
        self.arguments(term, &Op::Ite)?.try_into().ok()
    }

    pub fn children(&self, term: Term) -> &[Term] {
        match self.node(term) {
            Node::Apply(_, arguments) => arguments,
            Node::Bind(_, _, body) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    pub fn is_closed(&self, term: Term) -> bool {
        self.open[term.index()].is_empty()
    }

    /// The number of the next symbol.
    pub fn next_number(&self) -> u32 {
        self.next_name + 1
    }

    pub fn symbol(&mut self, name: &str, sort: Sort) -> Term {
        self.next_name += 1;
        self.intern(Node::Symbol(name.into(), self.next_name), sort)
    }

    pub fn variable(&mut self, sort: Sort) -> Term {
        self.next_name += 1;
        self.intern(Node::Bound(self.next_name), sort)
    }

    pub fn function(&mut self, name: &str, arguments: Vec<Term>, sort: Sort) -> Term {
        self.apply(Op::Function(name.into()), arguments, sort)
    }

    /// An application that is neither simplified nor checked.
    pub fn apply(&mut self, op: Op, arguments: Vec<Term>, sort: Sort) -> Term {
        self.intern(Node::Apply(op, arguments), sort)
    }

    pub(super) fn intern(&mut self, node: Node, sort: Sort) -> Term {
        let (index, is_new) = self.nodes.insert_full((node, sort));
        let term = Term(index as u32);
        if is_new {
            let inner = self
                .children(term)
                .iter()
                .flat_map(|child| &self.open[child.index()]);
            let mut open: Vec<Term> = inner.copied().collect();
            open.sort();
            open.dedup();
            match self.node(term) {
                Node::Bound(_) => open.push(term),
                Node::Bind(_, variable, _) => open.retain(|free| free != variable),
                _ => {}
            }
            self.open.push(open);
        }
        term
    }

    /// Notes a term of the wrong sort. Whoever builds terms must ask `take_ill_sorted` before using them.
    pub(super) fn expect(&mut self, term: Term, sort: Sort) {
        self.ill_sorted |= self.sort_of(term) != sort;
    }

    pub(super) fn ill_sorted(&mut self) -> Term {
        self.ill_sorted = true;
        Term::FALSE
    }

    /// Whether a term of the wrong sort was built since the last call.
    pub fn take_ill_sorted(&mut self) -> bool {
        std::mem::take(&mut self.ill_sorted)
    }

    pub fn free_variables(&self, term: Term) -> &[Term] {
        &self.open[term.index()]
    }

    /// `formula`, for all values of its free variables.
    pub fn closure(&mut self, formula: Term) -> Term {
        self.open[formula.index()]
            .clone()
            .into_iter()
            .fold(formula, |body, variable| self.forall(variable, body))
    }

    pub fn mentions(&self, term: Term, variable: Term) -> bool {
        self.open[term.index()].contains(&variable)
    }

    pub fn contains(&self, root: Term, test: impl Fn(&Node) -> bool) -> bool {
        self.subterms([root])
            .into_iter()
            .any(|term| test(self.node(term)))
    }

    /// The unknowns in `roots`.
    pub fn symbols(&self, roots: impl IntoIterator<Item = Term>) -> FxHashSet<Term> {
        let mut all = self.subterms(roots);
        all.retain(|&term| matches!(self.node(term), Node::Symbol(..)));
        all
    }

    pub fn subterms(&self, roots: impl IntoIterator<Item = Term>) -> FxHashSet<Term> {
        let (mut seen, mut waiting) = (FxHashSet::default(), Vec::from_iter(roots));
        while let Some(term) = waiting.pop() {
            if seen.insert(term) {
                waiting.extend(self.children(term));
            }
        }

        seen
    }

    pub fn define(&mut self, name: &str, parameters: Vec<Term>, body: Term) {
        self.definitions.insert(name.into(), (parameters, body));
    }

    /// The body of a defined function, for the arguments that `application` gives it.
    pub fn unfolded(&mut self, application: Term) -> Option<Term> {
        let Node::Apply(Op::Function(name), arguments) = self.node(application).clone() else {
            return None;
        };
        let (parameters, body) = self.definitions.get(&name)?.clone();
        Some(self.substitute(body, &parameters, &arguments))
    }

    /// Replaces all `variables` at once.
    pub fn substitute(&mut self, term: Term, variables: &[Term], values: &[Term]) -> Term {
        let mut done = FxHashMap::default();
        for (&variable, &value) in variables.iter().zip(values) {
            self.expect(value, self.sort_of(variable));
            done.insert(variable, value);
        }
        self.substitute_shared(term, variables, &mut done)
    }

    fn substitute_shared(
        &mut self,
        term: Term,
        variables: &[Term],
        done: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if let Some(&result) = done.get(&term) {
            return result;
        }
        if !variables
            .iter()
            .any(|&variable| self.mentions(term, variable))
        {
            return term;
        }
        let result = match self.node(term).clone() {
            Node::Apply(op, arguments) => {
                let new = arguments
                    .into_iter()
                    .map(|argument| self.substitute_shared(argument, variables, done))
                    .collect();
                self.rebuild(op, new, self.sort_of(term))
            }
            // The copy gets a variable of its own, since a value may mention the original's.
            Node::Bind(binder, bound, body) => {
                let renamed = self.variable(self.sort_of(bound));
                let body = self.substitute(body, &[bound], &[renamed]);
                let body = self.substitute_shared(body, variables, done);
                match binder {
                    Binder::Forall => self.forall(renamed, body),
                    Binder::Lambda => self.lambda(renamed, body),
                }
            }
            _ => term,
        };
        done.insert(term, result);
        result
    }

    /// `term`, where the formulas that `known` starts with have those values. It does not look into binders.
    pub fn simplified(&mut self, term: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&result) = known.get(&term) {
            return result;
        }
        let Node::Apply(op, arguments) = self.node(term).clone() else {
            return term;
        };
        let new = Vec::from_iter(
            arguments
                .iter()
                .map(|&argument| self.simplified(argument, known)),
        );
        let result = if new == arguments {
            term
        } else {
            self.rebuild(op, new, self.sort_of(term))
        };
        known.insert(term, result);
        result
    }

    /// As `simplified`, and also in binders.
    pub fn replaced(&mut self, term: Term, known: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&result) = known.get(&term) {
            return result;
        }
        let result = match self.node(term).clone() {
            Node::Apply(op, arguments) => {
                let new = Vec::from_iter(arguments.iter().map(|&own| self.replaced(own, known)));
                self.rebuild(op, new, self.sort_of(term))
            }
            Node::Bind(Binder::Forall, bound, body) => {
                let (renamed, body) = (
                    self.variable(self.sort_of(bound)),
                    self.replaced(body, known),
                );
                let body = self.substitute(body, &[bound], &[renamed]);
                self.forall(renamed, body)
            }
            _ => term,
        };
        known.insert(term, result);
        result
    }

    /// Whether the search for invariants tries its candidate of this number.
    pub fn switch(&mut self, number: impl std::fmt::Display) -> Term {
        self.function(&format!("is_tried.{number}"), Vec::new(), Sort::BOOL)
    }

    fn rebuild(&mut self, op: Op, arguments: Vec<Term>, sort: Sort) -> Term {
        match (&op, arguments.as_slice()) {
            (Op::Not, &[a]) => self.not(a),
            (Op::And, _) => self.all(arguments),
            (Op::Or, _) => self.any(arguments),
            (Op::Ite, &[condition, a, b]) => self.ite(condition, a, b),
            (Op::Eq, &[a, b]) => self.eq(a, b),
            (Op::Le, &[a, b]) => self.le(a, b),
            (Op::Add, &[a, b]) => self.add(a, b),
            (Op::Sub, &[a, b]) => self.sub(a, b),
            (&Op::Is(variant), &[a]) => self.is(a, variant),
            (&Op::Field(variant, index), &[a]) => self.stored_field(a, variant, index),
            (Op::Inject(name), &[a]) => self.inject(name, a, sort),
            (Op::Project(name), &[a]) => self.project(name, a, sort),
            (Op::Select, &[array, index]) => self.select(array, index),
            (Op::Concat, &[a, b]) => self.concat(a, b),
            _ => self.apply(op, arguments, sort),
        }
    }
}
