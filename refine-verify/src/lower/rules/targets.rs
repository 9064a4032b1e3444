//! An `AtomicPtr` that owns its target. Its `Kept` has the `Access` to what it points to, unless it is null.
//!
//! A write hands over the permission for the new pointer, and a read-modify-write wins that for the old one.

use super::atomics::Access;
use super::cells::{self, CONTENT, Governed};
use super::handover::{self, KeptField};
use super::raw;
use crate::csl::{Rule, Sort, Term};
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::registers;
use crate::plan::Companion;

/// What a register has for the target of `pointer` in the `Kept` with this identity.
fn target_of(m: &mut Machine<'_>, identity: Term, pointer: Term) -> Term {
    m.terms
        .function("kept.target", vec![identity, pointer], Sort::OPAQUE)
}

pub fn call_on_targets(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let name = call.name().trim_start_matches("refine::");
    Ok(Some(match (name, &call.arguments[..]) {
        ("Kept::take_for", [kept, pointer]) => {
            let KeptField {
                kept,
                identity,
                claim,
                ..
            } = handover::kept_field(m, kept)?;
            let (target, is_null) = (
                target_of(m, identity, pointer.term),
                raw::is_null(m, pointer.term),
            );
            let has_won = registers::register_is(m, claim, target);
            let has_won = m.terms.or(is_null, has_won);
            m.require(
                has_won,
                Rule::NotOwned("this thread may not have won the target of this pointer"),
            );
            registers::forget_register(m, claim)?;
            let token = m.fresh(&call.result, "token")?.term;
            let invariant = cells::cell_invariant(m, &kept, token)?;
            let owns = raw::owns_target(m, token, pointer.term);
            let is_valid = m
                .terms
                .all(invariant.iter().map(|own| own.holds).chain([owns]));
            let fact = m.terms.or(is_null, is_valid);
            m.inhale(fact)?;
            token
        }
        ("Kept::put_for", [kept, pointer, token]) => {
            let KeptField {
                kept,
                identity,
                offer,
                ..
            } = handover::kept_field(m, kept)?;
            let owns = raw::owns_target(m, token.term, pointer.term);
            m.require(
                owns,
                Rule::NotOwned(
                    "this may not be the permission to a value that the pointer points to",
                ),
            );
            handover::deposit(m, &kept, token)?;
            let target = target_of(m, identity, pointer.term);
            registers::set_register(m, offer, target);
            m.terms.unit()
        }
        _ => return Ok(None),
    }))
}

/// Whether a `Kept` that has just been made goes with an atomic of `pointer`.
pub(super) fn starts_with(m: &mut Machine<'_>, kept: Term, pointer: Term) -> Term {
    let content = m.terms.get(kept, CONTENT);
    let (is_there, token) = (m.terms.is_some(content), m.terms.unwrapped(content));
    let (owns, is_null) = (
        raw::owns_target(m, token, pointer),
        raw::is_null(m, pointer),
    );
    let has_it = m.terms.and(is_there, owns);
    m.terms.or(is_null, has_it)
}

pub(super) fn pass_target(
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
    } = handover::field_beside(m, atomic, companion);
    let [old, new] = [access.old, access.new].map(|pointer| target_of(m, identity, pointer));
    let is_null = raw::is_null(m, access.new);
    let is_real = m.terms.not(is_null);
    let (deposits, has_offered) = (
        m.terms.and(access.writes, is_real),
        registers::register_is(m, offer, new),
    );
    let is_given = m.terms.implies(deposits, has_offered);
    m.require(
        is_given,
        Rule::NotOwned("this can write a pointer without the permission to its target"),
    );
    handover::require_release(m, access, deposits);
    let (wins, spent) = (
        m.terms.and(access.writes, access.acquires),
        m.symbol("spent", Sort::OPAQUE)?,
    );
    registers::set_register_if(m, claim, wins, old);
    registers::set_register_if(m, offer, deposits, spent);
    Ok(())
}

/// Whether a compare-and-swap finds `expected` in place of `old`. A freed address can come back as another allocation's.
pub(super) fn is_same_address(m: &mut Machine<'_>, old: Term, expected: Term) -> Lowered<Term> {
    let is_same = m.symbol("same_address", Sort::BOOL)?;
    if !m.plan.uses_access {
        return Ok(is_same);
    }
    let [old, expected] = [old, expected].map(|pointer| raw::is_null(m, pointer));
    let (is_real, are_null) = (m.terms.not(old), m.terms.and(old, expected));
    let may_be_same = m.terms.and(is_real, is_same);
    Ok(m.terms.ite(expected, are_null, may_be_same))
}
