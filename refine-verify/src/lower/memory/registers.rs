//! What the verifier tracks for a thread besides its variables. Each is a cell, so that merges and loops
//! treat it as one.

use super::{CellId, Owner};
use crate::csl::{Sort, Term};
use crate::lower::{Lowered, Lowering};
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
}

#[derive(Default)]
pub struct Registers(BTreeMap<Register, CellId>);

/// The type of a value that is only ever compared with others.
pub fn identity() -> Ty {
    Ty::named("?::identity", [])
}

impl Lowering<'_> {
    /// Declares those that this crate can need.
    pub(in crate::lower) fn start_registers(&mut self) -> Lowered<()> {
        let mut needed = Vec::new();
        needed.extend((!self.plan.governed.is_empty()).then_some(Register::Epoch));
        needed.extend(self.plan.uses_access.then_some(Register::Layout));
        for (atomic, governed) in self.plan.governed.iter().enumerate() {
            for kept in governed
                .companions
                .iter()
                .filter(|one| one.kind == CompanionKind::Kept)
            {
                needed.extend([
                    Register::Claim(atomic, kept.field),
                    Register::Offer(atomic, kept.field),
                ]);
            }
        }
        for register in needed {
            let cell = self.memory.declare(identity(), Owner::Frame);
            self.registers.0.insert(register, cell);
        }
        self.forget_registers()
    }

    pub(in crate::lower) fn forget_registers(&mut self) -> Lowered<()> {
        Vec::from_iter(self.registers.0.keys().copied())
            .into_iter()
            .try_for_each(|register| self.forget_register(register))
    }

    /// Gives it a value that is known to equal nothing.
    pub(in crate::lower) fn forget_register(&mut self, register: Register) -> Lowered<()> {
        if self.registers.0.contains_key(&register) {
            let unknown = self.symbol("register", Sort::OPAQUE)?;
            self.set_register(register, unknown);
        }
        Ok(())
    }

    pub(in crate::lower) fn set_register(&mut self, register: Register, value: Term) {
        self.state
            .cells
            .extend(self.registers.0.get(&register).map(|&cell| (cell, value)));
    }

    pub(in crate::lower) fn register(&self, register: Register) -> Option<Term> {
        self.state
            .cells
            .get(self.registers.0.get(&register)?)
            .copied()
    }

    pub(in crate::lower) fn is_epoch(&self, cell: CellId) -> bool {
        self.registers.0.get(&Register::Epoch) == Some(&cell)
    }

    pub(in crate::lower) fn register_is(&mut self, register: Register, value: Term) -> Term {
        self.register(register)
            .map_or(Term::FALSE, |own| self.terms.eq(own, value))
    }
}
