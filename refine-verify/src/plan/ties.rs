//! The channels that are tied to a model's variable, or that carry tokens.
//!
//! An end is an ordinary value that goes anywhere, so the rules cover every channel of the same message type.

use super::{CompanionKind, Plan};
use crate::catalog::{Catalog, Class};
use crate::mir::{BodyId, Crate, CrateKind, Operand, Substitution, Ty, TyKind};
use crate::source::Unsupported;

#[derive(Clone, Copy, PartialEq)]
pub enum TieKind {
    Link,
    Kept,
}

/// A call that ties a channel.
pub struct Tie {
    pub kind: TieKind,
    pub body: BodyId,
    /// The type of the share, or of the `Kept`.
    token: Ty,
    message: Ty,
}

impl TieKind {
    pub fn of_call(name: &str) -> Option<TieKind> {
        match name {
            "refine::Share::into_link_for" => Some(TieKind::Link),
            "refine::Kept::travel_with" => Some(TieKind::Kept),
            _ => None,
        }
    }
}

pub fn find(krate: &Crate, catalog: &Catalog) -> Vec<Tie> {
    let mut found = Vec::new();
    for (id, body) in krate.ids().map(|id| (id, krate.body(id))) {
        found.extend(body.calls().filter_map(|(_, call, path)| {
            let kind = TieKind::of_call(&path.name)?;
            let mut types =
                (call.arguments.iter().filter_map(Operand::place)).map(|own| body.type_of(own));
            Some(Tie {
                kind,
                body: id,
                token: types.next()?,
                message: catalog.message_of(types.next()?.referent())?,
            })
        }));
    }
    found
}

impl Plan<'_> {
    /// Whether a value of this type may be an end of a channel with such a tie.
    pub fn may_be_tied_by(&self, end: &Ty, kind: TieKind) -> bool {
        let mut ties = self.ties.iter().filter(|tie| tie.kind == kind).peekable();
        let Some(message) = ties.peek().and_then(|_| self.catalog.message_of(end)) else {
            return false;
        };
        let is_parameter = |part: &Ty| self.krate.is_parameter(part);
        let is_open = |ty: &Ty| ty.mentions(|part| self.is_open_type(part));
        ties.any(|tie| {
            let is_alike = tie.message.name() == message.name()
                && (is_open(&tie.message) || is_open(&message));
            is_alike
                || self.is_open_type(&message)
                || self.is_open_type(&tie.message)
                || Substitution::default().unify(&tie.message, &message, &is_parameter)
        })
    }

    /// Whether it can stand for any type.
    fn is_open_type(&self, ty: &Ty) -> bool {
        self.krate.is_parameter(ty)
            || matches!(ty.kind(), TyKind::Hidden { .. }) && !ty.is_function_pointer()
    }

    pub fn may_be_tied(&self, end: &Ty) -> bool {
        [TieKind::Link, TieKind::Kept]
            .into_iter()
            .any(|kind| self.may_be_tied_by(end, kind))
    }

    /// Whether it is a lock or a guard of such an end. The lock then keeps the channel that it was made with.
    pub fn locks_a_tied_end(&self, ty: &Ty) -> bool {
        !self.ties.is_empty()
            && matches!(
                self.catalog.class(ty),
                Some(Class::Lock | Class::Guard { .. })
            )
            && (self.catalog.content(ty)).is_some_and(|end| self.may_be_tied(&end))
    }

    pub(super) fn has_locked_ends(&self) -> bool {
        let mut types = self.scans.values().flat_map(|scan| &scan.types);
        !self.ties.is_empty() && types.any(|ty| ty.mentions(|part| self.locks_a_tied_end(part)))
    }

    /// Whether it is the `Link` of a variable that mirrors a channel.
    pub fn is_link_of_channel(&self, ty: &Ty) -> bool {
        ty.name() == "refine::Link"
            && (self.ties.iter()).any(|tie| {
                tie.kind == TieKind::Link && tie.token.args().first() == ty.args().first()
            })
    }

    /// Whether guards need a field for what their lock is tied to.
    pub fn ties_locks(&self) -> bool {
        self.locks_tied_ends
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
                "a public function that takes or gives an end of a tied channel: wrap the end in a struct of yours",
                &self.krate.body(id).span,
            )),
            None => Ok(()),
        }
    }
}
