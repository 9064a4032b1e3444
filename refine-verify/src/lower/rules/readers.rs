//! A `Kept` that lends parts of its `Access` to readers, whom its atomic counts.
//!
//! While parts are lent, the atomic keeps the token, and its count is at least their number. There is one token,
//! since its invariant fixes its memory. So whoever has it whole knows that no part is lent.

use super::atomics::Access;
use super::cells::{self, Governed, IDENTITY};
use super::handover::{self, KeptField};
use super::{raw, tokens};
use crate::csl::{Rule, Sort, Term};
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::memory::{Owner, registers};
use crate::plan::{Companion, CompanionKind};

/// What a register has for a part of the `Kept` with this identity.
fn part_of(m: &mut Machine<'_>, identity: Term) -> Term {
    m.terms.function("kept.part", vec![identity], Sort::OPAQUE)
}

pub fn call_on_parts(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let name = call.name().trim_start_matches("refine::");
    Ok(Some(match (name, &call.arguments[..]) {
        ("Kept::take_part", [kept]) => {
            let KeptField {
                kept,
                identity,
                claim,
                ..
            } = handover::kept_field(m, kept)?;
            let part = part_of(m, identity);
            let has_won = registers::register_is(m, claim, part);
            m.require(
                has_won,
                Rule::NotLent("this thread may not have won the part that it takes"),
            );
            registers::forget_register(m, claim)?;
            let whole = handover::gain(m, &kept, &call.result.args()[0])?;
            let (one, total) = (
                m.terms.int(1),
                m.terms.function("kept.total", vec![identity], Sort::INT),
            );
            let part = m.terms.record(vec![whole, one, total, identity]);
            let is_typed = tokens::has_pieces(m, part);
            m.inhale(is_typed)?;
            part
        }
        ("Kept::put_part", [kept, part]) => {
            let KeptField {
                identity, offer, ..
            } = handover::kept_field(m, kept)?;
            let is_its = is_from(m, part.term, identity);
            m.require(
                is_its,
                Rule::NotLent("this part may not be one that the atomic has lent"),
            );
            let part = part_of(m, identity);
            registers::set_register(m, offer, part);
            m.terms.unit()
        }
        ("Part::is_from", [part, kept]) => {
            let (part, identity) = (m.deref(part)?, m.terms.get(kept.term, IDENTITY));
            is_from(m, part.term, identity)
        }
        _ => return Ok(None),
    }))
}

fn is_from(m: &mut Machine<'_>, part: Term, identity: Term) -> Term {
    let lender = m.terms.get(part, tokens::LENDER);
    m.terms.eq(lender, identity)
}

/// The `#[kept_by]` that goes with these `#[readers]`.
fn keeper(m: &mut Machine<'_>, atomic: &Governed<'_>, readers: Companion) -> Lowered<Companion> {
    let mut companions = atomic.field.companions.iter();
    match companions.find(|own| own.field == readers.field && own.kind == CompanionKind::Kept) {
        Some(&found) => Ok(found),
        None => m.unsupported("`#[readers]` without a `#[kept_by]` of the same atomic"),
    }
}

/// What is due of a struct that has just been built, whose atomic has this `content`.
pub(super) fn starts_with(
    m: &mut Machine<'_>,
    atomic: &Governed<'_>,
    readers: Companion,
    content: Term,
) -> Lowered<Vec<Conjunct>> {
    let (keeper, kept) = (
        keeper(m, atomic, readers)?,
        handover::field_beside(m, atomic, readers).kept,
    );
    let ty = &m.types.shape(&atomic.owner.ty).parts()[readers.field].args()[0].clone();
    if m.types.has_opaque_parts(&ty.args()[0]) {
        return m.unsupported(format!("parts of an `{ty}`, which may change behind a `&`"));
    }
    let (mut tokens, mut are_valid) = (Vec::new(), Vec::new());
    for name in ["one", "other"] {
        let token = m.arbitrary(ty, name, Owner::Unknown)?;
        are_valid.extend(
            cells::cell_invariant(m, &kept, token.term)?
                .iter()
                .map(|own| own.holds),
        );
        tokens.push(token.term);
    }
    let (are_valid, same) = (
        m.terms.all(are_valid),
        raw::same_memory(m, tokens[0], tokens[1]),
    );
    let is_unique = m.terms.implies(are_valid, same);
    let (keeps, count) = state_at(m, atomic, [keeper, readers], content)?;
    let has_none = m.terms.is_zero(count);
    let starts_empty = m.terms.implies(keeps, has_none);
    Ok(vec![
        m.built_in(
            is_unique,
            "a token with readers is for one cell or allocation",
        ),
        m.built_in(starts_empty, "the atomic counts no readers"),
    ])
}

/// Whether the atomic keeps the token at this value, and how many readers it counts.
fn state_at(
    m: &mut Machine<'_>,
    atomic: &Governed<'_>,
    [keeper, readers]: [Companion; 2],
    value: Term,
) -> Lowered<(Term, Term)> {
    Ok((
        handover::apply_attribute(m, &atomic.owner, keeper, value)?,
        handover::apply_attribute(m, &atomic.owner, readers, value)?,
    ))
}

/// This comes before the rule of the `Kept` itself.
pub(super) fn pass_parts(
    m: &mut Machine<'_>,
    atomic: &Governed<'_>,
    readers: Companion,
    access: &Access,
) -> Lowered<()> {
    if access.writes == Term::FALSE {
        return Ok(());
    }
    let attributes = [keeper(m, atomic, readers)?, readers];
    let KeptField {
        identity,
        claim,
        offer,
        ..
    } = handover::field_beside(m, atomic, readers);
    let (keeps, count) = state_at(m, atomic, attributes, access.new)?;
    let (part, is_uncounted) = (part_of(m, identity), m.terms.is_zero(count));
    if !access.reads {
        let puts_back = m.terms.and(keeps, is_uncounted);
        m.require(
            puts_back,
            Rule::NotLent("this store can wipe out the count of readers"),
        );
        return Ok(());
    }
    let (kept, counted) = state_at(m, atomic, attributes, access.old)?;
    let (has_offered, one) = (registers::register_is(m, offer, part), m.terms.int(1));
    let has_some = m.terms.le(one, counted);
    let is_counted = m.terms.and(kept, has_some);
    let fact = m.terms.implies(has_offered, is_counted);
    m.inhale(fact)?;

    let (was_uncounted, stays) = (m.terms.is_zero(counted), m.terms.eq(kept, keeps));
    let has_none = m.terms.ite(kept, was_uncounted, is_uncounted);
    let is_whole = m.terms.or(stays, has_none);
    let is_whole = m.terms.implies(access.writes, is_whole);
    m.require(
        is_whole,
        Rule::NotLent("the whole token can pass while the atomic counts readers"),
    );

    let [falls, rises] = [(count, counted), (counted, count)].map(|(lower, higher)| {
        let is_lower = m.terms.lt(lower, higher);
        m.terms.all([access.writes, kept, keeps, is_lower])
    });
    let one_less = m.terms.plus(counted, -1);
    let is_by_one = m.terms.eq(count, one_less);
    let gives_back = m.terms.and(has_offered, is_by_one);
    let gives_back = m.terms.implies(falls, gives_back);
    m.require(
        gives_back,
        Rule::NotLent("the count of readers can fall by more than the part that is given back"),
    );
    handover::require_release(m, access, falls);
    let (wins, spent) = (
        m.terms.and(rises, access.acquires),
        m.symbol("spent", Sort::OPAQUE)?,
    );
    registers::set_register_if(m, claim, wins, part);
    registers::set_register_if(m, offer, falls, spent);
    Ok(())
}
