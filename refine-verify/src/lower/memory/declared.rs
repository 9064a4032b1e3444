//! The shape that each type has by its declaration, or by the verifier's model of its library.

use super::registers::identity;
use super::shape::{CONTENT, Data, Field, RECURSION, Variant};
use super::{Holder, Part, Role, Shape};
use crate::lower::Lowering;
use crate::mir::{IntTy, Ty, TyKind};

pub const DURATION: &str = "std::time::Duration";
pub const INSTANT: &str = "std::time::Instant";

/// They hold any number of nanoseconds below 2^64 seconds.
const TIME_BITS: u32 = 94;

impl Lowering<'_> {
    pub(super) fn declared_shape(&self, ty: &Ty) -> Shape {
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
            TyKind::Hidden { .. }
                if let Some(of) = ty.viewed().filter(|of| {
                    !of.mentions(|part| {
                        self.krate.is_parameter(part)
                            || crate::plan::is_ghost_type(part)
                            || matches!(part.kind(), TyKind::Mutable(_))
                    })
                }) =>
            {
                Shape::Wrapper(of.clone(), Holder::Borrower)
            }
            TyKind::RawPointer(_) if self.plan.uses_access => raw_pointer(),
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
        let option = |content: Ty| Ty::named("std::option::Option", [content]);
        let is_array = |ty: &Ty| matches!(ty.kind(), TyKind::Array(..));
        Some(match ty.name() {
            RECURSION | CONTENT => Shape::Sealed(first()?),
            name if self.plan.is_governed_cell(ty) => {
                let content = match name.strip_prefix("std::sync::atomic::Atomic") {
                    Some("Bool") => Ty::bool(),
                    Some(width) if !width.is_empty() => int.clone(),
                    _ if name == "refine::Kept" => option(first()?),
                    _ if name == "refine::Relay" => Ty::unit(),
                    _ => last()?,
                };
                record(
                    Role::Cell,
                    &[
                        Ty::named(CONTENT, [content]),
                        int.clone(),
                        int,
                        identity(),
                        identity(),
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
            name @ ("refine::Guard" | "refine::Guards") => {
                let model = self.plan.model_of_type(&first()?)?;
                let names = if name == "refine::Guard" {
                    first()?
                } else {
                    Ty::named("refine::Set", [first()?])
                };
                record(
                    Role::ActionGuard(model),
                    &[self.plan.model(model).state.clone(), int, names],
                )
            }
            "refine::Part" => record(Role::Pieces, &[first()?, int.clone(), int]),
            "refine::Giver" => record(Role::Giver, &[int.clone(), identity(), int]),
            "refine::Taker" => record(Role::Taker, &[int, identity()]),
            "refine::Access" => record(Role::Access, &[option(first()?), identity(), Ty::bool()]),
            "std::cell::UnsafeCell" if self.plan.uses_access => record(
                Role::UnsafeCell,
                &[Ty::named(CONTENT, [first()?]), identity()],
            ),
            "std::ptr::NonNull" if self.plan.uses_access => raw_pointer(),
            "std::mem::MaybeUninit" if self.plan.uses_access && !is_array(&first()?) => {
                Shape::Data(Data {
                    role: Role::Library,
                    variants: variant_list([("Uninit", None), ("Init", first())]),
                })
            }
            name @ (DURATION | INSTANT) => {
                let nanoseconds = IntTy {
                    signed: name == INSTANT,
                    bits: TIME_BITS,
                    pointer_sized: false,
                };
                Shape::Wrapper(Ty::new(TyKind::Int(nanoseconds)), Holder::Owner)
            }
            "refine::Int" => Shape::Int(None),
            "refine::Text" | "std::string::String" => Shape::Text,
            "refine::Seq" | "std::vec::Vec" | "std::collections::VecDeque" => {
                Shape::Seq(first()?, None)
            }
            "refine::Set" => Shape::Set(first()?),
            "refine::Map" | "refine::Tokens" => Shape::Map(first()?, second()?),
            "refine::Input" => named_record(Role::Struct, [("text", text), ("failures", int)]),
            "refine::Ghost" | "std::boxed::Box" => Shape::Wrapper(first()?, Holder::Owner),
            // Otherwise nothing can get at what it holds, which may be broken.
            "std::sync::PoisonError" if self.plan.recovers_from_poison => {
                Shape::Wrapper(first()?, Holder::Owner)
            }
            "refine::Lookup" => Shape::Wrapper(first()?, Holder::Borrower),
            "refine::Instance" => {
                record(Role::Instance(self.plan.model_of_state(&first()?)?), &[int])
            }
            "refine::Region" => {
                let (model, variable) = self.plan.variable(&first()?)?;
                let map = self.plan.model(model).variables[variable].ty.clone();
                let keys = Ty::named("refine::Set", [map.args().first()?.clone()]);
                record(
                    Role::Share {
                        model,
                        variable,
                        part: Part::Region,
                    },
                    &[map, int, keys],
                )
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
            "std::ops::RangeTo" | "std::ops::RangeToInclusive" => {
                named_record(Role::Struct, [("end", first()?)])
            }
            "std::ops::RangeFull" => record(Role::Struct, &[]),
            "std::ops::RangeInclusive" if first()?.as_int().is_some() => {
                record(Role::Library, &[int, first()?])
            }
            "std::slice::Iter" => record(Role::Library, &[slice(first()?).shared(), usize]),
            "std::slice::IterMut" => record(Role::Library, &[slice(first()?).mutable(), usize]),
            "std::iter::Enumerate" => record(Role::Library, &[first()?, usize]),
            "std::iter::Zip" => record(Role::Library, &[first()?, second()?]),
            "std::iter::Rev" if first()?.name() == "std::ops::Range" => {
                record(Role::Library, &[first()?])
            }
            _ if let Some(item) = self.item_type(ty) => {
                let hidden = Ty::named("?::iterator", ty.args());
                record(
                    Role::Listed,
                    &[slice(item), usize, Ty::bool(), Ty::bool(), hidden],
                )
            }
            // With another hasher or allocator, they have one more argument.
            "std::collections::HashMap" | "std::collections::BTreeMap" if ty.args().len() == 2 => {
                Shape::Map(first()?, second()?)
            }
            "std::collections::HashSet" | "std::collections::BTreeSet" if ty.args().len() == 1 => {
                Shape::Set(first()?)
            }
            name if let Some((module, kind)) = name.rsplit_once("::")
                && let Some(map) = map_of_module(module)
                && ty.args().len() == 2 =>
            {
                let entry =
                    |kind: &str| Some(Ty::named(&format!("{module}::{kind}Entry"), ty.args()));
                match kind {
                    "Entry" if map.contains("Hash") => {
                        variants(["Occupied", "Vacant"].map(|kind| (kind, entry(kind))))
                    }
                    "Entry" => variants(["Vacant", "Occupied"].map(|kind| (kind, entry(kind)))),
                    "OccupiedEntry" | "VacantEntry" => record(
                        Role::Library,
                        &[Ty::named(map, ty.args()).mutable(), first()?],
                    ),
                    _ => return None,
                }
            }
            // What has been written to it.
            "std::fmt::Formatter" => record(Role::Library, &[text]),
            "std::fmt::Arguments" => record(Role::Library, &[text, Ty::bool()]),
            "std::fmt::rt::Argument" => record(Role::Library, &[text.clone(), Ty::bool(), text]),
            name @ ("std::sync::MutexGuard"
            | "std::sync::RwLockWriteGuard"
            | "std::sync::RwLockReadGuard"
            | "parking_lot::MutexGuard"
            | "parking_lot::RwLockWriteGuard"
            | "parking_lot::RwLockReadGuard"
            | "parking_lot::RwLockUpgradableReadGuard") => {
                let role = Role::Guard {
                    poisons: name.starts_with("std::"),
                    writes: !name.ends_with("ReadGuard"),
                };
                record(role, &[last()?, int.clone(), int.clone(), int])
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

fn map_of_module(module: &str) -> Option<&'static str> {
    match module {
        "std::collections::hash_map" => Some("std::collections::HashMap"),
        "std::collections::btree_map" => Some("std::collections::BTreeMap"),
        _ => None,
    }
}

fn raw_pointer() -> Shape {
    record(Role::Library, &[identity(), identity()])
}

fn variants<const N: usize>(variants: [(&str, Option<Ty>); N]) -> Shape {
    Shape::Data(Data {
        role: Role::Enum,
        variants: variant_list(variants),
    })
}

fn variant_list<const N: usize>(variants: [(&str, Option<Ty>); N]) -> Vec<Variant> {
    let field = |ty| Field {
        name: "0".into(),
        ty,
    };
    variants
        .map(|(name, ty)| Variant {
            name: name.into(),
            fields: ty.map(field).into_iter().collect(),
        })
        .into()
}
