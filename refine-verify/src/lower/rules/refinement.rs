//! The proof that one model refines another: its mapping takes Init to Init, and each step to a step or a stutter.

use super::transitions;
use super::transitions::{Action, Transition};
use crate::csl::{Rule, Shown, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::emit::Goal;
use crate::lower::machine::exec::Conjunct;
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, Ty};
use crate::plan::{Model, ModelId};

/// So many ways to pass on an action's own arguments are tried.
const MOST_CANDIDATES: usize = 16;

/// Asks whether an action of the refined model leads from one state to another.
#[derive(Clone)]
pub(super) struct Trial {
    before: Term,
    after: Term,
    holds: Term,
}

/// The model that it maps to, the state there, and what must hold for that to have a value.
fn image_of(
    m: &mut Machine<'_>,
    model: &Model,
    mapping: BodyId,
    state: Term,
) -> Lowered<(ModelId, Term, Vec<Conjunct>)> {
    let ty = &m.krate.body(mapping).locals[0];
    let Some(refined) = m.plan.model_of_state(ty) else {
        return m.unsupported(format!(
            "a `#[refines]` whose result `{ty}` is not the state of a model of this workspace"
        ));
    };
    let state = vec![Value::new(&model.state.shared(), state)];
    let (image, conditions) = m.formula(None, |m| m.call_spec(mapping, state, ty))?;
    Ok((refined, image, conditions))
}

pub(super) fn refines_init(
    m: &mut Machine<'_>,
    model: &Model,
    state: Term,
    shown: &[Shown],
) -> Lowered<()> {
    for &mapping in &model.refines {
        m.at = m.krate.body(mapping).span.clone();
        let (refined, image, mut conjuncts) = image_of(m, model, mapping, state)?;
        let refined = m.plan.model(refined);
        let image = vec![Value::new(&refined.state.shared(), image)];
        conjuncts.extend(m.predicate(1, |m| m.call_spec(refined.init, image, &Ty::bool()))?);
        m.exhale_all(
            &conjuncts,
            &Rule::Refinement {
                step: "Init".into(),
                refined: refined.name().to_owned(),
            },
            shown,
        );
    }
    Ok(())
}

pub(super) fn refines_step(
    m: &mut Machine<'_>,
    model: &Model,
    name: &str,
    [before, after]: [Term; 2],
    shown: &[Shown],
) -> Lowered<()> {
    let (outer, at) = (m.rules.transition.clone(), m.at.clone());
    let own = outer
        .as_ref()
        .map_or(&[][..], |transition| &transition.arguments);
    for &mapping in &model.refines {
        let (id, before, has_a_value) = image_of(m, model, mapping, before)?;
        m.inhale_all(&has_a_value)?;
        let (refined, (_, after, has_a_value)) =
            (m.plan.model(id), image_of(m, model, mapping, after)?);
        let rule = Rule::Refinement {
            step: name.to_owned(),
            refined: refined.name().to_owned(),
        };
        m.exhale_all(&has_a_value, &rule, shown);
        let mut ways = vec![m.terms.eq(before, after)];
        for &action in &refined.actions {
            for arguments in candidates(m, action, own) {
                m.rules.transition = Some(Transition {
                    trial: Some(Trial {
                        before,
                        after,
                        holds: Term::FALSE,
                    }),
                    ..Transition::of_model_alone(id)
                });
                let values = arguments.iter().map(|(value, _)| value.clone()).collect();
                let (_, conditions) =
                    m.formula(None, |m| m.call_spec(action, values, &Ty::unit()))?;
                let holds = m
                    .rules
                    .transition
                    .take()
                    .and_then(|transition| transition.trial)
                    .map_or(Term::FALSE, |trial| trial.holds);
                let typed = Vec::from_iter(arguments[1..].iter().map(|(value, _)| m.typed(value)));
                let holds = m.terms.all(
                    conditions
                        .iter()
                        .map(|condition| condition.holds)
                        .chain(typed)
                        .chain([holds]),
                );
                ways.push(
                    arguments
                        .iter()
                        .filter(|(_, is_open)| *is_open)
                        .fold(holds, |body, (variable, _)| {
                            m.terms.exists(variable.term, body)
                        }),
                );
            }
        }
        m.at = at.clone();
        let holds = m.terms.any(ways);
        m.exhale(Goal {
            shown: shown.to_vec(),
            ..Goal::new(holds, rule)
        });
    }
    m.rules.transition = outer;
    Ok(())
}

/// Arguments for `action`, each with whether the solver is to find it. It finds them far more easily among `own`.
fn candidates(m: &mut Machine<'_>, action: BodyId, own: &[Value]) -> Vec<Vec<(Value, bool)>> {
    let Some((step, parameters)) = m.krate.body(action).arguments().split_first() else {
        return Vec::new();
    };
    let mut open = vec![(Value::new(step, m.unused(step)), false)];
    let mut all = vec![open.clone()];
    for ty in parameters {
        let extended = |so_far: &Vec<_>| {
            Vec::from_iter(
                own.iter()
                    .filter(|value| value.ty == *ty)
                    .map(|value| [&so_far[..], &[(value.clone(), false)]].concat()),
            )
        };
        all = all
            .iter()
            .flat_map(extended)
            .take(MOST_CANDIDATES)
            .collect();
        let sort = m.sort(ty);
        open.push((Value::new(ty, m.terms.variable(sort)), true));
    }
    // The solver could pick a number that its type does not have.
    let can_search = !parameters.iter().any(|ty| m.types.hides_ranges(ty));
    all.extend((can_search && !parameters.is_empty()).then_some(open));
    all
}

pub(super) fn try_action(
    m: &mut Machine<'_>,
    model: &Model,
    action: &Action<'_>,
    trial: &mut Trial,
) -> Lowered<()> {
    let (conditions, after) = match action {
        Action::Stutter => return Ok(()),
        Action::Updates(updates) => transitions::apply(m, model, updates, trial.before)?,
        Action::Formula(formula) => (
            transitions::relate(m, model, formula, trial.before, trial.after)?,
            trial.after,
        ),
    };
    let agrees = m.terms.eq(after, trial.after);
    trial.holds = m.terms.all(
        conditions
            .iter()
            .map(|condition| condition.holds)
            .chain([agrees]),
    );
    Ok(())
}
