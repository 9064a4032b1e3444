//! Checks a start or a step against a model that the searched one refines.

use super::choices::{Choices, Design, Move, Moves};
use super::obstacle::Obstacle;
use crate::spec::{Failure, Outcome, strictly};
use crate::trace::Named;

/// The refined model's name, if it does not allow this step or, without one, this start.
pub fn refuser<Own, M: Design>(
    mapping: fn(&Own) -> M,
    before: &Own,
    after: Option<&Own>,
    outer: &Choices<'_>,
) -> Option<&'static str> {
    let is_allowed = mapped(mapping, before).and_then(|before| {
        let is_allowed = match after {
            Some(after) => is_step(&before, &mapped(mapping, after)?),
            None => holds("Init", || before.init()),
        };
        is_allowed.map_err(|obstacle| Obstacle::InRefined(M::NAME, obstacle.into()))
    });
    match is_allowed {
        Ok(is_allowed) => (!is_allowed).then_some(M::NAME),
        Err(obstacle) => {
            outer.stop_at(obstacle);
            None
        }
    }
}

fn holds(part: &'static str, spec: impl FnOnce() -> bool) -> Result<bool, Obstacle> {
    match strictly(spec) {
        Outcome::Holds => Ok(true),
        Outcome::Fails(Failure::False(_)) => Ok(false),
        Outcome::Fails(undefined) => Err(Obstacle::Undefined(part, undefined)),
        Outcome::Unknown => Err(Obstacle::Quantifier(part.into())),
    }
}

fn mapped<Own, M>(mapping: fn(&Own) -> M, state: &Own) -> Result<M, Obstacle> {
    let mut image = None;
    holds("`#[refines]`", || {
        image = Some(mapping(state));
        true
    })?;
    Ok(image.expect("the mapping has returned"))
}

/// Whether some action leads from one state to the other. What is set for the refining model does not count here.
fn is_step<M: Design>(before: &M, after: &M) -> Result<bool, Obstacle> {
    let (mut is_found, mut spare, choices) = (before == after, None, Choices::new(&[]));
    for (position, action) in M::ACTIONS.iter().enumerate() {
        if !is_found {
            let visit = &mut |_: &[Named<'_>], found: Move<'_, M>| match found {
                Move::To(own) => is_found |= own == after,
                Move::Unknown => choices.stop_at(Obstacle::Quantifier(format!("`{action}`"))),
                Move::Refused(_) => {}
            };
            before.take(
                position,
                &choices,
                &mut Moves::new(before, &mut spare, visit),
            );
        }
    }
    match choices.obstacle.into_inner() {
        Some(obstacle) if !is_found => Err(obstacle),
        _ => Ok(is_found),
    }
}
