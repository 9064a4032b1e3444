//! What is known at one point of a body.

use crate::hangs::event::{Datum, Fact, Hold, Read, Waited, add_new};
use crate::hangs::value::{Birth, Node, Site, Value, Values};
use crate::mir::Local;
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub struct Held {
    pub hold: Hold,
    /// The variable that has the guard.
    pub owner: Local,
    /// Whether the caller has taken the lock.
    pub is_given: bool,
}

/// A branch that every way to here has passed.
#[derive(Clone)]
pub struct Test {
    pub site: Site,
    /// `None` if both ways lead here.
    pub fact: Option<Fact>,
    pub reads: Vec<Read>,
    /// The parameters, statics and origins that decide it.
    pub subjects: Vec<Value>,
    pub is_of_equality: bool,
    /// Whether the other way goes round a loop, and so waits for this one.
    pub ends_loop: bool,
}

#[derive(Clone, Default)]
pub struct State {
    /// A variable that has been moved is not here.
    pub variables: BTreeMap<Local, Datum>,
    pub held: Vec<Held>,
    pub tests: Rc<Vec<Test>>,
    /// The threads that have been spawned and not joined.
    pub running: Vec<Value>,
    /// The handles that have been joined, whose threads are not known here.
    pub joined: Vec<Value>,
    /// The variables of which a part with a destructor has been moved.
    pub taken_apart: Vec<Local>,
    /// The once-cells that are full.
    pub filled: Vec<Value>,
    pub waited: Waited,
}

impl State {
    pub fn holds_as(&self, other: &State) -> bool {
        self.held.len() == other.held.len() && self.held.iter().all(|held| other.has_twin_of(held))
    }

    fn has_twin_of(&self, held: &Held) -> bool {
        let key = |own: &Held| (own.hold.lock, own.hold.access, own.owner);
        self.held.iter().any(|own| key(own) == key(held))
    }

    /// Keeps what is true of both, which meet at the start of `site`.
    pub fn merge(&mut self, other: State, site: Site, values: &mut Values) {
        self.held.retain(|held| other.has_twin_of(held));
        self.variables.retain(|local, datum| {
            let Some(twin) = other.variables.get(local) else {
                return false;
            };
            if datum != twin {
                datum.value = either(datum.value, twin.value, values, &mut |values, part| {
                    values.born(Birth::Chosen, site, local.0 << 8 | part)
                });
                datum.depend_on(twin);
            }
            true
        });
        if !Rc::ptr_eq(&self.tests, &other.tests) {
            Rc::make_mut(&mut self.tests).retain_mut(|test| {
                let twin = other.tests.iter().find(|own| own.site == test.site);
                test.fact = test
                    .fact
                    .filter(|_| twin.is_some_and(|own| own.fact == test.fact));
                twin.is_some()
            });
        }
        add_new(&mut self.running, other.running);
        add_new(&mut self.joined, other.joined);
        add_new(&mut self.taken_apart, other.taken_apart);
        self.filled.retain(|cell| other.filled.contains(cell));
        self.waited.include(other.waited);
    }
}

/// A value that stands for both. `None` and `Err` give way to a payload, as only that is used later.
pub fn either(
    one: Value,
    other: Value,
    values: &mut Values,
    fresh: &mut impl FnMut(&mut Values, usize) -> Value,
) -> Value {
    let is_empty = |value| matches!(values.node(value), Node::Wrapped(_, None));
    match (values.node(one).clone(), values.node(other).clone()) {
        _ if one == other => one,
        _ if is_empty(one) => values.payload(other),
        _ if is_empty(other) || values.payload(one) == values.payload(other) => values.payload(one),
        (Node::Record(owner, variant, fields), Node::Record(_, its, others))
            if variant == its && fields.len() == others.len() =>
        {
            let pairs = fields.into_iter().zip(others).enumerate();
            let fields = Vec::from_iter(pairs.map(|(index, (one, other))| match one == other {
                true => one,
                false => fresh(values, index + 1),
            }));
            values.add(Node::Record(owner, variant, fields))
        }
        _ => fresh(values, 0),
    }
}
