//! Which lock a term stands for: its identity, its home, and its index in a sequence.

use crate::csl::{Binder, Node, Op, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::rules::cells::IDENTITY;
use crate::lower::types::{Holder, Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::source::Span;
use num_traits::ToPrimitive;

#[derive(Clone)]
pub enum Home {
    Field(Value, usize),
    Static(String),
    Made(Span),
}

/// A lock that a term stands for whenever `when` holds.
pub(super) struct Lock {
    pub when: Term,
    pub identity: Term,
    pub home: Option<Home>,
    pub class: String,
    pub ty: Ty,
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
pub(super) fn points_to_locks(m: &mut Machine<'_>, ty: &Ty) -> bool {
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

pub(super) fn locks_of(m: &mut Machine<'_>, lock: &Value, when: Term) -> Vec<Lock> {
    let identities = locks_in(m, lock, false).into_iter();
    identities
        .flat_map(|identity| alternatives(m, &lock.ty, identity, when, None))
        .collect()
}

pub(super) fn rank_of(m: &mut Machine<'_>, lock: &Lock) -> Lowered<Option<Term>> {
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
