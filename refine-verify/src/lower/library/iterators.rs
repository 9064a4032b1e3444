//! The iterators that `for` loops commonly use. Each is its position and its end.

use crate::csl::Term;
use crate::lower::exec::CallSite;
use crate::lower::memory::Shape;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Ty, TyKind};

/// What `next` does if the iterator has an item.
struct Advance {
    has_item: Term,
    item: Term,
    rest: Term,
}

impl Lowering<'_> {
    pub(super) fn call_on_iterators(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let zero = self.terms.int(0);
        let gives_iterator = self.is_known_iterator(&call.result);
        Ok(Some(
            match (call.name().trim_start_matches("std::"), &call.arguments[..]) {
                ("iter::IntoIterator::into_iter", [iterator])
                    if gives_iterator && iterator.ty == call.result =>
                {
                    iterator.term
                }
                ("iter::IntoIterator::into_iter" | "slice::iter" | "slice::iter_mut", [items])
                    if gives_iterator
                        && matches!(*self.shape(items.ty.referent()), Shape::Seq(..)) =>
                {
                    self.terms.record(vec![items.term, zero])
                }
                ("iter::Iterator::enumerate", [inner]) if gives_iterator => {
                    self.terms.record(vec![inner.term, zero])
                }
                ("iter::Iterator::rev", [inner]) if gives_iterator => {
                    self.terms.record(vec![inner.term])
                }
                ("ops::RangeInclusive::new", [start, end]) if gives_iterator => {
                    self.terms.record(vec![start.term, end.term])
                }
                ("iter::Iterator::next", [pointer]) if matches!(pointer.ty.kind(), TyKind::Mutable(inner) if self.is_known_iterator(inner)) =>
                {
                    let iterator = self.load(pointer)?;
                    let Advance {
                        has_item,
                        item,
                        rest,
                    } = self.advance(&iterator)?;
                    let after = self.terms.ite(has_item, rest, iterator.term);
                    self.store(pointer.term, after)?;
                    self.terms.some_if(has_item, item)
                }
                _ => return Ok(None),
            },
        ))
    }

    fn is_known_iterator(&mut self, ty: &Ty) -> bool {
        let Some(inner) = ty.args().first() else {
            return false;
        };
        match ty.name() {
            "std::ops::Range" | "std::ops::RangeInclusive" => inner.as_int().is_some(),
            "std::slice::Iter" | "std::slice::IterMut" => !self.has_pointers(inner),
            "std::iter::Enumerate" => self.is_known_iterator(inner),
            "std::iter::Rev" => inner.name() == "std::ops::Range" && self.is_known_iterator(inner),
            _ => false,
        }
    }

    fn advance(&mut self, iterator: &Value) -> Lowered<Advance> {
        let (term, inner) = (iterator.term, &iterator.ty.args()[0]);
        let first = self.terms.get(term, 0);
        if iterator.ty.name() == "std::iter::Rev" {
            let (start, end) = (self.terms.get(first, 0), self.terms.get(first, 1));
            let item = self.terms.plus(end, -1);
            let shorter = self.terms.with_field(first, 0, 1, item);
            return Ok(Advance {
                has_item: self.terms.lt(start, end),
                item,
                rest: self.terms.record(vec![shorter]),
            });
        }
        let second = self.terms.get(term, 1);
        let (after_first, after_second) = (
            |this: &mut Self| this.terms.plus(first, 1),
            self.terms.plus(second, 1),
        );
        let (has_item, item, rest) = match iterator.ty.name() {
            "std::ops::Range" => (
                self.terms.lt(first, second),
                first,
                vec![after_first(self), second],
            ),
            // Its start is a mathematical integer, so that it can pass an end at the type's maximum.
            "std::ops::RangeInclusive" => {
                let in_type = inner
                    .as_int()
                    .map_or(Term::TRUE, |int| self.fits(first, int));
                let has_item = self.terms.le(first, second);
                let fact = self.terms.implies(has_item, in_type);
                self.inhale(fact)?;
                (has_item, first, vec![after_first(self), second])
            }
            "std::iter::Enumerate" => {
                let Advance {
                    has_item,
                    item,
                    rest,
                } = self.advance(&Value::new(inner, first))?;
                // Counting to `usize::MAX` takes centuries, or more items than memory holds.
                let fits = self.fits(
                    after_second,
                    crate::mir::IntTy::usize(self.krate.pointer_bits),
                );
                let fact = self.terms.implies(has_item, fits);
                self.inhale(fact)?;
                (
                    has_item,
                    self.terms.record(vec![second, item]),
                    vec![rest, after_second],
                )
            }
            name => {
                let slice = Ty::new(TyKind::Slice(inner.clone()));
                let items = Value::new(
                    &if name == "std::slice::IterMut" {
                        slice.mutable()
                    } else {
                        slice.shared()
                    },
                    first,
                );
                let seq = self.deref(&items)?.term;
                let len = self.terms.len(seq);
                (
                    self.terms.lt(second, len),
                    self.item_like(&items, seq, second)?,
                    vec![first, after_second],
                )
            }
        };
        Ok(Advance {
            has_item,
            item,
            rest: self.terms.record(rest),
        })
    }
}
