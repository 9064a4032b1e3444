//! What assignments, calls and drops do to the variables, and to who owns each guard.

use super::calls::Call;
use super::state::{Held, State};
use super::walk::Walker;
use crate::catalog::intrinsic::{Iterate, Map, MapEntry, Memory, Traits};
use crate::catalog::{Builtin, Intrinsic, Once, Operation, Primitive};
use crate::hangs::event::{Datum, Outcome, add_new};
use crate::hangs::types::Keeps;
use crate::hangs::value::{Birth, Node, Operator, Site, Step, Value};
use crate::mir::{
    self, BinaryOp, BlockId, Body, BodyKind, CastKind, Constant, Local, Operand, Place, Projection,
    Rvalue, Ty, TyKind, UnaryOp,
};
use std::rc::Rc;

pub fn argument_types(body: &Body, call: &mir::Call) -> Vec<Ty> {
    Vec::from_iter(call.arguments.iter().map(|own| operand_type(body, own)))
}

fn operand_type(body: &Body, operand: &Operand) -> Ty {
    match operand {
        Operand::Copy(place) | Operand::Move(place) => body.type_of(place),
        Operand::Constant(Constant::Bool(_)) => Ty::bool(),
        Operand::Constant(Constant::Function(path)) => Ty::new(TyKind::Function(path.clone())),
        Operand::Constant(
            Constant::Int(_, ty)
            | Constant::Static(_, ty)
            | Constant::Other(ty)
            | Constant::Item(_, Some(ty)),
        ) => ty.clone(),
        Operand::Constant(_) => Ty::unit(),
    }
}

fn is_reference(ty: &Ty) -> bool {
    matches!(
        ty.kind(),
        TyKind::Shared(_) | TyKind::Mutable(_) | TyKind::RawPointer(_)
    )
}

impl Walker<'_, '_> {
    fn place(&mut self, state: &State, place: &Place) -> Datum {
        let mut datum = (state.variables.get(&place.local).cloned()).unwrap_or(Datum::UNKNOWN);
        let (mut ty, mut variant) = (self.body.locals[place.local.0].clone(), None);
        for projection in &place.projections {
            let (all, base) = (&mut *self.out.all, datum.value);
            let definition = all.krate.definition(&ty);
            datum.value = match projection {
                Projection::Deref | Projection::Cast(_) => base,
                Projection::Variant(name) => {
                    let variants = definition.map_or(&[][..], |own| &own.variants);
                    variant = variants.iter().position(|own| own.name == *name);
                    base
                }
                Projection::Field(..) if all.types.is_wrapper(&ty) => match all.values.node(base) {
                    Node::Wrapped(_, inner) => inner.unwrap_or(Value::UNKNOWN),
                    _ => base,
                },
                // The layers through which `vec![..]` writes, and other crates' enums, are not told apart.
                Projection::Field(..)
                    if definition.is_none()
                        && all.catalog.class(&ty).is_some()
                        && all.catalog.builtin(&ty) != Some(Builtin::Range) =>
                {
                    base
                }
                &Projection::Field(index, _) => {
                    let owner = definition.map_or("", |_| ty.name()).into();
                    let variant = variant.take();
                    all.values.step(
                        base,
                        Step::Field {
                            owner,
                            variant,
                            index,
                        },
                    )
                }
                Projection::Index(index) => {
                    let index = state
                        .variables
                        .get(index)
                        .map_or(Value::UNKNOWN, |own| own.value);
                    all.values.step(base, Step::Item(index))
                }
                &Projection::Item { offset, from_end } => {
                    let position = if from_end {
                        -(offset as i128)
                    } else {
                        offset as i128
                    };
                    let index = all.values.add(Node::Int(position));
                    all.values.step(base, Step::Item(index))
                }
                Projection::Subslice { .. } => Value::UNKNOWN,
            };
            ty = projection.apply(&ty);
        }
        datum
    }

    pub fn operand(&mut self, state: &mut State, operand: &Operand) -> Datum {
        let place = match operand {
            Operand::Copy(place) | Operand::Move(place) => place,
            Operand::Constant(constant) => return Datum::of(self.constant(constant)),
        };
        let mut datum = self.place(state, place);
        if !state.held.is_empty()
            && place.projections.contains(&Projection::Deref)
            && !is_reference(&self.body.type_of(place))
        {
            add_new(
                &mut datum.reads,
                self.out.locked_read(&state.held, datum.value),
            );
        }
        if matches!(operand, Operand::Move(_)) && place.projections.is_empty() {
            state.variables.remove(&place.local);
        } else if matches!(operand, Operand::Move(_)) {
            self.move_part(state, place);
        }
        datum
    }

    /// What is left of a variable that is taken apart runs no destructor that is known.
    fn move_part(&mut self, state: &mut State, place: &Place) {
        let types = &mut self.out.all.types;
        if !types.destructors(&self.body.type_of(place)).is_empty() {
            add_new(&mut state.taken_apart, [place.local]);
        }
    }

    fn constant(&mut self, constant: &Constant) -> Value {
        let all = &mut *self.out.all;
        let node = match constant {
            Constant::Bool(own) => Node::Int((*own).into()),
            Constant::Int(own, _) => i128::try_from(own).map_or(Node::Unknown, Node::Int),
            Constant::Function(path) => Node::Function(path.clone()),
            Constant::Static(name, _) if !name.is_empty() => Node::Static(name.clone()),
            Constant::Str(text) => Node::Static(format!("{text:?}").into()),
            Constant::Item(path, _)
                if let Some(id) = all.krate.find(&path.name)
                    && all.krate.body(id).kind == BodyKind::Constant =>
            {
                let value = all.of(id).outcome.result.value;
                all.values.int(value).map_or(Node::Unknown, Node::Int)
            }
            Constant::Other(ty) if let &[id] = all.krate.closure_bodies(ty) => {
                Node::Closure(id, Vec::new())
            }
            _ => Node::Unknown,
        };
        all.values.add(node)
    }

    /// Takes the guards out of a place that is moved or dropped.
    fn take_guards(&mut self, state: &mut State, place: &Place) -> Vec<Held> {
        if !state.held.iter().any(|held| held.owner == place.local)
            || !place.projections.is_empty()
                && self.out.all.types.keeps(&self.body.type_of(place)) == Keeps::Never
        {
            return Vec::new();
        }
        let (part, values) = (self.place(state, place).value, &self.out.all.values);
        let is_owned = |held: &Held| held.owner == place.local;
        let is_in_it = |held: &Held| is_owned(held) && values.mentions(part, held.hold.lock);
        let is_told = !place.projections.is_empty() && state.held.iter().any(is_in_it);
        let taken = (state.held).extract_if(.., |held| {
            if is_told {
                is_in_it(held)
            } else {
                is_owned(held)
            }
        });
        Vec::from_iter(taken)
    }

    fn operands<'o>(
        &mut self,
        state: &mut State,
        operands: impl IntoIterator<Item = &'o Operand>,
    ) -> (Vec<Datum>, Vec<Held>) {
        let (mut data, mut guards) = (Vec::new(), Vec::new());
        for operand in operands {
            if let Some(place) = operand.place() {
                guards.extend(self.take_guards(state, place));
            }
            data.push(self.operand(state, operand));
        }
        (data, guards)
    }

    pub fn assign(
        &mut self,
        state: &mut State,
        at: (BlockId, usize),
        place: &Place,
        rvalue: &Rvalue,
    ) {
        let (data, guards) = self.operands(state, rvalue.operands());
        let mut datum = match rvalue {
            Rvalue::Borrow { place: of, mutable } | Rvalue::RawBorrow { place: of, mutable } => {
                self.borrow(state, at, (place.local, of), *mutable)
            }
            Rvalue::Discriminant(of) => {
                let mut datum = self.place(state, of);
                // Whether a lock was poisoned says nothing of its content.
                let ty = self.body.type_of(of);
                if ty.is_option() || self.out.all.types.keeps(&ty) == Keeps::Never {
                    add_new(
                        &mut datum.reads,
                        self.out.locked_read(&state.held, datum.value),
                    );
                }
                datum.value = self.out.step(datum.value, Step::Tag);
                datum
            }
            _ => Datum::derived(self.rvalue(at, place, rvalue, &data), &data),
        };
        if datum.value == Value::UNKNOWN {
            datum.value = self.fresh(Birth::Found, at, 0);
        }
        let site = Site {
            statement: Some(at.1 as u32),
            ..self.site(at.0)
        };
        self.put(state, site, place, datum, guards);
    }

    fn fresh(&mut self, kind: Birth, (block, position): (BlockId, usize), part: usize) -> Value {
        let site = self.site(block);
        (self.out.all.values).born(kind, site, (position + 1) << 32 | part)
    }

    fn borrow(
        &mut self,
        state: &mut State,
        at: (BlockId, usize),
        (temporary, of): (Local, &Place),
        is_mutable: bool,
    ) -> Datum {
        let lender = match of.projections.contains(&Projection::Deref) {
            true => self.lenders.get(&of.local).copied(),
            false => Some(of.local),
        };
        self.lenders
            .extend(lender.map(|lender| (temporary, lender)));
        let datum = self.place(state, of);
        if !is_mutable || !of.projections.is_empty() {
            return datum;
        }
        // Whoever gets the `&mut` may change the variable.
        let value = match *self.out.all.values.node(datum.value) {
            Node::Int(_) | Node::Wrapped(_, None) => self.fresh(Birth::Made, at, 0),
            _ => self.out.all.values.payload(datum.value),
        };
        let datum = Datum { value, ..datum };
        state.variables.insert(of.local, datum.clone());
        datum
    }

    fn rvalue(
        &mut self,
        at: (BlockId, usize),
        place: &Place,
        rvalue: &Rvalue,
        data: &[Datum],
    ) -> Value {
        let parts = Vec::from_iter(data.iter().map(|datum| datum.value));
        let (krate, values) = (self.out.all.krate, &mut self.out.all.values);
        match (rvalue, &parts[..]) {
            (Rvalue::Cast(CastKind::Unsize, operand), &[value]) => {
                let (from, to) = (operand_type(self.body, operand), self.body.type_of(place));
                let (from, to) = (self.out.all.types.core(&from), self.out.all.types.core(&to));
                match krate.is_abstract(to) && !krate.is_abstract(from) {
                    true => self.out.all.values.add(Node::Object(from.clone(), value)),
                    false => value,
                }
            }
            (Rvalue::Use(_) | Rvalue::Cast(..), &[value]) => value,
            (Rvalue::Unary(UnaryOp::Not, _), &[value]) => values.not(value),
            (Rvalue::Binary(operation, ..), &[left, right]) => match *operation {
                BinaryOp::Compare(own) => values.compare(own, left, right),
                BinaryOp::Arithmetic(own) => values.arithmetic(own, left, right),
                BinaryOp::Checked(own) => {
                    let result = values.arithmetic(own, left, right);
                    values.add(Node::Record("".into(), None, vec![result, Value::UNKNOWN]))
                }
                BinaryOp::Bits(_) => values.binary(Operator::Other, left, Value::UNKNOWN),
            },
            (Rvalue::Tuple(_) | Rvalue::Array(_), _) => {
                values.add(Node::Record("".into(), None, parts))
            }
            (Rvalue::Closure(ty, _) | Rvalue::Future(ty, _), _)
                if let &[id] = krate.closure_bodies(ty) =>
            {
                values.add(Node::Closure(id, parts))
            }
            (Rvalue::Construct(name, _), _) => {
                self.construct(at, &self.body.type_of(place), name, parts)
            }
            _ => Value::UNKNOWN,
        }
    }

    fn construct(
        &mut self,
        at: (BlockId, usize),
        ty: &Ty,
        name: &str,
        mut parts: Vec<Value>,
    ) -> Value {
        let Some(definition) = self.out.all.krate.definition(ty) else {
            let node = match (name, &parts[..]) {
                ("None", _) if ty.is_option() => Node::Wrapped(0, None),
                ("Err", _) if ty.is_result() => Node::Wrapped(1, None),
                (_, &[only]) if ty.is_option() || ty.is_result() => {
                    Node::Wrapped(ty.is_option().into(), Some(only))
                }
                (_, &[only]) => return only,
                _ => Node::Record("".into(), None, parts),
            };
            return self.out.all.values.add(node);
        };
        // A field needs an identity of its own, since it may be changed later.
        for (index, part) in parts.iter_mut().enumerate() {
            *part = self.out.all.values.payload(*part);
            if matches!(
                self.out.all.values.node(*part),
                Node::Unknown | Node::Int(_)
            ) {
                *part = self.fresh(Birth::Made, at, index + 1);
            }
        }
        let variants = &definition.variants;
        if variants.iter().any(|own| own.has_discriminant) {
            return Value::UNKNOWN;
        }
        let variant =
            (variants.iter().position(|own| own.name == name)).filter(|_| definition.is_enum);
        let all = &mut *self.out.all;
        let record = all
            .values
            .add(Node::Record(ty.name().into(), variant, parts.clone()));
        for (index, part) in parts.into_iter().enumerate() {
            let owner = ty.name().into();
            (all.homes).note(
                &all.values,
                &mut vec![Step::Field {
                    owner,
                    variant,
                    index,
                }],
                part,
            );
        }
        match record {
            Value::UNKNOWN => self.fresh(Birth::Made, at, 0),
            _ => record,
        }
    }

    fn put(
        &mut self,
        state: &mut State,
        site: Site,
        place: &Place,
        datum: Datum,
        guards: Vec<Held>,
    ) {
        if !place.projections.contains(&Projection::Deref) && !guards.is_empty() {
            let owner = place.local;
            if self.out.all.types.keeps(&self.body.type_of(place)) != Keeps::Never {
                (state.held).extend(guards.into_iter().map(|held| Held { owner, ..held }));
            }
        }
        if place.projections.is_empty() {
            let values = &self.out.all.values;
            if let (Some(name), Node::Born(origin)) = (
                self.names.get(&place.local),
                values.node(values.plain(datum.value)),
            ) {
                self.out.all.homes.note_variable(origin, name);
            }
            state.taken_apart.retain(|own| *own != place.local);
            state.variables.insert(place.local, datum);
            return;
        }
        let (target, ty) = (self.place(state, place).value, self.body.type_of(place));
        let mut cx = self.context(state, site.block);
        (cx.site, cx.trace) = (site, vec![site]);
        // `vec![..]` writes its array into a new box.
        if let (TyKind::Array(..), Node::Born(_)) = (ty.kind(), self.out.all.values.node(target)) {
            let boxes = state.variables.values_mut();
            boxes
                .filter(|own| own.value == target)
                .for_each(|own| *own = datum.clone());
            return;
        }
        self.out.store(&cx, target, datum.value, Some(&ty));
        self.out
            .write_locked(&cx, target, (&datum, Some(&ty)), false);
        // The path now leads to another object, or has another value.
        let values = &self.out.all.values;
        if target != Value::UNKNOWN {
            state
                .held
                .retain(|held| !values.mentions(held.hold.lock, target));
            let is_stale = |fact: &crate::hangs::event::Fact| values.mentions(fact.value, target);
            if state
                .tests
                .iter()
                .any(|test| test.fact.as_ref().is_some_and(is_stale))
            {
                let facts = Rc::make_mut(&mut state.tests)
                    .iter_mut()
                    .flat_map(|test| &mut test.fact);
                facts
                    .filter(|fact| is_stale(fact))
                    .for_each(|fact| fact.value = Value::UNKNOWN);
            }
        }
    }

    pub fn drop_place(&mut self, state: &mut State, block: BlockId, place: &Place) {
        let is_there =
            state.variables.contains_key(&place.local) && !state.taken_apart.contains(&place.local);
        let passed = self.take_guards(state, place);
        let ty = self.body.type_of(place);
        if is_there && !self.out.all.types.destructors(&ty).is_empty() {
            let mut cx = self.context(state, block);
            cx.passed = passed;
            let value = self.place(state, place).value;
            self.out.drop_value(&cx, value, &ty);
        }
    }

    pub fn call(&mut self, state: &mut State, block: BlockId, made: &mir::Call) {
        let (types, result) = (
            argument_types(self.body, made),
            self.body.type_of(&made.destination),
        );
        let operation = (made
            .path()
            .and_then(|path| self.out.all.catalog.entry(path)))
        .map(|own| own.operation);
        let before = state.held.clone();
        let (arguments, mut guards) = self.operands(state, &made.arguments);
        let lender = |position: usize| {
            let temporary = made.arguments.get(position)?.place()?.local;
            let lender = self.lenders.get(&temporary).copied();
            lender.filter(|_| matches!(types[position].kind(), TyKind::Mutable(_)))
        };
        let lenders = Vec::from_iter((0..types.len()).map(lender));
        let only_looks = matches!(
            operation,
            Some(Operation::Intrinsic(
                Intrinsic::Traits(Traits::DerefMut) | Intrinsic::Iterate(Iterate::Next)
            ))
        );
        for (lender, ty) in lenders
            .iter()
            .zip(&types)
            .filter(|_| !only_looks && !before.is_empty())
        {
            if self.out.all.types.keeps(ty.referent()) == Keeps::Loosely {
                guards.extend(
                    state
                        .held
                        .extract_if(.., |held| Some(held.owner) == *lender),
                );
            }
        }
        let mut cx = self.context(state, block);
        cx.passed.clone_from(&guards);
        let mut outcome = match made.path() {
            Some(path) if path.is_await() => {
                self.out.await_value(&cx, arguments[0].value, types.first())
            }
            Some(path) => {
                let call = Call {
                    path,
                    arguments: &arguments,
                    types: &types,
                    result: &result,
                    is_awaited: false,
                };
                self.note_operation(state, &cx, operation, &call);
                self.out.call(&cx, &call)
            }
            None => {
                let code = self.operand(state, &made.callee).value;
                self.out.call_value(&cx, code, &arguments)
            }
        };
        let keeps = self.out.all.types.keeps(&result) != Keeps::Never;
        if !keeps && !is_reference(&result) && !before.is_empty() {
            let looked_at = arguments
                .iter()
                .zip(&types)
                .filter(|(_, ty)| is_reference(ty) || !guards.is_empty());
            let precise = self.out.locked_read(&before, outcome.result.value);
            let reads = looked_at.filter_map(|(own, _)| self.out.locked_read(&before, own.value));
            add_new(
                &mut outcome.result.reads,
                reads.map(|read| precise.unwrap_or(read)),
            );
        }
        self.follow_threads(state, &outcome);
        if let (false, Some(&Some(owner))) = (keeps, lenders.first())
            && matches!(
                operation,
                Some(Operation::Intrinsic(Intrinsic::Sequence(
                    crate::catalog::intrinsic::Sequence::Push
                )))
            )
        {
            (state.held).extend(guards.drain(..).map(|held| Held { owner, ..held }));
        }
        let guards = guards_after(guards, &outcome);
        if outcome.result.value == Value::UNKNOWN {
            outcome.result.value = self.out.born(Birth::Found, &cx);
        }
        self.put(state, cx.site, &made.destination, outcome.result, guards);
    }

    /// What a library's call does to the walk's own state, and its writes under a lock.
    fn note_operation(
        &mut self,
        state: &mut State,
        cx: &super::Context,
        operation: Option<Operation>,
        call: &Call<'_>,
    ) {
        let (first, Some(ty)) = (call.value(0), call.types.first()) else {
            return;
        };
        let intrinsic = match operation {
            Some(Operation::Intrinsic(intrinsic)) => Some(intrinsic),
            Some(Operation::Primitive(Primitive::Once(
                Once::GetOrInit | Once::Force | Once::Set,
            ))) => {
                return add_new(&mut state.filled, [first]);
            }
            Some(Operation::Primitive(_)) => return,
            _ => None,
        };
        let is_slice = matches!(ty.referent().kind(), TyKind::Slice(_));
        match intrinsic {
            Some(Intrinsic::Traits(Traits::Deref))
                if self.out.all.types.class(ty) == Some(crate::catalog::Class::Once) =>
            {
                add_new(&mut state.filled, [first])
            }
            _ if !matches!(ty.kind(), TyKind::Mutable(_)) => {}
            Some(Intrinsic::Iterate(Iterate::Next)) => {
                let rounds = self.out.rounds(first, ty.referent());
                let around = self.flow.cfg.innermost_loop(cx.site.block);
                self.rounds.extend(around.map(|own| (own.header, rounds)));
            }
            Some(Intrinsic::Traits(Traits::DerefMut)) => {
                let held = self.out.protector(&cx.held, first);
                self.out.changed.extend(held.map(|held| held.hold.since));
            }
            Some(Intrinsic::Memory(Memory::Swap)) if cx.held.is_empty() => {
                self.shuffle(state, cx, &call.values())
            }
            None if is_slice && cx.held.is_empty() => self.shuffle(state, cx, &[first]),
            _ if cx.held.is_empty() => {}
            Some(Intrinsic::Map(Map::Insert) | Intrinsic::Memory(Memory::Replace)) => {
                let is_whole = self.out.is_result_tested(cx.site);
                let value = &call.arguments[call.arguments.len() - 1];
                self.out
                    .write_locked(cx, first, (value, call.types.last()), is_whole);
            }
            _ => {
                // These look again, or do the same whatever has happened since. So may the program's own code.
                let is_whole = intrinsic.is_none()
                    || is_reference(self.out.all.types.outer(call.result))
                    || matches!(
                        intrinsic,
                        Some(
                            Intrinsic::Map(Map::Entry | Map::Remove | Map::Clear)
                                | Intrinsic::Iterate(_)
                        )
                    )
                    || matches!(intrinsic, Some(Intrinsic::MapEntry(own)) if own != MapEntry::Insert)
                    || self.out.is_result_tested(cx.site);
                self.out
                    .write_locked(cx, first, (&Datum::UNKNOWN, None), is_whole);
            }
        }
    }

    /// A sort or a swap has put these values into an order that the code has chosen.
    fn shuffle(&mut self, state: &mut State, cx: &super::Context, values: &[Value]) {
        for datum in state.variables.values_mut() {
            if let Some(position) = values.iter().position(|own| *own == datum.value) {
                datum.value = (self.out.all.values).born(Birth::Chosen, cx.site, position + 1);
            }
        }
    }

    fn follow_threads(&mut self, state: &mut State, outcome: &Outcome) {
        for joined in &outcome.joined {
            let joined = self.out.all.values.plain(*joined);
            match self.out.all.values.birth(joined) {
                Some(Birth::Thread) => state.running.retain(|own| *own != joined),
                _ => {
                    state.running.clear();
                    add_new(&mut state.joined, [joined]);
                }
            }
        }
        add_new(&mut state.running, outcome.started.iter().copied());
        state.waited.include(outcome.waited);
    }
}

/// Those in the result of a call that got `given`. A callee that says which it returns has dropped the others.
fn guards_after(given: Vec<Held>, outcome: &Outcome) -> Vec<Held> {
    if outcome.holds.is_empty() {
        return given;
    }
    Vec::from_iter(outcome.holds.iter().map(|&hold| {
        let earlier = given.iter().find(|held| held.hold.lock == hold.lock);
        let same = earlier.filter(|held| held.hold.access == hold.access);
        same.copied().unwrap_or(Held {
            hold,
            owner: Local(0),
            is_given: earlier.is_some_and(|held| held.is_given),
        })
    }))
}
