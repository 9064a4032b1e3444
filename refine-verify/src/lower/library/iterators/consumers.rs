//! The calls that use up an iterator's items.

use super::{Listing, adapters, slice_of};
use crate::catalog::Builtin;
use crate::catalog::intrinsic::Iterate;
use crate::csl::{Sort, Term};
use crate::lower::library::{collections, numbers};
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
    let iterator = if is_search {
        m.load(receiver)?
    } else {
        receiver.clone()
    };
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
            let (last, is_empty) = (m.terms.plus(len, -1), m.terms.is_zero(len));
            let (item, has_some) = (m.terms.item(listing.seq, last), m.terms.not(is_empty));
            m.terms.some_if(has_some, item)
        }
        (Iterate::Min | Iterate::Max, [])
            if listing.item.referent().as_int().is_some() && m.in_program() =>
        {
            extreme(m, &listing, method == Iterate::Min)?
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
        Some(listing) if !listing.has_effects => m.terms.seq_concat(old.term, listing.seq),
        None if source.ty.is_option() && source.ty.args()[0] == old.ty.args()[0] => {
            let (is_some, item) = (m.terms.is_some(source.term), m.terms.unwrapped(source.term));
            let pushed = m.terms.seq_push(old.term, item);
            m.terms.ite(is_some, pushed, old.term)
        }
        _ => return Ok(None),
    };
    let longer = Value::new(&old.ty, longer);
    m.store(target.term, longer.term)?;
    collections::inhale_fits(m, &longer)?;
    Ok(Some(m.terms.unit()))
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
    let stops = |terms: &mut crate::csl::Terms, index: Term| {
        let passes = terms.select(passes, index);
        if method == Iterate::All {
            terms.not(passes)
        } else {
            passes
        }
    };
    let (len, first) = (m.terms.len(listing.seq), m.symbol("first", Sort::INT)?);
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
    forget_position(m, receiver)?;
    let item = m.terms.item(listing.seq, first);
    order::note_position(m, &Value::new(&slice_of(&listing.item), listing.seq), first);
    Ok(Some(match method {
        Iterate::Any => is_found,
        Iterate::All => m.terms.not(is_found),
        Iterate::Position => m.terms.some_if(is_found, first),
        _ => m.terms.some_if(is_found, item),
    }))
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
