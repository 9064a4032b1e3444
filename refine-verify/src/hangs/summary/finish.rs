//! Makes the summary of a body that has been walked: what comes before each wake-up, and what is private to the body.

use super::Gap;
use super::state::{State, either};
use super::walk::Walker;
use crate::hangs::event::{
    Access, Action, Datum, Event, Events, Need, Outcome, Signal, Summary, add_new,
};
use crate::hangs::value::{Birth, Node, Site, Value};
use crate::mir::{BlockId, Local};
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_NEEDS: usize = 12;

impl Walker<'_, '_> {
    pub fn finish(mut self) -> Summary {
        let ends = Vec::from_iter(self.returns.iter().map(|(_, site)| site.block));
        let outcome = self.outcome();
        let mut returned = Vec::new();
        let locks = outcome.holds.iter().map(|hold| hold.lock);
        for value in locks.chain([outcome.result.value]) {
            self.out.all.values.add_leaves(value, &mut returned);
        }
        let mut events = std::mem::take(&mut self.out.events);
        for wait in events
            .iter_mut()
            .filter(|own| matches!(own.key.action, Action::Wait(..)) && own.is_inline())
        {
            wait.is_always &= ends
                .iter()
                .all(|&end| self.flow.precedes(wait.trace[0].block, end));
        }
        self.add_needs(&mut events);
        self.add_announcements(&mut events);
        self.count_threads(&mut events);
        self.drop_private(&mut events, &returned);
        let mut merged = Events::default();
        events.into_iter().for_each(|event| merged.add(event));
        if merged.is_cut_off || self.out.is_cut_off {
            self.out.all.gaps.insert(self.id, Gap::CutOff);
        }
        Summary {
            events: merged.into_vec(),
            outcome,
            returned,
        }
    }

    fn outcome(&mut self) -> Outcome {
        let (mut outcome, mut result) = (Outcome::unknown(), None::<Datum>);
        let returns: Vec<(State, Site)> = std::mem::take(&mut self.returns);
        // Where the arguments decide whether a guard is returned, it is not known to be.
        let is_conditional = returns.iter().any(|(state, _)| {
            let mut facts = state.tests.iter().filter_map(|test| test.fact);
            returns.len() > 1
                && facts
                    .any(|own| super::composer::is_about_parameter(&self.out.all.values, own.value))
        });
        for (mut state, site) in returns {
            let own = state.variables.remove(&Local(0)).unwrap_or(Datum::UNKNOWN);
            result = Some(match result {
                None => own,
                Some(other) => {
                    let value = either(
                        other.value,
                        own.value,
                        &mut self.out.all.values,
                        &mut |values, part| values.born(Birth::Chosen, site, part),
                    );
                    Datum::derived(value, [&other, &own])
                }
            });
            // What the function returns may be decided by a branch, as with `a && b`.
            if let Some(result) = &mut result {
                let tested = state.tests.iter().flat_map(|test| &test.reads);
                add_new(
                    &mut result.reads,
                    tested
                        .copied()
                        .filter(|_| self.body.locals[0] == crate::mir::Ty::bool()),
                );
            }
            let kept = state
                .held
                .iter()
                .filter(|held| held.owner == Local(0) && !is_conditional);
            add_new(&mut outcome.holds, kept.map(|held| held.hold));
            add_new(&mut outcome.started, state.running);
            add_new(&mut outcome.joined, state.joined);
            outcome.waited.include(state.waited);
        }
        outcome.result = result.unwrap_or(Datum::UNKNOWN);
        outcome
    }

    fn add_needs(&self, events: &mut [Event]) {
        let is_wake =
            |event: &Event| matches!(event.key.action, Action::Wake { .. }) && event.is_inline();
        if !events.iter().any(is_wake) {
            return;
        }
        let mut waits: Vec<(BlockId, Value, bool)> = Vec::new();
        for event in events
            .iter()
            .filter(|own| own.is_inline() && own.key.under.is_none())
        {
            if let Action::Take(_, manner) | Action::Wait(Signal::Message | Signal::End, manner) =
                event.key.action
                && manner.is_endless()
            {
                add_new(
                    &mut waits,
                    [(event.trace[0].block, event.key.object, event.times > 1)],
                );
            }
        }
        for wake in events.iter_mut().filter(|event| is_wake(event)) {
            let block = wake.trace[0].block;
            for &(own, object, is_repeated) in &waits {
                let is_first = self.flow.precedes(own, block);
                let mut loops = self.flow.loops_around(block);
                let is_between = own == block && is_repeated && wake.times > 1
                    || loops.any(|around| around.blocks.contains(&own));
                match wake.needs.iter().position(|need| need.object == object) {
                    Some(known) => wake.needs[known].is_first |= is_first,
                    None if (is_first || is_between) && wake.needs.len() < MOST_NEEDS => {
                        wake.needs.push(Need { object, is_first })
                    }
                    None => {}
                }
            }
        }
    }

    /// A write is announced by a notification that can follow it, or that comes before it under a lock that both have.
    fn add_announcements(&self, events: &mut [Event]) {
        let notifications = events.iter().filter(|event| {
            matches!(
                event.key.action,
                Action::Wake {
                    signal: Signal::Condition,
                    ..
                } | Action::Invoke(..)
            )
        });
        let notifications =
            Vec::from_iter(notifications.map(|own| (own.trace[0].block, own.gates.clone())));
        let mut reached = FxHashMap::default();
        for write in events.iter_mut().filter(|_| !notifications.is_empty()) {
            if matches!(write.key.action, Action::Write { flag: Some(_), .. }) && write.is_inline()
            {
                let block = write.trace[0].block;
                let later = reached
                    .entry(block)
                    .or_insert_with(|| self.flow.reached_from(block));
                write.is_announced |= notifications.iter().any(|(own, gates)| {
                    (own != &block || write.trace.len() == 1) && later[own.0]
                        || self.flow.precedes(*own, block)
                            && gates.iter().any(|gate| write.gates.contains(gate))
                });
            }
        }
    }

    /// A thread that a loop spawns runs beside itself, but not on what each round has for itself.
    fn count_threads(&mut self, events: &mut [Event]) {
        let values = &self.out.all.values;
        let mut counts: Vec<(Value, u32, Vec<BlockId>)> = Vec::new();
        for &(thread, header) in &self.piled_up {
            if let Some(around) = self.flow.cfg.loop_at(header)
                && values
                    .origin(thread)
                    .is_some_and(|own| around.blocks.contains(&own.outermost().block))
            {
                let blocks = Vec::from_iter(around.blocks.iter().copied());
                add_new(&mut counts, [(thread, self.rounds_of(header), blocks)]);
            }
        }
        let repeated = self.out.repeated.iter();
        add_new(
            &mut counts,
            repeated.map(|&(thread, count, site)| (thread, count, vec![site.block])),
        );
        for (id, count, blocks) in counts {
            let is_of_round = |node: &Node, kinds: &[Birth]| {
                matches!(node, Node::Born(own) if kinds.contains(&own.kind)
                    && own.outermost().body == self.id && blocks.contains(&own.outermost().block))
            };
            for event in events.iter_mut() {
                let object = event.key.object;
                let is_own = match event.key.action {
                    Action::Write { .. } | Action::Update(..) => values
                        .any(object, &mut |_, node| {
                            is_of_round(node, &[Birth::Made, Birth::Found])
                        }),
                    Action::Take(..) => {
                        is_of_round(values.node(values.root(object)), &[Birth::Made])
                    }
                    _ => false,
                };
                let threads = event.key.threads.iter_mut();
                for thread in threads.filter(|thread| thread.id == id && !is_own) {
                    thread.count = thread.count.saturating_mul(count);
                }
            }
        }
    }

    /// No other thread can reach what the body makes and keeps to itself.
    fn drop_private(&self, events: &mut Vec<Event>, returned: &[Value]) {
        let values = &self.out.all.values;
        let mut shared = FxHashSet::from_iter(returned.iter().copied());
        for event in events.iter() {
            match &event.key.action {
                Action::Keep(value) => values.add_leaves(*value, &mut shared),
                Action::Invoke(_, arguments) => {
                    let all = arguments.iter().chain([&event.key.object]);
                    all.for_each(|&own| values.add_leaves(own, &mut shared))
                }
                Action::Wait(..) | Action::Take(Access::Permit | Access::Once, _) => {
                    values.add_leaves(event.key.object, &mut shared)
                }
                _ if event.key.threads.is_empty() => {}
                _ => values.add_leaves(event.key.object, &mut shared),
            }
        }
        events.retain(|event| {
            let object = event.key.object;
            let is_twice = event.key.under.is_some_and(|hold| hold.lock == object);
            is_twice
                || event.key.action.stalls_tasks()
                || values.birth(object) != Some(Birth::Made)
                || shared.contains(&values.root(object))
        });
    }
}
