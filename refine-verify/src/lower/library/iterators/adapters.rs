//! The calls that make a listed iterator: from a collection, or from another iterator.

use super::{Listing, slice_of};
use crate::catalog::Builtin;
use crate::catalog::intrinsic::Iterate;
use crate::csl::{Op, Panic, Sort, Term};
use crate::lower::library::maps;
use crate::lower::machine::exec::{CallSite, Conjunct, deferred};
use crate::lower::machine::memory::Owner;
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::rules::order;
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::Ty;

/// What a closure is given at each `index` that is `within` a domain.
pub(super) struct Each {
    pub(super) index: Term,
    pub(super) within: Term,
    pub(super) argument: Value,
    pub(super) lent: Option<Value>,
}

pub(super) fn call_adapter(
    m: &mut Machine<'_>,
    method: Iterate,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let Some((source, rest)) = call.arguments.split_first() else {
        return Ok(None);
    };
    let item = m.types.shape(&call.result).parts()[super::ITEMS]
        .args()
        .first()
        .cloned()
        .unwrap_or_else(Ty::unit);
    let drains_all = method == Iterate::Drain
        && matches!(rest, [range] if m.catalog.builtin(&range.ty) == Some(Builtin::RangeFull));
    let listing = match method {
        _ if drains_all && !m.types.has_pointers(&item) => {
            let (all, sort) = (m.load(source)?, m.sort(&item));
            let none = m.terms.seq_of(sort, &[]);
            m.store(source.term, none)?;
            super::listing(m, &all)?
        }
        _ if m.types.has_pointers(&item) || m.types.has_pointers(&source.ty) => None,
        Iterate::Iter | Iterate::IntoIter | Iterate::Keys | Iterate::Values => {
            match *m.types.shape(source.ty.referent()) {
                Shape::Map(..) | Shape::Set(_) if m.in_program() => {
                    Some(in_some_order(m, source, method, &item)?)
                }
                _ => super::listing(m, source)?,
            }
        }
        _ => match super::listing(m, source)? {
            Some(inner) => {
                let overflows = match (method, rest) {
                    (Iterate::Skip, [count]) => jumps_too_far(m, source, count.term)?,
                    // Short strides multiply when they are nested.
                    (Iterate::StepBy, _) => {
                        let whole = m.terms.len(inner.seq);
                        jumps_too_far(m, source, whole)?
                    }
                    _ => Term::FALSE,
                };
                // The panic would come later, when an item is asked for.
                if overflows != Term::FALSE && m.allows_panics() {
                    return Ok(None);
                }
                m.panic_if(overflows, Panic::Overflow);
                adapted(m, method, &inner, rest, &item)?
            }
            None => None,
        },
    };
    let Some(listing) = listing else {
        return Ok(None);
    };
    let most = rest.first().filter(|_| method == Iterate::Take);
    let mut overflows = counts_too_far(m, source, most.map(|count| count.term))?;
    if let (Iterate::Chain, [other]) = (method, rest) {
        let later = counts_too_far(m, other, None)?;
        overflows = m.terms.or(overflows, later);
    }
    Ok(Some(super::listed_term(m, &listing, overflows)))
}

/// The counter of `enumerate` takes centuries to overflow by short steps, but not by a long jump.
pub(super) fn jumps_too_far(
    m: &mut Machine<'_>,
    iterator: &Value,
    distance: Term,
) -> Lowered<Term> {
    const SHORT: usize = 256;
    let (short, has_too_many) = (m.terms.int(SHORT), counts_too_far(m, iterator, None)?);
    let is_long = m.terms.lt(short, distance);
    Ok(m.terms.and(is_long, has_too_many))
}

/// Whether an `enumerate` within `iterator` overflows before its end, or within the `most` items that are taken.
pub(super) fn counts_too_far(
    m: &mut Machine<'_>,
    iterator: &Value,
    most: Option<Term>,
) -> Lowered<Term> {
    let Value { ty, term } = iterator;
    if !ty.mentions(|part| m.catalog.builtin(part) == Some(Builtin::Enumerate)) {
        return Ok(Term::FALSE);
    }
    if m.types.role(ty) == Some(Role::Listed) {
        let hidden = m.terms.get(*term, super::HIDDEN);
        return Ok(noted_overflow(m, hidden));
    }
    let builtin = m.catalog.builtin(ty);
    if !matches!(builtin, Some(Builtin::Enumerate | Builtin::Zip)) || !super::steps_in_place(m, ty)
    {
        return Ok(Term::FALSE);
    }
    let mut cases = Vec::new();
    for (index, inner) in ty.args().iter().enumerate() {
        let inner = Value::new(inner, m.terms.get(*term, index));
        cases.push(counts_too_far(m, &inner, most)?);
    }
    if builtin == Some(Builtin::Enumerate)
        && (super::has_range(m, ty) || has_empty_items(m, ty))
        && let Some(listing) = super::listing(m, iterator)?
    {
        let (count, len) = (m.terms.get(*term, 1), m.terms.len(listing.seq));
        let len = most.map_or(len, |most| m.terms.min(len, most));
        let last = m.terms.add(count, len);
        let fits = m.fits(last, crate::mir::IntTy::usize(m.krate.pointer_bits));
        cases.push(m.terms.not(fits));
    }
    Ok(m.terms.any(cases))
}

fn noted_overflow(m: &mut Machine<'_>, hidden: Term) -> Term {
    if let Some([condition, then, otherwise]) = m.terms.as_ite(hidden) {
        let [then, otherwise] = [then, otherwise].map(|side| noted_overflow(m, side));
        return m.terms.ite(condition, then, otherwise);
    }
    match m
        .terms
        .arguments(hidden, &Op::Function(super::HIDDEN_NAME.into()))
    {
        Some(&[overflows]) => overflows,
        _ => Term::TRUE,
    }
}

/// Memory does not limit the number of items that have no size.
fn has_empty_items(m: &mut Machine<'_>, iterator: &Ty) -> bool {
    match (m.catalog.builtin(iterator), iterator.args()) {
        (Some(Builtin::SliceIter | Builtin::Items), [item, ..]) => !m.types.takes_memory(item),
        (_, parts) => parts.iter().any(|part| has_empty_items(m, part)),
    }
}

fn adapted(
    m: &mut Machine<'_>,
    method: Iterate,
    inner: &Listing,
    arguments: &[Value],
    item: &Ty,
) -> Lowered<Option<Listing>> {
    let (len, has_effects) = (m.terms.len(inner.seq), inner.has_effects);
    // Some of these drop items, at times that the listing does not show.
    if m.types.has_resources(&inner.item)
        && !matches!(method, Iterate::Rev | Iterate::Chain | Iterate::Map)
    {
        return Ok(None);
    }
    Ok(Some(match (method, arguments) {
        (Iterate::Copied, []) => Listing {
            item: item.clone(),
            ..inner.clone()
        },
        (Iterate::Cloned, []) if m.types.clones_structurally(item) => Listing {
            item: item.clone(),
            ..inner.clone()
        },
        (Iterate::Rev, []) => super::reversed(m, inner),
        (Iterate::Take, [count]) => {
            let len = m.terms.min(len, count.term);
            Listing {
                seq: m.terms.with_len(inner.seq, len),
                ..inner.clone()
            }
        }
        (Iterate::Skip, [count]) => {
            let start = m.terms.min(len, count.term);
            Listing {
                seq: m.terms.seq_slice(inner.seq, start, len),
                ..inner.clone()
            }
        }
        (Iterate::StepBy, [step]) => {
            let (is_zero, more) = (m.terms.is_zero(step.term), m.terms.plus(step.term, -1));
            m.panic_if(is_zero, Panic::InLibrary("step_by".into()));
            let padded = m.terms.add(len, more);
            let len = m.terms.div_euclid(padded, step.term);
            super::tabulated(m, item, len, has_effects, |m, index| {
                let index = m.terms.mul(index, step.term);
                m.terms.item(inner.seq, index)
            })
        }
        (Iterate::Chain, [other]) => {
            let Some(other) =
                super::listing(m, other)?.filter(|other| other.has_effects == has_effects)
            else {
                return Ok(None);
            };
            Listing {
                seq: m.terms.seq_concat(inner.seq, other.seq),
                ..inner.clone()
            }
        }
        (Iterate::Map, [function]) => return mapped(m, inner, function, item),
        (Iterate::FilterMap, [function]) if m.in_program() => {
            return filter_mapped(m, inner, function, item);
        }
        (Iterate::Filter, [test]) if m.in_program() => {
            let Some(passes) = at_each_item(m, inner, &inner.item.shared(), test, &Ty::bool())?
            else {
                return Ok(None);
            };
            filtered(m, inner, passes)?
        }
        _ => return Ok(None),
    }))
}

fn mapped(
    m: &mut Machine<'_>,
    inner: &Listing,
    function: &Value,
    item: &Ty,
) -> Lowered<Option<Listing>> {
    let len = m.terms.len(inner.seq);
    if let Some(items) = at_each_item(m, inner, &inner.item, function, item)? {
        return Ok(Some(Listing {
            item: item.clone(),
            seq: m.terms.seq(len, items),
            has_effects: false,
        }));
    }
    unknown_results(m, inner, function, item, len)
}

fn filter_mapped(
    m: &mut Machine<'_>,
    inner: &Listing,
    function: &Value,
    item: &Ty,
) -> Lowered<Option<Listing>> {
    let len = m.terms.len(inner.seq);
    let Some(options) = at_each_item(m, inner, &inner.item, function, &item.option())? else {
        if !super::is_verified(m, function) {
            return Ok(None);
        }
        let kept = m.symbol("kept", Sort::INT)?;
        let facts = [m.terms.is_natural(kept), m.terms.le(kept, len)];
        let facts = m.terms.all(facts);
        m.inhale(facts)?;
        return unknown_results(m, inner, function, item, kept);
    };
    let passes = m.terms.tabulate(Sort::INT, |terms, index| {
        let option = terms.select(options, index);
        terms.is_some(option)
    });
    let contents = super::tabulated(m, item, len, false, |m, index| {
        let option = m.terms.select(options, index);
        m.terms.unwrapped(option)
    });
    filtered(m, &contents, passes).map(Some)
}

/// `len` items, which a closure that has effects makes of those of `inner`.
fn unknown_results(
    m: &mut Machine<'_>,
    inner: &Listing,
    function: &Value,
    item: &Ty,
    len: Term,
) -> Lowered<Option<Listing>> {
    if m.types.has_resources(&function.ty)
        || m.types.has_resources(&inner.item)
        || !run_for_any_item(m, inner, function)?
    {
        return Ok(None);
    }
    let results = m.arbitrary(&slice_of(item), "mapped", Owner::Unknown)?.term;
    let own_len = m.terms.len(results);
    let same = m.terms.eq(own_len, len);
    m.inhale(same)?;
    Ok(Some(Listing {
        item: item.clone(),
        seq: m.terms.with_len(results, len),
        has_effects: true,
    }))
}

/// Proves a closure that has effects, for each of the items. Whether that was possible.
pub(super) fn run_for_any_item(
    m: &mut Machine<'_>,
    listing: &Listing,
    function: &Value,
) -> Lowered<bool> {
    if m.in_ghost_code() || listing.has_effects || m.types.has_pointers(&function.ty) {
        return Ok(false);
    }
    let (index, len) = (m.symbol("index", Sort::INT)?, m.terms.len(listing.seq));
    let (within, item) = (
        m.terms.is_index(index, len),
        Value::new(&listing.item, m.terms.item(listing.seq, index)),
    );
    m.exhale_valid(function, Term::TRUE, &crate::csl::Boundary::Stored)?;
    order::note_listed(m, &Value::new(&slice_of(&listing.item), listing.seq), index);
    Ok(deferred::prove_closure(
        m,
        function,
        within,
        Some(vec![item]),
    ))
}

/// The array of a function's values at the items, if it only computes. It must not panic at any of them.
pub(super) fn at_each_item(
    m: &mut Machine<'_>,
    listing: &Listing,
    argument: &Ty,
    function: &Value,
    result: &Ty,
) -> Lowered<Option<Term>> {
    if listing.has_effects || m.types.has_resources(&listing.item) {
        return Ok(None);
    }
    let (index, len) = (m.terms.variable(Sort::INT), m.terms.len(listing.seq));
    let each = Each {
        index,
        within: m.terms.is_index(index, len),
        argument: Value::new(argument, m.terms.item(listing.seq, index)),
        lent: None,
    };
    Ok(at_each(m, each, function, result))
}

/// The same for any domain.
pub(super) fn at_each(
    m: &mut Machine<'_>,
    each: Each,
    function: &Value,
    result: &Ty,
) -> Option<Term> {
    let compute = |m: &mut Machine<'_>| m.computed(function, each.argument, each.lent, result);
    let value = over_domain(m, each.index, each.within, function, compute)?;
    Some(m.terms.lambda(each.index, value))
}

/// What `compute` makes of `function` at the variable `index`. It must not panic `within` the domain.
pub(super) fn over_domain(
    m: &mut Machine<'_>,
    index: Term,
    within: Term,
    function: &Value,
    compute: impl FnOnce(&mut Machine<'_>) -> Lowered<(Term, Vec<Conjunct>)>,
) -> Option<Term> {
    if m.types.has_resources(&function.ty) || m.types.has_pointers(&function.ty) {
        return None;
    }
    let (value, conditions) = m.attempt(Otherwise::OverApproximate, compute)?;
    let succeeds = m
        .terms
        .all(conditions.iter().map(|condition| condition.holds));
    let succeeds = m.terms.implies(within, succeeds);
    let always = m.terms.forall(index, succeeds);
    // The panic would come later, when the item is worked out.
    if always != Term::TRUE && m.allows_panics() {
        return None;
    }
    let fails = m.terms.not(always);
    m.panic_if(fails, Panic::InClosure);
    Some(value)
}

pub(super) fn filtered(m: &mut Machine<'_>, inner: &Listing, passes: Term) -> Lowered<Listing> {
    let (len, kept) = (m.terms.len(inner.seq), m.symbol("kept", Sort::INT)?);
    let (source, target) = (indices(m, "source")?, indices(m, "target")?);
    let each_passes = m.terms.for_every(Sort::INT, |terms, index| {
        let (within, from) = (terms.is_index(index, kept), terms.select(source, index));
        let facts = [terms.in_range(from, index, len), terms.select(passes, from)];
        let facts = terms.all(facts);
        terms.implies(within, facts)
    });
    let none_is_lost = m.terms.for_every(Sort::INT, |terms, from| {
        let (within, is_kept, index) = (
            terms.is_index(from, len),
            terms.select(passes, from),
            terms.select(target, from),
        );
        let (premise, back) = (terms.and(within, is_kept), terms.select(source, index));
        let (is_there, is_it) = (terms.is_index(index, kept), terms.eq(back, from));
        let facts = terms.and(is_there, is_it);
        terms.implies(premise, facts)
    });
    let facts = [
        m.terms.is_natural(kept),
        m.terms.le(kept, len),
        each_passes,
        none_is_lost,
        rises(m, source, kept),
    ];
    let facts = m.terms.all(facts);
    m.inhale(facts)?;
    Ok(super::tabulated(m, &inner.item, kept, false, |m, index| {
        let from = m.terms.select(source, index);
        m.terms.item(inner.seq, from)
    }))
}

fn indices(m: &mut Machine<'_>, name: &str) -> Lowered<Term> {
    let sort = m
        .terms
        .sort(crate::csl::SortKind::Array(Sort::INT, Sort::INT));
    m.symbol(name, sort)
}

fn rises(m: &mut Machine<'_>, numbers: Term, len: Term) -> Term {
    m.terms.for_every(Sort::INT, |terms, later| {
        terms.for_every(Sort::INT, |terms, earlier| {
            let (is_earlier, within) = (terms.is_index(earlier, later), terms.lt(later, len));
            let ([low, high], premise) = (
                [earlier, later].map(|index| terms.select(numbers, index)),
                terms.and(is_earlier, within),
            );
            let is_lower = terms.lt(low, high);
            terms.implies(premise, is_lower)
        })
    })
}

/// Each key comes once. Those of a B-tree rise, which is known if they are integers.
pub(super) fn keys_in_some_order(m: &mut Machine<'_>, whole: &Value) -> Lowered<Term> {
    let (key, keys) = (&whole.ty.args()[0], maps::keys_of(m, whole));
    let (order, key_sort) = (m.fresh(&slice_of(key), "keys")?.term, m.sort(key));
    let sort = m
        .terms
        .sort(crate::csl::SortKind::Array(key_sort, Sort::INT));
    let (position, len, count) = (
        m.symbol("position", sort)?,
        m.terms.len(order),
        m.terms.count(keys),
    );
    let are_keys = m.terms.for_every(Sort::INT, |terms, index| {
        let (within, key) = (terms.is_index(index, len), terms.item(order, index));
        let (is_key, back) = (terms.select(keys, key), terms.select(position, key));
        let is_once = terms.eq(back, index);
        let facts = terms.and(is_key, is_once);
        terms.implies(within, facts)
    });
    let are_all = m.terms.for_every(key_sort, |terms, key| {
        let (is_key, index) = (terms.select(keys, key), terms.select(position, key));
        let (within, there) = (terms.is_index(index, len), terms.item(order, index));
        let is_there = terms.eq(there, key);
        let facts = terms.and(within, is_there);
        terms.implies(is_key, facts)
    });
    let mut facts = vec![m.terms.eq(len, count), are_keys, are_all];
    if m.catalog.attributes(&whole.ty).sorted && key.as_int().is_some() {
        let numbers = m.terms.get(order, 1);
        facts.push(rises(m, numbers, len));
    }
    let facts = m.terms.all(facts);
    m.inhale(facts)?;
    Ok(order)
}

fn in_some_order(
    m: &mut Machine<'_>,
    source: &Value,
    method: Iterate,
    item: &Ty,
) -> Lowered<Listing> {
    let whole = m.deref(source)?;
    let (order, keys) = (keys_in_some_order(m, &whole)?, maps::keys_of(m, &whole));
    let len = m.terms.len(order);
    Ok(super::tabulated(m, item, len, false, |m, index| {
        let key = m.terms.item(order, index);
        if keys == whole.term || method == Iterate::Keys {
            return key;
        }
        let pair = maps::key_and_value(m, whole.term, key);
        if method == Iterate::Values {
            m.terms.get(pair, 1)
        } else {
            pair
        }
    }))
}
