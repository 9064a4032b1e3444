//! Guards. Each carries the state after its last step, and no action that demands it has happened since.

use super::{history, shares, transitions};
use crate::csl::{Rule, Term};
use crate::lower::library::{math, specs};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::memory::Step;
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, Ty};
use crate::plan::{Model, ModelId};

const STATE: usize = 0;
const INSTANCE: usize = 1;
/// Of `Guards`: the set of those that have been taken.
const NAME: usize = 2;

pub fn call_on_guards(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    Ok(Some(
        match (
            call.name().trim_start_matches("refine::"),
            &call.arguments[..],
        ) {
            ("hand_out_guards", [instance]) => {
                let name = &call.path.args[0];
                let state = shares::hand_out_once(m, name)?;
                let names = Ty::named("refine::Set", [name.clone()]);
                specs::require_transparent(m, &names)?;
                let names = match call.result.name() {
                    "refine::Guard" => m.terms.unit(),
                    _ => math::empty_collection(m, &names).unwrap_or(state),
                };
                let instance = m.terms.get(instance.term, 0);
                m.terms.record(vec![state, instance, names])
            }
            ("Guards::take", [pointer, name]) => {
                let (all, name) = (m.load(pointer)?.term, specs::view(m, name)?);
                let is_here = lacks_name(m, all, name);
                m.require(
                    is_here,
                    Rule::Missing {
                        what: "this guard may have been taken already",
                    },
                );
                let taken = m.terms.get(all, NAME);
                let (taken, field) = (
                    m.terms.store(taken, name, Term::TRUE),
                    m.pointer_into(pointer.term, Step::Field(0, NAME))?,
                );
                m.store(field, taken)?;
                let [state, instance] = [STATE, INSTANCE].map(|field| m.terms.get(all, field));
                m.terms.record(vec![state, instance, name])
            }
            ("Guards::contains", [all, name]) => lacks_name(m, all.term, name.term),
            ("Guard::name", [guard]) => m.terms.get(guard.term, NAME),
            _ => return Ok(None),
        },
    ))
}

fn lacks_name(m: &mut Machine<'_>, guards: Term, name: Term) -> Term {
    let taken = m.terms.get(guards, NAME);
    let is_taken = m.terms.select(taken, name);
    m.terms.not(is_taken)
}

/// The name and the state of each guard among `tokens`.
fn guards_among(m: &mut Machine<'_>, tokens: &[Value]) -> Lowered<Vec<(Value, Term)>> {
    let mut guards = Vec::new();
    for token in tokens
        .iter()
        .filter(|token| token.ty.referent().name() == "refine::Guard")
    {
        let guard = m.deref(token)?;
        let name = Value::new(&guard.ty.args()[0], m.terms.get(guard.term, NAME));
        guards.push((name, m.terms.get(guard.term, STATE)));
    }
    Ok(guards)
}

pub(super) fn require_guard(
    m: &mut Machine<'_>,
    tokens: &[Value],
    demanded: &Value,
    action: &str,
) -> Lowered<()> {
    let held = guards_among(m, tokens)?
        .into_iter()
        .filter(|(name, _)| name.ty == demanded.ty);
    let matches: Vec<Term> = held
        .map(|(name, _)| m.terms.eq(name.term, demanded.term))
        .collect();
    let is_held = m.terms.any(matches);
    m.require(
        is_held,
        Rule::Guard {
            action: action.to_owned(),
            guard: demanded.ty.to_string(),
        },
    );
    Ok(())
}

/// What the guards among `tokens` show of the state `now`.
pub(super) fn inhale_relies(
    m: &mut Machine<'_>,
    id: ModelId,
    tokens: &[Value],
    now: Term,
) -> Lowered<()> {
    let model = m.plan.model(id);
    for (name, earlier) in guards_among(m, tokens)? {
        let mut facts = [
            transitions::invariants_of(m, model, earlier)?,
            history::history_of(m, model, earlier, now)?,
        ]
        .concat();
        facts.extend(relies_of(m, model, &name, earlier, now)?);
        m.inhale_all(&facts)?;
    }
    Ok(())
}

pub(super) fn update_guards(m: &mut Machine<'_>, tokens: &[Value], after: Term) -> Lowered<()> {
    for token in tokens {
        if let Some(Role::ActionGuard(_)) = m.types.role(token.ty.referent()) {
            shares::set_share(m, token, after)?;
        }
    }
    Ok(())
}

/// How `later` relates to `earlier` if no action in between has demanded the guard `name`.
pub(super) fn relies_of(
    m: &mut Machine<'_>,
    model: &Model,
    name: &Value,
    earlier: Term,
    later: Term,
) -> Lowered<Vec<Conjunct>> {
    let mut conjuncts = Vec::new();
    let is_own = |&&id: &&BodyId| *m.krate.body(id).arguments()[2].referent() == name.ty;
    for rely in Vec::from_iter(model.relies.iter().filter(is_own)) {
        let mut arguments =
            Vec::from([earlier, later].map(|state| Value::new(&model.state.shared(), state)));
        arguments.push(Value::new(&name.ty.shared(), name.term));
        conjuncts.extend(m.predicate(1, |m| m.call_spec(*rely, arguments, &Ty::bool()))?);
    }
    Ok(conjuncts)
}

/// An arbitrary guard of each kind that has a rely condition.
pub(super) fn any_guards(m: &mut Machine<'_>, model: &Model) -> Lowered<Vec<Value>> {
    let mut kinds: Vec<&Ty> = Vec::new();
    for &rely in &model.relies {
        let kind = m.krate.body(rely).arguments()[2].referent();
        kinds.extend((!kinds.contains(&kind)).then_some(kind));
    }
    kinds
        .into_iter()
        .map(|kind| m.fresh(kind, "held"))
        .collect()
}
