//! All that the crate can do: the events of its entry points, with the calls of stored closures and trait objects resolved.

use super::event::{Action, Event, Events, FEW_EVENTS, Target, add_new};
use super::identity::Identities;
use super::summary::{Composer, Context, Gap, Summaries};
use super::value::{Binding, Birth, Node, Site, Step, Value};
use crate::mir::{BlockId, BodyId, BodyKind, CrateKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Deref;

/// A stored closure may call another, so many times over.
const ROUNDS: usize = 3;
/// After so many events, the entry points are cut off.
const MOST_DEEDS: usize = 20_000;
const MOST_MEANINGS: usize = 16;
const DEEPEST_LOOKUP: usize = 4;

/// An event of an entry point.
pub struct Deed {
    pub entry: BodyId,
    pub event: Event,
}

pub struct World<'a> {
    pub summaries: Summaries<'a>,
    pub deeds: Vec<Deed>,
    /// The values that are put at each place, at any time.
    heap: FxHashMap<Value, Vec<Value>>,
    statics: FxHashSet<BodyId>,
    /// For each handle and channel, those that may have been put where it is from.
    pub meanings: FxHashMap<Value, Vec<Value>>,
    /// For each channel and semaphore, the capacities that it may have.
    pub capacities: FxHashMap<Value, Vec<Option<i128>>>,
    pub identities: Identities,
}

impl Deref for Deed {
    type Target = Event;

    fn deref(&self) -> &Event {
        &self.event
    }
}

impl<'a> World<'a> {
    pub fn new(summaries: Summaries<'a>, ids: &[BodyId]) -> World<'a> {
        let krate = summaries.krate;
        let mut world = World {
            summaries,
            deeds: Vec::new(),
            heap: FxHashMap::default(),
            statics: FxHashSet::default(),
            meanings: FxHashMap::default(),
            capacities: FxHashMap::default(),
            identities: Identities::default(),
        };
        let functions = ids
            .iter()
            .filter(|&&id| krate.body(id).kind == BodyKind::Function);
        let (open, rest): (Vec<BodyId>, Vec<BodyId>) = functions.partition(|&&id| {
            // A module that is not exported has `pub` functions too, and then only the crate's own calls count.
            let is_helper = krate.is_free_in_module(id) && world.summaries.called.contains(&id);
            krate.is_main(id)
                || krate.is_public(id) && !is_helper
                || krate.kind == CrateKind::Library && krate.is_dispatched(id)
        });
        let (closures, others): (Vec<BodyId>, Vec<BodyId>) = (rest.into_iter())
            .partition(|&id| krate.body(id).is_closure() || krate.is_dispatched(id));
        world.enter(&open);
        // What is left is called in a way that is not followed, if at all.
        for mut ids in [others, closures] {
            ids.retain(|id| !world.summaries.called.contains(id));
            world.enter(&ids);
        }
        world.look_up_objects();
        world
    }

    fn enter(&mut self, entries: &[BodyId]) {
        let mut waiting = Vec::from_iter(entries.iter().map(|&id| (id, self.events_of(id))));
        for round in 0..=ROUNDS {
            let events = waiting.iter().flat_map(|(_, events)| events);
            events.for_each(|event| self.note_kept(event));
            for (entry, events) in &mut waiting {
                let mut resolved = Events::default();
                if self.deeds.len() > MOST_DEEDS && events.len() > FEW_EVENTS {
                    events.truncate(FEW_EVENTS);
                    self.summaries.gaps.insert(*entry, Gap::CutOff);
                }
                for event in std::mem::take(events) {
                    match event.key.action {
                        Action::Invoke(..) if round < ROUNDS => {
                            (self.resolve(&event).into_iter()).for_each(|own| resolved.add(own))
                        }
                        Action::Invoke(..) | Action::Keep(_) => {}
                        _ => self.deeds.push(Deed {
                            entry: *entry,
                            event,
                        }),
                    }
                }
                *events = resolved.into_vec();
            }
        }
    }

    /// Its parameters become objects from outside.
    fn events_of(&mut self, id: BodyId) -> Vec<Event> {
        let (summary, body) = (self.summaries.of(id), self.summaries.krate.body(id));
        let site = Site::end_of(id, BlockId(0));
        let all = &mut self.summaries;
        let given = (1..=body.argument_count)
            .filter(|_| !summary.events.is_empty())
            .map(|local| {
                // No other origin of this block has such a slot.
                let given = all.values.born(Birth::Given, site, usize::MAX - local);
                let is_it = |own: &&crate::mir::Variable| {
                    own.place == crate::mir::Place::local(crate::mir::Local(local))
                };
                if let (Some(variable), Some(origin)) =
                    (body.variables.iter().find(is_it), all.values.origin(given))
                {
                    all.homes.note_variable(origin, &variable.name);
                }
                given
            });
        let binding = &mut Binding {
            arguments: given.collect(),
            call: None,
            returned: &[],
            done: FxHashMap::default(),
        };
        Vec::from_iter(
            summary
                .events
                .iter()
                .map(|event| event.bound(&mut all.values, binding)),
        )
    }

    fn note_kept(&mut self, event: &Event) {
        if let Action::Keep(value) = event.key.action {
            let place = self.any_item(event.key.object);
            add_new(self.heap.entry(place).or_default(), [value]);
        }
    }

    /// The items of a collection, and the messages of a channel, are one place.
    fn any_item(&mut self, place: Value) -> Value {
        let values = &mut self.summaries.values;
        let (root, steps) = (values.root(place), values.steps(place));
        steps.into_iter().fold(root, |base, step| match step {
            Step::Item(_) => values.step(base, Step::ANY_ITEM),
            Step::Message(_) => base,
            other => values.step(base, other),
        })
    }

    /// The value itself, and all that may have been put at a place on its path.
    fn look_up(&mut self, value: Value, depth: usize) -> Vec<Value> {
        let mut found = Vec::new();
        match self.summaries.values.node(value).clone() {
            Node::Step(base, step) => {
                for base in self.look_up(base, depth) {
                    let values = &mut self.summaries.values;
                    match (values.node(base), &step) {
                        (Node::Record(_, _, items), Step::Item(_)) => found.extend(items),
                        (_, Step::Item(_)) => found.push(values.step(base, Step::ANY_ITEM)),
                        (_, Step::Message(_)) => found.push(base),
                        _ => found.push(values.step(base, step.clone())),
                    }
                }
            }
            Node::Static(name) => {
                found.push(value);
                if let Some(id) = self.summaries.krate.find(&name) {
                    let summary = self.summaries.of(id);
                    if self.statics.insert(id) {
                        summary
                            .events
                            .iter()
                            .for_each(|event| self.note_kept(event));
                    }
                    found.push(summary.outcome.result.value);
                }
            }
            _ => found.push(value),
        }
        for position in (0..found.len()).filter(|_| depth > 0) {
            for kept in self.heap.get(&found[position]).cloned().unwrap_or_default() {
                if found.len() < MOST_MEANINGS {
                    add_new(&mut found, self.look_up(kept, depth - 1));
                }
            }
        }
        found.truncate(MOST_MEANINGS);
        found
    }

    fn resolve(&mut self, event: &Event) -> Vec<Event> {
        let Action::Invoke(target, given) = &event.key.action else {
            return Vec::new();
        };
        let mut codes = self.look_up(event.key.object, DEEPEST_LOOKUP);
        let (krate, values) = (self.summaries.krate, &self.summaries.values);
        codes.retain(|&code| match (values.node(values.payload(code)), target) {
            (Node::Object(..), _) => true,
            (Node::Closure(..) | Node::Function(_), Target::Closure) => true,
            (Node::Closure(..) | Node::Future(..), Target::Future) => true,
            (Node::Born(origin), Target::Future) => origin.kind == Birth::Thread,
            _ => false,
        });
        let (cx, mut composer) = (Context::of(event), Composer::new(&mut self.summaries));
        for &code in &codes {
            composer.invoke(&cx, target, code, given);
        }
        if let (Target::Method { path, .. }, []) = (target, &codes[..]) {
            let bodies = krate.implementations(path);
            let cx = cx.guessing(bodies.len() > 1);
            (bodies.into_iter()).for_each(|id| composer.invoke_body(&cx, id, target, given));
        }
        composer.events
    }

    /// The checks only read, so all that needs new values is worked out here.
    fn look_up_objects(&mut self) {
        let mut objects = FxHashSet::default();
        for deed in &self.deeds {
            if let Action::Wait(..)
            | Action::Wake { .. }
            | Action::Take(super::event::Access::Permit, _) = deed.key.action
            {
                objects.insert(deed.key.object);
            }
            if deed.key.under.is_some()
                && self.is_rooted(deed.key.object)
                && !self.is_direct(deed.key.object)
            {
                objects.insert(deed.key.object);
            }
            objects.extend(deed.needs.iter().map(|need| need.object));
        }
        for object in objects {
            let mut meanings = self.look_up(object, DEEPEST_LOOKUP);
            let mut capacities = Vec::new();
            for &own in &meanings {
                let setting = self.summaries.values.step(own, Step::Setting);
                let kept = self.heap.get(&setting).into_iter().flatten();
                capacities.extend(kept.map(|&own| self.summaries.values.int(own)));
            }
            // The items of a collection that have other numbers are other objects.
            meanings.retain(|&own| self.is_direct(own) && own != object && own != Value::UNKNOWN);
            self.meanings.insert(object, meanings);
            self.capacities.insert(object, capacities);
        }
    }
}
