//! The runtime's mathematical types.

use super::numbers::operator;
use crate::csl::{Op, Panic, Sort, Term, Terms};
use crate::lower::exec::CallSite;
use crate::lower::memory::Shape;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Arithmetic, Ty};

impl Lowering<'_> {
    pub(super) fn call_math_operator(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let owner = call.path.self_ty.as_ref().map_or("", Ty::name);
        Ok(Some(match (owner, operator(call), &call.arguments[..]) {
            ("refine::Int", Some(op), [left, right]) => {
                if matches!(op, Arithmetic::Div | Arithmetic::Rem) {
                    self.require_nonzero(right.term);
                }
                self.exact(op, left.term, right.term, None)
            }
            ("refine::Int", None, [value]) if call.name() == "std::ops::Neg::neg" => {
                self.terms.neg(value.term)
            }
            ("refine::Seq", Some(Arithmetic::Add), [left, right]) => {
                self.terms.seq_concat(left.term, right.term)
            }
            _ => return Ok(None),
        }))
    }

    fn require_nonzero(&mut self, divisor: Term) {
        let is_zero = self.terms.is_zero(divisor);
        self.panic_if(is_zero, Panic::DivisionByZero);
    }

    pub(super) fn call_on_math(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let Some((owner, method)) = call.name().trim_start_matches("refine::").split_once("::")
        else {
            return Ok(None);
        };
        let integer = Ty::named("refine::Int", []);
        Ok(Some(match (owner, method, &call.arguments[..]) {
            ("Int", "min", [one, other]) => self.terms.min(one.term, other.term),
            ("Int", "max", [one, other]) => self.terms.max(one.term, other.term),
            ("Int", "abs", [value]) => self.terms.abs(value.term),
            ("Int", "rem_euclid", [value, divisor]) => {
                self.require_nonzero(divisor.term);
                self.terms.rem_euclid(value.term, divisor.term)
            }
            ("Text", "new", []) => self.terms.empty_text(),
            ("Text", "len", [text]) => self.terms.text_len(text.term),
            ("Text", "is_empty", [text]) => {
                let empty = self.terms.empty_text();
                self.terms.eq(text.term, empty)
            }
            ("Text", "write_fmt", [text, arguments]) => {
                let more = self.formatted(arguments)?;
                self.change(text, |this, earlier| this.terms.concat(earlier, more))?
            }
            ("Input", "text", [input]) => self.terms.get(input.term, 0),
            ("Input", "failures", [input]) => self.terms.get(input.term, 1),
            ("Input", "read", [input, text]) => self.change(input, |this, earlier| {
                this.input_after(earlier, text.term, Term::FALSE)
            })?,
            ("Input", "fail", [input]) => {
                let nothing = self.terms.empty_text();
                self.change(input, |this, earlier| {
                    this.input_after(earlier, nothing, Term::TRUE)
                })?
            }
            ("Seq", "new", []) => {
                let item = self.sort(&call.result.args()[0]);
                self.terms.seq_of(item, &[])
            }
            ("Seq", "from_fn", [len, item]) => {
                let (index, zero) = (self.terms.variable(Sort::INT), self.terms.int(0));
                let within = self.terms.is_index(index, len.term);
                let item = self.at_every(
                    index,
                    within,
                    Value::new(&integer, index),
                    item,
                    &call.result.args()[0],
                )?;
                let (len, items) = (
                    self.terms.max(len.term, zero),
                    self.terms.lambda(index, item),
                );
                self.terms.seq(len, items)
            }
            ("Seq", "sum", [seq]) => {
                let (items, len) = (self.terms.get(seq.term, 1), self.terms.len(seq.term));
                self.terms.sum_of_items(items, len)
            }
            ("Seq", _, [first, rest @ ..]) => return self.call_on_sequence(call, first, rest),
            ("Set" | "Map", "new", []) => return Ok(self.empty_collection(&call.result)),
            ("Set", "range", [range]) => {
                let (member, within, _) = self.members(range)?;
                self.terms.lambda(member, within)
            }
            ("Map", "from_fn", [keys, value]) => {
                let (key, within, member) = self.members(keys)?;
                let value = self.at_every(key, within, member, value, &call.result.args()[1])?;
                let entry = self.terms.some_if(within, value);
                self.terms.lambda(key, entry)
            }
            ("Set" | "Map", _, [first, rest @ ..]) => {
                self.require_transparent(first.ty.referent())?;
                let rest: Vec<Term> = rest.iter().map(|argument| argument.term).collect();
                return self.call_on_keys(owner, method, first, &rest);
            }
            _ => return Ok(None),
        }))
    }

    fn call_on_keys(
        &mut self,
        owner: &str,
        method: &str,
        first: &Value,
        rest: &[Term],
    ) -> Lowered<Option<Term>> {
        let Value { ty, term: this } = self.deref(first)?;
        let key_sort = self.terms.array_sorts(this).0;
        let combine = |terms: &mut Terms, other: Term, op: fn(&mut Terms, Term, Term) -> Term| {
            terms.tabulate(key_sort, |terms, key| {
                let (in_this, in_other) = (terms.select(this, key), terms.select(other, key));
                op(terms, in_this, in_other)
            })
        };
        Ok(Some(match (owner, method, rest) {
            (_, "is_empty", []) => {
                let empty = self.empty_collection(&ty).unwrap_or(this);
                self.terms.eq(this, empty)
            }
            ("Set", "len", []) => self.terms.count(this),
            ("Set", "contains", &[key]) | ("Map", "get", &[key]) => self.terms.select(this, key),
            ("Set", "insert" | "remove", &[key]) => self.change(first, |this, set| {
                this.terms
                    .store(set, key, Term::from_bool(method == "insert"))
            })?,
            ("Set", "union", &[other]) => combine(&mut self.terms, other, Terms::or),
            ("Set", "intersection", &[other]) => combine(&mut self.terms, other, Terms::and),
            ("Set", "difference", &[other]) => {
                combine(&mut self.terms, other, |terms, kept, removed| {
                    terms.ite(removed, Term::FALSE, kept)
                })
            }
            ("Set", "is_subset", &[other]) => {
                let included = combine(&mut self.terms, other, Terms::implies);
                self.terms
                    .for_every(key_sort, |terms, key| terms.select(included, key))
            }
            ("Map", "sum", []) => self.terms.apply(Op::Sum, vec![this], Sort::INT),
            ("Map", "keys", []) => self.terms.keys(this),
            ("Map", "len", []) => {
                let keys = self.terms.keys(this);
                self.terms.count(keys)
            }
            ("Map", "contains_key", &[key]) => {
                let entry = self.terms.select(this, key);
                self.terms.is_some(entry)
            }
            ("Map", "insert", &[key, value]) => {
                let entry = self.terms.some(value);
                self.change(first, |this, map| this.terms.store(map, key, entry))?
            }
            ("Map", "remove", &[key]) => {
                let value = self.sort(&ty.args()[1]);
                let entry = self.terms.none(value);
                self.change(first, |this, map| this.terms.store(map, key, entry))?
            }
            _ => return Ok(None),
        }))
    }

    pub(in crate::lower) fn empty_collection(&mut self, ty: &Ty) -> Option<Term> {
        let (key, absent) = match &*self.shape(ty) {
            Shape::Set(key) => (self.sort(key), Term::FALSE),
            Shape::Map(key, value) => {
                let value = self.sort(value);
                (self.sort(key), self.terms.none(value))
            }
            _ => return None,
        };
        Some(self.terms.constant_array(key, absent))
    }

    /// Replaces what `pointer` points to, and returns `()`.
    fn change(
        &mut self,
        pointer: &Value,
        new: impl FnOnce(&mut Self, Term) -> Term,
    ) -> Lowered<Term> {
        let old = self.load(pointer)?.term;
        let new = new(self, old);
        self.store(pointer.term, new)?;
        Ok(self.terms.unit())
    }
}
