//! Channels and queues. A message must be valid when it is sent, and is valid when it arrives.
//!
//! All ends of a channel are one opaque term. Its label is an unknown function of that term, which
//! `label` pins down before anything can depend on it.

use crate::csl::{Boundary, Node, Op, Rule, Sort, Term};
use crate::lower::exec::{CallSite, Conjunct};
use crate::lower::memory::{Made, Owner};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{BodyId, Ty};
use crate::plan::{in_channel_library as in_library, message_of};

const LABEL: &str = "label";

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_channels(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        if self.ghost.is_some() {
            return Ok(None);
        }
        if let Some(made) = self.make_channel(call)? {
            return Ok(Some(made));
        }
        let arguments = match &call.arguments[..] {
            [_, rest @ ..]
                if in_library(call.name())
                    .is_some_and(|name| name.starts_with("SelectedOperation::")) =>
            {
                rest
            }
            all => all,
        };
        let Some((end, rest)) = arguments
            .split_first()
            .filter(|(end, _)| message_of(end.ty.referent()).is_some())
        else {
            return self.call_on_selection(call);
        };
        let end = self.deref(end)?;
        let is_own = in_library(call.name()).is_some();
        Ok(Some(match (call.path.last(), rest) {
            ("iter" | "try_iter", []) if is_own => end.term,
            _ if matches!(
                call.name(),
                "std::clone::Clone::clone" | "std::iter::IntoIterator::into_iter"
            ) =>
            {
                end.term
            }
            ("send" | "try_send" | "send_timeout" | "send_deadline" | "push", [message, ..])
                if is_own =>
            {
                self.send(&end, message)?;
                self.outcome_of_send(call, message)?
            }
            ("force_push", [message]) if is_own => {
                self.send(&end, message)?;
                self.receive(&end, &call.result)?
            }
            (method, _)
                if call.name() == "std::iter::Iterator::next"
                    || is_own
                        && matches!(
                            method,
                            "recv" | "try_recv" | "recv_timeout" | "recv_deadline" | "pop"
                        ) =>
            {
                self.visible("receiving this message", Term::TRUE);
                self.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))?;
                self.receive(&end, &call.result)?
            }
            ("len" | "is_empty" | "is_full" | "capacity" | "same_channel", _) if is_own => {
                self.visible("looking at this channel", Term::TRUE);
                self.fresh(&call.result, call.path.last())?.term
            }
            _ => return Ok(None),
        }))
    }

    fn make_channel(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let ends = match in_library(call.name()) {
            Some("channel" | "sync_channel" | "bounded" | "unbounded") => 2,
            Some("ArrayQueue::new" | "SegQueue::new" | "never") => 1,
            _ => return Ok(None),
        };
        if let (Some("ArrayQueue::new"), [capacity]) =
            (in_library(call.name()), &call.arguments[..])
        {
            let is_zero = self.terms.is_zero(capacity.term);
            self.panic_if(
                is_zero,
                crate::csl::Panic::Explicit(Some("capacity must be non-zero".into())),
            );
        }
        if !call.arguments.is_empty() {
            self.may_unwind("reserving this much")?;
        }
        let channel = self.symbol("channel", Sort::OPAQUE)?;
        self.state.made = Some(Made::Channel {
            channel,
            path: self.state.path.term(),
        });
        Ok(Some(if ends == 1 {
            channel
        } else {
            self.terms.record(vec![channel, channel])
        }))
    }

    fn send(&mut self, end: &Value, message: &Value) -> Lowered<()> {
        if self.plan.may_be_labelled(&message.ty) {
            self.refuse_labelled(&end.ty, true)?;
        }
        self.visible("sending this message", Term::TRUE);
        self.exhale_borrowed(Owner::Unknown, &Boundary::Send)?;
        self.escape(message, &Boundary::Send)?;
        let conjuncts = self.message_invariant(end.term, message)?;
        let shown = self.shown("message", message);
        self.exhale_all(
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
    fn outcome_of_send(&mut self, call: &CallSite, message: &Value) -> Lowered<Term> {
        let outcome = self.fresh(&call.result, "sent")?.term;
        if call.result.args().get(1) != Some(&message.ty) || self.has_pointers(&message.ty) {
            return Ok(outcome);
        }
        let (sort, unit, is_sent) = (
            self.sort(&call.result),
            self.terms.unit(),
            self.terms.is(outcome, 0),
        );
        let (sent, refused) = (
            self.terms.build(sort, 0, vec![unit]),
            self.terms.build(sort, 1, vec![message.term]),
        );
        Ok(self.terms.ite(is_sent, sent, refused))
    }

    /// `result` is an `Option` or a `Result` of the message.
    fn receive(&mut self, end: &Value, result: &Ty) -> Lowered<Term> {
        let outcome = self.fresh(result, "message")?;
        let variant = usize::from(result.name() == "std::option::Option");
        let message = Value::new(
            &result.args()[0],
            self.terms.field(outcome.term, variant, 0),
        );
        let has_arrived = self.terms.is(outcome.term, variant);
        for conjunct in self.message_invariant(end.term, &message)? {
            let fact = self.terms.implies(has_arrived, conjunct.holds);
            self.inhale(fact)?;
        }
        self.agree_with(&outcome)?;
        Ok(outcome.term)
    }

    fn message_invariant(&mut self, channel: Term, message: &Value) -> Lowered<Vec<Conjunct>> {
        let Some(invariant) = self.plan.message_invariant_of(&message.ty) else {
            return Ok(Vec::new());
        };
        let arguments = vec![
            Value::new(&message.ty.shared(), message.term),
            self.label_of(channel, invariant),
        ];
        self.predicate(0, |this| this.call_spec(invariant, arguments, &Ty::bool()))
    }

    fn label_of(&mut self, channel: Term, invariant: BodyId) -> Value {
        let ty = &self.krate.body(invariant).arguments()[1];
        let sort = self.sort(ty);
        Value::new(ty, self.terms.function(LABEL, vec![channel], sort))
    }

    pub(in crate::lower) fn call_on_labels(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let ("refine::label" | "refine::labelled", [end, given]) =
            (call.name(), &call.arguments[..])
        else {
            return Ok(None);
        };
        let end = self.unwrapped(end).unwrap_or_else(|| end.clone());
        let invariant =
            message_of(&end.ty).and_then(|message| self.plan.message_invariant_of(message));
        let Some(label) = invariant
            .map(|invariant| self.label_of(end.term, invariant))
            .filter(|label| label.ty == given.ty)
        else {
            return self.unsupported(format!(
                "a label on a `{}`: it must be a channel whose message type has `#[invariant(|label: {}| ..)]`",
                end.ty, given.ty
            ));
        };
        let is_labelled = self.terms.eq(label.term, given.term);
        if call.name() == "refine::labelled" {
            return Ok(Some(is_labelled));
        }
        let is_new = self.state.made.take()
            == Some(Made::Channel {
                channel: end.term,
                path: self.state.path.term(),
            });
        let is_label =
            |node: &Node| matches!(node, Node::Apply(Op::Function(name), _) if &**name == LABEL);
        if !is_new || self.terms.contains(given.term, is_label) {
            return self.unsupported(
                "this `label`: it belongs right after the statement that makes the channel, once",
            );
        }
        self.inhale(is_labelled)?;
        Ok(Some(self.terms.unit()))
    }

    /// Code that is proved for all types, or not at all, would put any message on any channel.
    pub(in crate::lower) fn refuse_labelled(&mut self, ty: &Ty, is_std: bool) -> Lowered<()> {
        let is_labelled = |part: &Ty| self.plan.message_invariant_of(part).is_some();
        let has_end = ty.mentions(|part| {
            message_of(part)
                .is_some_and(|message| is_labelled(message) || self.plan.may_be_labelled(message))
        });
        if has_end || !is_std && ty.mentions(is_labelled) {
            return self.unsupported(format!(
                "a `{ty}` in generic or unknown code: the invariant of its messages may be one that depends on the channel"
            ));
        }
        Ok(())
    }
}
