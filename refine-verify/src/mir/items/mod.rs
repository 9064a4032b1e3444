//! What MIR leaves out: the variants and field names of types, and which functions are public.
//!
//! It is read from the crate as rustc prints it after macro expansion and `cfg`. Only the shape of
//! declarations is taken from there; every type comes from MIR.

mod imports;
mod scan;
mod syntax;
mod written_impl;

pub use imports::{Import, Libraries, Namespace};
pub use syntax::{is_punct, is_word, with_angle_depth};
pub use written_impl::{Head, WrittenImpl};

use super::derives;
use super::ty::last_segment;
use proc_macro2::TokenStream;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Stands for any `impl` in the paths here, since only the compiler can say which type it is for.
pub const IMPL: &str = "<impl>";

#[derive(Clone, Debug)]
pub struct TypeDefinition {
    pub is_enum: bool,
    /// A struct has one, with an empty name.
    pub variants: Vec<VariantDefinition>,
}

#[derive(Clone, Debug)]
pub struct VariantDefinition {
    pub name: String,
    pub fields: Vec<String>,
    /// The positions of those that are `pub`.
    pub public_fields: Vec<usize>,
    pub has_discriminant: bool,
    /// Whether its name is a value too, as it is unless its fields are in braces.
    pub has_constructor: bool,
}

/// What a signature says of the lifetimes of its `&mut`, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lending {
    Named,
    Elided,
    /// Its result also spells a `dyn`, and no lifetime without a name.
    ElidedWithStaticObject,
}

/// The constants and statics that have one path.
#[derive(Default)]
pub struct Constants {
    pub count: usize,
    /// Whether the value of one is more than literals, so that it may use any item.
    pub names_items: bool,
}

#[derive(Default)]
pub struct Items {
    /// The true name of each dependency, by the name that this crate has for it.
    pub crates: BTreeMap<String, String>,
    /// Of all modules, types, traits, functions, constants and statics.
    pub paths: HashSet<String>,
    pub modules: HashSet<String>,
    /// Those with a body.
    pub functions: HashSet<String>,
    /// Those with a value, by path.
    pub constants: HashMap<String, Constants>,
    /// The functions and statics in `extern` blocks.
    pub externs: HashSet<String>,
    /// By the path of their module.
    pub imports: HashMap<String, Vec<Import>>,
    /// The names that `type` and `use .. as` introduce.
    pub aliases: HashSet<String>,
    /// The new name and the old one of each `use .. as`.
    pub renames: BTreeSet<(String, String)>,
    /// Those that MIR does not say enough about.
    pub impls: Vec<WrittenImpl>,
    /// A function's own type and const parameters, if all functions of its name agree.
    pub parameters: HashMap<String, Option<Vec<String>>>,
    /// By path. `None` for a union, and for a path that two types share.
    types: HashMap<String, Option<TypeDefinition>>,
    /// The paths that two types or two traits have, in different blocks of one function.
    pub shared: HashSet<String>,
    /// The names of types whose parameters may have defaults, which MIR leaves out.
    pub with_default_arguments: HashSet<String>,
    /// How many functions with a body have each name.
    pub function_counts: HashMap<String, usize>,
    /// By its name, where each `pub` function is: the parent's path and, in an `impl`, the last name of the type.
    pub public: HashMap<String, Vec<(String, String)>>,
    /// The names of functions that foreign code can call.
    pub exported: HashSet<String>,
    /// The names of functions whose signature names a lifetime.
    pub with_lifetimes: HashSet<String>,
    /// The least that the functions of each name say.
    pub lending: HashMap<String, Lending>,
    /// The names of functions whose result type does not start with `&`.
    pub without_reference_result: HashSet<String>,
    pub traits: HashSet<String>,
    pub unions: HashSet<String>,
    /// The names at the root that a longer path can start with.
    pub root_names: HashSet<String>,
    pub root_constants: HashSet<String>,
    /// Of all generic parameters.
    pub generic_names: HashSet<String>,
    /// Those of `impl`s.
    pub impl_parameters: HashSet<String>,
    /// The path of each `extern crate`, and the manifest's name for that crate.
    pub extern_crates: Vec<(String, String)>,
    /// `#[macro_use]` brings another crate's macros, under names that are not known.
    uses_unnamed_macros: bool,
}

impl Items {
    pub fn read(expanded: &str) -> Result<Items, String> {
        let tokens: TokenStream = expanded.parse().map_err(|error| format!("{error}"))?;
        let mut items = Items::default();
        items.scan(tokens, "", scan::Parent::Other);
        let mut impls = std::mem::take(&mut items.impls);
        let mut is_replaced = HashMap::new();
        for one in &mut impls {
            let by_an_import = || {
                let mut imports = items.imports.values().flatten();
                imports.any(|import| derives::may_replace(import, &one.of_trait))
            };
            one.is_built_in = one.is_built_in
                && !items.uses_unnamed_macros
                && !*is_replaced
                    .entry(one.of_trait.clone())
                    .or_insert_with(by_an_import);
            one.resolve_head(&items);
        }
        items.impls = impls;
        Ok(items)
    }

    /// Adds the manifest's names for crates to those of `extern crate`.
    pub fn with_crates(mut self, crates: BTreeMap<String, String>) -> Items {
        for name in self.crates.values_mut() {
            *name = crates.get(name).unwrap_or(name).clone();
        }
        self.crates = crates.into_iter().chain(self.crates).collect();
        self
    }

    /// Adds the items of a crate of the program. `name` gives each path as the whole program knows it.
    pub fn include(&mut self, other: &Items, name: impl Fn(&str) -> String) {
        let types = other.types.iter();
        self.types
            .extend(types.map(|(path, definition)| (name(path), definition.clone())));
        for (own, more) in [
            (&mut self.traits, &other.traits),
            (&mut self.unions, &other.unions),
            (&mut self.shared, &other.shared),
            (&mut self.functions, &other.functions),
            (&mut self.externs, &other.externs),
        ] {
            own.extend(more.iter().map(|path| name(path)));
        }
        self.impls.extend(other.impls.iter().map(|one| WrittenImpl {
            path: name(&one.path),
            ..one.clone()
        }));
        for (name, parameters) in &other.parameters {
            self.add_parameters(name, parameters.clone());
        }
        for (name, &lending) in &other.lending {
            self.add_lending(name, lending);
        }
        self.renames.extend(other.renames.iter().cloned());
        for (own, more) in [
            (&mut self.aliases, &other.aliases),
            (&mut self.exported, &other.exported),
            (
                &mut self.with_default_arguments,
                &other.with_default_arguments,
            ),
            (&mut self.with_lifetimes, &other.with_lifetimes),
            (
                &mut self.without_reference_result,
                &other.without_reference_result,
            ),
        ] {
            own.extend(more.iter().cloned());
        }
        let root = |own: &String| name(own).split("::").next().map(str::to_owned);
        self.root_names
            .extend(other.root_names.iter().filter_map(root));
    }

    /// Gives the types and traits inside bodies the names that MIR has for them. `bodies` has the
    /// path of each body here, and its name there.
    pub fn name_nested(&mut self, bodies: &HashMap<String, Vec<&str>>) {
        let names_of = |path: &String| -> Vec<(String, String)> {
            let outer = path.rmatch_indices("::").map(|(end, _)| path.split_at(end));
            let nearest = outer
                .into_iter()
                .find_map(|(body, rest)| Some((bodies.get(body)?, rest)));
            nearest.map_or(Vec::new(), |(names, rest)| {
                names
                    .iter()
                    .map(|name| (path.clone(), format!("{name}{rest}")))
                    .collect()
            })
        };
        let renamed = Vec::from_iter(self.types.keys().chain(&self.traits).flat_map(names_of));
        for (path, name) in renamed {
            if let Some(definition) = self.types.get(&path).cloned() {
                self.types.insert(name.clone(), definition);
            }
            for set in [
                &mut self.traits,
                &mut self.unions,
                &mut self.shared,
                &mut self.externs,
            ] {
                if set.contains(&path) {
                    set.insert(name.clone());
                }
            }
        }
    }

    /// Whether `name`, at the end of a path, can only mean a type that is declared with that name.
    pub fn has_type_called(&self, name: &str) -> bool {
        !self.aliases.contains(name) && self.types.keys().any(|path| last_segment(path) == name)
    }

    /// Whether MIR spells an item at the root as it would a generic parameter of this name.
    pub fn has_root_item(&self, name: &str) -> bool {
        self.declares(name) || self.root_constants.contains(name)
    }

    fn add_parameters(&mut self, function: &str, names: Option<Vec<String>>) {
        self.parameters
            .entry(function.to_owned())
            .and_modify(|known| drop(known.take_if(|known| Some(&*known) != names.as_ref())))
            .or_insert(names);
    }

    fn add_lending(&mut self, function: &str, lending: Lending) {
        let known = self.lending.entry(function.to_owned()).or_insert(lending);
        *known = lending.min(*known);
    }

    pub fn declares(&self, path: &str) -> bool {
        self.types.contains_key(path)
    }

    /// Whether a function, a constant or a static has this path.
    pub fn is_value(&self, path: &str) -> bool {
        self.functions.contains(path)
            || self.constants.contains_key(path)
            || self.externs.contains(path)
    }

    /// Whether a struct or a variant with this path may be a value.
    pub fn is_constructor(&self, path: &str) -> bool {
        let of_struct = match self.definition(path) {
            Some(own) => !own.is_enum && own.variants[0].has_constructor,
            None => self.declares(path) && !self.unions.contains(path),
        };
        of_struct || self.variant(path).is_some_and(|own| own.has_constructor)
    }

    pub fn variant(&self, path: &str) -> Option<&VariantDefinition> {
        let (owner, name) = path.rsplit_once("::")?;
        let mut variants = self.definition(owner)?.variants.iter();
        variants.find(|variant| variant.name == name)
    }

    pub fn definition(&self, path: &str) -> Option<&TypeDefinition> {
        self.types.get(path)?.as_ref()
    }

    pub fn field_index(&self, owner: &str, field: &str) -> Option<usize> {
        self.definition(owner)?
            .variants
            .first()?
            .fields
            .iter()
            .position(|name| name == field)
    }
}
