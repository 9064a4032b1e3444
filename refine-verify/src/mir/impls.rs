//! The program's `impl`s of traits, and which of them may apply to a type.
//!
//! One that has a body is known as the compiler has resolved it. One that has none is known only as it is written.

use super::derives;
use super::items::{Head, Items, WrittenImpl};
use super::resolve::owner_of;
use super::ty::last_segment;
use super::{Body, BodyId, Crate, FnPath, Segment, Ty, TyKind};
use crate::source::SourceText;
use indexmap::IndexMap;
use std::collections::HashMap;
use std::path::Path;

pub(super) struct Impl {
    /// The path of one of its items, which has the trait, its arguments and the type. `None` if that is not understood.
    pub header: Option<FnPath>,
    /// Its methods and constants.
    pub items: Vec<BodyId>,
    /// Made by one of the compiler's own derives.
    pub is_built_in: bool,
}

/// By the last name of the trait, which is empty if the header is not understood.
pub(super) struct Impls(HashMap<String, Vec<Impl>>);

/// Tells an `impl` from all others: the names of its crate, and the file name that it would have as a body.
type ImplKey<'a> = (&'a [Segment], &'a str);

impl Body {
    /// The `impl` at this position of its path.
    pub(super) fn impl_at(&self, position: usize) -> ImplKey<'_> {
        let (file, inner) = (&self.identity.file, self.path.len() - 1 - position);
        let end = file
            .rmatch_indices('-')
            .nth(inner - 1)
            .map_or(0, |(end, _)| end);
        (&self.path[..=position], &file[..end])
    }

    /// The `impl` that it is an item of.
    pub(super) fn own_impl(&self) -> Option<ImplKey<'_>> {
        let is_item = matches!(&self.path[..], [.., Segment::Impl(_), Segment::Name(name)] if !name.starts_with('{'));
        is_item.then(|| self.impl_at(self.path.len() - 2))
    }
}

impl Impls {
    pub fn new(bodies: &[Body], items: &Items, root: &Path) -> Impls {
        let mut members: IndexMap<ImplKey<'_>, Vec<BodyId>> = IndexMap::new();
        for (id, body) in bodies.iter().enumerate() {
            if let Some(key) = body.own_impl() {
                members.entry(key).or_default().push(BodyId(id));
            }
        }
        let mut derived: HashMap<(&str, &str), Vec<&Head>> = HashMap::new();
        for one in items
            .impls
            .iter()
            .filter(|one| one.is_built_in && !one.is_empty)
        {
            derived
                .entry((&one.path, &one.of_trait))
                .or_default()
                .push(&one.head);
        }
        let (mut impls, mut files) = (HashMap::<String, Vec<Impl>>::new(), HashMap::new());
        for ((path, _), members) in members {
            let body = &bodies[members[0].0];
            let header = body.identity.called.clone();
            if header.as_ref().is_some_and(|header| !header.through_trait) {
                continue;
            }
            let name = header
                .as_ref()
                .map_or("", |header| last_segment(owner_of(header)))
                .to_owned();
            let written = body.written_path();
            let heads = derived.get(&(written.rsplit_once("::").unwrap_or_default().0, &name));
            let owner = header.as_ref().and_then(|header| header.self_ty.as_ref());
            let is_built_in = match (heads, owner, path.last()) {
                (Some(heads), Some(owner), Some(Segment::Impl(span))) => {
                    let file = files
                        .entry(&span.file)
                        .or_insert_with(|| SourceText::read(&root.join(&*span.file)));
                    heads.contains(&&Head::Named(owner_name(owner).to_owned()))
                        && file
                            .as_ref()
                            .is_some_and(|file| derives::is_written_as_built_in(file, span))
                }
                _ => false,
            };
            impls.entry(name).or_default().push(Impl {
                header,
                items: members,
                is_built_in,
            });
        }
        Impls(impls)
    }
}

/// The last name of a type. In a header, one at the root may have been taken for a parameter.
fn owner_name(owner: &Ty) -> &str {
    last_segment(owner.name()).trim_end_matches(super::linking::PARAMETER_MARK)
}

impl Impl {
    pub fn self_ty(&self) -> Option<&Ty> {
        self.header.as_ref()?.self_ty.as_ref()
    }
}

impl Crate {
    /// The methods that another crate can call, of the `impl`s that mention a type that `is_given`.
    pub fn methods_of_foreign_traits(&self, is_given: impl Fn(&Ty) -> bool) -> Vec<BodyId> {
        let applies = |one: &&Impl| {
            one.header.as_ref().is_none_or(|header| {
                !self.items.traits.contains(owner_of(header))
                    && header.types().any(|ty| ty.mentions(&is_given))
            })
        };
        let impls = self.impls.0.values().flatten().filter(applies);
        let items = impls.flat_map(|one| one.items.iter().copied());
        items.filter(|&id| self.is_dispatched(id)).collect()
    }

    /// Those with bodies that may be of a trait with this last name, for a type with the outermost part of `ty`.
    pub(super) fn impls_for<'a>(
        &'a self,
        ty: &'a Ty,
        name: &str,
    ) -> impl Iterator<Item = &'a Impl> + use<'a> {
        let all = [name, ""].map(|name| self.impls.0.get(name));
        all.into_iter()
            .flatten()
            .flatten()
            .filter(|one| match one.self_ty() {
                // A derive is for the type that it stands on, and for no parameter.
                Some(own) if one.is_built_in && self.is_parameter(own) => {
                    owner_name(own) == ty.name()
                }
                Some(own) if self.is_abstract(ty) => !self.is_local(own),
                Some(own) => {
                    self.is_abstract(own)
                        || self.have_one_head(own, ty)
                        || is_reference(own) && is_reference(ty)
                }
                None => true,
            })
    }

    /// All those with bodies that may be of a trait with this last name.
    pub(super) fn impls_of(&self, name: &str) -> &[Impl] {
        self.impls.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// The same as `impls_for`, for those without a body.
    pub(super) fn has_empty_impl(&self, ty: &Ty, name: &str) -> bool {
        let may_apply = |one: &&WrittenImpl| match &one.head {
            Head::Reference => is_reference(ty),
            Head::Named(own) => {
                *own == last_segment(ty.name()) || ty.name().is_empty() && *own == ty.to_string()
            }
            Head::Foreign(own) => {
                *own == last_segment(ty.name())
                    || !self.is_local(ty)
                    || self.items.aliases.contains(own)
            }
            Head::Any | Head::Written { .. } => true,
        };
        let mut names = vec![name];
        // A renamed trait may be renamed again.
        while let Some((new, _)) = self
            .items
            .renames
            .iter()
            .find(|(new, old)| names.contains(&old.as_str()) && !names.contains(&new.as_str()))
        {
            names.push(new);
        }
        let empty = self
            .items
            .impls
            .iter()
            .filter(|one| one.is_empty && names.contains(&one.of_trait.as_str()));
        empty.into_iter().any(|one| may_apply(&one))
    }

    /// Whether it may stand for any type.
    pub fn is_abstract(&self, ty: &Ty) -> bool {
        self.is_parameter(ty) || matches!(ty.kind(), TyKind::Hidden { .. })
    }

    fn have_one_head(&self, left: &Ty, right: &Ty) -> bool {
        match (left.kind(), right.kind()) {
            // Two crates may spell a type of std by different modules.
            (TyKind::Named { name, .. }, TyKind::Named { name: other, .. }) => {
                name == other
                    || !self.is_local(left)
                        && !self.is_local(right)
                        && last_segment(name) == last_segment(other)
            }
            (TyKind::Tuple(items), TyKind::Tuple(others)) => items.len() == others.len(),
            (TyKind::RawPointer(_), TyKind::RawPointer(_)) => {
                left.is_mutable_pointer() == right.is_mutable_pointer()
            }
            (TyKind::Array(..), TyKind::Array(..))
            | (TyKind::Slice(_), TyKind::Slice(_))
            | (TyKind::Shared(_), TyKind::Shared(_))
            | (TyKind::Mutable(_), TyKind::Mutable(_)) => true,
            _ => left == right,
        }
    }

    /// Whether the two are the same type for some values of their parameters.
    pub(super) fn may_unify(&self, left: &Ty, right: &Ty) -> bool {
        let lengths_may = match (left.kind(), right.kind()) {
            (TyKind::Array(_, len), TyKind::Array(_, other)) => len
                .as_const()
                .zip(other.as_const())
                .is_none_or(|(len, other)| len == other),
            _ => true,
        };
        self.is_abstract(left)
            || self.is_abstract(right)
            || lengths_may
                && self.have_one_head(left, right)
                && self.may_unify_all(left.args(), right.args())
    }

    /// Either list may lack the last ones, if those are the defaults.
    pub(super) fn may_unify_all(&self, left: &[Ty], right: &[Ty]) -> bool {
        left.iter()
            .zip(right)
            .all(|(left, right)| self.may_unify(left, right))
    }

    pub fn may_implement(&self, ty: &Ty, name: &str) -> bool {
        self.impls_for(ty, name).next().is_some() || self.has_empty_impl(ty, name)
    }

    /// Whether the compiler's own `#[derive]` has made the `impl` of `name` for `ty`.
    pub fn derives(&self, ty: &Ty, name: &str) -> bool {
        let mut impls = self.impls_for(ty, name).peekable();
        impls.peek().is_some() && impls.all(|one| one.is_built_in) && !self.has_empty_impl(ty, name)
    }

    /// Whether a type has a `Drop` impl in this crate.
    pub fn has_destructor(&self, ty: &Ty) -> bool {
        self.is_local(ty)
            && self
                .impls_for(ty, "Drop")
                .flat_map(|one| &one.items)
                .any(|&id| {
                    let takes = |this: &Ty| {
                        this.referent().name() == ty.name() || self.is_abstract(this.referent())
                    };
                    self.body(id).name() == "drop" && self.body(id).arguments().iter().any(takes)
                })
    }

    /// Whether the body is that of `Drop::drop`.
    pub fn is_destructor(&self, id: BodyId) -> bool {
        self.implements(id, "std::ops::Drop") == Some(true)
    }

    /// Whether `id` is a method in an `impl` of the trait at `path`. `None` if that cannot be told.
    pub fn implements(&self, id: BodyId, path: &str) -> Option<bool> {
        let body = self.body(id);
        if body.own_impl().is_none() {
            return Some(false);
        }
        let called = body.identity.called.as_ref()?;
        let is_of_it = called.through_trait && owner_of(called) == path;
        (!is_of_it || !self.items.shared.contains(path)).then_some(is_of_it)
    }

    /// The path of the trait that declares `id`.
    pub fn declaring_trait(&self, id: BodyId) -> Option<&str> {
        Some(self.body(id).identity.scope.rsplit_once("::")?.0)
            .filter(|parent| self.items.traits.contains(*parent))
    }
}

fn is_reference(ty: &Ty) -> bool {
    matches!(ty.kind(), TyKind::Shared(_) | TyKind::Mutable(_))
}
