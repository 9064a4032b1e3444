//! Checks one step against its action, and makes it the instance's new state.

use super::Operation;
use super::actor::Actor;
use super::effects::Effect;
use super::inside::Io;
use super::order::{Place, Ticket};
use super::step::{Action, Meaning};
use crate::ghost::{Column, LentList, Lock, Locked, Model, Permit, Unnamed};
use crate::spec::{Outcome, evaluate, report_unchecked};
use crate::trace::{self, Entry, Json};
use std::sync::{Arc, Weak};

pub(super) struct Attempt<'a, M: Model> {
    lock: &'a Arc<Lock<M>>,
    locked: &'a mut Locked<M>,
    ticket: Ticket,
    actor: &'a Actor,
    /// The state with the recorded I/O and the block's own assignments.
    actual: M,
    assigned: bool,
    /// Nothing was recorded, but a function that the operation calls may have done I/O.
    may_hide_io: bool,
    /// What is wrong before the action is looked at.
    pub(super) lacks: Option<String>,
    pub(super) refusal: Option<Box<Refusal<M>>>,
}

pub(super) struct Refusal<M> {
    why: String,
    action: &'static str,
    arguments: Json,
    after: M,
}

impl<'a, M: Model> Attempt<'a, M> {
    /// `None` if the instance is no longer checked.
    pub(super) fn new(
        lock: &'a Arc<Lock<M>>,
        locked: &'a mut Locked<M>,
        Io { observed, effect }: &Io,
        ticket: Ticket,
        actor: &'a Actor,
    ) -> Option<Self> {
        let mut actual = locked.state.clone()?;
        observed.apply(actual.streams());
        let mut may_hide_io = observed.is_empty() && ticket.operation != Operation::Plain;
        if let Effect::Recorded(states) = effect
            && let Some([before, after]) = states.downcast_ref::<[M; 2]>()
        {
            may_hide_io = false;
            for variable in M::VARIABLES
                .iter()
                .filter(|variable| (variable.differs)(before, after))
            {
                may_hide_io |= (variable.differs)(before, &actual);
                (variable.copy)(after, &mut actual);
            }
        }
        Some(Attempt {
            lock,
            locked,
            ticket,
            actor,
            actual,
            assigned: false,
            may_hide_io,
            lacks: None,
            refusal: None,
        })
    }

    pub(super) fn assign(&mut self, assignments: &dyn Fn(&mut M)) {
        let unassigned = self.actual.clone();
        assignments(&mut self.actual);
        if differing_io(&unassigned, &self.actual).is_some() {
            self.lacks = Some("`assign` writes an observed variable".into());
        }
        self.assigned = true;
    }

    pub(super) fn judge(&mut self, action: &Action<'_, M>, tokens: &mut dyn LentList<M>) {
        let Some(before) = self.locked.state.take() else {
            return;
        };
        tokens.each(&mut |token| {
            if !token.belongs_to(self.lock) {
                self.lacks = Some(format!("`with` mixes two instances of `{}`", M::NAME));
            }
        });
        let mut after = if matches!(action.meaning, Meaning::Formula(_)) {
            self.actual.clone()
        } else {
            before.clone()
        };
        let is_stutter = matches!(action.meaning, Meaning::Stutter);
        let checked = self
            .follows(action, &before, &mut after)
            .and_then(|is_known| match is_known && !is_stutter {
                true => self.is_allowed(&before, &after, tokens).map(|()| true),
                false => Ok(is_known),
            });
        let not_a_step = |why| {
            format!(
                "this is not a step of `{}::{}`: {why}",
                M::NAME,
                trace::call(action.name, action.arguments)
            )
        };
        match self.lacks.take().map_or(checked.map_err(not_a_step), Err) {
            Ok(true) if is_stutter => self.locked.state = Some(before),
            Ok(true) => self.commit(action, &before, after, tokens),
            Ok(false) => report_unchecked(format!(
                "`{}::{}` at {} cannot be evaluated, nor can any later step",
                M::NAME,
                action.name,
                self.ticket.at
            )),
            Err(why) => {
                let observed = M::VARIABLES.iter().filter(|variable| variable.is_observed);
                observed.for_each(|variable| (variable.copy)(&self.actual, &mut after));
                self.refusal = Some(Box::new(Refusal {
                    why,
                    action: action.name,
                    arguments: trace::record(action.arguments),
                    after,
                }));
                self.locked.state = Some(before);
            }
        }
    }

    /// Whether that could be told.
    fn follows(
        &mut self,
        action: &Action<'_, M>,
        before: &M,
        after: &mut M,
    ) -> Result<bool, String> {
        match action.meaning {
            Meaning::Stutter => differing_io(before, &self.actual)
                .map_or(Ok(true), |_| Err("it does observed I/O".into())),
            Meaning::Formula(formula) => match evaluate(|| formula(before, after)) {
                Outcome::Fails(_)
                    if self.may_hide_io
                        && M::VARIABLES.iter().any(|variable| variable.is_observed) =>
                {
                    Ok(false)
                }
                Outcome::Fails(why) if before != after => Err(why.to_string()),
                _ => Ok(true),
            },
            Meaning::Updates(updates) => {
                match evaluate(|| updates(after)) {
                    Outcome::Holds => {}
                    Outcome::Unknown => return Ok(false),
                    Outcome::Fails(why) => return Err(why.to_string()),
                }
                match differing_io(after, &self.actual) {
                    Some(_) if self.may_hide_io => report_unchecked(format!(
                        "the I/O of the step at {} is not written in its block",
                        self.ticket.at
                    )),
                    Some(variable) => {
                        return Err(describe_io(variable, before, &self.actual, after));
                    }
                    None if self.assigned && *after != self.actual => {
                        return Err(format!("`assign` gives another state: {:?}", self.actual));
                    }
                    None => {}
                }
                Ok(true)
            }
        }
    }

    fn is_allowed(
        &self,
        before: &M,
        after: &M,
        tokens: &mut dyn LentList<M>,
    ) -> Result<(), String> {
        let (mut permit, mut broken) = (Permit::new(before), None);
        for shares in self.unnamed_shares(tokens) {
            permit.add_share(shares.variable(), 1);
        }
        tokens.each(&mut |token| {
            token.permit(&mut permit, after);
            if let Some((name, earlier)) = token.as_guard()
                && let Outcome::Fails(why) = evaluate(|| earlier.relies(before, name))
            {
                broken = Some(format!(
                    "other steps have broken {} while this guard was held",
                    why.clause()
                ));
            }
        });
        if let Some(variable) = self
            .locked
            .handed_out
            .iter()
            .find(|variable| !permit.allows(variable, after))
        {
            return Err(format!(
                "it writes `{}` without all its shares",
                variable.name
            ));
        }
        match evaluate(|| after.invariant() && before.history(after)) {
            Outcome::Fails(why) => Err(format!("it breaks the invariant {}", why.clause())),
            _ => broken.map_or(Ok(()), Err),
        }
    }

    /// Only a proof can tell whether the thread holds their lock.
    fn unnamed_shares(&self, tokens: &mut dyn LentList<M>) -> Vec<Arc<dyn Unnamed<M>>> {
        let mut names_none = true;
        tokens.each(&mut |token| names_none &= token.is_instance());
        let all = self.locked.unnamed.iter().filter(|_| names_none);
        all.filter_map(Weak::upgrade).collect()
    }

    fn commit(
        &mut self,
        action: &Action<'_, M>,
        before: &M,
        mut after: M,
        tokens: &mut dyn LentList<M>,
    ) {
        for shares in self.unnamed_shares(tokens) {
            shares.follow(before, &after);
        }
        let locked = &mut *self.locked;
        locked.order.note_change(&self.ticket, before, &after);
        locked.recent.note(self.actor, action.name, self.ticket.at);
        if let Some(recorder) = &mut locked.recorder {
            recorder.append(
                &Entry::by(
                    self.actor,
                    action.name,
                    trace::record(action.arguments),
                    self.ticket.at,
                ),
                before,
                &after,
            );
        }
        after.streams().forget_the_old();
        let mut given_away = Vec::new();
        tokens.each(&mut |token| token.follow(before, &after, &mut given_away));
        locked.state = Some(after);
    }
}

impl<M: Model> Refusal<M> {
    /// Ends the checking of the instance. `None` if the fault may be the checker's, which has a `doubt` of the order.
    pub(super) fn conclude(
        self,
        locked: &mut Locked<M>,
        actor: &Actor,
        at: Place,
        doubt: Option<Place>,
    ) -> Option<String> {
        let before = locked.state.take()?;
        if let Some(doubt) = doubt {
            report_unchecked(format!(
                "at {at}, {}; but steps at {doubt} have waited at the same time, and may have happened in another order",
                self.why
            ));
            return None;
        }
        if let Some(recorder) = &mut locked.recorder {
            let entry = Entry {
                violation: Some(self.why.clone()),
                ..Entry::by(actor, self.action, self.arguments, at)
            };
            recorder.append(&entry, &before, &self.after);
        }
        let changes: String = trace::changes(&before, &self.after)
            .iter()
            .map(|change| format!("\n changes: {change}"))
            .collect();
        Some(format!(
            "{}\n  before: {}{changes}{}",
            self.why,
            trace::abridged(&before),
            locked.recent
        ))
    }
}

fn differing_io<M: Model>(one: &M, other: &M) -> Option<&'static Column<M>> {
    M::VARIABLES
        .iter()
        .find(|variable| variable.is_observed && (variable.differs)(one, other))
}

fn describe_io<M: Model>(variable: &Column<M>, before: &M, actual: &M, modelled: &M) -> String {
    let [mut actual, mut modelled] =
        [actual, modelled].map(|after| trace::with_new_io_only(before, after));
    let (program, action) = (
        trace::abridged((variable.get)(&actual)),
        trace::abridged((variable.get)(&modelled)),
    );
    let (actual, modelled) = (actual.streams(), modelled.streams());
    if actual.stdout != modelled.stdout {
        format!("the program prints {program}, but the action prints {action}")
    } else if actual.stdin != modelled.stdin {
        format!("the program has read {program}, but the action has read {action}")
    } else {
        format!(
            "the I/O makes `{}` {program}, but the action makes it {action}",
            variable.name
        )
    }
}
