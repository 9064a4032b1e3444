//! The order of locks. Taking one while another is held must not be able to close a cycle.
//!
//! Locks of one class are compared here, by identity, index or rank. A pair of classes gives a check
//! that `lower::cycles` keeps only if the crate also takes them the other way round.

use super::cells::{IDENTITY, TAKEN};
use crate::catalog::{Builtin, Mode};
use crate::csl::{Binder, LockOrder, Nesting, Node, Note, Op, Rule, Sort, Term};
use crate::lower::Omitted;
use crate::lower::machine::emit::Goal;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::holdings;
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::types::{Holder, Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, Resolution, Substitution, Ty, TyKind};

use crate::source::Span;
use num_traits::ToPrimitive;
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
    /// While a callee is executed only to see its locks: how many had been taken before.
    probe: Option<usize>,
    /// The calls that this probe has been through.
    probed: Vec<Probe>,
}

#[derive(Clone)]
struct Probe {
    callee: (BodyId, Substitution, Vec<Value>),
    held: Vec<(Term, usize)>,
    path: Term,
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
    ty: Ty,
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

/// The identities of the locks that `value` is or holds. With `deep`, those in its fields count too.
fn locks_in(m: &mut Machine<'_>, value: &Value, deep: bool) -> Vec<Term> {
    match &*m.types.shape(&value.ty) {
        _ if !m.types.has_locks(&value.ty) => Vec::new(),
        Shape::Opaque if m.catalog.is_lock(&value.ty) => vec![value.term],
        Shape::Data(data) if data.role == Role::Cell => {
            vec![m.terms.get(value.term, IDENTITY)]
        }
        Shape::Wrapper(inner, _) => locks_in(m, &Value::new(inner, value.term), deep),
        Shape::Seq(item, _) => {
            let any = any_index(m);
            let item = Value::new(item, m.terms.item(value.term, any));
            locks_in(m, &item, deep)
        }
        Shape::Data(data) if deep && data.variants.len() == 1 => m
            .fields_of(value)
            .iter()
            .flat_map(|(_, _, part)| locks_in(m, part, deep))
            .collect(),
        _ => Vec::new(),
    }
}

pub fn note_home(m: &mut Machine<'_>, locks: &Value, home: Home) {
    for identity in locks_in(m, locks, false) {
        if matches!(
            m.rules.order.homes.get(&identity),
            None | Some(Home::Made(_))
        ) {
            m.rules.order.homes.insert(identity, home.clone());
        }
    }
}

/// A lock that is the only one of its type goes by that type, as it does where it is a parameter.
pub fn note_made(m: &mut Machine<'_>, lock: &Value) {
    let makers = m.frames().iter().skip(1).rev().take_while(|frame| {
        frame.is_plain_call() && frame.body.locals[0].mentions(|part| m.catalog.is_lock(part))
    });
    let outermost = makers.last().map(|frame| frame.called_at.clone());
    if outermost.is_some() || !m.plan.is_made_in_one_place(&lock.ty) {
        note_home(
            m,
            lock,
            Home::Made(outermost.unwrap_or_else(|| m.at.clone())),
        );
    }
}

fn any_index(m: &mut Machine<'_>) -> Term {
    m.terms.function("any_index", Vec::new(), Sort::INT)
}

/// Whether a value has a lock that it does not own alone.
fn points_to_locks(m: &mut Machine<'_>, ty: &Ty) -> bool {
    let shape = m.types.shape(ty);
    m.types.has_locks(ty)
        && !m.catalog.is_lock(ty)
        && (matches!(
            *shape,
            Shape::Wrapper(_, Holder::Borrower | Holder::SharedOwner)
        ) || shape
            .parts()
            .into_iter()
            .any(|part| points_to_locks(m, part)))
}

/// The item at `index` of `sequence` is about to be used.
pub fn note_position(m: &mut Machine<'_>, sequence: &Value, index: Term) {
    if !m.types.has_locks(&sequence.ty) || m.in_ghost_code() {
        return;
    }
    if points_to_locks(m, &sequence.ty.args()[0]) {
        let any = locks_in(m, sequence, true);
        m.rules.order.indirect.extend(any);
    }
    note_listed(m, sequence, index);
}

/// An iterator is about to list `sequence`. The terms of a short one's items may not show their indices.
pub fn note_sequence(m: &mut Machine<'_>, sequence: &Value) {
    const SHORT: usize = 32;
    if !m.types.has_locks(&sequence.ty) {
        return;
    }
    let len = m.terms.len(sequence.term);
    let known = m.terms.as_int(len).and_then(ToPrimitive::to_usize);
    for index in 0..known.filter(|&len| len <= SHORT).unwrap_or(1) {
        let index = m.terms.int(index);
        note_position(m, sequence, index);
    }
}

/// The same as `note_position` for the items of an iterator, which may come in another order than in their collection.
pub fn note_listed(m: &mut Machine<'_>, sequence: &Value, index: Term) {
    if !m.types.has_locks(&sequence.ty) || m.in_ghost_code() {
        return;
    }
    let item = Value::new(&sequence.ty.args()[0], m.terms.item(sequence.term, index));
    let (items, own) = (m.terms.get(sequence.term, 1), locks_in(m, &item, true));
    let is_computed = |node: &Node| matches!(node, Node::Bind(Binder::Lambda, ..));
    if points_to_locks(m, &item.ty) && m.terms.contains(items, is_computed) {
        return own.into_iter().for_each(|own| note_source(m, own));
    }
    for (any, own) in locks_in(m, sequence, true).into_iter().zip(own) {
        note_index(m, own, any, index);
    }
}

fn note_index(m: &mut Machine<'_>, identity: Term, any: Term, index: Term) {
    let order = &mut m.rules.order;
    order.positions.insert(identity, (any, index));
    let home = order.homes.get(&any).cloned();
    order.homes.extend(home.map(|home| (identity, home)));
}

/// Notes the index that the term of a lock shows.
fn note_source(m: &mut Machine<'_>, identity: Term) {
    if let Some([_, then, otherwise]) = m.terms.as_ite(identity) {
        note_source(m, then);
        note_source(m, otherwise);
    } else if let Some((any, index)) = source_of(m, identity) {
        note_index(m, identity, any, index);
    }
}

/// For a part of an item: that part of any item, and the index.
fn source_of(m: &mut Machine<'_>, part: Term) -> Option<(Term, Term)> {
    match m.terms.node(part).clone() {
        Node::Apply(Op::Select, inner) if m.terms.sort_of(inner[1]) == Sort::INT => {
            let any = any_index(m);
            Some((m.terms.select(inner[0], any), inner[1]))
        }
        Node::Apply(Op::Field(variant, field), inner) => {
            let (any, index) = source_of(m, inner[0])?;
            Some((m.terms.field(any, variant, field), index))
        }
        _ => None,
    }
}

/// Gives the number by which a guard names this acquisition.
pub(super) fn note_taken(m: &mut Machine<'_>, lock: &Value) -> Term {
    m.rules.order.taken.push((lock.clone(), m.at.clone()));
    m.terms.int(m.rules.order.taken.len() - 1)
}

pub(super) fn note_awaited(m: &mut Machine<'_>) {
    m.rules.order.awaited.push(m.rules.order.taken.len() - 1);
}

/// Whether this thread has itself taken a lock that it still holds, and that another future would block on.
pub fn holds_blocking_lock(m: &mut Machine<'_>) -> bool {
    let mut held = held_locks(m, &[]).into_iter();
    held.any(|own| {
        !m.rules.order.awaited.contains(&own.1) && !m.rules.thread.outer_locks.contains(&own)
    })
}

/// `value` is no guard, but came from taking `lock`.
pub(super) fn note_carrier(m: &mut Machine<'_>, value: &Value, lock: &Value) {
    if matches!(value.ty.kind(), TyKind::Named { borrows: true, .. })
        && matches!(*m.types.shape(&value.ty), Shape::Opaque)
    {
        let taken = note_taken(m, lock);
        m.rules.order.carriers.insert(value.term, taken);
    }
}

/// `error` comes in place of the guard of the acquisition `taken`, and may hold it.
pub(super) fn note_error(m: &mut Machine<'_>, error: &Value, taken: Term) {
    if m.types.hides_a_guard(&error.ty) {
        m.rules.order.errors.insert(error.term, taken);
    }
}

/// The guards in `value` will never be dropped.
pub fn note_forgotten(m: &mut Machine<'_>, value: &Value) {
    let guards = holdings::holdings_in(m, value);
    for (when, position) in held_by(m, &guards) {
        let when = m.terms.and(m.state.path.term(), when);
        super::futures::safety::note_change(m, "forgetting this guard", when);
        m.state.forgotten.insert((when, position));
        if let Some(id) = m.frames().last().map(|frame| frame.id) {
            let why = "it forgets a guard, whose lock a loop or a caller does not know to be held";
            m.omit(id, Omitted::LockOrder(why.into()));
        }
    }
}

/// A guard that a call makes of such a value is one of its lock. So is one that a library makes of a guard.
pub fn pass_on(m: &mut Machine<'_>, call: &CallSite, result: &Value) -> Term {
    let first = call.arguments.first();
    let mut is_guard = |ty: &Ty| matches!(m.types.role(ty), Some(Role::Guard { .. }));
    let gives_guard = is_guard(&result.ty);
    if let Some(guard) = first.filter(|first| gives_guard && is_guard(&first.ty))
        && matches!(m.krate.resolve(&call.path), Resolution::Maybe([]))
    {
        let taken = m.terms.get(guard.term, TAKEN);
        return with_acquisition(m, result.term, Some(taken));
    }
    let Some(&taken) = first.and_then(|first| m.rules.order.carriers.get(&first.term)) else {
        return result.term;
    };
    if first.is_some_and(|first| first.ty == result.ty) {
        m.rules.order.carriers.insert(result.term, taken);
    }
    with_acquisition(m, result.term, Some(taken).filter(|_| gives_guard))
}

/// Each lock that `guard` may be of: when, and its position among those taken.
pub(super) fn acquisitions(m: &mut Machine<'_>, number: Term, when: Term) -> Vec<(Term, usize)> {
    if let Some([condition, then, otherwise]) = m.terms.as_ite(number) {
        let unless = m.terms.not(condition);
        let sides = [(condition, then), (unless, otherwise)]
            .map(|(holds, side)| (side, m.terms.and(when, holds)));
        return sides
            .into_iter()
            .flat_map(|(side, when)| acquisitions(m, side, when))
            .collect();
    }
    Vec::from_iter(
        m.terms
            .as_int(number)
            .and_then(ToPrimitive::to_usize)
            .map(|position| (when, position)),
    )
}

fn alternatives(
    m: &mut Machine<'_>,
    ty: &Ty,
    identity: Term,
    when: Term,
    home: Option<Home>,
) -> Vec<Lock> {
    let home = m.rules.order.homes.get(&identity).cloned().or(home);
    if let Some([condition, then, otherwise]) = m
        .terms
        .as_ite(identity)
        .filter(|_| !m.rules.order.positions.contains_key(&identity))
    {
        let unless = m.terms.not(condition);
        let sides = [(condition, then), (unless, otherwise)]
            .map(|(holds, side)| (side, m.terms.and(when, holds)));
        let possible = sides.into_iter().filter(|&(_, when)| when != Term::FALSE);
        return possible
            .flat_map(|(side, when)| alternatives(m, ty, side, when, home.clone()))
            .collect();
    }
    let class = match &home {
        Some(Home::Field(owner, field)) => {
            let name = m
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
        _ => format!(
            "a lock of `{}`",
            m.catalog.content(ty).as_ref().unwrap_or(ty)
        ),
    };
    vec![Lock {
        when,
        identity,
        home,
        class,
        ty: ty.clone(),
    }]
}

fn locks_of(m: &mut Machine<'_>, lock: &Value, when: Term) -> Vec<Lock> {
    let identities = locks_in(m, lock, false).into_iter();
    identities
        .flat_map(|identity| alternatives(m, &lock.ty, identity, when, None))
        .collect()
}

/// A guard keeps its lock while unknown code may have a `&mut` to it.
fn own_and_lent(m: &mut Machine<'_>) -> Vec<holdings::Holding> {
    let lent = std::mem::take(&mut m.state.lent);
    let all = holdings::holdings(m);
    m.state.lent = lent;
    all
}

fn held_by(m: &mut Machine<'_>, holdings: &[holdings::Holding]) -> Vec<(Term, usize)> {
    let mut held = Vec::new();
    for own in holdings {
        if matches!(own.role, Role::Guard { .. }) {
            let number = m.terms.get(own.value.term, TAKEN);
            held.extend(acquisitions(m, number, own.when));
        } else if m.types.hides_a_guard(&own.value.ty) {
            held.extend(held_by_error(m, &own.value, own.when));
        }
    }
    held
}

fn held_by_error(m: &mut Machine<'_>, error: &Value, mut when: Term) -> Vec<(Term, usize)> {
    if m.catalog.builtin(&error.ty) != Some(Builtin::PoisonError) {
        // Its other variant says that the lock was not taken.
        let variant = m.opaque_discriminant(error);
        let [is_poisoned, is_busy] = [0, 1].map(|number| {
            let number = m.terms.int(number);
            m.terms.eq(variant, number)
        });
        let is_taken = m.terms.not(is_busy);
        when = m.terms.all([when, is_poisoned, is_taken]);
    }
    let number = acquisition_of_error(m, error.term);
    let mut held = acquisitions(m, number, when);
    held.retain(|&(when, _)| is_possible(m, when));
    held
}

fn acquisition_of_error(m: &mut Machine<'_>, error: Term) -> Term {
    if let Some([condition, then, otherwise]) = m.terms.as_ite(error) {
        let [then, otherwise] = [then, otherwise].map(|side| acquisition_of_error(m, side));
        return m.terms.ite(condition, then, otherwise);
    }
    let known = m.rules.order.errors.get(&error).copied();
    known.unwrap_or_else(|| m.terms.int(-1))
}

/// Not if the path visibly excludes it. A pair of locks sets an order whether or not Z3 can reach it.
fn is_possible(m: &mut Machine<'_>, when: Term) -> bool {
    let known = m.terms.conjuncts(m.state.path.term());
    let mut needed = m.terms.conjuncts(when).into_iter();
    needed.all(|part| !known.contains(&m.terms.not(part)))
}

/// The acquisitions whose guards this thread holds, also among `arguments`.
pub fn held_locks(m: &mut Machine<'_>, arguments: &[Value]) -> Vec<(Term, usize)> {
    if m.rules.order.taken.is_empty() {
        return Vec::new();
    }
    let mut guards = own_and_lent(m);
    arguments
        .iter()
        .for_each(|argument| guards.extend(holdings::holdings_in(m, argument)));
    let mut held = held_by(m, &guards);
    held.extend(&m.state.forgotten);
    held.extend_from_slice(&m.rules.thread.outer_locks);
    // A callee's own locks are compared in its own proof.
    held.retain(|&(_, position)| m.rules.order.probe.is_none_or(|before| position < before));
    held
}

/// Whether the acquisition at `position` is held for reading when `is_held` holds.
/// The result of an upgrade has a guard of each mode for it, under different conditions.
fn is_read(m: &mut Machine<'_>, is_held: Term, position: usize) -> bool {
    let mut has_reader = false;
    for guard in own_and_lent(m) {
        let Role::Guard { writes, .. } = guard.role else {
            continue;
        };
        let number = m.terms.get(guard.value.term, TAKEN);
        let own = acquisitions(m, number, guard.when);
        if writes && own.contains(&(is_held, position)) {
            return false;
        }
        has_reader |= !writes && own.iter().any(|&(_, other)| other == position);
    }
    has_reader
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
        if m.rules.order.indirect.contains(&one)
            && let Some(id) = m.frames().last().map(|frame| frame.id)
        {
            let why = "it orders pointers to locks by index, and two may point to one lock";
            m.omit(id, Omitted::LockOrder(why.into()));
        }
        return Ok((m.terms.lt(first, second), LockOrder::ByIndex));
    }
    if held.class != new.class {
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

fn rank_of(m: &mut Machine<'_>, lock: &Lock) -> Lowered<Option<Term>> {
    let Some(Home::Field(owner, field)) = &lock.home else {
        return Ok(None);
    };
    let Some(method) = m.plan.rank_of(&owner.ty, *field) else {
        return Ok(None);
    };
    let arguments = vec![Value::new(&owner.ty.shared(), owner.term)];
    Ok(Some(
        m.formula(None, |m| {
            m.call_spec(method, arguments, &Ty::named("refine::Int", []))
        })?
        .0,
    ))
}

/// Executes a callee whose body the proof does not follow, to compare its locks with those that are held.
/// If it returns a guard, this gives the acquisition.
pub fn probe_locks(
    m: &mut Machine<'_>,
    id: BodyId,
    generics: Substitution,
    call: &CallSite,
) -> Option<Term> {
    let (is_running, gives_guard) = (
        m.frames().iter().skip(1).any(|frame| frame.id == id),
        matches!(m.types.role(&call.result), Some(Role::Guard { .. })),
    );
    if !m.plan.takes_locks(id)
        || is_running
        || m.in_ghost_code()
        || !gives_guard && held_locks(m, &call.arguments).is_empty()
    {
        return None;
    }
    if !gives_guard && is_probed_already(m, id, &generics, call) {
        return None;
    }
    let (outer, thread, mut result) = (m.rules.order.probe, m.rules.thread.clone(), None);
    m.rules.order.probe = outer.or(Some(m.rules.order.count()));
    let run = |m: &mut Machine<'_>| {
        m.enter_inlined(id, generics, &call.arguments)
            .map(|term| result = Some(term))
    };
    let otherwise = Otherwise::Omit(id, Omitted::LockOrder);
    m.apart(outer.is_none(), |m| m.attempt(otherwise, |m| m.aside(run)));
    if outer.is_none() {
        m.rules.order.probed.clear();
    }
    (m.rules.order.probe, m.rules.thread) = (outer, thread);
    let taken = m.terms.get(result.filter(|_| gives_guard)?, TAKEN);
    m.terms.as_int(taken).map(|_| taken)
}

/// `id` may run here, and cannot be probed.
pub fn omit_locks(m: &mut Machine<'_>, id: BodyId, why: &str) {
    if m.plan.takes_locks(id) && !held_locks(m, &[]).is_empty() {
        m.omit(id, Omitted::LockOrder(why.into()));
    }
}

/// The same call under the same locks shows nothing new. Without this, a deep tree of calls takes exponential time.
fn is_probed_already(
    m: &mut Machine<'_>,
    id: BodyId,
    generics: &Substitution,
    call: &CallSite,
) -> bool {
    let own = Probe {
        callee: (id, generics.clone(), call.arguments.clone()),
        held: held_locks(m, &call.arguments),
        path: m.state.path.term(),
    };
    let covers = |other: &Probe| {
        other.callee == own.callee && other.held == own.held && m.state.path.extends(other.path)
    };
    let is_known = m.rules.order.probed.iter().any(covers)
        && !call
            .arguments
            .iter()
            .any(|own| m.types.has_pointers(&own.ty));
    m.rules.order.probed.extend((!is_known).then_some(own));
    is_known
}

pub fn with_acquisition(m: &mut Machine<'_>, guard: Term, taken: Option<Term>) -> Term {
    taken.map_or(guard, |taken| m.terms.with_field(guard, 0, TAKEN, taken))
}
