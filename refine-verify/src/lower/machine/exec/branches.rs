//! Notes which way the user's code goes at a branch, for the path of a counterexample.

use crate::catalog::Builtin;
use crate::csl::{CommandKind, Taken, Term};
use crate::lower::Value;
use crate::lower::machine::Machine;
use crate::lower::types::Shape;
use crate::mir::{BlockId, Method, Place, Rvalue, StatementKind};
use num_bigint::BigInt;

/// The current path is that of the case `bits`, or that of none of the `cases`.
pub(super) fn note_branch(
    m: &mut Machine<'_>,
    on: &Value,
    condition: Term,
    bits: Option<&BigInt>,
    cases: &[(BigInt, BlockId)],
) {
    let is_users = m.ghost.is_none() && !m.at.near_macro && !m.plan.is_library_spec(m.frame().id);
    if !is_users
        || !m.mode.proves()
        || m.in_formula()
        || m.is_dead()
        || m.terms.symbols([condition]).is_empty()
    {
        return;
    }
    let taken = match (matched_place(m), bits) {
        (Some(place), _) => variant_taken(m, &place, bits, cases),
        _ if matches!(*m.types.shape(&on.ty), Shape::Bool) => {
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
        m.emit(CommandKind::Branch(condition, taken));
    }
}

/// The enum whose variant the current block switches on.
fn matched_place(m: &Machine<'_>) -> Option<Place> {
    let block = &m.frame().body.blocks[m.frame().point.block.0];
    match &block.statements.last()?.kind {
        StatementKind::Assign(_, Rvalue::Discriminant(place)) => Some(place.clone()),
        _ => None,
    }
}

fn variant_taken(
    m: &mut Machine<'_>,
    place: &Place,
    bits: Option<&BigInt>,
    cases: &[(BigInt, BlockId)],
) -> Option<Taken> {
    let body = m.frame().body;
    let ty = m.instantiated(&body.type_of(place));
    let is_numbered = m.catalog.builtin(&ty) == Some(Builtin::Ordering)
        || m.krate
            .definition(&ty)
            .is_some_and(|own| own.variants.iter().any(|variant| variant.has_discriminant));
    let (Shape::Data(data), false) = (&*m.types.shape(&ty), is_numbered) else {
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
    let comes_from = |method: Method| {
        body.calls().any(|(block, call, path)| {
            call.destination == *place
                && &*path.name == method.name()
                && body.blocks[block.0].span == m.at
        })
    };
    let variant = &data.variants[position];
    Some(match position {
        0 if comes_from(Method::Next) => Taken::NoMoreItems,
        _ if comes_from(Method::Next) => Taken::NextItem,
        _ if comes_from(Method::Branch) => Taken::Fails(position == 1),
        _ if variant.fields.is_empty() => Taken::Value(variant.name.clone()),
        _ => Taken::Value(format!("{}(..)", variant.name)),
    })
}
