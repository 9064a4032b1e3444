//! Records what declared I/O does to the model.

use super::inside::inside;
use super::registry::find;
use super::{CHECKED, report};
use crate::ghost::{Lock, Locked, Model};
use crate::spec::{Outcome, evaluate};
use std::any::Any;
use std::panic::Location;

#[derive(Default)]
pub(super) enum Effect {
    #[default]
    None,
    /// An `#[observed]` function has been entered, and has not told its effect.
    Entered,
    /// One has called another.
    Nested,
    /// The states before and after it.
    Recorded(Box<dyn Any + Send>),
}

/// Opens an `#[observed]` function, and shows the verifier its effect.
#[inline(always)]
pub fn effect<F>(_effect: &F) {
    if CHECKED {
        inside(|inside| {
            inside.io.effect = if matches!(inside.io.effect, Effect::None) {
                Effect::Entered
            } else {
                Effect::Nested
            };
            // It may wait for the world.
            inside
                .step
                .iter()
                .for_each(|(lock, ticket)| lock.let_others_pass(ticket));
        });
    }
}

#[inline(always)]
#[cfg_attr(debug_assertions, track_caller)]
pub fn record_effect<M: Model>(effect: impl Fn(&mut M) -> bool) {
    if !CHECKED {
        return;
    }
    let at = Location::caller();
    let Some(step) = inside(|inside| {
        inside
            .step
            .clone()
            .filter(|_| matches!(inside.io.effect, Effect::Entered))
    }) else {
        // The work that a step has spawned is a part of it, on whatever thread.
        if let Ok(lock) = find::<M>()
            && lock.lock().order.spawning == 0
        {
            report(
                format_args!("this I/O of `{}` is done outside `next!`", M::NAME),
                at,
                Some(&lock.owner),
            );
        }
        return;
    };
    let Some((lock, ticket)) = &step else { return };
    let Some(lock) = (&**lock as &dyn Any).downcast_ref::<Lock<M>>() else {
        return report(
            format_args!(
                "this I/O of `{}` is done in a step of another model",
                M::NAME
            ),
            at,
            None,
        );
    };
    let apply = |locked: &mut Locked<M>| {
        let Some(before) = locked.state.clone() else {
            return Ok(None);
        };
        let mut after = before.clone();
        match evaluate(|| effect(&mut after)) {
            Outcome::Holds => Ok(Some([before, after])),
            Outcome::Unknown => Ok(None),
            Outcome::Fails(why) => Err(why),
        }
    };
    let applied = lock.settle(&mut lock.lock(), ticket, apply);
    match applied {
        Ok(Some(states)) => drop(inside(|inside| {
            inside.io.effect = Effect::Recorded(Box::new(states))
        })),
        Ok(None) => {}
        Err(why) => report(
            format_args!("this I/O is not as it is declared: {why}"),
            at,
            Some(&lock.owner),
        ),
    }
}
