//! Puts events into the context of the call that causes them.

use super::Summaries;
use super::state::{Held, Test};
use crate::hangs::event::{
    Access, Action, Check, Compared, Datum, Event, FEW_EVENTS, Fact, Hold, MOST_EVENTS, Manner,
    Outcome, Read, Reading, Runner, Target, Thread, Waited, add_new, parameter_bit,
};
use crate::hangs::value::{Binding, Birth, Node, Operator, Site, Step, Value};
use crate::mir::{BodyId, Local, Substitution};
use std::rc::Rc;

/// So many events are passed to callers before summaries are cut off.
const MOST_WORK: usize = 300_000;
const LONGEST_TRACE: usize = 16;
const MOST_CONDITIONS: usize = 2;
const DEEPEST_SPAWN: usize = 4;
/// Before equal events are merged.
const MOST_RAW_EVENTS: usize = 20 * MOST_EVENTS;

#[derive(Clone)]
pub struct Context {
    /// The call in the body that is being summarised.
    pub site: Site,
    /// From there to what now runs.
    pub(super) trace: Vec<Site>,
    pub(super) held: Vec<Held>,
    /// Their guards are among the arguments.
    pub(super) passed: Vec<Held>,
    pub(super) gates: Vec<(Value, Access)>,
    /// If a deferred call is run for one lock that is held around it, the call in the function that holds it.
    pub(super) only_under: Option<Site>,
    pub(super) released: Option<Value>,
    pub(super) threads: Vec<Thread>,
    pub(super) beside: Vec<Value>,
    pub(super) tests: Rc<Vec<Test>>,
    pub(super) conditions: Vec<Fact>,
    pub(super) filled: Vec<Value>,
    pub(super) waited: Waited,
    pub(super) times: u32,
    pub(super) in_async: Option<Site>,
    /// Whether an `await` here is one of the function's own.
    pub(super) suspends: bool,
    pub(super) is_raced: bool,
    pub(super) is_guess: bool,
}

/// Gathers the events of one function.
pub struct Composer<'s, 'a> {
    pub all: &'s mut Summaries<'a>,
    pub events: Vec<Event>,
    pub(super) is_cut_off: bool,
    /// Where the guards were taken through which the function writes.
    pub(super) changed: Vec<Site>,
    /// Where it starts to listen for a notification while it has a lock.
    pub(super) listens_under_lock: Vec<Site>,
    /// The threads that a call starts again and again, and how often.
    pub(super) repeated: Vec<(Value, u32, Site)>,
    /// How many calls of closures and futures are under way.
    pub(super) depth: usize,
}

impl Context {
    pub fn at(site: Site) -> Context {
        Context {
            site,
            trace: vec![site],
            held: Vec::new(),
            passed: Vec::new(),
            gates: Vec::new(),
            only_under: None,
            released: None,
            threads: Vec::new(),
            beside: Vec::new(),
            tests: Rc::default(),
            conditions: Vec::new(),
            filled: Vec::new(),
            waited: Waited::default(),
            times: 1,
            in_async: None,
            suspends: false,
            is_raced: false,
            is_guess: false,
        }
    }

    /// That in which a deferred call has been made.
    pub fn of(event: &Event) -> Context {
        let key = &event.key;
        let held = key.under.map(|hold| Held {
            hold,
            owner: Local(0),
            is_given: false,
        });
        Context {
            trace: event.trace.clone(),
            held: Vec::from_iter(held),
            gates: event.gates.clone(),
            only_under: held.map(|_| event.at),
            released: key.released,
            threads: key.threads.clone(),
            beside: event.beside.clone(),
            conditions: key.conditions.clone(),
            times: event.times,
            in_async: key.in_async,
            suspends: matches!(key.action, Action::Invoke(Target::Future, _)),
            is_guess: event.is_guess,
            ..Context::at(event.trace[0])
        }
    }

    pub fn guessing(mut self, is_guess: bool) -> Context {
        self.is_guess |= is_guess;
        self
    }

    pub(super) fn holding(&self, hold: Hold) -> Context {
        let mut inner = self.clone();
        inner.gates.push((hold.lock, hold.access));
        if self.only_under.is_none() {
            inner.held.push(Held {
                hold,
                owner: Local(0),
                is_given: false,
            });
        }
        inner
    }

    /// That of the code of a new thread. A branch still has the locks of its task.
    pub(super) fn spawning(&self, thread: Thread) -> Context {
        let mut inner = self.clone();
        inner.threads.push(thread);
        if thread.runner != Runner::Branch {
            (inner.held, inner.passed, inner.gates) = Default::default();
            (inner.tests, inner.waited, inner.released) = Default::default();
            (inner.times, inner.in_async) = (1, None);
            (inner.suspends, inner.is_raced) = (false, false);
        }
        inner
    }

    pub(super) fn holder_of(&self, lock: Value) -> Option<&Held> {
        let mut all = self.held.iter().chain(&self.passed);
        all.find(|held| held.hold.lock == lock)
    }
}

impl<'s, 'a> Composer<'s, 'a> {
    pub fn new(all: &'s mut Summaries<'a>) -> Composer<'s, 'a> {
        Composer {
            all,
            events: Vec::new(),
            is_cut_off: false,
            changed: Vec::new(),
            listens_under_lock: Vec::new(),
            repeated: Vec::new(),
            depth: 0,
        }
    }

    pub(super) fn step(&mut self, base: Value, step: Step) -> Value {
        self.all.values.step(base, step)
    }

    pub(super) fn born(&mut self, kind: Birth, cx: &Context) -> Value {
        self.all.values.born(kind, cx.site, 0)
    }

    pub(super) fn event(&self, cx: &Context, action: Action, object: Value) -> Event {
        let site = cx.trace.last().copied().unwrap_or(cx.site);
        Event::new(action, self.all.values.payload(object), site)
    }

    pub(super) fn act(&mut self, cx: &Context, action: Action, object: Value) {
        self.emit(cx, self.event(cx, action, object));
    }

    pub(super) fn emit(&mut self, cx: &Context, mut event: Event) {
        let is_inline = event.is_inline();
        if !self.may_happen(cx, &mut event) {
            return;
        }
        let own = event.key.released;
        // A guard that is not traced to its lock may be that of any lock that is held.
        let is_vague = own.is_some_and(|lock| {
            cx.holder_of(lock).is_none() && !self.all.values.is_of_parameter(lock)
        });
        if own.is_some_and(|lock| cx.holder_of(lock).is_some_and(|held| !held.is_given)) {
            event.key.released = None;
        }
        event.key.released = event.key.released.or(cx.released);
        event.key.threads.splice(..0, cx.threads.iter().copied());
        event.trace.splice(..0, cx.trace.iter().copied());
        if event.trace.len() > LONGEST_TRACE {
            let excess = event.trace.len() - LONGEST_TRACE;
            (event.trace).drain(LONGEST_TRACE / 2..LONGEST_TRACE / 2 + excess);
        }
        add_new(&mut event.beside, cx.beside.iter().copied());
        event.is_guess |= cx.is_guess;
        if is_inline {
            self.inherit(cx, &mut event, own);
        }
        if is_inline && !is_vague && event.key.under.is_none() && event.key.action.minds_locks() {
            for held in cx.held.iter().filter(|held| Some(held.hold.lock) != own) {
                if self.matters_under(&event, held.hold) {
                    let mut pair = event.clone();
                    (pair.key.under, pair.at) = (Some(held.hold), cx.only_under.unwrap_or(cx.site));
                    self.keep(cx, pair);
                }
            }
        }
        let is_idle = event.key.action == Action::Suspend && event.key.under.is_none();
        if cx.only_under.is_none() && (!is_idle || cx.suspends && event.is_inline()) {
            self.keep(cx, event);
        }
    }

    /// Decides the conditions of an event as far as it can, and adds those of the context.
    fn may_happen(&self, cx: &Context, event: &mut Event) -> bool {
        let values = &self.all.values;
        let mut known = cx.tests.iter().filter_map(|test| test.fact);
        let is_false = |fact: &Fact| values.int(fact.value).is_some_and(|own| !fact.allows(own));
        let conditions = &mut event.key.conditions;
        if conditions.iter().any(is_false)
            || !conditions.is_empty()
                && known.any(|fact| conditions.iter().any(|own| own.contradicts(&fact)))
        {
            return false;
        }
        conditions.retain(|fact| is_about_parameter(values, fact.value));
        if event.key.action.minds_locks() {
            add_new(conditions, cx.conditions.iter().copied());
            conditions.truncate(MOST_CONDITIONS);
        }
        match event.key.action {
            _ if event.key.threads.len() + cx.threads.len() > DEEPEST_SPAWN => false,
            Action::Take(Access::Once, _) => !cx.filled.contains(&event.key.object),
            // The code may have a lock of its own making.
            Action::Update(..) if event.is_inline() => {
                let mut reads = cx.tests.iter().flat_map(|test| &test.reads);
                !cx.waited.by_spinning && !reads.any(|read| read.kind == Reading::Exchange)
            }
            _ => true,
        }
    }

    /// What holds of a caller's thread holds of its callee's.
    fn inherit(&self, cx: &Context, event: &mut Event, released: Option<Value>) {
        let gates = cx.gates.iter().filter(|(lock, _)| Some(*lock) != released);
        add_new(&mut event.gates, gates.copied());
        event.times = event.times.saturating_mul(cx.times);
        let key = &mut event.key;
        let is_placed = matches!(key.action, Action::Wake { .. } | Action::Invoke(..));
        if is_placed || key.action.stalls_tasks() {
            key.in_async = key.in_async.or(cx.in_async);
        }
        if let Action::Take(_, manner) | Action::Wait(_, manner) = &mut key.action
            && cx.is_raced
            && key.under.is_none()
            && *manner == Manner::Awaited
        {
            *manner = Manner::Raced;
        }
    }

    fn matters_under(&self, event: &Event, hold: Hold) -> bool {
        match event.key.action {
            Action::Take(_, manner) if hold.is_local || manner == Manner::Local => {
                hold.lock == event.key.object
            }
            Action::Suspend => hold.blocks && !hold.is_local,
            _ => !hold.is_local && hold.lock != Value::UNKNOWN,
        }
    }

    fn keep(&mut self, cx: &Context, mut event: Event) {
        if let (Action::Take(access, _), Some(hold)) = (&event.key.action, event.key.under) {
            let (values, lock) = (&self.all.values, event.key.object);
            event.compared = event.compared.max(self.compared(cx, hold.lock, lock));

            if hold.lock == lock && values.is_definite(lock) {
                if event.compared != Compared::No {
                    return;
                } else if access.waits_for(hold.access) && *access != Access::Permit {
                    return self.all.doubles.push(event);
                }
            }
        }
        match self.events.len() < MOST_RAW_EVENTS {
            true => self.events.push(event),
            false => self.is_cut_off = true,
        }
    }

    /// Whether the code has looked at what tells two locks apart.
    fn compared(&self, cx: &Context, held: Value, taken: Value) -> Compared {
        let values = &self.all.values;
        let [one, other] = [held, taken].map(|lock| {
            let mut leaves = Vec::new();
            values.add_leaves(lock, &mut leaves);
            leaves
        });
        let only = |own: &[Value], others: &[Value]| {
            Vec::from_iter(own.iter().copied().filter(|leaf| !others.contains(leaf)))
        };
        let (one, other) = (only(&one, &other), only(&other, &one));
        let is_chosen = |leaf: &Value| values.birth(*leaf) == Some(Birth::Chosen);
        let mut pairs = values.steps(held).into_iter().zip(values.steps(taken));
        let is_ranked = pairs.any(|pair| match pair {
            (Step::Item(one), Step::Item(other)) => {
                let is_sorted = |index| {
                    values.birth(index) == Some(Birth::Chosen)
                        || values.birth(held) == Some(Birth::Chosen)
                };
                one != other && is_sorted(one)
                    || self.is_offset_of(one, other)
                    || self.is_offset_of(other, one)
            }
            _ => false,
        });
        if is_ranked || one.iter().chain(&other).any(is_chosen) {
            return Compared::ForOrder;
        }
        let is_about_both = |test: &&Test| {
            let has = |leaves: &[Value]| leaves.iter().any(|leaf| test.subjects.contains(leaf));
            test.reads.is_empty() && has(&one) && has(&other)
        };
        let tests = cx.tests.iter().filter(is_about_both);
        let kinds = tests.map(|test| match test.is_of_equality {
            true => Compared::ForEquality,
            false => Compared::ForOrder,
        });
        kinds.max().unwrap_or(Compared::No)
    }

    fn is_offset_of(&self, sum: Value, base: Value) -> bool {
        matches!(*self.all.values.node(sum), Node::Binary(Operator::Add, left, _)
            if left == base || self.is_offset_of(left, base))
    }

    /// Runs a body by its summary. `generics` is asked for only if the body has left a trait's method open.
    pub(super) fn apply(
        &mut self,
        cx: &Context,
        id: BodyId,
        arguments: &[Datum],
        generics: &dyn Fn() -> Substitution,
    ) -> Outcome {
        let summary = self.all.of(id);
        if cx.site.body != id {
            self.all.called.insert(id);
        }
        let binding = &mut Binding {
            arguments: Vec::from_iter(arguments.iter().map(|argument| argument.value)),
            call: Some(cx.site),
            returned: &summary.returned,
            done: Default::default(),
        };
        let depending = |bits: u32, value: Value| {
            let used = (1..).zip(arguments);
            let used = used.filter(|(local, _)| bits & parameter_bit(*local) != 0);
            Datum::derived(value, used.map(|(_, argument)| argument))
        };
        let (mut types, mut outcome) = (None, Outcome::unknown());
        let mut events = &summary.events[..];
        if self.all.work > MOST_WORK && events.len() > FEW_EVENTS {
            events = &events[..FEW_EVENTS];
            self.all.gaps.insert(cx.site.body, super::Gap::CutOff);
        }
        self.all.work += events.len();
        for event in events {
            let mut event = event.bound(&mut self.all.values, binding);
            match &mut event.key.action {
                Action::Invoke(target, _) => {
                    if let Target::Method { path, .. } = target {
                        *path = path.substituted(types.get_or_insert_with(generics));
                    }
                    let inner = self.resume(cx, event);
                    add_new(&mut outcome.started, inner.started);
                }
                &mut Action::Write { parameters, .. } => {
                    self.write(cx, event, &depending(parameters, Value::UNKNOWN), None)
                }
                Action::Sleep(_, Check::Nothing) if event.key.released.is_some() => {
                    self.sleep(cx, event, &[])
                }
                _ => self.emit(cx, event),
            }
        }
        let (own, values) = (&summary.outcome, &mut self.all.values);
        let mut bound = |value: Value| values.bound(value, binding);
        outcome.result = depending(own.result.parameters, bound(own.result.value));
        let reads = own.result.reads.iter().map(|read| Read {
            object: bound(read.object),
            site: cx.site,
            kind: read.kind,
        });
        add_new(&mut outcome.result.reads, Vec::from_iter(reads));
        outcome.holds = Vec::from_iter(own.holds.iter().map(|hold| Hold {
            lock: bound(hold.lock),
            since: cx.site,
            follows_wait: hold.follows_wait || cx.waited.for_signal,
            ..*hold
        }));
        (outcome.started).extend(own.started.iter().map(|&id| bound(id)));
        outcome.joined = Vec::from_iter(own.joined.iter().map(|&id| bound(id)));
        outcome.waited = own.waited;
        (self.all.homes).note_record(&self.all.values, outcome.result.value);
        outcome
    }

    /// Runs a call that a callee has deferred, in the callee's context within the caller's.
    fn resume(&mut self, cx: &Context, event: Event) -> Outcome {
        let Action::Invoke(target, arguments) = &event.key.action else {
            return Outcome::unknown();
        };
        let outer = std::mem::take(&mut self.events);
        let own = Context {
            site: cx.site,
            ..Context::of(&event)
        };
        let outcome = self.invoke(&own, target, event.key.object, arguments);
        for inner in std::mem::replace(&mut self.events, outer) {
            self.emit(cx, inner);
        }
        outcome
    }
}

/// A condition on anything else is forgotten, since memory changes.
pub(super) fn is_about_parameter(values: &crate::hangs::value::Values, value: Value) -> bool {
    match *values.node(value) {
        Node::Parameter(_) => true,
        Node::Step(base, Step::Tag) => matches!(values.node(base), Node::Parameter(_)),
        _ => false,
    }
}
