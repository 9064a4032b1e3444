//! The proof that a model's invariants hold in every state that it can reach.

use super::transitions::{Action, Transition};
use super::{guards, history, refinement, transitions};
use crate::csl::{Event, Rule, Term};
use crate::lower::machine::exec::Conjunct;
use crate::lower::machine::memory::Owner;
use crate::lower::machine::{Machine, readout};
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::plan::{Model, ModelId};
use crate::source::Span;
use rustc_hash::FxHashMap;

/// Proves that Init gives the model's invariants and that every action keeps them.
pub fn model_invariants(m: &mut Machine<'_>, id: ModelId) -> Lowered<()> {
    let model = m.plan.model(id);
    m.aside(|m| {
        let state = m.fresh(&model.state.shared(), "s")?;
        let init = m.predicate(1, |m| {
            m.call_spec(model.init, vec![state.clone()], &Ty::bool())
        })?;
        m.inhale_all(&init)?;
        m.at = init
            .iter()
            .find_map(|conjunct| conjunct.clause.as_ref())
            .map_or(m.at.clone(), |clause| clause.at.clone());
        m.reach(crate::csl::Landmark::Init(model.name().to_owned()));
        let (invariants, shown) = (
            transitions::invariants_of(m, model, state.term)?,
            transitions::shown_state(m, "start", &state),
        );
        for conjunct in &invariants {
            m.at = conjunct
                .clause
                .as_ref()
                .map_or(m.at.clone(), |clause| clause.at.clone());
            m.exhale_all(
                std::slice::from_ref(conjunct),
                &Rule::ModelInvariant {
                    after: "Init".into(),
                },
                &shown,
            );
        }
        refinement::refines_init(m, model, state.term, &shown)
    })?;
    if model.invariant.or(model.history).is_none()
        && model.relies.is_empty()
        && model.refines.is_empty()
    {
        return Ok(());
    }
    m.aside(|m| {
        let state = m.fresh(&model.state, "s")?;
        let invariants = transitions::invariants_of(m, model, state.term)?;
        m.inhale_all(&invariants)?;
        let (mut history, shown) = (
            history::history_of(m, model, state.term, state.term)?,
            transitions::shown_state(m, "before", &state),
        );
        for held in guards::any_guards(m, model)? {
            history.extend(guards::relies_of(m, model, &held, state.term, state.term)?);
        }
        m.exhale_all(
            &history,
            &Rule::ModelInvariant {
                after: "a stutter".into(),
            },
            &shown,
        );
        Ok(())
    })?;

    model.actions.iter().try_for_each(|&action| {
        m.aside(|m| {
            let body = m.krate.body(action);
            let witnesses: Vec<Value> = body
                .arguments()
                .iter()
                .map(|ty| m.arbitrary(ty, "witness", Owner::Unknown))
                .collect::<Lowered<_>>()?;
            m.rules.transition = Some(Transition {
                arguments: witnesses[1..].to_vec(),
                ..Transition::of_model_alone(id)
            });
            m.call_spec(action, witnesses, &Ty::unit()).map(drop)
        })
    })
}

pub(super) fn check_inductive(
    m: &mut Machine<'_>,
    model: &Model,
    action: &Action<'_>,
    name: String,
    demanded: Option<Value>,
) -> Lowered<()> {
    m.at = action_span(m);
    m.event(Event::Step(name.clone()));
    let before = m.fresh(&model.state, "s")?;
    let invariants = transitions::invariants_of(m, model, before.term)?;
    m.inhale_all(&invariants)?;
    let (conditions, after) = match action {
        Action::Stutter => return Ok(()),
        Action::Updates(updates) => transitions::apply(m, model, updates, before.term)?,
        Action::Formula(formula) => {
            let after = m.fresh(&model.state, "next")?.term;
            (
                transitions::relate(m, model, formula, before.term, after)?,
                after,
            )
        }
    };
    m.inhale_all(&conditions)?;
    let after = where_enabled(m, &conditions, after);
    let mut shown = transitions::shown_state(m, "before", &before);
    shown.extend(transitions::shown_state(
        m,
        "after",
        &Value::new(&model.state, after),
    ));
    let invariants = transitions::invariants_of(m, model, after)?;
    let rule = Rule::ModelInvariant {
        after: name.clone(),
    };
    m.exhale_all(&invariants, &rule, &shown);
    refinement::refines_step(m, model, &name, [before.term, after], &shown)?;
    if model.history.is_some() || !model.relies.is_empty() {
        let earlier = m.fresh(&model.state, "earlier")?;
        let so_far = [
            transitions::invariants_of(m, model, earlier.term)?,
            history::history_of(m, model, earlier.term, before.term)?,
        ];
        m.inhale_all(&so_far.concat())?;
        shown.extend(transitions::shown_state(m, "earlier", &earlier));
        let history = history::history_of(m, model, earlier.term, after)?;
        m.exhale_all(&history, &rule, &shown);
        for held in guards::any_guards(m, model)? {
            m.aside(|m| {
                if let Some(demanded) = demanded.as_ref().filter(|demanded| demanded.ty == held.ty)
                {
                    let is_demanded = m.terms.eq(demanded.term, held.term);
                    m.split_off(is_demanded);
                }
                let so_far = guards::relies_of(m, model, &held, earlier.term, before.term)?;
                m.inhale_all(&so_far)?;
                let (relies, shown) = (
                    guards::relies_of(m, model, &held, earlier.term, after)?,
                    [shown.clone(), readout::shown(m, "held", &held)].concat(),
                );
                m.exhale_all(&relies, &rule, &shown);
                Ok(())
            })?;
        }
    }
    Ok(())
}

/// An action's updates are merged with the early return of each `require!`, which would end up inside every quantifier.
fn where_enabled(m: &mut Machine<'_>, conditions: &[Conjunct], after: Term) -> Term {
    let mut known = FxHashMap::default();
    for condition in conditions {
        let holds = m.terms.simplified(condition.holds, &mut known.clone());
        known.extend(m.terms.as_known(holds));
    }
    m.terms.simplified(after, &mut known)
}

/// The name of the action whose function is running: its closure stands there.
fn action_span(m: &Machine<'_>) -> Span {
    let mut closures = m.krate.closures_within(m.frame().id);
    closures
        .next()
        .map_or(m.at.clone(), |closure| m.krate.body(closure).span.clone())
}
