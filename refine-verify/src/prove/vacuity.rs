//! Finds what is proved only because nothing can get there.

use super::Solved;
use crate::csl::{Landmark, Program};
use crate::source::Span;
use std::collections::BTreeMap;

/// The landmarks that no proof reaches. `steps` are the places of all `next!`s.
///
/// A check that fails is taken to hold from then on, so this means something only if none has.
pub fn vacuous(programs: &[(&Program, Solved)], steps: &[Span]) -> Vec<(Span, Landmark)> {
    let mut reached: BTreeMap<(Span, Landmark), bool> = steps
        .iter()
        .map(|at| ((at.clone(), Landmark::Step), false))
        .collect();
    for (program, solved) in programs {
        let mut was_possible = true;
        for ((at, landmark), &is_reached) in program.landmarks().zip(&solved.reached) {
            match landmark {
                Landmark::BeforeTrust => was_possible = is_reached,
                Landmark::Trust(_) if !was_possible => {}
                _ => *reached.entry((at.clone(), landmark.clone())).or_default() |= is_reached,
            }
        }
    }
    let unreached = reached
        .into_iter()
        .filter(|&(_, is_reached)| !is_reached)
        .map(|(landmark, _)| landmark);
    let (steps, causes): (Vec<_>, Vec<_>) =
        unreached.partition(|(_, landmark)| *landmark == Landmark::Step);
    if causes.is_empty() { steps } else { causes }
}
