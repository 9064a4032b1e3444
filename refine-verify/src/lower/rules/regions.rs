//! The permission to a set of a map's keys, present or not. No two regions own one key.
//!
//! A region and `Entries` of one map cannot both exist, as each is made of the whole share.

use super::shares;
use crate::csl::{Rule, Term};
use crate::lower::library::specs;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Step;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::plan::Variable;

/// The field with the set of its keys. Its value has no entry outside it.
pub(super) const OWNED: usize = 2;

pub fn call_on_regions(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let name = call.name().trim_start_matches("refine::");
    let is_ours = name.starts_with("Region::") || name == "Share::into_region";
    let Some((token, rest)) = call.arguments.split_first().filter(|_| is_ours) else {
        return Ok(None);
    };
    let ((_, instance), region) = (shares::instance_of(m, token)?, m.deref(token)?);
    let (entries, map) = (
        shares::share_value(m, token)?,
        m.types.shape(&region.ty).parts()[0].clone(),
    );
    specs::require_transparent(m, &map)?;
    let sort = m.terms.array_sorts(entries).0;
    if name == "Share::into_region" {
        let all = m.terms.constant_array(sort, Term::TRUE);
        return Ok(Some(m.terms.record(vec![entries, instance, all])));
    }
    let (owned, key) = (m.terms.get(region.term, OWNED), m.terms.variable(sort));
    let is_owned = m.terms.select(owned, key);
    Ok(Some(match (call.path.last(), rest) {
        ("owns", [key]) => m.terms.select(owned, key.term),
        ("take", [condition]) => {
            let (member, answer) = (
                Value::new(&map.args()[0], key),
                Ty::named("refine::Ghost", [Ty::bool()]),
            );
            let is_taken = specs::at_every(m, key, is_owned, member, condition, &answer)?;
            let is_left = m.terms.not(is_taken);
            let [taken, left] = [is_taken, is_left].map(|is_chosen| {
                let is_in = m.terms.and(is_owned, is_chosen);
                m.terms.lambda(key, is_in)
            });
            set_region(m, token, entries, left)?;
            let entries = restricted(m, entries, taken);
            m.terms.record(vec![entries, instance, taken])
        }
        ("join", [other]) => {
            shares::require_one_instance(m, &call.arguments)?;
            let [theirs, their_keys] = [0, OWNED].map(|field| m.terms.get(other.term, field));
            let [mine, theirs, is_theirs] =
                [entries, theirs, their_keys].map(|array| m.terms.select(array, key));
            let (entry, is_in, is_in_both) = (
                m.terms.ite(is_owned, mine, theirs),
                m.terms.or(is_owned, is_theirs),
                m.terms.and(is_owned, is_theirs),
            );
            let overlap = m.terms.exists(key, is_in_both);
            let disjoint = m.terms.not(overlap);
            m.inhale(disjoint)?;
            let [entries, owned] = [entry, is_in].map(|item| m.terms.lambda(key, item));
            set_region(m, token, entries, owned)?;
            m.terms.unit()
        }
        _ => return Ok(None),
    }))
}

fn restricted(m: &mut Machine<'_>, map: Term, owned: Term) -> Term {
    m.terms.tabulate(m.terms.array_sorts(map).0, |terms, key| {
        let [is_owned, entry] = [owned, map].map(|array| terms.select(array, key));
        let none = terms.build(terms.sort_of(entry), 0, Vec::new());
        terms.ite(is_owned, entry, none)
    })
}

fn set_region(m: &mut Machine<'_>, token: &Value, map: Term, owned: Term) -> Lowered<()> {
    let entries = restricted(m, map, owned);
    shares::set_share(m, token, entries)?;
    let field = m.pointer_into(token.term, Step::Field(0, OWNED))?;
    m.store(field, owned)
}

pub(super) fn agrees_in_region(m: &mut Machine<'_>, entries: Term, owned: Term, map: Term) -> Term {
    let actual = restricted(m, map, owned);
    m.terms.for_every(m.terms.array_sorts(map).0, |terms, key| {
        let [own, actual] = [entries, actual].map(|array| terms.select(array, key));
        terms.eq(own, actual)
    })
}

/// A step takes the map from `old` to `new`, with these regions of it.
pub(super) fn write_regions(
    m: &mut Machine<'_>,
    variable: &Variable,
    tokens: &[&Value],
    old: Term,
    new: Term,
) -> Lowered<()> {
    let key = m.terms.variable(m.terms.array_sorts(old).0);
    let [before, after] = [old, new].map(|map| m.terms.select(map, key));

    let mut excuses = vec![m.terms.eq(before, after)];
    for token in tokens {
        let region = m.deref(token)?.term;
        let owned = m.terms.get(region, OWNED);
        excuses.push(m.terms.select(owned, key));
        set_region(m, token, new, owned)?;
    }
    let excused = m.terms.any(excuses);
    let everywhere = m.terms.forall(key, excused);
    let held = "a region that may not own the key".into();
    m.require(
        everywhere,
        Rule::Permission {
            variable: variable.name.clone(),
            held,
        },
    );
    Ok(())
}
