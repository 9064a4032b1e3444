//! A model's states and steps, as Stateright takes them.

use super::choices::{Choices, Design, Move, Moves};
use super::obstacle::Obstacle;
use crate::spec::{Failure, Outcome, strictly};
use crate::trace::{self, Json, Named};
use parking_lot::Mutex;
use stateright::Property;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

pub(super) const PROPERTY: &str = "the invariants hold";

#[derive(Clone)]
pub(super) struct Options {
    pub(super) given: Vec<(String, Vec<Json>)>,
    pub(super) deadlocks: bool,
    pub(super) refinement: bool,
    pub(super) most_states: usize,
}

#[derive(Default)]
pub(super) struct Progress {
    pub(super) states: AtomicUsize,
    pub(super) has_met_a_bound: AtomicBool,
    /// Why there is no verdict.
    pub(super) error: Mutex<Option<String>>,
}

pub(super) struct Space<M> {
    pub(super) options: Options,
    /// Labels cost time, and only people need them.
    pub(super) labels: bool,
    pub(super) progress: Arc<Progress>,
    pub(super) model: PhantomData<M>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Node<M> {
    pub(super) state: M,
    /// What is wrong with the step that has led here.
    fault: Option<Box<str>>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Edge<M> {
    pub(super) label: Option<Box<Label>>,
    pub(super) to: Node<M>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Label {
    pub(super) action: &'static str,
    pub(super) arguments: Json,
    pub(super) call: String,
}

impl<M: fmt::Debug> fmt::Debug for Node<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.state.fmt(f)
    }
}

impl<M> fmt::Debug for Edge<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.label.as_ref().map_or("step", |label| &label.call))
    }
}

impl<M: Design> Space<M> {
    fn give_up(&self, why: String) {
        self.progress.error.lock().get_or_insert(why);
        self.progress
            .states
            .fetch_max(self.options.most_states, Relaxed);
    }

    fn choosing(&self, work: impl FnOnce(&Choices<'_>)) {
        let choices = Choices::new(&self.options.given);
        let outcome = strictly(|| {
            work(&choices);
            true
        });
        match (choices.obstacle.into_inner(), outcome) {
            (Some(obstacle), _) => self.give_up(obstacle.to_string()),
            (None, Outcome::Fails(why)) => self.give_up(format!("in a bound, {why}")),
            (None, Outcome::Unknown) => self.unknown("a bound"),
            (None, Outcome::Holds) => {}
        }
    }

    fn unknown(&self, what: &str) {
        self.give_up(Obstacle::Quantifier(what.into()).to_string());
    }

    /// `None` if the spec holds.
    fn broken(&self, what: &str, spec: impl FnOnce() -> bool) -> Option<Failure> {
        match strictly(spec) {
            Outcome::Holds => None,
            Outcome::Fails(why) => Some(why),
            Outcome::Unknown => {
                self.unknown(what);
                None
            }
        }
    }

    fn not_refined(
        &self,
        before: &M,
        after: Option<&M>,
        choices: &Choices<'_>,
    ) -> Option<Box<str>> {
        let refined = self
            .options
            .refinement
            .then(|| before.not_refined(after, choices))??;
        Some(format!("`{refined}`, which it refines, does not allow this").into())
    }

    pub(super) fn fault(&self, node: &Node<M>) -> Option<String> {
        let broken = || {
            self.broken("an invariant", || node.state.invariant())
                .map(|why| format!("the invariant {why}"))
        };
        let is_stuck = || {
            let mut edges = Vec::new();
            self.edges(&node.state, &mut edges);
            edges.is_empty()
        };
        node.fault
            .as_deref()
            .map(str::to_owned)
            .or_else(broken)
            .or_else(|| {
                (self.options.deadlocks && is_stuck()).then(|| "no action is enabled".into())
            })
    }

    pub(super) fn edges(&self, before: &M, edges: &mut Vec<Edge<M>>) {
        let mut spare = None;
        self.choosing(|choices| {
            for (position, &action) in M::ACTIONS.iter().enumerate() {
                let visit = &mut |arguments: &[Named<'_>], found: Move<'_, M>| {
                    let to = match found {
                        Move::Refused(Failure::False(_)) => return,
                        Move::Unknown => return self.unknown(&format!("`{action}`")),
                        Move::Refused(undefined) => Node {
                            state: before.clone(),
                            fault: Some(undefined.to_string().into()),
                        },
                        Move::To(after)
                            if !self.labels && !self.options.deadlocks && after == before =>
                        {
                            return;
                        }
                        Move::To(after) => {
                            let broken = self
                                .broken("an invariant", || before.history(after))
                                .map(|why| format!("the invariant {why}").into());
                            Node {
                                fault: broken
                                    .or_else(|| self.not_refined(before, Some(after), choices)),
                                state: after.clone(),
                            }
                        }
                    };
                    let label = self.labels.then(|| {
                        Box::new(Label {
                            action,
                            arguments: trace::record(arguments),
                            call: trace::call(action, arguments),
                        })
                    });
                    edges.push(Edge { label, to });
                };
                before.take(
                    position,
                    choices,
                    &mut Moves::new(before, &mut spare, visit),
                );
            }
        });
    }
}

impl<M: Design> stateright::Model for Space<M> {
    type State = Node<M>;
    type Action = Edge<M>;

    fn init_states(&self) -> Vec<Node<M>> {
        let mut all = Vec::new();
        self.choosing(|choices| {
            M::initial(
                choices,
                &mut |state| match self.broken("Init", || state.init()) {
                    None => all.push(Node {
                        fault: self.not_refined(state, None, choices),
                        state: state.clone(),
                    }),
                    Some(Failure::False(_)) => {}
                    Some(undefined) => self.give_up(format!("in Init, {undefined}")),
                },
            )
        });
        if all.is_empty() {
            self.give_up("no state within the bounds meets Init".into());
        }
        all
    }

    fn actions(&self, node: &Node<M>, edges: &mut Vec<Edge<M>>) {
        if node.fault.is_none() && self.progress.states.load(Relaxed) < self.options.most_states {
            self.edges(&node.state, edges);
        }
    }

    fn next_state(&self, _: &Node<M>, edge: Edge<M>) -> Option<Node<M>> {
        Some(edge.to)
    }

    fn within_boundary(&self, node: &Node<M>) -> bool {
        let is_within = node.fault.is_some()
            || self
                .broken("a bound", || node.state.is_within_bounds())
                .is_none();
        if !is_within {
            self.progress.has_met_a_bound.store(true, Relaxed);
        }
        is_within
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always(PROPERTY, |space: &Self, node| {
            space.progress.states.fetch_add(1, Relaxed);
            space.fault(node).is_none()
        })]
    }
}
