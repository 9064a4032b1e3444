//! Whether a destructor is done with one of its fields.

use super::{
    Block, BlockId, Body, Local, Place, Projection, Rvalue, StatementKind, Terminator, Unwind,
};
use std::collections::BTreeSet;

impl Body {
    /// Whether the call that ends `block` gets only `&mut self.field`, and nothing can reach that field after it.
    pub fn is_last_use_of_a_field(&self, block: BlockId) -> bool {
        let Some((field, references)) = self.borrowed_field(block) else {
            return false;
        };
        let this = Local(1);
        let reaches_it = |place: &Place| match place.projections[..] {
            [Projection::Deref, Projection::Field(other, _), ..] if place.local == this => {
                other == field
            }
            _ => place.local == this || references.contains(&place.local),
        };
        // The borrow checker has ended every other borrow that could reach it, unless `self` has been redirected.
        let is_redirected = self.assignments().any(|(place, value)| {
            *place == Place::local(this)
                || matches!(value, Rvalue::Borrow { place, mutable: true } | Rvalue::RawBorrow { place, .. } if *place == Place::local(this))
        }) || self.blocks.iter().any(|own| matches!(&own.terminator, Terminator::Call(call) if call.destination == Place::local(this)));
        let (mut seen, mut waiting) = (BTreeSet::new(), following(&self.blocks[block.0]));
        while let Some(next) = waiting.pop() {
            if seen.insert(next) {
                let later = &self.blocks[next.0];
                if places_in(later).is_none_or(|places| places.into_iter().any(reaches_it)) {
                    return false;
                }
                waiting.extend(following(later));
            }
        }
        !is_redirected
    }

    /// The field, and the variables through which it is borrowed in this very block.
    fn borrowed_field(&self, block: BlockId) -> Option<(usize, Vec<Local>)> {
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
            let Rvalue::Borrow { place, .. } = value else {
                return None;
            };
            if *reference != wanted || !wanted.projections.is_empty() {
                return None;
            }
            references.push(reference.local);
            match place.projections[..] {
                [Projection::Deref, Projection::Field(field, _)] if place.local == Local(1) => {
                    return Some((field, references));
                }
                [Projection::Deref] => wanted = Place::local(place.local),
                _ => return None,
            }
        }
        None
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
