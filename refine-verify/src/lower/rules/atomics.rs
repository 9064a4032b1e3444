//! Atomics. A read gives any value that the field's invariant allows, so a stale
//! one too. What the invariant says of a model passes only from a release to an acquire.

use super::cells::Governed;
use super::{cells, counting, handover, overflow, readers, shares, steps, targets, transitions};
use crate::catalog::Atomic;
use crate::csl::{Boundary, Counting, Panic, Rule, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, Conjunct, deferred, integers};
use crate::lower::machine::memory::{Linked, LinkedAccess, Owner};
use crate::lower::types::Role;
use crate::lower::{Lowered, Value};
use crate::mir::{Arithmetic, BinaryOp, BitOp, TyKind};
use crate::plan::CompanionKind;

/// The variants of `Ordering`.
const RELAXED: usize = 0;
const RELEASE: usize = 1;
const ACQUIRE: usize = 2;
const ACQ_REL: usize = 3;
const SEQ_CST: usize = 4;

/// What one operation does. The conditions are on its own outcome.
pub(super) struct Access {
    pub old: Term,
    pub new: Term,
    /// A store does not.
    pub reads: bool,
    pub writes: Term,
    pub acquires: Term,
    pub releases: Term,
    is_sequential: Term,
}

pub(super) fn use_atomic(
    m: &mut Machine<'_>,
    method: Atomic,
    atomic: &Value,
    rest: &[Value],
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let changes_captures = rest.iter().any(|own| m.types.has_pointers(&own.ty));
    let Some(ty) = &m
        .catalog
        .content(atomic.ty.referent())
        .filter(|_| !changes_captures)
    else {
        return Ok(None);
    };
    let old = m.fresh(ty, "atomic")?;
    overflow::note_atomic(m, &old);
    let (access, result) = match (method, rest) {
        (Atomic::Load, [order]) => {
            reject_ordering(m, order, [RELEASE, ACQ_REL]);
            (
                atomic_access(m, old.term, old.term, Term::FALSE, order.term),
                old.term,
            )
        }
        (Atomic::Store, [new, order]) => {
            reject_ordering(m, order, [ACQUIRE, ACQ_REL]);
            (
                Access {
                    reads: false,
                    acquires: Term::FALSE,
                    ..atomic_access(m, old.term, new.term, Term::TRUE, order.term)
                },
                m.terms.unit(),
            )
        }
        (
            Atomic::CompareExchange | Atomic::CompareExchangeWeak,
            [expected, new, on_success, on_failure],
        ) => {
            reject_ordering(m, on_failure, [RELEASE, ACQ_REL]);
            let is_lucky = if method == Atomic::CompareExchangeWeak {
                m.symbol("no_spurious_failure", Sort::BOOL)?
            } else {
                Term::TRUE
            };
            let matches = match ty.kind() {
                TyKind::RawPointer(_) => targets::is_same_address(m, old.term, expected.term)?,
                _ => m.terms.eq(old.term, expected.term),
            };
            let sort = m.sort(&call.result);
            let succeeds = m.terms.and(matches, is_lucky);
            let (new, order) = (
                m.terms.ite(succeeds, new.term, old.term),
                m.terms.ite(succeeds, on_success.term, on_failure.term),
            );
            let [ok, error] = [0, 1].map(|variant| m.terms.build(sort, variant, vec![old.term]));
            (
                atomic_access(m, old.term, new, succeeds, order),
                m.terms.ite(succeeds, ok, error),
            )
        }
        // A failure only reads, so it matters not that its ordering lacks the release.
        (Atomic::CompareAndSwap, [expected, new, order]) => {
            let succeeds = m.terms.eq(old.term, expected.term);
            let new = m.terms.ite(succeeds, new.term, old.term);
            (
                atomic_access(m, old.term, new, succeeds, order.term),
                old.term,
            )
        }
        // Each try but the last is a load, and the closure is proved for any value that one can give.
        (Atomic::FetchUpdate, [on_success, on_failure, change]) => {
            reject_ordering(m, on_failure, [RELEASE, ACQ_REL]);
            if let Some(governed) = cells::use_cell(m, atomic)? {
                let load = atomic_access(m, old.term, old.term, Term::FALSE, on_failure.term);
                let cell = m.deref(atomic)?;
                counting::counter_in(m, &cell, Some(&governed))?.learn(m, old.term, Term::TRUE)?;
                keep_invariant(m, &governed, &load)?;
            }
            let changed = deferred::call_repeatable(m, change, old.clone(), &ty.option(), None)?;
            let (succeeds, new, sort) = (
                m.terms.is_some(changed),
                m.terms.unwrapped(changed),
                m.sort(&call.result),
            );
            let (new, order) = (
                m.terms.ite(succeeds, new, old.term),
                m.terms.ite(succeeds, on_success.term, on_failure.term),
            );
            let [ok, error] = [0, 1].map(|variant| m.terms.build(sort, variant, vec![old.term]));
            (
                atomic_access(m, old.term, new, succeeds, order),
                m.terms.ite(succeeds, ok, error),
            )
        }
        (_, [operand, order]) => match modified(m, method, &old, operand)? {
            Some(new) => (
                atomic_access(m, old.term, new, Term::TRUE, order.term),
                old.term,
            ),
            None => return Ok(None),
        },
        _ => return Ok(None),
    };
    steps::visible(m, "this atomic operation", Term::TRUE);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))?;
    let governed = cells::use_cell(m, atomic)?;
    if let Some(governed) = &governed {
        learn_from_model(m, governed, &access)?;
    }
    if ty.as_int().is_some() {
        count(m, atomic, governed.as_ref(), method, rest, &access)?;
    }
    if let Some(governed) = governed {
        keep_invariant(m, &governed, &access)?;
        // What a reader knows of the count may show that no whole token passes.
        let mut companions = governed.field.companions.clone();
        companions.sort_by_key(|own| own.kind != CompanionKind::Readers);
        for companion in companions {
            match companion.kind {
                CompanionKind::Link => keep_link(m, &governed, companion.field, &access),
                CompanionKind::Kept => handover::pass_kept(m, &governed, companion, &access)?,
                CompanionKind::Readers => readers::pass_parts(m, &governed, companion, &access)?,
                CompanionKind::Target => targets::pass_target(m, &governed, companion, &access)?,
                CompanionKind::Relay => handover::pass_relay(m, &governed, companion, &access)?,
            }
        }
    }
    Ok(Some(result))
}

/// The step of a read-modify-write learns that it has read the variable's value. The atomic's other rules come sooner.
fn learn_from_model(m: &mut Machine<'_>, atomic: &Governed<'_>, access: &Access) -> Lowered<()> {
    let has_rules = atomic.field.invariant.is_some() || atomic.field.is_counted;
    if !has_rules || !access.reads || access.writes == Term::FALSE || m.state.step.is_none() {
        return Ok(());
    }
    let owner = m.types.shape(&atomic.owner.ty);
    for companion in &atomic.field.companions {
        let ty = owner.parts()[companion.field];
        if let Some(Role::Link { variable, .. }) = m.types.role(ty) {
            let link = Value::new(ty, m.terms.get(atomic.owner.term, companion.field));
            let (model, instance) = shares::instance_of(m, &link)?;
            let state = transitions::current_state(m, model, instance, &[])?;
            let value = m.terms.get(state, variable);
            let is_read = m.terms.eq(value, access.old);
            let fact = m.terms.implies(access.writes, is_read);
            m.inhale(fact)?;
        }
    }
    Ok(())
}

fn count(
    m: &mut Machine<'_>,
    atomic: &Value,
    governed: Option<&Governed<'_>>,
    method: Atomic,
    operands: &[Value],
    access: &Access,
) -> Lowered<()> {
    let cell = m.deref(atomic)?;
    let counter = counting::counter_in(m, &cell, governed)?;
    counter.tell_from_counted(m)?;
    counter.learn(m, access.old, Term::TRUE)?;
    let change = match method {
        Atomic::Load => return Ok(()),
        Atomic::Store if counter.is_counted => {
            m.require(Term::FALSE, Rule::Counting(Counting::Stored));
            return Ok(());
        }
        Atomic::FetchAdd => operands[0].term,
        Atomic::FetchSub => m.terms.neg(operands[0].term),
        _ => m.terms.sub(access.new, access.old),
    };
    if let Some(governed) = governed.filter(|_| counter.is_counted) {
        // It may be what keeps the sum from wrapping.
        keep_invariant(
            m,
            governed,
            &Access {
                writes: Term::FALSE,
                ..*access
            },
        )?;
    }
    counter.write(m, access.old, access.new, change)
}

fn is_one_of(m: &mut Machine<'_>, order: Term, variants: &[usize]) -> Term {
    let tests: Vec<Term> = variants
        .iter()
        .map(|&variant| m.terms.is(order, variant))
        .collect();
    m.terms.any(tests)
}

fn reject_ordering(m: &mut Machine<'_>, order: &Value, variants: [usize; 2]) {
    let is_invalid = is_one_of(m, order.term, &variants);
    if is_invalid != Term::FALSE {
        m.panic_if(is_invalid, Panic::Explicit(None));
    }
}

fn atomic_access(m: &mut Machine<'_>, old: Term, new: Term, writes: Term, order: Term) -> Access {
    let (lacks_acquire, lacks_release) = (
        is_one_of(m, order, &[RELAXED, RELEASE]),
        is_one_of(m, order, &[RELAXED, ACQUIRE]),
    );
    let (acquires, releases) = (m.terms.not(lacks_acquire), m.terms.not(lacks_release));
    Access {
        old,
        new,
        reads: true,
        writes,
        acquires,
        releases,
        is_sequential: m.terms.is(order, SEQ_CST),
    }
}

/// What `swap` or a `fetch_` method writes.
fn modified(
    m: &mut Machine<'_>,
    method: Atomic,
    old: &Value,
    operand: &Value,
) -> Lowered<Option<Term>> {
    let op = match method {
        Atomic::Swap => return Ok(Some(operand.term)),
        Atomic::FetchMax => return Ok(Some(m.terms.max(old.term, operand.term))),
        Atomic::FetchMin => return Ok(Some(m.terms.min(old.term, operand.term))),
        Atomic::FetchAdd => BinaryOp::Arithmetic(Arithmetic::Add),
        Atomic::FetchSub => BinaryOp::Arithmetic(Arithmetic::Sub),
        Atomic::FetchAnd => BinaryOp::Bits(BitOp::And),
        Atomic::FetchOr => BinaryOp::Bits(BitOp::Or),
        Atomic::FetchXor => BinaryOp::Bits(BitOp::Xor),
        _ => return Ok(None),
    };
    integers::binary(m, op, old, operand, &old.ty).map(Some)
}

fn keep_invariant(m: &mut Machine<'_>, atomic: &Governed<'_>, access: &Access) -> Lowered<()> {
    let seen = m.state.seen.clone();
    let read = cells::cell_invariant(m, atomic, access.old)?;
    let speaks_of_a_model = m.state.seen != seen || speak_of_relays(m, &read);
    let under = |m: &mut Machine<'_>, when: Term, conjuncts: Vec<Conjunct>| -> Vec<Conjunct> {
        conjuncts
            .into_iter()
            .map(|conjunct| Conjunct {
                holds: m.terms.implies(when, conjunct.holds),
                ..conjunct
            })
            .collect()
    };
    let learnt = under(
        m,
        if speaks_of_a_model {
            access.acquires
        } else {
            Term::TRUE
        },
        read,
    );
    m.inhale_all(&learnt)?;
    if access.writes == Term::FALSE {
        return Ok(());
    }
    let seen = m.state.seen.clone();
    let written = cells::cell_invariant(m, atomic, access.new)?;
    if m.state.seen != seen || speak_of_relays(m, &written) {
        let publishes = m.terms.implies(access.writes, access.releases);
        m.require(
            publishes,
            Rule::Ordering {
                needed: "`Release` or stronger, since its invariant speaks of a model",
            },
        );
    }
    let due = under(m, access.writes, written);
    m.exhale_all(
        &due,
        &Rule::Invariant {
            ty: atomic.owner.ty.to_string(),
            boundary: Boundary::AtomicWrite,
        },
        &[],
    );
    Ok(())
}

fn speak_of_relays(m: &Machine<'_>, conjuncts: &[Conjunct]) -> bool {
    conjuncts.iter().any(|conjunct| {
        m.terms
            .contains(conjunct.holds, super::handover::speaks_of_a_relay)
    })
}

/// The step that this operation is in checks the rest.
fn keep_link(m: &mut Machine<'_>, atomic: &Governed<'_>, link: usize, access: &Access) {
    let is_ordered = m.terms.implies(access.writes, access.is_sequential);
    if !access.reads {
        m.rely_on_sequential_order();
        m.require(
            is_ordered,
            Rule::Ordering {
                needed: "`SeqCst`, since a variable of the model mirrors it",
            },
        );
    } else if is_ordered != Term::TRUE && !m.is_replaying() && !m.rules.order.is_probing() {
        // Those would take it as a fact, and it may be dropped unproved.
        m.require(is_ordered, Rule::WeakUpdate);
    }
    let link = (
        m.types.shape(&atomic.owner.ty).parts()[link].clone(),
        m.terms.get(atomic.owner.term, link),
    );
    let Some(step) = &mut m.state.step else {
        let only_reads = m.terms.not(access.writes);
        return m.require(only_reads, Rule::Link);
    };
    step.linked = Some(Linked::Atomic(LinkedAccess {
        link,
        old: access.old,
        new: access.new,
        is_sequential: access.is_sequential,
        writes: access.writes,
    }));
}
