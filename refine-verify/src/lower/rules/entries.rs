//! The permission to some keys of a map. A token's value is the map of its entries, and no two tokens
//! have a key in common. The keys that the map lacks belong to the ghost lock.

use super::shares;
use crate::csl::{Op, Rule, Term, Terms};
use crate::lower::library::{math, specs};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::{Lowered, Value};

use crate::plan::Variable;

fn has_key(terms: &mut Terms, map: Term, key: Term) -> Term {
    let entry = terms.select(map, key);
    terms.is_some(entry)
}

pub(super) fn call_on_entries(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let name = call.name().trim_start_matches("refine::");
    let Some((token, rest)) = call
        .arguments
        .split_first()
        .filter(|_| name.starts_with("Entries::") || name == "Share::into_entries")
    else {
        return Ok(None);
    };
    let (_, instance) = shares::instance_of(m, token)?;
    let own = shares::share_value(m, token)?;
    let ty = m.deref(token)?.ty;
    let map = m.types.shape(&ty).parts()[0].clone();
    specs::require_transparent(m, &map)?;
    let (keys, empty) = (
        m.terms.array_sorts(own).0,
        math::empty_collection(m, &map).unwrap_or(own),
    );
    let entries = match (call.path.last(), rest) {
        ("into_entries", []) => own,
        ("none", []) => empty,
        ("take", [key]) => {
            let key = specs::view(m, key)?;
            let (entry, absent) = (m.terms.select(own, key), m.terms.select(empty, key));
            let is_here = m.terms.is_some(entry);
            m.require(
                is_here,
                Rule::Missing {
                    what: "these entries may not have the key that is taken",
                },
            );
            let left = m.terms.store(own, key, absent);
            shares::set_share(m, token, left)?;
            m.terms.store(empty, key, entry)
        }
        ("join", [other]) => {
            shares::require_one_instance(m, &call.arguments)?;
            let other = shares::share_value(m, other)?;
            inhale_disjoint(m, own, other)?;
            let both = m.terms.tabulate(keys, |terms, key| {
                let (is_own, [mine, theirs]) = (
                    has_key(terms, own, key),
                    [own, other].map(|map| terms.select(map, key)),
                );
                terms.ite(is_own, mine, theirs)
            });
            shares::set_share(m, token, both)?;
            return Ok(Some(m.terms.unit()));
        }
        _ => return Ok(None),
    };
    Ok(Some(m.terms.record(vec![entries, instance])))
}

fn inhale_disjoint(m: &mut Machine<'_>, one: Term, other: Term) -> Lowered<()> {
    let disjoint = m.terms.for_every(m.terms.array_sorts(one).0, |terms, key| {
        let (in_one, in_other) = (has_key(terms, one, key), has_key(terms, other, key));
        let in_both = terms.and(in_one, in_other);
        terms.not(in_both)
    });
    m.inhale(disjoint)
}

pub(super) fn is_submap(m: &mut Machine<'_>, part: Term, whole: Term) -> Term {
    m.terms
        .for_every(m.terms.array_sorts(part).0, |terms, key| {
            let (is_owned, [own, actual]) = (
                has_key(terms, part, key),
                [part, whole].map(|map| terms.select(map, key)),
            );
            let agrees = terms.eq(own, actual);
            terms.implies(is_owned, agrees)
        })
}

/// A step takes the map from `old` to `new`, with these tokens of it.
pub(super) fn write_entries(
    m: &mut Machine<'_>,
    variable: &Variable,
    tokens: &[&Value],
    old: Term,
    new: Term,
) -> Lowered<()> {
    let owned: Vec<Term> = tokens
        .iter()
        .map(|token| shares::share_value(m, token))
        .collect::<Lowered<_>>()?;
    for (position, &one) in owned.iter().enumerate() {
        owned[..position]
            .iter()
            .try_for_each(|&other| inhale_disjoint(m, one, other))?;
    }
    let keys = m.terms.array_sorts(old).0;
    let key = m.terms.variable(keys);
    let [before, after] = [old, new].map(|map| m.terms.select(map, key));
    let unchanged = m.terms.eq(before, after);
    let (was_present, mut excuses) = (m.terms.is_some(before), vec![unchanged]);
    excuses.extend(owned.iter().map(|&own| has_key(&mut m.terms, own, key)));
    let excused = m.terms.any(excuses);
    let allowed = m.terms.implies(was_present, excused);
    let everywhere = m.terms.forall(key, allowed);
    m.require(
        everywhere,
        Rule::Permission {
            variable: variable.name.clone(),
            held: "entries that lack the key".into(),
        },
    );

    for (position, (token, own)) in tokens.iter().zip(owned).enumerate() {
        let entry = |terms: &mut Terms, key| {
            let was_present = has_key(terms, old, key);
            let is_added = terms.ite(was_present, Term::FALSE, Term::from_bool(position == 0));
            let is_owned = has_key(terms, own, key);
            let follows = terms.or(is_owned, is_added);
            let [after, absent] = [new, own].map(|map| terms.select(map, key));
            terms.ite(follows, after, absent)
        };
        // The solver can count and sum the entries of a chain of stores.
        let updated = match written_keys(&m.terms, old, new) {
            Some(written) => written.into_iter().fold(own, |map, key| {
                let entry = entry(&mut m.terms, key);
                m.terms.store(map, key, entry)
            }),
            None => m.terms.tabulate(keys, entry),
        };
        shares::set_share(m, token, updated)?;
    }
    Ok(())
}

/// `None` unless `new` is `old` with some stores.
fn written_keys(terms: &Terms, old: Term, mut new: Term) -> Option<Vec<Term>> {
    let mut keys = Vec::new();
    while new != old {
        let parts = terms.arguments(new, &Op::Store)?;
        keys.push(parts[1]);
        new = parts[0];
    }
    Some(keys)
}
