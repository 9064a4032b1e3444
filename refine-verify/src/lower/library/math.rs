//! The runtime's mathematical types.

use super::{collections, formatting, specs};
use crate::catalog::intrinsic::Operator;
use crate::csl::{Op, Panic, Sort, Term, Terms};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, integers};
use crate::lower::rules::io;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{Arithmetic, Ty};

pub(super) fn call_math_operator(
    m: &mut Machine<'_>,
    operator: Operator,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let owner = call.path.self_ty.as_ref().map_or("", Ty::name);
    Ok(Some(
        match (owner, operator.arithmetic(), &call.arguments[..]) {
            ("refine::Int", Some(op), [left, right]) => {
                if matches!(op, Arithmetic::Div | Arithmetic::Rem) {
                    require_nonzero(m, right.term);
                }
                integers::exact(m, op, left.term, right.term, None)
            }
            ("refine::Int", None, [value]) if operator == Operator::Neg => m.terms.neg(value.term),
            ("refine::Seq", Some(Arithmetic::Add), [left, right]) => {
                m.terms.seq_concat(left.term, right.term)
            }
            _ => return Ok(None),
        },
    ))
}

fn require_nonzero(m: &mut Machine<'_>, divisor: Term) {
    let is_zero = m.terms.is_zero(divisor);
    m.panic_if(is_zero, Panic::DivisionByZero);
}

pub(super) fn call_on_math(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let Some((owner, method)) = call.name().trim_start_matches("refine::").split_once("::") else {
        return Ok(None);
    };
    let integer = Ty::named("refine::Int", []);
    Ok(Some(match (owner, method, &call.arguments[..]) {
        ("Int", "min", [one, other]) => m.terms.min(one.term, other.term),
        ("Int", "max", [one, other]) => m.terms.max(one.term, other.term),
        ("Int", "abs", [value]) => m.terms.abs(value.term),
        ("Int", "rem_euclid", [value, divisor]) => {
            require_nonzero(m, divisor.term);
            m.terms.rem_euclid(value.term, divisor.term)
        }
        ("Text", "new", []) => m.terms.empty_text(),
        ("Text", "len", [text]) => m.terms.text_len(text.term),
        ("Text", "is_empty", [text]) => {
            let empty = m.terms.empty_text();
            m.terms.eq(text.term, empty)
        }
        ("Text", "write_fmt", [text, arguments]) => {
            let more = formatting::formatted(m, arguments)?;
            change(m, text, |this, earlier| this.terms.concat(earlier, more))?
        }
        ("Input", "text", [input]) => m.terms.get(input.term, 0),
        ("Input", "failures", [input]) => m.terms.get(input.term, 1),
        ("Input", "read", [input, text]) => change(m, input, |this, earlier| {
            io::input_after(this, earlier, text.term, Term::FALSE)
        })?,
        ("Input", "fail", [input]) => {
            let nothing = m.terms.empty_text();
            change(m, input, |this, earlier| {
                io::input_after(this, earlier, nothing, Term::TRUE)
            })?
        }
        ("Seq", "new", []) => {
            let item = m.sort(&call.result.args()[0]);
            m.terms.seq_of(item, &[])
        }
        ("Seq", "from_fn", [len, item]) => {
            let (index, zero) = (m.terms.variable(Sort::INT), m.terms.int(0));
            let within = m.terms.is_index(index, len.term);
            let item = specs::at_every(
                m,
                index,
                within,
                Value::new(&integer, index),
                item,
                &call.result.args()[0],
            )?;
            let (len, items) = (m.terms.max(len.term, zero), m.terms.lambda(index, item));
            m.terms.seq(len, items)
        }
        ("Seq", "sum", [seq]) => {
            let (items, len) = (m.terms.get(seq.term, 1), m.terms.len(seq.term));
            m.terms.sum_of_items(items, len)
        }
        ("Seq", _, [first, rest @ ..]) if let Ok(operation) = method.parse() => {
            return collections::call_on_sequence(m, operation, call, first, rest);
        }
        ("Set" | "Map", "new", []) => return Ok(empty_collection(m, &call.result)),
        ("Set", "range", [range]) => {
            let (member, within, _) = specs::members(m, range)?;
            m.terms.lambda(member, within)
        }
        ("Map", "from_fn", [keys, value]) => {
            let (key, within, member) = specs::members(m, keys)?;
            let value = specs::at_every(m, key, within, member, value, &call.result.args()[1])?;
            let entry = m.terms.some_if(within, value);
            m.terms.lambda(key, entry)
        }
        ("Set" | "Map", _, [first, rest @ ..]) => {
            specs::require_transparent(m, first.ty.referent())?;
            let rest: Vec<Term> = rest.iter().map(|argument| argument.term).collect();
            return call_on_keys(m, owner, method, first, &rest);
        }
        _ => return Ok(None),
    }))
}

fn call_on_keys(
    m: &mut Machine<'_>,
    owner: &str,
    method: &str,
    first: &Value,
    rest: &[Term],
) -> Lowered<Option<Term>> {
    let Value { ty, term: this } = m.deref(first)?;
    let key_sort = m.terms.array_sorts(this).0;
    let combine = |terms: &mut Terms, other: Term, op: fn(&mut Terms, Term, Term) -> Term| {
        terms.tabulate(key_sort, |terms, key| {
            let (in_this, in_other) = (terms.select(this, key), terms.select(other, key));
            op(terms, in_this, in_other)
        })
    };
    Ok(Some(match (owner, method, rest) {
        (_, "is_empty", []) => {
            let empty = empty_collection(m, &ty).unwrap_or(this);
            m.terms.eq(this, empty)
        }
        ("Set", "len", []) => m.terms.count(this),
        ("Set", "contains", &[key]) | ("Map", "get", &[key]) => m.terms.select(this, key),
        ("Set", "insert" | "remove", &[key]) => change(m, first, |this, set| {
            this.terms
                .store(set, key, Term::from_bool(method == "insert"))
        })?,
        ("Set", "union", &[other]) => combine(&mut m.terms, other, Terms::or),
        ("Set", "intersection", &[other]) => combine(&mut m.terms, other, Terms::and),
        ("Set", "difference", &[other]) => combine(&mut m.terms, other, |terms, kept, removed| {
            terms.ite(removed, Term::FALSE, kept)
        }),
        ("Set", "is_subset", &[other]) => {
            let included = combine(&mut m.terms, other, Terms::implies);
            m.terms
                .for_every(key_sort, |terms, key| terms.select(included, key))
        }
        ("Map", "sum", []) => m.terms.apply(Op::Sum, vec![this], Sort::INT),
        ("Map", "keys", []) => m.terms.keys(this),
        ("Map", "len", []) => {
            let keys = m.terms.keys(this);
            m.terms.count(keys)
        }
        ("Map", "contains_key", &[key]) => {
            let entry = m.terms.select(this, key);
            m.terms.is_some(entry)
        }
        ("Map", "insert", &[key, value]) => {
            let entry = m.terms.some(value);
            change(m, first, |this, map| this.terms.store(map, key, entry))?
        }
        ("Map", "remove", &[key]) => {
            let value = m.sort(&ty.args()[1]);
            let entry = m.terms.none(value);
            change(m, first, |this, map| this.terms.store(map, key, entry))?
        }
        _ => return Ok(None),
    }))
}

pub fn empty_collection(m: &mut Machine<'_>, ty: &Ty) -> Option<Term> {
    let (key, absent) = match &*m.types.shape(ty) {
        Shape::Set(key) => (m.sort(key), Term::FALSE),
        Shape::Map(key, value) => {
            let value = m.sort(value);
            (m.sort(key), m.terms.none(value))
        }
        _ => return None,
    };
    Some(m.terms.constant_array(key, absent))
}

/// Replaces what `pointer` points to, and returns `()`.
fn change(
    m: &mut Machine<'_>,
    pointer: &Value,
    new: impl FnOnce(&mut Machine<'_>, Term) -> Term,
) -> Lowered<Term> {
    let old = m.load(pointer)?.term;
    let new = new(m, old);
    m.store(pointer.term, new)?;
    Ok(m.terms.unit())
}
