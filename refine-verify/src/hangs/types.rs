//! What the search asks about types: which keep a lock, and which destructors they run.

use super::value::Step;
use crate::catalog::{Builtin, Catalog, Class, Ownership};
use crate::mir::{BodyId, Crate, Method, Ty, TyKind};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Fields are followed so deep.
const DEEPEST: usize = 4;

/// A destructor, with the way from the dropped value to the one that it gets.
pub type Destructors = Rc<[(Vec<Step>, BodyId)]>;

/// Whether a value of a type has a guard in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keeps {
    Never,
    /// Code with a `&mut` can take it out, as of an `Option`.
    Loosely,
    Firmly,
}

pub struct Types<'a> {
    krate: &'a Crate,
    catalog: &'a Catalog,
    keeps: FxHashMap<Ty, Keeps>,
    destructors: FxHashMap<Ty, Destructors>,
}

impl<'a> Types<'a> {
    pub fn new(krate: &'a Crate, catalog: &'a Catalog) -> Types<'a> {
        Types {
            krate,
            catalog,
            keeps: FxHashMap::default(),
            destructors: FxHashMap::default(),
        }
    }

    /// Whether it stands for its payload.
    pub fn is_wrapper(&self, ty: &Ty) -> bool {
        matches!(
            self.catalog.builtin(ty),
            Some(Builtin::Option | Builtin::Result | Builtin::ControlFlow | Builtin::Poll)
        )
    }

    /// Without an `Option` around it.
    pub fn outer<'t>(&self, ty: &'t Ty) -> &'t Ty {
        if ty.is_option() { &ty.args()[0] } else { ty }
    }

    /// The type behind all references, pointers and wrappers.
    pub fn core<'t>(&self, ty: &'t Ty) -> &'t Ty {
        let is_pointer = matches!(
            ty.kind(),
            TyKind::Shared(_) | TyKind::Mutable(_) | TyKind::RawPointer(_)
        );
        match ty.args().first() {
            Some(inner)
                if is_pointer
                    || ty.is_option()
                    || ty.is_result()
                    || matches!(
                        self.catalog.class(ty),
                        Some(Class::Pointer(_) | Class::Intrinsic(Builtin::NonNull))
                    ) =>
            {
                self.core(inner)
            }
            _ => ty,
        }
    }

    pub fn class(&self, ty: &Ty) -> Option<Class> {
        self.catalog.class(self.core(ty))
    }

    /// Whether its clone leads to the same objects.
    pub fn is_shared_by_clones(&self, ty: &Ty) -> bool {
        ty.as_int().is_some()
            || ty.mentions(|part| {
                matches!(part.kind(), TyKind::Shared(_) | TyKind::Closure(..))
                    || self.krate.is_parameter(part)
                    || matches!(
                        self.catalog.class(part),
                        Some(Class::Pointer(Ownership::Shared | Ownership::Weak) | Class::Channel)
                    )
            })
    }

    /// Whether it matters later where a value of it is put: it may be code, a handle, an end of a channel, or have a destructor.
    pub fn is_tracked(&self, ty: &Ty) -> bool {
        self.has_tracked(ty, 2)
    }

    fn has_tracked(&self, ty: &Ty, depth: usize) -> bool {
        ty.mentions(|part| match part.kind() {
            TyKind::Closure(..) | TyKind::Function(_) | TyKind::Hidden { .. } => true,
            _ => {
                matches!(
                    self.catalog.class(part),
                    Some(Class::Handle | Class::Channel)
                ) || self.krate.has_destructor(part)
                    || depth > 0
                        && (self.fields(part).iter())
                            .any(|(_, own)| self.has_tracked(own, depth - 1))
            }
        })
    }

    /// Those of a struct or an enum of the program, as far as its code uses them.
    fn fields(&self, ty: &Ty) -> Vec<(Step, Ty)> {
        let Some(definition) = self.krate.definition(ty) else {
            return Vec::new();
        };
        let mut fields = Vec::new();
        for (number, variant) in definition.variants.iter().enumerate() {
            for index in 0..variant.fields.len() {
                let step = Step::Field {
                    owner: ty.name().into(),
                    variant: definition.is_enum.then_some(number),
                    index,
                };
                let own = self.krate.field_type(ty, &variant.name, index);
                fields.extend(own.map(|own| (step, own)));
            }
        }
        fields
    }

    pub fn keeps(&mut self, ty: &Ty) -> Keeps {
        if let Some(&known) = self.keeps.get(ty) {
            return known;
        }
        let keeps = self.keeps_within(ty, DEEPEST);
        self.keeps.insert(ty.clone(), keeps);
        keeps
    }

    fn keeps_within(&self, ty: &Ty, depth: usize) -> Keeps {
        let most = |types: &mut dyn Iterator<Item = &Ty>| {
            let inner = types.filter(|_| depth > 0);
            let all = inner.map(|own| self.keeps_within(own, depth - 1));
            all.max().unwrap_or(Keeps::Never)
        };
        match (ty.kind(), self.catalog.class(ty)) {
            (_, Some(Class::Guard { .. } | Class::Permit)) => Keeps::Firmly,
            (TyKind::Tuple(items), _) => most(&mut items.iter()),
            (TyKind::Array(item, _), _) => self.keeps_within(item, depth),
            (TyKind::Named { .. }, _) if let Some(definition) = self.krate.definition(ty) => {
                let own = most(&mut self.fields(ty).iter().map(|(_, own)| own));
                own.min(match definition.is_enum {
                    true => Keeps::Loosely,
                    false => Keeps::Firmly,
                })
            }
            // Such as the entry of a concurrent map.
            (TyKind::Named { name, borrows, .. }, None | Some(Class::Intrinsic(_)))
                if *borrows && !crate::mir::is_std(name) =>
            {
                Keeps::Firmly
            }
            (TyKind::Named { args, .. }, _) => most(&mut args.iter()).min(Keeps::Loosely),
            // An `impl Deref` may be a guard.
            (TyKind::Hidden { text, .. }, _) if text.starts_with("impl ") => Keeps::Loosely,
            _ => Keeps::Never,
        }
    }

    /// Whether the variant with this number can have the guard that a value of `ty` has.
    pub fn variant_keeps(&mut self, ty: &Ty, number: usize) -> bool {
        let payloads = match (self.catalog.builtin(ty), ty.args()) {
            (Some(Builtin::Option), [some]) => Vec::from_iter((number == 1).then(|| some.clone())),
            (Some(Builtin::Result), [first, second])
            | (Some(Builtin::ControlFlow), [second, first]) => {
                vec![if number == 0 { first } else { second }.clone()]
            }
            _ if self.krate.definition(ty).is_some() => {
                let is_its = |step: &Step| matches!(step, Step::Field { variant, .. } if *variant == Some(number));
                let fields = self.fields(ty).into_iter();
                Vec::from_iter(fields.filter(|(step, _)| is_its(step)).map(|(_, own)| own))
            }
            _ => return true,
        };
        // The error of a `try_lock` names the guard, but has one only if the lock is poisoned.
        let is_refusal = |own: &Ty| {
            own.mentions(|part| {
                self.catalog.attributes(part).poisons
                    && self.catalog.class(part) == Some(Class::Opaque)
            })
        };
        let payloads = Vec::from_iter(payloads.into_iter().filter(|own| !is_refusal(own)));
        payloads.iter().any(|own| self.keeps(own) != Keeps::Never)
    }

    /// In the order in which they run. What a shared pointer points to may live on, and is left out.
    pub fn destructors(&mut self, ty: &Ty) -> Destructors {
        if let Some(known) = self.destructors.get(ty) {
            return known.clone();
        }
        let mut found = Vec::new();
        self.add_destructors(ty, &mut Vec::new(), &mut found);
        let found = Destructors::from(found);
        self.destructors.insert(ty.clone(), found.clone());
        found
    }

    fn add_destructors(&self, ty: &Ty, way: &mut Vec<Step>, found: &mut Vec<(Vec<Step>, BodyId)>) {
        if way.len() > DEEPEST {
            return;
        }
        if self.krate.has_destructor(ty) {
            let own = self.krate.implementations(&Method::Drop.of(ty, []));
            found.extend(own.first().map(|&id| (way.clone(), id)));
        }
        let parts = match (ty.kind(), self.catalog.class(ty), ty.args()) {
            (TyKind::Tuple(items), ..) => {
                let steps = (0..).map(Step::position);
                Vec::from_iter(steps.zip(items.iter().cloned()))
            }
            (_, Some(Class::Pointer(Ownership::Unique)), [inner, ..])
            | (_, Some(Class::Intrinsic(Builtin::Option)), [inner]) => {
                return self.add_destructors(inner, way, found);
            }
            (TyKind::Array(item, _), ..)
            | (_, Some(Class::Intrinsic(Builtin::Sequence)), [item, ..])
            | (_, Some(Class::Intrinsic(Builtin::Map)), [_, item, ..]) => {
                vec![(Step::ANY_ITEM, item.clone())]
            }
            // Which variant an enum has is seldom known.
            _ if self.krate.definition(ty).is_some_and(|own| own.is_enum) => Vec::new(),
            _ => self.fields(ty),
        };
        for (step, part) in parts {
            way.push(step);
            self.add_destructors(&part, way, found);
            way.pop();
        }
    }
}
