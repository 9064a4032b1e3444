//! Finds the body that a path names.
//!
//! A caller says `Type::method` where the body says `<impl at FILE:1:1>::method`, so the header of
//! each `impl` is read from the source. Where that leaves a doubt, the answer is a list.

use super::derives::Derives;
use super::items::{Items, head_of, trait_and_head};
use super::ty::last_segment;
use super::{Body, BodyId, BodyKind, Crate, CrateKind, FnPath, Segment, Substitution, Ty, TyKind};
use crate::source::SourceText;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

pub enum Resolution<'a> {
    Exactly(BodyId),
    /// Possibly one of these, or else code of another crate.
    Maybe(&'a [BodyId]),
}

/// Stands for the `impl` of a trait in a path.
const TRAIT_IMPL: &str = "<trait impl>";

pub(super) enum Header {
    Inherent(String),
    Trait {
        name: String,
        head: Option<String>,
    },
    /// Made by a macro.
    Unknown,
}

#[derive(Default)]
pub struct Names {
    /// As callers spell them.
    paths: Vec<String>,
    /// Whether code that does not name the body may call it.
    dispatched: Vec<bool>,
    /// Of the `impl` that each body is an item of.
    headers: Vec<Option<Header>>,
    by_path: HashMap<String, Vec<BodyId>>,
    by_last_name: HashMap<String, Vec<BodyId>>,
    closures: HashMap<Arc<str>, Vec<BodyId>>,
    pub(super) derives: Derives,
}

impl Names {
    pub fn new(bodies: &[Body], items: &Items, root: &Path) -> Names {
        let mut names = Names::default();
        let mut files: HashMap<Arc<str>, Option<SourceText>> = HashMap::new();
        for (id, body) in bodies
            .iter()
            .enumerate()
            .map(|(id, body)| (BodyId(id), body))
        {
            let (mut segments, mut dispatched, mut own_header) = (Vec::new(), false, None);
            for (position, segment) in body.path.iter().enumerate() {
                let is_parent = position + 2 == body.path.len();
                segments.push(match segment {
                    Segment::Name(name) => name.clone(),
                    Segment::Impl(span) => {
                        let file = files
                            .entry(span.file.clone())
                            .or_insert_with(|| SourceText::read(&root.join(&*span.file)));
                        let text = file
                            .as_ref()
                            .and_then(|file| file.slice(span))
                            .unwrap_or("");
                        let header = header(text);
                        if let (Header::Unknown, Some(this), true) =
                            (&header, body.arguments().first(), is_parent)
                        {
                            let before = file
                                .as_ref()
                                .and_then(|file| file.text.get(..file.offset(span.start)?));
                            names.derives.note(
                                before.unwrap_or(""),
                                text,
                                head_of(this.referent()),
                            );
                        }
                        dispatched |= is_parent && !matches!(header, Header::Inherent(_));
                        let name = match &header {
                            Header::Inherent(owner) => owner,
                            Header::Trait { .. } => TRAIT_IMPL,
                            Header::Unknown => "<impl>",
                        }
                        .to_owned();
                        own_header = is_parent.then_some(header);
                        name
                    }
                });
                dispatched |= is_parent && items.traits.contains(&segments.join("::"));
            }
            let path = segments.join("::");
            names.by_path.entry(path.clone()).or_default().push(id);
            names
                .by_last_name
                .entry(body.name().to_owned())
                .or_default()
                .push(id);
            if let Some(closure) = body.closure_name() {
                names.closures.entry(closure.clone()).or_default().push(id);
            }
            names.paths.push(path);
            names.dispatched.push(dispatched);
            names.headers.push(own_header);
        }
        names
    }
}

fn header(text: &str) -> Header {
    match syn::parse_str::<syn::ItemImpl>(&format!("{text} {{}}")) {
        Ok(block) if block.trait_.is_some() => {
            let found = text.parse().ok().and_then(trait_and_head);
            found.map_or(Header::Unknown, |(name, head)| Header::Trait { name, head })
        }
        Ok(block) => match *block.self_ty {
            syn::Type::Path(owner) => {
                let last = owner.path.segments.last();
                last.map_or(Header::Unknown, |last| {
                    Header::Inherent(last.ident.to_string())
                })
            }
            _ => Header::Unknown,
        },
        Err(_) => Header::Unknown,
    }
}

impl Crate {
    /// As a user would write it.
    pub fn path_of(&self, id: BodyId) -> &str {
        &self.names.paths[id.0]
    }

    pub fn find(&self, path: &str) -> Option<BodyId> {
        only(self.names.by_path.get(path)?)
    }

    pub fn named(&self, name: &str) -> &[BodyId] {
        self.names.by_last_name.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn resolve(&self, path: &FnPath) -> Resolution<'_> {
        let first = path.name.split("::").next().unwrap_or("");
        let is_local =
            self.items.root_names.contains(first) || self.names.by_path.contains_key(first);
        // Whatever a trait's method dispatches to is open to all callers anyway.
        let is_dispatched = path.through_trait
            && (!is_local
                || self
                    .named(path.last())
                    .iter()
                    .all(|&id| self.is_dispatched(id)));
        match self.find(&path.name) {
            Some(id) if !path.through_trait && !self.may_mean_another(id, path) => {
                Resolution::Exactly(id)
            }
            _ if (is_local || path.through_trait) && !is_dispatched => {
                Resolution::Maybe(self.named(path.last()))
            }
            _ => Resolution::Maybe(&[]),
        }
    }

    /// MIR spells a const parameter as it does a constant at the root, and a generic type can have
    /// several `impl`s, of which one may be written with an alias or by a macro.
    fn may_mean_another(&self, id: BodyId, path: &FnPath) -> bool {
        let is_unplaced_method = |&other: &BodyId| {
            let (parents, owner) = (
                &self.body(other).path,
                self.path_of(other).rsplit_once("::").unwrap_or_default().0,
            );
            let is_method =
                matches!(parents[..], [.., Segment::Impl(_), _]) && !owner.ends_with(TRAIT_IMPL);
            other != id && is_method && !self.items.declares(owner)
        };
        let is_constant = self.body(id).kind == BodyKind::Constant;
        is_constant && self.items.generic_names.contains(&*path.name)
            || !path.args.is_empty() && self.named(path.last()).iter().any(is_unplaced_method)
    }

    pub fn closure_bodies(&self, closure: &Ty) -> &[BodyId] {
        match closure.kind() {
            TyKind::Closure(name, _) => self.names.closures.get(name).map_or(&[], Vec::as_slice),
            _ => &[],
        }
    }

    /// The closures and `async` blocks that are written directly in a body.
    pub fn closures_within(&self, id: BodyId) -> impl Iterator<Item = BodyId> + '_ {
        let paths = (0..).map(move |number| format!("{}::{{closure#{number}}}", self.path_of(id)));
        paths
            .map_while(|path| self.names.by_path.get(&path))
            .flatten()
            .copied()
    }

    pub(super) fn header_of(&self, id: BodyId) -> Option<&Header> {
        self.names.headers[id.0].as_ref()
    }

    /// As `instantiate`, and with the parameters that only the call's path shows.
    pub fn instantiate_call(
        &self,
        id: BodyId,
        path: &FnPath,
        signature: &[Ty],
    ) -> Option<Substitution> {
        let mut generics = self.instantiate(id, signature)?;
        let names = self
            .items
            .parameters
            .get(self.body(id).name())
            .and_then(Option::as_ref);
        for (name, ty) in names
            .into_iter()
            .flatten()
            .rev()
            .zip(path.args.iter().rev())
        {
            generics.bind(name, ty);
        }
        Some(generics)
    }

    /// The generic arguments that give a body this signature: the result, then the arguments.
    pub fn instantiate(&self, id: BodyId, signature: &[Ty]) -> Option<Substitution> {
        self.instantiate_from(Substitution::default(), id, signature)
    }

    pub(super) fn instantiate_from(
        &self,
        mut substitution: Substitution,
        id: BodyId,
        signature: &[Ty],
    ) -> Option<Substitution> {
        let declared = self.body(id).signature();
        let fits =
            declared.len() == signature.len()
                && declared.iter().zip(signature).enumerate().all(
                    |(position, (declared, actual))| {
                        let is_parameter = |ty: &Ty| match ty.kind() {
                            TyKind::Hidden { text, .. } => {
                                position > 0 && text.starts_with("impl ") || text.starts_with('<')
                            }
                            _ => self.is_parameter(ty),
                        };
                        substitution.unify(declared, actual, &is_parameter)
                    },
                );
        fits.then_some(substitution)
    }

    pub fn is_dispatched(&self, id: BodyId) -> bool {
        self.names.dispatched[id.0]
    }

    /// Whether it has no way to name a lifetime that is longer than the call, such as `'static`.
    pub fn elides_lifetimes(&self, id: BodyId) -> bool {
        !self.items.with_lifetimes.contains(self.body(id).name())
    }

    /// Whether its signature spells its result as a reference.
    pub fn returns_reference(&self, id: BodyId) -> bool {
        !self.body(id).is_closure()
            && !self
                .items
                .without_reference_result
                .contains(self.body(id).name())
    }

    pub fn is_main(&self, id: BodyId) -> bool {
        self.kind == CrateKind::Binary && self.path_of(id) == "main"
    }

    /// Whether other crates may call it by name.
    pub fn is_public(&self, id: BodyId) -> bool {
        let body = self.body(id);
        let is_pub = self.kind == CrateKind::Library
            && !body.is_in_library
            && self.items.public.contains(body.name())
            && self.items.private.get(self.path_of(id)) != Some(&true);
        body.kind == BodyKind::Function && (is_pub || self.items.exported.contains(body.name()))
    }

    /// Whether the body is that of `Drop::drop`.
    pub fn is_destructor(&self, id: BodyId) -> bool {
        let [this] = self.body(id).arguments() else {
            return false;
        };
        let path = FnPath {
            name: "std::ops::Drop::drop".into(),
            self_ty: Some(this.referent().clone()),
            through_trait: true,
            args: Vec::new(),
        };
        self.body(id).name() == "drop"
            && self
                .dispatch(&path, &[Ty::unit(), this.clone()])
                .is_some_and(|(found, _)| found == id)
    }

    /// Whether a type has a `Drop` impl in this crate.
    pub fn has_destructor(&self, ty: &Ty) -> bool {
        self.named("drop").iter().any(|&id| {
            let takes =
                |argument: &Ty| last_segment(argument.referent().name()) == last_segment(ty.name());
            self.is_dispatched(id) && self.body(id).arguments().iter().any(takes)
        })
    }
}

fn only(ids: &[BodyId]) -> Option<BodyId> {
    match ids {
        [id] => Some(*id),
        _ => None,
    }
}
