//! The channels and the concurrent maps that are tied to a model's variable, and the channels that carry tokens.
//!
//! An end is an ordinary value that goes anywhere, so the rules cover every channel of the same message type.
//! The same goes for the maps of the same keys and values, and for what holds one of their keys.

use super::{CompanionKind, Plan};
use crate::catalog::{Catalog, Class, Mark, Primitive};
use crate::mir::{BodyId, Crate, CrateKind, Operand, Ty, TyKind};
use crate::source::Unsupported;
use std::mem::discriminant;

#[derive(Clone, Copy, PartialEq)]
pub enum TieKind {
    Link,
    Kept,
}

/// A call that ties a channel.
pub struct Tie {
    kind: TieKind,
    body: BodyId,
    /// The type of the share, or of the `Kept`.
    token: Ty,
    cargo: Cargo,
}

/// What a channel or a map holds.
struct Cargo {
    is_keyed: bool,
    types: Vec<Ty>,
}

fn cargo_of(catalog: &Catalog, ty: &Ty) -> Option<Cargo> {
    let is_keyed = catalog.attributes(ty).keyed;
    let types = match is_keyed {
        true => ty.args().get(..2)?.to_vec(),
        false => vec![catalog.message_of(ty)?],
    };
    Some(Cargo { is_keyed, types })
}

impl TieKind {
    pub fn of_call(name: &str) -> Option<TieKind> {
        match name {
            "refine::Share::into_link_for" | "refine::Share::into_link_for_last" => {
                Some(TieKind::Link)
            }
            "refine::Kept::travel_with" => Some(TieKind::Kept),
            _ => None,
        }
    }
}

/// The first of a pair of ends, and otherwise `ty` itself.
pub fn first_of(ty: &Ty) -> &Ty {
    match ty.kind() {
        TyKind::Tuple(ends) if !ends.is_empty() => &ends[0],
        _ => ty,
    }
}

fn behind_pointers(catalog: &Catalog, ty: &Ty) -> Ty {
    let ty = ty.referent();
    let target = catalog
        .content(ty)
        .filter(|_| matches!(catalog.class(ty), Some(Class::Pointer(_))));
    target.map_or(ty.clone(), |own| behind_pointers(catalog, &own))
}

/// A tie that names nothing may be of any channel or map that its function makes.
pub fn find(krate: &Crate, catalog: &Catalog) -> Vec<Tie> {
    let mut found = Vec::new();
    for (id, body) in krate.ids().map(|id| (id, krate.body(id))) {
        for (_, call, path) in body.calls() {
            let Some(kind) = TieKind::of_call(&path.name) else {
                continue;
            };
            let mut types =
                (call.arguments.iter().filter_map(Operand::place)).map(|own| body.type_of(own));
            let Some(token) = types.next() else { continue };
            let made = body.calls().filter(|(_, _, path)| {
                matches!(catalog.primitive(path), Some(Primitive::New { .. }))
                    || catalog.has_mark(path, Mark::MakesMap)
            });
            let subjects = match types.next() {
                Some(named) => vec![behind_pointers(catalog, &named)],
                None => Vec::from_iter(
                    made.map(|(_, call, _)| first_of(&body.type_of(&call.destination)).clone()),
                ),
            };
            let cargoes = subjects.iter().filter_map(|own| cargo_of(catalog, own));
            found.extend(cargoes.map(|cargo| Tie {
                kind,
                body: id,
                token: token.clone(),
                cargo,
            }));
        }
    }
    found
}

impl Plan<'_> {
    /// Whether a value of this type may be an end of a channel with such a tie.
    pub fn may_be_tied_by(&self, end: &Ty, kind: TieKind) -> bool {
        let mut ties = self.ties.iter().filter(|tie| tie.kind == kind).peekable();
        let Some(Cargo { is_keyed, types }) = ties.peek().and_then(|_| cargo_of(self.catalog, end))
        else {
            return false;
        };
        let may_be_same = |(one, other)| self.may_be_same(one, other);
        ties.any(|tie| {
            tie.cargo.is_keyed == is_keyed && tie.cargo.types.iter().zip(&types).all(may_be_same)
        })
    }

    /// Whether it is a concurrent map that a variable may mirror, or holds a key of one.
    pub fn is_keyed(&self, ty: &Ty) -> bool {
        self.may_be_tied_by(ty, TieKind::Link) && self.catalog.attributes(ty).keyed
    }

    /// Whether two types can be one, for some type arguments.
    fn may_be_same(&self, one: &Ty, other: &Ty) -> bool {
        let is_open = |ty: &Ty| {
            self.krate.is_parameter(ty)
                || matches!(
                    ty.kind(),
                    TyKind::Hidden { .. }
                        | TyKind::Closure(..)
                        | TyKind::Function(_)
                        | TyKind::Const(_)
                )
        };
        let mut parts = one.args().iter().zip(other.args());
        one == other
            || is_open(one)
            || is_open(other)
            || one.name() == other.name()
                && discriminant(one.kind()) == discriminant(other.kind())
                && one.as_int().is_none()
                && parts.all(|(one, other)| self.may_be_same(one, other))
    }

    pub fn has_tie_in(&self, id: BodyId) -> bool {
        self.ties.iter().any(|tie| tie.body == id)
    }

    pub fn may_be_tied(&self, end: &Ty) -> bool {
        [TieKind::Link, TieKind::Kept]
            .into_iter()
            .any(|kind| self.may_be_tied_by(end, kind))
    }

    /// Whether it is a lock or a guard of such an end. The lock then keeps the channel that it was made with.
    pub fn locks_a_tied_end(&self, ty: &Ty) -> bool {
        !self.ties.is_empty()
            && !self.catalog.attributes(ty).keyed
            && matches!(
                self.catalog.class(ty),
                Some(Class::Lock | Class::Guard { .. })
            )
            && (self.catalog.content(ty))
                .is_some_and(|end| self.may_be_tied(&end) && !self.is_keyed(&end))
    }

    pub(super) fn has_locked_ends(&self) -> bool {
        let mut types = self.scans.values().flat_map(|scan| &scan.types);
        !self.ties.is_empty() && types.any(|ty| ty.mentions(|part| self.locks_a_tied_end(part)))
    }

    /// Whether it is the `Link` of a variable that mirrors a channel or a concurrent map.
    pub fn is_link_of_tie(&self, ty: &Ty) -> bool {
        ty.name() == "refine::Link"
            && (self.ties.iter()).any(|tie| {
                tie.kind == TieKind::Link && tie.token.args().first() == ty.args().first()
            })
    }

    /// Whether guards need a field for what their lock is tied to.
    pub fn ties_locks(&self) -> bool {
        self.locks_tied_ends
            || self.ties.iter().any(|tie| tie.cargo.is_keyed)
            || self.governed.iter().any(|field| {
                self.catalog.is_lock(&field.cell)
                    && (field.companions.iter()).any(|own| own.kind == CompanionKind::Link)
            })
    }

    /// A caller in another crate could use the end outside any step.
    pub(super) fn refuse_public_ends(&self) -> Result<(), Unsupported> {
        if self.ties.is_empty() || self.krate.kind != CrateKind::Library {
            return Ok(());
        }
        let is_exposed = |&id: &BodyId| {
            let body = self.krate.body(id);
            let mut signature = body.locals[..=body.argument_count].iter();
            (self.krate.is_public(id) || self.krate.is_dispatched(id))
                && !body.is_closure()
                && !self.is_spec(id)
                && signature.any(|ty| ty.mentions(|part| self.may_be_tied(part)))
        };
        match self.krate.ids().find(is_exposed) {
            Some(id) => Err(Unsupported::new(
                "a public function that takes or gives a tied channel or map: wrap it in a struct of yours",
                &self.krate.body(id).span,
            )),
            None => Ok(()),
        }
    }
}
