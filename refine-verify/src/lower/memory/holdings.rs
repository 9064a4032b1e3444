//! The tokens and lock guards that a thread has, wherever in its variables they are.

use super::{Holder, Location, Owner, Role, Shape};
use crate::csl::Term;
use crate::lower::{Lowering, Value};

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

impl Lowering<'_> {
    /// Those that are certainly current: what the thread owns, and what its caller or its parent has lent
    /// it. A copy behind any other reference may be out of date.
    pub(in crate::lower) fn holdings(&mut self) -> Vec<Holding> {
        let mut found = Vec::new();
        let cells = self
            .state
            .cells
            .range(self.thread.first_cell..)
            .map(|(&cell, _)| cell);
        let owned = cells.filter(|&cell| self.memory.owner(cell) != Owner::Unknown);
        let mut places: Vec<_> = owned
            .map(|cell| (Location::of(cell), self.memory.ty(cell).clone()))
            .collect();
        places.extend(self.thread.borrowed.clone());
        for (location, ty) in places {
            if let Some(term) = self.read_at(&location) {
                self.find_holdings(
                    &Value::new(&ty, term),
                    Some(location),
                    Term::TRUE,
                    true,
                    &mut found,
                );
            }
        }
        for lent in self.thread.lent_to_us.clone() {
            self.find_holdings(
                &Value::new(&lent.ty.args()[0], lent.term),
                None,
                Term::TRUE,
                false,
                &mut found,
            );
        }
        found
    }

    pub(in crate::lower) fn holdings_in(&mut self, value: &Value) -> Vec<Holding> {
        let mut found = Vec::new();
        self.find_holdings(value, None, Term::TRUE, true, &mut found);
        found
    }

    fn find_holdings(
        &mut self,
        value: &Value,
        location: Option<Location>,
        when: Term,
        is_exclusive: bool,
        found: &mut Vec<Holding>,
    ) {
        if !self.has_resources(&value.ty)
            || location
                .as_ref()
                .is_some_and(|own| self.state.lent.contains(own))
        {
            return;
        }
        let is_present = location
            .as_ref()
            .map_or(Term::TRUE, |location| self.is_present(location));
        let when = self.terms.and(when, is_present);
        match &*self.shape(&value.ty) {
            _ if when == Term::FALSE => {}
            Shape::Wrapper(inner, holder @ (Holder::Owner | Holder::SharedOwner)) => {
                let is_exclusive = is_exclusive && *holder == Holder::Owner;
                self.find_holdings(
                    &Value::new(inner, value.term),
                    location,
                    when,
                    is_exclusive,
                    found,
                );
            }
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
                for (step, is_there, part) in self.fields_of(value) {
                    let (when, location) = (
                        self.terms.and(when, is_there),
                        location.as_ref().map(|whole| whole.then(step)),
                    );
                    self.find_holdings(&part, location, when, is_exclusive, found);
                }
            }
            _ => {}
        }
    }
}
