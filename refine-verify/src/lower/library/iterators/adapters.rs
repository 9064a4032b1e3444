//! The calls that make a listed iterator: from a collection, or from another iterator.

use super::{Listing, slice_of};
use crate::csl::{Panic, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Owner, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;

/// What a closure is given at each `index` that is `within` a domain.
pub(super) struct Each {
    pub(super) index: Term,
    pub(super) within: Term,
    pub(super) argument: Value,
    pub(super) lent: Option<Value>,
}

impl Lowering<'_> {
    pub(super) fn call_adapter(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let Some((source, rest)) = call.arguments.split_first() else {
            return Ok(None);
        };
        let item = self.shape(&call.result).parts()[super::ITEMS]
            .args()
            .first()
            .cloned()
            .unwrap_or_else(Ty::unit);
        let drains_all = matches!(
            call.name(),
            "std::vec::Vec::drain" | "std::collections::VecDeque::drain"
        ) && matches!(rest, [range] if range.ty.name() == "std::ops::RangeFull");
        let listing = match call.name().strip_prefix("std::iter::Iterator::") {
            _ if drains_all && !self.has_pointers(&item) => {
                let (all, sort) = (self.load(source)?, self.sort(&item));
                let none = self.terms.seq_of(sort, &[]);
                self.store(source.term, none)?;
                self.listing(&all)?
            }
            _ if self.has_pointers(&item) || self.has_pointers(&source.ty) => None,
            Some(method) => match self.listing(source)? {
                Some(inner) => self.adapted(method, &inner, rest, &item)?,
                None => None,
            },
            None if rest.is_empty()
                && matches!(call.path.last(), "iter" | "into_iter" | "keys" | "values")
                && call.name().starts_with("std::") =>
            {
                match *self.shape(source.ty.referent()) {
                    Shape::Map(..) | Shape::Set(_) if self.ghost.is_none() => {
                        Some(self.in_some_order(source, call.path.last(), &item)?)
                    }
                    _ => self.listing(source)?,
                }
            }
            None => None,
        };
        Ok(listing.map(|listing| self.listed_term(&listing)))
    }

    fn adapted(
        &mut self,
        method: &str,
        inner: &Listing,
        arguments: &[Value],
        item: &Ty,
    ) -> Lowered<Option<Listing>> {
        let (len, has_effects) = (self.terms.len(inner.seq), inner.has_effects);
        // Some of these drop items, at times that the listing does not show.
        if self.has_resources(&inner.item) && !matches!(method, "rev" | "chain" | "map") {
            return Ok(None);
        }
        Ok(Some(match (method, arguments) {
            ("copied", []) => Listing {
                item: item.clone(),
                ..inner.clone()
            },
            ("cloned", []) if self.clones_structurally(item) => Listing {
                item: item.clone(),
                ..inner.clone()
            },
            ("rev", []) => self.reversed(inner),
            ("take", [count]) => {
                let len = self.terms.min(len, count.term);
                Listing {
                    seq: self.terms.with_len(inner.seq, len),
                    ..inner.clone()
                }
            }
            ("skip", [count]) => {
                let start = self.terms.min(len, count.term);
                Listing {
                    seq: self.terms.seq_slice(inner.seq, start, len),
                    ..inner.clone()
                }
            }
            ("step_by", [step]) => {
                let (is_zero, more) = (
                    self.terms.is_zero(step.term),
                    self.terms.plus(step.term, -1),
                );
                self.panic_if(is_zero, Panic::InLibrary(method.into()));
                let padded = self.terms.add(len, more);
                let len = self.terms.div_euclid(padded, step.term);
                self.tabulated(item, len, has_effects, |this, index| {
                    let index = this.terms.mul(index, step.term);
                    this.terms.item(inner.seq, index)
                })
            }
            ("chain", [other]) => {
                let Some(other) = self
                    .listing(other)?
                    .filter(|other| other.has_effects == has_effects)
                else {
                    return Ok(None);
                };
                Listing {
                    seq: self.terms.seq_concat(inner.seq, other.seq),
                    ..inner.clone()
                }
            }
            ("map", [function]) => return self.mapped(inner, function, item),
            ("filter", [test]) if self.ghost.is_none() => {
                let Some(passes) =
                    self.at_each_item(inner, &inner.item.shared(), test, &Ty::bool())?
                else {
                    return Ok(None);
                };
                self.filtered(inner, passes)?
            }
            _ => return Ok(None),
        }))
    }

    fn mapped(&mut self, inner: &Listing, function: &Value, item: &Ty) -> Lowered<Option<Listing>> {
        let len = self.terms.len(inner.seq);
        if let Some(items) = self.at_each_item(inner, &inner.item, function, item)? {
            return Ok(Some(Listing {
                item: item.clone(),
                seq: self.terms.seq(len, items),
                has_effects: false,
            }));
        }
        if self.has_resources(&function.ty)
            || self.has_resources(&inner.item)
            || !self.run_for_any_item(inner, function)?
        {
            return Ok(None);
        }
        let results = self
            .arbitrary(&slice_of(item), "mapped", Owner::Unknown)?
            .term;
        let own_len = self.terms.len(results);
        let same = self.terms.eq(own_len, len);
        self.inhale(same)?;
        Ok(Some(Listing {
            item: item.clone(),
            seq: self.terms.with_len(results, len),
            has_effects: true,
        }))
    }

    /// Proves a closure that has effects, for each of the items. Whether that was possible.
    pub(super) fn run_for_any_item(
        &mut self,
        listing: &Listing,
        function: &Value,
    ) -> Lowered<bool> {
        if self.ghost.is_some() || listing.has_effects || self.has_pointers(&function.ty) {
            return Ok(false);
        }
        let (index, len) = (
            self.symbol("index", Sort::INT)?,
            self.terms.len(listing.seq),
        );
        let (within, item) = (
            self.terms.is_index(index, len),
            Value::new(&listing.item, self.terms.item(listing.seq, index)),
        );
        self.exhale_valid(function, Term::TRUE, &crate::csl::Boundary::Stored)?;
        self.note_position(&Value::new(&slice_of(&listing.item), listing.seq), index);
        Ok(self.prove_closure(function, within, Some(vec![item])))
    }

    /// The array of a function's values at the items, if it only computes. It must not panic at any of them.
    pub(super) fn at_each_item(
        &mut self,
        listing: &Listing,
        argument: &Ty,
        function: &Value,
        result: &Ty,
    ) -> Lowered<Option<Term>> {
        if listing.has_effects || self.has_resources(&listing.item) {
            return Ok(None);
        }
        let (index, len) = (self.terms.variable(Sort::INT), self.terms.len(listing.seq));
        let each = Each {
            index,
            within: self.terms.is_index(index, len),
            argument: Value::new(argument, self.terms.item(listing.seq, index)),
            lent: None,
        };
        Ok(self.at_each(each, function, result))
    }

    /// The same for any domain.
    pub(super) fn at_each(&mut self, each: Each, function: &Value, result: &Ty) -> Option<Term> {
        if self.has_resources(&function.ty) || self.has_pointers(&function.ty) {
            return None;
        }
        let (value, conditions) =
            self.attempt(|this| this.computed(function, each.argument, each.lent, result))?;
        let succeeds = self
            .terms
            .all(conditions.iter().map(|condition| condition.holds));
        let succeeds = self.terms.implies(each.within, succeeds);
        let always = self.terms.forall(each.index, succeeds);
        // The panic would come later, when the item is worked out.
        if always != Term::TRUE && self.allows_panics() {
            return None;
        }
        let fails = self.terms.not(always);
        self.panic_if(fails, Panic::InClosure);
        Some(self.terms.lambda(each.index, value))
    }

    pub(super) fn filtered(&mut self, inner: &Listing, passes: Term) -> Lowered<Listing> {
        let (len, kept) = (self.terms.len(inner.seq), self.symbol("kept", Sort::INT)?);
        let (source, target) = (self.indices("source")?, self.indices("target")?);
        let each_passes = self.terms.for_every(Sort::INT, |terms, index| {
            let (within, from) = (terms.is_index(index, kept), terms.select(source, index));
            let facts = [terms.in_range(from, index, len), terms.select(passes, from)];
            let facts = terms.all(facts);
            terms.implies(within, facts)
        });
        let none_is_lost = self.terms.for_every(Sort::INT, |terms, from| {
            let (within, is_kept, index) = (
                terms.is_index(from, len),
                terms.select(passes, from),
                terms.select(target, from),
            );
            let (premise, back) = (terms.and(within, is_kept), terms.select(source, index));
            let (is_there, is_it) = (terms.is_index(index, kept), terms.eq(back, from));
            let facts = terms.and(is_there, is_it);
            terms.implies(premise, facts)
        });
        let facts = [
            self.terms.is_natural(kept),
            self.terms.le(kept, len),
            each_passes,
            none_is_lost,
            self.rises(source, kept),
        ];
        let facts = self.terms.all(facts);
        self.inhale(facts)?;
        Ok(self.tabulated(&inner.item, kept, false, |this, index| {
            let from = this.terms.select(source, index);
            this.terms.item(inner.seq, from)
        }))
    }

    fn indices(&mut self, name: &str) -> Lowered<Term> {
        let sort = self
            .terms
            .sort(crate::csl::SortKind::Array(Sort::INT, Sort::INT));
        self.symbol(name, sort)
    }

    fn rises(&mut self, numbers: Term, len: Term) -> Term {
        self.terms.for_every(Sort::INT, |terms, later| {
            terms.for_every(Sort::INT, |terms, earlier| {
                let (is_earlier, within) = (terms.is_index(earlier, later), terms.lt(later, len));
                let ([low, high], premise) = (
                    [earlier, later].map(|index| terms.select(numbers, index)),
                    terms.and(is_earlier, within),
                );
                let is_lower = terms.lt(low, high);
                terms.implies(premise, is_lower)
            })
        })
    }

    /// Each key comes once. Those of a B-tree rise, which is known if they are integers.
    fn in_some_order(&mut self, source: &Value, method: &str, item: &Ty) -> Lowered<Listing> {
        let whole = self.deref(source)?;
        let (key, keys) = (&whole.ty.args()[0], self.keys_of(&whole));
        let (order, key_sort) = (self.fresh(&slice_of(key), "keys")?.term, self.sort(key));
        let sort = self
            .terms
            .sort(crate::csl::SortKind::Array(key_sort, Sort::INT));
        let (position, len, count) = (
            self.symbol("position", sort)?,
            self.terms.len(order),
            self.terms.count(keys),
        );
        let are_keys = self.terms.for_every(Sort::INT, |terms, index| {
            let (within, key) = (terms.is_index(index, len), terms.item(order, index));
            let (is_key, back) = (terms.select(keys, key), terms.select(position, key));
            let is_once = terms.eq(back, index);
            let facts = terms.and(is_key, is_once);
            terms.implies(within, facts)
        });
        let are_all = self.terms.for_every(key_sort, |terms, key| {
            let (is_key, index) = (terms.select(keys, key), terms.select(position, key));
            let (within, there) = (terms.is_index(index, len), terms.item(order, index));
            let is_there = terms.eq(there, key);
            let facts = terms.and(within, is_there);
            terms.implies(is_key, facts)
        });
        let mut facts = vec![self.terms.eq(len, count), are_keys, are_all];
        if whole.ty.name().contains("BTree") && key.as_int().is_some() {
            let numbers = self.terms.get(order, 1);
            facts.push(self.rises(numbers, len));
        }
        let facts = self.terms.all(facts);
        self.inhale(facts)?;
        Ok(self.tabulated(item, len, false, |this, index| {
            let key = this.terms.item(order, index);
            if keys == whole.term || method == "keys" {
                return key;
            }
            let pair = this.key_and_value(whole.term, key);
            if method == "values" {
                this.terms.get(pair, 1)
            } else {
                pair
            }
        }))
    }
}
