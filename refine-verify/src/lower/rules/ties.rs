//! A channel that a variable mirrors, or whose messages carry tokens. A concurrent map is tied as a channel is.
//!
//! How a channel is tied, and to what, are unknown functions of its term. They are pinned down once, by the function that makes it.

use super::cells::{self, IDENTITY};
use super::{counting, mirrors, shares};
use crate::csl::{Rule, Sort, Term, Untied};
use crate::lower::library::{abstracts, math};
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::memory::{Linked, Register, Transfer, registers};
use crate::lower::machine::{Machine, readout};
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Local, Ty};
use crate::plan::TieKind;

pub(super) fn is_tied_by(m: &mut Machine<'_>, channel: Term, kind: Option<TieKind>) -> Term {
    let own = m.terms.function("channel.tie", vec![channel], Sort::INT);
    let kind = m.terms.int(kind.map_or(0, |kind| 1 + kind as usize));
    m.terms.eq(own, kind)
}

/// The identity of the `Kept` that has the tokens of the channel's messages.
fn keeper_of(m: &mut Machine<'_>, channel: Term) -> Term {
    m.terms
        .function("channel.keeper", vec![channel], Sort::OPAQUE)
}

fn channel_in(m: &mut Machine<'_>, lock: &Value) -> Term {
    let identity = counting::identity_of(m, lock);
    m.terms
        .function("lock.channel", vec![identity], Sort::OPAQUE)
}

/// Whether `channel` is tied to `token`, which is a `Kept`, a `Link` or the share that becomes one.
pub(super) fn is_for(m: &mut Machine<'_>, token: &Value, channel: Term) -> Lowered<Term> {
    let token = m.deref(token)?;
    let (kind, one, other) = match m.types.role(&token.ty) {
        Some(
            Role::Link { model, variable }
            | Role::Share {
                model, variable, ..
            },
        ) => {
            let (model, (_, instance)) = (m.plan.model(model), shares::instance_of(m, &token)?);
            let name = format!("link.channel.{}.{variable}", model.module);
            let instance = Vec::from_iter((!model.is_singleton).then_some(instance));
            (
                TieKind::Link,
                m.terms.function(&name, instance, Sort::OPAQUE),
                channel,
            )
        }
        Some(Role::Cell) => (
            TieKind::Kept,
            keeper_of(m, channel),
            m.terms.get(token.term, IDENTITY),
        ),
        _ => return m.unsupported("a share of a model of another crate"),
    };
    let (is_tied, is_same) = (is_tied_by(m, channel, Some(kind)), m.terms.eq(one, other));
    Ok(m.terms.and(is_tied, is_same))
}

pub fn call_on_ties(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    if let Some((kind, token)) = TieKind::of_call(call.name()).zip(call.arguments.first()) {
        return tie(m, kind, token, call.arguments.get(1)).map(Some);
    }
    let [token, end] = &call.arguments[..] else {
        return Ok(None);
    };
    if !matches!(call.name(), "refine::Link::is_for" | "refine::Kept::is_for") {
        return Ok(None);
    }
    let channel = match readout::unwrapped(m, end) {
        Some(end) if m.catalog.message_of(&end.ty).is_some() => end.term,
        Some(map) if m.plan.is_keyed(&map.ty) && m.catalog.is_lock(&map.ty) => {
            counting::identity_of(m, &map)
        }
        Some(lock) if m.plan.locks_a_tied_end(&lock.ty) => channel_in(m, &lock),
        _ => {
            return m.unsupported(format!(
                "`is_for` of a `{}`: it takes an end of a tied channel, a lock around one, or a tied map",
                end.ty.referent()
            ));
        }
    };
    is_for(m, token, channel).map(Some)
}

/// Takes what `end` leads to from those that this call of the function has made and not tied. With no `end`, it is the last.
fn take_untied(m: &mut Machine<'_>, end: Option<&Value>) -> Option<Value> {
    let (end, here) = (
        end.map(|end| readout::unwrapped(m, end)),
        m.frame().cell(Local(0)),
    );
    let position = m.state.untied.iter().rposition(|(own, maker)| {
        *maker == here
            && end
                .as_ref()
                .is_none_or(|end| end.as_ref().is_some_and(|end| end.term == own.term))
    });
    position.map(|own| m.state.untied.remove(own).0)
}

fn tie(m: &mut Machine<'_>, kind: TieKind, token: &Value, end: Option<&Value>) -> Lowered<Term> {
    let Some(end) = take_untied(m, end).filter(|_| m.in_program()) else {
        return m.unsupported("this tie: it belongs in the function that makes the channel or the map, once, and before any loop");
    };
    let is_map = kind == TieKind::Link && m.plan.is_keyed(&end.ty) && m.catalog.is_lock(&end.ty);
    if !is_map && !m.catalog.attributes(&end.ty).fifo || !m.plan.may_be_tied_by(&end.ty, kind) {
        return m.unsupported(format!(
            "a tie to a `{}`, which is not known to be a channel that delivers each message once and in order",
            end.ty
        ));
    }
    let channel = counting::identity_of(m, &end);
    let is_tied = is_for(m, token, channel)?;
    m.inhale(is_tied)?;
    if kind == TieKind::Kept {
        return Ok(m.terms.unit());
    }
    let (variable, value) = (
        m.types.shape(&token.ty).parts()[0].clone(),
        shares::share_value(m, token)?,
    );
    let is_empty = match (
        &*m.types.shape(&variable),
        math::empty_collection(m, &variable),
    ) {
        (Shape::Seq(..), _) if !is_map => {
            let len = m.terms.len(value);
            m.terms.is_zero(len)
        }
        (Shape::Map(key, item), Some(empty))
            if is_map
                && [key, item]
                    .into_iter()
                    .zip(end.ty.args())
                    .all(|(own, other)| m.sort(own) == m.sort(other)) =>
        {
            m.terms.eq(value, empty)
        }
        _ => return m.unsupported(format!("a `{variable}` that mirrors a `{}`", end.ty)),
    };
    m.require(is_empty, Rule::Tie(Untied::NotEmpty));
    Ok(token.term)
}

/// Only the function that makes a channel can tie it.
pub(super) fn note_new(m: &mut Machine<'_>, made: &Value) -> Lowered<()> {
    if m.plan.ties.is_empty() {
        return Ok(());
    }
    if m.plan.has_tie_in(m.frame().id) {
        let here = m.frame().cell(Local(0));
        m.state.untied.push((made.clone(), here));
        return Ok(());
    }
    let channel = counting::identity_of(m, made);
    let is_free = is_tied_by(m, channel, None);
    m.inhale(is_free)
}

/// `message` has gone into the channel of `end`, or come out of it, if `outcome` is a success.
pub(super) fn transfer(
    m: &mut Machine<'_>,
    end: &Value,
    sent: Option<&Value>,
    outcome: &Value,
) -> Lowered<()> {
    let end = m.deref(end)?;
    if m.plan.may_be_tied_by(&end.ty, TieKind::Kept) {
        pass_token(m, end.term, sent.is_some(), outcome)?;
    }
    if !m.plan.may_be_tied_by(&end.ty, TieKind::Link) {
        return Ok(());
    }
    let (variant, is_in_step) = (success_of(&outcome.ty), m.state.step.is_some());
    let (message, happens) = match (sent, variant) {
        (Some(message), None) if is_in_step && outcome.ty == Ty::unit() => {
            (message.clone(), Term::TRUE)
        }
        (_, Some(variant)) if is_in_step => {
            let received = Value::new(
                &outcome.ty.args()[0],
                m.terms.field(outcome.term, variant, 0),
            );
            (
                sent.cloned().unwrap_or(received),
                m.terms.is(outcome.term, variant),
            )
        }
        _ => {
            require_unlinked(m, end.term);
            return Ok(());
        }
    };
    let transfer = Transfer {
        channel: end.term,
        message,
        is_send: sent.is_some(),
        happens,
    };
    m.state
        .step
        .iter_mut()
        .for_each(|step| step.linked = Some(Linked::Channel(transfer.clone())));
    Ok(())
}

fn success_of(outcome: &Ty) -> Option<usize> {
    (outcome.is_option() || outcome.is_result()).then_some(usize::from(outcome.is_option()))
}

pub(super) fn require_unlinked(m: &mut Machine<'_>, channel: Term) {
    let is_linked = is_tied_by(m, channel, Some(TieKind::Link));
    let is_unlinked = m.terms.not(is_linked);
    m.require(is_unlinked, Rule::Tie(Untied::NoStep));
}

/// The token of a send that fails is lost.
fn pass_token(m: &mut Machine<'_>, channel: Term, is_send: bool, outcome: &Value) -> Lowered<()> {
    let (carries, keeper) = (
        is_tied_by(m, channel, Some(TieKind::Kept)),
        keeper_of(m, channel),
    );
    if is_send {
        let has_put = registers::register_is(m, Register::Outgoing, keeper);
        let is_given = m.terms.implies(carries, has_put);
        m.require(is_given, Rule::Tie(Untied::NoToken));
        let spent = m.symbol("spent", Sort::OPAQUE)?;
        registers::set_register_if(m, Register::Outgoing, carries, spent);
    } else if let Some(variant) = success_of(&outcome.ty) {
        let has_arrived = m.terms.is(outcome.term, variant);
        let wins = m.terms.and(carries, has_arrived);
        registers::set_register_if(m, Register::Incoming, wins, keeper);
    }
    Ok(())
}

/// The variable that mirrors the channel of `transfer`, and its value after a step from `before` with these tokens.
pub(super) fn after_transfer(
    m: &mut Machine<'_>,
    transfer: &Transfer,
    tokens: &[Value],
    before: Term,
) -> Lowered<Option<(usize, Term)>> {
    let link = tokens.iter().find(|token| {
        let ty = token.ty.referent();
        m.plan.is_link_of_tie(ty)
            && m.types
                .shape(ty)
                .parts()
                .first()
                .is_some_and(|own| matches!(*m.types.shape(own), Shape::Seq(..)))
    });
    let Some((link, Role::Link { variable, .. })) =
        link.and_then(|link| Some((link, m.types.role(link.ty.referent())?)))
    else {
        require_unlinked(m, transfer.channel);
        return Ok(None);
    };
    let is_own = is_for(m, link, transfer.channel)?;
    m.require(is_own, Rule::Tie(Untied::OtherChannel));
    let (old, zero, one) = (
        m.terms.get(before, variable),
        m.terms.int(0),
        m.terms.int(1),
    );
    let (first, len) = (m.terms.item(old, zero), m.terms.len(old));
    let message = abstracts::as_sort(m, &transfer.message, m.terms.sort_of(first))?;
    let new = if transfer.is_send {
        m.terms.seq_push(old, message)
    } else {
        let facts = [m.terms.le(one, len), m.terms.eq(first, message)];
        let is_first = m.terms.all(facts);
        let fact = m.terms.implies(transfer.happens, is_first);
        m.inhale(fact)?;
        m.terms.seq_slice(old, one, len)
    };
    Ok(Some((variable, m.terms.ite(transfer.happens, new, old))))
}

/// The channel of the end in `lock`, if that may be tied.
pub(super) fn channel_behind(m: &mut Machine<'_>, lock: &Value) -> Option<Term> {
    m.plan
        .locks_a_tied_end(&lock.ty)
        .then(|| match m.catalog.is_lock(&lock.ty) {
            true => channel_in(m, lock),
            false => {
                let field = mirrors::tied_field(m, &lock.ty);
                m.terms.get(lock.term, field)
            }
        })
}

/// The invariant of a guard of such a lock.
pub fn keeps_channel(m: &mut Machine<'_>, guard: &Value) -> Option<Conjunct> {
    let (channel, end) = (
        channel_behind(m, guard)?,
        m.terms.get(guard.term, cells::CONTENT),
    );
    let holds = m.terms.eq(channel, end);
    Some(m.built_in(holds, "its lock keeps an end of one channel"))
}

/// Code that is proved for all types, or not at all, could send or receive unseen.
pub fn refuse_in_unknown_code(m: &mut Machine<'_>, ty: &Ty) -> Lowered<()> {
    match ty.find(&mut |part| m.plan.may_be_tied(part)).cloned() {
        Some(end) => m.unsupported(format!(
            "a `{end}` in generic or unknown code, in a program that ties such a channel or map"
        )),
        None => Ok(()),
    }
}
