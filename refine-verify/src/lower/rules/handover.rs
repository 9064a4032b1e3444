//! Tokens that pass through an atomic, from a write with `Release` to a read with `Acquire`.
//!
//! A `Kept` token goes to the one read-modify-write that follows its deposit. A `Relay` has one writer and
//! one reader, so a plain load is enough.

use super::atomics::Access;
use super::cells::{CONTENT, Governed, IDENTITY};
use super::{cells, readers, shares, targets};
use crate::catalog::Class;
use crate::csl::{Boundary, Node, Op, Rule, Sort, Term};
use crate::lower::library::abstracts;
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::memory::{Holding, Register, Step, holdings, registers};
use crate::lower::machine::{Machine, readout};
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};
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

pub fn call_on_handover(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    Ok(Some(
        match (
            call.name().trim_start_matches("refine::"),
            &call.arguments[..],
        ) {
            ("Kept::new", [token]) => {
                m.exhale_valid(token, Term::TRUE, &Boundary::Stored)?;
                let content = m.terms.some(token.term);
                cells::new_cell(m, content, &call.result)?
            }
            ("Kept::empty", []) => {
                let sort = m.sort(&call.result.args()[0]);
                let content = m.terms.none(sort);
                cells::new_cell(m, content, &call.result)?
            }
            ("Kept::take", [kept]) => {
                let KeptField {
                    kept,
                    identity,
                    claim,
                    ..
                } = kept_field(m, kept)?;
                let has_won = registers::register_is(m, claim, identity);
                m.require(has_won, Rule::NotWon);
                registers::forget_register(m, claim)?;
                gain(m, &kept, &call.result)?
            }
            ("Kept::put", [kept, token]) => {
                let KeptField {
                    kept,
                    identity,
                    offer,
                    ..
                } = kept_field(m, kept)?;
                deposit(m, &kept, token)?;
                registers::set_register(m, offer, identity);
                m.terms.unit()
            }
            ("Relay::new", []) => {
                let (unit, zero) = (m.terms.unit(), m.terms.int(0));
                let relay = cells::new_cell(m, unit, &call.result.args()[0])?;
                let identity = m.terms.get(relay, IDENTITY);
                let (giver, taker) = (
                    m.terms.record(vec![zero, identity, zero]),
                    m.terms.record(vec![zero, identity]),
                );
                m.terms.record(vec![relay, giver, taker])
            }
            ("Relay::put", [relay, giver, token]) => {
                let next = advance_end(m, relay, giver)?;
                deposit(m, &next, token)?;
                m.terms.unit()
            }
            ("Relay::take", [relay, taker]) => {
                let next = advance_end(m, relay, taker)?;
                let has_passed = has_passed(m, relay.term, next.index);
                m.require(has_passed, Rule::NotPassed);
                gain(m, &next, &call.result)?
            }
            ("Relay::has_passed", [relay, position]) => has_passed(m, relay.term, position.term),
            ("Giver::is_for" | "Taker::is_for", [end, relay]) => is_end_of(m, end.term, relay.term),
            _ => return Ok(None),
        },
    ))
}

fn atomic_of(m: &Machine<'_>, own: &Governed<'_>) -> Option<usize> {
    let has_it = |companion: &Companion| companion.field == own.field.field;
    (m.plan.governed.iter())
        .position(|atomic| atomic.owner == own.field.owner && atomic.companions.iter().any(has_it))
}

/// The field of a `Kept` or a `Relay`, and the position of its atomic among the governed fields.
fn with_atomic<'a>(m: &mut Machine<'a>, reference: &Value) -> Lowered<(Governed<'a>, usize)> {
    let own = cells::use_cell(m, reference)?;
    let atomic = own.as_ref().and_then(|own| atomic_of(m, own));
    match own.zip(atomic) {
        Some(found) => Ok(found),
        None => m.unsupported(format!(
            "a `{}` that is not a field with `#[kept_by(..)]` or `#[counted_by(..)]`, or one with an `#[invariant]` that travels with a channel",
            reference.ty.referent()
        )),
    }
}

/// A `Kept`, and the registers for the token that the thread has won of it and for the one that it has put.
pub(super) struct KeptField<'a> {
    pub kept: Governed<'a>,
    pub identity: Term,
    pub claim: Register,
    pub offer: Register,
}

pub(super) fn kept_field<'a>(m: &mut Machine<'a>, reference: &Value) -> Lowered<KeptField<'a>> {
    let identity = m.terms.get(reference.term, IDENTITY);
    if let Some(kept) = cells::governed(m, &Value::new(reference.ty.referent(), reference.term))?
        && atomic_of(m, &kept).is_none()
        && !m.plan.ties.is_empty()
    {
        return Ok(KeptField {
            kept,
            identity,
            claim: Register::Incoming,
            offer: Register::Outgoing,
        });
    }
    let (kept, atomic) = with_atomic(m, reference)?;
    let [claim, offer] =
        [Register::Claim, Register::Offer].map(|register| register(atomic, kept.field.field));
    Ok(KeptField {
        kept,
        identity,
        claim,
        offer,
    })
}

/// The same for a companion of `atomic`.
pub(super) fn field_beside<'a>(
    m: &mut Machine<'a>,
    atomic: &Governed<'_>,
    companion: Companion,
) -> KeptField<'a> {
    let [position, own] = [atomic.field.field, companion.field].map(|field| {
        m.plan
            .governed_field(&atomic.owner.ty, field)
            .expect("an atomic and its `Kept` are governed")
    });
    let (kept, zero) = (
        m.terms.get(atomic.owner.term, companion.field),
        m.terms.int(0),
    );
    KeptField {
        kept: Governed {
            field: &m.plan.governed[own],
            owner: atomic.owner.clone(),
            stamp: zero,
            index: zero,
        },
        identity: m.terms.get(kept, IDENTITY),
        claim: Register::Claim(position, companion.field),
        offer: Register::Offer(position, companion.field),
    }
}

pub(super) fn gain(m: &mut Machine<'_>, from: &Governed<'_>, ty: &Ty) -> Lowered<Term> {
    let token = m.fresh(ty, "token")?;
    let invariant = cells::cell_invariant(m, from, token.term)?;
    m.inhale_all(&invariant)?;
    shares::agree_with(m, &token)?;
    Ok(token.term)
}

pub(super) fn deposit(m: &mut Machine<'_>, into: &Governed<'_>, token: &Value) -> Lowered<()> {
    m.exhale_valid(token, Term::TRUE, &Boundary::Put)?;
    let (invariant, shown) = (
        cells::cell_invariant(m, into, token.term)?,
        readout::shown(m, "token", token),
    );
    m.exhale_all(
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
fn advance_end<'a>(m: &mut Machine<'a>, relay: &Value, end: &Value) -> Lowered<Governed<'a>> {
    let ((governed, _), own) = (with_atomic(m, relay)?, m.load(end)?.term);
    let is_own = is_end_of(m, own, relay.term);
    m.require(
        is_own,
        Rule::Missing {
            what: "this can be an end of another relay",
        },
    );
    let index = m.terms.get(own, COUNT);
    let (next, field) = (
        m.terms.plus(index, 1),
        m.pointer_into(end.term, Step::Field(0, COUNT))?,
    );
    m.store(field, next)?;
    Ok(Governed { index, ..governed })
}

fn is_end_of(m: &mut Machine<'_>, end: Term, relay: Term) -> Term {
    let (own, identity) = (m.terms.get(end, RELAY), m.terms.get(relay, IDENTITY));
    m.terms.eq(own, identity)
}

fn has_passed(m: &mut Machine<'_>, relay: Term, position: Term) -> Term {
    let identity = m.terms.get(relay, IDENTITY);
    let passed = m.terms.function(PASSED, vec![identity], Sort::INT);
    m.terms.lt(position, passed)
}

/// The invariant of every `Giver`.
pub fn has_published(m: &mut Machine<'_>, giver: Term) -> Conjunct {
    let [count, published] = [COUNT, PUBLISHED].map(|field| m.terms.get(giver, field));
    let holds = m.terms.eq(count, published);
    m.built_in(holds, "its atomic shows all that it has put")
}

/// The closure of a companion's attribute, at `argument`.
pub(super) fn apply_attribute(
    m: &mut Machine<'_>,
    owner: &Value,
    companion: Companion,
    argument: Term,
) -> Lowered<Term> {
    let (value, conditions) = cells::query_field(m, owner, companion.method, argument)?;
    m.exhale_all(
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
    m: &mut Machine<'_>,
    atomic: &Governed<'_>,
    companion: Companion,
    cell: &Ty,
    content: Term,
) -> Lowered<Vec<Conjunct>> {
    let owner = &atomic.owner;
    let own = m.terms.get(owner.term, companion.field);
    let (link, is_lock) = (
        m.types.shape(&owner.ty).parts()[companion.field].clone(),
        m.catalog.is_lock(cell),
    );
    let (holds, text) = match companion.kind {
        CompanionKind::Link if m.plan.is_link_of_tie(&link) => {
            return m.unsupported("a variable that mirrors both a channel and a field");
        }
        CompanionKind::Link if is_lock && let Some(ty) = m.catalog.content(cell) => {
            let first = m.terms.get(own, 0);
            let content = abstracts::as_sort(m, &Value::new(&ty, content), m.terms.sort_of(first))?;
            (
                m.terms.eq(first, content),
                "the lock holds the value of its variable",
            )
        }
        _ if m.catalog.class(cell) != Some(Class::Atomic) => {
            return m.unsupported(format!("this attribute for a `{cell}`"));
        }
        CompanionKind::Link => {
            let first = m.terms.get(own, 0);
            (
                m.terms.eq(first, content),
                "the atomic has the value of its variable",
            )
        }
        CompanionKind::Kept => {
            let (keeps, token) = (
                apply_attribute(m, owner, companion, content)?,
                m.terms.get(own, CONTENT),
            );
            let is_there = m.terms.is_some(token);
            (
                m.terms.implies(keeps, is_there),
                "the token is there if the atomic keeps it",
            )
        }
        CompanionKind::Readers => return readers::starts_with(m, atomic, companion, content),
        CompanionKind::Target => (
            targets::starts_with(m, own, content),
            "the token is there unless the pointer is null",
        ),
        CompanionKind::Relay => {
            let zero = m.terms.int(0);
            let shown = apply_attribute(m, owner, companion, zero)?;
            (m.terms.eq(shown, content), "the atomic has counted nothing")
        }
    };
    let clause = crate::csl::Clause {
        text: text.into(),
        at: m.at.clone(),
    };
    Ok(vec![Conjunct {
        holds,
        clause: Some(clause),
        undefined: None,
    }])
}

/// If `when` holds, the write passes a token on.
pub(super) fn require_release(m: &mut Machine<'_>, access: &Access, when: Term) {
    let publishes = m.terms.implies(when, access.releases);
    let needed = "`Release` or stronger, since it passes a token on";
    m.require(publishes, Rule::Ordering { needed });
}

pub(super) fn pass_kept(
    m: &mut Machine<'_>,
    atomic: &Governed<'_>,
    companion: Companion,
    access: &Access,
) -> Lowered<()> {
    if access.writes == Term::FALSE {
        return Ok(());
    }
    let KeptField {
        identity,
        claim,
        offer,
        ..
    } = field_beside(m, atomic, companion);
    let kept_before = if access.reads {
        apply_attribute(m, &atomic.owner, companion, access.old)?
    } else {
        Term::FALSE
    };
    let keeps = apply_attribute(m, &atomic.owner, companion, access.new)?;
    let (lacked, lacks) = (m.terms.not(kept_before), m.terms.not(keeps));
    let deposits = m.terms.all([access.writes, lacked, keeps]);
    let has_offered = registers::register_is(m, offer, identity);
    let is_given = m.terms.implies(deposits, has_offered);
    m.require(is_given, Rule::NotPut);
    require_release(m, access, deposits);
    let (wins, none) = (
        m.terms
            .all([access.writes, access.acquires, kept_before, lacks]),
        m.symbol("spent", Sort::OPAQUE)?,
    );
    for (register, when, new) in [(claim, wins, identity), (offer, deposits, none)] {
        registers::set_register_if(m, register, when, new);
    }
    Ok(())
}

pub(super) fn pass_relay(
    m: &mut Machine<'_>,
    atomic: &Governed<'_>,
    companion: Companion,
    access: &Access,
) -> Lowered<()> {
    let relay = m.terms.get(atomic.owner.term, companion.field);
    let mut ends = holdings::holdings(m);
    // A write changes the giver unseen by the borrow checker, so a copy behind `&` may be out of date.
    ends.retain(|end| end.role == Role::Taker || end.role == Role::Giver && end.is_exclusive);
    for end in &mut ends {
        let is_own = is_end_of(m, end.value.term, relay);
        end.when = m.terms.and(end.when, is_own);
    }
    if access.reads {
        read_count(m, atomic, companion, access, &ends)?;
    }
    if access.writes == Term::FALSE {
        return Ok(());
    }
    let mut may_write = vec![m.terms.not(access.writes)];
    for giver in ends.iter().filter(|end| end.role == Role::Giver) {
        let count = m.terms.get(giver.value.term, COUNT);
        let shown = apply_attribute(m, &atomic.owner, companion, count)?;
        let is_right = m.terms.eq(shown, access.new);
        may_write.push(m.terms.and(giver.when, is_right));
        let publishes = m.terms.and(giver.when, access.writes);
        giver
            .location
            .iter()
            .for_each(|own| m.write_at(&own.then(Step::Field(0, PUBLISHED)), publishes, count));
    }
    let (may_write, publishes) = (
        m.terms.any(may_write),
        m.terms.implies(access.writes, access.releases),
    );
    m.require(may_write, Rule::NotCounted);
    m.require(
        publishes,
        Rule::Ordering {
            needed: "`Release` or stronger, since it passes tokens on",
        },
    );
    Ok(())
}

/// The giver reads its own last write, and the taker none older than those that it has seen.
fn read_count(
    m: &mut Machine<'_>,
    atomic: &Governed<'_>,
    companion: Companion,
    access: &Access,
    ends: &[Holding],
) -> Lowered<()> {
    let (count, relay) = (
        m.symbol("count", Sort::INT)?,
        m.terms.get(atomic.owner.term, companion.field),
    );
    let (shown, last) = (
        apply_attribute(m, &atomic.owner, companion, count)?,
        m.terms.plus(count, -1),
    );
    let has_passed = has_passed(m, relay, last);
    let mut facts = vec![
        m.terms.eq(shown, access.old),
        m.terms.is_natural(count),
        m.terms.implies(access.acquires, has_passed),
    ];
    for end in ends {
        let is_giver = end.role == Role::Giver;
        let own = m
            .terms
            .get(end.value.term, if is_giver { PUBLISHED } else { COUNT });
        let agrees = if is_giver {
            m.terms.eq(own, count)
        } else {
            m.terms.le(own, count)
        };
        facts.push(m.terms.implies(end.when, agrees));
    }
    let facts = m.terms.all(facts);
    m.inhale(facts)
}
