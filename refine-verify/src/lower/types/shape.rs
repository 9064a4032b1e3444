//! The shape of each type's values, and the sort of their terms.

use super::Types;
use crate::catalog::{Class, Ownership};
use crate::csl::{Sort, SortKind, Terms};
use crate::mir::{IntTy, Ty};
use crate::plan::ModelId;

use std::rc::Rc;

/// A type with more scalars than this, or nested more deeply, is opaque.
const LARGEST: usize = 4096;
const DEEPEST: usize = 48;

/// The name of the verifier's own type for a field that holds its own type.
pub(super) const RECURSION: &str = "?::recursion";
/// The same for the content of a cell.
pub(super) const CONTENT: &str = "?::content";

pub enum Shape {
    Bool,
    /// A machine integer, or the mathematical `Int`.
    Int(Option<IntTy>),
    Char,
    Text,
    /// Whatever it holds is valid, and nothing more is known.
    Opaque,
    /// The same term as the value inside.
    Wrapper(Ty, Holder),
    Pointer(Ty),
    Data(Data),
    /// The item, and the length of an array.
    Seq(Ty, Option<Ty>),
    Set(Ty),
    Map(Ty, Ty),
    /// The first content of a cell, which is looked into only on demand.
    Sealed(Ty),
    /// The same for a field that leads back to the type that has it.
    Recursion(Ty),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Holder {
    Owner,
    /// `Arc` and `Rc`.
    SharedOwner,
    Borrower,
}

pub struct Data {
    pub role: Role,
    pub variants: Vec<Variant>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Struct,
    Enum,
    /// The fields are the verifier's own.
    Library,
    /// A lock or an atomic of a type that some field governs. `rules::cells` has its fields.
    Cell,
    /// Its fields are the variable's first value and the instance.
    Link {
        model: ModelId,
        variable: usize,
    },
    /// Of a lock. Its first field is the protected value.
    Guard {
        poisons: bool,
        writes: bool,
    },
    /// A `Guard` or the `Guards` of a model. Its first fields are a state and the instance.
    ActionGuard(ModelId),
    /// An iterator whose items are known. `library::iterators` has its fields.
    Listed,
    /// Another crate's type with a view, which is its first field.
    Viewed,
    /// A `Part`. Its first field is the token that it is a part of.
    Pieces,
    /// The first field of each is its count.
    Giver,
    Taker,
    /// A `Credit`, or a permit where some counter has a limit. `rules::tallies` has its fields.
    Tally {
        is_permit: bool,
    },
    /// `rules::raw` has the fields of these.
    Access,
    UnsafeCell,
    /// Its fields are the variable's value and the instance.
    Share {
        model: ModelId,
        variable: usize,
        part: Part,
    },
    /// Its field is the instance.
    Instance(ModelId),
    /// The thread's result, if it ends without a panic, and its scope.
    Handle,
}

/// How much of a variable a token owns.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    OneOf(u32),
    /// Those keys of a map that its value has.
    Keys,
    /// Those in its third field.
    Region,
}

pub struct Variant {
    pub name: String,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: String,
    pub ty: Ty,
}

impl Shape {
    pub fn parts(&self) -> Vec<&Ty> {
        match self {
            Shape::Wrapper(inner, _)
            | Shape::Pointer(inner)
            | Shape::Seq(inner, _)
            | Shape::Set(inner) => vec![inner],
            Shape::Map(key, value) => vec![key, value],
            Shape::Data(data) => data
                .variants
                .iter()
                .flat_map(|variant| &variant.fields)
                .map(|field| &field.ty)
                .collect(),
            _ => Vec::new(),
        }
    }
}

impl Role {
    /// How many of the first fields stand for something that the user can name.
    pub fn visible_fields(self) -> usize {
        match self {
            Role::Share { .. }
            | Role::Guard { .. }
            | Role::ActionGuard(_)
            | Role::Giver
            | Role::Taker
            | Role::Viewed
            | Role::Access => 1,
            Role::UnsafeCell
            | Role::Instance(_)
            | Role::Handle
            | Role::Cell
            | Role::Tally { .. }
            | Role::Link { .. } => 0,
            Role::Listed => 2,
            _ => usize::MAX,
        }
    }
}

impl Data {
    pub fn variant(&self, name: &str) -> Option<usize> {
        self.variants
            .iter()
            .position(|variant| variant.name == name)
    }
}

impl Types<'_> {
    pub fn role(&mut self, ty: &Ty) -> Option<Role> {
        match &*self.shape(ty) {
            Shape::Data(data) => Some(data.role),
            _ => None,
        }
    }

    pub fn shape(&mut self, ty: &Ty) -> Rc<Shape> {
        if let Some(known) = self.shapes.get(ty) {
            return known.clone();
        }
        let (fits, is_real) = (
            self.size(ty, &mut Vec::new()).is_some(),
            self.catalog.builtin(ty).is_some(),
        );
        let shape = match self.declared_shape(ty) {
            Shape::Data(data) if !fits && self.krate.is_local(ty) => self.tied(ty, data),
            // MIR has no `drop` for it, so nothing would demand the invariant of the guard's lock.
            Shape::Wrapper(content, _)
                if self.catalog.class(ty) == Some(Class::Pointer(Ownership::Leaking))
                    && self.has_guards(&content) =>
            {
                Shape::Opaque
            }
            // A location cannot be looked up in a symbolic sequence.
            Shape::Seq(item, _) if self.has_pointers(&item) => Shape::Opaque,
            Shape::Map(key, _) | Shape::Set(key)
                if is_real
                    && (!self.is_key(&key)
                        || self.plan.may_change_keys(ty)
                        || ty.args().iter().any(|part| self.has_pointers(part))) =>
            {
                Shape::Opaque
            }
            Shape::Data(data)
                if data.role == Role::Listed
                    && self.has_pointers(&data.variants[0].fields[0].ty.args()[0]) =>
            {
                Shape::Opaque
            }
            shape => shape,
        };
        self.shapes
            .entry(ty.clone())
            .or_insert(Rc::new(shape))
            .clone()
    }

    pub fn sort(&mut self, terms: &mut Terms, ty: &Ty) -> Sort {
        if let Some(&known) = self.sorts.get(ty) {
            return known;
        }
        let shape = self.shape(ty);
        let sort = self.sort_of_shape(terms, ty, &shape);
        self.sorts.insert(ty.clone(), sort);
        self.note_unfolded_sorts(terms, &shape);
        sort
    }

    /// The number of scalars in `ty`, with an opaque part as one. `None` if `ty` holds itself or is too large.
    fn size(&mut self, ty: &Ty, around: &mut Vec<Ty>) -> Option<usize> {
        if let Some(&known) = self.sizes.get(ty) {
            return known;
        }
        let is_local = self.krate.is_local(ty);
        if let Some(cycle) = around
            .iter()
            .position(|outer| outer == ty)
            .filter(|_| is_local)
        {
            self.sizes.extend(
                around[cycle..]
                    .iter()
                    .filter(|part| self.krate.is_local(part))
                    .map(|part| (part.clone(), None)),
            );
            return None;
        }
        if is_local && around.len() > DEEPEST {
            return *self.sizes.entry(ty.clone()).or_insert(None);
        }
        around.push(ty.clone());
        let shape = self.declared_shape(ty);
        let parts = if ty.name() == CONTENT {
            ty.args().iter().collect()
        } else {
            shape.parts()
        };
        let size: usize = parts
            .into_iter()
            .map(|part| self.size(part, around).unwrap_or(1))
            .sum();
        around.pop();
        *self
            .sizes
            .entry(ty.clone())
            .or_insert(Some(size.max(1)).filter(|&size| size <= LARGEST))
    }

    fn sort_of_shape(&mut self, terms: &mut Terms, ty: &Ty, shape: &Shape) -> Sort {
        let kind = match shape {
            Shape::Bool => return Sort::BOOL,
            Shape::Int(_) | Shape::Char | Shape::Pointer(_) => return Sort::INT,
            Shape::Text => return Sort::TEXT,
            Shape::Opaque => return Sort::OPAQUE,
            Shape::Wrapper(inner, _) | Shape::Sealed(inner) | Shape::Recursion(inner) => {
                return self.sort(terms, inner);
            }
            Shape::Seq(item, _) => {
                let item = self.sort(terms, item);
                return terms.seq_sort(item);
            }
            Shape::Set(member) => SortKind::Array(self.sort(terms, member), Sort::BOOL),
            Shape::Map(key, value) => {
                let (key, value) = (self.sort(terms, key), self.sort(terms, value));
                SortKind::Array(key, terms.option_sort(value))
            }
            Shape::Data(data) => {
                let sorts = |variant: &Variant| {
                    variant
                        .fields
                        .iter()
                        .map(|field| {
                            if field.ty.name() == RECURSION {
                                self.stored_sort(terms, ty, data, &field.ty)
                            } else {
                                self.sort(terms, &field.ty)
                            }
                        })
                        .collect()
                };
                SortKind::Data(data.variants.iter().map(sorts).collect())
            }
        };
        terms.sort(kind)
    }
}
