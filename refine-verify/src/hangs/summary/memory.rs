//! Writes to shared state, the places where code and handles are kept, and destructors.

use super::state::Held;
use super::{Composer, Context};
use crate::hangs::event::{Access, Action, Datum, Dependence, Event, Read, Reading};
use crate::hangs::value::{Node, Site, Step, Value};
use crate::mir::{Local, Rvalue, Substitution, Terminator, Ty};

impl Composer<'_, '_> {
    /// Notes that `value` of type `ty` is put at `place`.
    pub(super) fn store(&mut self, cx: &Context, place: Value, value: Value, ty: Option<&Ty>) {
        let (values, value) = (&self.all.values, self.all.values.payload(value));
        (self.all.homes).note(values, &mut values.steps(place), value);
        if ![place, value].contains(&Value::UNKNOWN)
            && ty.is_some_and(|ty| self.all.types.is_tracked(ty))
        {
            self.act(cx, Action::Keep(value), place);
        }
    }

    pub(super) fn drop_value(&mut self, cx: &Context, value: Value, ty: &Ty) {
        if matches!(self.all.values.node(value), Node::Wrapped(_, None)) {
            return;
        }
        let mut inner = cx.clone();
        for (way, id) in self.all.types.destructors(ty).iter() {
            // A type's own destructor runs before its guard is dropped.
            (inner.held, inner.gates) = (cx.held.clone(), cx.gates.clone());
            if way.is_empty() && self.all.types.keeps(ty) == crate::hangs::types::Keeps::Firmly {
                inner.held.extend(&cx.passed);
            }
            let part = (way.iter()).fold(value, |base, step| self.step(base, step.clone()));
            self.apply(&inner, *id, &[Datum::of(part)], &Substitution::default);
        }
    }

    /// The lock that is held and protects `value`.
    pub(super) fn protector<'h>(&self, held: &'h [Held], value: Value) -> Option<&'h Held> {
        let (values, mut part) = (&self.all.values, value);
        while let Node::Step(base, step) = values.node(part) {
            let found = held.iter().find(|own| own.hold.lock == *base);
            if *step == Step::Content {
                return found.filter(|own| !own.is_given && own.hold.access != Access::Permit);
            }
            part = *base;
        }
        None
    }

    /// What looking at `value` reads under a lock.
    pub(super) fn locked_read(&self, held: &[Held], value: Value) -> Option<Read> {
        let site = self.protector(held, value)?.hold.since;
        let kind = match self.changed.contains(&site) {
            true => Reading::Changed,
            false => Reading::Locked,
        };
        Some(Read {
            object: value,
            kind,
            site,
        })
    }

    pub(super) fn flag(&self, value: Value, ty: Option<&Ty>) -> Option<bool> {
        let int = self.all.values.int(value)?;
        (*ty? == Ty::bool()).then_some(int != 0)
    }

    pub(super) fn writing(
        &self,
        cx: &Context,
        object: Value,
        lock: Option<Value>,
        flag: Option<bool>,
        is_whole: bool,
    ) -> Event {
        let action = Action::Write {
            lock,
            flag,
            parameters: 0,
            is_whole,
        };
        self.event(cx, action, object)
    }

    /// A write through a guard of this function, if `object` is behind one.
    pub(super) fn write_locked(
        &mut self,
        cx: &Context,
        object: Value,
        (value, ty): (&Datum, Option<&Ty>),
        is_whole: bool,
    ) {
        let Some(hold) = self.protector(&cx.held, object).map(|held| held.hold) else {
            return;
        };
        let mut tested = cx.tests.iter().flat_map(|test| &test.reads);
        let is_whole = is_whole || tested.any(|read| read.site == hold.since);
        let event = self.writing(
            cx,
            object,
            Some(hold.lock),
            self.flag(value.value, ty),
            is_whole,
        );
        if !hold.is_local {
            self.write(cx, event, value, Some(hold.since));
        }
    }

    /// Emits a write of `value`, and an update for each earlier read that it rests on. `since` is where its lock was taken.
    pub(super) fn write(
        &mut self,
        cx: &Context,
        mut event: Event,
        value: &Datum,
        since: Option<Site>,
    ) {
        let (object, is_inline) = (event.key.object, event.is_inline());
        let Action::Write {
            lock,
            parameters,
            is_whole,
            ..
        } = &mut event.key.action
        else {
            return;
        };
        *parameters = if *is_whole { 0 } else { value.parameters };
        let values = &self.all.values;
        let is_of_it = |read: &&Read| values.overlap(read.object, object);
        let is_stale = |read: &&Read| {
            matches!(read.kind, Reading::Load | Reading::Locked) && Some(read.site) != since
        };
        let own = Vec::from_iter(value.reads.iter().filter(is_of_it));
        let computed = (own.iter().copied().find(is_stale)).filter(|_| own.iter().all(is_stale));
        let deciding = (cx.tests.iter()).filter(|test| test.fact.is_some() && !test.ends_loop);
        let decided = deciding
            .flat_map(|test| &test.reads)
            .filter(is_of_it)
            .rfind(is_stale);
        let found = (computed.map(|read| (Dependence::Data, read.site)))
            .or(decided.map(|read| (Dependence::Control, read.site)));
        let (lock, is_lost) = (*lock, !*is_whole && is_inline && object != Value::UNKNOWN);
        if let Some((dependence, read)) = found.filter(|_| is_lost) {
            let mut update = event.clone();
            (update.key.action, update.at) = (Action::Update(dependence, read), cx.site);
            (update.key.place, update.key.released) = (Some(cx.site), lock);
            // Only a lock of this function can span both the read and the write.
            update.gates.clear();
            self.emit(cx, update);
        }
        self.emit(cx, event);
    }

    /// Whether the code branches on the result of the call at `site`, or leaves that to its caller.
    pub(super) fn is_result_tested(&self, site: Site) -> bool {
        let body = self.all.krate.body(site.body);
        let Terminator::Call(call) = &body.blocks[site.block.0].terminator else {
            return false;
        };
        let result = call.destination.local;
        let is_switched = body.blocks.iter().any(|block| {
            matches!(&block.terminator, Terminator::Switch { on, .. } if on.place().is_some_and(|place| place.local == result))
        });
        let is_looked_at = body.assignments().any(|(_, value)| {
            matches!(value, Rvalue::Discriminant(place) | Rvalue::Borrow { place, .. } if place.local == result)
        });
        is_switched || is_looked_at || result == Local(0) && body.locals[0] != Ty::unit()
    }
}
