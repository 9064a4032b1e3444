//! The shape of each type's values, and the sort of their terms.

use crate::csl::{Sort, SortKind};
use crate::lower::Lowering;
use crate::mir::{IntTy, Ty, TyKind};
use crate::plan::ModelId;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A type with more scalars than this, or nested more deeply, is opaque.
const LARGEST: usize = 4096;
const DEEPEST: usize = 48;

/// The name of the verifier's own type for a field that holds its own type.
const RECURSION: &str = "?::recursion";
/// The same for the content of a cell.
const CONTENT: &str = "?::content";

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
    /// A part that is looked into only on demand: the recursion of a model's type, or the first
    /// content of a cell.
    Sealed(Ty),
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
    /// Its first field is the protected value.
    Guard {
        poisons: bool,
    },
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
}

pub struct Variant {
    pub name: String,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: String,
    pub ty: Ty,
}

#[derive(Default)]
pub struct Shapes {
    known: FxHashMap<Ty, (Rc<Shape>, Sort)>,
    sizes: FxHashMap<Ty, Option<usize>>,
    properties: FxHashMap<(Ty, Property), bool>,
}

/// Something that a type has if any of its parts has it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Property {
    Invariant,
    Pointer,
    Resource,
    Cell,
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
            Role::Share { .. } | Role::Guard { .. } => 1,
            Role::Instance(_) | Role::Handle | Role::Cell | Role::Link { .. } => 0,
            _ => usize::MAX,
        }
    }
}

impl Data {
    /// Marks the fields of type `Box<ty>`, if the values are finite and equal only as terms.
    fn tie_recursion(&mut self, ty: &Ty) {
        let boxed = Ty::named("std::boxed::Box", [ty.clone()]);
        let is_scalar = |part: &Ty| {
            matches!(part.kind(), TyKind::Bool | TyKind::Tuple(_))
                || matches!(
                    part.name(),
                    "refine::Int" | "refine::Text" | "std::option::Option"
                )
        };
        let fits = |field: &Field| field.ty == boxed || !field.ty.mentions(|part| !is_scalar(part));
        let is_base = |variant: &Variant| variant.fields.iter().all(|field| field.ty != boxed);
        if self.variants.iter().any(is_base)
            && self
                .variants
                .iter()
                .flat_map(|variant| &variant.fields)
                .all(fits)
        {
            let fields = self
                .variants
                .iter_mut()
                .flat_map(|variant| &mut variant.fields);
            fields
                .filter(|field| field.ty == boxed)
                .for_each(|field| field.ty = Ty::named(RECURSION, [ty.clone()]));
        }
    }

    pub fn variant(&self, name: &str) -> Option<usize> {
        self.variants
            .iter()
            .position(|variant| variant.name == name)
    }
}

impl Lowering<'_> {
    pub(in crate::lower) fn shape(&mut self, ty: &Ty) -> Rc<Shape> {
        self.shape_and_sort(ty).0
    }

    pub(in crate::lower) fn sort(&mut self, ty: &Ty) -> Sort {
        self.shape_and_sort(ty).1
    }

    pub(in crate::lower) fn role(&mut self, ty: &Ty) -> Option<Role> {
        match &*self.shape(ty) {
            Shape::Data(data) => Some(data.role),
            _ => None,
        }
    }

    fn shape_and_sort(&mut self, ty: &Ty) -> (Rc<Shape>, Sort) {
        if let Some(known) = self.shapes.known.get(ty) {
            return known.clone();
        }
        let fits = self.size(ty, &mut Vec::new()).is_some();
        let shape = match self.declared_shape(ty) {
            Shape::Data(_) if !fits && self.krate.is_local(ty) => Shape::Opaque,
            // A location cannot be looked up in a symbolic sequence.
            Shape::Seq(item, _) if self.has_pointers(&item) => Shape::Opaque,
            shape => shape,
        };
        let sort = self.sort_of_shape(&shape);
        self.shapes
            .known
            .entry(ty.clone())
            .or_insert((Rc::new(shape), sort))
            .clone()
    }

    /// The number of scalars in `ty`, with an opaque part as one. `None` if `ty` holds itself or is too large.
    fn size(&mut self, ty: &Ty, around: &mut Vec<Ty>) -> Option<usize> {
        if let Some(&known) = self.shapes.sizes.get(ty) {
            return known;
        }
        let is_local = self.krate.is_local(ty);
        if let Some(cycle) = around
            .iter()
            .position(|outer| outer == ty)
            .filter(|_| is_local)
        {
            self.shapes.sizes.extend(
                around[cycle..]
                    .iter()
                    .filter(|part| self.krate.is_local(part))
                    .map(|part| (part.clone(), None)),
            );
            return None;
        }
        if is_local && around.len() > DEEPEST {
            return *self.shapes.sizes.entry(ty.clone()).or_insert(None);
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
            .shapes
            .sizes
            .entry(ty.clone())
            .or_insert(Some(size.max(1)).filter(|&size| size <= LARGEST))
    }

    fn sort_of_shape(&mut self, shape: &Shape) -> Sort {
        let kind = match shape {
            Shape::Bool => return Sort::BOOL,
            Shape::Int(_) | Shape::Char | Shape::Pointer(_) => return Sort::INT,
            Shape::Text => return Sort::TEXT,
            Shape::Opaque => return Sort::OPAQUE,
            Shape::Wrapper(inner, _) | Shape::Sealed(inner) => return self.sort(inner),
            Shape::Seq(item, _) => {
                let item = self.sort(item);
                return self.terms.seq_sort(item);
            }
            Shape::Set(member) => SortKind::Array(self.sort(member), Sort::BOOL),
            Shape::Map(key, value) => {
                let (key, value) = (self.sort(key), self.sort(value));
                SortKind::Array(key, self.terms.option_sort(value))
            }
            Shape::Data(data) => {
                let sorts = |variant: &Variant| {
                    variant
                        .fields
                        .iter()
                        .map(|field| {
                            if field.ty.name() == RECURSION {
                                Sort::ITSELF
                            } else {
                                self.sort(&field.ty)
                            }
                        })
                        .collect()
                };
                SortKind::Data(data.variants.iter().map(sorts).collect())
            }
        };
        self.terms.sort(kind)
    }

    fn declared_shape(&self, ty: &Ty) -> Shape {
        match ty.kind() {
            TyKind::Bool => Shape::Bool,
            TyKind::Char => Shape::Char,
            TyKind::Int(int) => Shape::Int(Some(*int)),
            TyKind::Str => Shape::Text,
            TyKind::Tuple(items) => record(Role::Struct, items),
            TyKind::Array(item, len) => Shape::Seq(item.clone(), Some(len.clone())),
            TyKind::Slice(item) => Shape::Seq(item.clone(), None),
            TyKind::Shared(target) => Shape::Wrapper(target.clone(), Holder::Borrower),
            TyKind::Mutable(target) => Shape::Pointer(target.clone()),
            // Bounds checks read the length through such a pointer. Following one is refused.
            TyKind::RawPointer(target) if matches!(target.kind(), TyKind::Slice(_)) => {
                Shape::Wrapper(target.clone(), Holder::Borrower)
            }
            TyKind::Closure(..) => self
                .krate
                .capture_types(ty)
                .map_or(Shape::Opaque, |types| record(Role::Library, &types)),
            TyKind::Function(_) => record(Role::Library, &[]),
            TyKind::Named { .. } => self
                .local_shape(ty)
                .or_else(|| self.library_shape(ty))
                .unwrap_or(Shape::Opaque),
            TyKind::RawPointer(_) | TyKind::Const(_) | TyKind::Hidden { .. } => Shape::Opaque,
        }
    }

    fn local_shape(&self, ty: &Ty) -> Option<Shape> {
        let definition = self
            .krate
            .definition(ty)
            .filter(|definition| !definition.variants.is_empty())?;
        let variants = definition.variants.iter().map(|variant| {
            let fields = variant
                .fields
                .iter()
                .enumerate()
                .map(|(index, name)| Field {
                    name: name.clone(),
                    ty: self
                        .krate
                        .field_type(ty, &variant.name, index)
                        .unwrap_or_else(|| Ty::named("?::unused", [])),
                });
            Variant {
                name: variant.name.clone(),
                fields: fields.collect(),
            }
        });
        let role = if definition.is_enum {
            Role::Enum
        } else {
            Role::Struct
        };
        let mut data = Data {
            role,
            variants: variants.collect(),
        };
        if self.plan.is_model_type(ty) {
            data.tie_recursion(ty);
        }
        Some(Shape::Data(data))
    }

    fn library_shape(&self, ty: &Ty) -> Option<Shape> {
        let (first, last) = (|| ty.args().first().cloned(), || ty.args().last().cloned());
        let second = || ty.args().get(1).cloned();
        let (int, text) = (Ty::named("refine::Int", []), Ty::named("refine::Text", []));
        let usize = Ty::new(TyKind::Int(IntTy::usize(self.krate.pointer_bits)));
        let slice = |item: Ty| Ty::new(TyKind::Slice(item));
        let is_array = |ty: &Ty| matches!(ty.kind(), TyKind::Array(..));
        Some(match ty.name() {
            RECURSION | CONTENT => Shape::Sealed(first()?),
            name if self.plan.is_governed_cell(ty) => {
                let content = match name.strip_prefix("std::sync::atomic::Atomic") {
                    Some("Bool") => Ty::bool(),
                    Some(width) if !width.is_empty() => int.clone(),
                    _ => last()?,
                };
                record(
                    Role::Cell,
                    &[
                        Ty::named(CONTENT, [content]),
                        int.clone(),
                        int,
                        Ty::named("?::epoch", []),
                    ],
                )
            }
            "refine::Link" => {
                let (model, variable) = self.plan.variable(&first()?)?;
                record(
                    Role::Link { model, variable },
                    &[self.plan.model(model).variables[variable].ty.clone(), int],
                )
            }
            "refine::Int" => Shape::Int(None),
            "refine::Text" | "std::string::String" => Shape::Text,
            "refine::Seq" | "std::vec::Vec" | "std::collections::VecDeque" => {
                Shape::Seq(first()?, None)
            }
            "refine::Set" => Shape::Set(first()?),
            "refine::Map" => Shape::Map(first()?, second()?),
            "refine::Input" => named_record(Role::Struct, [("text", text), ("failures", int)]),
            "refine::Ghost" | "std::boxed::Box" => Shape::Wrapper(first()?, Holder::Owner),
            "refine::Instance" => {
                record(Role::Instance(self.plan.model_of_state(&first()?)?), &[int])
            }
            "refine::Share" | "refine::Entries" => {
                let (model, variable) = self.plan.variable(&first()?)?;
                let part = match second() {
                    _ if ty.name() == "refine::Entries" => Part::Keys,
                    Some(parts) => Part::OneOf(parts.as_const()?.try_into().ok()?),
                    None => Part::OneOf(1),
                };
                let value = self.plan.model(model).variables[variable].ty.clone();
                record(
                    Role::Share {
                        model,
                        variable,
                        part,
                    },
                    &[value, int],
                )
            }
            "std::sync::Arc" | "std::rc::Rc" => Shape::Wrapper(first()?, Holder::SharedOwner),
            // `vec![..]` writes its items through these.
            "std::mem::MaybeUninit" | "std::mem::ManuallyDrop" | "std::mem::MaybeDangling" => {
                Shape::Wrapper(first().filter(is_array)?, Holder::Owner)
            }
            "std::option::Option" => variants([("None", None), ("Some", first())]),
            "std::result::Result" => variants([("Ok", first()), ("Err", second())]),
            "std::ops::ControlFlow" => variants([
                ("Continue", second().or(Some(Ty::unit()))),
                ("Break", first()),
            ]),
            "std::cmp::Ordering" => variants(["Less", "Equal", "Greater"].map(|name| (name, None))),
            "std::sync::atomic::Ordering" => variants(
                ["Relaxed", "Release", "Acquire", "AcqRel", "SeqCst"].map(|name| (name, None)),
            ),
            "std::ops::Range" => {
                named_record(Role::Struct, [("start", first()?), ("end", first()?)])
            }
            "std::ops::RangeFrom" => named_record(Role::Struct, [("start", first()?)]),
            "std::ops::RangeTo" => named_record(Role::Struct, [("end", first()?)]),
            "std::ops::RangeFull" => record(Role::Struct, &[]),
            "std::ops::RangeInclusive" if first()?.as_int().is_some() => {
                record(Role::Library, &[int, first()?])
            }
            "std::slice::Iter" => record(Role::Library, &[slice(first()?).shared(), usize]),
            "std::slice::IterMut" => record(Role::Library, &[slice(first()?).mutable(), usize]),
            "std::iter::Enumerate" => record(Role::Library, &[first()?, usize]),
            "std::iter::Rev" => record(Role::Library, &[first()?]),
            "std::fmt::Arguments" => record(Role::Library, &[text, Ty::bool()]),
            "std::fmt::rt::Argument" => record(Role::Library, &[text.clone(), Ty::bool(), text]),
            "std::sync::MutexGuard"
            | "std::sync::RwLockWriteGuard"
            | "std::sync::RwLockReadGuard" => {
                record(Role::Guard { poisons: true }, &[last()?, int.clone(), int])
            }
            "parking_lot::MutexGuard"
            | "parking_lot::RwLockWriteGuard"
            | "parking_lot::RwLockReadGuard"
            | "parking_lot::RwLockUpgradableReadGuard" => {
                record(Role::Guard { poisons: false }, &[last()?, int.clone(), int])
            }
            "std::thread::JoinHandle"
            | "std::thread::ScopedJoinHandle"
            | "crossbeam::thread::ScopedJoinHandle" => record(
                Role::Handle,
                &[Ty::named("std::option::Option", [first()?]), int],
            ),
            "std::thread::Scope" | "crossbeam::thread::Scope" => record(Role::Library, &[int]),
            _ => return None,
        })
    }

    pub(in crate::lower) fn has_invariants(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Invariant)
    }

    /// Whether a `&mut` can be reached from a value by moving it apart.
    pub(in crate::lower) fn has_pointers(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Pointer)
    }

    /// Whether it matters that a value has been moved: it owns a token or does something when dropped.
    pub(in crate::lower) fn has_resources(&mut self, ty: &Ty) -> bool {
        self.has(ty, Property::Resource)
    }

    pub(in crate::lower) fn has_cells(&mut self, ty: &Ty) -> bool {
        !self.plan.governed.is_empty() && self.has(ty, Property::Cell)
    }

    fn has(&mut self, ty: &Ty, property: Property) -> bool {
        if let Some(&known) = self.shapes.properties.get(&(ty.clone(), property)) {
            return known;
        }
        let shape = self.shape(ty);
        let has = match (property, &*shape) {
            (Property::Invariant, _) if self.plan.invariant_of(ty).is_some() => true,
            (Property::Pointer, Shape::Pointer(_)) => true,
            (Property::Cell, _) if ty.mentions(|part| self.plan.is_governed_cell(part)) => true,
            (
                Property::Invariant,
                Shape::Data(Data {
                    role: Role::Guard { .. },
                    ..
                }),
            ) if !self.plan.governed.is_empty() => true,
            (
                Property::Pointer | Property::Resource,
                Shape::Wrapper(_, Holder::Borrower) | Shape::Pointer(_),
            ) => false,
            (
                Property::Resource,
                Shape::Data(Data {
                    role: Role::Guard { .. } | Role::Share { .. } | Role::Handle,
                    ..
                }),
            ) => true,
            (Property::Resource, _) if self.runs_code_on_drop(ty, &shape) => true,
            _ => shape
                .parts()
                .into_iter()
                .any(|part| self.has(part, property)),
        };
        self.shapes.properties.insert((ty.clone(), property), has);
        has
    }

    /// Whether dropping a value may run a destructor that the verifier does not know, its fields aside.
    pub(in crate::lower) fn runs_code_on_drop(&self, ty: &Ty, shape: &Shape) -> bool {
        let is_known = |part: &Ty| match part.kind() {
            TyKind::Named { .. } if self.krate.is_local(part) => false,
            TyKind::Named { name, .. } => {
                ["std::", "refine::", "parking_lot::", "?::"]
                    .iter()
                    .any(|known| name.starts_with(known))
                    || !name.contains("::") && !self.krate.is_parameter(part)
            }
            TyKind::Hidden { text, .. } => text.contains("fn("),
            TyKind::Closure(..) => false,
            _ => true,
        };
        match shape {
            Shape::Opaque
            | Shape::Data(Data {
                role: Role::Cell, ..
            }) => ty.mentions(|part| !is_known(part)),
            _ => self.krate.is_local(ty) && self.krate.has_destructor(ty),
        }
    }
}

fn record(role: Role, types: &[Ty]) -> Shape {
    let fields = types.iter().enumerate().map(|(index, ty)| Field {
        name: index.to_string(),
        ty: ty.clone(),
    });
    let variants = vec![Variant {
        name: String::new(),
        fields: fields.collect(),
    }];
    Shape::Data(Data { role, variants })
}

fn named_record<const N: usize>(role: Role, fields: [(&str, Ty); N]) -> Shape {
    let fields = fields
        .map(|(name, ty)| Field {
            name: name.into(),
            ty,
        })
        .into();
    Shape::Data(Data {
        role,
        variants: vec![Variant {
            name: String::new(),
            fields,
        }],
    })
}

fn variants<const N: usize>(variants: [(&str, Option<Ty>); N]) -> Shape {
    let variants = variants.map(|(name, field)| Variant {
        name: name.into(),
        fields: field
            .map(|ty| Field {
                name: "0".into(),
                ty,
            })
            .into_iter()
            .collect(),
    });
    Shape::Data(Data {
        role: Role::Enum,
        variants: variants.into(),
    })
}
