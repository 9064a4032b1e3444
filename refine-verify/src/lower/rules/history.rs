//! What a thread knows of a model's state between its steps.
//!
//! The two-state invariants relate each state to every later one. A thread remembers one state that
//! the model has been in, and `known` speaks of an arbitrary state after that. So what is proved known
//! holds from then on, whoever inhales it and whenever.

use super::shares::Held;
use crate::csl::Term;
use crate::lower::exec::Conjunct;
use crate::lower::memory::Owner;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;
use crate::plan::{Model, ModelId};
use std::collections::{BTreeMap, BTreeSet};

/// The states that `known` speaks of in the formula that is being built.
#[derive(Default)]
pub struct Now {
    states: BTreeMap<ModelId, Term>,
    used: BTreeSet<ModelId>,
}

impl Lowering<'_> {
    /// At the start of a function. Before Init, this stands for the state that Init will make.
    pub(in crate::lower) fn see_any_states(&mut self) -> Lowered<()> {
        for id in self
            .plan
            .model_ids()
            .filter(|&id| self.plan.model(id).is_known)
            .collect::<Vec<_>>()
        {
            let state = self.unknown_term(&self.plan.model(id).state, "seen", Owner::Frame)?;
            self.state.seen.insert(id, state);
        }
        Ok(())
    }

    pub(super) fn see(&mut self, id: ModelId, state: Term) {
        self.state.seen.entry(id).and_modify(|seen| *seen = state);
    }

    /// The model is now in a state that agrees with the shares that the thread has just gained.
    pub(super) fn see_through(&mut self, gained: &[Held]) -> Lowered<()> {
        for id in Vec::from_iter(self.state.seen.keys().copied()) {
            if gained.iter().any(|share| share.model == id) {
                let now = self.fresh(&self.plan.model(id).state, "seen")?.term;
                self.inhale_reachable(id, now)?;
                self.see(id, now);
                for share in gained
                    .iter()
                    .filter(|share| share.model == id && self.plan.model(id).is_singleton)
                {
                    self.inhale_share(now, share)?;
                }
            }
        }
        Ok(())
    }

    /// Moves on to states that come after `others` too, if `when` holds.
    pub(super) fn see_after(
        &mut self,
        others: &BTreeMap<ModelId, Term>,
        when: Term,
    ) -> Lowered<()> {
        for (&id, &other) in others {
            let model = self.plan.model(id);
            let later = self.fresh(&model.state, "seen")?.term;
            self.inhale_reachable(id, later)?;
            self.see(id, later);
            for conjunct in self.history_of(model, other, later)? {
                let fact = self.terms.implies(when, conjunct.holds);
                self.inhale(fact)?;
            }
        }
        Ok(())
    }

    /// `state` is one that the model can be in now.
    pub(super) fn inhale_reachable(&mut self, id: ModelId, state: Term) -> Lowered<()> {
        let model = self.plan.model(id);
        let mut facts = self.invariants_of(model, state)?;
        if let Some(&seen) = self.state.seen.get(&id).filter(|_| model.is_singleton) {
            facts.extend(self.history_of(model, seen, state)?);
        }
        self.inhale_all(&facts)
    }

    pub(super) fn history_of(
        &mut self,
        model: &Model,
        earlier: Term,
        later: Term,
    ) -> Lowered<Vec<Conjunct>> {
        let Some(history) = model.history else {
            return Ok(Vec::new());
        };
        let states = [earlier, later].map(|state| Value::new(&model.state.shared(), state));
        self.predicate(1, |this| {
            this.call_spec(history, states.into(), &Ty::bool())
        })
    }

    /// A formula cannot make symbols, so they are made for it in case it needs them.
    pub(in crate::lower) fn prepare_now(&mut self) -> Lowered<()> {
        self.now.used.clear();
        for id in Vec::from_iter(self.state.seen.keys().copied()) {
            if !self.now.states.contains_key(&id) {
                let state = self.unknown_term(&self.plan.model(id).state, "now", Owner::Frame)?;
                self.now.states.insert(id, state);
            }
        }
        Ok(())
    }

    pub(in crate::lower) fn move_to_now(&mut self) -> Lowered<()> {
        let used = std::mem::take(&mut self.now.used);
        let states: Vec<_> = used
            .into_iter()
            .filter_map(|id| self.now.states.remove_entry(&id))
            .collect();
        for (id, state) in states {
            let typed = self.typed(&Value::new(&self.plan.model(id).state, state));
            self.inhale(typed)?;
            self.inhale_reachable(id, state)?;
            self.see(id, state);
        }
        Ok(())
    }

    pub(in crate::lower) fn known(&mut self, state: &Ty, fact: &Value) -> Lowered<Term> {
        let id = self
            .plan
            .model_of_state(state)
            .filter(|&id| self.plan.model(id).is_singleton);
        // These are evaluated once for all times.
        let is_timeless = self.definitions.is_open()
            || self
                .frames
                .iter()
                .any(|frame| self.plan.is_in_model(self.krate.path_of(frame.id)));
        let Some((id, now)) = id
            .and_then(|id| Some((id, *self.now.states.get(&id)?)))
            .filter(|_| self.in_formula() && !is_timeless)
        else {
            return self.unsupported("`known` here: it belongs in a contract, an invariant or an assertion, for a model that is started once");
        };
        self.now.used.insert(id);
        self.call_value(fact, vec![Value::new(&state.shared(), now)], &Ty::bool())
    }
}
