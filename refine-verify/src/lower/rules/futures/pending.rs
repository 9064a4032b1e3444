//! A future that has been made and has not run.
//!
//! Its type hides what it is, so its term is a name, and its arguments wait in a cell of their own. That is right
//! only while the future is in plain sight, in a variable or in another such cell. Once it is not, the place that
//! made it is noted, and the next pass proves it there instead.

use crate::catalog::{Class, Ownership};
use crate::csl::{Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::memory::{CellId, Exit, Location, Owner};
use crate::lower::types::{Holder, Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, FnPath, Point, Ty, TyKind};
use crate::source::Span;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Where a future is made.
pub type Site = (BodyId, Point);

#[derive(Clone, Default)]
pub struct Futures(BTreeMap<Term, Kept>);

#[derive(Clone)]
struct Kept {
    future: Future,
    cell: CellId,
    site: Site,
    at: Span,
}

#[derive(Clone)]
pub(super) struct Future {
    pub work: Work,
    pub arguments: Vec<Value>,
    /// Unless only the `await` tells.
    pub output: Option<Ty>,
}

#[derive(Clone)]
pub(super) enum Work {
    /// The argument is the closure.
    Block,
    Call {
        path: Arc<FnPath>,
        is_unsafe: bool,
    },
    /// The argument is a future that is known only by its type.
    Unknown,
}

impl Future {
    pub fn unknown(future: &Value) -> Future {
        Future {
            work: Work::Unknown,
            arguments: vec![future.clone()],
            output: None,
        }
    }
}

/// The tuple of `values`.
pub(super) fn packed(m: &mut Machine<'_>, values: &[Value]) -> Value {
    let ty = Ty::new(TyKind::Tuple(
        values.iter().map(|own| own.ty.clone()).collect(),
    ));
    let (sort, terms) = (m.sort(&ty), values.iter().map(|own| own.term).collect());
    Value::new(&ty, m.terms.build(sort, 0, terms))
}

pub(super) fn keep(m: &mut Machine<'_>, future: Future, site: Site) -> Lowered<Term> {
    // With a resource in it, a merge remembers on which paths the cell is there.
    let resource = Ty::new(TyKind::Hidden {
        text: "?::future".into(),
        mentions: Vec::new(),
    });
    let resource = Value::new(&resource, m.unused(&resource));
    let (content, cell) = (
        packed(m, &[&future.arguments[..], &[resource]].concat()),
        m.memory.next_cell(),
    );
    m.allocate(&content, Owner::Frame);
    let name = m.symbol("future", Sort::OPAQUE)?;
    m.rules.futures.0.insert(
        name,
        Kept {
            future,
            cell,
            site,
            at: m.at.clone(),
        },
    );
    Ok(name)
}

fn kept<'m>(m: &'m Machine<'_>, future: &Value) -> Option<&'m Kept> {
    let is_owned = future.ty == *future.ty.referent();
    let kept = m.rules.futures.0.get(&future.term);
    kept.filter(|kept| is_owned && m.state.cells.contains_key(&kept.cell))
}

pub fn is_followed(m: &Machine<'_>, future: &Value) -> bool {
    kept(m, future).is_some()
}

pub(super) fn made_at(m: &Machine<'_>, future: &Value) -> Option<Span> {
    kept(m, future).map(|kept| kept.at.clone())
}

pub(super) fn take(m: &mut Machine<'_>, future: &Value) -> Option<Future> {
    let Kept { future, cell, .. } = kept(m, future)?.clone();
    m.state.remove(cell);
    Some(future)
}

/// Drops a future that has never run.
pub fn discard(m: &mut Machine<'_>, future: &Value) -> Lowered<()> {
    let arguments = take(m, future).map_or(Vec::new(), |future| future.arguments);
    let arguments = packed(m, &arguments);
    m.drop_value(&arguments)
}

/// The futures that `value` holds, also through each other.
fn held_by(m: &mut Machine<'_>, value: &Value) -> Vec<Kept> {
    let (mut names, mut all) = (Vec::new(), Vec::new());
    find_held(m, value, None, Term::TRUE, &mut names);
    for (name, _) in names {
        let kept = m.rules.futures.0[&name].clone();
        for argument in &kept.future.arguments {
            all.extend(held_by(m, argument));
        }
        all.push(kept);
    }
    all
}

/// Each `&mut` that `value` has, also in the futures that it holds.
pub(super) fn pointers_of(m: &mut Machine<'_>, value: &Value) -> Vec<(Term, Value)> {
    let within = held_by(m, value)
        .into_iter()
        .flat_map(|kept| kept.future.arguments);
    let all = Vec::from_iter(within.chain([value.clone()]));
    all.iter().flat_map(|own| m.pointers_in(own)).collect()
}

pub(super) fn has_guards(m: &mut Machine<'_>, value: &Value) -> bool {
    let mut within = held_by(m, value)
        .into_iter()
        .flat_map(|kept| kept.future.arguments);
    within.any(|own| m.types.has_guards(&own.ty))
}

/// `give` hands `value` to a thread, which then answers for the futures in it.
pub(super) fn hand_on<T>(
    m: &mut Machine<'_>,
    value: &Value,
    give: impl FnOnce(&mut Machine<'_>) -> Lowered<T>,
) -> Lowered<T> {
    let mut held = held_by(m, value);
    // The thread's owner would not know that these are borrowed.
    if pointers_of(m, value).len() > m.pointers_in(value).len() {
        held.clear();
    }
    let result = give(m)?;
    held.iter().for_each(|kept| m.state.remove(kept.cell));
    Ok(result)
}

fn waiting(m: &Machine<'_>) -> Vec<(Term, CellId, Site)> {
    let all = m.rules.futures.0.iter();
    let waiting = all.filter(|(_, kept)| m.state.cells.contains_key(&kept.cell));
    waiting
        .map(|(&name, kept)| (name, kept.cell, kept.site))
        .collect()
}

/// Notes each future that is no longer in plain sight.
pub fn note_escapes(m: &mut Machine<'_>) {
    let waiting = waiting(m);
    if waiting.is_empty() {
        return;
    }
    let mut held = Vec::new();
    for (cell, term) in m.state.cells.clone() {
        if m.memory.owner(cell) == Owner::Frame {
            let value = Value::new(m.memory.ty(cell), term);
            find_held(m, &value, Some(Location::of(cell)), Term::TRUE, &mut held);
        }
    }
    for (name, cell, site) in waiting {
        let is_waiting = m.is_present(&Location::of(cell));
        if is_waiting != Term::FALSE && !held.contains(&(name, is_waiting)) {
            lose(m, cell, site);
        }
    }
}

/// The futures that have been made since `first` go where no later check would see them.
pub fn give_up_since(m: &mut Machine<'_>, first: CellId) {
    for (_, cell, site) in waiting(m).into_iter().filter(|&(_, cell, _)| cell >= first) {
        if m.is_present(&Location::of(cell)) != Term::FALSE && !m.is_dead() {
            lose(m, cell, site);
        }
    }
}

fn lose(m: &mut Machine<'_>, cell: CellId, site: Site) {
    // What a forgotten future holds will never run.
    if m.state.exit() != Some(&Exit::Leak) {
        m.escaping.insert(site);
    }
    m.state.remove(cell);
}

/// The futures that dropping `value` would drop, each with when it is there.
fn find_held(
    m: &mut Machine<'_>,
    value: &Value,
    location: Option<Location>,
    when: Term,
    held: &mut Vec<(Term, Term)>,
) {
    if !m.types.has_resources(&value.ty)
        || m.catalog.class(&value.ty) == Some(Class::Pointer(Ownership::Leaking))
    {
        return;
    }
    let is_present = location
        .as_ref()
        .map_or(Term::TRUE, |own| m.is_present(own));
    let when = m.terms.and(when, is_present);
    let shape = m.types.shape(&value.ty);
    match &*shape {
        Shape::Opaque if is_followed(m, value) => held.push((value.term, when)),
        _ if m.types.runs_code_on_drop(&value.ty, &shape) => {}
        Shape::Wrapper(inner, Holder::Owner) => {
            find_held(m, &Value::new(inner, value.term), location, when, held)
        }
        Shape::Data(data)
            if matches!(data.role, Role::Struct | Role::Enum)
                || matches!(value.ty.kind(), TyKind::Closure(..)) =>
        {
            for (step, is_there, part) in m.fields_of(value) {
                let (when, location) = (
                    m.terms.and(when, is_there),
                    location.as_ref().map(|own| own.then(step)),
                );
                find_held(m, &part, location, when, held);
            }
        }
        _ => {}
    }
}
