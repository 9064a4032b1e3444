//! The fields that are `#[counted]`, and the code that could change one, or its limit, unseen.

use super::Plan;
use super::fields::{attribute, borrowed_fields, owner};
use crate::catalog::{Builtin, Class, Ownership};
use crate::mir::{BodyId, Crate, Ty, TyKind};
use crate::source::Unsupported;

/// An unsigned integer that counts whenever a lock protects its struct.
pub struct CountedField {
    pub owner: String,
    pub field: usize,
    /// Only what it has more than this counts.
    pub beyond: Option<Beyond>,
}

/// Another field of the struct.
#[derive(Clone, Copy)]
pub enum Beyond {
    Number(usize),
    Length(usize),
}

/// A counter rises only by the permits of a semaphore in the same struct.
#[derive(Clone, Copy)]
pub struct Limit {
    pub semaphore: usize,
    /// Gives the most permits that there are.
    pub method: BodyId,
}

fn is_unsigned(ty: &Ty) -> bool {
    ty.as_int().is_some_and(|int| !int.signed)
}

/// Atomics are governed fields instead.
pub fn fields(krate: &Crate) -> Vec<CountedField> {
    let methods = krate
        .ids()
        .filter(|&id| attribute(krate, id) == Some("counted"));
    let field = |id| {
        let mut fields = borrowed_fields(krate, id);
        let (field, ty) = fields.next()?;
        let beyond = fields.next().map(|(other, ty)| match is_unsigned(ty) {
            true => Beyond::Number(other),
            false => Beyond::Length(other),
        });
        let owner = owner(krate, id).to_owned();
        is_unsigned(ty).then_some(CountedField {
            owner,
            field,
            beyond,
        })
    };
    methods.filter_map(field).collect()
}

impl Plan<'_> {
    pub(super) fn refuse_misplaced_counters(&self) -> Result<(), Unsupported> {
        let is_atomic = |ty: &Ty| {
            self.catalog.class(ty) == Some(Class::Atomic)
                && self
                    .catalog
                    .content(ty)
                    .is_some_and(|own| is_unsigned(&own))
        };
        let has_size =
            |ty: &Ty| is_unsigned(ty) || self.catalog.builtin(ty) == Some(Builtin::Sequence);
        for id in self.krate.ids() {
            let mut types = borrowed_fields(self.krate, id).map(|(_, ty)| ty);
            let what = match attribute(self.krate, id) {
                Some("counted") => match (types.next(), types.next()) {
                    (Some(ty), None) if is_atomic(ty) => continue,
                    (Some(ty), Some(other)) if !is_unsigned(ty) || !has_size(other) => {
                        "`beyond` here: it takes an unsigned integer beyond another, or beyond the length of a `Vec` or a `VecDeque`"
                    }
                    (Some(ty), _) if is_unsigned(ty) => {
                        let is_own = |own: &&CountedField| own.owner == owner(self.krate, id);
                        if self.counted.iter().filter(is_own).count() == 1 {
                            continue;
                        }
                        "a second `#[counted]` integer in one struct"
                    }
                    _ => {
                        "`#[counted]` on this field: it must be an unsigned integer, or an atomic of one"
                    }
                },
                Some("limited_by") => match (types.next(), types.next()) {
                    (Some(ty), _) if !is_atomic(ty) && !self.is_counting_lock(ty) => {
                        "`#[limited_by]` on this field: it must be an unsigned atomic, or a lock of a struct with a `#[counted]` field"
                    }
                    (_, Some(ty)) if self.is_semaphore_behind(ty) => continue,
                    _ => "`#[limited_by]` with a field that is no semaphore, nor a pointer to one",
                },
                _ => continue,
            };
            return Err(Unsupported::new(what, &self.krate.body(id).span));
        }
        Ok(())
    }

    fn is_semaphore_behind(&self, ty: &Ty) -> bool {
        match self.catalog.class(ty.referent()) {
            Some(Class::Semaphore) => true,
            Some(Class::Pointer(own)) if own != Ownership::Weak => {
                (self.catalog.content(ty.referent()))
                    .is_some_and(|own| self.is_semaphore_behind(&own))
            }
            _ => false,
        }
    }

    /// Its position among the counted fields, for the type of a lock's content.
    pub fn counted_field(&self, content: &Ty) -> Option<usize> {
        (self.counted.iter()).position(|own| own.owner == content.name())
    }

    /// The same for a lock or a guard.
    pub fn counted_behind(&self, ty: &Ty) -> Option<usize> {
        let protects = !self.counted.is_empty()
            && matches!(self.catalog.class(ty)?, Class::Lock | Class::Guard { .. });
        self.counted_field(&self.catalog.content(ty).filter(|_| protects)?)
    }

    /// Whether it is a lock or a guard of a type that is not known, and so may be a struct with a counter, or a tied end.
    pub fn may_hide_a_rule(&self, ty: &Ty) -> bool {
        let is_open = |own: Ty| {
            self.krate.is_parameter(&own)
                || matches!(own.kind(), TyKind::Hidden { text, .. } if text.starts_with('<'))
        };
        (!self.counted.is_empty() || self.locks_tied_ends)
            && matches!(
                self.catalog.class(ty),
                Some(Class::Lock | Class::Guard { .. })
            )
            && self.catalog.content(ty).is_some_and(is_open)
    }

    pub fn is_counting_lock(&self, ty: &Ty) -> bool {
        self.catalog.is_lock(ty) && self.counted_behind(ty).is_some()
    }

    pub fn has_limits(&self) -> bool {
        self.governed.iter().any(|own| own.limit.is_some())
    }

    /// Whether code that has a value of this type might add permits that a limit does not know of.
    pub fn may_break_a_limit(&self, ty: &Ty) -> bool {
        self.has_limits()
            && matches!(
                self.catalog.class(ty),
                Some(Class::Semaphore | Class::Permit)
            )
    }
}
