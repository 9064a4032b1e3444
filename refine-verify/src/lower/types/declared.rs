//! The shape that each type has by its declaration, or by the verifier's model of its library.

use super::shape::{CONTENT, Data, Field, RECURSION, Variant};
use super::{Holder, Part, Role, Shape, Types};
use crate::catalog::{Builtin, Class, Ownership};
use crate::mir::{IntTy, Ty, TyKind};

/// The type in a spec of what has no view.
pub const ABSTRACT: &str = "refine::Abstract";

/// The type of a value that is only ever compared with others.
pub fn identity() -> Ty {
    Ty::named("?::identity", [])
}

/// The integer that stands for a time. It holds any number of nanoseconds below 2^64 seconds.
pub fn nanoseconds(is_instant: bool) -> Ty {
    Ty::new(TyKind::Int(IntTy {
        signed: is_instant,
        bits: 94,
        pointer_sized: false,
    }))
}

impl Types<'_> {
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
                .or_else(|| self.runtime_shape(ty))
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
        Some(Shape::Data(Data {
            role,
            variants: variants.collect(),
        }))
    }

    #[allow(clippy::disallowed_methods, reason = "a conversion")]
    fn runtime_shape(&self, ty: &Ty) -> Option<Shape> {
        let first = || ty.args().first().cloned();
        let second = || ty.args().get(1).cloned();
        let (int, text) = (Ty::named("refine::Int", []), Ty::named("refine::Text", []));
        Some(match ty.name() {
            RECURSION => Shape::Recursion(first()?),
            CONTENT => Shape::Sealed(first()?),
            name if self.plan.is_governed_cell(ty) => {
                let content = match name {
                    "refine::Kept" => first()?.option(),
                    "refine::Relay" => Ty::unit(),
                    _ => match self.catalog.content(ty)? {
                        number if number.as_int().is_some() && !self.catalog.is_lock(ty) => {
                            int.clone()
                        }
                        content => content,
                    },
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
            "refine::Part" => record(Role::Pieces, &[first()?, int.clone(), int, identity()]),
            "refine::Giver" => record(Role::Giver, &[int.clone(), identity(), int]),
            "refine::Taker" => record(Role::Taker, &[int, identity()]),
            "refine::Credit" => record(
                Role::Tally { is_permit: false },
                &[int, identity(), Ty::bool()],
            ),
            "refine::Access" => record(Role::Access, &[first()?.option(), identity(), Ty::bool()]),
            "refine::Int" => Shape::Int(None),
            "refine::Text" => Shape::Text,
            "refine::Seq" => Shape::Seq(first()?, None),
            "refine::Set" => Shape::Set(first()?),
            "refine::Map" | "refine::Tokens" => Shape::Map(first()?, second()?),
            "refine::Input" => named_record(Role::Struct, [("text", text), ("failures", int)]),
            "refine::Ghost" => Shape::Wrapper(first()?, Holder::Owner),
            "refine::Lookup" | "refine::ForeignLookup" => {
                Shape::Wrapper(first()?, Holder::Borrower)
            }
            "refine::Place" => record(Role::Struct, &[first()?]),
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
            _ => return None,
        })
    }

    fn library_shape(&self, ty: &Ty) -> Option<Shape> {
        let (content, int) = (|| self.catalog.content(ty), Ty::named("refine::Int", []));
        let attributes = self.catalog.attributes(ty);
        Some(match self.catalog.class(ty)? {
            Class::Intrinsic(builtin) => return self.builtin_shape(builtin, ty),
            Class::Guard { writes } => {
                let role = Role::Guard {
                    poisons: attributes.poisons,
                    writes,
                };
                let mut fields = vec![content()?, int.clone(), int.clone(), int.clone()];
                if self.plan.counted_behind(ty).is_some() {
                    fields.extend([identity(), int]);
                }
                fields.extend(self.plan.ties_locks().then(identity));
                record(role, &fields)
            }
            Class::Permit if self.plan.has_limits() => record(
                Role::Tally { is_permit: true },
                &[int, identity(), Ty::bool(), identity()],
            ),
            Class::Handle => record(Role::Handle, &[content()?.option(), int]),
            Class::Scope => record(Role::Library, &[int]),
            Class::Pointer(Ownership::Unique | Ownership::Leaking) => {
                Shape::Wrapper(content()?, Holder::Owner)
            }
            Class::Pointer(Ownership::Shared) => Shape::Wrapper(content()?, Holder::SharedOwner),
            Class::View if attributes.value => Shape::Wrapper(content()?, Holder::Owner),
            // Two values with one view may differ in the rest.
            Class::View => record(Role::Viewed, &[content()?, Ty::named("?::rest", ty.args())]),
            Class::Opaque
            | Class::Lock
            | Class::Once
            | Class::Atomic
            | Class::Channel
            | Class::Semaphore
            | Class::Permit
            | Class::Stream(_)
            | Class::Pointer(Ownership::Weak) => Shape::Opaque,
        })
    }

    #[allow(clippy::disallowed_methods, reason = "a conversion")]
    fn builtin_shape(&self, builtin: Builtin, ty: &Ty) -> Option<Shape> {
        let (first, second) = (|| ty.args().first().cloned(), || ty.args().get(1).cloned());
        let (int, text) = (Ty::named("refine::Int", []), Ty::named("refine::Text", []));
        let usize = Ty::new(TyKind::Int(IntTy::usize(self.krate.pointer_bits)));
        let slice = |item: Ty| Ty::new(TyKind::Slice(item));
        let holds_array = first().is_some_and(|own| matches!(own.kind(), TyKind::Array(..)));
        Some(match builtin {
            Builtin::Text => Shape::Text,
            Builtin::Sequence => Shape::Seq(first()?, None),
            Builtin::Heap => record(Role::Library, &[slice(first()?)]),
            Builtin::Set => Shape::Set(first()?),
            Builtin::Map => Shape::Map(first()?, second()?),
            Builtin::LockedEntry if self.plan.is_keyed(ty) => {
                let kinds = self.catalog.content(ty)?;
                variants(
                    ["Occupied", "Vacant"]
                        .into_iter()
                        .zip(kinds.args().iter().cloned().map(Some)),
                )
            }
            Builtin::OccupiedSlot | Builtin::VacantSlot if self.plan.is_keyed(ty) => {
                let content = second()
                    .filter(|_| builtin == Builtin::OccupiedSlot)
                    .unwrap_or_else(Ty::unit);
                let role = Role::Guard {
                    poisons: false,
                    writes: true,
                };
                record(role, &[content, int.clone(), int.clone(), int, identity()])
            }
            Builtin::Entry => {
                let kinds: [Ty; 2] = self.catalog.content(ty)?.args().to_vec().try_into().ok()?;
                variants(kinds.map(|kind| match self.catalog.builtin(&kind) {
                    Some(Builtin::OccupiedEntry) => ("Occupied", Some(kind)),
                    _ => ("Vacant", Some(kind)),
                }))
            }
            Builtin::OccupiedEntry | Builtin::VacantEntry => record(
                Role::Library,
                &[self.catalog.content(ty)?.mutable(), first()?],
            ),
            Builtin::Newtype => record(Role::Struct, &[self.catalog.content(ty)?]),
            Builtin::Option => variants([("None", None), ("Some", first())]),
            Builtin::Result => variants([("Ok", first()), ("Err", second())]),
            Builtin::ControlFlow => variants([
                ("Continue", second().or(Some(Ty::unit()))),
                ("Break", first()),
            ]),
            Builtin::Winner => {
                let names =
                    Vec::from_iter((0..ty.args().len()).map(|position| format!("_{position}")));
                let winners = names
                    .iter()
                    .zip(ty.args())
                    .map(|(name, own)| (name.as_str(), Some(own.clone())));
                variants(winners.chain([("Disabled", None)]))
            }
            Builtin::Poll => variants([("Ready", first()), ("Pending", None)]),
            Builtin::Ordering => variants(["Less", "Equal", "Greater"].map(|name| (name, None))),
            Builtin::MemoryOrder => variants(
                ["Relaxed", "Release", "Acquire", "AcqRel", "SeqCst"].map(|name| (name, None)),
            ),
            Builtin::Range => named_record(Role::Struct, [("start", first()?), ("end", first()?)]),
            Builtin::RangeFrom => named_record(Role::Struct, [("start", first()?)]),
            Builtin::RangeTo | Builtin::RangeToInclusive => {
                named_record(Role::Struct, [("end", first()?)])
            }
            Builtin::RangeFull => record(Role::Struct, &[]),
            Builtin::RangeInclusive if first()?.as_int().is_some() => {
                record(Role::Library, &[int, first()?])
            }
            Builtin::SliceIter => record(Role::Library, &[slice(first()?).shared(), usize]),
            Builtin::SliceIterMut => record(Role::Library, &[slice(first()?).mutable(), usize]),
            Builtin::ValuesMut | Builtin::PairsMut => {
                let map = self.catalog.content(ty)?;
                let (pointer, keys) = (map.mutable(), slice(first()?).shared());
                record(
                    Role::Library,
                    &[pointer, usize, keys, Ty::named(CONTENT, [map])],
                )
            }
            Builtin::Enumerate => record(Role::Library, &[first()?, usize]),
            Builtin::Zip => record(Role::Library, &[first()?, second()?]),
            Builtin::Rev if self.catalog.builtin(&first()?) == Some(Builtin::Range) => {
                record(Role::Library, &[first()?])
            }
            Builtin::Items
            | Builtin::SameItems
            | Builtin::Copied
            | Builtin::Mapped
            | Builtin::FilterMapped
            | Builtin::Rev => {
                let (items, hidden) = (
                    slice(self.item_type(ty)?),
                    Ty::named("?::iterator", ty.args()),
                );
                record(
                    Role::Listed,
                    &[items, usize, Ty::bool(), Ty::bool(), hidden],
                )
            }
            Builtin::Duration | Builtin::Instant => {
                Shape::Wrapper(nanoseconds(builtin == Builtin::Instant), Holder::Owner)
            }
            // What has been written to it.
            Builtin::Formatter => record(Role::Library, &[text]),
            Builtin::Arguments => record(Role::Library, &[text, Ty::bool()]),
            Builtin::Argument => record(Role::Library, &[text.clone(), Ty::bool(), text]),
            // Otherwise nothing can get at what it holds, which may be broken.
            Builtin::PoisonError if self.plan.recovers_from_poison => {
                Shape::Wrapper(first()?, Holder::Owner)
            }
            Builtin::UnsafeCell if self.plan.uses_access => record(
                Role::UnsafeCell,
                &[Ty::named(CONTENT, [first()?]), identity()],
            ),
            Builtin::NonNull if self.plan.uses_access => raw_pointer(),
            Builtin::MaybeUninit | Builtin::ArrayWrapper if holds_array => {
                Shape::Wrapper(first()?, Holder::Owner)
            }
            Builtin::MaybeUninit if self.plan.uses_access => Shape::Data(Data {
                role: Role::Library,
                variants: variant_list([("Uninit", None), ("Init", first())]),
            }),
            _ => return None,
        })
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

fn raw_pointer() -> Shape {
    record(Role::Library, &[identity(), identity()])
}

fn variants<'n>(variants: impl IntoIterator<Item = (&'n str, Option<Ty>)>) -> Shape {
    Shape::Data(Data {
        role: Role::Enum,
        variants: variant_list(variants),
    })
}

fn variant_list<'n>(variants: impl IntoIterator<Item = (&'n str, Option<Ty>)>) -> Vec<Variant> {
    let field = |ty| Field {
        name: "0".into(),
        ty,
    };
    variants
        .into_iter()
        .map(|(name, ty)| Variant {
            name: name.into(),
            fields: ty.map(field).into_iter().collect(),
        })
        .collect()
}
