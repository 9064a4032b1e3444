//! Notes which way the user's code goes at a branch, for the path of a counterexample.

use crate::csl::{CommandKind, Taken, Term};
use crate::lower::memory::Shape;
use crate::lower::{Lowering, Value};
use crate::mir::{BlockId, Place, Rvalue, StatementKind};
use num_bigint::BigInt;

impl Lowering<'_> {
    /// The current path is that of the case `bits`, or that of none of the `cases`.
    pub(super) fn note_branch(
        &mut self,
        on: &Value,
        condition: Term,
        bits: Option<&BigInt>,
        cases: &[(BigInt, BlockId)],
    ) {
        let is_users = self.ghost.is_none()
            && !self.at.near_macro
            && !self.plan.is_library_spec(self.frame().id);
        if !is_users
            || self.is_survey
            || self.in_formula()
            || self.is_dead()
            || self.terms.symbols([condition]).is_empty()
        {
            return;
        }
        let taken = match (self.matched_place(), bits) {
            (Some(place), _) => self.variant_taken(&place, bits, cases),
            _ if matches!(*self.shape(&on.ty), Shape::Bool) => {
                let is_true = bits.map_or(
                    cases.iter().all(|(case, _)| *case == BigInt::ZERO),
                    |bits| *bits != BigInt::ZERO,
                );
                Some(Taken::Value(is_true.to_string()))
            }
            (_, Some(_)) => None,
            (_, None) => Some(Taken::Otherwise),
        };
        if let Some(taken) = taken {
            self.emit(CommandKind::Branch(condition, taken));
        }
    }

    /// The enum whose variant the current block switches on.
    fn matched_place(&self) -> Option<Place> {
        let block = &self.frame().body.blocks[self.frame().point.block.0];
        match &block.statements.last()?.kind {
            StatementKind::Assign(_, Rvalue::Discriminant(place)) => Some(place.clone()),
            _ => None,
        }
    }

    fn variant_taken(
        &mut self,
        place: &Place,
        bits: Option<&BigInt>,
        cases: &[(BigInt, BlockId)],
    ) -> Option<Taken> {
        let body = self.frame().body;
        let ty = self.instantiated(&body.type_of(place));
        let is_numbered = ty.name() == "std::cmp::Ordering"
            || self
                .krate
                .definition(&ty)
                .is_some_and(|own| own.variants.iter().any(|variant| variant.has_discriminant));
        let (Shape::Data(data), false) = (&*self.shape(&ty), is_numbered) else {
            return None;
        };
        let is_taken = |position: &usize| match bits {
            Some(bits) => *bits == (*position).into(),
            None => cases.iter().all(|(case, _)| *case != (*position).into()),
        };
        let position = match Vec::from_iter((0..data.variants.len()).filter(is_taken))[..] {
            [] => return None,
            [only] => only,
            _ => return Some(Taken::Otherwise),
        };
        let comes_from = |name: &str| {
            body.calls().any(|(block, call, path)| {
                call.destination == *place
                    && &*path.name == name
                    && body.blocks[block.0].span == self.at
            })
        };
        let variant = &data.variants[position];
        Some(match position {
            0 if comes_from("std::iter::Iterator::next") => Taken::NoMoreItems,
            _ if comes_from("std::iter::Iterator::next") => Taken::NextItem,
            _ if comes_from("std::ops::Try::branch") => Taken::Fails(position == 1),
            _ if variant.fields.is_empty() => Taken::Value(variant.name.clone()),
            _ => Taken::Value(format!("{}(..)", variant.name)),
        })
    }
}
