//! The last steps of each thread and task, for the message of a violation.

use super::actor::Actor;
use super::order::Place;
use std::collections::VecDeque;
use std::fmt;

const ACTORS: usize = 32;
const STEPS_OF_EACH: usize = 3;

#[derive(Default)]
pub(crate) struct Recent {
    count: u64,
    actors: Vec<(Actor, VecDeque<Taken>)>,
}

#[derive(Clone, Copy)]
struct Taken {
    number: u64,
    action: &'static str,
    at: Place,
}

impl Recent {
    pub(super) fn note(&mut self, own: &Actor, action: &'static str, at: Place) {
        let position = self.actors.iter().position(|(actor, _)| actor == own);
        let position = position.unwrap_or_else(|| {
            if self.actors.len() == ACTORS {
                self.actors.sort_by_key(|(_, steps)| {
                    std::cmp::Reverse(steps.back().map(|last| last.number))
                });
                self.actors.pop();
            }
            self.actors.push((own.clone(), VecDeque::new()));
            self.actors.len() - 1
        });
        let steps = &mut self.actors[position].1;
        if steps.len() == STEPS_OF_EACH {
            steps.pop_front();
        }
        self.count += 1;
        steps.push_back(Taken {
            number: self.count,
            action,
            at,
        });
    }
}

impl fmt::Display for Recent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut all = Vec::from_iter(
            self.actors
                .iter()
                .flat_map(|(actor, steps)| steps.iter().map(move |step| (actor, step))),
        );
        all.sort_by_key(|(_, step)| step.number);
        all.iter()
            .try_for_each(|(actor, Taken { number, action, at })| {
                write!(
                    f,
                    "\n earlier: step {number}, `{action}` by {actor} at {at}"
                )
            })
    }
}
