//! The tokens and lock guards that a thread has, wherever in its variables they are.

use super::{Location, Owner};
use crate::csl::Term;
use crate::lower::Value;
use crate::lower::machine::Machine;
use crate::lower::types::{Holder, Role, Shape};

/// A token or a guard that this thread has whenever `when` holds.
#[derive(Clone)]
pub struct Holding {
    pub value: Value,
    pub role: Role,
    /// `None` for what the caller has lent by `&`, and for a value that is in no variable yet.
    pub location: Option<Location>,
    pub when: Term,
    /// Whether no other thread can see it.
    pub is_exclusive: bool,
}

impl Holding {
    /// Whether it is a guard that the thread has itself. A step changes what a guard mirrors without borrowing it,
    /// so a copy behind `&` may be out of date.
    pub fn is_own_guard(&self) -> bool {
        matches!(self.role, Role::Guard { .. }) && (self.is_exclusive || self.location.is_some())
    }
}

/// Those that are certainly current: what the thread owns, and what its caller or its parent has lent
/// it. A copy behind any other reference may be out of date.
pub fn holdings(m: &mut Machine<'_>) -> Vec<Holding> {
    let mut found = Vec::new();
    let cells = m
        .state
        .cells
        .range(m.rules.thread.first_cell..)
        .map(|(&cell, _)| cell);
    let owned = cells.filter(|&cell| m.memory.owner(cell) != Owner::Unknown);
    let mut places: Vec<_> = owned
        .map(|cell| (Location::of(cell), m.memory.ty(cell).clone()))
        .collect();
    places.extend(m.rules.thread.borrowed.clone());
    for (location, ty) in places {
        if let Some(term) = m.read_at(&location) {
            find_holdings(
                m,
                &Value::new(&ty, term),
                Some(location),
                Term::TRUE,
                true,
                &mut found,
            );
        }
    }
    for lent in m.rules.thread.lent_to_us.clone() {
        find_holdings(
            m,
            &Value::new(&lent.ty.args()[0], lent.term),
            None,
            Term::TRUE,
            false,
            &mut found,
        );
    }
    found
}

pub fn holdings_in(m: &mut Machine<'_>, value: &Value) -> Vec<Holding> {
    let mut found = Vec::new();
    find_holdings(m, value, None, Term::TRUE, true, &mut found);
    found
}

fn find_holdings(
    m: &mut Machine<'_>,
    value: &Value,
    location: Option<Location>,
    when: Term,
    is_exclusive: bool,
    found: &mut Vec<Holding>,
) {
    if !m.types.has_resources(&value.ty)
        || location
            .as_ref()
            .is_some_and(|own| m.state.lent.contains(own))
    {
        return;
    }
    let is_present = location
        .as_ref()
        .map_or(Term::TRUE, |location| m.is_present(location));
    let when = m.terms.and(when, is_present);
    match &*m.types.shape(&value.ty) {
        _ if when == Term::FALSE => {}
        Shape::Wrapper(inner, holder @ (Holder::Owner | Holder::SharedOwner)) => {
            let is_exclusive = is_exclusive && *holder == Holder::Owner;
            find_holdings(
                m,
                &Value::new(inner, value.term),
                location,
                when,
                is_exclusive,
                found,
            );
        }
        Shape::Opaque if m.types.hides_a_guard(&value.ty) => found.push(Holding {
            value: value.clone(),
            role: Role::Library,
            location,
            when,
            is_exclusive,
        }),
        Shape::Data(data) => {
            let role = data.role;
            if !matches!(role, Role::Struct | Role::Enum | Role::Library) {
                let (value, location) = (value.clone(), location.clone());
                found.push(Holding {
                    value,
                    role,
                    location,
                    when,
                    is_exclusive,
                });
            }
            let is_exclusive = match role {
                Role::Struct | Role::Enum | Role::Library => is_exclusive,
                Role::Guard { writes, .. } => is_exclusive && writes,
                Role::Pieces => false,
                _ => return,
            };
            for (step, is_there, part) in m.fields_of(value) {
                let (when, location) = (
                    m.terms.and(when, is_there),
                    location.as_ref().map(|whole| whole.then(step)),
                );
                find_holdings(m, &part, location, when, is_exclusive, found);
            }
        }
        _ => {}
    }
}
