//! The calls that use up an iterator's items.

use super::{Listing, slice_of};
use crate::csl::{Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Owner, Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Ty, TyKind};

impl Lowering<'_> {
    pub(super) fn call_consumer(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        if let ("std::iter::Extend::extend", [target, source]) = (call.name(), &call.arguments[..])
        {
            return self.extend(target, source);
        }
        let (Some(method), Some((receiver, rest))) = (
            call.name().strip_prefix("std::iter::Iterator::"),
            call.arguments.split_first(),
        ) else {
            return Ok(None);
        };
        let is_search = matches!(method, "any" | "all" | "position" | "find");
        let iterator = if is_search {
            self.load(receiver)?
        } else {
            receiver.clone()
        };
        let Some(listing) = self.listing(&iterator)? else {
            return Ok(None);
        };
        let (len, is_whole_number) = (
            self.terms.len(listing.seq),
            listing
                .item
                .referent()
                .as_int()
                .is_some_and(|int| !int.signed),
        );
        Ok(Some(match (method, rest) {
            ("collect", []) if matches!(&*self.shape(&call.result), Shape::Seq(item, None) if *item == listing.item) =>
            {
                let collected = Value::new(&call.result, listing.seq);
                self.give(&listing, &collected)?;
                self.inhale_fits(&collected)?;
                collected.term
            }
            ("for_each", [function])
                if !self.has_resources(&listing.item)
                    && self.run_for_any_item(&listing, function)? =>
            {
                let nothing = Value::new(&Ty::unit(), self.terms.unit());
                self.give(
                    &Listing {
                        has_effects: true,
                        ..listing
                    },
                    &nothing,
                )?;
                nothing.term
            }
            _ if listing.has_effects || self.has_resources(&listing.item) => return Ok(None),
            ("count", []) => {
                self.without_overflow(len, crate::mir::IntTy::usize(self.krate.pointer_bits))?
            }
            // No sum on the way is larger than the last.
            ("sum", []) if is_whole_number && let Some(int) = call.result.as_int() => {
                let items = self.terms.get(listing.seq, 1);
                let sum = self.terms.sum_of_items(items, len);
                self.bound_sum(sum, &listing)?;
                self.without_overflow(sum, int)?
            }
            ("last", []) => {
                let (last, is_empty) = (self.terms.plus(len, -1), self.terms.is_zero(len));
                let (item, has_some) =
                    (self.terms.item(listing.seq, last), self.terms.not(is_empty));
                self.terms.some_if(has_some, item)
            }
            ("min" | "max", [])
                if listing.item.referent().as_int().is_some() && self.ghost.is_none() =>
            {
                self.extreme(&listing, method == "min")?
            }
            (_, [test]) if is_search => return self.search(method, receiver, &listing, test),
            _ => return Ok(None),
        }))
    }

    fn extend(&mut self, target: &Value, source: &Value) -> Lowered<Option<Term>> {
        if !matches!(*self.shape(target.ty.referent()), Shape::Seq(_, None))
            || !target.ty.referent().name().starts_with("std::")
        {
            return Ok(None);
        }
        let old = self.load(target)?;
        let longer = match self.listing(source)? {
            Some(listing) if !listing.has_effects => self.terms.seq_concat(old.term, listing.seq),
            None if source.ty.name() == "std::option::Option"
                && source.ty.args()[0] == old.ty.args()[0] =>
            {
                let (is_some, item) = (
                    self.terms.is_some(source.term),
                    self.terms.unwrapped(source.term),
                );
                let pushed = self.terms.seq_push(old.term, item);
                self.terms.ite(is_some, pushed, old.term)
            }
            _ => return Ok(None),
        };
        let longer = Value::new(&old.ty, longer);
        self.store(target.term, longer.term)?;
        self.inhale_fits(&longer)?;
        Ok(Some(self.terms.unit()))
    }

    /// What takes induction to show of a sum.
    fn bound_sum(&mut self, sum: Term, listing: &Listing) -> Lowered<()> {
        if self.ghost.is_some() {
            return Ok(());
        }
        let len = self.terms.len(listing.seq);
        let mut facts = vec![self.terms.is_natural(sum)];
        for bits in [8_u32, 16, 32, 64] {
            let most = self.terms.int((num_bigint::BigInt::from(1) << bits) - 1);
            let are_small = self.terms.for_every(Sort::INT, |terms, index| {
                let (within, item) = (terms.is_index(index, len), terms.item(listing.seq, index));
                let is_small = terms.le(item, most);
                terms.implies(within, is_small)
            });
            let bound = self.terms.mul(len, most);
            let is_bounded = self.terms.le(sum, bound);
            facts.push(self.terms.implies(are_small, is_bounded));
        }
        let facts = self.terms.all(facts);
        self.inhale(facts)
    }

    fn extreme(&mut self, listing: &Listing, is_least: bool) -> Lowered<Term> {
        let (len, index) = (
            self.terms.len(listing.seq),
            self.symbol("index", Sort::INT)?,
        );
        let (best, within, is_empty) = (
            self.terms.item(listing.seq, index),
            self.terms.is_index(index, len),
            self.terms.is_zero(len),
        );
        let beats_all = self.terms.for_every(Sort::INT, |terms, other| {
            let (within, item) = (terms.is_index(other, len), terms.item(listing.seq, other));
            let is_beaten = if is_least {
                terms.le(best, item)
            } else {
                terms.le(item, best)
            };
            terms.implies(within, is_beaten)
        });
        let is_best = self.terms.and(within, beats_all);
        let fact = self.terms.or(is_empty, is_best);
        self.inhale(fact)?;
        Ok(self.terms.some_if(within, best))
    }

    /// Where the iterator stands afterwards is forgotten.
    fn search(
        &mut self,
        method: &str,
        receiver: &Value,
        listing: &Listing,
        test: &Value,
    ) -> Lowered<Option<Term>> {
        let argument = if method == "find" {
            listing.item.shared()
        } else {
            listing.item.clone()
        };
        let Some(passes) = self
            .at_each_item(listing, &argument, test, &Ty::bool())?
            .filter(|_| self.ghost.is_none())
        else {
            return Ok(None);
        };
        let stops = |terms: &mut crate::csl::Terms, index: Term| {
            let passes = terms.select(passes, index);
            if method == "all" {
                terms.not(passes)
            } else {
                passes
            }
        };
        let (len, first) = (
            self.terms.len(listing.seq),
            self.symbol("first", Sort::INT)?,
        );
        let none_before = self.terms.for_every(Sort::INT, |terms, index| {
            let (is_before, stops) = (terms.is_index(index, first), stops(terms, index));
            let both = terms.and(is_before, stops);
            terms.not(both)
        });
        let (is_found, stops_there) = (self.terms.lt(first, len), stops(&mut self.terms, first));
        let facts = [
            self.terms.is_natural(first),
            self.terms.le(first, len),
            none_before,
            self.terms.implies(is_found, stops_there),
        ];
        let facts = self.terms.all(facts);
        self.inhale(facts)?;
        self.forget_position(receiver)?;
        let item = self.terms.item(listing.seq, first);
        self.note_position(&Value::new(&slice_of(&listing.item), listing.seq), first);
        Ok(Some(match method {
            "any" => is_found,
            "all" => self.terms.not(is_found),
            "position" => self.terms.some_if(is_found, first),
            _ => self.terms.some_if(is_found, item),
        }))
    }

    fn forget_position(&mut self, pointer: &Value) -> Lowered<()> {
        let TyKind::Mutable(ty) = pointer.ty.kind() else {
            return Ok(());
        };
        let (old, mut new) = (
            self.load(pointer)?.term,
            self.arbitrary(ty, "iterator", Owner::Unknown)?.term,
        );
        if self.role(ty) == Some(Role::Listed) || ty.name() == "std::slice::Iter" {
            let position = self.terms.get(new, super::POSITION);
            new = self.terms.with_field(old, 0, super::POSITION, position);
        }
        self.store(pointer.term, new)
    }
}
