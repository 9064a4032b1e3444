//! The extent of `next!`: it is atomic, does not nest, and ends in its check.

use super::{shares, transitions};
use crate::csl::{Event, Note, Rule, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::emit::Goal;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::OpenStep;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;

pub fn call_on_steps(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    Ok(Some(
        match (
            call.name().trim_start_matches("refine::"),
            &call.arguments[..],
        ) {
            ("begin", [_, instance]) => {
                begin(m, call, instance)?;
                m.unused(&call.result)
            }
            ("only_instance", []) => m.unused(&call.result),
            ("finish", [_, result, action]) => finish(m, result, action)?,
            _ => return Ok(None),
        },
    ))
}

fn begin(m: &mut Machine<'_>, call: &CallSite, instance: &Value) -> Lowered<()> {
    if m.state.step.is_some() {
        forbid_in_step(m, Term::FALSE, Rule::Nested);
        m.restrict(Term::FALSE);
        return Ok(());
    }
    // The callers of an observed method are in a step of their own.
    let root = m.frames()[0].id;
    if m.plan
        .is_observed(m.plan.contracts.inherited(root).unwrap_or(root))
    {
        m.require(Term::FALSE, Rule::Nested);
    }
    let ty = Ty::named("refine::Instance", call.result.args());
    let instance = Value::new(
        &ty,
        m.as_ghost(|m| m.call_value(instance, Vec::new(), &ty))?,
    );
    let (Some(owner), false) = (call.destination, m.is_dead()) else {
        return Ok(());
    };
    let is_named = instance.term != m.unused(&ty);
    let (model, instance) = shares::instance_of(m, &instance)?;
    m.reach(crate::csl::Landmark::Step);
    m.event(Event::BeginStep(m.plan.model(model).name().to_owned()));
    let nothing = m.terms.empty_text();
    m.state.step = Some(OpenStep {
        owner,
        model,
        instance: is_named.then_some(instance),
        at: m.at.clone(),
        has_acted: Term::FALSE,
        has_locked: Term::FALSE,
        printed: nothing,
        write_failed: Term::FALSE,
        read: nothing,
        read_failed: Term::FALSE,
        linked: None,
        effects: Vec::new(),
    });
    Ok(())
}

fn finish(m: &mut Machine<'_>, result: &Value, action: &Value) -> Lowered<Term> {
    let Some(step) = m.state.step.take() else {
        return Ok(result.term);
    };
    super::futures::safety::note_change(m, "this step", Term::TRUE);
    let seen = Value::new(&result.ty.shared(), result.term);
    if !m.types.has_guards(&result.ty) {
        transitions::take_step(m, step, action, seen)?;
        return Ok(result.term);
    }
    // The step holds a guard that its operation gives.
    let take = |m: &mut Machine<'_>, _| transitions::take_step(m, step, action, seen);
    Ok(m.with_temporary(result, take)?.1.term)
}

/// Something happens, if `when` holds, that another thread or the world can see.
pub fn visible(m: &mut Machine<'_>, operation: &str, when: Term) {
    let Some(step) = &mut m.state.step else {
        return;
    };
    let is_second = m.terms.and(step.has_acted, when);
    step.has_acted = m.terms.or(step.has_acted, when);
    step.has_locked = m.terms.ite(when, Term::FALSE, step.has_locked);
    let is_first = m.terms.not(is_second);
    forbid_in_step(
        m,
        is_first,
        Rule::OneOperation {
            operation: operation.to_owned(),
        },
    );
}

/// The block may wait, but not between its operation and its check.
pub fn wait(m: &mut Machine<'_>) {
    prepare(m, "waiting at this `await`");
}

/// Something happens that could as well come before the block, unless the block's operation has.
pub fn prepare(m: &mut Machine<'_>, what: &str) {
    if let Some(step) = &m.state.step {
        let (has_not_acted, operation) = (m.terms.not(step.has_acted), what.to_owned());
        forbid_in_step(m, has_not_acted, Rule::OneOperation { operation });
    }
}

/// `callee` may do any number of visible operations, and may take steps of its own.
pub fn forbid_inside_step(m: &mut Machine<'_>, callee: &str) {
    forbid_in_step(
        m,
        Term::FALSE,
        Rule::Atomic {
            callee: callee.to_owned(),
        },
    );
}

/// Control leaves the block before its check, which is a stutter only if nothing has happened.
pub fn abandon_step(m: &mut Machine<'_>) {
    if let Some(step) = m
        .state
        .step
        .take()
        .filter(|step| step.has_acted != Term::FALSE)
    {
        let here = std::mem::replace(&mut m.at, step.at);
        let has_not_acted = m.terms.not(step.has_acted);
        m.require(has_not_acted, Rule::LeftEarly);
        m.at = here;
    }
}

/// A failed write that ends in a panic counts as not having happened, as does a `print!` that panics.
/// A lock that the block has taken is then just one that is taken outside any step.
pub fn abandon_step_by_panic(m: &mut Machine<'_>) {
    if let Some(step) = &mut m.state.step {
        let is_excused = m.terms.or(step.write_failed, step.has_locked);
        let counts = m.terms.not(is_excused);
        step.has_acted = m.terms.and(step.has_acted, counts);
    }
    abandon_step(m);
}

fn forbid_in_step(m: &mut Machine<'_>, unless: Term, rule: Rule) {
    if let Some(step) = &m.state.step {
        let notes = vec![Note {
            text: "inside this `next!`".into(),
            at: Some(step.at.clone()),
        }];
        m.exhale(Goal {
            notes,
            ..Goal::new(unless, rule)
        });
    }
}
