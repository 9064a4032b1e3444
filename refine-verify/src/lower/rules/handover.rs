//! Tokens that pass through an atomic, from a write with `Release` to a read with `Acquire`.
//!
//! A `Kept` token goes to the one read-modify-write that follows its deposit. A `Relay` has one writer and
//! one reader, so a plain load is enough.

use super::atomics::Access;
use super::cells::{CONTENT, Governed, IDENTITY};
use crate::csl::{Boundary, Node, Op, Rule, Sort, Term};
use crate::lower::exec::{CallSite, Conjunct};
use crate::lower::memory::{Holding, Register, Role, Step};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;
use crate::plan::{Companion, CompanionKind};

/// The fields of a `Giver` and a `Taker`.
const COUNT: usize = 0;
const RELAY: usize = 1;
/// Of a `Giver`: the count that the atomic shows.
const PUBLISHED: usize = 2;

/// How many tokens of a relay this thread knows to have been passed. Only lower bounds are ever learnt.
const PASSED: &str = "relay.passed";

pub(super) fn speaks_of_a_relay(node: &Node) -> bool {
    matches!(node, Node::Apply(Op::Function(name), _) if &**name == PASSED)
}

impl<'a> Lowering<'a> {
    pub(in crate::lower) fn call_on_handover(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        Ok(Some(
            match (
                call.name().trim_start_matches("refine::"),
                &call.arguments[..],
            ) {
                ("Kept::new", [token]) => {
                    self.exhale_valid(token, Term::TRUE, &Boundary::Stored)?;
                    let content = self.terms.some(token.term);
                    self.new_cell(content, &call.result)?
                }
                ("Kept::empty", []) => {
                    let sort = self.sort(&call.result.args()[0]);
                    let content = self.terms.none(sort);
                    self.new_cell(content, &call.result)?
                }
                ("Kept::take", [kept]) => {
                    let (kept, identity, [claim, _]) = self.kept(kept)?;
                    let has_won = self.register_is(claim, identity);
                    self.require(has_won, Rule::NotWon);
                    self.forget_register(claim)?;
                    self.gain(&kept, &call.result)?
                }
                ("Kept::put", [kept, token]) => {
                    let (kept, identity, [_, offer]) = self.kept(kept)?;
                    self.deposit(&kept, token)?;
                    self.set_register(offer, identity);
                    self.terms.unit()
                }
                ("Relay::new", []) => {
                    let (unit, zero) = (self.terms.unit(), self.terms.int(0));
                    let relay = self.new_cell(unit, &call.result.args()[0])?;
                    let identity = self.terms.get(relay, IDENTITY);
                    let (giver, taker) = (
                        self.terms.record(vec![zero, identity, zero]),
                        self.terms.record(vec![zero, identity]),
                    );
                    self.terms.record(vec![relay, giver, taker])
                }
                ("Relay::put", [relay, giver, token]) => {
                    let next = self.advance_end(relay, giver)?;
                    self.deposit(&next, token)?;
                    self.terms.unit()
                }
                ("Relay::take", [relay, taker]) => {
                    let next = self.advance_end(relay, taker)?;
                    let has_passed = self.has_passed(relay.term, next.index);
                    self.require(has_passed, Rule::NotPassed);
                    self.gain(&next, &call.result)?
                }
                ("Relay::has_passed", [relay, position]) => {
                    self.has_passed(relay.term, position.term)
                }
                ("Giver::is_for" | "Taker::is_for", [end, relay]) => {
                    self.is_end_of(end.term, relay.term)
                }
                _ => return Ok(None),
            },
        ))
    }

    /// The field of a `Kept` or a `Relay`, and the position of its atomic among the governed fields.
    fn with_atomic(&mut self, reference: &Value) -> Lowered<(Governed<'a>, usize)> {
        let own = self.use_cell(reference)?;
        let atomic = own.as_ref().and_then(|own| {
            let has_it = |companion: &Companion| companion.field == own.field.field;
            self.plan.governed.iter().position(|atomic| {
                atomic.owner == own.field.owner && atomic.companions.iter().any(has_it)
            })
        });
        match own.zip(atomic) {
            Some(found) => Ok(found),
            None => self.unsupported(format!(
                "a `{}` that is not a field with `#[kept_by(..)]` or `#[counted_by(..)]`",
                reference.ty.referent()
            )),
        }
    }

    fn kept(&mut self, reference: &Value) -> Lowered<(Governed<'a>, Term, [Register; 2])> {
        let (kept, atomic) = self.with_atomic(reference)?;
        let registers =
            [Register::Claim, Register::Offer].map(|register| register(atomic, kept.field.field));
        Ok((kept, self.terms.get(reference.term, IDENTITY), registers))
    }

    fn gain(&mut self, from: &Governed<'_>, ty: &Ty) -> Lowered<Term> {
        let token = self.fresh(ty, "token")?;
        let invariant = self.cell_invariant(from, token.term)?;
        self.inhale_all(&invariant)?;
        self.agree_with(&token)?;
        Ok(token.term)
    }

    fn deposit(&mut self, into: &Governed<'_>, token: &Value) -> Lowered<()> {
        self.exhale_valid(token, Term::TRUE, &Boundary::Put)?;
        let (invariant, shown) = (
            self.cell_invariant(into, token.term)?,
            self.shown("token", token),
        );
        self.exhale_all(
            &invariant,
            &Rule::Invariant {
                ty: into.owner.ty.to_string(),
                boundary: Boundary::Put,
            },
            &shown,
        );
        Ok(())
    }

    /// Counts one more token at this end. Gives the relay at that token's position.
    fn advance_end(&mut self, relay: &Value, end: &Value) -> Lowered<Governed<'a>> {
        let ((governed, _), own) = (self.with_atomic(relay)?, self.load(end)?.term);
        let is_own = self.is_end_of(own, relay.term);
        self.require(
            is_own,
            Rule::Missing {
                what: "this can be an end of another relay",
            },
        );
        let index = self.terms.get(own, COUNT);
        let (next, field) = (
            self.terms.plus(index, 1),
            self.pointer_into(end.term, Step::Field(0, COUNT))?,
        );
        self.store(field, next)?;
        Ok(Governed { index, ..governed })
    }

    fn is_end_of(&mut self, end: Term, relay: Term) -> Term {
        let (own, identity) = (self.terms.get(end, RELAY), self.terms.get(relay, IDENTITY));
        self.terms.eq(own, identity)
    }

    fn has_passed(&mut self, relay: Term, position: Term) -> Term {
        let identity = self.terms.get(relay, IDENTITY);
        let passed = self.terms.function(PASSED, vec![identity], Sort::INT);
        self.terms.lt(position, passed)
    }

    /// The invariant of every `Giver`.
    pub(in crate::lower) fn has_published(&mut self, giver: Term) -> Conjunct {
        let [count, published] = [COUNT, PUBLISHED].map(|field| self.terms.get(giver, field));
        let clause = crate::csl::Clause {
            text: "its atomic shows all that it has put".into(),
            at: self
                .frames
                .first()
                .map_or(&self.at, |root| &root.body.span)
                .clone(),
        };
        Conjunct {
            holds: self.terms.eq(count, published),
            clause: Some(clause),
            undefined: None,
        }
    }

    /// The closure of a companion's attribute, at `argument`.
    fn apply_attribute(
        &mut self,
        owner: &Value,
        companion: Companion,
        argument: Term,
    ) -> Lowered<Term> {
        let (value, conditions) = self.query_field(owner, companion.method, argument)?;
        self.exhale_all(
            &conditions,
            &Rule::Defined {
                why: "the closure of its field's attribute must have one",
            },
            &[],
        );
        Ok(value)
    }

    /// What is due of an atomic's first value.
    pub(super) fn starts_with(
        &mut self,
        owner: &Value,
        companion: Companion,
        content: Term,
    ) -> Lowered<Conjunct> {
        let own = self.terms.get(owner.term, companion.field);
        let (holds, text) = match companion.kind {
            CompanionKind::Link => {
                let first = self.terms.get(own, 0);
                (
                    self.terms.eq(first, content),
                    "the atomic has the value of its variable",
                )
            }
            CompanionKind::Kept => {
                let (keeps, token) = (
                    self.apply_attribute(owner, companion, content)?,
                    self.terms.get(own, CONTENT),
                );
                let is_there = self.terms.is_some(token);
                (
                    self.terms.implies(keeps, is_there),
                    "the token is there if the atomic keeps it",
                )
            }
            CompanionKind::Relay => {
                let zero = self.terms.int(0);
                let shown = self.apply_attribute(owner, companion, zero)?;
                (
                    self.terms.eq(shown, content),
                    "the atomic has counted nothing",
                )
            }
        };
        let clause = crate::csl::Clause {
            text: text.into(),
            at: self.at.clone(),
        };
        Ok(Conjunct {
            holds,
            clause: Some(clause),
            undefined: None,
        })
    }

    pub(super) fn pass_kept(
        &mut self,
        atomic: &Governed<'_>,
        companion: Companion,
        access: &Access,
    ) -> Lowered<()> {
        if access.writes == Term::FALSE {
            return Ok(());
        }
        let kept = self.terms.get(atomic.owner.term, companion.field);
        let (identity, position) = (
            self.terms.get(kept, IDENTITY),
            self.plan
                .governed_field(&atomic.owner.ty, atomic.field.field),
        );
        let [claim, offer] = [Register::Claim, Register::Offer]
            .map(|register| register(position.unwrap_or(0), companion.field));
        let kept_before = if access.reads {
            self.apply_attribute(&atomic.owner, companion, access.old)?
        } else {
            Term::FALSE
        };
        let keeps = self.apply_attribute(&atomic.owner, companion, access.new)?;
        let (lacked, lacks) = (self.terms.not(kept_before), self.terms.not(keeps));
        let deposits = self.terms.all([access.writes, lacked, keeps]);
        let has_offered = self.register_is(offer, identity);
        let [is_given, publishes] =
            [has_offered, access.releases].map(|due| self.terms.implies(deposits, due));
        self.require(is_given, Rule::NotPut);
        self.require(
            publishes,
            Rule::Ordering {
                needed: "`Release` or stronger, since it passes a token on",
            },
        );
        let (wins, none) = (
            self.terms
                .all([access.writes, access.acquires, kept_before, lacks]),
            self.symbol("spent", Sort::OPAQUE)?,
        );
        for (register, when, new) in [(claim, wins, identity), (offer, deposits, none)] {
            let value = self
                .register(register)
                .map_or(none, |old| self.terms.ite(when, new, old));
            self.set_register(register, value);
        }
        Ok(())
    }

    pub(super) fn pass_relay(
        &mut self,
        atomic: &Governed<'_>,
        companion: Companion,
        access: &Access,
    ) -> Lowered<()> {
        let relay = self.terms.get(atomic.owner.term, companion.field);
        let mut ends = self.holdings();
        // A write changes the giver unseen by the borrow checker, so a copy behind `&` may be out of date.
        ends.retain(|end| end.role == Role::Taker || end.role == Role::Giver && end.is_exclusive);
        for end in &mut ends {
            let is_own = self.is_end_of(end.value.term, relay);
            end.when = self.terms.and(end.when, is_own);
        }
        if access.reads {
            self.read_count(atomic, companion, access, &ends)?;
        }
        if access.writes == Term::FALSE {
            return Ok(());
        }
        let mut may_write = vec![self.terms.not(access.writes)];
        for giver in ends.iter().filter(|end| end.role == Role::Giver) {
            let count = self.terms.get(giver.value.term, COUNT);
            let shown = self.apply_attribute(&atomic.owner, companion, count)?;
            let is_right = self.terms.eq(shown, access.new);
            may_write.push(self.terms.and(giver.when, is_right));
            let publishes = self.terms.and(giver.when, access.writes);
            giver.location.iter().for_each(|own| {
                self.write_at(&own.then(Step::Field(0, PUBLISHED)), publishes, count)
            });
        }
        let (may_write, publishes) = (
            self.terms.any(may_write),
            self.terms.implies(access.writes, access.releases),
        );
        self.require(may_write, Rule::NotCounted);
        self.require(
            publishes,
            Rule::Ordering {
                needed: "`Release` or stronger, since it passes tokens on",
            },
        );
        Ok(())
    }

    /// The giver reads its own last write, and the taker none older than those that it has seen.
    fn read_count(
        &mut self,
        atomic: &Governed<'_>,
        companion: Companion,
        access: &Access,
        ends: &[Holding],
    ) -> Lowered<()> {
        let (count, relay) = (
            self.symbol("count", Sort::INT)?,
            self.terms.get(atomic.owner.term, companion.field),
        );
        let (shown, last) = (
            self.apply_attribute(&atomic.owner, companion, count)?,
            self.terms.plus(count, -1),
        );
        let has_passed = self.has_passed(relay, last);
        let mut facts = vec![
            self.terms.eq(shown, access.old),
            self.terms.is_natural(count),
            self.terms.implies(access.acquires, has_passed),
        ];
        for end in ends {
            let is_giver = end.role == Role::Giver;
            let own = self
                .terms
                .get(end.value.term, if is_giver { PUBLISHED } else { COUNT });
            let agrees = if is_giver {
                self.terms.eq(own, count)
            } else {
                self.terms.le(own, count)
            };
            facts.push(self.terms.implies(end.when, agrees));
        }
        let facts = self.terms.all(facts);
        self.inhale(facts)
    }
}
