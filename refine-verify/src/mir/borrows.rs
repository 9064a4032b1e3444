//! How long a reference lives, where the borrow checker does not say.

use super::{
    BlockId, Body, Call, Local, Operand, Place, Projection, Rvalue, StatementKind, Terminator, Ty,
    TyKind,
};
use std::collections::BTreeSet;

/// A statement of a block, or its terminator if `statement` is past the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub block: BlockId,
    pub statement: usize,
}

/// Whether a value of this type may hold a reference.
pub fn may_borrow(ty: &Ty) -> bool {
    ty.mentions(|part| match part.kind() {
        TyKind::Named { borrows, .. } => *borrows,
        kind => matches!(
            kind,
            TyKind::Shared(_) | TyKind::Mutable(_) | TyKind::Closure(..) | TyKind::Hidden { .. }
        ),
    })
}

/// Whether a callee could leave a reference in what an argument of this type points to.
fn may_receive(ty: &Ty) -> bool {
    ty.mentions(|part| match part.kind() {
        TyKind::Mutable(target) => may_borrow(target),
        TyKind::Named { name, .. } if name.starts_with("std::fmt::") => false,
        TyKind::Named { args, borrows, .. } => *borrows || args.iter().any(may_borrow),
        TyKind::RawPointer(target) => may_borrow(target),
        kind => matches!(kind, TyKind::Closure(..) | TyKind::Hidden { .. }),
    })
}

fn read_by(value: &Rvalue) -> Vec<&Place> {
    match value {
        Rvalue::Borrow { place, .. }
        | Rvalue::RawBorrow { place, .. }
        | Rvalue::Discriminant(place) => vec![place],
        _ => value
            .operands()
            .into_iter()
            .filter_map(Operand::place)
            .collect(),
    }
}

impl Body {
    /// The locals that may come to hold what `first` holds. `None` if it may get anywhere else.
    /// `may_keep` tells the callees that could store an argument for good.
    pub fn holders_of(
        &self,
        first: &Place,
        may_keep: impl Fn(&Call) -> bool,
    ) -> Option<BTreeSet<Local>> {
        let mut holders = BTreeSet::new();
        let mut flows_to = vec![first];
        while let Some(place) = flows_to.pop() {
            if !may_borrow(&self.type_of(place)) {
                continue;
            }
            let is_beside_a_receiver =
                !place.projections.is_empty() && may_receive(&self.locals[place.local.0]);
            if place.projections.contains(&Projection::Deref) || is_beside_a_receiver {
                return None;
            }
            if !holders.insert(place.local) {
                continue;
            }
            let is_read = |read: &&Place| read.local == place.local;
            let receives = |other: &&Place| !is_read(other) && may_receive(&self.type_of(other));
            for (destination, value) in self
                .assignments()
                .filter(|(_, value)| read_by(value).iter().any(is_read))
            {
                if read_by(value).iter().any(receives) {
                    return None;
                }
                flows_to.push(destination);
            }
            for block in &self.blocks {
                let Terminator::Call(call) = &block.terminator else {
                    continue;
                };
                let arguments = block
                    .terminator
                    .operands()
                    .into_iter()
                    .filter_map(Operand::place);
                let (given, others): (Vec<_>, Vec<_>) = arguments.partition(is_read);
                if !given.is_empty() {
                    let is_ghost = call
                        .path()
                        .is_some_and(|path| path.name.starts_with("refine::"));

                    if may_keep(call) || !is_ghost && others.iter().any(receives) {
                        return None;
                    }
                    flows_to.push(&call.destination);
                }
            }
        }
        Some(holders)
    }

    /// Whether a reference into `local` may still be used at `from`.
    pub fn is_borrowed(&self, local: Local, from: Point) -> bool {
        let mut borrows = self.assignments().filter(|(_, value)| {
            matches!(value, Rvalue::Borrow { place, .. } | Rvalue::RawBorrow { place, .. } if place.local == local)
        });
        // A callee can leave a real reference only in its result or in another argument.
        borrows.any(
            |(reference, _)| match self.holders_of(reference, |_| false) {
                Some(holders) => holders.into_iter().any(|own| self.is_live(own, from)),
                None => true,
            },
        )
    }

    /// Whether the value that `local` has at `from` may still be used.
    pub fn is_live(&self, local: Local, from: Point) -> bool {
        let overwrites = |place: &Place| *place == Place::local(local);
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![from]);
        'paths: while let Some(Point { block, statement }) = waiting.pop() {
            let block = &self.blocks[block.0];
            for statement in block.statements.iter().skip(statement) {
                match &statement.kind {
                    StatementKind::Assign(_, value)
                        if read_by(value).iter().any(|read| read.local == local) =>
                    {
                        return true;
                    }
                    StatementKind::Assign(place, _) if overwrites(place) => continue 'paths,
                    StatementKind::Assign(place, _) if place.local == local => return true,
                    StatementKind::StorageDead(dead) if *dead == local => continue 'paths,
                    _ => {}
                }
            }
            let mut operands = block
                .terminator
                .operands()
                .into_iter()
                .filter_map(Operand::place);
            match &block.terminator {
                _ if operands.any(|read| read.local == local) => return true,
                Terminator::Return if local == Local(0) => return true,
                Terminator::Call(call) if overwrites(&call.destination) => continue,
                Terminator::Drop { place, .. }
                | Terminator::Call(Call {
                    destination: place, ..
                }) if place.local == local => return true,
                _ => {}
            }
            let unseen = block
                .terminator
                .successors()
                .into_iter()
                .filter(|&next| seen.insert(next));
            waiting.extend(unseen.map(|block| Point {
                block,
                statement: 0,
            }));
        }
        false
    }

    /// Whether evaluating `place` follows a raw pointer.
    pub fn follows_raw_pointer(&self, place: &Place) -> bool {
        self.has_step(place, |ty, step| {
            *step == Projection::Deref && matches!(ty.kind(), TyKind::RawPointer(_))
        })
    }

    /// `test` gets each projection of `place`, and the type that it is applied to.
    pub fn has_step(&self, place: &Place, test: impl Fn(&Ty, &Projection) -> bool) -> bool {
        let mut ty = self.locals[place.local.0].clone();
        place.projections.iter().any(|step| {
            let passes = test(&ty, step);
            ty = step.apply(&ty);
            passes
        })
    }
}
