//! What each library type and function is: a class for a type, and an operation or a contract for a function.
//!
//! It is all read from declarations with `#[foreign]`, in the spec files and in the program. Later stages ask
//! this catalog, and do not look at a library's names.

mod build;
mod class;
mod declaration;
pub mod intrinsic;
mod operands;
mod operation;
mod pattern;
#[cfg(test)]
mod tests;
mod words;

pub use build::Versions;
pub use class::{Attributes, Builtin, Class, Ownership, Stream};
pub use declaration::{Declaration, OF_TYPE, OF_VERSIONS};
pub use intrinsic::Intrinsic;
pub use operation::{Atomic, Bound, Effects, Mark, Mode, Once, Operation, Primitive, Visibility};

use crate::mir::{BlockId, Body, BodyId, Crate, FnPath, Substitution, Terminator, Ty, TyKind};
use crate::source::Span;
use pattern::Pattern;
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Catalog {
    types: Table<TypeEntry>,
    /// Those that a library's macro defines in the program, by the end of their paths.
    types_of_macros: Vec<(String, TypeEntry)>,
    functions: Table<Entry>,
    /// Those of the functions that a library's macros define, by the macro's source and the function's last name.
    of_macros: Vec<(String, String, Entry)>,
    macro_sources: Vec<String>,
    marks: Table<Mark>,
    /// The user's come first.
    contracts: FxHashMap<Arc<str>, Vec<Contract>>,
    /// Of specs that are left out, as they are for another version of their crate.
    pub warnings: Vec<String>,
}

/// Entries by the name of their subject. Of two that match, the earlier counts.
struct Table<T> {
    by_name: FxHashMap<Arc<str>, Vec<(Pattern, T)>>,
    /// For all names that start so.
    by_prefix: Vec<(String, T)>,
}

#[derive(Clone)]
struct TypeEntry {
    class: Class,
    attributes: Attributes,
    content: Option<Ty>,
    origin: Origin,
}

/// What a function does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub operation: Operation,
    pub effects: Effects,
    pub origin: Origin,
}

pub struct Contract {
    pub body: BodyId,
    pub effects: Effects,
    pub origin: Origin,
    /// The call in its body.
    path: FnPath,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    User,
    /// A spec file that comes with the verifier.
    Shipped,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table {
            by_name: FxHashMap::default(),
            by_prefix: Vec::new(),
        }
    }
}

impl<T> Table<T> {
    fn of_function<'s>(&'s self, path: &FnPath) -> impl Iterator<Item = &'s T> {
        let named = self.by_name.get(&path.name).into_iter().flatten();
        let named = named.filter(|(pattern, _)| pattern.matches(path.types()).is_some());
        let by_prefix = self.with_prefix_of(&path.name);
        named.map(|(_, entry)| entry).chain(by_prefix)
    }

    fn with_prefix_of<'s>(&'s self, name: &str) -> impl Iterator<Item = &'s T> {
        let all = self.by_prefix.iter();
        all.filter_map(move |(prefix, entry)| name.starts_with(prefix).then_some(entry))
    }
}

/// A trait object goes by the end of its trait's path.
fn key_of(ty: &Ty) -> &str {
    match ty.kind() {
        TyKind::Hidden { text, .. } if text.starts_with("dyn ") => {
            let mut separators = text.rmatch_indices("::");
            separators.nth(1).map_or("", |(start, _)| &text[start..])
        }
        _ => ty.name(),
    }
}

impl Catalog {
    fn of_type(&self, ty: &Ty) -> Option<(&TypeEntry, Substitution)> {
        let Some(named) = self.types.by_name.get(key_of(ty)) else {
            let mut of_macros = self.types_of_macros.iter();
            let (_, entry) = of_macros.find(|(end, _)| ty.name().ends_with(end))?;
            return Some((entry, Substitution::default()));
        };
        let mut named = named.iter();
        named.find_map(|(pattern, entry)| {
            let generics = pattern.matches(ty.args())?;
            (ty.args().len() <= pattern.types.len()).then_some((entry, generics))
        })
    }

    pub fn class(&self, ty: &Ty) -> Option<Class> {
        self.of_type(ty).map(|(entry, _)| entry.class)
    }

    pub fn builtin(&self, ty: &Ty) -> Option<Builtin> {
        match self.class(ty)? {
            Class::Intrinsic(builtin) => Some(builtin),
            _ => None,
        }
    }

    pub fn attributes(&self, ty: &Ty) -> Attributes {
        self.of_type(ty)
            .map_or_else(Attributes::default, |(entry, _)| entry.attributes)
    }

    /// What a lock protects, a channel carries or a pointer points to, or the type of a view.
    pub fn content(&self, ty: &Ty) -> Option<Ty> {
        let (entry, generics) = self.of_type(ty)?;
        Some(entry.content.as_ref()?.substituted(&generics))
    }

    /// Whether the program's specs can name the view of `ty`, which they cannot if a spec file declares it.
    pub fn is_declared_by_user(&self, ty: &Ty) -> bool {
        self.of_type(ty)
            .is_some_and(|(entry, _)| entry.origin == Origin::User)
    }

    pub fn is_lock(&self, ty: &Ty) -> bool {
        self.class(ty) == Some(Class::Lock)
    }

    /// The type of the messages, if `ty` is an end of a channel or a queue.
    pub fn message_of(&self, ty: &Ty) -> Option<Ty> {
        self.content(ty)
            .filter(|_| self.class(ty) == Some(Class::Channel))
    }

    /// The type of the scope that the function at `path` opens.
    pub fn scope_of(&self, path: &FnPath) -> Option<Ty> {
        let is_scope = |(_, entry): &(Pattern, TypeEntry)| entry.class == Class::Scope;
        let names = self.types.by_name.iter().filter_map(|(name, entries)| {
            let is_beside = name.split("::").next() == path.name.split("::").next();
            (is_beside && entries.iter().any(is_scope)).then_some(name)
        });
        names.min().map(|name| Ty::named(name, []))
    }

    pub fn entry(&self, path: &FnPath) -> Option<Entry> {
        self.functions.of_function(path).next().copied()
    }

    pub fn primitive(&self, path: &FnPath) -> Option<Primitive> {
        match self.entry(path)?.operation {
            Operation::Primitive(primitive) => Some(primitive),
            _ => None,
        }
    }

    /// The entry of a function of the program that a library's macro has defined.
    pub fn entry_of_body(&self, name: &str, at: &Span) -> Option<Entry> {
        let mut entries = self.of_macros.iter();
        entries
            .find_map(|(source, own, entry)| (own == name && is_in(source, at)).then_some(*entry))
    }

    /// Whether a library's macro has put this body of its own into the program.
    pub fn is_library_code(&self, body: &Body) -> bool {
        self.macro_sources
            .iter()
            .any(|source| is_in(source, &body.span))
    }

    pub fn marks_of(&self, path: &FnPath) -> impl Iterator<Item = Mark> {
        self.marks.of_function(path).copied()
    }

    pub fn has_mark(&self, path: &FnPath, mark: Mark) -> bool {
        self.marks.of_function(path).any(|&own| own == mark)
    }

    /// Whether the unsafe call that ends `block` comes from a macro, which makes it safe.
    pub fn is_desugared(&self, body: &Body, block: BlockId) -> bool {
        let Terminator::Call(call) = &body.blocks[block.0].terminator else {
            return false;
        };
        let (span, has_mark) = (&body.blocks[block.0].span, |mark| {
            call.path().is_some_and(|path| self.has_mark(path, mark))
        });
        has_mark(Mark::Desugared) || has_mark(Mark::Pins) && span.near_macro
    }

    /// Whether a function or a type of this name is of std, and can reach neither another thread nor the world.
    pub fn is_thread_local(&self, name: &str) -> bool {
        crate::mir::is_std(name)
            && !self
                .marks
                .with_prefix_of(name)
                .any(|&own| own == Mark::Shared)
    }

    /// The streams that a function uses without being given them.
    pub fn streams_of(&self, path: &FnPath) -> impl Iterator<Item = Stream> {
        self.marks.of_function(path).filter_map(|mark| match mark {
            Mark::ReadsStdin => Some(Stream::Stdin),
            Mark::WritesStdout => Some(Stream::Stdout),
            _ => None,
        })
    }

    /// Every contract that a function of this name may have.
    pub fn contracts_named(&self, path: &FnPath) -> &[Contract] {
        self.contracts.get(&path.name).map_or(&[], Vec::as_slice)
    }

    /// The contract for this call, with the types for its parameters.
    pub fn contract(
        &self,
        krate: &Crate,
        path: &FnPath,
        signature: &[Ty],
    ) -> Option<(&Contract, Substitution)> {
        self.contracts_named(path).iter().find_map(|contract| {
            let mut generics = krate.instantiate(contract.body, signature)?;
            let mut pairs = contract.path.types().zip(path.types());
            pairs
                .all(|(own, actual)| generics.unify(own, actual, &|ty| krate.is_parameter(ty)))
                .then_some((contract, generics))
        })
    }
}

/// `source` is a piece of a path outside the workspace, in which `*` stands for a package's version.
fn is_in(source: &str, at: &Span) -> bool {
    let (start, end) = source.split_once('*').unwrap_or((source, ""));
    let file = at.file.replace('\\', "/");
    std::path::Path::new(&*at.file).is_absolute()
        && file
            .split_once(start)
            .is_some_and(|(_, rest)| rest.contains(end))
}
