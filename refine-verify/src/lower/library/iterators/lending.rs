//! Iterators that give `&mut`. A listing cannot hold pointers, so each is a pointer to its collection and a position.

use super::adapters;
use super::consumers;
use super::{POSITION, slice_of};
use crate::catalog::Builtin;
use crate::catalog::intrinsic::Iterate;
use crate::csl::{Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Step;
use crate::lower::rules::order;
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

const COLLECTION: usize = 0;
/// That of a map also has the keys in the order in which they come, and the map as it was at first.
const KEYS: usize = 2;
const ORIGINAL: usize = 3;

pub(super) struct Lender {
    iterator: Value,
    pointer: Value,
    collection: Value,
    position: Term,
    len: Term,
    /// `None` for a sequence.
    keys: Option<Term>,
    gives_pairs: bool,
}

pub(super) fn over_map(
    m: &mut Machine<'_>,
    pointer: &Value,
    iterator: &Ty,
) -> Lowered<Option<Term>> {
    let map = m
        .catalog
        .content(iterator)
        .filter(|_| lends_from_map(m, iterator));
    if m.in_ghost_code() || map.is_none_or(|map| map.mutable() != pointer.ty) {
        return Ok(None);
    }
    let map = m.load(pointer)?;
    let (keys, zero) = (adapters::keys_in_some_order(m, &map)?, m.terms.int(0));
    Ok(Some(m.terms.record(vec![
        pointer.term,
        zero,
        keys,
        map.term,
    ])))
}

fn lends_from_map(m: &Machine<'_>, iterator: &Ty) -> bool {
    matches!(
        m.catalog.builtin(iterator),
        Some(Builtin::ValuesMut | Builtin::PairsMut)
    )
}

impl Lender {
    pub(super) fn of(m: &mut Machine<'_>, iterator: &Value) -> Lowered<Option<Lender>> {
        let builtin = m.catalog.builtin(&iterator.ty);
        let is_of_map = lends_from_map(m, &iterator.ty);
        if !is_of_map && builtin != Some(Builtin::SliceIterMut)
            || m.in_ghost_code()
            || !super::steps_in_place(m, &iterator.ty)
        {
            return Ok(None);
        }
        let pointer = Value::new(
            m.types.shape(&iterator.ty).parts()[COLLECTION],
            m.terms.get(iterator.term, COLLECTION),
        );
        let collection = m.load(&pointer)?;
        let keys = is_of_map.then(|| m.terms.get(iterator.term, KEYS));
        let lender = Lender {
            iterator: iterator.clone(),
            position: m.terms.get(iterator.term, POSITION),
            len: m.terms.len(keys.unwrap_or(collection.term)),
            gives_pairs: builtin == Some(Builtin::PairsMut),
            pointer,
            collection,
            keys,
        };
        if is_of_map {
            // No key can come or go while the iterator lives, though a loop forgets the whole map.
            let original = m.terms.get(iterator.term, ORIGINAL);
            inhale_same_keys(m, lender.collection.term, original)?;
        }
        Ok(Some(lender))
    }

    pub(super) fn advance(&self, m: &mut Machine<'_>) -> Lowered<super::Advance> {
        let (untouched, next) = (
            self.is_untouched(m, self.position),
            m.terms.plus(self.position, 1),
        );
        m.inhale(untouched)?;
        Ok(super::Advance {
            has_item: m.terms.lt(self.position, self.len),
            item: self.item_at(m, self.position)?.term,
            rest: m.terms.with_field(self.iterator.term, 0, POSITION, next),
        })
    }

    /// If the entry at `index` is still to come, it is there, and nothing has had a way to change it.
    fn is_untouched(&self, m: &mut Machine<'_>, index: Term) -> Term {
        let Some(keys) = self.keys else {
            return Term::TRUE;
        };
        let (key, original) = (
            m.terms.item(keys, index),
            m.terms.get(self.iterator.term, ORIGINAL),
        );
        let [now, first] = [self.collection.term, original].map(|map| m.terms.select(map, key));
        let facts = [m.terms.is_some(now), m.terms.eq(now, first)];
        let (is_to_come, facts) = (
            m.terms.in_range(index, self.position, self.len),
            m.terms.all(facts),
        );
        m.terms.implies(is_to_come, facts)
    }

    /// The type of what it lends.
    fn lent(&self) -> &Ty {
        &self.collection.ty.args()[usize::from(self.keys.is_some())]
    }

    fn item_at(&self, m: &mut Machine<'_>, index: Term) -> Lowered<Value> {
        let (place, step) = match self.keys {
            Some(keys) => {
                let key = m.terms.item(keys, index);
                (key, Step::Entry(key))
            }
            None => (index, Step::Item(index)),
        };
        let pointer = m.pointer_into(self.pointer.term, step)?;
        Ok(self.item(m, place, pointer))
    }

    fn item(&self, m: &mut Machine<'_>, key: Term, pointer: Term) -> Value {
        if !self.gives_pairs {
            return Value::new(&self.lent().mutable(), pointer);
        }
        let types = vec![self.collection.ty.args()[0].shared(), self.lent().mutable()];
        Value::new(
            &Ty::new(TyKind::Tuple(types)),
            m.terms.record(vec![key, pointer]),
        )
    }

    /// With a test that only computes. `receiver` points to the iterator.
    pub(super) fn search(
        &self,
        m: &mut Machine<'_>,
        method: Iterate,
        receiver: &Value,
        test: &Value,
    ) -> Lowered<Option<Term>> {
        // A sum in an index would keep the solver from instantiating the facts about all items.
        let start = match m.terms.is_zero(self.position) {
            Term::TRUE => self.position,
            _ => m.terms.min(self.position, self.len),
        };
        let offset = m.terms.variable(Sort::INT);
        let (index, left) = (m.terms.add(start, offset), m.terms.sub(self.len, start));
        let untouched = self.is_untouched(m, index);
        let untouched = m.terms.forall(offset, untouched);
        m.inhale(untouched)?;
        let mut argument = self.item_at(m, index)?;
        if method == Iterate::Find {
            argument.ty = argument.ty.shared();
        }
        let each = adapters::Each {
            index: offset,
            within: m.terms.is_index(offset, left),
            argument,
            lent: None,
        };
        let Some(passes) = adapters::at_each(m, each, test, &Ty::bool()) else {
            return Ok(None);
        };
        let first = consumers::first_stop(m, method, passes, left)?;
        let (is_found, index) = (m.terms.lt(first, left), m.terms.add(start, first));
        let (item, next) = (self.item_at(m, index)?, m.terms.plus(index, 1));
        let next = m.terms.min(next, self.len);
        let rest = m.terms.with_field(self.iterator.term, 0, POSITION, next);
        m.store(receiver.term, rest)?;
        if self.keys.is_none() {
            let items = Value::new(&slice_of(self.lent()), self.collection.term);
            order::note_position(m, &items, index);
        }
        Ok(Some(consumers::finding(
            m, method, is_found, first, item.term,
        )))
    }

    pub(super) fn for_each(
        &self,
        m: &mut Machine<'_>,
        call: &CallSite,
        function: &Value,
    ) -> Lowered<Option<Term>> {
        if let Some(changed) = self.changed_by(m, function) {
            m.store(self.pointer.term, changed)?;
        } else if self.keys.is_some() {
            let mark = m.unwinding_mark();
            m.consume_all(&call.arguments);
            m.call_unknown(call)?;
            m.on_unwinding(mark, |m| self.keep_keys(m))?;
        } else {
            return Ok(None);
        }
        self.keep_keys(m)?;
        Ok(Some(m.terms.unit()))
    }

    fn keep_keys(&self, m: &mut Machine<'_>) -> Lowered<()> {
        match self.keys.and_then(|_| m.try_load(&self.pointer)) {
            Some(now) => inhale_same_keys(m, now.term, self.collection.term),
            None => Ok(()),
        }
    }

    /// The collection after a function that only computes has had each item that is left.
    fn changed_by(&self, m: &mut Machine<'_>, function: &Value) -> Option<Term> {
        let (whole, is_map) = (self.collection.term, self.keys.is_some());
        if m.types.has_resources(self.lent())
            || is_map && m.terms.is_zero(self.position) != Term::TRUE
        {
            return None;
        }
        let (place, within, old) = if is_map {
            let sort = m.sort(&self.collection.ty.args()[0]);
            let key = m.terms.variable(sort);
            let entry = m.terms.select(whole, key);
            (key, m.terms.is_some(entry), m.terms.unwrapped(entry))
        } else {
            let index = m.terms.variable(Sort::INT);
            let within = m.terms.in_range(index, self.position, self.len);
            (index, within, m.terms.item(whole, index))
        };
        let change = |m: &mut Machine<'_>| {
            let ((_, new), after) = m.with_temporary(function, |m, function| {
                m.with_temporary(&Value::new(self.lent(), old), |m, pointer| {
                    let item = self.item(m, place, pointer.term);
                    m.call_value(&function, vec![item], &Ty::unit())
                })
            })?;
            if after.term != function.term {
                return m.unsupported("a closure that changes what it owns");
            }
            Ok(new.term)
        };
        let new = adapters::over_domain(m, place, within, function, |m| m.computing(change))?;
        let (new, old) = if is_map {
            (m.terms.some(new), m.terms.select(whole, place))
        } else {
            (new, old)
        };
        let item = m.terms.ite(within, new, old);
        let items = m.terms.lambda(place, item);
        Some(if is_map {
            items
        } else {
            m.terms.seq(self.len, items)
        })
    }
}

fn inhale_same_keys(m: &mut Machine<'_>, one: Term, other: Term) -> Lowered<()> {
    let keys = [one, other].map(|map| m.terms.keys(map));
    let counts = keys.map(|keys| m.terms.count(keys));
    let facts = [keys, counts].map(|[one, other]| m.terms.eq(one, other));
    let facts = m.terms.all(facts);
    m.inhale(facts)
}
