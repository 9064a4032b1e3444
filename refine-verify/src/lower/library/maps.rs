//! `HashMap`, `BTreeMap` and their sets, for keys whose `==` is that of their values.

use super::{math, traits};
use crate::catalog::Builtin;
use crate::catalog::intrinsic::{Map, MapEntry};
use crate::csl::{Panic, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Owner;
use crate::lower::machine::memory::Step;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

/// The fields of an occupied or a vacant entry.
const MAP: usize = 0;
const KEY: usize = 1;

fn is_keyed(m: &mut Machine<'_>, ty: &Ty) -> bool {
    matches!(m.catalog.builtin(ty), Some(Builtin::Map | Builtin::Set))
        && matches!(*m.types.shape(ty), Shape::Map(..) | Shape::Set(_))
}

/// Whether the program may have its own way to compare `given` with keys of the type `own`.
fn may_be_own_form(m: &Machine<'_>, given: &Ty, own: &Ty) -> bool {
    let TyKind::Shared(form) = given.kind() else {
        return false;
    };
    // std lends a sequence as a slice, and no other crate can.
    let is_its_slice = matches!(form.kind(), TyKind::Slice(item)
        if own.args().first().is_some_and(|first| first == item || first == form));
    given != own
        && form != own
        && !is_its_slice
        && [form, own]
            .iter()
            .any(|ty| ty.mentions(|part| m.krate.is_local(part)))
}

/// A hasher of std's gives equal texts equal hashes.
fn hash_of_text(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let [hasher, key] = &call.arguments[..] else {
        return Ok(None);
    };
    if !matches!(*m.types.shape(key.ty.referent()), Shape::Text) {
        return Ok(None);
    }
    let arguments = vec![m.deref(hasher)?.term, m.deref(key)?.term];
    let (any, modulus) = (
        m.terms.function("hash", arguments, Sort::INT),
        m.terms.int(1_u128 << 64),
    );
    Ok(Some(m.terms.rem_euclid(any, modulus)))
}

pub(super) fn call_on_maps(
    m: &mut Machine<'_>,
    operation: Map,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    if operation == Map::HashOne {
        return hash_of_text(m, call);
    }
    if operation == Map::New && is_keyed(m, &call.result) {
        return Ok(math::empty_collection(m, &call.result));
    }
    let Some((first, rest)) = call.arguments.split_first() else {
        return Ok(None);
    };
    if !is_keyed(m, first.ty.referent()) {
        return Ok(None);
    }
    let whole = m.deref(first)?;
    let is_map = matches!(*m.types.shape(&whole.ty), Shape::Map(..));
    let empty = math::empty_collection(m, &whole.ty).unwrap_or(whole.term);
    let Some((key, rest)) = rest.split_first() else {
        return Ok(Some(match operation {
            Map::Len => count_keys(m, &whole, &call.result)?,
            Map::IsEmpty => m.terms.eq(whole.term, empty),
            Map::Clear => {
                // It is empty even if a destructor panics.
                m.store(first.term, empty)?;
                m.drop_value(&whole)?;
                m.terms.unit()
            }
            _ => return call_on_ends(m, operation, first, &whole),
        }));
    };
    // A key can be looked up in a borrowed form, which the user may define.
    if !m.in_ghost_code() && may_be_own_form(m, &key.ty, &whole.ty.args()[0]) {
        return Ok(None);
    }
    let (key, own) = (m.deref(key)?, whole.ty.args()[0].referent());
    if key.ty != *own
        && (m.krate.is_local(own) || m.krate.is_local(&key.ty) || m.sort(own) != m.sort(&key.ty))
    {
        return Ok(None);
    }
    let (found, absent) = (
        m.terms.select(whole.term, key.term),
        m.terms.select(empty, key.term),
    );
    let is_present = if is_map {
        m.terms.is_some(found)
    } else {
        found
    };
    let (new, result) = match (operation, rest) {
        (Map::Contains, []) => return Ok(Some(is_present)),
        (Map::Get, []) if is_map => return Ok(Some(found)),
        (Map::GetMut, []) => {
            let value = m.pointer_into(first.term, Step::Entry(key.term))?;
            return Ok(Some(m.terms.some_if(is_present, value)));
        }
        (Map::Index, []) => {
            let is_missing = m.terms.not(is_present);
            m.panic_if(is_missing, Panic::MissingKey);
            if matches!(first.ty.kind(), TyKind::Mutable(_)) {
                return m.pointer_into(first.term, Step::Entry(key.term)).map(Some);
            }
            return Ok(Some(m.terms.unwrapped(found)));
        }
        (Map::Entry, []) if is_map && m.types.role(&call.result).is_some() => {
            m.consume_all(&call.arguments);
            let (sort, entry) = (
                m.sort(&call.result),
                m.terms.record(vec![first.term, key.term]),
            );
            let occupied = usize::from(
                m.catalog.builtin(m.types.shape(&call.result).parts()[1])
                    == Some(Builtin::OccupiedEntry),
            );
            let [occupied, vacant] =
                [occupied, 1 - occupied].map(|variant| m.terms.build(sort, variant, vec![entry]));
            return Ok(Some(m.terms.ite(is_present, occupied, vacant)));
        }
        (Map::Insert, [value]) => (m.terms.some(value.term), found),
        (Map::Insert, []) => (Term::TRUE, m.terms.not(found)),
        (Map::Remove, []) => (absent, found),
        _ => return Ok(None),
    };
    // A key has no destructor.
    m.consume_all(&call.arguments);
    let changed = m.terms.store(whole.term, key.term, new);
    m.store(first.term, changed)?;
    Ok(Some(result))
}

pub(super) fn keys_of(m: &mut Machine<'_>, collection: &Value) -> Term {
    match *m.types.shape(&collection.ty) {
        Shape::Map(..) => m.terms.keys(collection.term),
        _ => collection.term,
    }
}

fn count_keys(m: &mut Machine<'_>, collection: &Value, usize: &Ty) -> Lowered<Term> {
    let keys = keys_of(m, collection);
    let len = Value::new(usize, m.terms.count(keys));
    if !m.in_formula() {
        let fits = m.typed(&len);
        m.inhale(fits)?;
    }
    Ok(len.term)
}

/// The least and the greatest key of a B-tree.
fn call_on_ends(
    m: &mut Machine<'_>,
    operation: Map,
    reference: &Value,
    whole: &Value,
) -> Lowered<Option<Term>> {
    let key_ty = &whole.ty.args()[0];
    if !matches!(
        operation,
        Map::First | Map::Last | Map::PopFirst | Map::PopLast
    ) || m.in_ghost_code()
    {
        return Ok(None);
    }
    let (key, keys, empty) = (
        m.arbitrary(key_ty, "key", Owner::Unknown)?.term,
        keys_of(m, whole),
        math::empty_collection(m, &whole.ty).unwrap_or(whole.term),
    );
    let (is_empty, mut is_end) = (m.terms.eq(whole.term, empty), m.terms.select(keys, key));
    if key_ty.as_int().is_some() && m.catalog.attributes(&whole.ty).sorted {
        let beats_all = m.terms.for_every(Sort::INT, |terms, other| {
            let (is_key, is_beaten) = (
                terms.select(keys, other),
                if matches!(operation, Map::First | Map::PopFirst) {
                    terms.le(key, other)
                } else {
                    terms.le(other, key)
                },
            );
            terms.implies(is_key, is_beaten)
        });
        is_end = m.terms.and(is_end, beats_all);
    }
    let (fact, has_some) = (m.terms.or(is_empty, is_end), m.terms.not(is_empty));
    m.inhale(fact)?;
    // An invariant can tell of a model, so a key that may not exist must not be taken to meet it.
    m.only_if(has_some, |m| m.inhale_valid(&Value::new(key_ty, key)))?;
    let found = if keys == whole.term {
        key
    } else {
        key_and_value(m, whole.term, key)
    };
    if matches!(operation, Map::PopFirst | Map::PopLast) {
        let absent = m.terms.select(empty, key);
        let fewer = m.terms.store(whole.term, key, absent);
        m.store(reference.term, fewer)?;
    }
    Ok(Some(m.terms.some_if(has_some, found)))
}

pub(super) fn key_and_value(m: &mut Machine<'_>, map: Term, key: Term) -> Term {
    let entry = m.terms.select(map, key);
    let value = m.terms.unwrapped(entry);
    m.terms.record(vec![key, value])
}

pub(super) fn call_on_entry(
    m: &mut Machine<'_>,
    operation: MapEntry,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let Some((first, rest)) = call.arguments.split_first() else {
        return Ok(None);
    };
    let kind = m.catalog.builtin(first.ty.referent());
    if !matches!(
        kind,
        Some(Builtin::Entry | Builtin::OccupiedEntry | Builtin::VacantEntry)
    ) {
        return Ok(None);
    }
    let entry = m.deref(first)?;
    let (value_ty, mut inner) = (&entry.ty.args()[1], entry.clone());
    if kind == Some(Builtin::Entry) {
        let (is_first, [one, other]) = (
            m.terms.is(entry.term, 0),
            [0, 1].map(|variant| m.terms.field(entry.term, variant, 0)),
        );
        inner = Value::new(
            m.types.shape(&entry.ty).parts()[0],
            m.terms.ite(is_first, one, other),
        );
    }
    let pointer = Value::new(
        m.types.shape(&inner.ty).parts()[MAP],
        m.terms.get(inner.term, MAP),
    );
    if !is_keyed(m, pointer.ty.referent()) {
        return Ok(None);
    }
    let (map, key) = (m.load(&pointer)?.term, m.terms.get(inner.term, KEY));
    let (found, place) = (
        m.terms.select(map, key),
        m.pointer_into(pointer.term, Step::Entry(key))?,
    );
    let (is_occupied, old) = (m.terms.is_some(found), m.terms.unwrapped(found));
    let unused = |_: &mut Machine<'_>| Ok(place);
    m.consume(first);
    Ok(Some(match (operation, rest) {
        (MapEntry::Key, []) => key,
        (MapEntry::Get, []) => old,
        (MapEntry::GetMut, []) => place,
        (MapEntry::Insert, [value]) => {
            m.put(place, value)?;
            if kind == Some(Builtin::VacantEntry) {
                place
            } else {
                old
            }
        }
        (MapEntry::Remove, []) => {
            let sort = m.sort(value_ty);
            let none = m.terms.none(sort);
            let fewer = m.terms.store(map, key, none);
            m.store(pointer.term, fewer)?;
            old
        }
        (MapEntry::OrInsert, [value]) => {
            m.branch(is_occupied, unused, |m| m.put(place, value).map(|()| place))?
        }
        (MapEntry::OrInsertWith, [make]) => m.branch(is_occupied, unused, |m| {
            let value = m.call_value(make, Vec::new(), value_ty)?;
            m.store(place, value).map(|()| place)
        })?,
        (MapEntry::OrDefault, []) => m.branch(is_occupied, unused, |m| {
            let value = traits::call_default(m, value_ty)?;
            m.store(place, value).map(|()| place)
        })?,
        (MapEntry::AndModify, [change]) => {
            let arguments = vec![Value::new(&value_ty.mutable(), place)];
            m.branch(
                is_occupied,
                |m| m.call_value(change, arguments, &Ty::unit()).map(|_| place),
                unused,
            )?;
            entry.term
        }
        _ => return Ok(None),
    }))
}
