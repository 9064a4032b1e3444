//! The theory of sequences.
//!
//! A sequence is no datatype to the solver: two that differ only past their ends are the same. So equality of
//! any value is the solver's own, and only a proof that two sequences are equal has to look at their items.

use crate::csl::{Node, Op, Sort, SortKind, Term, Terms};
use num_traits::ToPrimitive;

/// The function that `Form::Items` applies.
pub const ARRAY: &str = "seq.items";

/// Up to this length, a sequence is described with no quantifier.
const LONGEST_SPELT_OUT: u8 = 4;

/// How the solver sees a term. Arrays are kept from it where they can be, since it tries to tell all of them apart.
pub enum Form {
    /// A sequence that is known by its `contents` alone.
    Built,
    /// A function of this sequence and this index.
    Item([Term; 2]),
    /// The array of this sequence.
    Items(Term),
    Other,
}

pub fn form(terms: &Terms, term: Term) -> Form {
    let owner = |array: Term| {
        terms
            .arguments(array, &Op::Field(0, 1))
            .map(|parts| parts[0])
            .filter(|&seq| terms.is_seq(terms.sort_of(seq)))
    };
    match terms.node(term) {
        Node::Apply(Op::Build(_), _) if terms.is_seq(terms.sort_of(term)) => Form::Built,
        Node::Apply(Op::Select, parts) if let Some(seq) = owner(parts[0]) => {
            Form::Item([seq, parts[1]])
        }
        _ => owner(term).map_or(Form::Other, Form::Items),
    }
}

/// That the array of a sequence has its items.
pub fn as_array(terms: &mut Terms, items: Term) -> Term {
    let (sort, seq) = (terms.sort_of(items), terms.children(items)[0]);
    let array = terms.function(ARRAY, vec![seq], sort);
    let same = terms.for_every(Sort::INT, |terms, index| {
        let [own, item] = [array, items].map(|array| terms.select(array, index));
        terms.eq(own, item)
    });
    terms.closure(same)
}

/// What the sequence `built` has, from the length and the array that it is made of.
pub fn contents(terms: &mut Terms, built: Term) -> Term {
    let (len, items) = (terms.len(built), terms.get(built, 1));
    // Not through `Terms::field`, which would give those two back.
    let [own_len, own_items] = [(0, len), (1, items)]
        .map(|(field, part)| terms.apply(Op::Field(0, field), vec![built], terms.sort_of(part)));
    let same_items = for_each_index(terms, len, |terms, index| {
        let [own, given] = [own_items, items].map(|array| terms.select(array, index));
        terms.eq(own, given)
    });
    let same_len = terms.eq(own_len, len);
    let both = terms.and(same_len, same_items);
    terms.closure(both)
}

/// In `contents`, the item of the built sequence. Matching the other side too would make new terms without end.
pub fn trigger(terms: &Terms, index: Term, body: Term) -> Option<Term> {
    let sides = terms
        .children(body)
        .iter()
        .flat_map(|&part| terms.arguments(part, &Op::Eq).unwrap_or_default());
    sides.copied().find(|&side| matches!(form(terms, side), Form::Item([seq, at]) if at == index && matches!(form(terms, seq), Form::Built)))
}

fn for_each_index(
    terms: &mut Terms,
    len: Term,
    mut holds: impl FnMut(&mut Terms, Term) -> Term,
) -> Term {
    if let Some(count) = terms
        .as_int(len)
        .and_then(ToPrimitive::to_u8)
        .filter(|&count| count <= LONGEST_SPELT_OUT)
    {
        let each = Vec::from_iter((0..count).map(|index| {
            let index = terms.int(index);
            holds(terms, index)
        }));
        return terms.all(each);
    }
    terms.for_every(Sort::INT, |terms, index| {
        let (is_within, holds) = (terms.is_index(index, len), holds(terms, index));
        terms.implies(is_within, holds)
    })
}

pub fn holds_sequence(terms: &Terms, sort: Sort) -> bool {
    match terms.sort_kind(sort) {
        SortKind::Seq(_) => true,
        SortKind::Array(_, item) => holds_sequence(terms, *item),
        SortKind::Data(variants) => variants
            .iter()
            .flatten()
            .any(|&field| holds_sequence(terms, field)),
        _ => false,
    }
}

/// The two sides, if `term` compares values that hold a sequence.
pub fn compared(terms: &Terms, term: Term) -> Option<[Term; 2]> {
    match terms.node(term) {
        Node::Apply(Op::Eq, sides) if holds_sequence(terms, terms.sort_of(sides[0])) => {
            Some([sides[0], sides[1]])
        }
        _ => None,
    }
}

/// That `equation` holds if its sides agree part by part.
pub fn extensionality(terms: &mut Terms, equation: Term, [left, right]: [Term; 2]) -> Term {
    let agree = agree(terms, left, right);
    let axiom = terms.implies(agree, equation);
    terms.closure(axiom)
}

fn agree(terms: &mut Terms, left: Term, right: Term) -> Term {
    let sort = terms.sort_of(left);
    match terms.sort_kind(sort).clone() {
        _ if left == right || !holds_sequence(terms, sort) => terms.eq(left, right),
        SortKind::Seq(_) => {
            let [len, other_len] = [left, right].map(|side| terms.len(side));
            let plainer = if terms.as_int(len).is_some() {
                len
            } else {
                other_len
            };
            let same_items = for_each_index(terms, plainer, |terms, index| {
                let [a, b] = [left, right].map(|side| terms.item(side, index));
                agree(terms, a, b)
            });
            let same_len = terms.eq(len, other_len);
            terms.and(same_len, same_items)
        }
        SortKind::Array(index, _) => terms.for_every(index, |terms, index| {
            let [a, b] = [left, right].map(|side| terms.select(side, index));
            agree(terms, a, b)
        }),
        SortKind::Data(variants) => {
            let mut ways = Vec::new();
            for (variant, fields) in variants.iter().enumerate() {
                let mut same = Vec::from([left, right].map(|side| terms.is(side, variant)));
                if !same.contains(&Term::FALSE) {
                    for (index, &field) in fields.iter().enumerate() {
                        let [a, b] =
                            [left, right].map(|side| terms.stored_field(side, variant, index));
                        same.push(if field == Sort::ITSELF {
                            terms.eq(a, b)
                        } else {
                            agree(terms, a, b)
                        });
                    }
                }
                ways.push(terms.all(same));
            }
            terms.any(ways)
        }
        _ => terms.eq(left, right),
    }
}
