//! Iterators. Ranges and those that give `&mut` are a position and an end. Most others are *listed*: all
//! their items, worked out when they are made, and a position.

mod adapters;
mod consumers;
mod retain;

use crate::csl::{Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Ty, TyKind};

/// The fields of a listed iterator.
const ITEMS: usize = 0;
const POSITION: usize = 1;
/// Not so if unknown code has made it. Then its other fields mean nothing.
const IS_LISTED: usize = 2;
/// Its items come from a closure that may do anything, and are valid once they are given.
const HAS_EFFECTS: usize = 3;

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

impl Lowering<'_> {
    pub(super) fn call_on_iterators(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let (name, zero) = (call.name().trim_start_matches("std::"), self.terms.int(0));
        let steps = self.steps_in_place(&call.result);
        Ok(Some(match (name, &call.arguments[..]) {
            ("iter::IntoIterator::into_iter", [iterator])
                if iterator.ty == call.result
                    && (steps || self.role(&iterator.ty) == Some(Role::Listed)) =>
            {
                iterator.term
            }
            ("iter::IntoIterator::into_iter" | "slice::iter" | "slice::iter_mut", [items])
                if steps && matches!(*self.shape(items.ty.referent()), Shape::Seq(..)) =>
            {
                self.terms.record(vec![items.term, zero])
            }
            ("iter::Iterator::enumerate", [inner]) if steps => {
                self.terms.record(vec![inner.term, zero])
            }
            ("iter::Iterator::zip", [one, other]) if steps && other.ty == call.result.args()[1] => {
                self.terms.record(vec![one.term, other.term])
            }
            ("iter::Iterator::zip", [one, collection]) if steps => {
                let Some(listing) = self
                    .listing(collection)?
                    .filter(|_| !self.steps_in_place(&collection.ty))
                else {
                    return Ok(None);
                };
                let other = match self.role(&call.result.args()[1]) {
                    Some(Role::Listed) => self.listed_term(&listing),
                    _ => self.terms.record(vec![listing.seq, zero]),
                };
                self.terms.record(vec![one.term, other])
            }
            ("iter::Iterator::rev", [inner]) if steps => self.terms.record(vec![inner.term]),
            ("ops::RangeInclusive::new", [start, end]) if steps => {
                self.terms.record(vec![start.term, end.term])
            }
            ("ops::Range::contains" | "ops::RangeInclusive::contains", [range, number])
                if number.ty.referent().as_int().is_some()
                    && self.steps_in_place(range.ty.referent()) =>
            {
                let (start, end) = self.ends_of_range(range)?;
                let number = self.deref(number)?.term;
                self.terms.in_range(number, start, end)
            }
            ("iter::Iterator::next", [pointer]) if matches!(pointer.ty.kind(), TyKind::Mutable(inner) if inner == pointer.ty.referent()) =>
            {
                let iterator = self.load(pointer)?;
                let Some(Advance {
                    has_item,
                    item,
                    rest,
                }) = self.advance(&iterator)?
                else {
                    return Ok(None);
                };
                let after = self.terms.ite(has_item, rest, iterator.term);
                self.store(pointer.term, after)?;
                self.terms.some_if(has_item, item)
            }
            (_, [collection, test])
                if call.path.last() == "retain"
                    && (name.starts_with("vec::") || name.starts_with("collections::")) =>
            {
                return self.retain(collection, test);
            }
            _ if self.role(&call.result) == Some(Role::Listed) => return self.call_adapter(call),
            _ => return self.call_consumer(call),
        }))
    }

    /// Whether an iterator of this type is a position and an end, or is made of such.
    fn steps_in_place(&mut self, ty: &Ty) -> bool {
        match (ty.name(), ty.args()) {
            ("std::ops::Range" | "std::ops::RangeInclusive", [inner]) => inner.as_int().is_some(),
            ("std::slice::Iter" | "std::slice::IterMut", [inner]) => !self.has_pointers(inner),
            ("std::iter::Enumerate" | "std::iter::Zip", inner) => {
                self.role(ty) == Some(Role::Library)
                    && inner.iter().all(|inner| {
                        self.steps_in_place(inner) || self.role(inner) == Some(Role::Listed)
                    })
            }
            ("std::iter::Rev", [inner]) => {
                inner.name() == "std::ops::Range" && self.steps_in_place(inner)
            }
            _ => false,
        }
    }

    /// The start, and the first number past the end.
    fn ends_of_range(&mut self, range: &Value) -> Lowered<(Term, Term)> {
        let range = self.deref(range)?;
        let (start, end) = (self.terms.get(range.term, 0), self.terms.get(range.term, 1));
        Ok((
            start,
            self.terms
                .plus(end, (range.ty.name() == "std::ops::RangeInclusive").into()),
        ))
    }

    fn advance(&mut self, iterator: &Value) -> Lowered<Option<Advance>> {
        let term = iterator.term;
        if self.role(&iterator.ty) == Some(Role::Listed) {
            let Some(listing) = self.listed(iterator) else {
                return Ok(None);
            };
            let (position, len) = (self.terms.get(term, POSITION), self.terms.len(listing.seq));
            let (has_item, next) = (self.terms.lt(position, len), self.terms.plus(position, 1));
            let item = Value::new(&listing.item, self.terms.item(listing.seq, position));
            self.note_position(&Value::new(&slice_of(&listing.item), listing.seq), position);
            let given = Value::new(
                &Ty::named("std::option::Option", [item.ty.clone()]),
                self.terms.some_if(has_item, item.term),
            );
            self.give(&listing, &given)?;
            return Ok(Some(Advance {
                has_item,
                item: item.term,
                rest: self.terms.with_field(term, 0, POSITION, next),
            }));
        }
        if !self.steps_in_place(&iterator.ty) {
            return Ok(None);
        }
        let (inner, first) = (&iterator.ty.args()[0], self.terms.get(term, 0));
        if iterator.ty.name() == "std::iter::Rev" {
            let (start, end) = (self.terms.get(first, 0), self.terms.get(first, 1));
            let item = self.terms.plus(end, -1);
            let shorter = self.terms.with_field(first, 0, 1, item);
            return Ok(Some(Advance {
                has_item: self.terms.lt(start, end),
                item,
                rest: self.terms.record(vec![shorter]),
            }));
        }
        let second = self.terms.get(term, 1);
        let after = |this: &mut Self, number: Term| this.terms.plus(number, 1);
        let (has_item, item, rest) = match iterator.ty.name() {
            "std::ops::Range" => (
                self.terms.lt(first, second),
                first,
                vec![after(self, first), second],
            ),
            // Its start is a mathematical integer, so that it can pass an end at the type's maximum.
            "std::ops::RangeInclusive" => {
                let in_type = inner
                    .as_int()
                    .map_or(Term::TRUE, |int| self.fits(first, int));
                let has_item = self.terms.le(first, second);
                let fact = self.terms.implies(has_item, in_type);
                self.inhale(fact)?;
                (has_item, first, vec![after(self, first), second])
            }
            "std::iter::Enumerate" => {
                let Some(Advance {
                    has_item,
                    item,
                    rest,
                }) = self.advance(&Value::new(inner, first))?
                else {
                    return Ok(None);
                };
                // Counting to `usize::MAX` takes centuries, or more items than memory holds.
                let next = after(self, second);
                let fits = self.fits(next, crate::mir::IntTy::usize(self.krate.pointer_bits));
                let fact = self.terms.implies(has_item, fits);
                self.inhale(fact)?;
                (
                    has_item,
                    self.terms.record(vec![second, item]),
                    vec![rest, next],
                )
            }
            "std::iter::Zip" => {
                let sides = [
                    Value::new(inner, first),
                    Value::new(&iterator.ty.args()[1], second),
                ];
                // When one side ends, it is not specified whether the other has lost an item.
                if sides.iter().any(|side| {
                    self.role(&side.ty) == Some(Role::Listed)
                        && self
                            .listed(side)
                            .is_none_or(|own| own.has_effects || self.has_resources(&own.item))
                }) {
                    return Ok(None);
                }
                let (Some(one), Some(other)) = (self.advance(&sides[0])?, self.advance(&sides[1])?)
                else {
                    return Ok(None);
                };
                (
                    self.terms.and(one.has_item, other.has_item),
                    self.terms.record(vec![one.item, other.item]),
                    vec![one.rest, other.rest],
                )
            }
            name => {
                let items = Value::new(
                    &if name == "std::slice::IterMut" {
                        slice_of(inner).mutable()
                    } else {
                        slice_of(inner).shared()
                    },
                    first,
                );
                let seq = self.deref(&items)?.term;
                let len = self.terms.len(seq);
                (
                    self.terms.lt(second, len),
                    self.item_like(&items, seq, second)?,
                    vec![first, after(self, second)],
                )
            }
        };
        Ok(Some(Advance {
            has_item,
            item,
            rest: self.terms.record(rest),
        }))
    }

    /// All items of a listed iterator, also those that it has given.
    fn listed(&mut self, iterator: &Value) -> Option<Listing> {
        let item = self.shape(&iterator.ty).parts()[ITEMS]
            .args()
            .first()?
            .clone();
        let [seq, is_listed, has_effects] =
            [ITEMS, IS_LISTED, HAS_EFFECTS].map(|field| self.terms.get(iterator.term, field));
        (is_listed == Term::TRUE).then_some(Listing {
            item,
            seq,
            has_effects: has_effects != Term::FALSE,
        })
    }

    fn listed_term(&mut self, listing: &Listing) -> Term {
        let (zero, hidden) = (
            self.terms.int(0),
            self.terms.function("iterator", Vec::new(), Sort::OPAQUE),
        );
        self.terms.record(vec![
            listing.seq,
            zero,
            Term::TRUE,
            Term::from_bool(listing.has_effects),
            hidden,
        ])
    }

    /// What dropping a listed iterator drops. `None` if it is not known.
    pub(in crate::lower) fn owned_by_iterator(&mut self, iterator: &Value) -> Option<Value> {
        let listing = self.listed(iterator)?;
        Some(if listing.has_effects {
            Value::new(&Ty::unit(), self.terms.unit())
        } else {
            Value::new(&slice_of(&listing.item), listing.seq)
        })
    }

    /// `given` holds items of `listing` that are worked out now.
    fn give(&mut self, listing: &Listing, given: &Value) -> Lowered<()> {
        if listing.has_effects {
            self.forbid_inside_step("the closure of an iterator");
            self.exhale_borrowed(
                crate::lower::memory::Owner::Unknown,
                &crate::csl::Boundary::Call("next".into()),
            )?;
            self.may_unwind("the closure of this iterator")?;
            self.inhale_valid(given)?;
        }
        Ok(())
    }

    /// The items that an iterator, or a collection that becomes one, has left.
    fn listing(&mut self, source: &Value) -> Lowered<Option<Listing>> {
        let (term, inner) = (source.term, source.ty.args().first());
        let field = |this: &mut Self, index: usize| {
            Value::new(&source.ty.args()[index], this.terms.get(term, index))
        };
        let mut listing = match (source.ty.name(), &*self.shape(source.ty.referent())) {
            (_, Shape::Seq(item, _)) if !self.has_pointers(&source.ty) => {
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
                self.listed(source)
            }
            _ if !self.steps_in_place(&source.ty) => None,
            ("std::ops::Range" | "std::ops::RangeInclusive", _) => {
                let (start, end) = self.ends_of_range(source)?;
                let len = self.terms.sub(end, start);
                return Ok(inner.map(|item| {
                    self.tabulated(item, len, false, |this, index| this.terms.add(start, index))
                }));
            }
            ("std::slice::Iter", _) => inner.map(|item| Listing {
                item: item.shared(),
                seq: self.terms.get(term, ITEMS),
                has_effects: false,
            }),
            ("std::iter::Rev", _) => {
                let range = field(self, 0);
                return Ok(self.listing(&range)?.map(|inner| self.reversed(&inner)));
            }
            ("std::iter::Enumerate", _) => {
                let (inner, count, usize) = (field(self, 0), self.terms.get(term, 1), self.usize());
                let Some(inner) = self.listing(&inner)? else {
                    return Ok(None);
                };
                let len = self.terms.len(inner.seq);
                let counted = self.tabulated(&usize, len, false, |this, index| {
                    this.terms.add(count, index)
                });
                return Ok(Some(self.zipped(&counted, &inner)));
            }
            ("std::iter::Zip", _) => {
                let (one, other) = (field(self, 0), field(self, 1));
                let sides = self.listing(&one)?.zip(self.listing(&other)?);
                return Ok(sides
                    .filter(|(one, other)| {
                        !self.has_resources(&one.item) && !self.has_resources(&other.item)
                    })
                    .map(|(one, other)| self.zipped(&one, &other)));
            }
            _ => None,
        };
        if let Some(listing) = &mut listing {
            let (position, len) = (self.terms.get(term, POSITION), self.terms.len(listing.seq));
            let start = if self.terms.is_zero(position) == Term::TRUE {
                position
            } else {
                self.terms.min(position, len)
            };
            listing.seq = self.terms.seq_slice(listing.seq, start, len);
        }
        Ok(listing)
    }

    fn usize(&self) -> Ty {
        Ty::new(TyKind::Int(crate::mir::IntTy::usize(
            self.krate.pointer_bits,
        )))
    }

    /// No items if `len` is negative.
    fn tabulated(
        &mut self,
        item: &Ty,
        len: Term,
        has_effects: bool,
        at: impl FnOnce(&mut Self, Term) -> Term,
    ) -> Listing {
        let (index, zero) = (self.terms.variable(Sort::INT), self.terms.int(0));
        let value = at(self, index);
        let (len, items) = (self.terms.max(len, zero), self.terms.lambda(index, value));
        Listing {
            item: item.clone(),
            seq: self.terms.seq(len, items),
            has_effects,
        }
    }

    fn reversed(&mut self, inner: &Listing) -> Listing {
        let len = self.terms.len(inner.seq);
        self.tabulated(&inner.item, len, inner.has_effects, |this, index| {
            let last = this.terms.plus(len, -1);
            let mirrored = this.terms.sub(last, index);
            this.terms.item(inner.seq, mirrored)
        })
    }

    fn zipped(&mut self, one: &Listing, other: &Listing) -> Listing {
        let lens = [one, other].map(|side| self.terms.len(side.seq));
        let (pair, len) = (
            Ty::new(TyKind::Tuple(vec![one.item.clone(), other.item.clone()])),
            self.terms.min(lens[0], lens[1]),
        );
        self.tabulated(
            &pair,
            len,
            one.has_effects || other.has_effects,
            |this, index| {
                let items = [one, other].map(|side| this.terms.item(side.seq, index));
                this.terms.record(items.into())
            },
        )
    }
}

fn slice_of(item: &Ty) -> Ty {
    Ty::new(TyKind::Slice(item.clone()))
}
