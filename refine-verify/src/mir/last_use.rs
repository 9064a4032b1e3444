//! Whether a body is done with a field of a struct.

use super::{
    Block, BlockId, Body, FnPath, Local, Operand, Place, Projection, Rvalue, StatementKind,
    Terminator, Unwind,
};
use std::collections::BTreeSet;

/// The one argument of a call, which borrows a struct or one of its fields.
pub struct Lent {
    variable: Local,
    /// Whether the variable is the struct. If not, it is `self`, which points to it.
    pub is_owned: bool,
    pub field: Option<usize>,
    /// The variables that the borrow passes through.
    references: Vec<Local>,
}

impl Body {
    /// Whether nothing can reach `field` of what is `lent` after the call that ends `block`.
    /// A struct that the body owns may still be dropped, or given to a function that `forgets` it.
    pub fn is_done_with(
        &self,
        block: BlockId,
        lent: &Lent,
        field: usize,
        forgets: impl Fn(&FnPath) -> bool,
    ) -> bool {
        let this = Place::local(lent.variable);
        let reaches_it = |place: &Place| match (&place.projections[..], lent.is_owned) {
            ([Projection::Deref, Projection::Field(other, _), ..], false)
            | ([Projection::Field(other, _), ..], true)
                if place.local == this.local =>
            {
                *other == field
            }
            _ => place.local == this.local || lent.references.contains(&place.local),
        };
        // The borrow checker has ended every other borrow that could reach it, unless `self` has been redirected.
        let is_redirected = self.assignments().any(|(place, value)| {
            *place == this
                || matches!(value, Rvalue::Borrow { place, mutable: true } | Rvalue::RawBorrow { place, .. } if *place == this)
        }) || self.blocks.iter().any(|own| matches!(&own.terminator, Terminator::Call(call) if call.destination == this));
        let (mut seen, mut waiting) = (BTreeSet::new(), following(&self.blocks[block.0]));
        while let Some(next) = waiting.pop() {
            if seen.insert(next) {
                let later = &self.blocks[next.0];
                let allowed = usize::from(lent.is_owned && ends(later, &this, &forgets));
                if places_in(later).is_none_or(|places| {
                    places.into_iter().filter(|own| reaches_it(own)).count() > allowed
                }) {
                    return false;
                }
                waiting.extend(following(later));
            }
        }
        lent.is_owned || !is_redirected
    }

    /// What the call that ends `block` borrows in this very block.
    pub fn lent_at(&self, block: BlockId) -> Option<Lent> {
        let block = &self.blocks[block.0];
        let Terminator::Call(call) = &block.terminator else {
            return None;
        };
        let [argument] = &call.arguments[..] else {
            return None;
        };
        let mut wanted = argument.place()?.clone();
        let mut references = Vec::new();
        for statement in block.statements.iter().rev() {
            let StatementKind::Assign(reference, value) = &statement.kind else {
                continue;
            };
            let Rvalue::Borrow {
                place,
                mutable: true,
            } = value
            else {
                return None;
            };
            if *reference != wanted || !wanted.projections.is_empty() {
                return None;
            }
            references.push(reference.local);
            let (is_owned, field) = match (&place.projections[..], place.local == Local(1)) {
                ([], _) => (true, None),
                ([Projection::Field(field, _)], _) => (true, Some(*field)),
                ([Projection::Deref], true) => (false, None),
                ([Projection::Deref, Projection::Field(field, _)], true) => (false, Some(*field)),
                ([Projection::Deref], false) => {
                    wanted = Place::local(place.local);
                    continue;
                }
                _ => return None,
            };
            return Some(Lent {
                variable: place.local,
                is_owned,
                field,
                references,
            });
        }
        None
    }
}

/// Whether `block` ends in dropping `variable`, or in moving it to a function that `forgets` it.
fn ends(block: &Block, variable: &Place, forgets: impl Fn(&FnPath) -> bool) -> bool {
    let last = block
        .statements
        .iter()
        .rev()
        .find_map(|own| match &own.kind {
            StatementKind::Assign(place, value) => Some((place, value)),
            _ => None,
        });
    match (&block.terminator, last) {
        (Terminator::Drop { place, .. }, _) => place == variable,
        (Terminator::Call(call), Some((temporary, Rvalue::Use(Operand::Move(moved))))) => {
            moved == variable
                && call.path().is_some_and(forgets)
                && matches!(&call.arguments[..], [Operand::Move(own)] if own == temporary)
        }
        _ => false,
    }
}

/// Also by unwinding.
fn following(block: &Block) -> Vec<BlockId> {
    let mut all = block.terminator.successors();
    let unwind = match &block.terminator {
        Terminator::Call(call) => call.unwind,
        Terminator::Drop { unwind, .. } | Terminator::Assert { unwind, .. } => *unwind,
        _ => Unwind::Stop,
    };
    if let Unwind::Cleanup(next) = unwind {
        all.push(next);
    }
    all
}

/// `None` if they are not all known.
fn places_in(block: &Block) -> Option<Vec<&Place>> {
    let (mut places, mut operands) = (Vec::new(), block.terminator.operands());
    for statement in &block.statements {
        if let StatementKind::Assign(place, value) = &statement.kind {
            places.push(place);
            operands.extend(value.operands());
            match value {
                Rvalue::Borrow { place, .. }
                | Rvalue::RawBorrow { place, .. }
                | Rvalue::Discriminant(place) => places.push(place),
                Rvalue::Unsupported(..) => return None,
                _ => {}
            }
        }
    }
    match &block.terminator {
        Terminator::Call(call) => places.push(&call.destination),
        Terminator::Drop { place, .. } => places.push(place),
        Terminator::Unsupported(..) => return None,
        _ => {}
    }
    places.extend(operands.into_iter().filter_map(|operand| operand.place()));
    Some(places)
}
