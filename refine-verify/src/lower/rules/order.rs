//! The order of locks. Taking one while another is held must not be able to close a cycle.
//!
//! Locks of one class are compared here, by identity, index or rank. A pair of classes gives a check
//! that `lower::cycles` keeps only if the crate also takes them the other way round.

use super::cells::{IDENTITY, TAKEN};
use crate::csl::{LockOrder, Note, Rule, Sort, Term};
use crate::lower::emit::Goal;
use crate::lower::exec::CallSite;
use crate::lower::memory::{Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{BodyId, Substitution, Ty};
use crate::plan::is_lock;
use crate::source::Span;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Order {
    /// By the identity of a lock, or of any item for a sequence of them.
    homes: FxHashMap<Term, Home>,
    /// The identity of any item of its sequence, and its index.
    positions: FxHashMap<Term, (Term, Term)>,
    /// A guard holds an index into this.
    taken: Vec<(Value, Span)>,
    /// While a callee is executed only to see its locks: how many had been taken before.
    probe: Option<usize>,
}

#[derive(Clone)]
pub enum Home {
    Field(Value, usize),
    Static(String),
    Made(Span),
}

/// A lock that a term stands for whenever `when` holds.
struct Lock {
    when: Term,
    identity: Term,
    home: Option<Home>,
    class: String,
}

impl Order {
    pub fn is_probing(&self) -> bool {
        self.probe.is_some()
    }
}

impl Lowering<'_> {
    /// The identities of the locks that `value` is or holds. With `deep`, those in its fields count too.
    fn locks_in(&mut self, value: &Value, deep: bool) -> Vec<Term> {
        match &*self.shape(&value.ty) {
            _ if !self.has_locks(&value.ty) => Vec::new(),
            Shape::Opaque if is_lock(&value.ty) => vec![value.term],
            Shape::Data(data) if data.role == Role::Cell => {
                vec![self.terms.get(value.term, IDENTITY)]
            }
            Shape::Wrapper(inner, _) => self.locks_in(&Value::new(inner, value.term), deep),
            Shape::Seq(item, _) => {
                let any = self.terms.function("any_index", Vec::new(), Sort::INT);
                let item = Value::new(item, self.terms.item(value.term, any));
                self.locks_in(&item, deep)
            }
            Shape::Data(data) if deep && data.variants.len() == 1 => self
                .fields_of(value)
                .iter()
                .flat_map(|(_, _, part)| self.locks_in(part, deep))
                .collect(),
            _ => Vec::new(),
        }
    }

    pub(in crate::lower) fn note_home(&mut self, locks: &Value, home: Home) {
        for identity in self.locks_in(locks, false) {
            if matches!(self.order.homes.get(&identity), None | Some(Home::Made(_))) {
                self.order.homes.insert(identity, home.clone());
            }
        }
    }

    /// A lock that is the only one of its type goes by that type, as it does where it is a parameter.
    pub(in crate::lower) fn note_made(&mut self, lock: &Value) {
        let makers =
            self.frames.iter().skip(1).rev().take_while(|frame| {
                frame.is_plain_call() && frame.body.locals[0].mentions(is_lock)
            });
        let outermost = makers.last().map(|frame| frame.called_at.clone());
        if outermost.is_some() || !self.plan.is_made_in_one_place(&lock.ty) {
            self.note_home(
                lock,
                Home::Made(outermost.unwrap_or_else(|| self.at.clone())),
            );
        }
    }

    /// The item at `index` of `sequence` is about to be used.
    pub(in crate::lower) fn note_position(&mut self, sequence: &Value, index: Term) {
        if !self.has_locks(&sequence.ty) || self.ghost.is_some() {
            return;
        }
        let item = Value::new(
            &sequence.ty.args()[0],
            self.terms.item(sequence.term, index),
        );
        for (any, own) in self
            .locks_in(sequence, true)
            .into_iter()
            .zip(self.locks_in(&item, true))
        {
            self.order.positions.insert(own, (any, index));
            self.order
                .homes
                .extend(self.order.homes.get(&any).map(|home| (own, home.clone())));
        }
    }

    /// Gives the number by which a guard names this acquisition.
    pub(super) fn note_taken(&mut self, lock: &Value) -> Term {
        self.order.taken.push((lock.clone(), self.at.clone()));
        self.terms.int(self.order.taken.len() - 1)
    }

    /// Each lock that `guard` may be of: when, and its position among those taken.
    fn acquisitions(&mut self, number: Term, when: Term) -> Vec<(Term, usize)> {
        if let Some([condition, then, otherwise]) = self.terms.as_ite(number) {
            let unless = self.terms.not(condition);
            let sides = [(condition, then), (unless, otherwise)]
                .map(|(holds, side)| (side, self.terms.and(when, holds)));
            return sides
                .into_iter()
                .flat_map(|(side, when)| self.acquisitions(side, when))
                .collect();
        }
        Vec::from_iter(
            self.terms
                .as_int(number)
                .and_then(ToPrimitive::to_usize)
                .map(|position| (when, position)),
        )
    }

    fn alternatives(
        &mut self,
        ty: &Ty,
        identity: Term,
        when: Term,
        home: Option<Home>,
    ) -> Vec<Lock> {
        let home = self.order.homes.get(&identity).cloned().or(home);
        if let Some([condition, then, otherwise]) = self
            .terms
            .as_ite(identity)
            .filter(|_| !self.order.positions.contains_key(&identity))
        {
            let unless = self.terms.not(condition);
            let sides = [(condition, then), (unless, otherwise)]
                .map(|(holds, side)| (side, self.terms.and(when, holds)));
            let possible = sides.into_iter().filter(|&(_, when)| when != Term::FALSE);
            return possible
                .flat_map(|(side, when)| self.alternatives(ty, side, when, home.clone()))
                .collect();
        }
        let class = match &home {
            Some(Home::Field(owner, field)) => {
                let name = self
                    .krate
                    .definition(&owner.ty)
                    .and_then(|own| own.variants.first()?.fields.get(*field));
                format!(
                    "`{}::{}`",
                    owner.ty.name(),
                    name.map_or("_", String::as_str)
                )
            }
            Some(Home::Static(name)) => format!("`{name}`"),
            Some(Home::Made(at)) => {
                format!("the lock made at {at}")
            }
            _ => format!("a lock of `{}`", ty.args().last().unwrap_or(ty)),
        };
        vec![Lock {
            when,
            identity,
            home,
            class,
        }]
    }

    fn locks_of(&mut self, lock: &Value, when: Term) -> Vec<Lock> {
        let identities = self.locks_in(lock, false).into_iter();
        identities
            .flat_map(|identity| self.alternatives(&lock.ty, identity, when, None))
            .collect()
    }

    /// The acquisitions whose guards this thread holds, also among `arguments`.
    pub(in crate::lower) fn held_locks(&mut self, arguments: &[Value]) -> Vec<(Term, usize)> {
        if self.order.taken.is_empty() {
            return Vec::new();
        }
        let mut guards = self.holdings();
        arguments
            .iter()
            .for_each(|argument| guards.extend(self.holdings_in(argument)));
        guards.retain(|guard| matches!(guard.role, Role::Guard { .. }));
        let numbers: Vec<_> = guards
            .iter()
            .map(|guard| (self.terms.get(guard.value.term, TAKEN), guard.when))
            .collect();
        let mut held: Vec<_> = numbers
            .into_iter()
            .flat_map(|(number, when)| self.acquisitions(number, when))
            .collect();
        held.extend_from_slice(&self.thread.outer_locks);
        // A callee's own locks are compared in its own proof.
        held.retain(|&(_, position)| self.order.probe.is_none_or(|before| position < before));
        held
    }

    pub(super) fn read_locks(&mut self) -> Vec<usize> {
        let readers = self
            .holdings()
            .into_iter()
            .filter(|guard| matches!(guard.role, Role::Guard { writes: false, .. }));
        let numbers: Vec<Term> = readers
            .map(|guard| self.terms.get(guard.value.term, TAKEN))
            .collect();
        numbers
            .into_iter()
            .flat_map(|number| self.acquisitions(number, Term::TRUE))
            .map(|(_, position)| position)
            .collect()
    }

    /// The thread is about to wait for `lock`. `again` are the acquisitions that cannot be in its way.
    pub(super) fn check_order(&mut self, lock: &Value, when: Term, again: &[usize]) -> Lowered<()> {
        // What a replay checks becomes a fact, and most of these checks are dropped unproved.
        if self.loops.is_replaying() {
            return Ok(());
        }
        for (is_held, position) in self
            .held_locks(&[])
            .into_iter()
            .filter(|(_, position)| !again.contains(position))
        {
            let (earlier, at) = self.order.taken[position].clone();
            for held in &self.locks_of(&earlier, is_held) {
                for new in self.locks_of(lock, when) {
                    let (is_ordered, order) = self.compare_locks(held, &new)?;
                    let both = self.terms.and(held.when, new.when);
                    let notes = vec![Note {
                        text: format!("{} is held since here", held.class),
                        at: Some(at.clone()),
                    }];
                    let holds = self.terms.implies(both, is_ordered);
                    if both != Term::FALSE {
                        self.exhale(Goal {
                            notes,
                            ..Goal::new(holds, Rule::LockOrder(order))
                        });
                    }
                }
            }
        }
        Ok(())
    }

    /// A wait takes the lock of `guard` again.
    pub(super) fn check_order_again(&mut self, guard: Term) -> Lowered<()> {
        let number = self.terms.get(guard, TAKEN);
        let own = self.acquisitions(number, Term::TRUE);
        let again: Vec<usize> = own.iter().map(|&(_, position)| position).collect();
        own.into_iter().try_for_each(|(when, position)| {
            self.check_order(&self.order.taken[position].0.clone(), when, &again)
        })
    }

    fn compare_locks(&mut self, held: &Lock, new: &Lock) -> Lowered<(Term, LockOrder)> {
        if held.identity == new.identity {
            return Ok((Term::FALSE, LockOrder::Twice));
        }
        if let (Some(&(one, first)), Some(&(other, second))) = (
            self.order.positions.get(&held.identity),
            self.order.positions.get(&new.identity),
        ) && one == other
        {
            return Ok((self.terms.lt(first, second), LockOrder::ByIndex));
        }
        if held.class != new.class {
            return Ok((
                Term::FALSE,
                LockOrder::Cycle {
                    held: held.class.clone(),
                    taken: new.class.clone(),
                },
            ));
        }
        Ok(match (self.rank_of(held)?, self.rank_of(new)?) {
            (Some(first), Some(second)) => (self.terms.lt(first, second), LockOrder::ByRank),
            _ => (Term::FALSE, LockOrder::Unordered),
        })
    }

    fn rank_of(&mut self, lock: &Lock) -> Lowered<Option<Term>> {
        let Some(Home::Field(owner, field)) = &lock.home else {
            return Ok(None);
        };
        let Some(method) = self.plan.rank_of(&owner.ty, *field) else {
            return Ok(None);
        };
        let arguments = vec![Value::new(&owner.ty.shared(), owner.term)];
        Ok(Some(
            self.formula(None, |this| {
                this.call_spec(method, arguments, &Ty::named("refine::Int", []))
            })?
            .0,
        ))
    }

    /// Executes a callee whose body the proof does not follow, to compare its locks with those that are held.
    /// If it returns a guard, this gives the acquisition.
    pub(in crate::lower) fn probe_locks(
        &mut self,
        id: BodyId,
        generics: Substitution,
        call: &CallSite,
    ) -> Option<Term> {
        let (is_running, gives_guard) = (
            self.frames.iter().skip(1).any(|frame| frame.id == id),
            matches!(self.role(&call.result), Some(Role::Guard { .. })),
        );
        if !self.plan.takes_locks(id)
            || is_running
            || self.ghost.is_some()
            || !gives_guard && self.held_locks(&call.arguments).is_empty()
        {
            return None;
        }
        let (outer, uses, unwinding) = (self.order.probe, self.uses.clone(), self.unwinding.len());
        self.order.probe = outer.or(Some(self.order.taken.len()));
        let (executed, thread, mut result) = (self.executed_blocks, self.thread.clone(), None);
        self.attempt(|this| {
            this.aside(|this| {
                this.enter_inlined(id, generics, &call.arguments)
                    .map(|term| result = Some(term))
            })
        });
        (self.order.probe, self.uses, self.thread) = (outer, uses, thread);
        if outer.is_none() {
            self.executed_blocks = executed;
        }
        self.unwinding.truncate(unwinding);
        let taken = self.terms.get(result.filter(|_| gives_guard)?, TAKEN);
        self.terms.as_int(taken).map(|_| taken)
    }

    pub(in crate::lower) fn with_acquisition(&mut self, guard: Term, taken: Option<Term>) -> Term {
        taken.map_or(guard, |taken| self.terms.with_field(guard, 0, TAKEN, taken))
    }
}
