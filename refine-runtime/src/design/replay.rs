//! Checks the states of a trace against the model.

use super::choices::{Choices, Design, Move, Moves};
use super::walk::Row;
use crate::spec::{Outcome, evaluate};
use crate::trace::recorder::{ACTION, ARGUMENTS};
use crate::trace::{self, Json, Named};

pub(super) struct Replayed {
    pub(super) row: Row,
    pub(super) violation: Option<String>,
}

/// Up to the first violation. An error says why the trace is not one of this model.
pub(super) fn replay<M: Design>(states: &[Json]) -> Result<Vec<Replayed>, String> {
    let (mut steps, mut before) = (Vec::new(), None::<M>);
    for (index, json) in states.iter().enumerate() {
        let after =
            read(json, before.as_ref()).map_err(|why| format!("in state {index}, {why}"))?;
        let (call, wrong) = match &before {
            None => (
                "init".to_owned(),
                failure(|| after.init()).map(|why| format!("in Init, {why}")),
            ),
            Some(before) => {
                step(json, before, &after).map_err(|why| format!("in state {index}, {why}"))?
            }
        };
        let holds =
            || after.invariant() && before.as_ref().is_none_or(|before| before.history(&after));
        let recorded = json["#meta"]["violation"].as_str().map(str::to_owned);
        let violation = recorded
            .or(wrong)
            .or_else(|| failure(holds).map(|why| format!("the invariant {why}")));
        let is_last = violation.is_some();
        steps.push(Replayed {
            row: Row::new(call, before.as_ref(), &after),
            violation,
        });
        if is_last {
            break;
        }
        before = Some(after);
    }
    Ok(steps)
}

fn failure(spec: impl FnOnce() -> bool) -> Option<String> {
    match evaluate(spec) {
        Outcome::Fails(why) => Some(why.to_string()),
        _ => None,
    }
}

/// A trace has only what each step adds to a stream.
fn read<M: Design>(json: &Json, before: Option<&M>) -> Result<M, String> {
    let Some(mut after) = M::from_itf(json) else {
        let wrong = M::VARIABLES
            .iter()
            .find(|variable| !(variable.reads)(&json[variable.name]));
        return Err(format!(
            "`{}` is missing or is not of the model's type",
            wrong.map_or("", |variable| variable.name)
        ));
    };
    if let Some(mut before) = before.cloned() {
        let (old, new) = (before.streams(), after.streams());
        if let (Some(old), Some(new)) = (old.stdout, new.stdout) {
            *new = old.clone() + new.clone();
        }
        if let (Some(old), Some(new)) = (old.stdin, new.stdin) {
            (new.text, new.failures) = (old.text() + new.text(), old.failures + new.failures);
        }
    }
    Ok(after)
}

/// The call, and what is wrong with it.
fn step<M: Design>(json: &Json, before: &M, after: &M) -> Result<(String, Option<String>), String> {
    let name = json[ACTION].as_str().ok_or("the action is missing")?;
    let Some(action) = M::ACTIONS.iter().position(|own| *own == name) else {
        return match name {
            "stutter" => Ok((
                name.to_owned(),
                (before != after).then(|| "a stutter changes the state".into()),
            )),
            _ => Err(format!("the action `{name}` is not one of `{}`", M::NAME)),
        };
    };
    // An action that is a formula chooses the next state too.
    let variables = M::VARIABLES.iter().map(|variable| {
        (
            format!("{name}.next.{}", variable.name),
            vec![(variable.get)(after).itf()],
        )
    });
    let variables = variables.filter(|(choice, _)| M::CHOICES.contains(&choice.as_str()));
    let parameters = M::CHOICES
        .iter()
        .filter_map(|choice| Some((*choice, choice.strip_prefix(name)?.strip_prefix('.')?)));
    let parameters = parameters
        .filter(|(_, own)| !own.contains('.'))
        .map(|(choice, own)| (choice.to_owned(), vec![json[ARGUMENTS][own].clone()]));
    let given = Vec::from_iter(variables.chain(parameters));
    let (choices, mut outcome) = (Choices::new(&given), (name.to_owned(), None));
    let visit = &mut |arguments: &[Named<'_>], found: Move<'_, M>| {
        let wrong = match found {
            Move::To(own) if own != after => Some(format!(
                "the action would give {}",
                trace::changes(before, own).join(", ")
            )),
            Move::Refused(why)
                if before != after
                    || given.iter().all(|(choice, _)| !choice.contains(".next.")) =>
            {
                Some(why.to_string())
            }
            _ => None,
        };
        let call = trace::call(name, arguments);
        outcome = (
            call.clone(),
            wrong.map(|why| format!("this is not a step of `{}::{call}`: {why}", M::NAME)),
        );
    };
    before.take(action, &choices, &mut Moves::new(before, &mut None, visit));
    choices
        .obstacle
        .into_inner()
        .map_or(Ok(outcome), |obstacle| Err(obstacle.to_string()))
}
