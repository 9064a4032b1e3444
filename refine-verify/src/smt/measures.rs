//! What the members of finite sets say of their sizes, and the values of maps of their sums.
//!
//! These laws are for each pair of sets, so only a question that stays open without them gets them.
//! Where a law says that there is some member, a new unknown stands for it.

use crate::csl::{Binder, Node, Op, Sort, Term, Terms};

/// Only the latest sets and maps are related, as the laws of sets are cubic in their number.
const MOST_RELATED: usize = 5;

#[derive(Default)]
pub struct Measures {
    counted: Vec<Term>,
    summed: Vec<Term>,
    /// Each set that is a range, and its size.
    ranges: Vec<[Term; 2]>,
}

/// Whether a value is a member.
type Members<'a> = &'a dyn Fn(&mut Terms, Term) -> Term;

impl Measures {
    pub fn is_empty(&self) -> bool {
        self.counted.is_empty() && self.summed.is_empty()
    }

    /// `term` has no free variables.
    pub fn note(&mut self, terms: &mut Terms, term: Term) {
        match terms.node(term) {
            Node::Apply(Op::Count, set) => self.counted.push(set[0]),
            Node::Apply(Op::Sum, map) => self.summed.push(map[0]),
            &Node::Bind(Binder::Lambda, member, within) => {
                (self.ranges).extend(size_of_range(terms, member, within).map(|size| [term, size]))
            }
            _ => {}
        }
    }

    pub fn laws(&self, terms: &mut Terms) -> Vec<Term> {
        let mut laws = Laws {
            terms,
            all: Vec::new(),
        };
        for &[range, size] in &self.ranges {
            let count = laws.terms.count(range);
            laws.all.push(laws.terms.eq(count, size));
        }
        let (sets, maps) = (latest(&self.counted), latest(&self.summed));
        for (position, &set) in sets.iter().enumerate() {
            let (size, key) = (laws.terms.count(set), laws.terms.array_sorts(set).0);
            let alike = Vec::from_iter(
                sets.iter()
                    .copied()
                    .filter(|&other| laws.terms.sort_of(other) == laws.terms.sort_of(set)),
            );
            laws.pigeonhole(key, size, &|terms, member| terms.select(set, member));
            for &other in sets[..position]
                .iter()
                .filter(|other| alike.contains(other))
            {
                laws.of_two_sets([set, other], &alike);
            }
        }
        for (position, &map) in maps.iter().enumerate() {
            laws.of_a_map(map);
            for &other in &maps[..position] {
                if laws.terms.sort_of(other) == laws.terms.sort_of(map) {
                    laws.of_two_maps([map, other]);
                    laws.of_two_maps([other, map]);
                }
            }
        }
        laws.all
    }
}

fn latest(all: &[Term]) -> &[Term] {
    &all[all.len().saturating_sub(MOST_RELATED)..]
}

fn size_of_range(terms: &mut Terms, member: Term, within: Term) -> Option<Term> {
    let &[above, below] = terms.arguments(within, &Op::And)? else {
        return None;
    };
    let bound = |reached: Term| match *terms.arguments(reached, &Op::Le)? {
        [bound, own] if own == member && terms.is_closed(bound) => Some(bound),
        _ => None,
    };
    let (start, end) = (bound(above)?, bound(terms.arguments(below, &Op::Not)?[0])?);
    let (size, zero) = (terms.sub(end, start), terms.int(0));
    Some(terms.max(size, zero))
}

/// What an entry of a map adds to its sum.
pub fn amount(terms: &mut Terms, entry: Term) -> Term {
    let (is_some, value, zero) = (terms.is_some(entry), terms.unwrapped(entry), terms.int(0));
    terms.ite(is_some, value, zero)
}

fn amount_at(terms: &mut Terms, map: Term, key: Term) -> Term {
    let entry = terms.select(map, key);
    amount(terms, entry)
}

pub fn sum_of(terms: &mut Terms, map: Term) -> Term {
    terms.apply(Op::Sum, vec![map], Sort::INT)
}

type Connective = fn(&mut Terms, Term, Term) -> Term;

fn but_not(terms: &mut Terms, holds: Term, fails: Term) -> Term {
    terms.ite(fails, Term::FALSE, holds)
}

struct Laws<'a> {
    terms: &'a mut Terms,
    all: Vec<Term>,
}

impl Laws<'_> {
    /// If `smaller < larger`, there is such a key.
    fn some_if_less(&mut self, [smaller, larger]: [Term; 2], key: Sort, is_such: Members<'_>) {
        let witness = self.terms.symbol("witness", key);
        let (is_less, is_such) = (self.terms.lt(smaller, larger), is_such(self.terms, witness));
        self.all.push(self.terms.implies(is_less, is_such));
    }

    /// There are `size` members: none if that is zero, and else some.
    fn has_size(&mut self, key: Sort, size: Term, members: Members<'_>) {
        let zero = self.terms.int(0);
        self.some_if_less([zero, size], key, members);
        let (is_natural, is_positive) = (self.terms.is_natural(size), self.terms.lt(zero, size));
        let counts_each = self.terms.for_every(key, |terms, member| {
            let is_member = members(terms, member);
            terms.implies(is_member, is_positive)
        });
        self.all.extend([is_natural, counts_each]);
    }

    /// Among `size` numbers, two are at least `size - 1` apart.
    fn pigeonhole(&mut self, key: Sort, size: Term, members: Members<'_>) {
        if key != Sort::INT {
            return;
        }
        let (least, zero) = (self.terms.symbol("least", key), self.terms.int(0));
        self.some_if_less([zero, size], key, &|terms, most| {
            let past = terms.add(least, size);
            let last = terms.plus(past, -1);
            let parts = [
                members(terms, least),
                members(terms, most),
                terms.le(last, most),
            ];
            terms.all(parts)
        });
    }

    fn of_two_sets(&mut self, [one, other]: [Term; 2], alike: &[Term]) {
        let key = self.terms.array_sorts(one).0;
        let common = self.terms.symbol("common", Sort::INT);
        let [only_one, only_other] = [one, other].map(|set| {
            let whole = self.terms.count(set);
            self.terms.sub(whole, common)
        });
        let whole = self.terms.count(one);
        let either = self.terms.add(whole, only_other);
        let parts: [(Term, Connective); 4] = [
            (common, Terms::and),
            (only_one, but_not),
            (only_other, |terms, in_one, in_other| {
                but_not(terms, in_other, in_one)
            }),
            (either, Terms::or),
        ];
        for (size, combine) in parts {
            let members = |terms: &mut Terms, member| {
                let [in_one, in_other] = [one, other].map(|set| terms.select(set, member));
                combine(terms, in_one, in_other)
            };
            if size == either {
                self.pigeonhole(key, size, &members);
            } else {
                self.has_size(key, size, &members);
            }
            for &third in alike.iter().filter(|&&set| set != one && set != other) {
                let (own_size, own) = (self.terms.count(third), |terms: &mut Terms, member| {
                    terms.select(third, member)
                });
                self.has_more(key, (size, &members), (own_size, &own));
                self.has_more(key, (own_size, &own), (size, &members));
            }
        }
    }

    /// A set that is larger than another has a member that the other lacks.
    fn has_more(&mut self, key: Sort, larger: (Term, Members<'_>), smaller: (Term, Members<'_>)) {
        self.some_if_less([smaller.0, larger.0], key, &|terms, member| {
            let [is_own, is_left_out] = [larger.1(terms, member), smaller.1(terms, member)];
            but_not(terms, is_own, is_left_out)
        });
    }

    fn of_a_map(&mut self, map: Term) {
        let (key, zero) = (self.terms.array_sorts(map).0, self.terms.int(0));
        let whole = sum_of(self.terms, map);
        self.some_if_less([zero, whole], key, &|terms, key| {
            let amount = amount_at(terms, map, key);
            terms.lt(zero, amount)
        });
        // Unless one is negative, no value is more than the sum.
        let negative = self.terms.symbol("negative", key);
        let least = amount_at(self.terms, map, negative);
        let (has_negative, is_natural) = (self.terms.lt(least, zero), self.terms.is_natural(whole));
        let bounds_each = self.terms.for_every(key, |terms, key| {
            let amount = amount_at(terms, map, key);
            terms.le(amount, whole)
        });
        let bounds = self.terms.and(is_natural, bounds_each);
        self.all.push(self.terms.or(has_negative, bounds));
    }

    fn of_two_maps(&mut self, maps: [Term; 2]) {
        let (key, sums) = (
            self.terms.array_sorts(maps[0]).0,
            maps.map(|map| sum_of(self.terms, map)),
        );
        self.some_if_less(sums, key, &|terms, key| {
            let [smaller, larger] = maps.map(|map| amount_at(terms, map, key));
            terms.lt(smaller, larger)
        });
    }
}
