//! A program is a few items with like names and different values, and a probe that reaches each.

use super::scopes::{Crate, Item, LIBRARY, Module, Namespace, Place, RESERVED, Scopes, VALUE};
use super::traits::Trait;
use super::types::{ARGUMENTS, Owner};
use super::vocabulary::Vocabulary;
use fastrand::Rng;
use std::collections::BTreeSet;

pub struct Program {
    pub seed: u64,
    /// The module of the function that has the probes.
    pub site: Module,
    pub declarations: Vec<Declaration>,
    pub probes: Vec<Probe>,
}

pub struct Declaration {
    pub place: Place,
    pub text: String,
    /// The probe that it was made for.
    pub probe: usize,
}

pub struct Probe {
    /// It gives a number.
    pub expression: String,
    pub form: &'static str,
    /// The other choices that have made it.
    pub features: BTreeSet<&'static str>,
}

pub struct Generator<'a> {
    pub random: Rng,
    pub scopes: &'a mut Scopes,
    pub words: Vocabulary,
    pub program: Program,
    /// Generic arguments that are easily confused.
    pub arguments: &'static [&'static str],
    pub items: Vec<Item>,
    pub owners: Vec<Owner>,
    pub traits: Vec<Trait>,
    /// The trait, which is empty for an inherent `impl`, and the type.
    pub impls: BTreeSet<(String, String)>,
    features: BTreeSet<&'static str>,
    counter: u32,
}

type Form = (&'static str, fn(&mut Generator<'_>) -> String);

const INHERENT: Form = ("an inherent item", |make| make.inherent_item());
const FORMS: [(usize, Form); 9] = [
    (3, ("a function", |make| make.function())),
    (2, ("a constant", |make| make.constant())),
    (1, ("a constructor", |make| make.constructor())),
    (1, ("a field or variant", |make| make.layout())),
    (4, INHERENT),
    (7, ("a trait's item", |make| make.trait_item())),
    (3, ("a trait of std", |make| make.standard_trait())),
    (1, ("a destructor", |make| make.destructor())),
    (1, ("a generic parameter", |make| make.generic_parameter())),
];

pub fn generate(seed: u64, scopes: &mut Scopes) -> Program {
    let mut random = Rng::with_seed(seed);
    let words = match random.u8(..5) {
        0 | 1 => Vocabulary::borrowed(&mut random, scopes.is_for_one_program),
        _ => Vocabulary::own(seed, &mut random),
    };
    let mut make = Generator {
        arguments: random.choice(ARGUMENTS).unwrap(),
        random,
        scopes,
        words,
        program: Program {
            seed,
            site: Module::root(Crate::Binary),
            declarations: Vec::new(),
            probes: Vec::new(),
        },
        items: Vec::new(),
        owners: Vec::new(),
        traits: Vec::new(),
        impls: BTreeSet::new(),
        features: BTreeSet::new(),
        counter: 0,
    };
    make.program.site = make.module(Crate::Binary);
    let forms = Vec::from_iter(FORMS.iter().flat_map(|&(weight, form)| vec![form; weight]));
    // Most of the library's items are inherent, so only this form can have their whole paths.
    let mut form = match make.words.original.is_some() && make.one_in(3) {
        true => INHERENT,
        false => make.pick(&forms),
    };
    for _ in 0..make.random.usize(2..=3) {
        make.probe(form);
        // Items of one form are the likeliest to be confused.
        if make.one_in(3) {
            form = make.pick(&forms);
        }
    }
    if make.words.original.is_some() {
        make.probe(("a library's item", |make| make.original()));
    }
    make.program
}

impl Generator<'_> {
    fn probe(&mut self, (form, make): Form) {
        let expression = make(self);
        let features = std::mem::take(&mut self.features);
        self.program.probes.push(Probe {
            expression,
            form,
            features,
        });
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    pub fn one_in(&mut self, times: u8) -> bool {
        self.random.u8(..times) == 0
    }

    pub fn note(&mut self, feature: &'static str) {
        self.features.insert(feature);
    }

    /// Decides on a feature of the probe.
    pub fn sometimes(&mut self, times: u8, feature: &'static str) -> bool {
        let is_chosen = self.one_in(times);
        self.features.extend(is_chosen.then_some(feature));
        is_chosen
    }

    /// No other item of the program has it.
    pub fn value(&mut self) -> u32 {
        self.counter += 1;
        10 + self.counter
    }

    pub fn unique(&mut self, stem: &str) -> String {
        let number = self.value();
        format!("{stem}_{}_{number}", self.program.seed)
    }

    pub fn emit(&mut self, place: &Place, text: String) {
        let (place, probe) = (place.clone(), self.program.probes.len());
        self.program
            .declarations
            .push(Declaration { place, text, probe });
    }

    /// The block of the probe that is being made.
    pub fn here(&self) -> Place {
        Place::Block(self.program.seed, self.program.probes.len())
    }

    /// Mostly `usual`, and otherwise a name that is meant for another sort of item.
    pub fn name_like(&mut self, usual: fn(&Vocabulary) -> &String) -> String {
        let words = &self.words;
        let all = [
            &words.ty,
            &words.of_trait,
            &words.function,
            &words.constant,
            &words.modules[0],
        ];
        all.get(self.random.usize(..28))
            .map_or(usual(words), |name| name)
            .clone()
    }

    /// Takes `wanted`, or a new name if that is not free.
    pub fn bind(&mut self, place: &Place, namespaces: &'static [Namespace], wanted: &str) -> Item {
        let name = match self.scopes.take(place, namespaces, wanted) {
            true => wanted.to_owned(),
            false => {
                let name = self.unique(wanted);
                self.scopes.take(place, namespaces, &name);
                name
            }
        };
        Item {
            place: place.clone(),
            name,
            namespaces,
        }
    }

    /// The name of a generic parameter, which must not hide the start of any of `paths`.
    pub fn parameter(&mut self, wanted: &str, paths: &[&str]) -> String {
        let is_used = |path: &&str| {
            let mut starts = path.split(|c: char| !c.is_alphanumeric() && !"_:#".contains(c));
            starts.any(|start| start.split("::").next() == Some(wanted))
        };
        let is_reserved = RESERVED.contains(&wanted) && !self.scopes.is_for_one_program;
        if is_reserved || paths.iter().any(is_used) {
            return "Parameter".to_owned();
        }
        self.note("a parameter with an item's name");
        wanted.to_owned()
    }

    pub fn module(&mut self, krate: Crate) -> Module {
        let earlier = self.items.last().and_then(|item| item.place.module());
        let path = match (self.random.u8(..10), earlier) {
            (0..4, _) => Vec::new(),
            (4, Some(earlier)) if earlier.krate == krate => earlier.path.clone(),
            // This is how the binary spells the library's module.
            (4 | 5, Some(earlier)) if earlier.krate == Crate::Library => {
                [&[LIBRARY.to_owned()], &earlier.path[..]].concat()
            }
            (4..8, _) => self.words.modules.clone(),
            (8, _) => vec![self.name_like(|words| &words.function)],
            _ => vec![
                format!("outer{}", self.program.seed),
                self.name_like(|words| &words.modules[0]),
            ],
        };
        self.module_at(krate, &path)
    }

    fn module_at(&mut self, krate: Crate, path: &[String]) -> Module {
        path.iter().fold(Module::root(krate), |parent, name| {
            self.submodule(&parent, name)
        })
    }

    pub fn submodule(&mut self, parent: &Module, name: &str) -> Module {
        let own = format!("{name}_{}", self.program.seed);
        let entered = self.scopes.enter(parent, name);
        entered.or_else(|| self.scopes.enter(parent, &own)).unwrap()
    }

    /// Anywhere that the probe can see.
    fn place(&mut self) -> Place {
        match self.random.u8(..5) {
            0 => self.place_in(Crate::Library, &[]),
            _ => self.place_in(Crate::Binary, &[]),
        }
    }

    /// Prefers a place where the name is free, and above all the path of the library's item that has it.
    pub fn place_for(&mut self, namespaces: &[Namespace], wanted: &str) -> Place {
        let mut places = Vec::from_iter((0..3).map(|_| self.place()));
        if self.words.original.is_some() && self.one_in(2) {
            places.insert(
                0,
                Place::Module(self.module_at(Crate::Binary, &self.words.modules.clone())),
            );
        }
        let free = places
            .iter()
            .position(|place| self.scopes.is_free(place, namespaces, wanted));
        places.swap_remove(free.unwrap_or(0))
    }

    pub fn place_in(&mut self, krate: Crate, seen: &[&Place]) -> Place {
        let place = match self.random.u8(..12) {
            0 if krate == Crate::Binary => Place::Body(self.program.seed),
            1 if krate == Crate::Binary => self.here(),
            _ => Place::Module(self.module(krate)),
        };
        match seen.iter().all(|other| place.sees(other)) {
            true => place,
            false => self.here(),
        }
    }

    pub fn define_anywhere(
        &mut self,
        namespaces: &'static [Namespace],
        usual: fn(&Vocabulary) -> &String,
    ) -> Item {
        let wanted = self.name_like(usual);
        let place = self.place_for(namespaces, &wanted);
        self.define(&place, namespaces, &wanted)
    }

    /// Binds the name of a new item, and may put a glob beside it that brings an earlier one under that name.
    pub fn define(
        &mut self,
        place: &Place,
        namespaces: &'static [Namespace],
        wanted: &str,
    ) -> Item {
        let item = self.bind(place, namespaces, wanted);
        self.note(match place {
            Place::Module(module) if module.krate == Crate::Library => "in the library",
            Place::Module(module) if module.path.is_empty() => "at the root",
            Place::Module(_) => "in a module",
            _ => "in a function",
        });
        let is_decoy = |other: &&Item| {
            other.namespaces == namespaces
                && other.place.module().is_some()
                && place.sees(&other.place)
        };
        if let Some(decoy) = self.items.iter().rfind(is_decoy).cloned()
            // An import cannot name what a macro has made if that hides a glob, and a contract is a macro.
            && place.module().is_some()
            && (namespaces != VALUE || !self.words.has_argument)
            && self.may_export(&decoy, &item)
            && self.sometimes(8, "it hides a glob")
        {
            self.glob(&decoy, &item, "pub ");
        }
        self.items.push(item.clone());
        item
    }
}
