//! Fields that hold locks or atomics and have annotations of their own.

use super::Plan;
use super::counted::Limit;
use crate::catalog::{Builtin, Catalog, Class};
use crate::mir::{BodyId, Crate, CrateKind, Projection, Rvalue, Substitution, Ty, TyKind};
use crate::source::Unsupported;

pub struct GovernedField {
    /// The name of the struct.
    pub owner: String,
    pub field: usize,
    /// The type of the lock or the atomic, as the struct declares it.
    pub cell: Ty,
    pub invariant: Option<BodyId>,
    pub companions: Vec<Companion>,
    pub is_counted: bool,
    pub is_never_poisoned: bool,
    pub limit: Option<Limit>,
}

/// A ghost field that goes with an atomic.
#[derive(Clone, Copy)]
pub struct Companion {
    pub kind: CompanionKind,
    pub field: usize,
    /// Evaluates the closure of its attribute.
    pub method: BodyId,
}

#[derive(Clone, Copy, PartialEq)]
pub enum CompanionKind {
    Link,
    Kept,
    /// A second attribute of a `Kept`.
    Readers,
    /// A `Kept` of a pointer.
    Target,
    Relay,
}

/// The attribute that the macros have made this method for.
pub(super) fn attribute(krate: &Crate, id: BodyId) -> Option<&str> {
    Some(
        krate
            .body(id)
            .name()
            .strip_prefix("__refine_")?
            .split_once("_of_")?
            .0,
    )
}

/// The fields that such a method borrows first: its own, and then the atomic's.
pub(super) fn borrowed_fields(krate: &Crate, id: BodyId) -> impl Iterator<Item = (usize, &Ty)> {
    krate
        .body(id)
        .assignments()
        .filter_map(|(_, value)| match value {
            Rvalue::Borrow { place, .. } => match place.projections.last()? {
                Projection::Field(index, ty) => Some((*index, ty)),
                _ => None,
            },
            _ => None,
        })
}

pub(super) fn owner(krate: &Crate, id: BodyId) -> &str {
    krate
        .body(id)
        .arguments()
        .first()
        .map_or("", |this| this.referent().name())
}

pub fn governed(krate: &Crate, catalog: &Catalog) -> Vec<GovernedField> {
    let mut found: Vec<GovernedField> = Vec::new();
    for id in krate.ids() {
        let Some(name) = attribute(krate, id) else {
            continue;
        };
        let (owner, mut fields) = (owner(krate, id), borrowed_fields(krate, id));
        let (Some(own), other) = (fields.next(), fields.next()) else {
            continue;
        };
        let kind = match (name, other) {
            ("invariant", _) => {
                entry(catalog, &mut found, owner, own).invariant = Some(id);
                continue;
            }
            ("counted", _) if own.1.as_int().is_none() => {
                entry(catalog, &mut found, owner, own).is_counted = true;
                continue;
            }
            ("never_poisoned", _) => {
                entry(catalog, &mut found, owner, own).is_never_poisoned = true;
                continue;
            }
            ("limited_by", Some((semaphore, _))) => {
                let field = entry(catalog, &mut found, owner, own);
                (field.is_counted, field.limit) = (
                    true,
                    Some(Limit {
                        semaphore,
                        method: id,
                    }),
                );
                continue;
            }
            ("mirrors", _) => CompanionKind::Link,
            ("kept_by", Some((_, atomic)))
                if (catalog.content(atomic))
                    .is_some_and(|own| matches!(own.kind(), TyKind::RawPointer(_))) =>
            {
                CompanionKind::Target
            }
            ("readers", _) => CompanionKind::Readers,
            ("kept_by", _) => CompanionKind::Kept,
            ("counted_by", _) => CompanionKind::Relay,
            _ => continue,
        };
        let Some(atomic) = other else { continue };
        let companion = Companion {
            kind,
            field: own.0,
            method: id,
        };
        entry(catalog, &mut found, owner, atomic)
            .companions
            .push(companion);
        if kind != CompanionKind::Link {
            entry(catalog, &mut found, owner, own);
        }
    }
    found
}

fn entry<'a>(
    catalog: &Catalog,
    found: &'a mut Vec<GovernedField>,
    owner: &str,
    (field, ty): (usize, &Ty),
) -> &'a mut GovernedField {
    let known = found
        .iter()
        .position(|other| other.owner == owner && other.field == field);
    let position = known.unwrap_or(found.len());
    found.extend(known.is_none().then(|| GovernedField {
        owner: owner.to_owned(),
        field,
        cell: cell_type(catalog, ty).clone(),
        invariant: None,
        companions: Vec::new(),
        is_counted: false,
        is_never_poisoned: false,
        limit: None,
    }));
    &mut found[position]
}

/// The method that gives the `#[rank]` of a field.
pub fn rank(krate: &Crate, of: &Ty, field: usize) -> Option<BodyId> {
    let name = krate.definition(of)?.variants.first()?.fields.get(field)?;
    let methods = krate.named(&format!("__refine_rank_of_{name}"));
    methods
        .iter()
        .copied()
        .find(|&id| owner(krate, id) == of.name())
}

/// The item of a `Vec` or an array, and otherwise `ty` itself.
pub fn cell_type<'t>(catalog: &Catalog, ty: &'t Ty) -> &'t Ty {
    let is_collection =
        catalog.builtin(ty) == Some(Builtin::Sequence) || matches!(ty.kind(), TyKind::Array(..));
    if is_collection { &ty.args()[0] } else { ty }
}

impl Plan<'_> {
    /// A step answers for one link of an atomic, and a guard has one value for each variable.
    pub(super) fn refuse_second_mirrors(&self) -> Result<(), Unsupported> {
        let variable = |link: &Companion| Some(borrowed_fields(self.krate, link.method).next()?.1);
        let is_generic = |ty: &Ty| ty.mentions(|part| self.krate.is_parameter(part));
        for field in &self.governed {
            let is_atomic = self.catalog.class(&field.cell) == Some(Class::Atomic);
            let links = Vec::from_iter(
                field
                    .companions
                    .iter()
                    .filter(|own| own.kind == CompanionKind::Link),
            );
            for (position, link) in links.iter().enumerate() {
                let may_be_same = |other: &&Companion| {
                    let types = [link, other].map(|own| variable(own));
                    types[0] == types[1] || types.into_iter().flatten().any(is_generic)
                };
                if links[..position]
                    .iter()
                    .any(|other| is_atomic || may_be_same(other))
                {
                    let what = "a second `#[mirrors]` of this field: an atomic has one, and a lock one for each variable";
                    return Err(Unsupported::new(what, &self.krate.body(link.method).span));
                }
            }
        }
        Ok(())
    }

    pub fn governed_field(&self, owner: &Ty, field: usize) -> Option<usize> {
        self.governed
            .iter()
            .position(|governed| governed.owner == owner.name() && governed.field == field)
    }

    /// Whether no other crate can use an atomic that a variable mirrors.
    pub fn sees_all_mirrors(&self) -> bool {
        let mut companions = self.governed.iter().flat_map(|own| &own.companions);
        self.krate.kind != CrateKind::Library
            && companions.all(|own| {
                own.kind != CompanionKind::Link || !self.krate.body(own.method).is_in_library
            })
    }

    pub fn has_governed_fields(&self, owner: &Ty) -> bool {
        self.governed
            .iter()
            .any(|governed| governed.owner == owner.name())
    }

    /// Whether some field's invariant or link governs a lock or an atomic of this type.
    pub fn is_governed_cell(&self, ty: &Ty) -> bool {
        let is_parameter = |part: &Ty| self.krate.is_parameter(part);
        matches!(ty.name(), "refine::Kept" | "refine::Relay")
            || self
                .governed
                .iter()
                .any(|governed| Substitution::default().unify(&governed.cell, ty, &is_parameter))
    }

    /// Whether `ty` is such a cell, or a `Vec` or an array of them.
    pub fn is_cell_field(&self, ty: &Ty) -> bool {
        self.is_governed_cell(cell_type(self.catalog, ty))
    }
}
