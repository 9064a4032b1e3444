//! Runs a future where it is awaited.

use super::calls::Call;
use super::primitives::waited;
use super::state::Test;
use super::{Composer, Context};
use crate::catalog::intrinsic::Future;
use crate::catalog::{Intrinsic, Mark, Operation, Primitive};
use crate::hangs::event::{
    Action, Check, Datum, MANY, Manner, Outcome, Reading, Runner, Signal, Target, Thread,
};
use crate::hangs::value::{Birth, Node, Site, Step, Value};
use crate::mir::{Method, Substitution, Terminator, Ty};

impl Composer<'_, '_> {
    pub(super) fn make_future(&mut self, cx: &Context, call: &Call<'_>) -> Outcome {
        if self.depth > 0 {
            return self.unfollowed(cx, call);
        }
        if !cx.held.is_empty() && self.has_mark(call, Mark::Listens) {
            self.listens_under_lock.push(cx.site);
        }
        call.giving(self.all.values.add(Node::Future(cx.site, call.values())))
    }

    fn is_future(&self, value: Value) -> bool {
        match *self.all.values.node(self.all.values.plain(value)) {
            Node::Future(..) => true,
            Node::Closure(id, _) => {
                let body = self.all.krate.body(id);
                body.is_future || body.is_async
            }
            _ => false,
        }
    }

    pub(super) fn gets_future(&self, call: &Call<'_>) -> bool {
        call.arguments.iter().any(|own| self.is_future(own.value))
    }

    /// `ty` is that of the future.
    pub(super) fn await_value(&mut self, cx: &Context, future: Value, ty: Option<&Ty>) -> Outcome {
        let (krate, future) = (self.all.krate, self.all.values.plain(future));
        let no_generics = &Substitution::default;
        match self.all.values.node(future).clone() {
            Node::Closure(id, _) if krate.body(id).is_future => {
                return self.nested(|this| this.apply(cx, id, &[Datum::of(future)], no_generics));
            }
            Node::Closure(id, arguments) if krate.body(id).is_async => {
                let arguments = Vec::from_iter(arguments.into_iter().map(Datum::of));
                return self.nested(|this| this.apply(cx, id, &arguments, no_generics));
            }
            Node::Future(site, arguments) => return self.await_call(cx, site, &arguments),
            _ => {}
        }
        self.act(cx, Action::Suspend, Value::UNKNOWN);
        let poll = ty.map(|ty| Method::Poll.of(self.all.types.core(ty), []));
        match poll.and_then(|poll| self.all.catalog.primitive(&poll)) {
            Some(Primitive::Receive) => {
                waited(Datum::of(self.receive(cx, future, Some(Manner::Awaited))))
            }
            Some(Primitive::Join) => self.join(cx, future, Manner::Awaited),
            _ if self.all.values.birth(future) == Some(Birth::Thread) => {
                self.join(cx, future, Manner::Awaited)
            }
            _ => {
                self.defer(cx, Target::Future, future, Vec::new());
                Outcome::of(Datum::of(self.born(Birth::Found, cx)))
            }
        }
    }

    fn await_call(&mut self, cx: &Context, site: Site, arguments: &[Value]) -> Outcome {
        let (krate, body) = (self.all.krate, self.all.krate.body(site.body));
        let Terminator::Call(made) = &body.blocks[site.block.0].terminator else {
            return Outcome::unknown();
        };
        let Some(path) = made.path() else {
            return Outcome::unknown();
        };
        let call = Call {
            path,
            arguments: &Vec::from_iter(arguments.iter().copied().map(Datum::of)),
            types: &super::statements::argument_types(body, made),
            result: &body.type_of(&made.destination),
            is_awaited: true,
        };
        let mut inner = cx.clone();
        // The macros await all their futures in one place, and so it is better to show where each is made.
        if site.body == cx.site.body && matches!(cx.trace[..], [only] if only.body == site.body) {
            inner.trace = vec![site];
        }
        let is_combinator = matches!(
            self.all.catalog.entry(path).map(|entry| entry.operation),
            Some(Operation::Intrinsic(Intrinsic::Future(_)))
        );
        let is_plain = |&id: &_| !krate.body(id).is_async;
        if !is_combinator
            && (krate.named(path.last()).iter().all(is_plain)
                || self.all.catalog.entry(path).is_some())
        {
            if !krate.has_trait_of(path) {
                self.act(cx, Action::Suspend, Value::UNKNOWN);
            }
            if self.has_mark(&call, Mark::Listens) {
                let check = self.check_before_listening(cx, site);
                self.act(&inner, Action::Sleep(Signal::Notice, check), call.value(0));
            }
        }
        self.nested(|this| this.call(&inner, &call))
    }

    /// The future that listens has been made at `site`.
    fn check_before_listening(&self, cx: &Context, site: Site) -> Check {
        let cfg = self.all.krate.cfg(site.body);
        let reads = cx.tests.iter().flat_map(|test: &Test| &test.reads);
        let reads = Vec::from_iter(reads.filter(|read| read.kind != Reading::Exchange));
        let is_later = |block| cfg.rank(block) > cfg.rank(site.block);
        if site.body != cx.site.body
            || self.listens_under_lock.contains(&site)
            || reads.iter().any(|read| is_later(read.site.block))
        {
            Check::Other
        } else if cx.is_raced && cfg.innermost_loop(site.block).is_some() {
            Check::Anew
        } else if !reads.is_empty() {
            Check::TooEarly
        } else if cx.is_raced {
            Check::Other
        } else {
            Check::Nothing
        }
    }

    pub(super) fn combine(&mut self, cx: &Context, operation: Future, call: &Call<'_>) -> Outcome {
        let last = call
            .arguments
            .last()
            .map_or(Value::UNKNOWN, |own| own.value);
        match operation {
            Future::Forward | Future::IntoFuture => self.await_value(cx, last, call.types.last()),
            Future::Timeout => {
                let (mut inner, before) = (cx.clone(), self.events.len());
                inner.is_raced = true;
                let outcome = self.await_value(&inner, last, call.types.last());
                // Nothing in it waits for good.
                let own = self.events.split_off(before).into_iter();
                self.events.extend(own.filter(|event| {
                    let is_awaited = matches!(
                        event.key.action,
                        Action::Take(_, Manner::Awaited) | Action::Wait(_, Manner::Awaited)
                    );
                    !(is_awaited && event.is_inline())
                }));
                outcome
            }
            Future::PollFn => self.poll_closure(cx, last),
            _ => self.side_by_side(cx, &call.values(), false),
        }
    }

    /// The closure of a `join!` or a `select!` has its futures among its captures.
    fn poll_closure(&mut self, cx: &Context, closure: Value) -> Outcome {
        let (catalog, values) = (self.all.catalog, &self.all.values);
        let Node::Closure(id, captures) = values.node(closure).clone() else {
            return Outcome::unknown();
        };
        let body = self.all.krate.body(id);
        let entry = catalog.entry_of_body("{closure}", &body.span);
        if entry.is_none() && !catalog.is_library_code(body) {
            self.act(cx, Action::Suspend, Value::UNKNOWN);
            return self.call_value(cx, closure, &[Datum::UNKNOWN]);
        }
        let select = Operation::Intrinsic(Intrinsic::Future(Future::Select));
        let futures = captures.into_iter().flat_map(|one| match values.node(one) {
            Node::Record(_, _, all) => all.clone(),
            _ => Vec::from_iter(self.is_future(one).then_some(one)),
        });
        let is_race = entry.is_some_and(|entry| entry.operation == select);
        self.side_by_side(cx, &Vec::from_iter(futures), is_race)
    }

    fn side_by_side(&mut self, cx: &Context, futures: &[Value], is_race: bool) -> Outcome {
        let (mut outer, mut outcome) = (cx.clone(), Outcome::unknown());
        outer.is_raced |= is_race;
        for (slot, &future) in futures.iter().enumerate() {
            let id = self.all.values.born(Birth::Thread, cx.site, slot);
            let inner = outer.spawning(Thread {
                id,
                runner: Runner::Branch,
                count: 1,
            });
            let mut own = self.await_value(&inner, future, None);
            if is_race {
                own.joined.clear();
            }
            outcome.include(&own);
            outer.beside.push(id);
        }
        outcome.result.value = self.born(Birth::Found, cx);
        outcome
    }

    /// All the futures or tasks in a collection.
    pub(super) fn await_each(&mut self, cx: &Context, collection: Value) -> Outcome {
        if let Node::Record(_, _, all) = self.all.values.node(collection).clone() {
            return self.side_by_side(cx, &all, false);
        }
        let item = self.step(collection, Step::ANY_ITEM);
        let mut outcome = self.side_by_side(cx, &[item], false);
        let branch = self.born(Birth::Thread, cx);
        self.repeated.push((branch, MANY, cx.site));
        outcome.joined.push(item);
        outcome
    }

    /// An unknown future may poll those that it is made of, and need not finish them.
    pub(super) fn await_arguments(&mut self, cx: &Context, call: &Call<'_>) {
        let futures = call.values().into_iter().filter(|&own| self.is_future(own));
        let futures = Vec::from_iter(futures);
        self.side_by_side(cx, &futures, true);
    }
}
