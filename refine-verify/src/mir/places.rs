//! Rewrites every place of a body.

use super::{Body, Operand, Place, Rvalue, StatementKind, Terminator};

fn of_operands<'o>(operands: impl IntoIterator<Item = &'o mut Operand>) -> Vec<&'o mut Place> {
    let places = operands.into_iter().filter_map(|operand| match operand {
        Operand::Copy(place) | Operand::Move(place) => Some(place),
        Operand::Constant(_) => None,
    });
    places.collect()
}

fn of_rvalue(value: &mut Rvalue) -> Vec<&mut Place> {
    match value {
        Rvalue::Use(one)
        | Rvalue::Unary(_, one)
        | Rvalue::Cast(_, one)
        | Rvalue::Repeat(one, _) => of_operands([one]),
        Rvalue::Binary(_, left, right) => of_operands([left, right]),
        Rvalue::Tuple(all)
        | Rvalue::Array(all)
        | Rvalue::Construct(_, all)
        | Rvalue::Closure(_, all)
        | Rvalue::Future(_, all)
        | Rvalue::Unsupported(_, all) => of_operands(all),
        Rvalue::Borrow { place, .. }
        | Rvalue::RawBorrow { place, .. }
        | Rvalue::Discriminant(place) => vec![place],
    }
}

fn of_terminator(terminator: &mut Terminator) -> Vec<&mut Place> {
    match terminator {
        Terminator::Switch { on, .. } | Terminator::Assert { condition: on, .. } => {
            of_operands([on])
        }
        Terminator::Call(call) => {
            let mut places = of_operands(call.arguments.iter_mut().chain([&mut call.callee]));
            places.push(&mut call.destination);
            places
        }
        Terminator::Drop { place, .. } => vec![place],
        Terminator::Unsupported(_, operands, _) => of_operands(operands),
        Terminator::Goto(_)
        | Terminator::Yield { .. }
        | Terminator::Return
        | Terminator::Resume
        | Terminator::Stop => Vec::new(),
    }
}

impl Body {
    /// A local that stands by itself, as an index does, is given as a place, and only its local is taken back.
    pub(super) fn rewrite_places(&mut self, rewrite: impl Fn(&mut Place)) {
        let alone = |local: &mut super::Local| {
            let mut place = Place::local(*local);
            rewrite(&mut place);
            *local = place.local;
        };
        let mut places = Vec::from_iter(self.variables.iter_mut().map(|own| &mut own.place));
        for block in &mut self.blocks {
            for statement in &mut block.statements {
                match &mut statement.kind {
                    StatementKind::Assign(place, value) => {
                        places.push(place);
                        places.extend(of_rvalue(value));
                    }
                    StatementKind::StorageDead(local) => alone(local),
                }
            }
            places.extend(of_terminator(&mut block.terminator));
        }
        for place in places {
            for step in &mut place.projections {
                if let super::Projection::Index(index) = step {
                    alone(index);
                }
            }
            rewrite(place);
        }
    }
}
