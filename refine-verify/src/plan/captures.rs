//! A `move` closure takes whatever its ghost code mentions, and so could change when that is dropped.

use crate::mir::{Body, Local, Operand, Place, Projection, Rvalue, Terminator, Ty, Variable};
use std::collections::BTreeSet;

/// The captures that a closure of the program owns, and that only its ghost code uses.
pub fn only_for_ghost_code(closure: &Body) -> Vec<(&Variable, &Ty)> {
    let ghost = ghost_temporaries(closure);
    let in_statements = closure
        .assignments()
        .flat_map(|(destination, value)| match value {
            Rvalue::Borrow { place, .. }
            | Rvalue::RawBorrow { place, .. }
            | Rvalue::Discriminant(place) => vec![
                (place, ghost.contains(&destination.local)),
                (destination, false),
            ],
            _ => value
                .operands()
                .into_iter()
                .filter_map(Operand::place)
                .chain([destination])
                .map(|place| (place, false))
                .collect(),
        });
    let in_terminators = closure
        .blocks
        .iter()
        .flat_map(|block| block.terminator.operands())
        .filter_map(Operand::place);
    let uses: Vec<(&Place, bool)> = in_statements
        .chain(in_terminators.map(|place| (place, false)))
        .collect();
    let captures = closure
        .variables
        .iter()
        .filter(|variable| variable.place.local == Local(1));
    captures
        .filter_map(|capture| {
            let Some(Projection::Field(_, ty)) = capture.place.projections.last() else {
                return None;
            };
            let mut own = uses
                .iter()
                .filter(|(place, _)| {
                    place.local == Local(1)
                        && place.projections.starts_with(&capture.place.projections)
                })
                .peekable();
            (own.peek().is_some() && own.all(|&(_, is_ghost)| is_ghost)).then_some((capture, ty))
        })
        .collect()
}

/// The temporaries that hold a closure of ghost code, or one of its captures.
fn ghost_temporaries(body: &Body) -> BTreeSet<Local> {
    let calls = body
        .blocks
        .iter()
        .filter_map(|block| match &block.terminator {
            Terminator::Call(call) => Some((call, call.path()?)),
            _ => None,
        });
    let takes_ghost_code = |name: &str| {
        name.strip_prefix("refine::")
            .is_some_and(|own| !own.contains("::"))
    };
    let last_arguments = calls
        .filter(|(_, path)| takes_ghost_code(&path.name))
        .filter_map(|(call, _)| call.arguments.last()?.place());
    let closures: BTreeSet<Local> = last_arguments.map(|place| place.local).collect();
    let captured = body.assignments().filter(|(place, value)| {
        closures.contains(&place.local) && matches!(value, Rvalue::Closure(..))
    });
    captured
        .flat_map(|(_, value)| value.operands())
        .filter_map(Operand::place)
        .map(|place| place.local)
        .collect()
}
