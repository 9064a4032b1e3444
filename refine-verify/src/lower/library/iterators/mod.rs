//! Iterators. Ranges and those that give `&mut` are a position and an end. Most others are *listed*: all
//! their items, worked out when they are made, and a position.

mod adapters;
mod consumers;
mod lending;
mod repeating;
mod retain;

use super::collections;
use crate::catalog::Builtin;
use crate::catalog::intrinsic::Iterate;
use crate::csl::{Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::rules::{io, order, pointers, steps};
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};
use lending::Lender;

/// The fields of a listed iterator.
const ITEMS: usize = 0;
const POSITION: usize = 1;
/// Not so if unknown code has made it. Then its other fields mean nothing.
const IS_LISTED: usize = 2;
/// Its items come from a closure that may do anything, and are valid once they are given.
const HAS_EFFECTS: usize = 3;
/// What else it holds. It is a function of whether a counter in it can overflow.
const HIDDEN: usize = 4;
const HIDDEN_NAME: &str = "iterator";

/// What `next` does if the iterator has an item.
struct Advance {
    has_item: Term,
    item: Term,
    rest: Term,
}

/// The items that an iterator has left.
#[derive(Clone)]
struct Listing {
    item: Ty,
    seq: Term,
    has_effects: bool,
}

pub(super) fn call_on_iterators(
    m: &mut Machine<'_>,
    operation: Iterate,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    // It leaves what remains of its arguments to the default.
    if let Some(result) = repeating::repeat(m, operation, call) {
        return Ok(Some(result));
    }
    let result = if spares_its_closure(m, operation, call) {
        m.allowing_panics(|m| iterate(m, operation, call))?
    } else {
        iterate(m, operation, call)?
    };
    // The items are now in the result. A closure is not, and is left to the default.
    for argument in &call.arguments {
        if result.is_some() && !matches!(argument.ty.kind(), TyKind::Closure(..)) {
            m.consume(argument);
        }
    }
    Ok(result)
}

/// These ask nothing of a closure that is not verified, as in a helper. If it may panic, they have no spec.
fn spares_its_closure(m: &mut Machine<'_>, operation: Iterate, call: &CallSite) -> bool {
    let [iterator, function] = &call.arguments[..] else {
        return false;
    };
    let spares = match operation {
        Iterate::FilterMap | Iterate::TryForEach | Iterate::MinByKey | Iterate::MaxByKey => true,
        Iterate::ForEach | Iterate::Any | Iterate::All | Iterate::Position | Iterate::Find => {
            m.types.has_pointers(iterator.ty.referent())
        }
        _ => false,
    };
    spares && m.in_program() && !is_verified(m, function)
}

fn is_verified(m: &Machine<'_>, function: &Value) -> bool {
    matches!(m.krate.closure_bodies(&function.ty), &[id] if m.plan.matters(id))
}

fn iterate(m: &mut Machine<'_>, operation: Iterate, call: &CallSite) -> Lowered<Option<Term>> {
    let zero = m.terms.int(0);
    let steps = steps_in_place(m, &call.result);
    Ok(Some(match (operation, &call.arguments[..]) {
        (Iterate::IntoIter, [end]) if m.catalog.message_of(end.ty.referent()).is_some() => {
            return pointers::rewrapped(m, end, &call.result);
        }
        (Iterate::IntoIter, [iterator])
            if iterator.ty == call.result
                && (steps
                    || io::is_lines_of_stdin(m, &iterator.ty)
                    || m.types.role(&iterator.ty) == Some(Role::Listed)
                    || m.krate.is_local(&iterator.ty)
                        && !m.krate.may_implement(&iterator.ty, "IntoIterator")) =>
        {
            iterator.term
        }
        (Iterate::IntoIter | Iterate::Iter, [items])
            if steps && matches!(*m.types.shape(items.ty.referent()), Shape::Seq(..)) =>
        {
            m.terms.record(vec![items.term, zero])
        }
        (Iterate::IntoIter | Iterate::Iter | Iterate::Values, [map]) if steps => {
            return lending::over_map(m, map, &call.result);
        }
        (Iterate::Enumerate, [inner]) if steps => m.terms.record(vec![inner.term, zero]),
        (Iterate::Zip, [one, other]) if steps && other.ty == call.result.args()[1] => {
            m.terms.record(vec![one.term, other.term])
        }
        (Iterate::Zip, [one, collection]) if steps => {
            let Some(listing) =
                listing(m, collection)?.filter(|_| !steps_in_place(m, &collection.ty))
            else {
                return Ok(None);
            };
            let other = match m.types.role(&call.result.args()[1]) {
                Some(Role::Listed) => {
                    let overflows = adapters::counts_too_far(m, collection, None)?;
                    listed_term(m, &listing, overflows)
                }
                _ => m.terms.record(vec![listing.seq, zero]),
            };
            m.terms.record(vec![one.term, other])
        }
        (Iterate::Rev, [inner]) if steps => m.terms.record(vec![inner.term]),
        (Iterate::NewRange, [start, end]) if steps => m.terms.record(vec![start.term, end.term]),
        (Iterate::Contains, [range, number])
            if number.ty.referent().as_int().is_some()
                && steps_in_place(m, range.ty.referent()) =>
        {
            let (start, end) = ends_of_range(m, range)?;
            let number = m.deref(number)?.term;
            m.terms.in_range(number, start, end)
        }
        (Iterate::Next, [lines]) if io::is_lines_of_stdin(m, lines.ty.referent()) => {
            return io::next_line(m, call);
        }
        (Iterate::Next, [pointer]) if matches!(pointer.ty.kind(), TyKind::Mutable(inner) if inner == pointer.ty.referent()) =>
        {
            let iterator = m.load(pointer)?;
            let Some(Advance {
                has_item,
                item,
                rest,
            }) = advance(m, &iterator)?
            else {
                return Ok(None);
            };
            let after = m.terms.ite(has_item, rest, iterator.term);
            m.store(pointer.term, after)?;
            m.terms.some_if(has_item, item)
        }
        (Iterate::Retain, [collection, test]) => {
            return retain::retain(m, collection, test);
        }
        _ if m.types.role(&call.result) == Some(Role::Listed) => {
            return adapters::call_adapter(m, operation, call);
        }
        _ => return consumers::call_consumer(m, operation, call),
    }))
}

/// Whether an iterator of this type is a position and an end, or is made of such.
fn steps_in_place(m: &mut Machine<'_>, ty: &Ty) -> bool {
    match (m.catalog.builtin(ty), ty.args()) {
        (Some(Builtin::Range) | Some(Builtin::RangeInclusive), [inner]) => inner.as_int().is_some(),
        (Some(Builtin::SliceIter) | Some(Builtin::SliceIterMut), [inner]) => {
            !m.types.has_pointers(inner)
        }
        (Some(Builtin::ValuesMut | Builtin::PairsMut), _) => m
            .catalog
            .content(ty)
            .is_some_and(|map| matches!(*m.types.shape(&map), Shape::Map(..))),
        (Some(Builtin::Enumerate) | Some(Builtin::Zip), inner) => {
            m.types.role(ty) == Some(Role::Library)
                && inner.iter().all(|inner| {
                    steps_in_place(m, inner) || m.types.role(inner) == Some(Role::Listed)
                })
        }
        (Some(Builtin::Rev), [inner]) => {
            m.catalog.builtin(inner) == Some(Builtin::Range) && steps_in_place(m, inner)
        }
        _ => false,
    }
}

/// Whether the number of its items comes from a range, and not from a collection.
fn has_range(m: &Machine<'_>, iterator: &Ty) -> bool {
    let mut inner = iterator.args().iter();
    match m.catalog.builtin(iterator) {
        Some(Builtin::Range | Builtin::RangeInclusive) => true,
        Some(Builtin::Zip) => inner.all(|own| has_range(m, own)),
        Some(
            Builtin::SameItems
            | Builtin::Copied
            | Builtin::Mapped
            | Builtin::FilterMapped
            | Builtin::Rev
            | Builtin::Enumerate,
        ) => inner.any(|own| has_range(m, own)),
        _ => false,
    }
}

/// The start, and the first number past the end.
fn ends_of_range(m: &mut Machine<'_>, range: &Value) -> Lowered<(Term, Term)> {
    let range = m.deref(range)?;
    let (start, end) = (m.terms.get(range.term, 0), m.terms.get(range.term, 1));
    Ok((
        start,
        m.terms.plus(
            end,
            (m.catalog.builtin(&range.ty) == Some(Builtin::RangeInclusive)).into(),
        ),
    ))
}

fn advance(m: &mut Machine<'_>, iterator: &Value) -> Lowered<Option<Advance>> {
    let term = iterator.term;
    if m.types.role(&iterator.ty) == Some(Role::Listed) {
        let Some(listing) = listed(m, iterator) else {
            return Ok(None);
        };
        let (position, len) = (m.terms.get(term, POSITION), m.terms.len(listing.seq));
        let (has_item, next) = (m.terms.lt(position, len), m.terms.plus(position, 1));
        let item = Value::new(&listing.item, m.terms.item(listing.seq, position));
        order::note_listed(
            m,
            &Value::new(&slice_of(&listing.item), listing.seq),
            position,
        );
        let given = Value::new(&item.ty.option(), m.terms.some_if(has_item, item.term));
        give(m, &listing, &given)?;
        return Ok(Some(Advance {
            has_item,
            item: item.term,
            rest: m.terms.with_field(term, 0, POSITION, next),
        }));
    }
    if !steps_in_place(m, &iterator.ty) {
        return Ok(None);
    }
    let (inner, first) = (&iterator.ty.args()[0], m.terms.get(term, 0));
    if m.catalog.builtin(&iterator.ty) == Some(Builtin::Rev) {
        let (start, end) = (m.terms.get(first, 0), m.terms.get(first, 1));
        let item = m.terms.plus(end, -1);
        let shorter = m.terms.with_field(first, 0, 1, item);
        return Ok(Some(Advance {
            has_item: m.terms.lt(start, end),
            item,
            rest: m.terms.record(vec![shorter]),
        }));
    }
    let second = m.terms.get(term, 1);
    let after = |m: &mut Machine<'_>, number: Term| m.terms.plus(number, 1);
    let (has_item, item, rest) = match m.catalog.builtin(&iterator.ty) {
        Some(Builtin::Range) => (
            m.terms.lt(first, second),
            first,
            vec![after(m, first), second],
        ),
        // Its start is a mathematical integer, so that it can pass an end at the type's maximum.
        Some(Builtin::RangeInclusive) => {
            let in_type = inner.as_int().map_or(Term::TRUE, |int| m.fits(first, int));
            let has_item = m.terms.le(first, second);
            let fact = m.terms.implies(has_item, in_type);
            m.inhale(fact)?;
            (has_item, first, vec![after(m, first), second])
        }
        Some(Builtin::Enumerate) => {
            let Some(Advance {
                has_item,
                item,
                rest,
            }) = advance(m, &Value::new(inner, first))?
            else {
                return Ok(None);
            };
            // Counting to `usize::MAX` takes centuries, or more items than memory holds.
            let next = after(m, second);
            let fits = m.fits(next, crate::mir::IntTy::usize(m.krate.pointer_bits));
            let fact = m.terms.implies(has_item, fits);
            m.inhale(fact)?;
            (
                has_item,
                m.terms.record(vec![second, item]),
                vec![rest, next],
            )
        }
        Some(Builtin::Zip) => {
            let sides = [
                Value::new(inner, first),
                Value::new(&iterator.ty.args()[1], second),
            ];
            // When one side ends, it is not specified whether the other has lost an item.
            if sides.iter().any(|side| shows_a_lost_item(m, side)) {
                return Ok(None);
            }
            let (Some(one), Some(other)) = (advance(m, &sides[0])?, advance(m, &sides[1])?) else {
                return Ok(None);
            };
            (
                m.terms.and(one.has_item, other.has_item),
                m.terms.record(vec![one.item, other.item]),
                vec![one.rest, other.rest],
            )
        }
        Some(Builtin::ValuesMut | Builtin::PairsMut) => {
            let lender = Lender::of(m, iterator)?;
            return lender.map(|lender| lender.advance(m)).transpose();
        }
        builtin => {
            let items = Value::new(
                &if builtin == Some(Builtin::SliceIterMut) {
                    slice_of(inner).mutable()
                } else {
                    slice_of(inner).shared()
                },
                first,
            );
            let seq = m.deref(&items)?.term;
            let len = m.terms.len(seq);
            (
                m.terms.lt(second, len),
                collections::item_like(m, &items, seq, second)?,
                vec![first, after(m, second)],
            )
        }
    };
    Ok(Some(Advance {
        has_item,
        item,
        rest: m.terms.record(rest),
    }))
}

/// Whether taking an item from `iterator` and dropping it can run any code.
fn shows_a_lost_item(m: &mut Machine<'_>, iterator: &Value) -> bool {
    if m.types.role(&iterator.ty) == Some(Role::Listed) {
        return listed(m, iterator)
            .is_none_or(|own| own.has_effects || m.types.has_resources(&own.item));
    }
    matches!(
        m.catalog.builtin(&iterator.ty),
        Some(Builtin::Enumerate | Builtin::Zip)
    ) && iterator.ty.args().iter().enumerate().any(|(index, inner)| {
        let inner = Value::new(inner, m.terms.get(iterator.term, index));
        shows_a_lost_item(m, &inner)
    })
}

/// All items of a listed iterator, also those that it has given.
fn listed(m: &mut Machine<'_>, iterator: &Value) -> Option<Listing> {
    let item = m.types.shape(&iterator.ty).parts()[ITEMS]
        .args()
        .first()?
        .clone();
    let [seq, is_listed, has_effects] =
        [ITEMS, IS_LISTED, HAS_EFFECTS].map(|field| m.terms.get(iterator.term, field));
    (is_listed == Term::TRUE).then_some(Listing {
        item,
        seq,
        has_effects: has_effects != Term::FALSE,
    })
}

fn listed_term(m: &mut Machine<'_>, listing: &Listing, overflows: Term) -> Term {
    let (zero, hidden) = (
        m.terms.int(0),
        m.terms.function(HIDDEN_NAME, vec![overflows], Sort::OPAQUE),
    );
    m.terms.record(vec![
        listing.seq,
        zero,
        Term::TRUE,
        Term::from_bool(listing.has_effects),
        hidden,
    ])
}

/// What dropping a listed iterator drops, and whether that is anything. `None` if it is not known.
pub fn owned_by_iterator(m: &mut Machine<'_>, iterator: &Value) -> Option<(Value, Term)> {
    let listing = listed(m, iterator)?;
    let (position, len) = (
        m.terms.get(iterator.term, POSITION),
        m.terms.len(listing.seq),
    );
    let has_any = if listing.has_effects {
        Term::FALSE
    } else {
        m.terms.lt(position, len)
    };
    Some((Value::new(&slice_of(&listing.item), listing.seq), has_any))
}

/// `given` holds items of `listing` that are worked out now.
fn give(m: &mut Machine<'_>, listing: &Listing, given: &Value) -> Lowered<()> {
    if listing.has_effects {
        steps::forbid_inside_step(m, "the closure of an iterator");
        m.exhale_borrowed(
            crate::lower::machine::memory::Owner::Unknown,
            &crate::csl::Boundary::Call("next".into()),
        )?;
        m.may_unwind("the closure of this iterator")?;
        m.inhale_valid(given)?;
    }
    Ok(())
}

/// The items that an iterator, or a collection that becomes one, has left.
fn listing(m: &mut Machine<'_>, source: &Value) -> Lowered<Option<Listing>> {
    let (term, inner) = (source.term, source.ty.args().first());
    let field = |m: &mut Machine<'_>, index: usize| {
        Value::new(&source.ty.args()[index], m.terms.get(term, index))
    };
    let mut listing = match (
        m.catalog.builtin(&source.ty),
        &*m.types.shape(source.ty.referent()),
    ) {
        (_, Shape::Seq(item, _)) if !m.types.has_pointers(&source.ty) => {
            order::note_sequence(m, &Value::new(&slice_of(item), term));
            let item = if source.ty == *source.ty.referent() {
                item.clone()
            } else {
                item.shared()
            };
            return Ok(Some(Listing {
                item,
                seq: term,
                has_effects: false,
            }));
        }
        (_, Shape::Data(data))
            if data.role == Role::Listed && source.ty == *source.ty.referent() =>
        {
            listed(m, source)
        }
        _ if !steps_in_place(m, &source.ty) => None,
        (Some(Builtin::Range) | Some(Builtin::RangeInclusive), _) => {
            let (start, end) = ends_of_range(m, source)?;
            let len = m.terms.sub(end, start);
            return Ok(inner
                .map(|item| tabulated(m, item, len, false, |m, index| m.terms.add(start, index))));
        }
        (Some(Builtin::SliceIter), _) => inner.map(|item| {
            let seq = m.terms.get(term, ITEMS);
            order::note_sequence(m, &Value::new(&slice_of(item), seq));
            Listing {
                item: item.shared(),
                seq,
                has_effects: false,
            }
        }),
        (Some(Builtin::Rev), _) => {
            let range = field(m, 0);
            return Ok(listing(m, &range)?.map(|inner| reversed(m, &inner)));
        }
        (Some(Builtin::Enumerate), _) => {
            let (inner, count, usize) = (field(m, 0), m.terms.get(term, 1), usize(m));
            let Some(inner) = listing(m, &inner)? else {
                return Ok(None);
            };
            let len = m.terms.len(inner.seq);
            let counted = tabulated(m, &usize, len, false, |m, index| m.terms.add(count, index));
            return Ok(Some(zipped(m, &counted, &inner)));
        }
        (Some(Builtin::Zip), _) => {
            let (one, other) = (field(m, 0), field(m, 1));
            let sides = listing(m, &one)?.zip(listing(m, &other)?);
            return Ok(sides
                .filter(|(one, other)| {
                    !m.types.has_resources(&one.item) && !m.types.has_resources(&other.item)
                })
                .map(|(one, other)| zipped(m, &one, &other)));
        }
        _ => None,
    };
    if let Some(listing) = &mut listing {
        let (position, len) = (m.terms.get(term, POSITION), m.terms.len(listing.seq));
        let start = if m.terms.is_zero(position) == Term::TRUE {
            position
        } else {
            m.terms.min(position, len)
        };
        listing.seq = m.terms.seq_slice(listing.seq, start, len);
    }
    Ok(listing)
}

fn usize(m: &Machine<'_>) -> Ty {
    Ty::new(TyKind::Int(crate::mir::IntTy::usize(m.krate.pointer_bits)))
}

/// No items if `len` is negative.
fn tabulated(
    m: &mut Machine<'_>,
    item: &Ty,
    len: Term,
    has_effects: bool,
    at: impl FnOnce(&mut Machine<'_>, Term) -> Term,
) -> Listing {
    let (index, zero) = (m.terms.variable(Sort::INT), m.terms.int(0));
    let value = at(m, index);
    let (len, items) = (m.terms.max(len, zero), m.terms.lambda(index, value));
    Listing {
        item: item.clone(),
        seq: m.terms.seq(len, items),
        has_effects,
    }
}

fn reversed(m: &mut Machine<'_>, inner: &Listing) -> Listing {
    let len = m.terms.len(inner.seq);
    tabulated(m, &inner.item, len, inner.has_effects, |m, index| {
        let last = m.terms.plus(len, -1);
        let mirrored = m.terms.sub(last, index);
        m.terms.item(inner.seq, mirrored)
    })
}

fn zipped(m: &mut Machine<'_>, one: &Listing, other: &Listing) -> Listing {
    let lens = [one, other].map(|side| m.terms.len(side.seq));
    let (pair, len) = (
        Ty::new(TyKind::Tuple(vec![one.item.clone(), other.item.clone()])),
        m.terms.min(lens[0], lens[1]),
    );
    tabulated(
        m,
        &pair,
        len,
        one.has_effects || other.has_effects,
        |m, index| {
            let items = [one, other].map(|side| m.terms.item(side.seq, index));
            m.terms.record(items.into())
        },
    )
}

fn slice_of(item: &Ty) -> Ty {
    Ty::new(TyKind::Slice(item.clone()))
}
