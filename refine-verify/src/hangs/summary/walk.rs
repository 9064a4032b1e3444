//! Goes through the blocks of a body once. Paths are kept apart only while they hold different locks.

use super::composer::is_about_parameter;
use super::flow::Flow;
use super::state::{Held, State, Test};
use super::{Composer, Context, Summaries};
use crate::catalog::{Class, Mark, Primitive};
use crate::hangs::event::{Access, Datum, Fact, MANY, Reading, Summary, parameter_bit};
use crate::hangs::value::{Birth, Node, Operator, Site, Step, Value};
use crate::mir::{
    BlockId, Body, BodyId, Local, Loop, Operand, Place, Projection, Rvalue, StatementKind,
    Terminator,
};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// With more sets of locks at one block, only the locks that are in all count.
const MOST_STATES: usize = 6;
const MOST_TESTS: usize = 12;

pub struct Walker<'s, 'a> {
    pub out: Composer<'s, 'a>,
    pub id: BodyId,
    pub body: &'a Body,
    pub flow: Flow<'a>,
    pub names: FxHashMap<Local, &'a str>,
    /// The variable that each temporary borrows.
    pub lenders: FxHashMap<Local, Local>,
    /// How often the loop with this header runs, where that is known.
    pub rounds: FxHashMap<BlockId, u32>,
    /// The threads that are still running when a loop, by its header, starts its next round.
    pub piled_up: Vec<(Value, BlockId)>,
    pub returns: Vec<(State, Site)>,
    arrivals: Vec<Vec<State>>,
}

pub fn summarise(all: &mut Summaries<'_>, id: BodyId) -> Summary {
    let (body, cfg) = (all.krate.body(id), all.krate.cfg(id));
    let plain = (body.variables.iter()).filter(|own| own.place.projections.is_empty());
    let mut walker = Walker {
        out: Composer::new(all),
        id,
        body,
        flow: Flow::new(body, cfg),
        names: FxHashMap::from_iter(plain.map(|own| (own.place.local, own.name.as_str()))),
        lenders: FxHashMap::default(),
        rounds: FxHashMap::default(),
        piled_up: Vec::new(),
        returns: Vec::new(),
        arrivals: vec![Vec::new(); body.blocks.len()],
    };
    walker.arrivals[0] = vec![walker.start()];
    for position in 0..walker.flow.order.len() {
        let block = walker.flow.order[position];
        for state in std::mem::take(&mut walker.arrivals[block.0]) {
            walker.run(block, state);
        }
    }
    walker.finish()
}

impl Walker<'_, '_> {
    pub fn site(&self, block: BlockId) -> Site {
        Site::end_of(self.id, block)
    }

    fn start(&mut self) -> State {
        let (mut state, cx) = (State::default(), Context::at(self.site(BlockId(0))));
        for (local, ty) in (1..).zip(self.body.arguments()) {
            let mut datum = Datum::of(self.out.all.values.add(Node::Parameter(local)));
            datum.parameters = parameter_bit(local);
            if let Some(Class::Guard { writes }) = self.out.all.catalog.class(ty) {
                let lock = self.out.step(datum.value, Step::Lock);
                let access = if writes {
                    Access::Exclusive
                } else {
                    Access::Recursive
                };
                state.held.push(Held {
                    hold: self.out.hold(&cx, lock, access, Some(ty)),
                    owner: Local(local),
                    is_given: true,
                });
            }
            state.variables.insert(Local(local), datum);
        }
        state
    }

    pub fn context(&self, state: &State, block: BlockId) -> Context {
        let (site, values) = (self.site(block), &self.out.all.values);
        let is_async = self.body.is_async || self.body.is_future;
        let facts = state.tests.iter().filter_map(|test| test.fact);
        let rounds = self
            .flow
            .loops_around(block)
            .map(|own| self.rounds_of(own.header));
        Context {
            held: state.held.clone(),
            gates: Vec::from_iter(
                state
                    .held
                    .iter()
                    .map(|own| (own.hold.lock, own.hold.access)),
            ),
            beside: state.running.clone(),
            tests: state.tests.clone(),
            conditions: Vec::from_iter(facts.filter(|own| is_about_parameter(values, own.value))),
            filled: state.filled.clone(),
            waited: state.waited,
            times: rounds.fold(1, u32::saturating_mul),
            in_async: is_async.then_some(site),
            suspends: is_async,
            ..Context::at(site)
        }
    }

    pub fn rounds_of(&self, header: BlockId) -> u32 {
        self.rounds.get(&header).copied().unwrap_or(MANY)
    }

    fn run(&mut self, block: BlockId, mut state: State) {
        if let Some(around) = self.flow.cfg.loop_at(block) {
            self.enter_loop(around, &mut state);
        }
        let own = &self.body.blocks[block.0];
        for (position, statement) in own.statements.iter().enumerate() {
            match &statement.kind {
                StatementKind::Assign(place, value) => {
                    self.assign(&mut state, (block, position), place, value)
                }
                StatementKind::StorageDead(local) => {
                    state.variables.remove(local);
                    state.held.retain(|held| held.owner != *local);
                }
            }
        }
        match &own.terminator {
            Terminator::Switch {
                on,
                cases,
                otherwise,
            } => return self.branch(block, state, on, cases, *otherwise),
            Terminator::Call(call) => self.call(&mut state, block, call),
            Terminator::Drop { place, .. } => self.drop_place(&mut state, block, place),
            Terminator::Return => return self.returns.push((state, self.site(block))),
            _ => {}
        }
        let mut successors = own.terminator.successors();
        let last = successors.pop();
        (successors.into_iter()).for_each(|next| self.go(block, next, state.clone()));
        if let Some(next) = last {
            self.go(block, next, state);
        }
    }

    /// A loop is walked once, so what it assigns stands for the value of any round. A guard keeps its lock.
    fn enter_loop(&mut self, around: &Loop, state: &mut State) {
        let blocks = around.blocks.iter().map(|block| &self.body.blocks[block.0]);
        for block in blocks {
            let assigned = block.statements.iter().filter_map(|own| match &own.kind {
                StatementKind::Assign(place, _) => Some(place),
                StatementKind::StorageDead(_) => None,
            });
            let called = match &block.terminator {
                Terminator::Call(call) => Some(&call.destination),
                _ => None,
            };
            for place in assigned.chain(called) {
                if let Some(datum) = state.variables.get_mut(&place.local)
                    && place.projections.is_empty()
                    && !self
                        .out
                        .all
                        .catalog
                        .mentions_guard(&self.body.locals[place.local.0])
                {
                    let site = Site::end_of(self.id, around.header);
                    datum.value =
                        (self.out.all.values).born(Birth::Found, site, place.local.0 << 8);
                }
            }
        }
    }

    fn go(&mut self, from: BlockId, to: BlockId, mut state: State) {
        if self.flow.cfg.rank(to) <= self.flow.cfg.rank(from) {
            return (self.piled_up).extend(state.running.iter().map(|&thread| (thread, to)));
        }
        if !state.running.is_empty() {
            let mut left = (self.flow.loops_around(from)).filter(|own| !own.blocks.contains(&to));
            if left.any(|own| self.only_joins(own)) {
                state.running.clear();
            }
        }
        let (site, values) = (self.site(to), &mut self.out.all.values);
        let states = &mut self.arrivals[to.0];
        let twin = states.iter().position(|own| own.holds_as(&state));
        match twin.or((states.len() >= MOST_STATES).then_some(0)) {
            Some(position) => states[position].merge(state, site, values),
            None => states.push(state),
        }
    }

    /// Such a loop is taken to join all the threads that the function has spawned.
    fn only_joins(&self, around: &Loop) -> bool {
        let (catalog, mut joins) = (self.out.all.catalog, false);
        let calls = self.body.calls();
        for (_, call, path) in calls.filter(|(block, ..)| around.blocks.contains(block)) {
            if let Some(Primitive::Spawn { .. } | Primitive::SpawnTask) = catalog.primitive(path) {
                return false;
            }
            let mut places = call.arguments.iter().filter_map(Operand::place);
            joins |= catalog.has_mark(path, Mark::Joins)
                || places.any(|own| catalog.class(&self.body.type_of(own)) == Some(Class::Handle));
        }
        joins
    }

    /// The enum whose variant a block's switch is on.
    fn matched(&self, block: BlockId, on: &Operand) -> Option<&Place> {
        match &self.body.blocks[block.0].statements.last()?.kind {
            StatementKind::Assign(place, Rvalue::Discriminant(of)) if Some(place) == on.place() => {
                Some(of)
            }
            _ => None,
        }
    }

    fn branch(
        &mut self,
        block: BlockId,
        mut state: State,
        on: &Operand,
        cases: &[(BigInt, BlockId)],
        otherwise: BlockId,
    ) {
        let datum = self.operand(&mut state, on);
        let numbers = Vec::from_iter(
            cases
                .iter()
                .map(|(own, _)| i128::try_from(own).unwrap_or(-1)),
        );
        let guarded = (self.matched(block, on))
            .filter(|place| !place.projections.contains(&Projection::Deref))
            .filter(|place| state.held.iter().any(|held| held.owner == place.local))
            .map(|place| {
                (
                    place.local,
                    self.body.type_of(place),
                    place.projections.is_empty(),
                )
            });
        let (value, is_negated) = match *self.out.all.values.node(datum.value) {
            Node::Not(inner) if numbers == [0] => (inner, true),
            _ => (datum.value, false),
        };
        let known = self.out.all.values.int(value);
        let targets =
            (cases.iter().zip(&numbers)).map(|((_, next), &number)| (*next, Some(number)));
        for (next, number) in targets.chain([(otherwise, None)]) {
            let fact = Fact {
                value,
                number: number.or(numbers.first().copied()).unwrap_or(0),
                is_equal: number.is_some() != is_negated,
            };
            let is_excluded = match known {
                Some(own) => number.map_or(numbers.contains(&own), |number| number != own),
                None => self.contradicts(&state, &fact),
            };
            if is_excluded || self.is_dead_end(next) {
                continue;
            }
            let mut own = state.clone();
            if let Some((owner, ty, is_whole)) = &guarded {
                let variant = number.or((numbers.len() == 1).then(|| 1 - numbers[0]));
                let types = &mut self.out.all.types;
                let may_have_it = *is_whole || types.keeps(ty) != crate::hangs::types::Keeps::Never;
                if may_have_it && variant.is_some_and(|own| !types.variant_keeps(ty, own as usize))
                {
                    own.held.retain(|held| held.owner != *owner);
                }
            }
            if known.is_none() && (guarded.is_none() || !datum.reads.is_empty()) {
                self.pass(&mut own, (block, next), &datum, fact);
            }
            self.go(block, next, own);
        }
    }

    fn is_dead_end(&self, block: BlockId) -> bool {
        matches!(self.body.blocks[block.0].terminator, Terminator::Stop)
    }

    /// Only what no other thread can change is still so at a later branch.
    fn contradicts(&self, state: &State, fact: &Fact) -> bool {
        let mut facts = state.tests.iter().filter_map(|test| test.fact);
        facts.any(|own| own.contradicts(fact))
            && !self.out.all.values.any(fact.value, &mut |_, node| {
                matches!(
                    node,
                    Node::Unknown | Node::Step(_, Step::Content | Step::Item(_))
                )
            })
    }

    fn pass(
        &mut self,
        state: &mut State,
        (block, next): (BlockId, BlockId),
        on: &Datum,
        fact: Fact,
    ) {
        let values = &mut self.out.all.values;
        let mut subjects = Vec::new();
        values.add_leaves(fact.value, &mut subjects);
        let used =
            (1..=self.body.argument_count).filter(|&own| on.parameters & parameter_bit(own) != 0);
        subjects.extend(used.map(|local| values.add(Node::Parameter(local))));
        let around = self.flow.cfg.innermost_loop(block);
        let ends_loop = around.is_some_and(|own| !own.blocks.contains(&next));
        let is_atomic = |kind| matches!(kind, Reading::Load | Reading::Exchange);
        state.waited.by_spinning |= ends_loop && on.reads.iter().any(|read| is_atomic(read.kind));
        let tests = Rc::make_mut(&mut state.tests);
        if tests.len() >= MOST_TESTS {
            tests.remove(0);
        }
        tests.push(Test {
            site: Site::end_of(self.id, block),
            fact: Some(fact),
            reads: on.reads.clone(),
            subjects,
            is_of_equality: matches!(values.node(fact.value), Node::Binary(Operator::Equal, ..)),
            ends_loop,
        });
    }
}
