//! Checks declarations and enters them into the catalog.

use super::declaration::{NOT_A_CALL, Subject};
use super::words::{self, Checked, FunctionWords};
use super::{
    Builtin, Catalog, Class, Contract, Declaration, Effects, Entry, Mark, Operation, Origin,
    Pattern, Table, TypeEntry, key_of,
};
use crate::mir::{BodyId, Crate, FnPath, Ty, TyKind};
use crate::source::Unsupported;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The version of each crate that the program is built with.
pub type Versions = BTreeMap<String, semver::Version>;

impl Catalog {
    /// `shipped` are the declarations of the spec files. Their contracts are among the crate's bodies.
    pub fn new(
        krate: &Crate,
        shipped: &[Declaration],
        versions: &Versions,
    ) -> Result<Catalog, Unsupported> {
        let mut catalog = Catalog::default();
        let in_bodies = Vec::from_iter(krate.ids().filter_map(|id| {
            let declaration = Declaration::of(krate.body(id), |ty| krate.is_parameter(ty))?;
            Some((id, declaration))
        }));
        let mut withdrawn = Vec::new();
        for (id, declaration) in &in_bodies {
            let mismatch = catalog.other_version(declaration, versions);
            let mismatch = mismatch.map_err(|why| malformed(declaration, &why))?;
            withdrawn.extend(mismatch.map(|name| (krate.home_of(*id), name)));
        }
        let is_withdrawn = |id: BodyId, declaration: &Declaration| {
            let mut crates = withdrawn.iter();
            crates.any(|(home, name)| *home == krate.home_of(id) && declaration.speaks_of(name))
        };
        let own = in_bodies
            .iter()
            .filter(|(id, declaration)| !is_withdrawn(*id, declaration))
            .map(|(id, declaration)| (declaration, Some(*id)));
        let all = Vec::from_iter(shipped.iter().map(|one| (one, None)).chain(own));
        // A function's signature is checked against the types, wherever they are declared.
        let (types, functions): (Vec<_>, Vec<_>) = all
            .into_iter()
            .partition(|(one, _)| matches!(one.subject, Ok(Subject::Type(..))));
        for (declaration, body) in types.into_iter().chain(functions) {
            let origin = match body {
                Some(id) if !krate.is_library_spec(id) => Origin::User,
                _ => Origin::Shipped,
            };
            let entered = if origin == Origin::User && declaration.is_about_the_program(krate) {
                Err("it must be about another crate's type or function".into())
            } else if origin == Origin::User && declaration.has_word("intrinsic") {
                Err("`intrinsic` is only for the specs that come with Refine".into())
            } else {
                catalog.enter(declaration, body, origin)
            };
            entered.map_err(|why| malformed(declaration, &why))?;
        }
        Ok(catalog)
    }

    /// The crate that a statement of versions is about, if the program has another version of it.
    fn other_version<'d>(
        &mut self,
        declaration: &'d Declaration,
        versions: &Versions,
    ) -> Checked<Option<&'d str>> {
        let Ok(Subject::Crate(name)) = &declaration.subject else {
            return Ok(None);
        };
        let wanted = words::of_versions(&declaration.words)?;
        let Some(actual) = versions.get(name) else {
            return Err(format!(
                "`{name}` is no crate that the program is built with"
            ));
        };
        if wanted.matches(actual) {
            return Ok(None);
        }
        self.warnings.push(format!(
            "the specs at {} are for `{name}` {wanted}, and this is {actual}: its calls are unknown",
            declaration.at
        ));
        Ok(Some(name))
    }

    pub(super) fn enter(
        &mut self,
        declaration: &Declaration,
        body: Option<BodyId>,
        origin: Origin,
    ) -> Checked<()> {
        match (declaration.subject.as_ref()?, body) {
            (Subject::Crate(_), _) => Ok(()),
            (Subject::Type(ty, related), _) => self.enter_type(declaration, ty, related, origin),
            (Subject::Call(path, _), Some(body)) if declaration.is_contract() => {
                self.enter_contract(declaration, path, body, origin)
            }
            _ if declaration.is_contract() => Err(NOT_A_CALL.into()),
            (Subject::Call(path, signature), _) => {
                if let FunctionWords::Entry(Operation::Primitive(primitive), effects, _) =
                    words::of_function(&declaration.words, path.last())?
                    && !effects.awaited
                {
                    let fits = self.operands(primitive, &signature[0], &signature[1..]);
                    fits.map_err(|needs| format!("`{}` {needs}", path.last()))?;
                }
                self.enter_function(declaration, path, origin)
            }
            (Subject::List(paths, texts), _) => {
                let spelt = Vec::from_iter(texts.iter().map(|text| FnPath::plain(text)));
                let mut all = Vec::from_iter(paths.iter().chain(&spelt));
                // Types that differ only in their arguments have the same methods.
                all.sort_by_key(|path| &path.name);
                all.dedup_by(|a, b| {
                    a.name == b.name
                        && a.self_ty.is_none()
                        && (origin == Origin::Shipped || a.args == b.args)
                });
                (all.into_iter())
                    .try_for_each(|path| self.enter_function(declaration, path, origin))
            }
        }
    }

    fn enter_type(
        &mut self,
        declaration: &Declaration,
        ty: &Ty,
        related: &Option<Ty>,
        origin: Origin,
    ) -> Checked<()> {
        let words = words::of_type(&declaration.words)?;
        let name = words.name.as_deref().unwrap_or(key_of(ty));
        let content = related.as_ref().or(declaration.parameters.last()).cloned();
        let needs_content = !matches!(
            words.class,
            Class::Opaque
                | Class::Scope
                | Class::Semaphore
                | Class::Permit
                | Class::Stream(_)
                | Class::Intrinsic(_)
        );
        let arguments = match words.class {
            Class::Intrinsic(Builtin::Sequence | Builtin::Set | Builtin::Heap) => 1,
            Class::Intrinsic(Builtin::Map | Builtin::Entry) => 2,
            _ => 0,
        };
        if name.is_empty() {
            return Err("it must be about a struct or an enum".into());
        } else if needs_content && content.is_none() {
            return Err("say what the type holds, with `content = Type`".into());
        } else if ty.args().len() < arguments {
            return Err(format!("the type needs {arguments} type arguments"));
        } else if words.class == Class::Atomic
            && content.as_ref().is_some_and(|own| {
                own.as_int().is_none()
                    && *own != Ty::bool()
                    && !matches!(own.kind(), TyKind::RawPointer(_))
            })
        {
            return Err(
                "the `content` of an atomic must be an integer, a `bool` or a raw pointer".into(),
            );
        } else if origin == Origin::User
            && content.as_ref().is_some_and(|own| self.leads_to(own, name))
        {
            return Err("its `content` or `view` leads back to the type itself".into());
        }

        let pattern = declaration.pattern(ty.args().to_vec(), false);
        let entry = TypeEntry {
            class: words.class,
            attributes: words.attributes,
            content,
            origin,
        };
        if let Some(end) = name.strip_prefix('*') {
            self.types_of_macros.push((end.to_owned(), entry));
            return Ok(());
        }
        self.types
            .add(name.into(), pattern, entry, |own| own.origin)
    }

    /// Whether `ty` mentions the type `name`, also in the content of a declared type.
    fn leads_to(&self, ty: &Ty, name: &str) -> bool {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![ty]);
        while let Some(ty) = waiting.pop() {
            waiting.extend(ty.args());
            if seen.insert(key_of(ty)) {
                let entries = self.types.by_name.get(key_of(ty)).into_iter().flatten();
                waiting.extend(entries.flat_map(|(_, entry)| &entry.content));
            }
        }
        seen.contains(name)
    }

    /// Whether two values of this type can differ, as in address or capacity, and yet be one value in a proof.
    fn is_abstracted(&self, ty: &Ty) -> bool {
        ty.name().contains("::")
            && matches!(
                self.class(ty),
                Some(
                    Class::Pointer(_)
                        | Class::Intrinsic(
                            Builtin::Text
                                | Builtin::Sequence
                                | Builtin::Set
                                | Builtin::Map
                                | Builtin::Heap
                        )
                )
            )
    }

    fn enter_function(
        &mut self,
        declaration: &Declaration,
        path: &FnPath,
        origin: Origin,
    ) -> Checked<()> {
        // In a spec file, only a trait's method or that of a primitive type is told from others of its name by types.
        let types = match &path.self_ty {
            _ if origin == Origin::User => path.types().cloned().collect(),

            Some(_) if path.through_trait => path.types().cloned().collect(),
            owner => Vec::from_iter(owner.clone()),
        };
        let prefix = path.name.strip_suffix('*');
        let (entry, marks) = match words::of_function(&declaration.words, path.last())? {
            FunctionWords::Entry(operation, effects, marks) => (Some((operation, effects)), marks),
            FunctionWords::Marks(marks) => (None, marks),
        };
        for mark in marks {
            match prefix {
                _ if mark == Mark::MacroSource => self.macro_sources.push(path.name.to_string()),
                Some(prefix) => self.marks.by_prefix.push((prefix.to_owned(), mark)),
                None => (self.marks.by_name.entry(path.name.clone()).or_default())
                    .push((declaration.pattern(types.clone(), true), mark)),
            }
        }
        let Some((operation, effects)) = entry else {
            return Ok(());
        };
        let entry = Entry {
            operation,
            effects: declaration.completed(effects),
            origin,
        };
        if let Some((source, name)) = path.name.split_once('!') {
            self.of_macros.push((source.into(), name.into(), entry));
        } else if let Some(prefix) = prefix {
            self.functions.by_prefix.push((prefix.to_owned(), entry));
        } else {
            let pattern = declaration.pattern(types, matches!(operation, Operation::Intrinsic(_)));
            (self.functions).add(path.name.clone(), pattern, entry, |own| own.origin)?;
        }
        Ok(())
    }

    fn enter_contract(
        &mut self,
        declaration: &Declaration,
        path: &FnPath,
        body: BodyId,
        origin: Origin,
    ) -> Checked<()> {
        let FunctionWords::Entry(Operation::Opaque, effects, _) =
            words::of_function(&declaration.words, path.last())?
        else {
            return Err("a function has an operation or a contract, and not both".into());
        };
        let Ok(Subject::Call(_, signature)) = &declaration.subject else {
            return Err(NOT_A_CALL.into());
        };
        if effects.awaited || effects.pure && declaration.is_async {
            return Err(
                "write a contract of a future as an `async fn`, without `awaited` or `pure`".into(),
            );
        }
        if effects.pure && signature.iter().any(Ty::mentions_mutable) {
            return Err("a `pure` function cannot take or give a `&mut`".into());
        }
        if effects.pure && origin == Origin::User {
            if let Some(ty) = signature[1..]
                .iter()
                .find(|ty| self.is_abstracted(ty.referent()))
            {
                return Err(format!(
                    "a `pure` function cannot take a `{ty}`, whose address or capacity it could see"
                ));
            }
            let has_identity = |ty: &Ty| {
                matches!(
                    self.class(ty),
                    Some(Class::Lock | Class::Once | Class::Atomic | Class::Channel)
                )
            };
            if signature[0] == *signature[0].referent() && signature[0].mentions(has_identity) {
                return Err(
                    "a `pure` function cannot make a lock, a cell, an atomic or a channel".into(),
                );
            }
        }

        let contracts = self.contracts.entry(path.name.clone()).or_default();
        contracts.push(Contract {
            body,
            effects: declaration.completed(effects),
            origin,
            path: path.clone(),
        });
        contracts.sort_by_key(|contract| contract.origin);
        Ok(())
    }
}

impl<T> Table<T> {
    /// A user's entry replaces one of a spec file.
    fn add(
        &mut self,
        name: Arc<str>,
        pattern: Pattern,
        entry: T,
        origin: impl Fn(&T) -> Origin,
    ) -> Checked<()> {
        let entries = self.by_name.entry(name.clone()).or_default();
        let is_twin = |(other, own): &(Pattern, T)| {
            origin(own) == origin(&entry) && other.is_same_as(&pattern)
        };
        if entries.iter().any(is_twin) {
            return Err(format!("`{name}` is declared twice"));
        }
        entries.push((pattern, entry));
        entries.sort_by_key(|(pattern, own)| (origin(own), std::cmp::Reverse(pattern.detail())));
        Ok(())
    }
}

impl Declaration {
    fn completed(&self, effects: Effects) -> Effects {
        Effects {
            awaited: effects.awaited || self.is_async,
            ..effects
        }
    }

    fn pattern(&self, types: Vec<Ty>, any_integer: bool) -> Pattern {
        Pattern {
            types,
            parameters: self.parameters.clone(),
            any_integer,
        }
    }

    /// The names of the declared functions and types, with those of the types whose methods they are.
    fn names(&self) -> Vec<&str> {
        let paths = match &self.subject {
            Ok(Subject::Type(ty, _)) => return vec![ty.name()],
            Ok(Subject::Call(path, _)) => std::slice::from_ref(path),
            Ok(Subject::List(paths, _)) => paths,
            _ => &[],
        };
        let owners = paths.iter().flat_map(|path| &path.self_ty).map(Ty::name);
        paths.iter().map(|path| &*path.name).chain(owners).collect()
    }

    fn speaks_of(&self, krate: &str) -> bool {
        (self.names().iter()).any(|name| name.split("::").next() == Some(krate))
    }

    fn is_about_the_program(&self, krate: &Crate) -> bool {
        match &self.subject {
            Ok(Subject::Type(ty, _)) => krate.is_local(ty),
            Ok(Subject::Call(path, _)) => krate.find(&path.name).is_some(),
            Ok(Subject::List(paths, _)) => {
                paths.iter().any(|path| krate.find(&path.name).is_some())
            }
            _ => false,
        }
    }
}

fn malformed(declaration: &Declaration, why: &str) -> Unsupported {
    Unsupported::new(format!("this `#[foreign]`: {why}"), &declaration.at)
}
