//! The order of locks. Taking one while another is held must not be able to close a cycle.
//!
//! Locks of one class are compared here, by identity, index or rank. A pair of classes gives a check
//! that `lower::cycles` keeps only if the crate also takes them the other way round.

mod held;
mod identities;
mod probes;
mod unseen;

pub use held::{
    acquisitions, held_locks, holds_blocking_lock, note_awaited, note_carrier, note_error,
    note_forgotten, note_taken, pass_on, with_acquisition,
};
pub use identities::{Home, note_home, note_listed, note_made, note_position, note_sequence};
pub use probes::probe_locks;
pub use unseen::{note_given, omit_callbacks, omit_escaping, omit_here, omit_locks};

use super::cells::TAKEN;
use crate::catalog::Mode;
use crate::csl::{LockOrder, Nesting, Note, Rule, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::emit::Goal;
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};
use crate::source::Span;
use held::is_read;
use identities::{Lock, locks_of, rank_of};
use probes::Probe;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Default)]
pub struct Order {
    /// By the identity of a lock, or of any item for a sequence of them.
    homes: FxHashMap<Term, Home>,
    /// The identity of any item of its sequence, and its index.
    positions: FxHashMap<Term, (Term, Term)>,
    /// The sequences that only point to their locks, by the identity of any item.
    indirect: FxHashSet<Term>,
    /// A guard holds an index into this.
    taken: Vec<(Value, Span)>,
    /// Opaque values that may keep a lock without being its guard, such as a map's entry, and their index into `taken`.
    carriers: FxHashMap<Term, Term>,
    /// The same for the errors of poisoned locks.
    errors: FxHashMap<Term, Term>,
    /// The positions in `taken` of the locks that have been awaited, and so block no thread.
    awaited: Vec<usize>,
    /// The numbers in the guards that the caller has given. Its proof compares their locks.
    given: Vec<Term>,
    /// While a callee is executed only to see its locks: how many had been taken before.
    probe: Option<usize>,
    /// The calls that this probe has been through.
    probed: Vec<Probe>,
}

impl Order {
    /// Of the acquisitions so far.
    pub fn count(&self) -> usize {
        self.taken.len()
    }

    pub fn is_probing(&self) -> bool {
        self.probe.is_some()
    }
}

/// The thread is about to wait for `lock`. `again` are the acquisitions that cannot be in its way.
pub(super) fn check_order(
    m: &mut Machine<'_>,
    lock: &Value,
    when: Term,
    mode: Mode,
    again: &[usize],
) -> Lowered<()> {
    // What a replay checks becomes a fact, and most of these checks are dropped unproved.
    if m.is_replaying() {
        return Ok(());
    }
    unseen::omit_unknown_guards(m);
    for (is_held, position) in held_locks(m, &[])
        .into_iter()
        .filter(|(_, position)| !again.contains(position))
    {
        let (earlier, at) = m.rules.order.taken[position].clone();
        let nesting = match (is_read(m, is_held, position), mode) {
            (false, _) => Nesting::UnderWrite,
            (true, Mode::Recursive) => Nesting::RecursiveUnderRead,
            (true, _) => Nesting::UnderRead,
        };

        for held in &locks_of(m, &earlier, is_held) {
            for new in locks_of(m, lock, when) {
                // Nothing waits for a lock that only one thread can reach.
                let is_local = [&earlier, lock]
                    .iter()
                    .any(|own| m.catalog.attributes(&own.ty).local);
                if is_local && held.identity != new.identity {
                    continue;
                }
                let (mut is_ordered, order) = compare_locks(m, held, &new, nesting)?;
                if nesting == Nesting::RecursiveUnderRead {
                    // No writer can hold one of these and wait for the other: its own check would fail.
                    if matches!(order, LockOrder::Twice | LockOrder::Unordered) {
                        continue;
                    }
                    if matches!(order, LockOrder::ByIndex | LockOrder::ByRank) {
                        let is_same = m.terms.eq(held.identity, new.identity);
                        is_ordered = m.terms.or(is_ordered, is_same);
                    }
                }
                let both = m.terms.and(held.when, new.when);
                let notes = vec![Note {
                    text: format!("{} is held since here", held.class),
                    at: Some(at.clone()),
                }];
                let holds = m.terms.implies(both, is_ordered);
                if both != Term::FALSE {
                    m.exhale(Goal {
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
pub(super) fn check_order_again(m: &mut Machine<'_>, guard: Term) -> Lowered<()> {
    let number = m.terms.get(guard, TAKEN);
    let own = acquisitions(m, number, Term::TRUE);
    let again: Vec<usize> = own.iter().map(|&(_, position)| position).collect();
    own.into_iter().try_for_each(|(when, position)| {
        let lock = m.rules.order.taken[position].0.clone();
        check_order(m, &lock, when, Mode::Exclusive, &again)
    })
}

fn compare_locks(
    m: &mut Machine<'_>,
    held: &Lock,
    new: &Lock,
    nesting: Nesting,
) -> Lowered<(Term, LockOrder)> {
    if held.identity == new.identity {
        return Ok((Term::FALSE, LockOrder::Twice));
    }
    if let (Some(&(one, first)), Some(&(other, second))) = (
        m.rules.order.positions.get(&held.identity),
        m.rules.order.positions.get(&new.identity),
    ) && one == other
    {
        if m.rules.order.indirect.contains(&one) {
            omit_here(
                m,
                "it orders pointers to locks by index, and two may point to one lock",
            );
        }
        return Ok((m.terms.lt(first, second), LockOrder::ByIndex));
    }
    if held.class != new.class {
        unseen::omit_if_aliased(m, held, new);
        return Ok((
            Term::FALSE,
            LockOrder::Cycle {
                held: held.class.clone(),
                taken: new.class.clone(),
                nesting,
            },
        ));
    }
    // Maps with the same values and other keys are two kinds of lock.
    let is_known = |lock: &Lock| {
        let is_open =
            |part: &Ty| m.krate.is_parameter(part) || matches!(part.kind(), TyKind::Hidden { .. });
        lock.home.is_none() && m.catalog.is_lock(&lock.ty) && !lock.ty.mentions(is_open)
    };
    let [one, other] = [held, new].map(|lock| format!("a `{}`", lock.ty));
    if held.ty.name() == new.ty.name() && one != other && is_known(held) && is_known(new) {
        let (held, taken) = (one, other);
        return Ok((
            Term::FALSE,
            LockOrder::Cycle {
                held,
                taken,
                nesting,
            },
        ));
    }
    Ok(match (rank_of(m, held)?, rank_of(m, new)?) {
        (Some(first), Some(second)) => (m.terms.lt(first, second), LockOrder::ByRank),
        _ => (Term::FALSE, LockOrder::Unordered),
    })
}
