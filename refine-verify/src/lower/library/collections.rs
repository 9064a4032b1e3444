//! `Vec`, `VecDeque`, arrays and slices, as sequences.
//!
//! Running out of memory aborts, so growing a collection is taken never to panic.

use crate::catalog::Builtin;
use crate::catalog::intrinsic::Sequence;
use crate::csl::{Panic, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::{Owner, Step};
use crate::lower::rules::order;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::TyKind;
use num_traits::ToPrimitive;

pub(super) fn call_on_collections(
    m: &mut Machine<'_>,
    operation: Sequence,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    if let Some(made) = make_sequence(m, operation, call)? {
        return Ok(Some(made));
    }
    let is_sequence = |m: &mut Machine<'_>, first: &Value| {
        matches!(*m.types.shape(first.ty.referent()), Shape::Seq(..))
    };
    match call.arguments.split_first() {
        Some((first, rest)) if is_sequence(m, first) => {
            call_on_sequence(m, operation, call, first, rest)
        }
        _ => Ok(None),
    }
}

fn make_sequence(
    m: &mut Machine<'_>,
    operation: Sequence,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    if operation == Sequence::NewUninit && m.sort(&call.result) != Sort::OPAQUE {
        return Ok(Some(
            m.arbitrary(&call.result, "uninit", Owner::Unknown)?.term,
        ));
    }
    let Shape::Seq(item, _) = &*m.types.shape(&call.result) else {
        return Ok(None);
    };
    Ok(Some(match (operation, &call.arguments[..]) {
        (Sequence::New, _) => {
            let item = m.sort(item);
            m.terms.seq_of(item, &[])
        }
        (Sequence::FromArray, [array]) => {
            m.consume(array);
            array.term
        }
        // The item itself is dropped if it is not needed.
        (Sequence::Repeat, [first, len]) if m.types.clones_structurally(item) => {
            let items = m.terms.constant_array(Sort::INT, first.term);
            let made = Value::new(&call.result, m.terms.seq(len.term, items));
            inhale_fits(m, &made)?;
            made.term
        }
        _ => return Ok(None),
    }))
}

/// Also serves the runtime's `Seq`, whose methods have the same names.
pub(super) fn call_on_sequence(
    m: &mut Machine<'_>,
    operation: Sequence,
    call: &CallSite,
    first: &Value,
    rest: &[Value],
) -> Lowered<Option<Term>> {
    let whole = m.deref(first)?;
    let (seq, len, zero) = (whole.term, m.terms.len(whole.term), m.terms.int(0));
    let (last, has_items) = (m.terms.plus(len, -1), m.terms.lt(zero, len));
    let is_index = |value: &Value| value.ty.as_int().is_some();
    let item_ty = &whole.ty.args()[0];
    let (changed, result) = match (operation, rest) {
        (Sequence::Len, []) => return Ok(Some(len)),
        (Sequence::IsEmpty, []) => return Ok(Some(m.terms.not(has_items))),
        (Sequence::AsSlice, []) => {
            return Ok(Some(first.term));
        }
        (Sequence::ToVec, []) if m.types.clones_structurally(item_ty) => return Ok(Some(seq)),
        (Sequence::Concat, [])
            if let Some(count) = m.terms.as_int(len).and_then(ToPrimitive::to_u8)
                && let Shape::Seq(item, _) = &*m.types.shape(item_ty.referent())
                && !item_ty.referent().name().starts_with("refine::")
                && !m.types.has_pointers(item_ty)
                && m.types.clones_structurally(item) =>
        {
            let sort = m.sort(item);
            let empty = m.terms.seq_of(sort, &[]);
            let parts = Vec::from_iter((0..count).map(|index| {
                let index = m.terms.int(index);
                m.terms.item(seq, index)
            }));
            let joined = parts
                .into_iter()
                .reduce(|front, back| m.terms.seq_concat(front, back))
                .unwrap_or(empty);
            let total = m.terms.len(joined);
            super::capacity::count_up_to(m, item, total)?;
            inhale_fits(m, &Value::new(&call.result, joined))?;
            return Ok(Some(joined));
        }
        (Sequence::Contains, [wanted]) if m.types.compares_structurally(first.ty.referent()) => {
            let index = m.terms.variable(Sort::INT);
            let (within, item) = (m.terms.is_index(index, len), m.terms.item(seq, index));
            let same = m.terms.eq(item, wanted.term);
            let found = m.terms.and(within, same);
            return Ok(Some(m.terms.exists(index, found)));
        }
        (Sequence::Index, [index]) if is_index(index) => {
            require_index(m, index.term, len);
            return item_like(m, first, seq, index.term).map(Some);
        }
        (Sequence::Get, [index]) if is_index(index) => {
            return optional_item(m, first, seq, index.term).map(Some);
        }
        (Sequence::Index | Sequence::Get, [range]) => {
            let Some((start, end, within)) = bounds_of(m, len, range) else {
                return Ok(None);
            };
            let part = match first.ty.kind() {
                TyKind::Mutable(_) => m.pointer_into(first.term, Step::Items(start, end))?,
                _ => m.terms.seq_slice(seq, start, end),
            };
            if operation == Sequence::Get {
                return Ok(Some(m.terms.some_if(within, part)));
            }
            let outside = m.terms.not(within);
            m.panic_if(outside, Panic::OutOfBounds);
            return Ok(Some(part));
        }
        (Sequence::SplitAtMut, [middle]) => {
            let longer = m.terms.plus(len, 1);
            require_index(m, middle.term, longer);
            let halves = vec![
                m.pointer_into(first.term, Step::Items(zero, middle.term))?,
                m.pointer_into(first.term, Step::Items(middle.term, len))?,
            ];
            return Ok(Some(m.terms.record(halves)));
        }
        (Sequence::Reserve, [_]) => {
            m.may_unwind("reserving this much")?;
            return Ok(Some(m.terms.unit()));
        }
        (Sequence::First, []) => {
            return optional_item(m, first, seq, zero).map(Some);
        }
        (Sequence::Last, []) => {
            return optional_item(m, first, seq, last).map(Some);
        }
        (Sequence::Push, [item]) => (m.terms.seq_push(seq, item.term), None),
        (Sequence::PushFront, [item]) => {
            let single = m.terms.seq_of(m.terms.sort_of(item.term), &[item.term]);
            (m.terms.seq_concat(single, seq), None)
        }
        (Sequence::Pop | Sequence::PopFront, []) => {
            let one = m.terms.int(1);
            let (taken, start, end) = if operation == Sequence::PopFront {
                (zero, one, len)
            } else {
                (last, zero, last)
            };
            let (item, shorter) = (m.terms.item(seq, taken), m.terms.seq_slice(seq, start, end));
            (
                m.terms.ite(has_items, shorter, seq),
                Some(m.terms.some_if(has_items, item)),
            )
        }
        (Sequence::Clear, []) => {
            // It is empty even if a destructor panics.
            let empty = m.terms.with_len(seq, zero);
            m.store(first.term, empty)?;
            m.drop_value(&whole)?;
            return Ok(Some(m.terms.unit()));
        }
        (Sequence::Swap, [one, other]) => {
            require_index(m, one.term, len);
            require_index(m, other.term, len);
            let (a, b) = (m.terms.item(seq, one.term), m.terms.item(seq, other.term));
            let half_done = m.terms.with_item(seq, one.term, b);
            (m.terms.with_item(half_done, other.term, a), None)
        }
        (Sequence::Remove, [index]) => {
            require_index(m, index.term, len);
            let next = m.terms.plus(index.term, 1);
            let (before, after) = (
                m.terms.seq_slice(seq, zero, index.term),
                m.terms.seq_slice(seq, next, len),
            );
            (
                m.terms.seq_concat(before, after),
                Some(m.terms.item(seq, index.term)),
            )
        }
        (Sequence::Insert, [index, item]) => {
            let longer = m.terms.plus(len, 1);
            require_index(m, index.term, longer);
            let (before, after) = (
                m.terms.seq_slice(seq, zero, index.term),
                m.terms.seq_slice(seq, index.term, len),
            );
            let before = m.terms.seq_push(before, item.term);
            (m.terms.seq_concat(before, after), None)
        }
        _ => return Ok(None),
    };
    m.consume_all(rest);
    m.store(first.term, changed)?;
    inhale_fits(m, &Value::new(&whole.ty, changed))?;
    Ok(Some(result.unwrap_or_else(|| m.terms.unit())))
}

/// A real collection that exists has a length that fits in memory.
pub(super) fn inhale_fits(m: &mut Machine<'_>, collection: &Value) -> Lowered<()> {
    if m.in_ghost_code() || collection.ty.name() == "refine::Seq" {
        return Ok(());
    }
    let (len, longest) = (
        m.terms.len(collection.term),
        m.longest(&collection.ty.args()[0]),
    );
    let fits = m.terms.between(len, 0.into(), longest);
    m.inhale(fits)
}

pub(super) fn require_index(m: &mut Machine<'_>, index: Term, len: Term) {
    let within = m.terms.is_index(index, len);
    let outside = m.terms.not(within);
    m.panic_if(outside, Panic::OutOfBounds);
}

/// A reference to an item, of the same kind as `reference`.
pub(super) fn item_like(
    m: &mut Machine<'_>,
    reference: &Value,
    seq: Term,
    index: Term,
) -> Lowered<Term> {
    order::note_position(m, &Value::new(reference.ty.referent(), seq), index);
    match reference.ty.kind() {
        TyKind::Mutable(_) => m.pointer_into(reference.term, Step::Item(index)),
        _ => Ok(m.terms.item(seq, index)),
    }
}

fn optional_item(m: &mut Machine<'_>, reference: &Value, seq: Term, index: Term) -> Lowered<Term> {
    let (len, item) = (m.terms.len(seq), item_like(m, reference, seq, index)?);
    let within = m.terms.is_index(index, len);
    Ok(m.terms.some_if(within, item))
}

/// The start and the end of a range of indices, and whether it lies within `len`.
fn bounds_of(m: &mut Machine<'_>, len: Term, range: &Value) -> Option<(Term, Term, Term)> {
    let zero = m.terms.int(0);
    let (start, end) = match m.catalog.builtin(&range.ty)? {
        Builtin::Range => (m.terms.get(range.term, 0), m.terms.get(range.term, 1)),
        Builtin::RangeInclusive => {
            let last = m.terms.get(range.term, 1);
            (m.terms.get(range.term, 0), m.terms.plus(last, 1))
        }
        Builtin::RangeFrom => (m.terms.get(range.term, 0), len),
        Builtin::RangeTo => (zero, m.terms.get(range.term, 0)),
        Builtin::RangeToInclusive => {
            let last = m.terms.get(range.term, 0);
            (zero, m.terms.plus(last, 1))
        }
        Builtin::RangeFull => (zero, len),
        _ => return None,
    };
    let ordered =
        [(zero, start), (start, end), (end, len)].map(|(low, high)| m.terms.le(low, high));
    Some((start, end, m.terms.all(ordered)))
}
