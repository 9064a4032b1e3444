//! One name for each item of a program that is made of several crates.
//!
//! A crate's dump spells its own items without the crate's name, and another crate's by whichever
//! re-export is shortest. Here a library's item goes by the crate's name and the path of its definition.

use super::items::Items;
use super::ty::last_segment;
use std::collections::BTreeMap;

/// Names the paths in one crate's dump.
#[derive(Clone, Copy)]
pub struct Linker<'a> {
    /// The crate's name, unless it is the one that is being verified.
    pub prefix: Option<&'a str>,
    pub own: &'a Items,
    pub libraries: &'a [(&'a str, &'a Items)],
}

/// The position of a library, and a path in it.
type Item = (usize, String);

#[derive(Clone, Copy)]
enum Wanted {
    Parent,
    Item,
}

/// Starts the name of an item that could be one of several.
pub const AMBIGUOUS: &str = "?::ambiguous::";

impl Linker<'_> {
    /// `None` for an item of a crate that is not part of the program.
    pub fn name(&self, segments: &[&str]) -> Option<String> {
        let (first, rest) = segments.split_first()?;
        if self.is_own(segments) {
            return Some(self.own_name(&segments.join("::")));
        }
        let library = self
            .libraries
            .iter()
            .position(|(name, _)| name == first && !rest.is_empty())?;
        let mut found = self.follow(
            vec![(library, String::new())],
            rest,
            Wanted::Item,
            &mut Vec::new(),
        );
        found.sort();
        found.dedup();
        Some(match &found[..] {
            [] => super::parse::canonical(segments),
            [(library, path)] => format!("{}::{path}", self.libraries[*library].0),
            _ => format!("{AMBIGUOUS}{}", segments.join("::")),
        })
    }

    /// All that `path` can mean from one of `places`. `open` are the lookups that this is a part of, since globs can form cycles.
    fn follow(
        &self,
        mut places: Vec<Item>,
        path: &[impl AsRef<str>],
        last: Wanted,
        open: &mut Vec<Item>,
    ) -> Vec<Item> {
        for (position, name) in path.iter().enumerate() {
            let wanted = if position + 1 == path.len() {
                last
            } else {
                Wanted::Parent
            };
            places = places
                .iter()
                .flat_map(|place| self.look_up(place, name.as_ref(), wanted, open))
                .collect();
        }
        places
    }

    fn look_up(
        &self,
        &(library, ref parent): &Item,
        name: &str,
        wanted: Wanted,
        open: &mut Vec<Item>,
    ) -> Vec<Item> {
        let items = self.libraries[library].1;
        let own = (
            library,
            if parent.is_empty() {
                name.to_owned()
            } else {
                format!("{parent}::{name}")
            },
        );
        match name {
            "crate" => return vec![(library, String::new())],
            "self" => return vec![(library, parent.clone())],
            "super" => {
                return vec![(
                    library,
                    parent.rsplit_once("::").unwrap_or_default().0.to_owned(),
                )];
            }
            _ if !parent.is_empty() && !items.modules.contains(parent) => return vec![own],
            _ => {}
        }
        // A function may have the name of a module.
        let is_defined = match wanted {
            Wanted::Parent => items.paths.contains(&own.1),
            Wanted::Item => {
                items.paths.contains(&own.1)
                    && (!items.modules.contains(&own.1) || items.functions.contains(&own.1))
            }
        };
        if is_defined {
            return vec![own];
        }
        if open.contains(&own) {
            return Vec::new();
        }
        open.push(own);
        let (imports, here) = (
            items.imports.get(parent).into_iter().flatten(),
            (library, parent.clone()),
        );
        let named = Vec::from_iter(
            imports
                .clone()
                .filter(|import| import.name.as_deref() == Some(name)),
        );
        let mut found = Vec::from_iter(
            named
                .iter()
                .flat_map(|import| self.imported(&here, &import.path, wanted, open)),
        );
        for glob in imports.filter(|import| named.is_empty() && import.name.is_none()) {
            let modules = self.imported(&here, &glob.path, Wanted::Parent, open);
            let is_visible = |(library, path): &Item| {
                let items = self.libraries[*library].1;
                let is_variant = || {
                    path.rsplit_once("::")
                        .and_then(|(owner, _)| items.definition(owner))
                        .is_some_and(|owner| {
                            owner.variants.iter().any(|variant| variant.name == name)
                        })
                };
                items.paths.contains(path)
                    && (!items.functions.contains(path)
                        || items.public.contains(last_segment(path)))
                    || is_variant()
            };
            found.extend(
                self.follow(modules, &[name], wanted, open)
                    .into_iter()
                    .filter(is_visible),
            );
        }
        open.pop();
        found
    }

    /// A `use` starts with a name in its module or with that of a crate.
    fn imported(
        &self,
        here: &Item,
        path: &[String],
        wanted: Wanted,
        open: &mut Vec<Item>,
    ) -> Vec<Item> {
        let found = self.follow(vec![here.clone()], path, wanted, open);
        match path.split_first() {
            Some((first, rest)) if found.is_empty() => {
                let first = self.libraries[here.0].1.crates.get(first).unwrap_or(first);
                let library = self.libraries.iter().position(|(name, _)| name == first);
                self.follow(
                    Vec::from_iter(library.map(|library| (library, String::new()))),
                    rest,
                    wanted,
                    open,
                )
            }
            _ => found,
        }
    }

    pub fn own_name(&self, path: &str) -> String {
        self.prefix
            .map_or_else(|| path.to_owned(), |prefix| format!("{prefix}::{path}"))
    }

    /// A module may have the name of a crate, and a generic parameter that of a type.
    fn is_own(&self, segments: &[&str]) -> bool {
        match segments {
            [only] => self.own.paths.contains(*only) && !self.own.generic_names.contains(*only),
            [module, inner, ..] if self.own.modules.contains(*module) => {
                !matches!(*module, "core" | "alloc")
                    && self.libraries.iter().all(|(name, _)| name != module)
                    || self.own.paths.contains(&format!("{module}::{inner}"))
            }
            [first, ..] => {
                self.own.paths.contains(*first)
                    && self.libraries.iter().all(|(name, _)| name != first)
                    && !self.own.is_only_a_function(first)
            }
            [] => false,
        }
    }
}

impl Items {
    /// Adds the manifest's names for crates to those of `extern crate`.
    pub fn with_crates(mut self, crates: &BTreeMap<String, String>) -> Items {
        for name in self.crates.values_mut() {
            *name = crates.get(name).unwrap_or(name).clone();
        }
        self.crates = crates.clone().into_iter().chain(self.crates).collect();
        self
    }

    /// A function may have the name of a crate.
    fn is_only_a_function(&self, name: &str) -> bool {
        super::parse::KNOWN_CRATES.contains(&name) && !self.root_names.contains(name)
    }
}
