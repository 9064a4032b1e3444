//! The fields and variables in which objects are kept. They name an object, and show which paths may lead to it.

use super::event::add_new;
use super::value::{Birth, Node, Origin, Site, Step, Value, Values};
use crate::mir::Crate;
use rustc_hash::{FxHashMap, FxHashSet};

/// The last steps of a way to an object, from a field of a struct on.
pub type Trail = Vec<Step>;

#[derive(Default)]
pub struct Homes {
    of_objects: FxHashMap<Origin, Vec<Trail>>,
    /// What is in the first has been copied to the second.
    copies: Vec<(Trail, Trail)>,
    variables: FxHashMap<(Site, usize), String>,
    noted: FxHashSet<Value>,
}

fn trail(steps: impl IntoIterator<Item = Step>) -> Trail {
    let steps = steps.into_iter().skip_while(|step| !step.is_named());
    Vec::from_iter(steps.map(|step| match step {
        Step::Item(_) => Step::ANY_ITEM,
        other => other,
    }))
}

impl Homes {
    pub fn note_record(&mut self, values: &Values, record: Value) {
        if matches!(values.node(values.plain(record)), Node::Record(..))
            && self.noted.insert(record)
        {
            self.note(values, &mut Vec::new(), record);
        }
    }

    /// `value` is at the end of `way`.
    pub fn note(&mut self, values: &Values, way: &mut Vec<Step>, value: Value) {
        let value = values.plain(value);
        match values.node(value) {
            Node::Record(owner, variant, fields) => {
                for (index, &field) in fields.iter().enumerate() {
                    way.push(Step::Field {
                        owner: owner.clone(),
                        variant: *variant,
                        index,
                    });
                    self.note(values, way, field);
                    way.pop();
                }
            }
            _ if !way.iter().any(Step::is_named) => {}
            Node::Born(origin) if matches!(origin.kind, Birth::Made | Birth::Thread) => {
                let known = self.of_objects.entry(origin.clone()).or_default();
                add_new(known, [trail(way.iter().cloned())]);
            }
            Node::Step(..) => {
                let (from, to) = (trail(values.steps(value)), trail(way.iter().cloned()));
                if !from.is_empty() && from.last() != to.last() {
                    add_new(&mut self.copies, [(from, to)]);
                }
            }
            _ => {}
        }
    }

    pub fn note_variable(&mut self, origin: &Origin, name: &str) {
        let key = (origin.site, origin.slot);
        self.variables.entry(key).or_insert_with(|| name.to_owned());
    }

    /// Those by which the crate itself reaches the object.
    fn own_trails(&self, values: &Values, object: Value) -> Vec<Trail> {
        let steps = values.steps(object);
        let mut homes: Vec<Trail> = Vec::new();
        if let Some(mut origin) = values.origin(object).cloned() {
            loop {
                homes.extend(self.of_objects.get(&origin).into_iter().flatten().cloned());
                if origin.calls.pop().is_none() {
                    break;
                }
            }
        }
        // A wrapper's own field says less than the field that has the wrapper.
        let is_longest = |home: &&Trail| {
            !(homes.iter()).any(|other| other.len() > home.len() && other.ends_with(home))
        };
        let longest = homes.iter().filter(is_longest);
        let mut trails =
            Vec::from_iter(longest.map(|home| trail(home.iter().chain(&steps).cloned())));
        if trails.is_empty() {
            trails.push(trail(steps));
        }
        trails.retain(|own| !own.is_empty());
        trails
    }

    /// All that may lead to the object.
    pub fn trails(&self, values: &Values, object: Value) -> Vec<Trail> {
        let mut trails = self.own_trails(values, object);
        let copies = self.copies.iter().map(|(from, to)| (from, to));
        let shared = self.of_objects.values().flat_map(|homes| {
            let pairs = homes.iter().zip(homes.iter().skip(1));
            pairs.filter(|(one, other)| one.last() != other.last())
        });
        let mut more = Vec::new();
        for (one, other) in copies.chain(shared) {
            for (own, (from, to)) in trails
                .iter()
                .flat_map(|own| [(own, (one, other)), (own, (other, one))])
            {
                if let Some(start) = own.windows(from.len()).position(|part| part == from) {
                    more.push([to, &own[start + from.len()..]].concat());
                }
            }
        }
        add_new(&mut trails, more);
        trails
    }

    /// As a finding names it.
    pub fn name(
        &self,
        krate: &Crate,
        values: &Values,
        object: Value,
        is_telling: impl Fn(&Step) -> bool,
    ) -> Option<String> {
        let steps = values.steps(object);
        let is_item = steps.iter().any(|step| matches!(step, Step::Item(_)));
        let fields = self.own_trails(values, object).into_iter().next();
        let mut names = Vec::from_iter(fields.iter().flatten().filter_map(|step| {
            let Step::Field {
                owner,
                variant,
                index,
            } = step
            else {
                return None;
            };
            let definition = krate.definition(&crate::mir::Ty::named(owner, []))?;
            let field = definition.variants[variant.unwrap_or(0)]
                .fields
                .get(*index)?;
            let is_vague = field.parse::<usize>().is_ok() || !is_telling(step);
            let owner = owner.rsplit("::").next()?;
            Some((is_vague, format!("`{owner}::{field}`")))
        }));
        // A field with a name says more than the `0` or the generic content of a wrapper.
        names.sort_by_key(|(is_vague, _)| !is_vague);
        let name = match values.node(values.root(object)) {
            _ if let Some((_, name)) = names.pop() => return Some(name),
            Node::Static(path) => path.rsplit("::").next()?,
            Node::Born(origin) => self.variables.get(&(origin.site, origin.slot))?,
            _ => return None,
        };
        Some(match is_item {
            true => format!("an item of `{name}`"),
            false => format!("`{name}`"),
        })
    }
}
