//! What a thread knows of a model's state between its steps.
//!
//! The two-state invariants relate each state to every later one. A thread remembers one state that
//! the model has been in, and `known` speaks of an arbitrary state after that. So what is proved known
//! holds from then on, whoever inhales it and whenever.
//!
//! Of a model that can be started more than once, it remembers an array: a state for each instance.

use super::shares::Held;
use super::{shares, transitions};
use crate::csl::{Sort, SortKind, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::Conjunct;
use crate::lower::machine::memory::Owner;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::plan::{Model, ModelId};
use std::collections::{BTreeMap, BTreeSet};

/// The states that `known` speaks of in the formula that is being built.
#[derive(Clone, Default)]
pub struct Now {
    states: BTreeMap<ModelId, Term>,
    used: BTreeSet<ModelId>,
}

/// At the start of a function. Before Init, this stands for the state that Init will make.
pub fn see_any_states(m: &mut Machine<'_>) -> Lowered<()> {
    for id in m
        .plan
        .model_ids()
        .filter(|&id| m.plan.model(id).is_known)
        .collect::<Vec<_>>()
    {
        let state = any_states(m, id, "seen")?;
        m.state.seen.insert(id, state);
    }
    Ok(())
}

fn any_states(m: &mut Machine<'_>, id: ModelId, name: &str) -> Lowered<Term> {
    let model = m.plan.model(id);
    if model.is_singleton {
        return m.unknown_term(&model.state, name, Owner::Frame);
    }
    let state = m.sort(&model.state);
    let sort = m.terms.sort(SortKind::Array(Sort::INT, state));
    m.symbol(name, sort)
}

fn state_of(m: &mut Machine<'_>, id: ModelId, states: Term, instance: Term) -> Term {
    if m.plan.model(id).is_singleton {
        states
    } else {
        m.terms.select(states, instance)
    }
}

pub(super) fn see(m: &mut Machine<'_>, id: ModelId, instance: Term, state: Term) {
    if let Some(seen) = m.state.seen.get_mut(&id) {
        *seen = if m.plan.model(id).is_singleton {
            state
        } else {
            m.terms.store(*seen, instance, state)
        };
    }
}

/// The model is now in a state that agrees with these shares of the thread's.
pub fn see_through(m: &mut Machine<'_>, shares: &[Held]) -> Lowered<()> {
    for id in Vec::from_iter(m.state.seen.keys().copied()) {
        let own = Vec::from_iter(shares.iter().filter(|share| share.model == id));
        let instances = if m.plan.model(id).is_singleton {
            1
        } else {
            own.len()
        };
        for &&Held { instance, .. } in own.iter().take(instances) {
            let now = m.fresh(&m.plan.model(id).state, "seen")?.term;
            inhale_reachable(m, id, instance, now)?;
            see(m, id, instance, now);
            for &share in &own {
                let same = shares::same_instance(m, id, instance, share.instance);
                let when = m.terms.and(share.when, same);
                shares::inhale_share(m, now, &Held { when, ..*share })?;
            }
        }
    }
    Ok(())
}

/// Moves on to states that come after `others` too, if `when` holds.
pub(super) fn see_after(
    m: &mut Machine<'_>,
    others: &BTreeMap<ModelId, Term>,
    when: Term,
) -> Lowered<()> {
    for (&id, &other) in others {
        let later = any_states(m, id, "seen")?;
        move_on(m, id, later, Some((other, when)))?;
    }
    Ok(())
}

/// `later` are states that the instances can be in now. They come after those of `also` if its condition holds.
fn move_on(
    m: &mut Machine<'_>,
    id: ModelId,
    later: Term,
    also: Option<(Term, Term)>,
) -> Lowered<()> {
    let (model, instance) = (m.plan.model(id), m.terms.variable(Sort::INT));
    let state = state_of(m, id, later, instance);
    let mut facts = vec![m.typed(&Value::new(&model.state, state))];
    facts.extend(
        reachable(m, id, instance, state)?
            .iter()
            .map(|conjunct| conjunct.holds),
    );
    if let Some((others, when)) = also {
        let other = state_of(m, id, others, instance);
        for conjunct in history_of(m, model, other, state)? {
            facts.push(m.terms.implies(when, conjunct.holds));
        }
    }
    m.state.seen.insert(id, later);
    facts.into_iter().try_for_each(|fact| {
        let of_each = m.terms.forall(instance, fact);
        m.inhale(of_each)
    })
}

/// `state` is one that the instance can be in now.
pub(super) fn inhale_reachable(
    m: &mut Machine<'_>,
    id: ModelId,
    instance: Term,
    state: Term,
) -> Lowered<()> {
    let facts = reachable(m, id, instance, state)?;
    m.inhale_all(&facts)
}

fn reachable(
    m: &mut Machine<'_>,
    id: ModelId,
    instance: Term,
    state: Term,
) -> Lowered<Vec<Conjunct>> {
    let model = m.plan.model(id);
    let mut facts = transitions::invariants_of(m, model, state)?;
    if let Some(&seen) = m.state.seen.get(&id) {
        let seen = state_of(m, id, seen, instance);
        facts.extend(history_of(m, model, seen, state)?);
    }
    Ok(facts)
}

pub(super) fn history_of(
    m: &mut Machine<'_>,
    model: &Model,
    earlier: Term,
    later: Term,
) -> Lowered<Vec<Conjunct>> {
    let Some(history) = model.history else {
        return Ok(Vec::new());
    };
    let states = [earlier, later].map(|state| Value::new(&model.state.shared(), state));
    m.predicate(1, |m| m.call_spec(history, states.into(), &Ty::bool()))
}

/// A formula cannot make symbols, so they are made for it in case it needs them.
pub fn prepare_now(m: &mut Machine<'_>) -> Lowered<()> {
    m.rules.now.used.clear();
    for id in Vec::from_iter(m.state.seen.keys().copied()) {
        if !m.rules.now.states.contains_key(&id) {
            let state = any_states(m, id, "now")?;
            m.rules.now.states.insert(id, state);
        }
    }
    Ok(())
}

pub fn move_to_now(m: &mut Machine<'_>) -> Lowered<()> {
    let used = std::mem::take(&mut m.rules.now.used);
    let states: Vec<_> = used
        .into_iter()
        .filter_map(|id| m.rules.now.states.remove_entry(&id))
        .collect();
    states
        .into_iter()
        .try_for_each(|(id, state)| move_on(m, id, state, None))
}

pub fn known(
    m: &mut Machine<'_>,
    state: &Ty,
    instance: Option<&Value>,
    fact: &Value,
) -> Lowered<Term> {
    let id = m.plan.model_of_state(state);
    if let Some(model) = id
        .map(|id| m.plan.model(id))
        .filter(|model| !model.is_singleton && instance.is_none())
    {
        return m.unsupported(format!("`known` of `{}`, which can be started more than once: name the instance with a token, as in `known(self.model, |s| ..)`", model.name()));
    }
    // These are evaluated once for all times.
    let is_timeless = m.in_definition()
        || m.frames()
            .iter()
            .any(|frame| m.plan.is_in_model(m.krate.path_of(frame.id)));
    let Some((id, now)) = id
        .and_then(|id| Some((id, *m.rules.now.states.get(&id)?)))
        .filter(|_| m.in_formula() && !is_timeless)
    else {
        return m
            .unsupported("`known` here: it belongs in a contract, an invariant or an assertion");
    };
    m.rules.now.used.insert(id);
    let now = match instance {
        Some(instance) => {
            let (_, instance) = shares::instance_of(m, instance)?;
            state_of(m, id, now, instance)
        }
        None => now,
    };
    m.call_value(fact, vec![Value::new(&state.shared(), now)], &Ty::bool())
}
