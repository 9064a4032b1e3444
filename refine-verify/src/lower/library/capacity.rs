//! A collection that is asked to hold too many items panics, before it changes.

use crate::catalog::Effects;
use crate::csl::Term;
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::types::Shape;
use crate::mir::Ty;

/// For a call that `reserves`. Its first integer is the new length: a later one may be an item.
pub fn reserve_for(m: &mut Machine<'_>, effects: Effects, call: &CallSite) -> Lowered<()> {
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
