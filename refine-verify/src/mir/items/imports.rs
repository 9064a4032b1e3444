//! Reads `use` and `extern crate`, and follows paths through them.

use super::Items;
use super::syntax::statement;
use crate::mir::derives::is_std;
use crate::mir::spelling::RUNTIME;
use crate::mir::ty::last_segment;
use proc_macro2::TokenTree;
use syn::ext::IdentExt;

pub struct Import {
    /// `None` for a glob.
    pub name: Option<String>,
    pub path: Vec<String>,
    /// After a leading `::` or in an `extern crate`, no item of the module can hide that crate.
    pub starts_with_crate: bool,
    pub is_public: bool,
}

/// What all the imports of one `use` have in common.
#[derive(Clone, Copy)]
struct Use<'a> {
    module: &'a str,
    starts_with_crate: bool,
    is_public: bool,
}

impl Items {
    pub(super) fn import(&mut self, tokens: &[TokenTree], module: &str, is_public: bool) -> usize {
        let len = statement(tokens).len();
        if let Ok(item) = syn::parse2::<syn::ItemUse>(tokens[..len].iter().cloned().collect()) {
            let starts_with_crate = item.leading_colon.is_some();
            self.import_tree(
                &item.tree,
                Vec::new(),
                Use {
                    module,
                    starts_with_crate,
                    is_public,
                },
            );
        }
        len
    }

    pub(super) fn import_crate(
        &mut self,
        tokens: &[TokenTree],
        module: &str,
        is_public: bool,
    ) -> usize {
        let len = statement(tokens).len();
        if let Ok(item) =
            syn::parse2::<syn::ItemExternCrate>(tokens[..len].iter().cloned().collect())
        {
            let own = item.ident.unraw().to_string();
            let name = item
                .rename
                .map_or(own.clone(), |(_, name)| name.unraw().to_string());
            self.extern_crates.push((
                [module, &name]
                    .join("::")
                    .trim_start_matches("::")
                    .to_owned(),
                own.clone(),
            ));
            // At the root, it names the crate for all modules.
            if module.is_empty() {
                self.crates.insert(name.clone(), own.clone());
            }
            self.imports
                .entry(module.to_owned())
                .or_default()
                .push(Import {
                    name: Some(name),
                    starts_with_crate: own != "self",
                    path: vec![own],
                    is_public,
                });
        }
        len
    }

    /// Whether some `pub use` starts outside this crate and Refine's runtime.
    pub fn may_export_other_crates(&self) -> bool {
        self.imports.iter().any(|(module, imports)| {
            let is_own = |first: &String| {
                ["crate", "self", "super"].contains(&first.as_str())
                    || self
                        .paths
                        .contains([module.as_str(), first].join("::").trim_start_matches("::"))
            };
            imports.iter().any(|import| {
                import.is_public
                    && !import.path.first().is_some_and(|first| {
                        first == RUNTIME || !import.starts_with_crate && is_own(first)
                    })
            })
        })
    }

    /// Whether an import anywhere may bring this name from a crate that is neither std nor the runtime.
    pub(super) fn may_import_from_other_crates(&self, name: &str) -> bool {
        let is_known = |first: &String| {
            ["crate", "self", "super", RUNTIME].contains(&first.as_str()) || is_std(first)
        };
        self.imports.values().flatten().any(|import| {
            import.name.as_ref().is_none_or(|own| own == name)
                && !import.path.first().is_some_and(is_known)
        })
    }

    fn import_tree(&mut self, tree: &syn::UseTree, mut path: Vec<String>, within: Use<'_>) {
        let mut descend = |name: &syn::Ident| {
            path.extend((name != "self" || path.is_empty()).then(|| name.unraw().to_string()))
        };
        let name = match tree {
            syn::UseTree::Path(step) => {
                descend(&step.ident);
                return self.import_tree(&step.tree, path, within);
            }
            syn::UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.import_tree(tree, path.clone(), within));
            }
            syn::UseTree::Name(own) => {
                descend(&own.ident);
                path.last().cloned()
            }
            syn::UseTree::Rename(own) => {
                descend(&own.ident);
                Some(own.rename.unraw().to_string())
            }
            syn::UseTree::Glob(_) => None,
        };
        if let (Some(name), Some(original)) = (&name, path.last())
            && name != original
        {
            self.renames.insert((name.clone(), original.clone()));
            self.aliases.insert(name.clone());
        }
        self.imports
            .entry(within.module.to_owned())
            .or_default()
            .push(Import {
                name,
                path,
                starts_with_crate: within.starts_with_crate,
                is_public: within.is_public,
            });
    }
}

/// The crates in which paths can be followed, with their names.
#[derive(Clone, Copy)]
pub struct Libraries<'a>(pub &'a [(&'a str, &'a Items)]);

/// The position of a library, and a path in it.
pub type Item = (usize, String);

/// One name may mean a different item in each.
#[derive(Clone, Copy, PartialEq)]
pub enum Namespace {
    /// Modules, types and traits.
    Type,
    /// Functions, constants, statics and constructors.
    Value,
}

impl Libraries<'_> {
    /// The definitions that `path` may mean in a module.
    pub fn definitions(
        &self,
        module: Item,
        path: &[impl AsRef<str>],
        wanted: Namespace,
    ) -> Vec<Item> {
        let mut found = self.follow(vec![module], path, wanted, &mut Vec::new());
        found.sort();
        found.dedup();
        found
    }

    /// The definitions that MIR may mean by `path`. It spells a function or a constant that a crate's
    /// root exports by the name of its definition, even if the root has another name for it.
    pub fn printed_as(&self, library: usize, path: &[&str], wanted: Namespace) -> Vec<Item> {
        let root = || (library, String::new());
        let mut found = self.definitions(root(), path, wanted);
        if let ([name], Namespace::Value) = (path, wanted) {
            let is_value = |(library, path): &Item| {
                let items = self.0[*library].1;
                last_segment(path) == *name && (items.is_value(path) || !items.declares(path))
            };
            let imports = self
                .0
                .iter()
                .flat_map(|(_, items)| items.imports.values().flatten());
            let renamed = imports
                .filter(|import| import.is_public && import.name.as_ref() != import.path.last());
            let others = renamed.filter_map(|import| import.name.as_ref());
            found.extend(
                others
                    .flat_map(|other| self.definitions(root(), &[other], wanted))
                    .filter(is_value),
            );
        }
        for (start, rest) in (1..path.len()).map(|len| path.split_at(len)) {
            let bodies = self.definitions(root(), start, Namespace::Value);
            found.extend(
                bodies
                    .into_iter()
                    .filter_map(|body| self.inside(body, rest)),
            );
        }
        found.sort();
        found.dedup();
        found
    }

    /// Of the items in a function or a constant, only a type or a closure can show in another crate.
    fn inside(&self, (library, mut path): Item, rest: &[&str]) -> Option<Item> {
        let (items, mut can_show) = (self.0[library].1, false);
        if !items.is_value(&path) {
            return None;
        }
        for name in rest {
            path = format!("{path}::{name}");
            can_show |=
                name.starts_with('{') || items.declares(&path) || items.traits.contains(&path);
        }
        can_show.then_some((library, path))
    }

    /// All that `path` can mean from one of `places`. `open` are the lookups that this is a part of, since globs can form cycles.
    fn follow(
        &self,
        mut places: Vec<Item>,
        path: &[impl AsRef<str>],
        last: Namespace,
        open: &mut Vec<Item>,
    ) -> Vec<Item> {
        for (position, name) in path.iter().enumerate() {
            let wanted = if position + 1 == path.len() {
                last
            } else {
                Namespace::Type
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
        wanted: Namespace,
        open: &mut Vec<Item>,
    ) -> Vec<Item> {
        let items = self.0[library].1;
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
        let is_defined = match wanted {
            Namespace::Type => {
                items.modules.contains(&own.1)
                    || items.traits.contains(&own.1)
                    || items.declares(&own.1)
            }
            Namespace::Value => items.is_value(&own.1) || items.is_constructor(&own.1),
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
                .flat_map(|import| self.imported(&here, import, wanted, open)),
        );
        for glob in imports.filter(|import| named.is_empty() && import.name.is_none()) {
            let modules = self.imported(&here, glob, Namespace::Type, open);
            let is_visible = |(library, path): &Item| {
                let items = self.0[*library].1;
                items.paths.contains(path)
                    && (wanted == Namespace::Type
                        || !items.functions.contains(path)
                        || items.public.contains_key(last_segment(path)))
                    || items.variant(path).is_some()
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
        import: &Import,
        wanted: Namespace,
        open: &mut Vec<Item>,
    ) -> Vec<Item> {
        let start = Vec::from_iter((!import.starts_with_crate).then(|| here.clone()));
        let found = self.follow(start, &import.path, wanted, open);
        match import.path.split_first() {
            Some((_, [])) if wanted == Namespace::Value => found,
            Some((first, rest)) if found.is_empty() => {
                // A module hides a crate of its name, whichever namespace its item is in.
                if !import.starts_with_crate
                    && self.0[here.0]
                        .1
                        .modules
                        .contains([&here.1, "::", first].concat().trim_start_matches("::"))
                {
                    return found;
                }
                let first = self.0[here.0].1.crates.get(first).unwrap_or(first);
                let library = self.0.iter().position(|(name, _)| name == first);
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
}
