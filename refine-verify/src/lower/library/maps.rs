//! `HashMap`, `BTreeMap` and their sets, for keys whose `==` is that of their values.

use crate::csl::{Panic, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Role, Shape, Step};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Ty, TyKind};

/// The fields of an occupied or a vacant entry.
const MAP: usize = 0;
const KEY: usize = 1;

impl Lowering<'_> {
    /// Whether two keys of this type are the same to std if and only if their terms are equal.
    pub(in crate::lower) fn is_key(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let derives = |name: &str| self.krate.derives(ty, name);
        let is_structural = match &*shape {
            Shape::Bool | Shape::Int(Some(_)) | Shape::Char | Shape::Text => true,
            Shape::Seq(..) => ty.name() != "refine::Seq",
            Shape::Wrapper(..) => {
                !crate::plan::is_ghost_type(ty) && !matches!(ty.kind(), TyKind::RawPointer(_))
            }
            Shape::Data(data) if matches!(data.role, Role::Struct | Role::Enum) => {
                let is_own = |name: &str| derives(name) || !self.krate.may_implement(ty, name);
                !self.krate.is_local(ty)
                    || derives("PartialEq")
                        && ["Hash", "Ord", "PartialOrd"].into_iter().all(is_own)
                        && !self.krate.has_destructor(ty)
            }
            _ => false,
        };
        is_structural && shape.parts().into_iter().all(|part| self.is_key(part))
    }

    fn is_keyed(&mut self, ty: &Ty) -> bool {
        ty.name().starts_with("std::collections::")
            && matches!(*self.shape(ty), Shape::Map(..) | Shape::Set(_))
    }

    /// A hasher of std's gives equal texts equal hashes.
    fn hash_of_text(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let [hasher, key] = &call.arguments[..] else {
            return Ok(None);
        };
        let is_text = matches!(
            key.ty.referent().name(),
            "std::string::String" | "refine::Text"
        ) || matches!(key.ty.referent().kind(), TyKind::Str);
        if !is_text
            || !matches!(
                hasher.ty.referent().name(),
                "std::hash::RandomState" | "std::collections::hash_map::RandomState"
            )
        {
            return Ok(None);
        }
        let arguments = vec![self.deref(hasher)?.term, self.deref(key)?.term];
        let (any, modulus) = (
            self.terms.function("hash", arguments, Sort::INT),
            self.terms.int(1_u128 << 64),
        );
        Ok(Some(self.terms.rem_euclid(any, modulus)))
    }

    pub(super) fn call_on_maps(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        if call.name() == "std::hash::BuildHasher::hash_one" {
            return self.hash_of_text(call);
        }
        if !call.name().starts_with("std::collections::") && call.name() != "std::ops::Index::index"
        {
            return Ok(None);
        }
        if matches!(call.path.last(), "new" | "with_capacity") && self.is_keyed(&call.result) {
            if !call.arguments.is_empty() {
                self.may_unwind("reserving this much")?;
            }
            return Ok(self.empty_collection(&call.result));
        }
        let Some((first, rest)) = call.arguments.split_first() else {
            return Ok(None);
        };
        if !self.is_keyed(first.ty.referent()) {
            return self.call_on_entry(call, first, rest);
        }
        let whole = self.deref(first)?;
        let is_map = matches!(*self.shape(&whole.ty), Shape::Map(..));
        let empty = self.empty_collection(&whole.ty).unwrap_or(whole.term);
        let Some((key, rest)) = rest.split_first() else {
            return Ok(Some(match call.path.last() {
                "len" => self.count_keys(&whole, &call.result)?,
                "is_empty" => self.terms.eq(whole.term, empty),
                "clear" => {
                    self.drop_value(&whole)?;
                    self.store(first.term, empty)?;
                    self.terms.unit()
                }
                _ => return self.call_on_ends(call, first, &whole),
            }));
        };
        // A key can be looked up in a borrowed form, which the user may define.
        let (key, own) = (self.deref(key)?, whole.ty.args()[0].referent());
        if key.ty != *own
            && (self.krate.is_local(own)
                || self.krate.is_local(&key.ty)
                || self.sort(own) != self.sort(&key.ty))
        {
            return Ok(None);
        }
        let (found, absent) = (
            self.terms.select(whole.term, key.term),
            self.terms.select(empty, key.term),
        );
        let is_present = if is_map {
            self.terms.is_some(found)
        } else {
            found
        };
        let (new, result) = match (call.path.last(), rest) {
            ("contains_key" | "contains", []) => return Ok(Some(is_present)),
            ("get", []) if is_map => return Ok(Some(found)),
            ("get_mut", []) => {
                let value = self.pointer_into(first.term, Step::Entry(key.term))?;
                return Ok(Some(self.terms.some_if(is_present, value)));
            }
            ("index", []) => {
                let is_missing = self.terms.not(is_present);
                self.panic_if(is_missing, Panic::MissingKey);
                return Ok(Some(self.terms.unwrapped(found)));
            }
            ("entry", []) if is_map => {
                let (sort, entry) = (
                    self.sort(&call.result),
                    self.terms.record(vec![first.term, key.term]),
                );
                let occupied = self.occupied_variant(&call.result);
                let [occupied, vacant] = [occupied, 1 - occupied]
                    .map(|variant| self.terms.build(sort, variant, vec![entry]));
                return Ok(Some(self.terms.ite(is_present, occupied, vacant)));
            }
            ("insert", [value]) => (self.terms.some(value.term), found),
            ("insert", []) => (Term::TRUE, self.terms.not(found)),
            ("remove", []) => (absent, found),
            _ => return Ok(None),
        };
        let changed = self.terms.store(whole.term, key.term, new);
        self.store(first.term, changed)?;
        Ok(Some(result))
    }

    pub(super) fn keys_of(&mut self, collection: &Value) -> Term {
        match *self.shape(&collection.ty) {
            Shape::Map(..) => self.terms.keys(collection.term),
            _ => collection.term,
        }
    }

    fn count_keys(&mut self, collection: &Value, usize: &Ty) -> Lowered<Term> {
        let keys = self.keys_of(collection);
        let len = Value::new(usize, self.terms.count(keys));
        if !self.in_formula() {
            let fits = self.typed(&len);
            self.inhale(fits)?;
        }
        Ok(len.term)
    }

    /// The least and the greatest key of a B-tree.
    fn call_on_ends(
        &mut self,
        call: &CallSite,
        reference: &Value,
        whole: &Value,
    ) -> Lowered<Option<Term>> {
        let (method, key_ty) = (call.path.last(), &whole.ty.args()[0]);
        if !matches!(
            method,
            "first" | "last" | "first_key_value" | "last_key_value" | "pop_first" | "pop_last"
        ) || self.ghost.is_some()
        {
            return Ok(None);
        }
        let (key, keys, empty) = (
            self.fresh(key_ty, "key")?.term,
            self.keys_of(whole),
            self.empty_collection(&whole.ty).unwrap_or(whole.term),
        );
        let (is_empty, mut is_end) = (
            self.terms.eq(whole.term, empty),
            self.terms.select(keys, key),
        );
        if key_ty.as_int().is_some() {
            let beats_all = self.terms.for_every(Sort::INT, |terms, other| {
                let (is_key, is_beaten) = (
                    terms.select(keys, other),
                    if method.contains("first") {
                        terms.le(key, other)
                    } else {
                        terms.le(other, key)
                    },
                );
                terms.implies(is_key, is_beaten)
            });
            is_end = self.terms.and(is_end, beats_all);
        }
        let (fact, has_some) = (self.terms.or(is_empty, is_end), self.terms.not(is_empty));
        self.inhale(fact)?;
        let found = if keys == whole.term {
            key
        } else {
            self.key_and_value(whole.term, key)
        };
        if method.starts_with("pop") {
            let absent = self.terms.select(empty, key);
            let fewer = self.terms.store(whole.term, key, absent);
            self.store(reference.term, fewer)?;
        }
        Ok(Some(self.terms.some_if(has_some, found)))
    }

    pub(super) fn key_and_value(&mut self, map: Term, key: Term) -> Term {
        let entry = self.terms.select(map, key);
        let value = self.terms.unwrapped(entry);
        self.terms.record(vec![key, value])
    }

    fn occupied_variant(&mut self, entry: &Ty) -> usize {
        usize::from(entry.name().contains("btree_map"))
    }

    fn call_on_entry(
        &mut self,
        call: &CallSite,
        first: &Value,
        rest: &[Value],
    ) -> Lowered<Option<Term>> {
        let name = first.ty.referent().name();
        if !name.ends_with("Entry") || self.role(first.ty.referent()).is_none() {
            return Ok(None);
        }
        let entry = self.deref(first)?;
        let (value_ty, mut inner) = (&entry.ty.args()[1], entry.clone());
        if name.ends_with("::Entry") {
            let (is_first, [one, other]) = (
                self.terms.is(entry.term, 0),
                [0, 1].map(|variant| self.terms.field(entry.term, variant, 0)),
            );
            inner = Value::new(
                self.shape(&entry.ty).parts()[0],
                self.terms.ite(is_first, one, other),
            );
        }
        let pointer = Value::new(
            self.shape(&inner.ty).parts()[MAP],
            self.terms.get(inner.term, MAP),
        );
        if !self.is_keyed(pointer.ty.referent()) {
            return Ok(None);
        }
        let (map, key) = (self.load(&pointer)?.term, self.terms.get(inner.term, KEY));
        let (found, place) = (
            self.terms.select(map, key),
            self.pointer_into(pointer.term, Step::Entry(key))?,
        );
        let (is_occupied, old) = (self.terms.is_some(found), self.terms.unwrapped(found));
        let unused = |this: &mut Self| {
            rest.iter()
                .try_for_each(|value| this.drop_value(value))
                .map(|()| place)
        };
        Ok(Some(match (call.path.last(), rest) {
            ("key", []) => key,
            ("get", []) => old,
            ("get_mut" | "into_mut", []) => place,
            ("insert", [value]) => {
                self.store(place, value.term)?;
                if name.ends_with("VacantEntry") {
                    place
                } else {
                    old
                }
            }
            ("remove", []) => {
                let sort = self.sort(value_ty);
                let none = self.terms.none(sort);
                let fewer = self.terms.store(map, key, none);
                self.store(pointer.term, fewer)?;
                old
            }
            ("or_insert", [value]) => self.branch(is_occupied, unused, |this| {
                this.store(place, value.term).map(|()| place)
            })?,
            ("or_insert_with", [make]) => self.branch(is_occupied, unused, |this| {
                let value = this.call_value(make, Vec::new(), value_ty)?;
                this.store(place, value).map(|()| place)
            })?,
            ("or_default", []) => self.branch(is_occupied, unused, |this| {
                let value = this.call_default(value_ty)?;
                this.store(place, value).map(|()| place)
            })?,
            ("and_modify", [change]) => {
                let arguments = vec![Value::new(&value_ty.mutable(), place)];
                self.branch(
                    is_occupied,
                    |this| {
                        this.call_value(change, arguments, &Ty::unit())
                            .map(|_| place)
                    },
                    unused,
                )?;
                entry.term
            }
            _ => return Ok(None),
        }))
    }
}
