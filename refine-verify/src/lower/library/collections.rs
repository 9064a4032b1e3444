//! `Vec`, `VecDeque`, arrays and slices, as sequences.
//!
//! Running out of memory aborts, so growing a collection is taken never to panic.

use crate::csl::{Panic, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Owner, Shape, Step};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::TyKind;
use num_traits::ToPrimitive;

const OWNERS: [&str; 6] = [
    "std::vec::",
    "std::collections::VecDeque::",
    "std::slice::",
    "std::array::",
    "std::ops::Deref",
    "std::ops::Index",
];

impl Lowering<'_> {
    pub(super) fn call_on_collections(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        if let Some(made) = self.make_sequence(call)? {
            return Ok(Some(made));
        }
        let is_sequence = |this: &mut Self, first: &Value| {
            matches!(*this.shape(first.ty.referent()), Shape::Seq(..))
        };
        match call.arguments.split_first() {
            Some((first, rest))
                if OWNERS.iter().any(|owner| call.name().starts_with(owner))
                    && is_sequence(self, first) =>
            {
                self.call_on_sequence(call, first, rest)
            }
            _ => Ok(None),
        }
    }

    fn make_sequence(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        if call.name() == "std::boxed::Box::new_uninit" && self.sort(&call.result) != Sort::OPAQUE {
            return Ok(Some(
                self.arbitrary(&call.result, "uninit", Owner::Unknown)?.term,
            ));
        }
        let Shape::Seq(item, _) = &*self.shape(&call.result) else {
            return Ok(None);
        };
        Ok(Some(match (call.name(), &call.arguments[..]) {
            ("std::vec::Vec::new" | "std::collections::VecDeque::new", []) => {
                let item = self.sort(item);
                self.terms.seq_of(item, &[])
            }
            ("std::vec::Vec::with_capacity" | "std::collections::VecDeque::with_capacity", [_]) => {
                self.may_unwind("reserving this much")?;
                let item = self.sort(item);
                self.terms.seq_of(item, &[])
            }
            ("std::boxed::box_assume_init_into_vec_unsafe" | "std::slice::into_vec", [array]) => {
                array.term
            }
            ("std::convert::From::from" | "std::convert::Into::into", [items]) if matches!(&*self.shape(&items.ty), Shape::Seq(own, _) if own == item) => {
                items.term
            }
            ("std::vec::from_elem", [first, len]) if self.clones_structurally(item) => {
                self.may_unwind("reserving this much")?;
                let items = self.terms.constant_array(Sort::INT, first.term);
                let made = Value::new(&call.result, self.terms.seq(len.term, items));
                self.inhale_fits(&made)?;
                made.term
            }
            _ => return Ok(None),
        }))
    }

    /// Also serves the runtime's `Seq`, whose methods have the same names.
    pub(super) fn call_on_sequence(
        &mut self,
        call: &CallSite,
        first: &Value,
        rest: &[Value],
    ) -> Lowered<Option<Term>> {
        let whole = self.deref(first)?;
        let (seq, len, zero) = (whole.term, self.terms.len(whole.term), self.terms.int(0));
        let (last, has_items) = (self.terms.plus(len, -1), self.terms.lt(zero, len));
        let is_index = |value: &Value| value.ty.as_int().is_some();
        let item_ty = &whole.ty.args()[0];
        let (changed, result) = match (call.path.last(), rest) {
            ("len", []) => return Ok(Some(len)),
            ("is_empty", []) => return Ok(Some(self.terms.not(has_items))),
            ("deref" | "deref_mut" | "as_slice" | "as_mut_slice", []) => {
                return Ok(Some(first.term));
            }
            ("to_vec", []) if self.clones_structurally(item_ty) => return Ok(Some(seq)),
            ("concat", [])
                if let Some(count) = self.terms.as_int(len).and_then(ToPrimitive::to_u8)
                    && let Shape::Seq(item, _) = &*self.shape(item_ty.referent())
                    && !item_ty.referent().name().starts_with("refine::")
                    && !self.has_pointers(item_ty)
                    && self.clones_structurally(item) =>
            {
                let sort = self.sort(item);
                let empty = self.terms.seq_of(sort, &[]);
                let parts = Vec::from_iter((0..count).map(|index| {
                    let index = self.terms.int(index);
                    self.terms.item(seq, index)
                }));
                let joined = parts
                    .into_iter()
                    .reduce(|front, back| self.terms.seq_concat(front, back))
                    .unwrap_or(empty);
                self.inhale_fits(&Value::new(&call.result, joined))?;
                return Ok(Some(joined));
            }
            ("contains", [wanted]) if self.compares_structurally(item_ty) => {
                let index = self.terms.variable(Sort::INT);
                let (within, item) = (self.terms.is_index(index, len), self.terms.item(seq, index));
                let same = self.terms.eq(item, wanted.term);
                let found = self.terms.and(within, same);
                return Ok(Some(self.terms.exists(index, found)));
            }
            ("index" | "index_mut", [index]) if is_index(index) => {
                self.require_index(index.term, len);
                return self.item_like(first, seq, index.term).map(Some);
            }
            ("get" | "get_mut", [index]) if is_index(index) => {
                return self.optional_item(first, seq, index.term).map(Some);
            }
            (method @ ("index" | "index_mut" | "slice" | "get" | "get_mut"), [range]) => {
                let Some((start, end, within)) = self.bounds_of(len, range) else {
                    return Ok(None);
                };
                let part = match first.ty.kind() {
                    TyKind::Mutable(_) => self.pointer_into(first.term, Step::Items(start, end))?,
                    _ => self.terms.seq_slice(seq, start, end),
                };
                if method.starts_with("get") {
                    return Ok(Some(self.terms.some_if(within, part)));
                }
                let outside = self.terms.not(within);
                self.panic_if(outside, Panic::OutOfBounds);
                return Ok(Some(part));
            }
            ("split_at_mut", [middle]) => {
                let longer = self.terms.plus(len, 1);
                self.require_index(middle.term, longer);
                let halves = vec![
                    self.pointer_into(first.term, Step::Items(zero, middle.term))?,
                    self.pointer_into(first.term, Step::Items(middle.term, len))?,
                ];
                return Ok(Some(self.terms.record(halves)));
            }
            ("reserve", [_]) => {
                self.may_unwind("reserving this much")?;
                return Ok(Some(self.terms.unit()));
            }
            ("first" | "front" | "first_mut" | "front_mut", []) => {
                return self.optional_item(first, seq, zero).map(Some);
            }
            ("last" | "back" | "last_mut" | "back_mut", []) => {
                return self.optional_item(first, seq, last).map(Some);
            }
            ("push" | "push_back", [item]) => (self.terms.seq_push(seq, item.term), None),
            ("push_front", [item]) => {
                let single = self
                    .terms
                    .seq_of(self.terms.sort_of(item.term), &[item.term]);
                (self.terms.seq_concat(single, seq), None)
            }
            (method @ ("pop" | "pop_back" | "pop_front"), []) => {
                let one = self.terms.int(1);
                let (taken, start, end) = if method == "pop_front" {
                    (zero, one, len)
                } else {
                    (last, zero, last)
                };
                let (item, shorter) = (
                    self.terms.item(seq, taken),
                    self.terms.seq_slice(seq, start, end),
                );
                (
                    self.terms.ite(has_items, shorter, seq),
                    Some(self.terms.some_if(has_items, item)),
                )
            }
            ("clear", []) => {
                self.drop_value(&whole)?;
                (self.terms.with_len(seq, zero), None)
            }
            ("swap", [one, other]) => {
                self.require_index(one.term, len);
                self.require_index(other.term, len);
                let (a, b) = (
                    self.terms.item(seq, one.term),
                    self.terms.item(seq, other.term),
                );
                let half_done = self.terms.with_item(seq, one.term, b);
                (self.terms.with_item(half_done, other.term, a), None)
            }
            ("remove", [index]) if whole.ty.name() == "std::vec::Vec" => {
                self.require_index(index.term, len);
                let next = self.terms.plus(index.term, 1);
                let (before, after) = (
                    self.terms.seq_slice(seq, zero, index.term),
                    self.terms.seq_slice(seq, next, len),
                );
                (
                    self.terms.seq_concat(before, after),
                    Some(self.terms.item(seq, index.term)),
                )
            }
            ("insert", [index, item]) => {
                let longer = self.terms.plus(len, 1);
                self.require_index(index.term, longer);
                let (before, after) = (
                    self.terms.seq_slice(seq, zero, index.term),
                    self.terms.seq_slice(seq, index.term, len),
                );
                let before = self.terms.seq_push(before, item.term);
                (self.terms.seq_concat(before, after), None)
            }
            _ => return Ok(None),
        };
        self.store(first.term, changed)?;
        self.inhale_fits(&Value::new(&whole.ty, changed))?;
        Ok(Some(result.unwrap_or_else(|| self.terms.unit())))
    }

    /// A real collection that exists has a length that fits in memory.
    pub(super) fn inhale_fits(&mut self, collection: &Value) -> Lowered<()> {
        if self.ghost.is_some() || collection.ty.name() == "refine::Seq" {
            return Ok(());
        }
        let (len, longest) = (
            self.terms.len(collection.term),
            self.longest(&collection.ty.args()[0]),
        );
        let fits = self.terms.between(len, 0.into(), longest);
        self.inhale(fits)
    }

    pub(super) fn require_index(&mut self, index: Term, len: Term) {
        let within = self.terms.is_index(index, len);
        let outside = self.terms.not(within);
        self.panic_if(outside, Panic::OutOfBounds);
    }

    /// A reference to an item, of the same kind as `reference`.
    pub(super) fn item_like(&mut self, reference: &Value, seq: Term, index: Term) -> Lowered<Term> {
        self.note_position(&Value::new(reference.ty.referent(), seq), index);
        match reference.ty.kind() {
            TyKind::Mutable(_) => self.pointer_into(reference.term, Step::Item(index)),
            _ => Ok(self.terms.item(seq, index)),
        }
    }

    fn optional_item(&mut self, reference: &Value, seq: Term, index: Term) -> Lowered<Term> {
        let (len, item) = (self.terms.len(seq), self.item_like(reference, seq, index)?);
        let within = self.terms.is_index(index, len);
        Ok(self.terms.some_if(within, item))
    }

    /// The start and the end of a range of indices, and whether it lies within `len`.
    fn bounds_of(&mut self, len: Term, range: &Value) -> Option<(Term, Term, Term)> {
        let zero = self.terms.int(0);
        let (start, end) = match range.ty.name() {
            "std::ops::Range" => (self.terms.get(range.term, 0), self.terms.get(range.term, 1)),
            "std::ops::RangeInclusive" => {
                let last = self.terms.get(range.term, 1);
                (self.terms.get(range.term, 0), self.terms.plus(last, 1))
            }
            "std::ops::RangeFrom" => (self.terms.get(range.term, 0), len),
            "std::ops::RangeTo" => (zero, self.terms.get(range.term, 0)),
            "std::ops::RangeToInclusive" => {
                let last = self.terms.get(range.term, 0);
                (zero, self.terms.plus(last, 1))
            }
            "std::ops::RangeFull" => (zero, len),
            _ => return None,
        };
        let ordered =
            [(zero, start), (start, end), (end, len)].map(|(low, high)| self.terms.le(low, high));
        Some((start, end, self.terms.all(ordered)))
    }
}
