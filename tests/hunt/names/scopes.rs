//! Where items live, and which names are still free there.

use std::collections::BTreeSet;

pub const LIBRARY: &str = "shapes";
const CRATES: [&str; 7] = [
    LIBRARY,
    "bytes",
    "core",
    "refine",
    "indexmap",
    LIBRARY,
    "parking_lot",
];
/// The verifier may refuse a whole target for an item at the root with one of these names.
pub const RESERVED: [&str; 6] = ["std", "u8", "i32", "char", "str", "f64"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Crate {
    Binary,
    Library,
    /// Its paths start with its name.
    Foreign,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Module {
    pub krate: Crate,
    pub path: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Module(Module),
    /// The function that has the probes of the program with this seed.
    Body(u64),
    /// The block of one probe in that function.
    Block(u64, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Namespace {
    Type,
    Value,
}

pub const TYPE: &[Namespace] = &[Namespace::Type];
pub const VALUE: &[Namespace] = &[Namespace::Value];
pub const BOTH: &[Namespace] = &[Namespace::Type, Namespace::Value];

/// A definition or a re-export.
#[derive(Clone, PartialEq)]
pub struct Item {
    pub place: Place,
    pub name: String,
    pub namespaces: &'static [Namespace],
}

impl Module {
    pub fn root(krate: Crate) -> Module {
        Module {
            krate,
            path: Vec::new(),
        }
    }

    pub fn child(&self, name: &str) -> Module {
        let mut child = self.clone();
        child.path.push(name.to_owned());
        child
    }

    /// As any code in `user` can spell it.
    pub fn absolute(&self, user: Crate) -> String {
        let start = match self.krate {
            own if own == user => "crate".to_owned(),
            Crate::Foreign => String::new(),
            _ => format!("::{LIBRARY}"),
        };
        self.path
            .iter()
            .fold(start, |path, name| path + "::" + name)
    }
}

impl Place {
    pub fn krate(&self) -> Crate {
        self.module().map_or(Crate::Binary, |module| module.krate)
    }

    pub fn module(&self) -> Option<&Module> {
        match self {
            Place::Module(module) => Some(module),
            _ => None,
        }
    }

    pub fn is_root(&self) -> bool {
        self.module().is_some_and(|module| module.path.is_empty())
    }

    pub fn sees(&self, other: &Place) -> bool {
        match other {
            Place::Module(module) => module.krate != Crate::Binary || self.krate() == Crate::Binary,
            Place::Body(_) => self.module().is_none(),
            Place::Block(..) => self == other,
        }
    }
}

impl Item {
    pub fn foreign(path: &str) -> Item {
        let mut path = Vec::from_iter(path.split("::").map(str::to_owned));
        Item {
            name: path.pop().unwrap(),
            place: Place::Module(Module {
                krate: Crate::Foreign,
                path,
            }),
            namespaces: BOTH,
        }
    }
}

fn keys(
    place: &Place,
    namespaces: &[Namespace],
    name: &str,
) -> impl Iterator<Item = (Place, Namespace, String)> {
    namespaces
        .iter()
        .map(|&namespace| (place.clone(), namespace, name.to_owned()))
}

/// The names of all the programs that share a binary and a library.
pub struct Scopes {
    taken: BTreeSet<(Place, Namespace, String)>,
    modules: BTreeSet<Module>,
    /// Only a program with crates of its own may do what can get a whole target refused.
    pub is_for_one_program: bool,
    /// Whether traits may have contracts, and methods items inside them.
    pub has_rare_constructs: bool,
}

impl Scopes {
    /// Crates take turns with rare constructs and with the crate whose name their root may have, so that a verifier
    /// which refuses a whole target for one of these is still tested on the rest.
    pub fn new(turn: usize, is_for_one_program: bool) -> Scopes {
        let mut scopes = Scopes {
            taken: BTreeSet::new(),
            modules: BTreeSet::new(),
            is_for_one_program,
            has_rare_constructs: is_for_one_program || turn.is_multiple_of(3),
        };
        if !is_for_one_program {
            let hidden = CRATES[turn % CRATES.len()];
            let others = CRATES.into_iter().filter(|name| *name != hidden);
            for name in others.chain(RESERVED) {
                for krate in [Crate::Binary, Crate::Library] {
                    scopes.take(&Place::Module(Module::root(krate)), BOTH, name);
                }
            }
        }
        scopes
    }

    /// Whether the name was free.
    pub fn take(&mut self, place: &Place, namespaces: &[Namespace], name: &str) -> bool {
        let is_free = self.is_free(place, namespaces, name);
        self.taken
            .extend(keys(place, namespaces, name).filter(|_| is_free));
        is_free
    }

    pub fn is_free(&self, place: &Place, namespaces: &[Namespace], name: &str) -> bool {
        keys(place, namespaces, name).all(|key| !self.taken.contains(&key))
    }

    /// Programs share the modules that they give one name.
    pub fn enter(&mut self, parent: &Module, name: &str) -> Option<Module> {
        let child = parent.child(name);
        if self.take(&Place::Module(parent.clone()), TYPE, name) {
            self.modules.insert(child.clone());
        }
        self.modules.contains(&child).then_some(child)
    }
}
