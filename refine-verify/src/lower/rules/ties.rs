//! A channel that a variable mirrors, or whose messages carry tokens.
//!
//! How a channel is tied, and to what, are unknown functions of its term. They are pinned down once, when it is made.

use super::cells::{self, IDENTITY};
use super::{channels, counting, mirrors, shares};
use crate::csl::{Rule, Sort, Term, Untied};
use crate::lower::library::abstracts;
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::memory::{Linked, Register, Transfer, registers};
use crate::lower::machine::{Machine, readout};
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::plan::TieKind;

fn is_tied_by(m: &mut Machine<'_>, channel: Term, kind: Option<TieKind>) -> Term {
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
fn is_for(m: &mut Machine<'_>, token: &Value, channel: Term) -> Lowered<Term> {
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
    let [token, end] = &call.arguments[..] else {
        return Ok(None);
    };
    if let Some(kind) = TieKind::of_call(call.name()) {
        return tie(m, kind, token, end).map(Some);
    }
    if !matches!(call.name(), "refine::Link::is_for" | "refine::Kept::is_for") {
        return Ok(None);
    }
    let channel = match readout::unwrapped(m, end) {
        Some(end) if m.catalog.message_of(&end.ty).is_some() => end.term,
        Some(lock) if m.plan.locks_a_tied_end(&lock.ty) => channel_in(m, &lock),
        _ => {
            return m.unsupported(format!(
                "`is_for` of a `{}`: it takes an end of a tied channel, or a lock around one",
                end.ty.referent()
            ));
        }
    };
    is_for(m, token, channel).map(Some)
}

fn tie(m: &mut Machine<'_>, kind: TieKind, token: &Value, end: &Value) -> Lowered<Term> {
    let (end, here) = (m.deref(end)?, m.frame().id);
    if !m.catalog.attributes(&end.ty).fifo || !m.plan.may_be_tied_by(&end.ty, kind) {
        return m.unsupported(format!(
            "a tie to a `{}`, which is not known to be a channel that delivers each message once and in order",
            end.ty
        ));
    }
    if channels::maker_of_new(m, end.term) != Some(here) || !m.in_program() {
        return m.unsupported(
            "this tie: it belongs right after the statement that makes the channel, once",
        );
    }
    if kind == TieKind::Kept {
        cells::use_cell(m, token)?;
    }
    let is_tied = is_for(m, token, end.term)?;
    m.inhale(is_tied)?;
    if kind == TieKind::Kept {
        return Ok(m.terms.unit());
    }
    let variable = m.types.shape(&token.ty).parts()[0].clone();
    if !matches!(*m.types.shape(&variable), Shape::Seq(..)) {
        return m.unsupported(format!(
            "a `{variable}` that mirrors a channel: it must be a `Seq`"
        ));
    }
    let messages = shares::share_value(m, token)?;
    let len = m.terms.len(messages);
    let is_empty = m.terms.is_zero(len);
    m.require(is_empty, Rule::Tie(Untied::NotEmpty));
    Ok(token.term)
}

/// Only the function that makes a channel can tie it.
pub(super) fn note_new(m: &mut Machine<'_>, channel: Term) -> Lowered<()> {
    let here = m.frame().id;
    if m.plan.ties.is_empty() || m.plan.ties.iter().any(|tie| tie.body == here) {
        return Ok(());
    }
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
    let Some(variant) = success_of(&outcome.ty).filter(|_| m.state.step.is_some()) else {
        require_unlinked(m, end.term);
        return Ok(());
    };
    let message = sent.cloned().unwrap_or_else(|| {
        Value::new(
            &outcome.ty.args()[0],
            m.terms.field(outcome.term, variant, 0),
        )
    });
    let transfer = Transfer {
        channel: end.term,
        message,
        is_send: sent.is_some(),
        happens: m.terms.is(outcome.term, variant),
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

fn require_unlinked(m: &mut Machine<'_>, channel: Term) {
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
    let link = tokens
        .iter()
        .find(|token| m.plan.is_link_of_channel(token.ty.referent()));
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
    if !m.terms.is_seq(m.terms.sort_of(old)) {
        return m.unsupported("a variable that mirrors a channel, and is no `Seq`");
    }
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
            "a `{end}` in generic or unknown code, in a program that ties a channel of such messages"
        )),
        None => Ok(()),
    }
}
