//! What a thread knows of a model's state between its steps.
//!
//! The two-state invariants relate each state to every later one. A thread remembers one state that
//! the model has been in, and `known` speaks of an arbitrary state after that. So what is proved known
//! holds from then on, whoever inhales it and whenever.
//!
//! Of a model that can be started more than once, it remembers an array: a state for each instance.

use super::shares::Held;
use crate::csl::{Sort, SortKind, Term};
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
            let state = self.any_states(id, "seen")?;
            self.state.seen.insert(id, state);
        }
        Ok(())
    }

    fn any_states(&mut self, id: ModelId, name: &str) -> Lowered<Term> {
        let model = self.plan.model(id);
        if model.is_singleton {
            return self.unknown_term(&model.state, name, Owner::Frame);
        }
        let state = self.sort(&model.state);
        let sort = self.terms.sort(SortKind::Array(Sort::INT, state));
        self.symbol(name, sort)
    }

    fn state_of(&mut self, id: ModelId, states: Term, instance: Term) -> Term {
        if self.plan.model(id).is_singleton {
            states
        } else {
            self.terms.select(states, instance)
        }
    }

    pub(super) fn see(&mut self, id: ModelId, instance: Term, state: Term) {
        if let Some(seen) = self.state.seen.get_mut(&id) {
            *seen = if self.plan.model(id).is_singleton {
                state
            } else {
                self.terms.store(*seen, instance, state)
            };
        }
    }

    /// The model is now in a state that agrees with these shares of the thread's.
    pub(in crate::lower) fn see_through(&mut self, shares: &[Held]) -> Lowered<()> {
        for id in Vec::from_iter(self.state.seen.keys().copied()) {
            let own = Vec::from_iter(shares.iter().filter(|share| share.model == id));
            let instances = if self.plan.model(id).is_singleton {
                1
            } else {
                own.len()
            };
            for &&Held { instance, .. } in own.iter().take(instances) {
                let now = self.fresh(&self.plan.model(id).state, "seen")?.term;
                self.inhale_reachable(id, instance, now)?;
                self.see(id, instance, now);
                for &share in &own {
                    let same = self.same_instance(id, instance, share.instance);
                    let when = self.terms.and(share.when, same);
                    self.inhale_share(now, &Held { when, ..*share })?;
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
            let later = self.any_states(id, "seen")?;
            self.move_on(id, later, Some((other, when)))?;
        }
        Ok(())
    }

    /// `later` are states that the instances can be in now. They come after those of `also` if its condition holds.
    fn move_on(&mut self, id: ModelId, later: Term, also: Option<(Term, Term)>) -> Lowered<()> {
        let (model, instance) = (self.plan.model(id), self.terms.variable(Sort::INT));
        let state = self.state_of(id, later, instance);
        let mut facts = vec![self.typed(&Value::new(&model.state, state))];
        facts.extend(
            self.reachable(id, instance, state)?
                .iter()
                .map(|conjunct| conjunct.holds),
        );
        if let Some((others, when)) = also {
            let other = self.state_of(id, others, instance);
            for conjunct in self.history_of(model, other, state)? {
                facts.push(self.terms.implies(when, conjunct.holds));
            }
        }
        self.state.seen.insert(id, later);
        facts.into_iter().try_for_each(|fact| {
            let of_each = self.terms.forall(instance, fact);
            self.inhale(of_each)
        })
    }

    /// `state` is one that the instance can be in now.
    pub(super) fn inhale_reachable(
        &mut self,
        id: ModelId,
        instance: Term,
        state: Term,
    ) -> Lowered<()> {
        let facts = self.reachable(id, instance, state)?;
        self.inhale_all(&facts)
    }

    fn reachable(&mut self, id: ModelId, instance: Term, state: Term) -> Lowered<Vec<Conjunct>> {
        let model = self.plan.model(id);
        let mut facts = self.invariants_of(model, state)?;
        if let Some(&seen) = self.state.seen.get(&id) {
            let seen = self.state_of(id, seen, instance);
            facts.extend(self.history_of(model, seen, state)?);
        }
        Ok(facts)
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
                let state = self.any_states(id, "now")?;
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
        states
            .into_iter()
            .try_for_each(|(id, state)| self.move_on(id, state, None))
    }

    pub(in crate::lower) fn known(
        &mut self,
        state: &Ty,
        instance: Option<&Value>,
        fact: &Value,
    ) -> Lowered<Term> {
        let id = self.plan.model_of_state(state);
        if let Some(model) = id
            .map(|id| self.plan.model(id))
            .filter(|model| !model.is_singleton && instance.is_none())
        {
            return self.unsupported(format!("`known` of `{}`, which can be started more than once: name the instance with a token, as in `known(self.model, |s| ..)`", model.name()));
        }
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
            return self.unsupported(
                "`known` here: it belongs in a contract, an invariant or an assertion",
            );
        };
        self.now.used.insert(id);
        let now = match instance {
            Some(instance) => {
                let (_, instance) = self.instance_of(instance)?;
                self.state_of(id, now, instance)
            }
            None => now,
        };
        self.call_value(fact, vec![Value::new(&state.shared(), now)], &Ty::bool())
    }
}
