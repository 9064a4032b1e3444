//! Channels and queues. A message must be valid when it is sent, and is valid when it arrives.
//!
//! All ends of a channel are one opaque term. Its label is an unknown function of that term, which
//! `label` pins down before anything can depend on it.

use super::{shares, steps, ties};
use crate::csl::{Boundary, Node, Op, Rule, Sort, Term};
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::memory::{Made, Owner};
use crate::lower::machine::{Machine, readout};
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, Ty};
use crate::plan::first_of;

const LABEL: &str = "label";

/// Gives its one end, or a pair of ends. It panics if `capacity` is zero.
pub(super) fn make_channel(
    m: &mut Machine<'_>,
    capacity: Option<&Value>,
    result: &Ty,
) -> Lowered<Term> {
    if let Some(capacity) = capacity {
        let is_zero = m.terms.is_zero(capacity.term);
        m.panic_if(
            is_zero,
            crate::csl::Panic::Explicit(Some("capacity must be non-zero".into())),
        );
    }
    let channel = m.symbol("channel", Sort::OPAQUE)?;
    m.state.made = Some(Made::Channel {
        channel,
        path: m.state.path.term(),
    });
    ties::note_new(m, &Value::new(first_of(result), channel))?;
    Ok(if m.catalog.message_of(result).is_some() {
        channel
    } else {
        m.terms.record(vec![channel, channel])
    })
}

pub(super) fn send(m: &mut Machine<'_>, end: &Value, message: &Value) -> Lowered<()> {
    let end = m.deref(end)?;
    if m.plan.may_be_labelled(&message.ty) {
        refuse_labelled(m, &end.ty, true)?;
    }
    steps::visible(m, "sending this message", Term::TRUE);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Send)?;
    m.escape(message, &Boundary::Send)?;
    let conjuncts = message_invariant(m, end.term, message)?;
    let shown = readout::shown(m, "message", message);
    m.exhale_all(
        &conjuncts,
        &Rule::Invariant {
            ty: message.ty.to_string(),
            boundary: Boundary::Send,
        },
        &shown,
    );
    Ok(())
}

/// A queue that is full gives the message back.
pub(super) fn outcome_of_send(
    m: &mut Machine<'_>,
    call: &CallSite,
    message: &Value,
) -> Lowered<Term> {
    let outcome = m.fresh(&call.result, "sent")?.term;
    if !call.result.is_result()
        || *call.result.args() != [Ty::unit(), message.ty.clone()]
        || m.types.has_pointers(&message.ty)
    {
        return Ok(outcome);
    }
    let (sort, unit, is_sent) = (m.sort(&call.result), m.terms.unit(), m.terms.is(outcome, 0));
    let (sent, refused) = (
        m.terms.build(sort, 0, vec![unit]),
        m.terms.build(sort, 1, vec![message.term]),
    );
    Ok(m.terms.ite(is_sent, sent, refused))
}

pub(super) fn receive(m: &mut Machine<'_>, end: &Value, call: &CallSite) -> Lowered<Term> {
    steps::visible(m, "receiving this message", Term::TRUE);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))?;
    arrival(m, end, &call.result)
}

/// `result` is an `Option` or a `Result` of the message.
pub(super) fn arrival(m: &mut Machine<'_>, end: &Value, result: &Ty) -> Lowered<Term> {
    let end = m.deref(end)?;
    let outcome = m.fresh(result, "message")?;
    let variant = usize::from(result.is_option());
    let message = Value::new(&result.args()[0], m.terms.field(outcome.term, variant, 0));
    let has_arrived = m.terms.is(outcome.term, variant);
    for conjunct in message_invariant(m, end.term, &message)? {
        let fact = m.terms.implies(has_arrived, conjunct.holds);
        m.inhale(fact)?;
    }
    shares::agree_with(m, &outcome)?;
    Ok(outcome.term)
}

fn message_invariant(
    m: &mut Machine<'_>,
    channel: Term,
    message: &Value,
) -> Lowered<Vec<Conjunct>> {
    let Some(invariant) = m.plan.message_invariant_of(&message.ty) else {
        return Ok(Vec::new());
    };
    let arguments = vec![
        Value::new(&message.ty.shared(), message.term),
        label_of(m, channel, invariant),
    ];
    m.predicate(0, |m| m.call_spec(invariant, arguments, &Ty::bool()))
}

fn label_of(m: &mut Machine<'_>, channel: Term, invariant: BodyId) -> Value {
    let ty = &m.krate.body(invariant).arguments()[1];
    let sort = m.sort(ty);
    Value::new(ty, m.terms.function(LABEL, vec![channel], sort))
}

pub fn call_on_labels(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let ("refine::label" | "refine::labelled", [end, given]) = (call.name(), &call.arguments[..])
    else {
        return Ok(None);
    };
    let end = readout::unwrapped(m, end).unwrap_or_else(|| end.clone());
    let invariant = m
        .catalog
        .message_of(&end.ty)
        .and_then(|message| m.plan.message_invariant_of(&message));
    let Some(label) = invariant
        .map(|invariant| label_of(m, end.term, invariant))
        .filter(|label| label.ty == given.ty)
    else {
        return m.unsupported(format!(
                "a label on a `{}`: it must be a channel whose message type has `#[invariant(|label: {}| ..)]`",
                end.ty, given.ty
            ));
    };
    let is_labelled = m.terms.eq(label.term, given.term);
    if call.name() == "refine::labelled" {
        return Ok(Some(is_labelled));
    }
    let is_new = m.state.made.take()
        == Some(Made::Channel {
            channel: end.term,
            path: m.state.path.term(),
        });
    let is_label =
        |node: &Node| matches!(node, Node::Apply(Op::Function(name), _) if &**name == LABEL);
    if !is_new || m.terms.contains(given.term, is_label) {
        return m.unsupported(
            "this `label`: it belongs right after the statement that makes the channel, once",
        );
    }
    m.inhale(is_labelled)?;
    Ok(Some(m.terms.unit()))
}

/// Code that is proved for all types, or not at all, would put any message on any channel.
pub fn refuse_labelled(m: &mut Machine<'_>, ty: &Ty, is_std: bool) -> Lowered<()> {
    ties::refuse_in_unknown_code(m, ty)?;
    let is_labelled = |part: &Ty| m.plan.message_invariant_of(part).is_some();
    let has_end = ty.mentions(|part| {
        m.catalog
            .message_of(part)
            .is_some_and(|message| is_labelled(&message) || m.plan.may_be_labelled(&message))
    });
    if has_end || !is_std && ty.mentions(is_labelled) {
        return m.unsupported(format!(
                "a `{ty}` in generic or unknown code: the invariant of its messages may be one that depends on the channel"
            ));
    }
    Ok(())
}
