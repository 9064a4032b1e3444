//! Gives the solver only the facts of the paths that can lead to a question.
//!
//! Those of another branch say nothing there, but the solver would still pay for their terms.

use super::established::Established;
use crate::csl::{Node, Op, Term, Terms};
use crate::smt::Session;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// So many needless terms cost less than starting over.
const BEARABLE: usize = 600;

/// With so many terms, a question that is not easy is asked for each branch apart.
const HEAVY: usize = 2000;

#[derive(Default)]
pub struct Facts {
    all: Vec<Fact>,
    pub established: Established,
    seen: FxHashSet<Term>,
    /// Whether the session has facts that hold on one path only.
    is_narrowed: bool,
}

struct Fact {
    path: Term,
    holds: Term,
    /// How many terms no earlier fact has.
    weight: usize,
    is_given: bool,
}

/// Paths share their prefixes, so `known` keeps this linear.
fn is_compatible(
    terms: &Terms,
    path: Term,
    excluded: &FxHashSet<Term>,
    known: &mut FxHashMap<Term, bool>,
) -> bool {
    if let Some(&answer) = known.get(&path) {
        return answer;
    }
    let mut fits = |&part: &Term| is_compatible(terms, part, excluded, known);
    let answer = !excluded.contains(&path)
        && match terms.node(path) {
            Node::Apply(Op::And, parts) => parts.iter().all(fits),
            Node::Apply(Op::Or, parts) => parts.iter().any(&mut fits),
            _ => true,
        };
    known.insert(path, answer);
    answer
}

impl Facts {
    pub fn add(&mut self, terms: &mut Terms, path: Term, fact: Term) {
        let path = terms.shared(path);
        let holds = self.established.simplified(terms, path, fact);
        self.established.add(terms, path, holds);
        let (before, mut waiting) = (self.seen.len(), vec![holds]);
        while let Some(term) = waiting.pop() {
            if self.seen.insert(term) {
                waiting.extend(terms.children(term));
            }
        }
        self.all.push(Fact {
            path,
            holds,
            weight: self.seen.len() - before,
            is_given: false,
        });
    }

    /// For each fact, whether it may say something on `path`.
    fn needed(&self, terms: &mut Terms, path: Term) -> Vec<bool> {
        let excluded: FxHashSet<Term> = terms
            .conjuncts(path)
            .into_iter()
            .map(|part| terms.not(part))
            .collect();
        let mut known = FxHashMap::default();
        self.all
            .iter()
            .map(|fact| is_compatible(terms, fact.path, &excluded, &mut known))
            .collect()
    }

    /// The condition of the branch that divides the facts on `path` most evenly, if they are many.
    pub fn fork(&self, terms: &mut Terms, path: Term) -> Option<Term> {
        if self.seen.len() < HEAVY {
            return None;
        }
        let (mut whole, mut of_paths) = (0, BTreeMap::<Term, usize>::new());
        for (fact, _) in self
            .all
            .iter()
            .zip(self.needed(terms, path))
            .filter(|&(_, is_needed)| is_needed)
        {
            whole += fact.weight;
            *of_paths.entry(fact.path).or_default() += fact.weight;
        }
        let mut of_conditions = BTreeMap::<Term, usize>::new();
        for (path, weight) in of_paths {
            for condition in terms.conjuncts(path) {
                *of_conditions.entry(condition).or_default() += weight;
            }
        }
        let lighter_sides = of_conditions.iter().filter_map(|(&opposite, &weight)| {
            let condition = terms.arguments(opposite, &Op::Not)?[0];
            Some((weight.min(*of_conditions.get(&condition)?), condition))
        });
        let (lighter, condition) = lighter_sides.max()?;
        ((whole >= HEAVY || self.is_narrowed && whole >= BEARABLE) && lighter >= whole / 12)
            .then_some(condition)
    }

    /// Starts over with the facts as they are on `path`, and returns what `formula` is there.
    pub fn narrow(&mut self, session: &mut Session<'_>, path: Term, formula: Term) -> Term {
        session.restart();
        self.is_narrowed = true;
        let mut known = session.terms.as_known(path);
        for (fact, is_needed) in self.all.iter().zip(self.needed(session.terms, path)) {
            if is_needed {
                let on_path = session.terms.implies(fact.path, fact.holds);
                let here = session.terms.simplified(on_path, &mut known);
                session.assume(here);
            }
        }
        session.terms.simplified(formula, &mut known)
    }

    /// Makes the session ready for a question on `path`.
    pub fn give(&mut self, session: &mut Session<'_>, path: Term) {
        let needed = self.needed(session.terms, path);
        let weight = |is_counted: fn(&Fact, bool) -> bool| -> usize {
            self.all
                .iter()
                .zip(&needed)
                .filter(|&(fact, &is_needed)| is_counted(fact, is_needed))
                .map(|(fact, _)| fact.weight)
                .sum()
        };
        if std::mem::take(&mut self.is_narrowed)
            || weight(|fact, is_needed| fact.is_given && !is_needed)
                > BEARABLE.max(weight(|_, is_needed| is_needed) / 2)
        {
            session.restart();
            self.all.iter_mut().for_each(|fact| fact.is_given = false);
        }
        for (fact, is_needed) in self.all.iter_mut().zip(needed) {
            if is_needed && !std::mem::replace(&mut fact.is_given, true) {
                let on_path = session.terms.implies(fact.path, fact.holds);
                session.assume(on_path);
            }
        }
    }
}
