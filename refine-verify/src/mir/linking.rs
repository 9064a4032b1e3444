//! One name for each item of a program that is made of several crates.
//!
//! A crate's dump spells its own items without the crate's name, and another crate's by whichever
//! re-export is shortest. Here a library's item goes by the crate's name and the path of its definition.

use super::items::Items;
use super::ty::last_segment;

/// Names the paths in one crate's dump.
#[derive(Clone, Copy)]
pub struct Linker<'a> {
    /// The crate's name, unless it is the one that is being verified.
    pub prefix: Option<&'a str>,
    pub own: &'a Items,
    pub libraries: &'a [(&'a str, &'a Items)],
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
        let (library, items) = self
            .libraries
            .iter()
            .find(|(name, _)| name == first && !rest.is_empty())?;
        let mut path = String::new();
        for name in rest {
            let is_in_module = path.is_empty() || items.modules.contains(&path);
            path = if path.is_empty() {
                (*name).to_owned()
            } else {
                format!("{path}::{name}")
            };
            if is_in_module && !items.paths.contains(&path) {
                match items.definitions_of(name)[..] {
                    [] => {}
                    [only] => path = only.to_owned(),
                    _ => return Some(format!("{AMBIGUOUS}{}", segments.join("::"))),
                }
            }
        }
        Some(format!("{library}::{path}"))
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
    /// The items of modules that a re-export called `name` can stand for.
    fn definitions_of(&self, name: &str) -> Vec<&str> {
        let in_modules = self.paths.iter().map(String::as_str).filter(|path| {
            path.rsplit_once("::")
                .is_none_or(|(parent, _)| self.modules.contains(parent))
        });
        let Some(imports) = self.imports.get(name) else {
            return in_modules
                .filter(|path| last_segment(path) == name)
                .collect();
        };
        let (named, ends_with) = (
            |path: &&str| {
                imports
                    .iter()
                    .any(|import| last_segment(import) == last_segment(path))
            },
            |path: &&str| {
                imports
                    .iter()
                    .any(|import| format!("::{path}").ends_with(&format!("::{import}")))
            },
        );
        let candidates: Vec<&str> = in_modules.filter(named).collect();
        let spelt_out: Vec<&str> = candidates.iter().copied().filter(ends_with).collect();
        if spelt_out.is_empty() {
            candidates
        } else {
            spelt_out
        }
    }

    /// A function may have the name of a crate.
    fn is_only_a_function(&self, name: &str) -> bool {
        super::parse::KNOWN_CRATES.contains(&name) && !self.root_names.contains(name)
    }
}
