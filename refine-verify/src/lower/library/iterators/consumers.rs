//! The calls that use up an iterator's items.

use super::{Lender, Listing, adapters, slice_of};
use crate::catalog::Builtin;
use crate::catalog::intrinsic::Iterate;
use crate::csl::{Panic, Sort, Term};
use crate::lower::library::{collections, numbers, ordering};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Owner;
use crate::lower::rules::order;
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

pub(super) fn call_consumer(
    m: &mut Machine<'_>,
    method: Iterate,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    if let (Iterate::Extend, [target, source]) = (method, &call.arguments[..]) {
        return extend(m, target, source);
    }
    let Some((receiver, rest)) = call.arguments.split_first() else {
        return Ok(None);
    };
    let is_search = matches!(
        method,
        Iterate::Any | Iterate::All | Iterate::Position | Iterate::Find
    );
    let iterator = if is_search || method == Iterate::TryForEach {
        m.load(receiver)?
    } else {
        receiver.clone()
    };
    if let [function] = rest
        && (is_search || method == Iterate::ForEach)
        && let Some(lender) = Lender::of(m, &iterator)?
    {
        return if is_search {
            lender.search(m, method, receiver, function)
        } else {
            lender.for_each(m, call, function)
        };
    }
    let Some(listing) = super::listing(m, &iterator)? else {
        return Ok(None);
    };
    let (len, is_whole_number) = (
        m.terms.len(listing.seq),
        listing
            .item
            .referent()
            .as_int()
            .is_some_and(|int| !int.signed),
    );
    Ok(Some(match (method, rest) {
        (Iterate::Collect, []) if matches!(&*m.types.shape(&call.result), Shape::Seq(item, None) if *item == listing.item) =>
        {
            let collected = Value::new(&call.result, listing.seq);
            let none = m.terms.int(0);
            reserve_for_range(m, &iterator.ty, &call.result, none, len)?;

            super::give(m, &listing, &collected)?;
            collections::inhale_fits(m, &collected)?;
            collected.term
        }
        (Iterate::ForEach, [function])
            if !m.types.has_resources(&listing.item)
                && adapters::run_for_any_item(m, &listing, function)? =>
        {
            let nothing = Value::new(&Ty::unit(), m.terms.unit());
            super::give(
                m,
                &Listing {
                    has_effects: true,
                    ..listing
                },
                &nothing,
            )?;
            nothing.term
        }
        _ if listing.has_effects || m.types.has_resources(&listing.item) => return Ok(None),
        (Iterate::Count, []) => {
            numbers::without_overflow(m, len, crate::mir::IntTy::usize(m.krate.pointer_bits))?
        }
        // No sum on the way is larger than the last.
        (Iterate::Sum, []) if is_whole_number && let Some(int) = call.result.as_int() => {
            let items = m.terms.get(listing.seq, 1);
            let sum = m.terms.sum_of_items(items, len);
            bound_sum(m, sum, &listing)?;
            numbers::without_overflow(m, sum, int)?
        }
        (Iterate::Last, []) => {
            let overflows = adapters::jumps_too_far(m, &iterator, len)?;
            m.panic_if(overflows, Panic::Overflow);
            let (last, is_empty) = (m.terms.plus(len, -1), m.terms.is_zero(len));
            let (item, has_some) = (m.terms.item(listing.seq, last), m.terms.not(is_empty));
            m.terms.some_if(has_some, item)
        }
        (Iterate::Min | Iterate::Max, [])
            if listing.item.referent().as_int().is_some() && m.in_program() =>
        {
            extreme(m, &listing, method == Iterate::Min)?
        }
        (Iterate::MinByKey | Iterate::MaxByKey, [key]) if m.in_program() => {
            return extreme_by_key(m, &listing, key, method == Iterate::MinByKey);
        }
        (Iterate::TryForEach, [function]) if m.in_program() => {
            return try_for_each(m, receiver, &listing, function, &call.result);
        }
        (_, [test]) if is_search => return search(m, method, receiver, &listing, test),
        _ => return Ok(None),
    }))
}

fn extend(m: &mut Machine<'_>, target: &Value, source: &Value) -> Lowered<Option<Term>> {
    if !matches!(*m.types.shape(target.ty.referent()), Shape::Seq(_, None))
        || m.catalog.builtin(target.ty.referent()) != Some(Builtin::Sequence)
    {
        return Ok(None);
    }
    let old = m.load(target)?;
    let longer = match super::listing(m, source)? {
        Some(listing) if !listing.has_effects => {
            let (held, added) = (m.terms.len(old.term), m.terms.len(listing.seq));
            reserve_for_range(m, &source.ty, &old.ty, held, added)?;
            m.terms.seq_concat(old.term, listing.seq)
        }
        None if source.ty.is_option() && source.ty.args()[0] == old.ty.args()[0] => {
            let (is_some, item) = (m.terms.is_some(source.term), m.terms.unwrapped(source.term));
            let pushed = m.terms.seq_push(old.term, item);
            m.terms.ite(is_some, pushed, old.term)
        }
        _ => return Ok(None),
    };
    let (total, longer) = (m.terms.len(longer), Value::new(&old.ty, longer));
    crate::lower::library::capacity::count_up_to(m, &old.ty.args()[0], total)?;

    m.store(target.term, longer.term)?;
    collections::inhale_fits(m, &longer)?;
    Ok(Some(m.terms.unit()))
}

/// A range can have more items than memory holds.
fn reserve_for_range(
    m: &mut Machine<'_>,
    source: &Ty,
    filled: &Ty,
    held: Term,
    count: Term,
) -> Lowered<()> {
    if !m.in_program() || !super::has_range(m, source) {
        return Ok(());
    }
    crate::lower::library::capacity::reserve_more(m, filled, held, count)
}

/// What takes induction to show of a sum.
fn bound_sum(m: &mut Machine<'_>, sum: Term, listing: &Listing) -> Lowered<()> {
    if m.in_ghost_code() {
        return Ok(());
    }
    let len = m.terms.len(listing.seq);
    let mut facts = vec![m.terms.is_natural(sum)];
    for bits in [8_u32, 16, 32, 64] {
        let most = m.terms.int((num_bigint::BigInt::from(1) << bits) - 1);
        let are_small = m.terms.for_every(Sort::INT, |terms, index| {
            let (within, item) = (terms.is_index(index, len), terms.item(listing.seq, index));
            let is_small = terms.le(item, most);
            terms.implies(within, is_small)
        });
        let bound = m.terms.mul(len, most);
        let is_bounded = m.terms.le(sum, bound);
        facts.push(m.terms.implies(are_small, is_bounded));
    }
    let facts = m.terms.all(facts);
    m.inhale(facts)
}

fn extreme(m: &mut Machine<'_>, listing: &Listing, is_least: bool) -> Lowered<Term> {
    let (len, index) = (m.terms.len(listing.seq), m.symbol("index", Sort::INT)?);
    let (best, within, is_empty) = (
        m.terms.item(listing.seq, index),
        m.terms.is_index(index, len),
        m.terms.is_zero(len),
    );
    let beats_all = m.terms.for_every(Sort::INT, |terms, other| {
        let (within, item) = (terms.is_index(other, len), terms.item(listing.seq, other));
        let is_beaten = if is_least {
            terms.le(best, item)
        } else {
            terms.le(item, best)
        };
        terms.implies(within, is_beaten)
    });
    let is_best = m.terms.and(within, beats_all);
    let fact = m.terms.or(is_empty, is_best);
    m.inhale(fact)?;
    Ok(m.terms.some_if(within, best))
}

/// Of several with the best key, the first is the least and the last is the greatest.
fn extreme_by_key(
    m: &mut Machine<'_>,
    listing: &Listing,
    function: &Value,
    is_least: bool,
) -> Lowered<Option<Term>> {
    let Some(key) = m
        .types
        .result_of_closure(&function.ty)
        .filter(|key| m.types.orders_quietly(key) && !m.types.has_resources(key))
    else {
        return Ok(None);
    };
    let Some(keys) = adapters::at_each_item(m, listing, &listing.item.shared(), function, &key)?
    else {
        return Ok(None);
    };
    let (len, best) = (m.terms.len(listing.seq), m.symbol("index", Sort::INT)?);
    let (within, is_empty) = (m.terms.is_index(best, len), m.terms.is_zero(len));
    let mut is_best = within;
    if m.types.orders_structurally(&key) {
        let other = m.terms.variable(Sort::INT);
        let (low, high) = if is_least {
            (best, other)
        } else {
            (other, best)
        };
        let [low_key, high_key] = [low, high].map(|index| m.terms.select(keys, index));
        let (is_less, is_greater, wins_a_tie) = (
            ordering::is_less(m, &key, low_key, high_key)?,
            ordering::is_less(m, &key, high_key, low_key)?,
            m.terms.le(low, high),
        );
        let (is_no_greater, wins) = (m.terms.not(is_greater), m.terms.or(is_less, wins_a_tie));
        let (is_item, is_beaten) = (
            m.terms.is_index(other, len),
            m.terms.and(is_no_greater, wins),
        );
        let beats = m.terms.implies(is_item, is_beaten);
        let beats_all = m.terms.forall(other, beats);
        is_best = m.terms.and(within, beats_all);
    }
    let fact = m.terms.or(is_empty, is_best);
    m.inhale(fact)?;
    order::note_listed(m, &Value::new(&slice_of(&listing.item), listing.seq), best);
    let item = m.terms.item(listing.seq, best);
    Ok(Some(m.terms.some_if(within, item)))
}

fn try_for_each(
    m: &mut Machine<'_>,
    receiver: &Value,
    listing: &Listing,
    function: &Value,
    result: &Ty,
) -> Lowered<Option<Term>> {
    let Some(goes_on) =
        super::repeating::goes_on(m, result).filter(|_| !m.types.has_pointers(result))
    else {
        return Ok(None);
    };
    let Some(outcomes) = adapters::at_each_item(m, listing, &listing.item, function, result)?
    else {
        if !super::is_verified(m, function) || !adapters::run_for_any_item(m, listing, function)? {
            return Ok(None);
        }
        forget_position(m, receiver)?;
        let outcome = m.arbitrary(result, "outcome", Owner::Unknown)?;
        let with_effects = Listing {
            has_effects: true,
            ..listing.clone()
        };
        super::give(m, &with_effects, &outcome)?;
        return Ok(Some(outcome.term));
    };
    let passes = m.terms.tabulate(Sort::INT, |terms, index| {
        let outcome = terms.select(outcomes, index);
        terms.is(outcome, goes_on)
    });
    let len = m.terms.len(listing.seq);
    let first = first_stop(m, Iterate::All, passes, len)?;
    forget_position(m, receiver)?;
    let (sort, unit) = (m.sort(result), m.terms.unit());
    let (has_failed, failure, success) = (
        m.terms.lt(first, len),
        m.terms.select(outcomes, first),
        m.terms.build(sort, goes_on, vec![unit]),
    );
    Ok(Some(m.terms.ite(has_failed, failure, success)))
}

/// Where the iterator stands afterwards is forgotten.
fn search(
    m: &mut Machine<'_>,
    method: Iterate,
    receiver: &Value,
    listing: &Listing,
    test: &Value,
) -> Lowered<Option<Term>> {
    let argument = if method == Iterate::Find {
        listing.item.shared()
    } else {
        listing.item.clone()
    };
    let Some(passes) = adapters::at_each_item(m, listing, &argument, test, &Ty::bool())?
        .filter(|_| m.in_program())
    else {
        return Ok(None);
    };
    let len = m.terms.len(listing.seq);
    let first = first_stop(m, method, passes, len)?;
    forget_position(m, receiver)?;
    let (is_found, item) = (m.terms.lt(first, len), m.terms.item(listing.seq, first));
    order::note_listed(m, &Value::new(&slice_of(&listing.item), listing.seq), first);
    Ok(Some(finding(m, method, is_found, first, item)))
}

/// The index at which a search ends, which is `len` if it finds nothing.
pub(super) fn first_stop(
    m: &mut Machine<'_>,
    method: Iterate,
    passes: Term,
    len: Term,
) -> Lowered<Term> {
    let stops = |terms: &mut crate::csl::Terms, index: Term| {
        let passes = terms.select(passes, index);
        if method == Iterate::All {
            terms.not(passes)
        } else {
            passes
        }
    };
    let first = m.symbol("first", Sort::INT)?;
    let none_before = m.terms.for_every(Sort::INT, |terms, index| {
        let (is_before, stops) = (terms.is_index(index, first), stops(terms, index));
        let both = terms.and(is_before, stops);
        terms.not(both)
    });
    let (is_found, stops_there) = (m.terms.lt(first, len), stops(&mut m.terms, first));
    let facts = [
        m.terms.is_natural(first),
        m.terms.le(first, len),
        none_before,
        m.terms.implies(is_found, stops_there),
    ];
    let facts = m.terms.all(facts);
    m.inhale(facts)?;
    Ok(first)
}

pub(super) fn finding(
    m: &mut Machine<'_>,
    method: Iterate,
    is_found: Term,
    first: Term,
    item: Term,
) -> Term {
    match method {
        Iterate::Any => is_found,
        Iterate::All => m.terms.not(is_found),
        Iterate::Position => m.terms.some_if(is_found, first),
        _ => m.terms.some_if(is_found, item),
    }
}

fn forget_position(m: &mut Machine<'_>, pointer: &Value) -> Lowered<()> {
    let TyKind::Mutable(ty) = pointer.ty.kind() else {
        return Ok(());
    };
    let (old, mut new) = (
        m.load(pointer)?.term,
        m.arbitrary(ty, "iterator", Owner::Unknown)?.term,
    );
    if m.types.role(ty) == Some(Role::Listed) || m.catalog.builtin(ty) == Some(Builtin::SliceIter) {
        let position = m.terms.get(new, super::POSITION);
        new = m.terms.with_field(old, 0, super::POSITION, position);
    }
    m.store(pointer.term, new)
}
