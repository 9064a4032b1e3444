//! A collection that is asked to hold too many items panics, before it changes.

use crate::catalog::{Builtin, Effects};
use crate::csl::Term;
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::types::{Role, Shape};
use crate::mir::{IntTy, Ty, TyKind};
use crate::plan::is_ghost_type;

/// For a call that `reserves`. Its first integer is the new length: a later one may be an item.
pub fn reserve_for(m: &mut Machine<'_>, effects: Effects, call: &CallSite) -> Lowered<()> {
    add_empty_items(m, call)?;
    let count = call.arguments.iter().find(|own| own.ty.as_int().is_some());
    let Some(count) = count.filter(|_| effects.reserves && !m.in_ghost_code()) else {
        return Ok(());
    };
    let ty = call.arguments[0].ty.referent();
    if !matches!(*m.types.shape(ty), Shape::Seq(..)) {
        return reserve(m, &call.result, count.term);
    }
    let before = m.deref(&call.arguments[0])?.term;
    let len = m.terms.len(before);
    let grows = m.terms.lt(len, count.term);
    m.only_if(grows, |m| reserve(m, ty, count.term))
}

/// For a call that is lent a sequence of items without a size, and is given one more or a sequence of them.
fn add_empty_items(m: &mut Machine<'_>, call: &CallSite) -> Lowered<()> {
    let [target, .., given] = &call.arguments[..] else {
        return Ok(());
    };
    let TyKind::Mutable(ty) = target.ty.kind() else {
        return Ok(());
    };
    let Some(item) = ty
        .args()
        .first()
        .filter(|item| m.catalog.builtin(ty) == Some(Builtin::Sequence) && has_no_size(m, item))
    else {
        return Ok(());
    };
    let added = match &*m.types.shape(given.ty.referent()) {
        _ if given.ty == *item => m.terms.int(1),
        Shape::Seq(own, _) if own == item => {
            let items = m.deref(given)?.term;
            m.terms.len(items)
        }
        _ => return Ok(()),
    };
    let held = m.deref(target)?.term;
    let held = m.terms.len(held);
    let total = m.terms.add(held, added);
    count_up_to(m, item, total)
}

/// Memory does not limit the number of items without a size, so their count can overflow.
pub(super) fn count_up_to(m: &mut Machine<'_>, item: &Ty, total: Term) -> Lowered<()> {
    if m.in_ghost_code() || !has_no_size(m, item) {
        return Ok(());
    }
    let fits = m.fits(total, IntTy::usize(m.krate.pointer_bits));
    let overflows = m.terms.not(fits);
    m.only_if(overflows, |m| m.may_unwind("a capacity overflow"))
}

/// Only where that is certain.
fn has_no_size(m: &mut Machine<'_>, ty: &Ty) -> bool {
    let shape = m.types.shape(ty);
    m.types.role(ty) == Some(Role::Struct)
        && !is_ghost_type(ty)
        && shape.parts().into_iter().all(|part| has_no_size(m, part))
}

/// Unwinds if `collection` may have no room for `count` items. It is taken to have room for those of another.
fn reserve(m: &mut Machine<'_>, collection: &Ty, count: Term) -> Lowered<()> {
    let none = m.terms.int(0);
    reserve_more(m, collection, none, count)
}

/// The same for `count` items beside the `held` ones.
pub(super) fn reserve_more(
    m: &mut Machine<'_>,
    collection: &Ty,
    held: Term,
    count: Term,
) -> Lowered<()> {
    let byte = Ty::bool();
    let limit = match collection.args() {
        [] => m.longest(&byte),
        [item] if item.as_int().is_some() || *item == byte => m.longest(item),
        // An item of unknown size is taken to have less than half the address bits.
        _ => m.longest(&byte).sqrt() * 2,
    };
    let mut limits = lengths_in(m, count);
    // Those of an unknown number are in memory, and are taken to fill at most a quarter of the room.
    let quarter = m.terms.int(&limit / 4);
    let held = if m.terms.as_int(held).is_some() {
        held
    } else {
        m.terms.min(held, quarter)
    };
    let limit = m.terms.int(limit);
    limits.push(m.terms.sub(limit, held));
    let exceeded = Vec::from_iter(limits.into_iter().map(|limit| m.terms.lt(limit, count)));
    let is_too_many = m.terms.all(exceeded);
    m.only_if(is_too_many, |m| m.may_unwind("a capacity overflow"))
}

/// The lengths of collections from which `count` is computed.
fn lengths_in(m: &mut Machine<'_>, count: Term) -> Vec<Term> {
    let mut parts = Vec::from_iter(m.terms.subterms([count]));
    parts.sort_by_key(|part| part.index());
    parts.retain(|&part| match *m.terms.children(part) {
        [seq] if m.terms.is_closed(part) && m.terms.is_seq(m.terms.sort_of(seq)) => {
            m.terms.len(seq) == part
        }
        _ => false,
    });
    parts
}
