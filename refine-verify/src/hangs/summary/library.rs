//! Follows values through the calls of libraries that do not wait, and runs the closures that those get.

use super::calls::Call;
use super::{Composer, Context};
use crate::catalog::intrinsic::{
    Compare, Fallible, Format, Future, Iterate, Map, MapEntry, Memory, Sequence, Traits,
};
use crate::catalog::{Builtin, Class, Intrinsic, Mark, Operation};
use crate::hangs::event::{Action, Datum, MANY, Manner, Outcome, Runner};
use crate::hangs::value::{Birth, Node, Operator, Step, Value};
use crate::mir::{Comparison, Method, Ty, TyKind, is_std};

impl Composer<'_, '_> {
    pub(super) fn call_library(&mut self, cx: &Context, call: &Call<'_>) -> Outcome {
        let catalog = self.all.catalog;
        let entry = catalog.entry(call.path);
        let makes_future = entry.is_some_and(|entry| entry.effects.awaited)
            || catalog.has_mark(call.path, Mark::Listens);
        if makes_future && !call.is_awaited {
            return self.make_future(cx, call);
        }
        let known = match entry.map(|entry| entry.operation) {
            Some(Operation::Primitive(primitive)) => self.primitive(cx, primitive, call),
            Some(Operation::Intrinsic(intrinsic)) => self.intrinsic(cx, intrinsic, call),
            _ => self.marked(cx, call),
        };
        known.unwrap_or_else(|| self.other(cx, call, entry.is_some()))
    }

    fn intrinsic(
        &mut self,
        cx: &Context,
        intrinsic: Intrinsic,
        call: &Call<'_>,
    ) -> Option<Outcome> {
        let (first, second) = (call.value(0), call.value(1));
        let value = match intrinsic {
            Intrinsic::Traits(operation) => return self.of_trait(cx, operation, call),
            Intrinsic::Fallible(operation) => return self.fallible(cx, operation, call),
            Intrinsic::Iterate(operation) => return self.iterate(cx, operation, call),
            Intrinsic::Future(Future::IntoFuture) => first,
            Intrinsic::Future(operation) => return Some(self.combine(cx, operation, call)),
            Intrinsic::Compare(Compare::Min | Compare::Max) => self.born(Birth::Chosen, cx),
            Intrinsic::Compare(operation) => match comparison(operation) {
                Some(own) => self.all.values.compare(own, first, second),
                None => self.all.values.binary(Operator::Other, first, second),
            },
            Intrinsic::Memory(Memory::Drop) => {
                self.drop_value(cx, first, call.types.first()?);
                Value::UNKNOWN
            }
            Intrinsic::Memory(Memory::Take | Memory::TakeKept) => first,
            Intrinsic::Memory(Memory::Replace) => {
                self.store(cx, first, second, call.types.get(1));
                first
            }
            Intrinsic::Sequence(Sequence::Clear) | Intrinsic::Map(Map::Clear) => {
                self.drop_value(cx, first, call.types.first()?.referent());
                Value::UNKNOWN
            }
            Intrinsic::Sequence(Sequence::FromArray | Sequence::AsSlice) => first,
            Intrinsic::Sequence(Sequence::Get | Sequence::Index)
            | Intrinsic::Map(Map::Get | Map::GetMut | Map::Index | Map::Entry | Map::Remove) => {
                self.item(first, second)
            }
            Intrinsic::Sequence(
                Sequence::Pop
                | Sequence::PopFront
                | Sequence::Remove
                | Sequence::First
                | Sequence::Last,
            ) => self.some_item(cx, first),
            Intrinsic::Sequence(Sequence::Push | Sequence::PushFront | Sequence::Insert)
            | Intrinsic::Map(Map::Insert) => {
                let place = self.step(first, Step::ANY_ITEM);
                self.store(cx, place, call.arguments.last()?.value, call.types.last());
                self.born(Birth::Found, cx)
            }
            Intrinsic::MapEntry(operation) if operation != MapEntry::Key => {
                self.run_closures(cx, call, &[Datum::of(first)]);
                if matches!(operation, MapEntry::Insert | MapEntry::OrInsert) {
                    self.store(cx, first, second, call.types.get(1));
                }
                first
            }
            Intrinsic::Format(own @ (Format::Display | Format::Debug | Format::ToString)) => {
                let method = if own == Format::Debug {
                    Method::Debug
                } else {
                    Method::Display
                };
                let owner = self.all.types.core(call.types.first()?);
                if self.all.krate.is_local(owner) {
                    let arguments = [Datum::of(first), Datum::UNKNOWN];
                    self.call_path(cx, &method.of(owner, []), &arguments, false);
                }
                Value::UNKNOWN
            }
            _ => return None,
        };
        Some(call.giving(value))
    }

    pub(super) fn item(&mut self, collection: Value, index: Value) -> Value {
        match self.all.values.node(index) {
            // A range of them.
            Node::Record(owner, ..) if owner.is_empty() => Value::UNKNOWN,
            _ => self.step(collection, Step::Item(index)),
        }
    }

    fn some_item(&mut self, cx: &Context, collection: Value) -> Value {
        let index = self.born(Birth::Found, cx);
        self.step(collection, Step::Item(index))
    }

    fn of_trait(&mut self, cx: &Context, operation: Traits, call: &Call<'_>) -> Option<Outcome> {
        let (first, owner) = (call.value(0), call.path.self_ty.as_ref()?);
        Some(call.giving(match operation {
            Traits::Call => {
                let tuple = call.arguments.get(1)?;
                let given = match self.all.values.node(tuple.value) {
                    Node::Record(_, _, all) => all.clone(),
                    _ => Vec::new(),
                };
                let given = given.into_iter().map(|one| Datum::derived(one, [tuple]));
                return Some(self.call_value(cx, first, &Vec::from_iter(given)));
            }
            Traits::Deref | Traits::DerefMut
                if self.all.catalog.class(owner) == Some(Class::Once) =>
            {
                return Some(self.force(cx, call));
            }
            Traits::Deref | Traits::DerefMut => first,
            Traits::Clone | Traits::ToOwned if self.all.types.is_shared_by_clones(owner) => first,
            Traits::Index => self.item(first, call.value(1)),
            _ => return None,
        }))
    }

    fn fallible(&mut self, cx: &Context, operation: Fallible, call: &Call<'_>) -> Option<Outcome> {
        let first = call.arguments.first()?;
        let payload = Datum::derived(self.all.values.payload(first.value), [first]);
        let is_empty = matches!(self.all.values.node(first.value), Node::Wrapped(_, None));
        let value = match operation {
            Fallible::IsGood | Fallible::IsBad => {
                let is_option = call.types.first()?.referent().is_option();
                let tag = self.step(first.value, Step::Tag);
                match is_option == (operation == Fallible::IsGood) {
                    true => tag,
                    false => self.all.values.not(tag),
                }
            }
            Fallible::FromResidual => {
                let number = usize::from(!call.result.is_option());
                self.all.values.add(Node::Wrapped(number, None))
            }
            Fallible::Map | Fallible::AndThen if is_empty => first.value,
            Fallible::Map | Fallible::AndThen => {
                let mut outcome = self.call_value(cx, call.value(1), &[payload]);
                outcome.result.depend_on(first);
                outcome.result.value = self.all.values.payload(outcome.result.value);
                return Some(outcome);
            }
            Fallible::UnwrapOrElse
            | Fallible::OrElse
            | Fallible::OkOrElse
            | Fallible::MapErr
            | Fallible::InspectErr
            | Fallible::GetOrInsertWith => {
                self.call_value(cx, call.value(1), &[Datum::UNKNOWN]);
                payload.value
            }
            Fallible::Inspect | Fallible::Filter => {
                self.call_value(cx, call.value(1), std::slice::from_ref(&payload));
                payload.value
            }
            Fallible::MapOr | Fallible::MapOrElse | Fallible::IsGoodAnd | Fallible::IsNoneOr => {
                self.run_closures(cx, call, &[payload]);
                self.born(Birth::Found, cx)
            }
            Fallible::Err | Fallible::UnwrapErr => self.born(Birth::Found, cx),
            _ => payload.value,
        };
        Some(call.giving(value))
    }

    fn iterate(&mut self, cx: &Context, operation: Iterate, call: &Call<'_>) -> Option<Outcome> {
        let (first, owner) = (call.value(0), call.types.first()?.referent());
        let range = self.range(first, owner);
        let item = match range {
            Some((start, _)) => {
                let offset = self.born(Birth::Found, cx);
                match self.all.values.int(start) {
                    Some(_) => offset,
                    None => self.all.values.binary(Operator::Add, start, offset),
                }
            }
            None => self.some_item(cx, first),
        };
        let value = match operation {
            // A test of whether there is another item decides nothing about the collection.
            Iterate::Next => return Some(Outcome::of(Datum::of(item))),
            Iterate::NewRange => {
                let one = self.all.values.add(Node::Int(1));
                let end = self.all.values.binary(Operator::Add, call.value(1), one);
                (self.all.values).add(Node::Record("".into(), None, vec![first, end]))
            }
            Iterate::Iter
            | Iterate::Values
            | Iterate::IntoIter
            | Iterate::Drain
            | Iterate::Rev
            | Iterate::Copied
            | Iterate::Cloned
            | Iterate::Take
            | Iterate::Skip => first,
            _ => return Some(self.for_each(cx, operation, call, item)),
        };
        Some(call.giving(value))
    }

    fn range(&self, value: Value, ty: &Ty) -> Option<(Value, Value)> {
        let is_range = matches!(
            self.all.catalog.builtin(ty),
            Some(Builtin::Range | Builtin::RangeInclusive)
        );
        match self.all.values.node(value) {
            Node::Record(_, _, ends) if let (true, &[start, end]) = (is_range, &ends[..]) => {
                Some((start, end))
            }
            _ => None,
        }
    }

    /// How many items an iterator gives.
    pub(super) fn rounds(&self, iterator: Value, ty: &Ty) -> u32 {
        let values = &self.all.values;
        let count = self.range(iterator, ty).and_then(|(start, end)| {
            let length = values.int(end)?.checked_sub(values.int(start)?)?;
            u32::try_from(length.max(1)).ok()
        });
        count.unwrap_or(MANY)
    }

    /// An adapter's closure is taken to run where the adapter is made.
    fn for_each(
        &mut self,
        cx: &Context,
        operation: Iterate,
        call: &Call<'_>,
        item: Value,
    ) -> Outcome {
        let (first, owner) = (call.value(0), call.types[0].referent());
        let rounds = self.rounds(first, owner);
        let mut inner = cx.clone();
        inner.times = cx.times.saturating_mul(rounds);
        let mut item = item;
        if self.all.catalog.class(owner) == Some(Class::Channel) {
            let is_endless = (self.all.catalog).has_mark(&Method::Next.of(owner, []), Mark::Blocks);
            item = self.receive(&inner, first, is_endless.then_some(Manner::Blocking));
        }
        let given = match operation {
            Iterate::Fold => vec![Datum::UNKNOWN, Datum::of(item)],
            _ => vec![Datum::of(item), Datum::of(item)],
        };
        let mut outcome = self.run_closures(&inner, call, &given);
        (self.repeated).extend(outcome.started.iter().map(|&id| (id, rounds, cx.site)));
        let value = match operation {
            Iterate::Map | Iterate::FilterMap => {
                let made = self.born(Birth::Made, cx);
                let place = self.step(made, Step::ANY_ITEM);
                if self.has_code(outcome.result.value) {
                    self.act(cx, Action::Keep(outcome.result.value), place);
                }
                made
            }
            Iterate::Filter | Iterate::Collect => first,
            Iterate::Find | Iterate::Last => item,
            _ => self.born(Birth::Found, cx),
        };
        (outcome.result, outcome.holds) = (Datum::derived(value, call.arguments), Vec::new());
        outcome
    }

    fn has_code(&self, value: Value) -> bool {
        self.all.values.any(value, &mut |_, node| match node {
            Node::Closure(..) | Node::Future(..) | Node::Object(..) => true,
            Node::Born(origin) => matches!(origin.kind, Birth::Thread | Birth::Made),
            _ => false,
        })
    }

    /// The arguments that are code, unless the callee only puts them somewhere.
    pub(super) fn closures(&self, call: &Call<'_>) -> Vec<Value> {
        let (krate, values) = (self.all.krate, &self.all.values);
        let is_code = |position: usize, ty: &Ty| {
            let is_kept = || {
                let others = call.types.iter().take(position);
                others
                    .into_iter()
                    .any(|own| own.mentions(|part| part == ty))
            };
            match (values.node(call.value(position)), ty.referent().kind()) {
                (Node::Closure(id, _), _) => {
                    !krate.body(*id).is_future && !krate.body(*id).is_async && !is_kept()
                }
                (Node::Function(_), _) => !is_kept(),
                (_, TyKind::Hidden { text, .. }) => {
                    text.starts_with("impl ") && text.contains("Fn")
                }
                _ => position > 0 && krate.is_parameter(ty) && !is_kept(),
            }
        };
        let all = call.types.iter().enumerate();
        let code = all.filter(|(position, ty)| is_code(*position, ty));
        Vec::from_iter(code.map(|(position, _)| call.value(position)))
    }

    /// The result is that of the last.
    pub(super) fn run_closures(
        &mut self,
        cx: &Context,
        call: &Call<'_>,
        given: &[Datum],
    ) -> Outcome {
        let mut outcome = Outcome::unknown();
        for code in self.closures(call) {
            let own = self.call_value(cx, code, given);
            outcome.include(&own);
            outcome.result = own.result;
        }
        outcome
    }

    /// A call of which only the types are known. A function of std runs its closures, and any other may keep them.
    fn other(&mut self, cx: &Context, call: &Call<'_>, is_declared: bool) -> Outcome {
        let is_plain = is_std(&call.path.name);
        if !call.is_awaited && !is_plain && self.gets_future(call) {
            return self.make_future(cx, call);
        }
        let mut outcome = Outcome::unknown();
        if call.is_awaited {
            self.await_arguments(cx, call);
        } else if is_plain || is_declared {
            outcome = self.run_closures(cx, call, &[]);
        } else {
            for (slot, code) in self.closures(call).into_iter().enumerate() {
                if matches!(self.all.values.node(code), Node::Closure(..)) {
                    let own = self.spawn(cx, (Runner::Callback, slot), code, &[]);
                    outcome.include(&own);
                }
            }
        }
        outcome
            .result
            .depend_on(&Datum::derived(Value::UNKNOWN, call.arguments));
        outcome.result.value = self.result_of_other(cx, call, is_plain);
        outcome
    }

    fn result_of_other(&mut self, cx: &Context, call: &Call<'_>, is_plain: bool) -> Value {
        let types = &self.all.types;
        let (core, first) = (types.core(call.result), call.value(0));
        let class = self.all.catalog.class(call.result);
        let is_new = matches!(
            class,
            Some(Class::Lock | Class::Once | Class::Atomic | Class::Semaphore)
        ) && !call.types.iter().any(|ty| types.core(ty) == core);
        let is_constant = |argument: &Datum| self.all.values.int(argument.value).is_some();
        match call.types {
            _ if is_new => {
                let made = self.born(Birth::Made, cx);
                let setting = self.step(made, Step::Setting);
                if matches!(class, Some(Class::Once | Class::Semaphore)) && !call.types.is_empty() {
                    self.act(cx, Action::Keep(first), setting);
                }
                made
            }
            [only] if is_plain && types.core(only) == core && only != call.result => first,
            [one, other] if is_plain && one == other && *call.result == Ty::bool() => {
                (self.all.values).binary(Operator::Equal, first, call.value(1))
            }
            _ if call.arguments.iter().all(is_constant)
                && matches!(call.result.kind(), TyKind::Named { .. }) =>
            {
                self.born(Birth::Made, cx)
            }
            _ => self.born(Birth::Found, cx),
        }
    }
}

fn comparison(operation: Compare) -> Option<Comparison> {
    Some(match operation {
        Compare::Eq => Comparison::Eq,
        Compare::Ne => Comparison::Ne,
        Compare::Lt => Comparison::Lt,
        Compare::Le => Comparison::Le,
        Compare::Gt => Comparison::Gt,
        Compare::Ge => Comparison::Ge,
        _ => return None,
    })
}
