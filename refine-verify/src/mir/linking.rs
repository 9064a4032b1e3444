//! One name for each item of a program that is made of several crates.
//!
//! A crate's dump spells its own items without the crate's name, and another crate's by whichever
//! re-export is shortest. Here that item goes by the crate that defines it and its path there. Only
//! those of std and of Refine's runtime go by their public paths.

use super::derives::is_std;
use super::items::{Items, Libraries, Namespace};
use super::spelling::{CrateId, CrateNames, Meaning, RUNTIME, Spelling, Uses};

/// Starts the name of an item that could be one of several.
pub const AMBIGUOUS: &str = "?::ambiguous::";

/// Starts the names under an item at the root that has the name of a crate.
pub const OWN_CRATE: &str = "crate";

/// Ends the name of a generic parameter that is called as an item at the root is.
pub const PARAMETER_MARK: char = '#';

/// What the names in all crates of a program depend on.
pub struct Program<'a> {
    /// Of the crate that is being verified.
    pub root: &'a Items,
    pub libraries: Libraries<'a>,
    pub crates: &'a CrateNames,
}

/// Names the paths in one crate's dump.
pub struct Linker<'a> {
    /// The crate's name, unless it is the one that is being verified.
    pub prefix: Option<&'a str>,
    own: &'a Items,
    spelling: &'a Spelling,
    program: &'a Program<'a>,
    /// The items at the root that have the name of a crate.
    shadowing: Vec<&'a str>,
}

/// Where a name of one segment stands.
#[derive(Clone, Copy)]
pub enum Position<'a> {
    /// In the body with this file name.
    Type(&'a str),
    Constant(&'a str),
    ImplHeader,
}

impl<'a> Linker<'a> {
    pub fn new(
        prefix: Option<&'a str>,
        own: &'a Items,
        spelling: &'a Spelling,
        program: &'a Program<'a>,
    ) -> Linker<'a> {
        let is_crate = |name: &&str| {
            [RUNTIME, super::LIBRARY_SPECS].contains(name)
                || program.crates.values().any(|other| other == name)
        };
        Linker {
            prefix,
            own,
            spelling,
            program,
            shadowing: own
                .root_names
                .iter()
                .map(String::as_str)
                .filter(is_crate)
                .collect(),
        }
    }

    pub fn name(&self, segments: &[&str], wanted: Namespace) -> String {
        match segments {
            _ if let Some((krate, rest)) = self.spelling.through_extern_crate(segments) => {
                self.in_crate(krate, rest, wanted)
            }
            _ if self.is_own(segments) => self.own_name(&segments.join("::")),
            [] | [_] => segments.join("::"),
            [first, rest @ ..] => match self.spelling.crate_called(first) {
                Some(krate) => self.in_crate(krate, rest, wanted),
                None => public_name(first, rest),
            },
        }
    }

    fn name_of<'b>(&'b self, krate: &'b CrateId) -> &'b str {
        self.program
            .crates
            .get(krate)
            .map_or(krate.name(), String::as_str)
    }

    fn in_crate(&self, krate: &CrateId, path: &[&str], wanted: Namespace) -> String {
        let (name, libraries) = (self.name_of(krate), self.program.libraries);
        let library = libraries.0.iter().position(|(own, _)| *own == name);
        match &library.map_or(Vec::new(), |library| {
            libraries.printed_as(library, path, wanted)
        })[..]
        {
            [] => self
                .by_definition(krate, path, wanted)
                .unwrap_or_else(|| public_name(name, path)),
            [(library, path)] => format!("{}::{path}", libraries.0[*library].0),
            _ => format!("{AMBIGUOUS}{name}::{}", path.join("::")),
        }
    }

    /// By the longest start of `path` that the compiler has resolved. The rest is as in the definition.
    fn by_definition(&self, krate: &CrateId, path: &[&str], wanted: Namespace) -> Option<String> {
        let definitions = self.spelling.definitions.get(krate)?;
        let resolved = |len: usize| definitions.get(&path[..len].join("::"));
        let namespace = |len| {
            if len == path.len() {
                wanted
            } else {
                Namespace::Type
            }
        };
        let known = (1..=path.len())
            .rev()
            .find_map(|len| Some((resolved(len)?.definition(namespace(len))?, &path[len..])));
        match (known, path) {
            (Some((definition, rest)), _) => {
                let own = definition.path.iter().map(String::as_str);
                Some(public_name(
                    self.name_of(&definition.krate),
                    &Vec::from_iter(own.chain(rest.iter().copied())),
                ))
            }
            // A crate that is re-exported under another name is printed by its own.
            (None, [inner, rest @ ..]) if !rest.is_empty() && resolved(1)?.is_unknown() => {
                match self.spelling.crate_called(inner) {
                    Some(inner) => Some(self.in_crate(inner, rest, wanted)),
                    None => is_std(inner).then(|| public_name(inner, rest)),
                }
            }
            (None, _) => None,
        }
    }

    /// What comes before an own path that starts with `first`.
    pub fn prefix_of(&self, first: &str) -> Option<&'a str> {
        self.prefix
            .or(self.shadowing.contains(&first).then_some(OWN_CRATE))
    }

    pub fn own_name(&self, path: &str) -> String {
        self.prefix_of(path.split("::").next().unwrap_or(path))
            .map_or_else(|| path.to_owned(), |prefix| format!("{prefix}::{path}"))
    }

    /// A crate with the name of an item at the root has its alias, but for those of std.
    pub fn is_own(&self, segments: &[&str]) -> bool {
        match segments {
            [] => false,
            [only] => self.own.paths.contains(*only),
            [first, inner, ..] if is_std(first) => {
                self.own.paths.contains(&format!("{first}::{inner}"))
            }
            [first, inner, ..] => self.own.root_names.contains(*first) || inner.starts_with('{'),
        }
    }

    /// Whether the crate or one of its libraries declares a type of this name.
    pub fn is_type(&self, name: &str) -> bool {
        let (first, rest) = name.split_once("::").unwrap_or_default();
        let mut libraries = self.program.libraries.0.iter();
        self.program
            .root
            .declares(if first == OWN_CRATE { rest } else { name })
            || libraries.any(|(library, items)| *library == first && items.declares(rest))
    }

    /// The name of a type or a constant of one segment, which may be a generic parameter.
    pub fn bare_name(&self, name: &str, position: Position<'_>) -> Result<String, String> {
        let meaning = |body: &str, of: fn(&Uses) -> Meaning| match self.spelling.meanings.get(body)
        {
            Some(meanings) => meanings.get(name).map(of).unwrap_or_default(),
            None => Meaning {
                is_item: true,
                is_parameter: true,
            },
        };
        let may_be_item = match position {
            Position::Constant(_) => self.own.paths.contains(name),
            _ => self.own.declares(name),
        };
        let meaning = match position {
            _ if !may_be_item => return Ok(parameter_name(self.program.root, name)),
            _ if !self.own.generic_names.contains(name) => return Ok(self.own_name(name)),
            _ if !self.own.has_root_item(name) => {
                return Ok(parameter_name(self.program.root, name));
            }
            Position::Type(body) => meaning(body, |uses| uses.as_type),
            Position::Constant(body) => meaning(body, |uses| uses.as_constant),
            // To take it for a parameter only makes the `impl` seem to apply more often.
            Position::ImplHeader => Meaning {
                is_item: false,
                is_parameter: self.own.impl_parameters.contains(name),
            },
        };
        match (meaning.is_item, meaning.is_parameter) {
            (true, true) => Err(format!(
                "`{name}` is both a generic parameter and an item at the crate's root, so rename one"
            )),
            (false, true) => Ok(parameter_name(self.program.root, name)),
            (_, false) => Ok(self.own_name(name)),
        }
    }

    /// Spells Refine's runtime by its own name, in the text of a type.
    pub fn plain_text(&self, text: &str) -> String {
        let of_runtime = self
            .spelling
            .extern_crates
            .iter()
            .filter(|(_, id)| id.name() == RUNTIME);
        of_runtime.fold(text.to_owned(), |text, (path, _)| {
            text.replace(&format!(" {path}::"), " refine::")
        })
    }
}

/// One name for an item of std or of the runtime, whichever of their own re-exports rustc prints.
fn public_name(krate: &str, path: &[&str]) -> String {
    let within = |start: &str, rest: &[&str]| [&[start], rest].concat().join("::");
    match (krate, path) {
        ("std", ["sync", "mpmc", error]) if error.ends_with("Error") => {
            within("std::sync::mpsc", &[error])
        }
        ("core" | "alloc", _) => within("std", path),
        // These do nothing to a proof, and count as any other crate.
        (RUNTIME, ["checks" | "explore", rest @ ..]) => within("refine_tools", rest),
        (RUNTIME, [parents @ .., _]) => {
            let modules = parents
                .iter()
                .take_while(|name| !name.starts_with(char::is_uppercase));
            within(RUNTIME, &path[modules.count()..])
        }
        _ => within(krate, path),
    }
}

/// `root` has the items of the crate that is being verified.
pub fn parameter_name(root: &Items, name: &str) -> String {
    match root.has_root_item(name) {
        true => format!("{name}{PARAMETER_MARK}"),
        false => name.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::super::spelling::{Doubts, crate_names};
    use super::*;

    fn name(source: &str, library: &str, path: &str) -> String {
        let (root, library) = (Items::read(source).unwrap(), Items::read(library).unwrap());
        let ids = ["bytes-1", "shapes-2"].map(|id| CrateId(id.into()));
        let mut spelling = Spelling {
            dependencies: ids
                .iter()
                .map(|id| (id.name().into(), id.clone()))
                .collect(),
            loaded: ids.into(),
            ..Spelling::default()
        };
        let doubts = Doubts::of(source, &mut spelling).unwrap();
        spelling
            .extern_crates
            .extend(doubts.crates.into_iter().map(|id| (id.alias(), id)));
        let program = Program {
            root: &root,
            libraries: Libraries(&[("shapes", &library)]),
            crates: &crate_names(&[&spelling]),
        };
        let wanted = match crate::mir::ty::last_segment(path).starts_with(char::is_uppercase) {
            true => Namespace::Type,
            false => Namespace::Value,
        };
        Linker::new(None, &root, &spelling, &program)
            .name(&Vec::from_iter(path.split("::")), wanted)
    }

    #[test]
    fn a_module_and_a_crate_get_different_names() {
        let source = "mod bytes { struct Bytes; }";
        assert_eq!(name(source, "", "bytes::Bytes"), "crate::bytes::Bytes");
        assert_eq!(
            name(source, "", "__refine_crate_bytes_1::Bytes"),
            "bytes::Bytes"
        );
        assert_eq!(name("fn bytes() {}", "", "bytes::Bytes"), "bytes::Bytes");
    }

    #[test]
    fn an_extern_crate_renames_nothing() {
        let source = "extern crate alloc as heap; const _: () = { extern crate bytes as _b; };";
        assert_eq!(name(source, "", "heap::vec::Vec"), "std::vec::Vec");
        assert_eq!(name(source, "", "_::_b::Buf"), "bytes::Buf");
    }

    #[test]
    fn a_librarys_item_goes_by_its_definition() {
        let library = "mod a { pub struct Dot; pub struct Line; } pub use a::{*, Dot as Point};";
        assert_eq!(
            name("", library, "shapes::Point::new"),
            "shapes::a::Dot::new"
        );
        assert_eq!(name("", library, "shapes::Line"), "shapes::a::Line");
    }

    #[test]
    fn a_renamed_function_is_printed_by_its_first_name() {
        let library = "mod a { pub fn area() {} } pub use a::area as size;";
        assert_eq!(name("", library, "shapes::area"), "shapes::a::area");
        let with_another = format!("{library} pub fn area() {{}}");
        assert!(name("", &with_another, "shapes::area").starts_with(AMBIGUOUS));
        let private = with_another.replace("pub use", "use");
        assert_eq!(name("", &private, "shapes::area"), "shapes::area");
    }
}
