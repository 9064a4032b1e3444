//! Parts of a token, and maps of tokens.

use super::{raw, shares};
use crate::csl::{Rule, Sort, Term};
use crate::lower::library::{math, specs};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Step;
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};

/// The fields of a `Part`.
const WHOLE: usize = 0;
const COUNT: usize = 1;
const TOTAL: usize = 2;
/// The `Kept` that has lent it, if any has.
pub(super) const LENDER: usize = 3;

pub fn call_on_tokens(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    Ok(Some(
        match (
            call.name().trim_start_matches("refine::"),
            &call.arguments[..],
        ) {
            ("Share::divide" | "Access::divide", [whole, total]) => {
                if m.types.role(&whole.ty) == Some(Role::Access)
                    && m.types.has_opaque_parts(&whole.ty.args()[0])
                {
                    return m.unsupported(format!(
                        "parts of an `{}`, which may change behind a `&`",
                        whole.ty
                    ));
                }
                let total = specs::view(m, total)?;
                require_pieces(m, total);
                let nobody = m.terms.function("nobody", Vec::new(), Sort::OPAQUE);
                m.terms.record(vec![whole.term, total, total, nobody])
            }
            ("Part::take", [pointer, count]) => {
                let (own, count) = (m.load(pointer)?.term, specs::view(m, count)?);
                let held = m.terms.get(own, COUNT);
                let left = m.terms.sub(held, count);
                let fewer = m.terms.min(count, left);
                require_pieces(m, fewer);
                set_count(m, pointer, left)?;
                m.terms.with_field(own, 0, COUNT, count)
            }
            ("Part::join", [pointer, other]) => {
                let own = m.load(pointer)?;
                join_parts(m, &own, other)?;
                let [mine, theirs] = [own.term, other.term].map(|part| m.terms.get(part, COUNT));
                let (count, total) = (m.terms.add(mine, theirs), m.terms.get(own.term, TOTAL));
                let fits = m.terms.le(count, total);
                m.inhale(fits)?;
                set_count(m, pointer, count)?;
                m.terms.unit()
            }
            ("Part::into_whole", [part]) => {
                let [count, total] = [COUNT, TOTAL].map(|field| m.terms.get(part.term, field));
                let is_whole = m.terms.eq(count, total);
                m.require(
                    is_whole,
                    Rule::Missing {
                        what: "this part may lack some pieces of the whole",
                    },
                );
                m.terms.get(part.term, WHOLE)
            }
            ("Part::count", [part]) => m.terms.get(part.term, COUNT),
            ("Part::total", [part]) => m.terms.get(part.term, TOTAL),
            ("Tokens::new", []) => {
                specs::require_transparent(
                    m,
                    &crate::mir::Ty::named("refine::Set", &call.result.args()[..1]),
                )?;
                return Ok(math::empty_collection(m, &call.result));
            }
            ("Tokens::contains_key", [tokens, key]) => {
                let entry = m.terms.select(tokens.term, key.term);
                m.terms.is_some(entry)
            }
            ("Tokens::put", [pointer, key, token]) => {
                let (tokens, key, entry) = (
                    m.load(pointer)?.term,
                    specs::view(m, key)?,
                    m.terms.some(token.term),
                );
                let more = m.terms.store(tokens, key, entry);
                m.store(pointer.term, more)?;
                m.terms.unit()
            }
            ("Tokens::take", [pointer, key]) => {
                let (tokens, key, sort) = (
                    m.load(pointer)?.term,
                    specs::view(m, key)?,
                    m.sort(&call.result),
                );
                let (entry, none) = (m.terms.select(tokens, key), m.terms.none(sort));
                let is_here = m.terms.is_some(entry);
                m.require(
                    is_here,
                    Rule::Missing {
                        what: "these tokens may not have the key that is taken",
                    },
                );
                let fewer = m.terms.store(tokens, key, none);
                m.store(pointer.term, fewer)?;
                let token = Value::new(&call.result, m.terms.unwrapped(entry));
                shares::agree_with(m, &token)?;
                token.term
            }
            _ => return Ok(None),
        },
    ))
}

fn require_pieces(m: &mut Machine<'_>, count: Term) {
    let one = m.terms.int(1);
    let has_some = m.terms.le(one, count);
    m.require(
        has_some,
        Rule::Missing {
            what: "this can leave a part without any piece",
        },
    );
}

fn set_count(m: &mut Machine<'_>, part: &Value, count: Term) -> Lowered<()> {
    let field = m.pointer_into(part.term, Step::Field(0, COUNT))?;
    m.store(field, count)
}

/// All parts of one permission that exist at a time come from one division.
fn join_parts(m: &mut Machine<'_>, own: &Value, other: &Value) -> Lowered<()> {
    let wholes = [own, other].map(|part| whole_of(m, part));
    if m.types.role(&wholes[0].ty) == Some(Role::Access) {
        let same = raw::same_memory(m, wholes[0].term, wholes[1].term);
        m.require(
            same,
            Rule::Missing {
                what: "these can be parts of different permissions",
            },
        );
    } else {
        shares::require_one_instance(m, &wholes)?;
    }
    let values = wholes.map(|whole| m.terms.get(whole.term, 0));
    let totals = [own, other].map(|part| m.terms.get(part.term, TOTAL));
    let agree = [values, totals].map(|[one, other]| m.terms.eq(one, other));
    let agree = m.terms.all(agree);
    m.inhale(agree)
}

/// The token that `value` is a part of, or else `value` itself.
pub fn whole_of(m: &mut Machine<'_>, value: &Value) -> Value {
    match m.types.role(&value.ty) {
        Some(Role::Pieces) => Value::new(&value.ty.args()[0], m.terms.get(value.term, WHOLE)),
        _ => value.clone(),
    }
}

/// What every `Part` keeps to.
pub fn has_pieces(m: &mut Machine<'_>, part: Term) -> Term {
    let (one, [count, total]) = (
        m.terms.int(1),
        [COUNT, TOTAL].map(|field| m.terms.get(part, field)),
    );
    let (some, at_most_all) = (m.terms.le(one, count), m.terms.le(count, total));
    m.terms.and(some, at_most_all)
}
