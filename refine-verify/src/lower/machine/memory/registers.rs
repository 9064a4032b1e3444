//! What the verifier tracks for a thread besides its variables. Each is a cell, so that merges and loops
//! treat it as one.

use super::{CellId, Owner};
use crate::csl::{Sort, Term};
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::types::identity;
use crate::mir::Ty;
use crate::plan::CompanionKind;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Register {
    /// Changes whenever a lock or an atomic that is not yet in its struct may have been used.
    Epoch,
    /// Changes whenever an `UnsafeCell` may have moved or gone.
    Layout,
    /// The `Kept` whose token the thread has won, for the governed field of its atomic and its own field.
    Claim(usize, usize),
    /// The one that the thread has put a token for.
    Offer(usize, usize),
    /// The same two for the tokens that travel with messages.
    Incoming,
    Outgoing,
    /// The last change that a `#[cancel_safe]` function has made. Unlike the others, it is never forgotten.
    LastChange,
}

#[derive(Clone, Default)]
pub struct Registers(BTreeMap<Register, CellId>);

/// Declares those that this crate can need.
pub fn start_registers(m: &mut Machine<'_>) -> Lowered<()> {
    let mut needed = Vec::new();
    needed.extend((!m.plan.governed.is_empty()).then_some(Register::Epoch));
    needed.extend(m.plan.uses_access.then_some(Register::Layout));
    if !m.plan.ties.is_empty() {
        needed.extend([Register::Incoming, Register::Outgoing]);
    }
    for (atomic, governed) in m.plan.governed.iter().enumerate() {
        for kept in governed
            .companions
            .iter()
            .filter(|one| matches!(one.kind, CompanionKind::Kept | CompanionKind::Target))
        {
            needed.extend([
                Register::Claim(atomic, kept.field),
                Register::Offer(atomic, kept.field),
            ]);
        }
    }
    for register in needed {
        let cell = m.memory.declare(identity(), Owner::Frame);
        m.rules.registers.0.insert(register, cell);
    }
    forget_registers(m)
}

pub fn declare_register(m: &mut Machine<'_>, register: Register, number: Term) {
    let cell = m.memory.declare(Ty::named("refine::Int", []), Owner::Frame);
    m.rules.registers.0.insert(register, cell);
    set_register(m, register, number);
}

pub fn forget_registers(m: &mut Machine<'_>) -> Lowered<()> {
    Vec::from_iter(m.rules.registers.0.keys().copied())
        .into_iter()
        .filter(|&register| register != Register::LastChange)
        .try_for_each(|register| forget_register(m, register))
}

/// Gives it a value that is known to equal nothing.
pub fn forget_register(m: &mut Machine<'_>, register: Register) -> Lowered<()> {
    if m.rules.registers.0.contains_key(&register) {
        let unknown = m.symbol("register", Sort::OPAQUE)?;
        set_register(m, register, unknown);
    }
    Ok(())
}

pub fn set_register(m: &mut Machine<'_>, register: Register, value: Term) {
    m.state.cells.extend(
        m.rules
            .registers
            .0
            .get(&register)
            .map(|&cell| (cell, value)),
    );
}

pub fn set_register_if(m: &mut Machine<'_>, register: Register, when: Term, new: Term) {
    if let Some(old) = value_of(m, register) {
        let value = m.terms.ite(when, new, old);
        set_register(m, register, value);
    }
}

pub fn value_of(m: &Machine<'_>, register: Register) -> Option<Term> {
    m.state
        .cells
        .get(m.rules.registers.0.get(&register)?)
        .copied()
}

pub fn is_epoch(m: &Machine<'_>, cell: CellId) -> bool {
    m.rules.registers.0.get(&Register::Epoch) == Some(&cell)
}

pub fn register_is(m: &mut Machine<'_>, register: Register, value: Term) -> Term {
    value_of(m, register).map_or(Term::FALSE, |own| m.terms.eq(own, value))
}
