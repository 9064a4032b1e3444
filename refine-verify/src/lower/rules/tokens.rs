//! Parts of a token, and maps of tokens.

use crate::csl::{Rule, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Role, Step};
use crate::lower::{Lowered, Lowering, Value};

/// The fields of a `Part`.
const WHOLE: usize = 0;
const COUNT: usize = 1;
const TOTAL: usize = 2;

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_tokens(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        Ok(Some(
            match (
                call.name().trim_start_matches("refine::"),
                &call.arguments[..],
            ) {
                ("Share::divide" | "Access::divide", [whole, total]) => {
                    if self.role(&whole.ty) == Some(Role::Access)
                        && self.has_opaque_parts(&whole.ty.args()[0])
                    {
                        return self.unsupported(format!(
                            "parts of an `{}`, which may change behind a `&`",
                            whole.ty
                        ));
                    }
                    let total = self.view(total)?;
                    self.require_pieces(total);
                    self.terms.record(vec![whole.term, total, total])
                }
                ("Part::take", [pointer, count]) => {
                    let (own, count) = (self.load(pointer)?.term, self.view(count)?);
                    let held = self.terms.get(own, COUNT);
                    let left = self.terms.sub(held, count);
                    let fewer = self.terms.min(count, left);
                    self.require_pieces(fewer);
                    self.set_count(pointer, left)?;
                    self.terms.with_field(own, 0, COUNT, count)
                }
                ("Part::join", [pointer, other]) => {
                    let own = self.load(pointer)?;
                    self.join_parts(&own, other)?;
                    let [mine, theirs] =
                        [own.term, other.term].map(|part| self.terms.get(part, COUNT));
                    let (count, total) = (
                        self.terms.add(mine, theirs),
                        self.terms.get(own.term, TOTAL),
                    );
                    let fits = self.terms.le(count, total);
                    self.inhale(fits)?;
                    self.set_count(pointer, count)?;
                    self.terms.unit()
                }
                ("Part::into_whole", [part]) => {
                    let [count, total] =
                        [COUNT, TOTAL].map(|field| self.terms.get(part.term, field));
                    let is_whole = self.terms.eq(count, total);
                    self.require(
                        is_whole,
                        Rule::Missing {
                            what: "this part may lack some pieces of the whole",
                        },
                    );
                    self.terms.get(part.term, WHOLE)
                }
                ("Part::count", [part]) => self.terms.get(part.term, COUNT),
                ("Part::total", [part]) => self.terms.get(part.term, TOTAL),
                ("Tokens::new", []) => {
                    self.require_transparent(&crate::mir::Ty::named(
                        "refine::Set",
                        &call.result.args()[..1],
                    ))?;
                    return Ok(self.empty_collection(&call.result));
                }
                ("Tokens::contains_key", [tokens, key]) => {
                    let entry = self.terms.select(tokens.term, key.term);
                    self.terms.is_some(entry)
                }
                ("Tokens::put", [pointer, key, token]) => {
                    let (tokens, key, entry) = (
                        self.load(pointer)?.term,
                        self.view(key)?,
                        self.terms.some(token.term),
                    );
                    let more = self.terms.store(tokens, key, entry);
                    self.store(pointer.term, more)?;
                    self.terms.unit()
                }
                ("Tokens::take", [pointer, key]) => {
                    let (tokens, key, sort) = (
                        self.load(pointer)?.term,
                        self.view(key)?,
                        self.sort(&call.result),
                    );
                    let (entry, none) = (self.terms.select(tokens, key), self.terms.none(sort));
                    let is_here = self.terms.is_some(entry);
                    self.require(
                        is_here,
                        Rule::Missing {
                            what: "these tokens may not have the key that is taken",
                        },
                    );
                    let fewer = self.terms.store(tokens, key, none);
                    self.store(pointer.term, fewer)?;
                    let token = Value::new(&call.result, self.terms.unwrapped(entry));
                    self.agree_with(&token)?;
                    token.term
                }
                _ => return Ok(None),
            },
        ))
    }

    fn require_pieces(&mut self, count: Term) {
        let one = self.terms.int(1);
        let has_some = self.terms.le(one, count);
        self.require(
            has_some,
            Rule::Missing {
                what: "this can leave a part without any piece",
            },
        );
    }

    fn set_count(&mut self, part: &Value, count: Term) -> Lowered<()> {
        let field = self.pointer_into(part.term, Step::Field(0, COUNT))?;
        self.store(field, count)
    }

    /// All parts of one permission that exist at a time come from one division.
    fn join_parts(&mut self, own: &Value, other: &Value) -> Lowered<()> {
        let wholes = [own, other].map(|part| self.whole_of(part));
        if self.role(&wholes[0].ty) == Some(Role::Access) {
            let same = self.same_memory(wholes[0].term, wholes[1].term);
            self.require(
                same,
                Rule::Missing {
                    what: "these can be parts of different permissions",
                },
            );
        } else {
            self.require_one_instance(&wholes)?;
        }
        let values = wholes.map(|whole| self.terms.get(whole.term, 0));
        let totals = [own, other].map(|part| self.terms.get(part.term, TOTAL));
        let agree = [values, totals].map(|[one, other]| self.terms.eq(one, other));
        let agree = self.terms.all(agree);
        self.inhale(agree)
    }

    /// The token that `value` is a part of, or else `value` itself.
    pub(in crate::lower) fn whole_of(&mut self, value: &Value) -> Value {
        match self.role(&value.ty) {
            Some(Role::Pieces) => {
                Value::new(&value.ty.args()[0], self.terms.get(value.term, WHOLE))
            }
            _ => value.clone(),
        }
    }

    /// What every `Part` keeps to.
    pub(in crate::lower) fn has_pieces(&mut self, part: Term) -> Term {
        let (one, [count, total]) = (
            self.terms.int(1),
            [COUNT, TOTAL].map(|field| self.terms.get(part, field)),
        );
        let (some, at_most_all) = (self.terms.le(one, count), self.terms.le(count, total));
        self.terms.and(some, at_most_all)
    }
}
