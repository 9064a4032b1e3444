//! Finds the 64-bit counters that only grow by one.
//!
//! A *store* is a variable or a field, with all the integers that it holds or points to but for those in the program's
//! own types. It is *wild* if anything may get into it but small constants and the numbers of stores that are not, as
//! they are or plus one. So the largest number in all other stores grows by at most one with each addition.

use super::Plan;
use crate::catalog::intrinsic::{Fallible, Future, Memory, Traits};
use crate::catalog::{Atomic, Class, Intrinsic, Operation, Ownership, Primitive};
use crate::mir::{
    Arithmetic, BinaryOp, BlockId, BodyId, BodyKind, Call, CastKind, Constant, CrateKind, FnPath,
    Local, Operand, Place, Projection, Resolution, Rvalue, StatementKind, Terminator, Ty, TyKind,
};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// A counter may start from a constant with so many bits.
const SMALL: u64 = 32;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Store {
    /// Anything at all.
    Wild,
    Variable(BodyId, Local),
    /// Of a type of the program's or of a closure, by its name and the variant's.
    Field(Arc<str>, String, usize),
    /// Stands for all fields of the type, and of the types in it.
    Fields(Arc<str>),
}

struct Flows<'p> {
    plan: &'p Plan<'p>,
    /// Where the numbers of each store may go.
    onward: HashMap<Store, Vec<Store>>,
    /// Each block that ends in adding one to a store.
    steps: Vec<(BodyId, BlockId, Store)>,
    called: HashSet<BodyId>,
}

/// The blocks that end in adding one to such a counter.
pub(super) fn steps(plan: &Plan<'_>) -> HashSet<(BodyId, BlockId)> {
    let krate = plan.krate;
    let mut flows = Flows {
        plan,
        onward: HashMap::new(),
        steps: Vec::new(),
        called: HashSet::new(),
    };
    let bodies = || krate.ids().filter(|&id| !plan.is_library_spec(id));
    if !bodies().all(|id| flows.body(id)) {
        return HashSet::new();
    }
    bodies().for_each(|id| flows.callers_of(id));
    for (owner, types) in krate.contents() {
        for ty in types {
            flows.forge(Store::Fields(owner.into()), ty);
        }
    }
    let (mut wild, mut waiting) = (HashSet::new(), vec![Store::Wild]);
    while let Some(store) = waiting.pop() {
        waiting.extend(flows.onward.remove(&store).into_iter().flatten());
        wild.insert(store);
    }
    let steps = flows.steps.into_iter();
    steps
        .filter(|(.., store)| !wild.contains(store))
        .map(|(id, block, _)| (id, block))
        .collect()
}

fn is_wide(ty: &Ty) -> bool {
    ty.as_int().is_some_and(|int| int.bits >= 64)
}

fn is_one(operand: &Operand) -> bool {
    matches!(operand, Operand::Constant(Constant::Int(value, ty)) if *value == 1.into() && is_wide(ty))
}

/// Whether nothing can be written through a value.
fn is_plain(ty: &Ty) -> bool {
    match ty.kind() {
        TyKind::Bool | TyKind::Char | TyKind::Int(_) | TyKind::Str => true,
        TyKind::Tuple(_) | TyKind::Array(..) | TyKind::Slice(_) | TyKind::Shared(_) => {
            ty.args().iter().all(is_plain)
        }
        _ => (ty.is_option() || ty.is_result()) && ty.args().iter().all(is_plain),
    }
}

impl Flows<'_> {
    fn edge(&mut self, from: Store, to: Store) {
        self.onward.entry(from).or_default().push(to);
    }

    /// A value of this type goes from one store to the other. What is written through it comes back.
    fn pass(&mut self, from: Store, to: Store, ty: &Ty) {
        if !is_plain(ty) {
            self.edge(to.clone(), from.clone());
        } else if !ty.mentions(is_wide) {
            return;
        }
        self.edge(from, to);
    }

    /// What gets into `from` may get into any field of a value of this type.
    fn forge(&mut self, from: Store, ty: &Ty) {
        ty.mentions(|part| {
            if self.plan.krate.is_local(part) {
                self.edge(from.clone(), Store::Fields(part.name().into()));
            }
            false
        });
    }

    /// `None` unless the fields of `owner` are the program's own.
    fn field(&mut self, owner: &Ty, variant: &str, index: usize) -> Option<Store> {
        let krate = self.plan.krate;
        let (name, variant, is_public) = match (owner.kind(), krate.definition(owner)) {
            (TyKind::Closure(name, _), _) if !krate.closure_bodies(owner).is_empty() => {
                (name, "", false)
            }
            (TyKind::Named { name, .. }, Some(own)) if own.is_enum => (name, variant, true),
            (TyKind::Named { name, .. }, Some(own)) => {
                (name, "", own.variants[0].public_fields.contains(&index))
            }
            _ => return None,
        };
        let store = Store::Field(name.clone(), variant.to_owned(), index);
        self.edge(Store::Fields(name.clone()), store.clone());
        if is_public && krate.kind == CrateKind::Library {
            self.edge(Store::Wild, store.clone());
        }
        Some(store)
    }

    fn place(&mut self, id: BodyId, place: &Place) -> Store {
        let mut ty = self.plan.krate.body(id).locals[place.local.0].clone();
        let (mut store, mut variant) = (Store::Variable(id, place.local), "");
        for step in &place.projections {
            match step {
                Projection::Variant(name) => variant = name,
                Projection::Field(index, inner) => match self.field(&ty, variant, *index) {
                    Some(field) => store = field,
                    None if self.plan.krate.is_union(&ty) => {
                        self.edge(Store::Wild, store.clone());
                        self.forge(Store::Wild, inner);
                    }
                    None => {}
                },
                _ => {}
            }
            ty = step.apply(&ty);
        }
        store
    }

    fn operand(&mut self, id: BodyId, operand: &Operand, to: Store) {
        let krate = self.plan.krate;
        let item = match operand {
            Operand::Copy(place) | Operand::Move(place) => {
                let from = self.place(id, place);
                return self.pass(from, to, &krate.body(id).type_of(place));
            }
            Operand::Constant(Constant::Int(value, ty))
                if !is_wide(ty) || value.bits() <= SMALL =>
            {
                return;
            }
            Operand::Constant(Constant::Bool(_) | Constant::Char(_) | Constant::Str(_)) => return,
            Operand::Constant(Constant::Static(name, ty)) => {
                krate.find(name).map(|item| (item, ty))
            }
            Operand::Constant(Constant::Item(path, _)) => match krate.resolve(path) {
                Resolution::Exactly(item) => Some((item, &krate.body(item).locals[0])),
                Resolution::Maybe(_) => None,
            },
            Operand::Constant(_) => None,
        };
        match item {
            Some((item, ty)) => self.pass(Store::Variable(item, Local(0)), to, ty),
            None => self.edge(Store::Wild, to),
        }
    }

    fn unknown<'o>(
        &mut self,
        id: BodyId,
        operands: impl IntoIterator<Item = &'o Operand>,
        result: Store,
    ) {
        for operand in operands {
            self.operand(id, operand, Store::Wild);
        }
        self.edge(Store::Wild, result);
    }

    /// Whether all that the body may write is known.
    fn body(&mut self, id: BodyId) -> bool {
        let body = self.plan.krate.body(id);
        let mut is_understood = true;
        for (position, block) in body.blocks.iter().enumerate() {
            let mut added = None;
            for statement in &block.statements {
                if let StatementKind::Assign(place, value) = &statement.kind {
                    is_understood &= !matches!(value, Rvalue::Unsupported(..));
                    added = self.assign(id, place, value);
                }
            }
            let step = match &block.terminator {
                Terminator::Call(call) => self.call(id, call),
                Terminator::Assert { .. } => added,
                Terminator::Unsupported(..) | Terminator::Yield { .. } => {
                    is_understood = false;
                    None
                }
                _ => None,
            };
            self.steps
                .extend(step.map(|store| (id, BlockId(position), store)));
        }
        for ty in &self.plan.scans[&id].types {
            ty.mentions(|part| {
                if let TyKind::Function(path) = part.kind() {
                    self.used_as_value(path);
                }
                false
            });
        }
        if !is_understood {
            for place in body.places() {
                let store = self.place(id, place);
                self.edge(Store::Wild, store);
                self.forge(Store::Wild, &body.locals[place.local.0]);
            }
        }
        // Such a closure may have captures that are not shown.
        body.is_read && (is_understood || self.plan.krate.closures_within(id).next().is_none())
    }

    /// Gives the store to which this adds one, if it does.
    fn assign(&mut self, id: BodyId, place: &Place, value: &Rvalue) -> Option<Store> {
        let body = self.plan.krate.body(id);
        let (to, ty) = (self.place(id, place), body.type_of(place));
        match value {
            Rvalue::Binary(
                BinaryOp::Checked(Arithmetic::Add) | BinaryOp::Arithmetic(Arithmetic::Add),
                left,
                right,
            ) if is_one(left) || is_one(right) => {
                self.operand(id, left, to.clone());
                self.operand(id, right, to.clone());
                return Some(to);
            }
            Rvalue::Use(_) | Rvalue::Tuple(_) | Rvalue::Array(_) | Rvalue::Repeat(..) => {
                for operand in value.operands() {
                    self.operand(id, operand, to.clone());
                }
            }
            Rvalue::Construct(_, operands) if ty.is_option() || ty.is_result() => {
                for operand in operands {
                    self.operand(id, operand, to.clone());
                }
            }
            Rvalue::Construct(variant, operands) => self.construct(id, &ty, variant, operands, to),
            Rvalue::Closure(own, operands) | Rvalue::Future(own, operands) => {
                self.construct(id, own, "", operands, to)
            }
            Rvalue::Borrow { place, .. } => {
                let from = self.place(id, place);
                self.pass(from, to, &ty);
            }
            Rvalue::RawBorrow { place, mutable } => {
                let (from, target) = (self.place(id, place), body.type_of(place));
                if *mutable || !is_plain(&target) {
                    self.edge(Store::Wild, from);
                }
                self.edge(Store::Wild, to);
            }
            // The `Debug` of a lock or an atomic changes nothing.
            Rvalue::Cast(CastKind::Unsize, _) if matches!(ty.kind(), TyKind::Shared(target) if target.is_debug_object()) => {
                self.edge(Store::Wild, to)
            }
            Rvalue::Cast(CastKind::Transmute | CastKind::Pointer | CastKind::Other, from) => {
                self.forge(Store::Wild, &ty);
                if let Some(from) = from.place() {
                    self.forge(Store::Wild, &body.type_of(from));
                }
                self.unknown(id, [from], to);
            }
            _ if is_plain(&ty) && !ty.mentions(is_wide) => {}
            _ => self.unknown(id, value.operands(), to),
        }
        None
    }

    /// The value itself is wild, since its type's own `Deref` or `Future` may give anything.
    fn construct(&mut self, id: BodyId, ty: &Ty, variant: &str, operands: &[Operand], to: Store) {
        for (index, operand) in operands.iter().enumerate() {
            let field = self.field(ty, variant, index).unwrap_or(Store::Wild);
            self.operand(id, operand, field);
        }
        self.edge(Store::Wild, to);
    }

    /// Gives the atomic to which this adds one, if it does.
    fn call(&mut self, id: BodyId, call: &Call) -> Option<Store> {
        let (plan, body) = (self.plan, self.plan.krate.body(id));
        let (to, ty) = (
            self.place(id, &call.destination),
            body.type_of(&call.destination),
        );
        let resolved = call.path().map(|path| (path, plan.krate.resolve(path)));
        match resolved {
            Some((path, Resolution::Exactly(callee)))
                if plan.krate.body(callee).argument_count == call.arguments.len() =>
            {
                self.called.insert(callee);
                for (position, argument) in call.arguments.iter().enumerate() {
                    self.operand(id, argument, Store::Variable(callee, Local(position + 1)));
                }
                self.pass(Store::Variable(callee, Local(0)), to, &ty);
                if plan.has_unsafe_within(callee) {
                    path.args.iter().for_each(|ty| self.forge(Store::Wild, ty));
                }
                return None;
            }
            // It writes only ghost data, but may hand an argument back.
            Some((path, _)) if path.is_runtime() => {
                let is_handed_back = |argument: &&Operand| {
                    let own = argument.place().map(|place| body.type_of(place));
                    own.is_some_and(|own| ty.mentions(|part| part == own.referent()))
                };
                self.unknown(id, call.arguments.iter().filter(is_handed_back), to);
                return None;
            }
            Some((path, Resolution::Maybe([]))) if !call.is_unsafe => {
                if let Some(step) = self.library_call(id, call, path, &to) {
                    return step.then_some(to);
                }
            }
            Some((path, _)) => self.open_all(path),
            None => {}
        }
        if call.is_unsafe {
            let places = call.arguments.iter().filter_map(Operand::place);
            for place in places.chain([&call.destination]) {
                self.forge(Store::Wild, &body.type_of(place));
            }
        }
        self.unknown(id, &call.arguments, to);
        None
    }

    /// `None` if the function is not known to only pass numbers on. Otherwise, whether it adds one.
    fn library_call(&mut self, id: BodyId, call: &Call, path: &FnPath, to: &Store) -> Option<bool> {
        use {Intrinsic as I, Operation as O, Primitive as P};
        let (catalog, body) = (self.plan.catalog, self.plan.krate.body(id));
        let operation = match catalog.entry(path) {
            _ if path.is_await() => O::Primitive(P::Identity),
            entry => entry?.operation,
        };
        let passed = match (operation, &call.arguments[..]) {
            (O::Primitive(P::Atomic(method)), [atomic, rest @ ..]) => {
                return self.atomic(id, method, atomic.place()?, rest, to);
            }
            (O::Primitive(P::New { .. }) | O::Intrinsic(I::Traits(Traits::Default)), []) => {
                return self
                    .starts_at_zero(&body.type_of(&call.destination))
                    .then_some(false);
            }
            (O::Intrinsic(I::Memory(Memory::Drop)), [_]) => return Some(false),
            (O::Intrinsic(I::Format(_)), [only])
                if matches!(body.type_of(only.place()?).kind(), TyKind::Shared(_)) =>
            {
                self.edge(Store::Wild, to.clone());
                return Some(false);
            }
            (O::Intrinsic(I::Fallible(Fallible::Unwrap)), [first, ..])
            | (
                O::Primitive(
                    P::New { .. }
                    | P::Identity
                    | P::Content
                    | P::Acquire { .. }
                    | P::Upgrade { .. }
                    | P::Downgrade,
                )
                | O::Intrinsic(
                    I::Traits(Traits::Clone | Traits::Deref | Traits::DerefMut)
                    | I::Future(Future::IntoFuture),
                ),
                [first],
            ) => first,
            (O::Primitive(P::Wait), [_, guard]) => guard,
            _ => return None,
        };
        self.operand(id, passed, to.clone());
        Some(false)
    }

    fn atomic(
        &mut self,
        id: BodyId,
        method: Atomic,
        atomic: &Place,
        rest: &[Operand],
        result: &Store,
    ) -> Option<bool> {
        let written = match (method, rest) {
            (Atomic::Load, [_]) => None,
            (Atomic::FetchAdd, [amount, _]) if is_one(amount) => None,
            (Atomic::FetchSub, [_, _]) if self.is_counted(id, atomic) => None,
            (Atomic::Store | Atomic::Swap | Atomic::FetchMax | Atomic::FetchMin, [new, _])
            | (Atomic::CompareExchange | Atomic::CompareExchangeWeak, [_, new, _, _]) => Some(new),
            _ => return None,
        };
        let store = self.place(id, atomic);
        if let Some(new) = written {
            self.operand(id, new, store.clone());
        }
        self.edge(store, result.clone());
        Some(method == Atomic::FetchAdd)
    }

    /// Whether `reference` only ever borrows a `#[counted]` atomic, which is proved not to go below zero.
    fn is_counted(&self, id: BodyId, reference: &Place) -> bool {
        let (plan, body) = (self.plan, self.plan.krate.body(id));
        let mut values = body.assignments().filter(|(place, _)| *place == reference);
        let (Some((_, Rvalue::Borrow { place, .. })), None) = (values.next(), values.next()) else {
            return false;
        };
        let mut owner = place.clone();
        let Some(Projection::Field(index, _)) = owner.projections.pop() else {
            return false;
        };
        let is_named = body
            .variables
            .iter()
            .any(|own| own.place.local == reference.local);
        let is_result = body
            .calls()
            .any(|(_, call, _)| call.destination.local == reference.local);
        let is_temporary = reference.projections.is_empty()
            && reference.local.0 > body.argument_count
            && !is_named
            && !is_result;
        let field = plan.governed_field(&body.type_of(&owner), index);
        is_temporary && field.is_some_and(|own| plan.governed[own].is_counted)
    }

    fn starts_at_zero(&self, ty: &Ty) -> bool {
        let catalog = self.plan.catalog;
        match catalog.class(ty) {
            Some(
                Class::Lock | Class::Atomic | Class::Pointer(Ownership::Unique | Ownership::Shared),
            ) => catalog
                .content(ty)
                .is_some_and(|content| self.starts_at_zero(&content)),
            _ => ty.as_int().is_some(),
        }
    }

    fn used_as_value(&mut self, path: &FnPath) {
        self.open_all(path);
        // It may be the constructor of a struct or of a variant.
        let of_enum = path.name.rsplit_once("::").map(|(owner, _)| owner);
        let is_function = self.plan.krate.find(&path.name).is_some();
        for owner in of_enum
            .filter(|_| !is_function)
            .into_iter()
            .chain([&*path.name])
        {
            self.edge(Store::Wild, Store::Fields(owner.into()));
        }
    }

    fn open_all(&mut self, path: &FnPath) {
        match self.plan.krate.resolve(path) {
            Resolution::Exactly(id) => self.open(id),
            Resolution::Maybe(all) => all.iter().for_each(|&id| self.open(id)),
        }
    }

    /// Code that is not followed may call it.
    fn open(&mut self, id: BodyId) {
        let body = self.plan.krate.body(id);
        for position in 1..=body.argument_count {
            self.edge(Store::Wild, Store::Variable(id, Local(position)));
        }
        self.pass(Store::Variable(id, Local(0)), Store::Wild, &body.locals[0]);
    }

    fn callers_of(&mut self, id: BodyId) {
        let (plan, krate) = (self.plan, self.plan.krate);
        let body = krate.body(id);
        let is_library = krate.kind == CrateKind::Library;
        let is_open = match body.kind {
            BodyKind::Function => {
                plan.is_open(id) || !self.called.contains(&id) || is_library && body.is_in_library
            }
            _ => is_library || krate.find(krate.path_of(id)) != Some(id),
        };
        if is_open {
            self.open(id);
        }
        // A contract is about all numbers that meet its precondition.
        for (position, ty) in body.arguments().iter().enumerate() {
            if plan.has_contract(id) && is_plain(ty) {
                self.edge(Store::Wild, Store::Variable(id, Local(position + 1)));
            }
        }
    }
}
