//! The events of the catalog's primitives, and of the functions that it marks as waiting or waking.

use super::calls::Call;
use super::state::Test;
use super::{Composer, Context};
use crate::catalog::{Atomic, Class, Mark, Mode, Once, Primitive};
use crate::hangs::event::{
    Access, Action, Check, Datum, Event, Fact, Hold, Manner, Outcome, Read, Reading, Runner,
    Signal, Thread,
};
use crate::hangs::types::Keeps;
use crate::hangs::value::{Birth, Node, Step, Value};
use crate::mir::{Ty, TyKind};

/// Stands for the thread in `park` and `unpark`, as its handle is not followed.
const PARKED: &str = "a parked thread";

impl Composer<'_, '_> {
    pub(super) fn has_mark(&self, call: &Call<'_>, mark: Mark) -> bool {
        self.all.catalog.has_mark(call.path, mark)
    }

    /// How a call waits that is known to.
    fn endless(&self, call: &Call<'_>) -> Manner {
        match call.is_awaited {
            true => Manner::Awaited,
            false if self.has_mark(call, Mark::NotInTasks) => Manner::OutsideTasks,
            false => Manner::Blocking,
        }
    }

    /// `None` if it does not wait.
    fn manner(&self, call: &Call<'_>) -> Option<Manner> {
        let marks = [Mark::Blocks, Mark::NotInTasks];
        match call.is_awaited || marks.into_iter().any(|mark| self.has_mark(call, mark)) {
            true => Some(self.endless(call)),
            false => self.has_mark(call, Mark::Sleeps).then_some(Manner::Timed),
        }
    }

    pub(super) fn primitive(
        &mut self,
        cx: &Context,
        primitive: Primitive,
        call: &Call<'_>,
    ) -> Option<Outcome> {
        let first = self.all.values.payload(call.value(0));
        let is_on_guard = call
            .types
            .first()
            .is_some_and(|ty| matches!(self.all.types.class(ty), Some(Class::Guard { .. })));
        Some(match primitive {
            Primitive::New { .. } => self.make(cx, call),
            Primitive::Acquire { mode, waits } => {
                let access = match mode {
                    Mode::Exclusive => Access::Exclusive,
                    Mode::Shared => Access::Shared,
                    Mode::Recursive => Access::Recursive,
                };
                self.acquire(cx, call, first, access, waits)
            }
            Primitive::Upgrade { waits } if is_on_guard => {
                let lock = self.step(first, Step::Lock);
                self.acquire(cx, call, lock, Access::Exclusive, waits)
            }
            Primitive::Downgrade if is_on_guard => {
                let lock = self.step(first, Step::Lock);
                let mut outcome = call.giving(first);
                outcome.holds.extend(cx.holder_of(lock).map(|held| Hold {
                    access: Access::Shared,
                    ..held.hold
                }));
                outcome
            }
            Primitive::Identity
            | Primitive::Content
            | Primitive::Upgrade { .. }
            | Primitive::Downgrade => call.giving(first),
            Primitive::Unlocked => {
                let (lock, mut inner) = (self.step(first, Step::Lock), cx.clone());
                inner.held.retain(|held| held.hold.lock != lock);
                inner.gates.retain(|(own, _)| *own != lock);
                inner.released =
                    (cx.holder_of(lock).is_none_or(|own| own.is_given)).then_some(lock);
                self.call_value(&inner, call.value(1), &[])
            }
            Primitive::Wait | Primitive::WaitWhile => self.wait(cx, primitive, call),
            Primitive::Send | Primitive::Displace => {
                let place = self.step(first, Step::Content);
                self.store(cx, place, call.value(1), call.types.get(1));
                if let Some(manner) = self.manner(call) {
                    self.act(cx, Action::Wait(Signal::Room, manner), first);
                }
                self.wake(cx, Signal::Message, true, first);
                self.unfollowed(cx, call)
            }
            Primitive::Receive => {
                // A `select!` names its channel last.
                let channel = call
                    .types
                    .iter()
                    .position(|ty| self.all.types.class(ty) == Some(Class::Channel));
                let manner = self.manner(call);
                let message = self.receive(cx, call.value(channel.unwrap_or(0)), manner);
                waited(Datum::of(message))
            }
            Primitive::Atomic(operation) => self.atomic(cx, operation, call),
            Primitive::Once(Once::GetOrInit) => self.initialise(cx, call, call.value(1)),
            Primitive::Once(Once::Force) => self.force(cx, call),
            Primitive::Once(_) => call.giving(self.step(first, Step::Content)),
            Primitive::Spawn { .. } | Primitive::SpawnTask => {
                let runner = match primitive {
                    Primitive::SpawnTask => Runner::Task,
                    _ => Runner::Thread,
                };
                let outcome = self.spawn(cx, (runner, 0), call.arguments.last()?.value, &[]);
                if matches!(call.types.first()?.kind(), TyKind::Mutable(_)) {
                    let place = self.step(first, Step::ANY_ITEM);
                    self.act(cx, Action::Keep(outcome.result.value), place);
                }
                outcome
            }
            Primitive::BlockOn => {
                self.act(
                    cx,
                    Action::Wait(Signal::Output, self.endless(call)),
                    Value::UNKNOWN,
                );
                let mut inner = cx.clone();
                inner.suspends = false;
                inner
                    .held
                    .iter_mut()
                    .for_each(|held| held.hold.blocks = false);
                self.await_value(&inner, call.arguments.last()?.value, call.types.last())
            }
            Primitive::Scope { .. } => {
                let mut outcome = self.call_value(cx, first, &[Datum::UNKNOWN]);
                for thread in std::mem::take(&mut outcome.started) {
                    self.act(cx, Action::Wait(Signal::End, Manner::Blocking), thread);
                }
                outcome.joined.clear();
                outcome
            }
            Primitive::Join => self.join(cx, first, self.endless(call)),
            Primitive::Calls => {
                let given = Datum::of(self.born(Birth::Found, cx));
                self.call_value(cx, call.arguments.last()?.value, &[given])
            }
            Primitive::TimedOut => return None,
        })
    }

    /// A function that is no primitive of the logic.
    pub(super) fn marked(&mut self, cx: &Context, call: &Call<'_>) -> Option<Outcome> {
        let first = self.all.values.payload(call.value(0));
        let parked = self.all.values.add(Node::Static(PARKED.into()));
        let marks = Vec::from_iter(self.all.catalog.marks_of(call.path));
        for mark in marks {
            let (signal, object) = match mark {
                Mark::TakesPermit => {
                    return Some(self.acquire(
                        cx,
                        call,
                        first,
                        Access::Permit,
                        self.manner(call).is_some(),
                    ));
                }
                Mark::AddsPermits => {
                    let setting = self.step(first, Step::Setting);
                    self.act(cx, Action::Keep(Value::UNKNOWN), setting);
                    continue;
                }
                Mark::RunsOnce => return Some(self.initialise(cx, call, call.value(1))),
                Mark::Joins if !call.is_awaited => return Some(self.make_future(cx, call)),
                Mark::Joins => return Some(self.await_each(cx, first)),

                Mark::Notifies | Mark::Signals | Mark::SignalsWaiters | Mark::Unparks => {
                    let (signal, is_kept, object) = match mark {
                        Mark::Notifies => (Signal::Condition, false, first),
                        Mark::Unparks => (Signal::Notice, true, parked),
                        _ => (Signal::Notice, mark == Mark::Signals, first),
                    };
                    self.wake(cx, signal, is_kept, object);
                    return Some(Outcome::unknown());
                }
                Mark::Meets => {
                    self.wake(cx, Signal::Barrier, true, first);
                    (Signal::Barrier, first)
                }
                Mark::Listens => (Signal::Notice, first),
                Mark::Parks => (Signal::Notice, parked),
                Mark::Sleeps => {
                    self.act(
                        cx,
                        Action::Wait(Signal::Time, Manner::Timed),
                        Value::UNKNOWN,
                    );
                    return Some(Outcome::unknown());
                }
                _ => continue,
            };
            self.act(cx, Action::Wait(signal, self.endless(call)), object);
            return Some(waited(Datum::UNKNOWN));
        }
        None
    }

    fn make(&mut self, cx: &Context, call: &Call<'_>) -> Outcome {
        let made = self.born(Birth::Made, cx);
        if let TyKind::Tuple(_) = call.result.kind() {
            if !call.arguments.is_empty() {
                let setting = self.step(made, Step::Setting);
                self.act(cx, Action::Keep(call.value(0)), setting);
            }
            let ends = Node::Record("".into(), None, vec![made, made]);
            return Outcome::of(Datum::of(self.all.values.add(ends)));
        }
        let content = self.step(made, Step::Content);
        self.store(cx, content, call.value(0), call.types.first());
        Outcome::of(Datum::of(made))
    }

    pub(super) fn hold(&self, cx: &Context, lock: Value, access: Access, ty: Option<&Ty>) -> Hold {
        let attributes = ty.map(|ty| self.all.catalog.attributes(self.all.types.core(ty)));
        let attributes = attributes.unwrap_or_default();
        Hold {
            lock,
            access,
            blocks: !attributes.awaited && access != Access::Permit,
            is_local: attributes.local,
            follows_wait: cx.waited.for_signal,
            since: cx.site,
        }
    }

    fn acquire(
        &mut self,
        cx: &Context,
        call: &Call<'_>,
        lock: Value,
        access: Access,
        waits: bool,
    ) -> Outcome {
        let mut hold = self.hold(cx, lock, access, call.types.first());
        hold.blocks &= !call.is_awaited;
        let manner = match (waits, hold.is_local) {
            (false, _) => Manner::Raced,
            (true, true) => Manner::Local,
            (true, false) => self.endless(call),
        };
        self.act(cx, Action::Take(access, manner), lock);
        let content = self.step(lock, Step::Content);
        let gives_guard = call.is_awaited || self.all.types.keeps(call.result) != Keeps::Never;
        if gives_guard {
            let mut outcome = Outcome::of(Datum::of(content));
            outcome.holds.push(hold);
            return outcome;
        }
        // One operation on a concurrent collection.
        let given = [Datum::UNKNOWN, Datum::of(content)];
        let has_closures = !self.closures(call).is_empty();
        self.run_closures(&cx.holding(hold), call, &given);
        let mut outcome = self.unfollowed(cx, call);
        if access != Access::Exclusive {
            outcome.result.reads.push(Read {
                object: content,
                kind: Reading::Locked,
                site: cx.site,
            });
        } else if let [_, _, value] = call.arguments {
            let is_whole = has_closures || self.is_result_tested(cx.site);
            self.write(
                cx,
                self.writing(cx, content, Some(lock), None, is_whole),
                value,
                None,
            );
        }
        outcome
    }

    fn wait(&mut self, cx: &Context, primitive: Primitive, call: &Call<'_>) -> Outcome {
        let (variable, guard) = (call.value(0), self.all.values.payload(call.value(1)));
        let lock = self.step(guard, Step::Lock);
        let manner = match self.has_mark(call, Mark::Sleeps) {
            true => Manner::Timed,
            false => Manner::Blocking,
        };
        let mut tests = Vec::new();
        if let (Primitive::WaitWhile, Some(code)) = (primitive, call.arguments.last()) {
            let condition = self.call_value(cx, code.value, &[Datum::of(guard)]).result;
            let (value, is_equal) = match *self.all.values.node(condition.value) {
                Node::Not(inner) => (inner, true),
                _ => (condition.value, false),
            };
            tests.push(Test {
                site: cx.site,
                fact: Some(Fact {
                    value,
                    number: 0,
                    is_equal,
                }),
                reads: condition.reads,
                subjects: Vec::new(),
                is_of_equality: false,
                ends_loop: false,
            });
        }
        let releasing = |this: &Self, action: Action, object: Value| {
            let mut event = this.event(cx, action, object);
            event.key.released = Some(lock);
            event
        };
        self.emit(
            cx,
            releasing(self, Action::Wait(Signal::Condition, manner), variable),
        );
        self.emit(
            cx,
            releasing(
                self,
                Action::Take(Access::Exclusive, Manner::Blocking),
                lock,
            ),
        );
        if manner == Manner::Blocking {
            let sleep = Action::Sleep(Signal::Condition, Check::Nothing);
            self.sleep(cx, releasing(self, sleep, variable), &tests);
        }
        let result = match self.all.types.core(call.result).kind() {
            TyKind::Tuple(items) if !items.is_empty() => {
                (self.all.values).add(Node::Record("".into(), None, vec![guard, Value::UNKNOWN]))
            }
            _ => guard,
        };
        waited(Datum::of(result))
    }

    /// Says what has been tested since the lock was taken that `event` releases.
    pub(super) fn sleep(&mut self, cx: &Context, event: Event, more: &[Test]) {
        let (Some(lock), values) = (event.key.released, &self.all.values) else {
            return;
        };
        let cfg = self.all.krate.cfg(cx.site.body);
        let taken = cx.holder_of(lock).filter(|held| !held.is_given);
        let is_later = |test: &&Test| {
            taken.is_none_or(|held| cfg.rank(test.site.block) > cfg.rank(held.hold.since.block))
        };
        let mut checks = Vec::new();
        for test in cx.tests.iter().filter(is_later).chain(more) {
            let outside = test.reads.iter().filter(|read| {
                matches!(read.kind, Reading::Load | Reading::Locked)
                    && !values.is_within(read.object, lock)
            });
            checks.extend(outside.map(|read| Check::Outside(read.object, lock)));
            checks.push(match test.fact {
                Some(fact) if fact.number == 0 && values.is_within(fact.value, lock) => {
                    Check::Flag(fact.value, !fact.is_equal)
                }
                _ => Check::Other,
            });
        }
        if checks.is_empty() {
            checks.push(Check::Nothing);
        }
        for check in checks {
            let mut event = event.clone();
            event.key.action = Action::Sleep(Signal::Condition, check);
            self.emit(cx, event);
        }
    }

    fn wake(&mut self, cx: &Context, signal: Signal, is_kept: bool, object: Value) {
        self.act(cx, Action::Wake { signal, is_kept }, object);
    }

    /// Gives the message.
    pub(super) fn receive(
        &mut self,
        cx: &Context,
        channel: Value,
        manner: Option<Manner>,
    ) -> Value {
        if let Some(manner) = manner {
            self.act(cx, Action::Wait(Signal::Message, manner), channel);
        }
        self.wake(cx, Signal::Room, true, channel);
        // The message is one of those that are sent, and not the same as that of another receive.
        let (content, which) = (
            self.step(channel, Step::Content),
            self.born(Birth::Found, cx),
        );
        self.step(content, Step::Message(which))
    }

    pub(super) fn join(&mut self, cx: &Context, handle: Value, manner: Manner) -> Outcome {
        self.act(cx, Action::Wait(Signal::End, manner), handle);
        let mut outcome = Outcome::of(Datum::of(self.born(Birth::Found, cx)));
        outcome.joined.push(handle);
        outcome
    }

    fn atomic(&mut self, cx: &Context, operation: Atomic, call: &Call<'_>) -> Outcome {
        let atomic = self.all.values.payload(call.value(0));
        let mut outcome = Outcome::of(Datum::of(self.born(Birth::Found, cx)));
        let kind = match (operation, call.arguments.get(1)) {
            (Atomic::Load, _) | (_, None) => Reading::Load,
            (_, Some(value)) => {
                let is_store = operation == Atomic::Store;
                let flag = self
                    .flag(value.value, call.types.get(1))
                    .filter(|_| is_store);
                self.write(
                    cx,
                    self.writing(cx, atomic, None, flag, !is_store),
                    value,
                    None,
                );
                Reading::Exchange
            }
        };
        outcome.result.reads.push(Read {
            object: atomic,
            kind,
            site: cx.site,
        });
        outcome
    }

    pub(super) fn force(&mut self, cx: &Context, call: &Call<'_>) -> Outcome {
        let code = self.step(call.value(0), Step::Setting);
        self.initialise(cx, call, code)
    }

    fn initialise(&mut self, cx: &Context, call: &Call<'_>, code: Value) -> Outcome {
        let cell = self.all.values.payload(call.value(0));
        if !cx.filled.contains(&cell) {
            let mut hold = self.hold(cx, cell, Access::Once, call.types.first());
            hold.blocks = false;
            let manner = if hold.is_local {
                Manner::Local
            } else {
                self.endless(call)
            };
            self.act(cx, Action::Take(Access::Once, manner), cell);
            let mut inner = cx.holding(hold);
            inner.times = 1;
            let made = self.call_value(&inner, code, &[]).result.value;
            if call.is_awaited {
                self.await_value(&inner, made, None);
            }
        }
        Outcome::of(Datum::of(self.step(cell, Step::Content)))
    }

    /// `slot` tells apart the threads of one call. The result is the handle.
    pub(super) fn spawn(
        &mut self,
        cx: &Context,
        (runner, slot): (Runner, usize),
        code: Value,
        given: &[Datum],
    ) -> Outcome {
        let id = self.all.values.born(Birth::Thread, cx.site, slot);
        let inner = cx.spawning(Thread {
            id,
            runner,
            count: 1,
        });
        let own = match runner {
            Runner::Task => self.await_value(&inner, code, None),
            _ => self.call_value(&inner, code, given),
        };
        let mut outcome = Outcome::of(Datum::of(id));
        outcome.started = [&[id], &own.started[..]].concat();
        outcome
    }
}

pub(super) fn waited(result: Datum) -> Outcome {
    let mut outcome = Outcome::of(result);
    outcome.waited.for_signal = true;
    outcome
}
