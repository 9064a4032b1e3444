//! The ways to spell an item: paths, imports, renames, globs and re-exports.

use super::generator::Generator;
use super::scopes::{BOTH, Crate, Item, Module, Namespace, Place, TYPE, VALUE};

/// A local item has only its name.
pub fn absolute(item: &Item, user: Crate) -> String {
    match item.place.module() {
        Some(module) => format!("{}::{}", module.absolute(user), item.name),
        None => item.name.clone(),
    }
}

impl Generator<'_> {
    /// How code in `user` spells `item`, after the imports that this adds.
    pub fn spell(&mut self, item: &Item, user: &Place) -> String {
        if item.place.module().is_none() {
            return self.spell_local(item, user);
        }
        if self.one_in(6)
            && let Some(export) = self.re_export(item, user)
        {
            return self.spell(&export, user);
        }
        match self.random.u8(..10) {
            0..3 if item.place == *user => item.name.clone(),
            0..4 => {
                let import = self.name_for(item, user);
                self.import(item, &import, "");
                import.name
            }
            4 => {
                self.note("a glob");
                let import = self.name_for(item, user);
                self.glob(item, &import, "");
                import.name
            }
            5 | 6 => self.relative(item, user),
            _ => absolute(item, user.krate()),
        }
    }

    fn spell_local(&mut self, item: &Item, user: &Place) -> String {
        let is_visible = item.place == *user || self.scopes.take(user, item.namespaces, &item.name);
        if is_visible && !self.one_in(8) {
            return item.name.clone();
        }
        let name = self.unique("Local");
        self.note("a rename");
        self.emit(&item.place, format!("use {} as {name};", item.name));
        name
    }

    fn relative(&self, item: &Item, user: &Place) -> String {
        let from = user.module().unwrap_or(&self.program.site);
        let Some(to) = item.place.module().filter(|to| to.krate == from.krate) else {
            return absolute(item, from.krate);
        };
        let common = from
            .path
            .iter()
            .zip(&to.path)
            .take_while(|(own, other)| own == other)
            .count();
        let up = "::super".repeat(from.path.len() - common);
        let down = String::from_iter(to.path[common..].iter().map(|name| format!("::{name}")));
        format!("self{up}{down}::{}", item.name)
    }

    /// Binds the name under which `user` imports `item`.
    fn name_for(&mut self, item: &Item, user: &Place) -> Item {
        let wanted = match self.random.u8(..6) {
            0 => self.unique("Renamed"),
            1 if item.namespaces == VALUE => self.name_like(|words| &words.function),
            1 => self.name_like(|words| &words.ty),
            _ => item.name.clone(),
        };
        // A `use` also brings what has that name in the other namespace, unless nothing ever has.
        let other = if item.namespaces == TYPE { VALUE } else { TYPE };
        let is_alone = item.namespaces != BOTH && self.scopes.take(&item.place, other, &item.name);
        let import = self.bind(user, if is_alone { item.namespaces } else { BOTH }, &wanted);
        if import.name != item.name {
            self.note("a rename");
        }
        import
    }

    fn import(&mut self, item: &Item, import: &Item, visibility: &str) {
        let path = absolute(item, import.place.krate());
        let text = match item.name == import.name {
            true => format!("{visibility}use {path};"),
            false => format!("{visibility}use {path} as {};", import.name),
        };
        self.emit(&import.place, text);
    }

    /// The glob is of a new module, so that it brings no other names.
    pub fn glob(&mut self, item: &Item, import: &Item, visibility: &str) {
        let (krate, name) = (import.place.krate(), self.unique("exports"));
        let module = self.submodule(&Module::root(krate), &name);
        self.emit(
            &import.place,
            format!("{visibility}use {}::*;", module.absolute(krate)),
        );
        let place = Place::Module(module);
        self.import(
            item,
            &Item {
                place,
                ..import.clone()
            },
            "pub ",
        );
    }

    /// MIR spells a value at a library's root by the name of its definition, and a target is refused where that is ambiguous.
    pub fn may_export(&self, item: &Item, export: &Item) -> bool {
        let is_definition = self.items.contains(item) || item.place.krate() == Crate::Foreign;
        self.scopes.is_for_one_program
            || !(export.place.is_root() && export.place.krate() == Crate::Library)
            || !export.namespaces.contains(&Namespace::Value)
            || is_definition && item.name == export.name
    }

    fn re_export(&mut self, item: &Item, user: &Place) -> Option<Item> {
        let krate = match item.place.krate() {
            Crate::Binary => Crate::Binary,
            _ => self.pick(&[Crate::Library, user.krate()]),
        };
        let place = Place::Module(self.module(krate));
        let export = self.name_for(item, &place);
        if !self.may_export(item, &export) {
            return None;
        }
        self.note("a re-export");
        match self.sometimes(3, "a glob") {
            true => self.glob(item, &export, "pub "),
            false => self.import(item, &export, "pub "),
        }
        Some(export)
    }
}
