//! Types that hold themselves.
//!
//! The rules do not look into the fields that lead back, so a type keeps its shape only if nothing in it needs a rule.
//! Any other is opaque.

use super::shape::{Data, RECURSION};
use super::{Holder, Role, Shape, Types};
use crate::catalog::{Class, Ownership};
use crate::csl::{Sort, SortKind, Terms};
use crate::mir::{Ty, TyKind};
use crate::plan::is_ghost_type;
use indexmap::IndexSet;

/// A generic type can lead to ever larger ones, which may double at each turn.
const MOST_TYPES: usize = 200;
const MOST_INSTANCES: usize = 8;

/// Something that holds of a type if it holds of all its parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Question {
    Plain,
    Clones,
    Compares,
    Key,
}

impl Types<'_> {
    /// The shape of a type of the program's that holds itself or is too large.
    pub(super) fn tied(&mut self, ty: &Ty, mut data: Data) -> Shape {
        let Some(parts) = self.reachable(ty) else {
            return Shape::Opaque;
        };
        let mut is_recursive = false;
        for field in data.variants.iter_mut().flat_map(|own| &mut own.fields) {
            if self.may_reach(&field.ty, ty) {
                (field.ty, is_recursive) = (Ty::named(RECURSION, [field.ty.clone()]), true);
            }
        }
        match is_recursive
            && self.has_finite_value(ty)
            && parts.iter().all(|part| self.is_inert(part, ty))
        {
            true => Shape::Data(data),
            false => Shape::Opaque,
        }
    }

    /// `ty` and all that it is declared to hold, unless they are too many.
    fn reachable(&self, ty: &Ty) -> Option<IndexSet<Ty>> {
        let (mut found, mut done) = (IndexSet::from([ty.clone()]), 0);
        while let Some(next) = found.get_index(done) {
            let instances = found.iter().filter(|own| own.name() == next.name());
            if done > MOST_TYPES || self.krate.is_local(next) && instances.count() > MOST_INSTANCES
            {
                return None;
            }
            let shape = self.declared_shape(next);
            found.extend(shape.parts().into_iter().cloned());
            done += 1;
        }
        Some(found)
    }

    /// Not so for `struct Endless(Box<Endless>)` or an enum without variants. Induction proves anything of those.
    pub fn has_finite_value(&self, ty: &Ty) -> bool {
        let Some(parts) = self.reachable(ty) else {
            return false;
        };
        let mut finite = IndexSet::new();
        loop {
            let can_be_built = |part: &&Ty| match self.declared_shape(part) {
                Shape::Data(data) => (data.variants.iter()).any(|variant| {
                    variant
                        .fields
                        .iter()
                        .all(|field| finite.contains(&field.ty))
                }),
                Shape::Wrapper(inner, _) | Shape::Seq(inner, Some(_)) => finite.contains(&inner),
                _ => true,
            };
            let more = IndexSet::<Ty>::from_iter(parts.iter().filter(can_be_built).cloned());
            if more.len() == finite.len() {
                return finite.contains(ty);
            }
            finite = more;
        }
    }

    fn may_reach(&self, from: &Ty, to: &Ty) -> bool {
        self.reachable(from).is_none_or(|all| all.contains(to))
    }

    /// Whether `part` of `whole`, its own parts aside, is mere data. A reference could make a cycle.
    fn is_inert(&mut self, part: &Ty, whole: &Ty) -> bool {
        let shape = self.declared_shape(part);
        let attributes = self.catalog.attributes(part);
        let is_data = match &shape {
            Shape::Bool | Shape::Int(_) | Shape::Char | Shape::Text | Shape::Seq(..) => true,
            Shape::Set(key) | Shape::Map(key, _) if self.catalog.builtin(part).is_some() => {
                !self.may_reach(key, whole) && self.is_key(key) && !self.plan.may_change_keys(part)
            }
            Shape::Set(_) | Shape::Map(..) => true,
            Shape::Wrapper(target, Holder::Borrower) => {
                matches!(part.kind(), TyKind::Shared(_)) && matches!(target.kind(), TyKind::Str)
            }
            Shape::Wrapper(..) => {
                attributes.value
                    && !attributes.local
                    && self.catalog.class(part) != Some(Class::Pointer(Ownership::Leaking))
                    || self.is_time(part)
            }
            Shape::Data(data) => matches!(data.role, Role::Struct | Role::Enum),
            _ => part.is_float(),
        };
        is_data
            && !is_ghost_type(part)
            && self.plan.invariant_of(part).is_none()
            && !self.runs_code_on_drop(part, &shape)
    }

    /// Asks `question` of a field that leads back, unless the answer that is being sought covers it already.
    pub(super) fn holds_inside(&mut self, field: &Ty, question: Question) -> bool {
        let is_outermost = !self.met.contains_key(&question);
        let met = self.met.entry(question).or_default();
        if met.contains(field) {
            return true;
        }
        met.push(field.clone());
        let holds = match question {
            Question::Plain => self.is_plain(field),
            Question::Clones => self.clones_structurally(field),
            Question::Compares => self.compares_structurally(field),
            Question::Key => self.is_key(field),
        };
        if is_outermost {
            self.met.remove(&question);
        }
        holds
    }

    /// `ty` and all types in it, also behind the fields that lead back.
    pub fn all_parts(&mut self, ty: &Ty) -> IndexSet<Ty> {
        let (mut found, mut done) = (IndexSet::from([ty.clone()]), 0);
        while let Some(next) = found.get_index(done) {
            match &*self.shape(&next.clone()) {
                Shape::Recursion(field) => drop(found.insert(field.clone())),
                shape => found.extend(shape.parts().into_iter().cloned()),
            }
            done += 1;
        }
        found
    }

    /// Whether it has numbers whose ranges `typed` does not state: behind a field that leads back, or in a key.
    pub fn hides_ranges(&mut self, ty: &Ty) -> bool {
        self.all_parts(ty).iter().any(|part| {
            let (hidden, counts_chars) = match &*self.shape(part) {
                Shape::Recursion(field) => (self.all_parts(field), true),
                Shape::Set(key) | Shape::Map(key, _) => (self.all_parts(key), false),
                _ => return false,
            };
            hidden.iter().any(|part| match *self.shape(part) {
                Shape::Int(machine) => machine.is_some(),
                Shape::Char => counts_chars,
                _ => false,
            })
        })
    }

    /// The sort in which `ty` stores a field that leads back. The solver has datatypes for the simplest.
    pub(super) fn stored_sort(
        &mut self,
        terms: &mut Terms,
        ty: &Ty,
        data: &Data,
        field: &Ty,
    ) -> Sort {
        let boxed = Ty::named(RECURSION, [ty.boxed()]);
        let is_scalar = |part: &Ty| {
            matches!(
                part.kind(),
                TyKind::Bool | TyKind::Char | TyKind::Int(_) | TyKind::Tuple(_)
            ) || matches!(part.name(), "refine::Int" | "refine::Text")
                || part.is_option()
        };
        let mut variants = data.variants.iter();
        let mut fields = variants.clone().flat_map(|variant| &variant.fields);
        if variants.any(|variant| variant.fields.iter().all(|own| own.ty != boxed))
            && fields.all(|own| own.ty == boxed || !own.ty.mentions(|part| !is_scalar(part)))
        {
            return Sort::ITSELF;
        }
        terms.sort(SortKind::Folded(self.folded.insert_full(field.clone()).0))
    }

    /// Only once its own sort is known can a type have those of the fields that lead back.
    pub(super) fn note_unfolded_sorts(&mut self, terms: &mut Terms, shape: &Shape) {
        for field in shape.parts() {
            if let Some(number) = self.folded.get_index_of(field) {
                let (folded, unfolded) = (
                    terms.sort(SortKind::Folded(number)),
                    self.sort(terms, field),
                );
                terms.set_unfolded_sort(folded, unfolded);
            }
        }
    }
}
