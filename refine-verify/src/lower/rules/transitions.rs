//! The check at the end of `next!`.

use super::{
    entries, guards, history, induction, io, keyed, mirrors, refinement, regions, shares, ties,
    unnamed,
};
use crate::catalog::Stream;
use crate::csl::{Event, Note, Readout, Rule, Shown, Term, Untied};
use crate::lower::machine::emit::Goal;
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::memory::{Holding, Linked, LinkedAccess, OpenStep};
use crate::lower::machine::{Machine, readout};
use crate::lower::types::{Part, Role};
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};
use crate::plan::{Model, ModelId};
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Transition {
    pub(super) model: ModelId,
    /// Absent in a proof about the model alone.
    pub(super) program: Option<ProgramStep>,
    /// The guard that the action demands.
    pub(super) demanded: Option<Value>,
    /// Those of the action, in a proof about the model alone.
    pub(super) arguments: Vec<Value>,
    pub(super) trial: Option<super::refinement::Trial>,
}

#[derive(Clone)]
pub(super) struct ProgramStep {
    open: OpenStep,
    instance: Term,
    assignments: Option<Value>,
    tokens: Vec<Value>,
    /// The shares in guards, which it has if `tokens` has none.
    found: Vec<Holding>,
}

/// A variable that must follow the step's operation.
struct Mirrored {
    variable: usize,
    value: Term,
    rule: Rule,
}

impl Transition {
    pub(super) fn of_model_alone(model: ModelId) -> Transition {
        Transition {
            model,
            program: None,
            demanded: None,
            arguments: Vec::new(),
            trial: None,
        }
    }
}

/// What a step claims to be.
pub(super) enum Action<'a> {
    Updates(&'a Value),
    Formula(&'a Value),
    Stutter,
}

/// `action` is the closure that chooses the action, given the operation's result.
pub(super) fn take_step(
    m: &mut Machine<'_>,
    open: OpenStep,
    action: &Value,
    result: Value,
) -> Lowered<()> {
    shares::agree(m)?;
    let found = unnamed::in_guards(m, open.model);
    let named = open.instance.map(|instance| (instance, Term::TRUE));
    let Some((instance, is_there)) = named.or(unnamed::instance_among(m, &found)?) else {
        m.at = open.at;
        m.forbid(Rule::NoToken);
        return Ok(());
    };
    if is_there != Term::TRUE {
        m.require(is_there, Rule::NoToken);
    }
    let pending = Ty::named("refine::Pending", []);
    let arguments = vec![Value::new(&pending, m.unused(&pending)), result];
    let program = Some(ProgramStep {
        open: open.clone(),
        instance,
        assignments: None,
        tokens: Vec::new(),
        found,
    });
    m.rules.transition = Some(Transition {
        program,
        ..Transition::of_model_alone(open.model)
    });
    let taken = m.as_ghost(|m| m.call_value(action, arguments, &Ty::unit()));
    m.rules.transition = None;
    taken.map(drop)
}

pub fn call_on_transition(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let Some(mut transition) = m.rules.transition.clone() else {
        return Ok(None);
    };
    let (name, action) = match (
        call.name().trim_start_matches("refine::"),
        &call.arguments[..],
        &mut transition.program,
    ) {
        ("Pending::assign", [_, assignments], Some(program)) => {
            program.assignments = Some(assignments.clone());
            m.rules.transition = Some(transition);
            return Ok(Some(m.unused(&call.result)));
        }
        ("Pending::with", [_, tokens], Some(program)) => {
            program.tokens = shares::listed_tokens(m, tokens)?;
            m.rules.transition = Some(transition);
            return Ok(Some(m.unused(&call.result)));
        }
        ("Step::demanding", [_, _, guard], _) => {
            transition.demanded = Some(guard.clone());
            m.rules.transition = Some(transition);
            return Ok(Some(m.unused(&call.result)));
        }
        ("Step::by_updates", [_, _, updates], _) => {
            (m.frame().body.name(), Action::Updates(updates))
        }
        ("Step::by_formula", [_, _, formula], _) => {
            (m.frame().body.name(), Action::Formula(formula))
        }
        ("Step::stutter", ..) => ("", Action::Stutter),
        _ => return Ok(None),
    };
    let model = m.plan.model(transition.model);
    let name = if name.is_empty() {
        "a stutter".to_owned()
    } else {
        format!("`{}::{name}`", model.name())
    };
    let demanded = transition.demanded.take();
    match &mut transition.program {
        Some(program) => {
            if let Some(guard) = &demanded {
                m.at = program.open.at.clone();
                guards::require_guard(m, &program.tokens, guard, &name)?;
            }
            check_step(m, transition.model, program, &action, name)?;
            // Another branch of the same `next!` may come next.
            program.assignments = None;
        }
        None if let Some(trial) = &mut transition.trial => {
            refinement::try_action(m, model, &action, trial)?
        }
        None => induction::check_inductive(m, model, &action, name, demanded)?,
    }
    m.rules.transition = Some(transition);
    Ok(Some(m.terms.unit()))
}

fn check_step(
    m: &mut Machine<'_>,
    id: ModelId,
    step: &ProgramStep,
    action: &Action<'_>,
    name: String,
) -> Lowered<()> {
    let model = m.plan.model(id);
    m.at = step.open.at.clone();
    m.event(Event::Step(name.clone()));
    shares::require_one_instance(m, &step.tokens)?;
    let before = current_state(m, id, step.instance, &step.tokens)?;
    let of_tie = |(variable, value)| Mirrored {
        variable,
        value,
        rule: Rule::Tie(Untied::OtherAction),
    };
    let mirrored = match &step.open.linked {
        Some(Linked::Atomic(access)) => mirrored_atomic(m, step, access, before)?,
        Some(Linked::Channel(transfer)) => {
            ties::after_transfer(m, transfer, &step.tokens, before)?.map(of_tie)
        }
        Some(Linked::Key(access)) => {
            keyed::after_access(m, access, &step.tokens, before)?.map(of_tie)
        }
        None => None,
    };
    let observed = after_io(m, model, &step.open, before);
    let observed = io::after_effects(m, model, &step.open.effects, observed)?;
    let actual = after_assignments(m, model, step, observed)?;
    let mut shown = shown_state(m, "before", &Value::new(&model.state, before));
    let after = match action {
        Action::Stutter => before,
        Action::Updates(updates) => {
            let (conditions, after) = apply(m, model, updates, before)?;
            for condition in conditions {
                let mut goal = condition.goal(Rule::Action {
                    action: name.clone(),
                });
                goal.notes
                    .extend(hint_at_regions(m, step, before, goal.holds));
                m.exhale(Goal {
                    shown: shown.clone(),
                    ..goal
                });
            }
            after
        }
        Action::Formula(formula) => {
            shown.extend(shown_state(m, "after", &Value::new(&model.state, actual)));
            let stutters = m.terms.eq(before, actual);
            let mut conjuncts = relate(m, model, formula, before, actual)?;
            conjuncts
                .iter_mut()
                .for_each(|conjunct| conjunct.holds = m.terms.or(stutters, conjunct.holds));
            m.exhale_all(
                &conjuncts,
                &Rule::Action {
                    action: name.clone(),
                },
                &shown,
            );
            actual
        }
    };
    if !matches!(action, Action::Formula(_)) {
        compare_io(m, model, [before, actual, after], &name, &shown);
        if step.assignments.is_some() {
            let agrees = m.terms.eq(actual, after);
            m.require(agrees, Rule::Assignment { action: name });
        }
    }
    history::see(m, id, step.instance, after);
    let mirrored = mirrored.map(
        |Mirrored {
             variable,
             value,
             rule,
         }| {
            let new = m.terms.get(after, variable);
            let agrees = m.terms.eq(new, value);
            m.exhale(Goal {
                shown,
                ..Goal::new(agrees, rule)
            });
            variable
        },
    );
    guards::update_guards(m, &step.tokens, after)?;
    write_back(m, model, step, mirrored, before, after)
}

/// For a condition on a map of which the step has only entries.
fn hint_at_regions(
    m: &mut Machine<'_>,
    step: &ProgramStep,
    before: Term,
    condition: Term,
) -> Option<Note> {
    let is_about_entries =
        step.tokens
            .iter()
            .any(|token| match m.types.role(token.ty.referent()) {
                Some(Role::Share {
                    variable,
                    part: Part::Keys,
                    ..
                }) => {
                    let map = m.terms.get(before, variable);
                    m.terms.symbols([condition]).contains(&map)
                }
                _ => false,
            });
    is_about_entries.then(|| Note {
        text: "`Entries` cannot show that a key is absent. For that, keep the whole `Share`, or split it with `into_region()` into a `Region` for each owner".into(),
        at: None,
    })
}

/// Any state that meets the model's invariants and agrees with this thread's shares.
pub(super) fn current_state(
    m: &mut Machine<'_>,
    id: ModelId,
    instance: Term,
    tokens: &[Value],
) -> Lowered<Term> {
    let model = m.plan.model(id);
    let mut before = m.fresh(&model.state, "s")?.term;
    let mut shares = Vec::new();
    for token in tokens {
        let token = m.deref(token)?;
        shares.extend(shares::shares_in(m, &token));
    }
    for share in shares
        .iter()
        .filter(|share| matches!(share.part, Part::OneOf(_)))
    {
        before = m.terms.with_field(before, 0, share.variable, share.value);
    }
    for mut held in shares::held_shares(m)
        .into_iter()
        .filter(|held| held.model == id)
    {
        let same = shares::same_instance(m, id, held.instance, instance);
        held.when = m.terms.and(held.when, same);
        shares.extend((!shares.contains(&held)).then_some(held));
    }
    shares
        .iter()
        .try_for_each(|share| shares::inhale_share(m, before, share))?;
    history::inhale_reachable(m, id, instance, before)?;
    keyed::learn(m, tokens, before)?;
    guards::inhale_relies(m, id, tokens, before)?;
    Ok(before)
}

/// The variable whose atomic the operation has used, if the step has its link.
fn mirrored_atomic(
    m: &mut Machine<'_>,
    step: &ProgramStep,
    access: &LinkedAccess,
    before: Term,
) -> Lowered<Option<Mirrored>> {
    for token in step
        .tokens
        .iter()
        .filter(|token| *token.ty.referent() == access.link.0 && token.term == access.link.1)
    {
        if let Some(Role::Link { variable, .. }) = m.types.role(token.ty.referent()) {
            let actual = m.terms.get(before, variable);
            let is_read = m.terms.eq(actual, access.old);
            if access.writes != Term::TRUE && may_only_read_sequentially(m, access) {
                m.rely_on_sequential_order();
            }
            let is_latest = m.terms.or(access.writes, access.is_sequential);
            let fact = m.terms.implies(is_latest, is_read);
            m.inhale(fact)?;
            let value = m.terms.ite(access.writes, access.new, actual);
            return Ok(Some(Mirrored {
                variable,
                value,
                rule: Rule::Link,
            }));
        }
    }
    let only_reads = m.terms.not(access.writes);
    m.require(only_reads, Rule::Link);
    Ok(None)
}

/// The ordering of a compare-and-swap depends on whether it writes.
fn may_only_read_sequentially(m: &mut Machine<'_>, access: &LinkedAccess) -> bool {
    let mut known = FxHashMap::from_iter([(access.writes, Term::FALSE)]);
    m.terms.simplified(access.is_sequential, &mut known) != Term::FALSE
}

fn after_io(m: &mut Machine<'_>, model: &Model, step: &OpenStep, mut state: Term) -> Term {
    if let Some(variable) = model.observed(Stream::Stdout) {
        let earlier = m.terms.get(state, variable);
        let output = m.terms.concat(earlier, step.printed);
        state = m.terms.with_field(state, 0, variable, output);
    }
    if let Some(variable) = model.observed(Stream::Stdin) {
        let earlier = m.terms.get(state, variable);
        let input = io::input_after(m, earlier, step.read, step.read_failed);
        state = m.terms.with_field(state, 0, variable, input);
    }
    state
}

fn after_assignments(
    m: &mut Machine<'_>,
    model: &Model,
    step: &ProgramStep,
    state: Term,
) -> Lowered<Term> {
    let Some(assignments) = &step.assignments else {
        return Ok(state);
    };
    let assign =
        |m: &mut Machine<'_>, pointer| m.call_value(assignments, vec![pointer], &Ty::unit());
    let (_, assigned) = m.with_temporary(&Value::new(&model.state, state), assign)?;
    for (index, variable) in model
        .variables
        .iter()
        .enumerate()
        .filter(|(_, variable)| variable.observes.is_some() || variable.is_declared_io)
    {
        let [old, new] = [state, assigned.term].map(|state| m.terms.get(state, index));
        m.require(
            Term::from_bool(old == new),
            Rule::AssignsObserved {
                variable: variable.name.clone(),
            },
        );
    }
    Ok(assigned.term)
}

/// The conditions of an action with updates, and the state that it leads to.
pub(super) fn apply(
    m: &mut Machine<'_>,
    model: &Model,
    updates: &Value,
    before: Term,
) -> Lowered<(Vec<Conjunct>, Term)> {
    let run = |m: &mut Machine<'_>, pointer| {
        m.predicate(0, |m| m.call_value(updates, vec![pointer], &Ty::bool()))
    };
    let (conditions, after) = m.with_temporary(&Value::new(&model.state, before), run)?;
    Ok((conditions, after.term))
}

pub(super) fn relate(
    m: &mut Machine<'_>,
    model: &Model,
    formula: &Value,
    before: Term,
    after: Term,
) -> Lowered<Vec<Conjunct>> {
    let states = [before, after].map(|state| Value::new(&model.state.shared(), state));
    m.predicate(0, |m| m.call_value(formula, states.into(), &Ty::bool()))
}

fn compare_io(
    m: &mut Machine<'_>,
    model: &Model,
    states: [Term; 3],
    action: &str,
    shown: &[Shown],
) {
    for (index, variable) in model
        .variables
        .iter()
        .enumerate()
        .filter(|(_, variable)| variable.is_declared_io)
    {
        let [_, actual, modelled] =
            states.map(|state| Value::new(&variable.ty, m.terms.get(state, index)));
        let (mut shown, same) = (shown.to_vec(), m.terms.eq(actual.term, modelled.term));
        for (whose, value) in [("the I/O", actual), ("the action", modelled)] {
            shown.extend(readout::shown(
                m,
                &format!("{} (after {whose})", variable.name),
                &value,
            ));
        }
        m.exhale(Goal {
            shown,
            ..Goal::new(
                same,
                Rule::Observation {
                    action: action.to_owned(),
                    stream: format!("`{}`", variable.name),
                },
            )
        });
    }
    for stream in Stream::ALL {
        let Some(variable) = model.observed(stream) else {
            continue;
        };
        let [before, actual, modelled] = states.map(|state| m.terms.get(state, variable));
        let verb = if stream == Stream::Stdout {
            "prints"
        } else {
            "reads"
        };
        let mut shown = shown.to_vec();
        for (who, after) in [("the program", actual), ("the action", modelled)] {
            let texts = [before, after].map(|value| {
                if stream == Stream::Stdin {
                    m.terms.get(value, 0)
                } else {
                    value
                }
            });
            let value = Readout::Text(m.terms.without_prefix(texts[1], texts[0]));
            shown.push(Shown {
                name: format!("what {who} {verb}"),
                value,
                always: true,
            });
        }
        let rule = Rule::Observation {
            action: action.to_owned(),
            stream: stream.name().into(),
        };
        let same = m.terms.eq(actual, modelled);
        m.exhale(Goal {
            shown,
            ..Goal::new(same, rule)
        });
    }
}

/// Demands all shares of each variable that changes, and gives those shares the new value.
fn write_back(
    m: &mut Machine<'_>,
    model: &Model,
    step: &ProgramStep,
    mirrored: Option<usize>,
    before: Term,
    after: Term,
) -> Lowered<()> {
    for (index, variable) in model
        .variables
        .iter()
        .enumerate()
        .filter(|&(index, variable)| variable.is_handed_out && mirrored != Some(index))
    {
        let [old, new] = [before, after].map(|state| m.terms.get(state, index));
        let (mut shares, mut entries, mut held) = (Vec::new(), Vec::new(), shares::Fraction::NONE);
        let (mut regions, mut link) = (Vec::new(), None);
        for token in &step.tokens {
            match m.types.role(token.ty.referent()) {
                Some(Role::Link { variable, .. }) if variable == index => link = Some(token),
                _ if !matches!(token.ty.kind(), TyKind::Mutable(_)) => {}
                Some(Role::Share {
                    variable,
                    part: Part::OneOf(parts),
                    ..
                }) if variable == index => {
                    shares.push(token);
                    held.add_one_of(parts);
                }
                Some(Role::Share {
                    variable,
                    part: Part::Region,
                    ..
                }) if variable == index => regions.push(token),
                Some(Role::Share { variable, .. }) if variable == index => entries.push(token),
                _ => {}
            }
        }
        if held.is_whole() {
            shares
                .into_iter()
                .try_for_each(|share| shares::set_share(m, share, new))?;
        } else if old != new && !regions.is_empty() {
            regions::write_regions(m, variable, &regions, old, new)?;
        } else if old != new && !entries.is_empty() {
            entries::write_entries(m, variable, &entries, old, new)?;
        } else if old != new {
            let is_instance = |token: &Value| token.ty.referent().name() == "refine::Instance";
            let is_found = |own: &Holding| matches!(own.role, Role::Share { variable, .. } if variable == index);
            let (is_held, held) = if let Some(link) = link {
                let is_held = match m.plan.is_link_of_tie(link.ty.referent()) {
                    true => keyed::write(m, link, old, new)?,
                    false => mirrors::write(m, (step.open.model, index), step.instance, new)?,
                };
                (is_held, "its link, but neither as it mirrors the operation nor under an exclusive guard of what changes".to_owned())
            } else if step.tokens.iter().all(is_instance) && step.found.iter().any(is_found) {
                let is_held = unnamed::write(m, &step.found, index, step.instance, new)?;
                (is_held, "no whole `Share` in an exclusive guard that this function owns and does not borrow across the step".to_owned())
            } else if shares.is_empty() {
                (Term::FALSE, "no share of it".to_owned())
            } else {
                (Term::FALSE, format!("only {}/{} of it", held.0, held.1))
            };
            let unchanged = m.terms.eq(old, new);
            let is_allowed = m.terms.or(is_held, unchanged);
            m.require(
                is_allowed,
                Rule::Permission {
                    variable: variable.name.clone(),
                    held,
                },
            );
        }
    }
    Ok(())
}

pub(super) fn invariants_of(
    m: &mut Machine<'_>,
    model: &Model,
    state: Term,
) -> Lowered<Vec<Conjunct>> {
    let Some(invariant) = model.invariant else {
        return Ok(Vec::new());
    };
    let state = Value::new(&model.state.shared(), state);
    m.predicate(1, |m| m.call_spec(invariant, vec![state], &Ty::bool()))
}

pub(super) fn shown_state(m: &mut Machine<'_>, when: &str, state: &Value) -> Vec<Shown> {
    let rename = |shown: Shown| Shown {
        name: format!("{} ({when})", shown.name.trim_start_matches('.')),
        // What was printed before says nothing, unless the goal depends on it.
        always: !matches!(shown.value, Readout::Text(_)),
        ..shown
    };
    readout::shown(m, "", state)
        .into_iter()
        .map(rename)
        .collect()
}
