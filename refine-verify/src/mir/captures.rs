//! Restores the captures that rustc leaves out when it prints a closure.
//!
//! It prints one operand for each variable that the closure mentions, but a closure that uses two
//! fields of a variable has two captures. The closure's own body lists them all, as `variable__field`.

use super::items::Items;
use super::{Body, Local, Operand, Place, Projection, Rvalue, StatementKind, TyKind};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// A capture as the closure's body declares it.
pub struct Capture {
    name: String,
    pub ty: super::Ty,
    by_reference: bool,
}

/// The captures of `closure`, in order.
pub fn declared(closure: &Body) -> Vec<Capture> {
    let own = closure
        .variables
        .iter()
        .filter(|variable| variable.place.local == Local(1));
    own.filter_map(|variable| {
        let mut steps = variable
            .place
            .projections
            .iter()
            .skip_while(|step| **step == Projection::Deref);
        let Projection::Field(_, ty) = steps.next()? else {
            return None;
        };
        Some(Capture {
            name: variable.name.clone(),
            ty: ty.clone(),
            by_reference: steps.next().is_some(),
        })
    })
    .collect()
}

/// Whether two captures of a future may be fields of one variable.
pub fn is_lossy(future: &Body) -> bool {
    let (captures, mut variables) = (declared(future), HashSet::new());
    !captures
        .iter()
        .all(|capture| variables.insert(capture.name.trim_start_matches('_').split("__").next()))
}

pub struct Restorer<'a> {
    pub captures: &'a HashMap<Arc<str>, Vec<Capture>>,
    pub items: &'a Items,
    /// The paths of the bodies that make a future whose captures are not all printed.
    pub with_lossy_futures: Vec<Vec<super::Segment>>,
    /// The same for a closure or a future whose body is not read.
    pub with_unread_closures: Vec<Vec<super::Segment>>,
    /// The type of a struct's field.
    pub field_type: &'a dyn Fn(&super::Ty, usize) -> Option<super::Ty>,
}

impl Restorer<'_> {
    pub fn restore(&self, body: &mut Body) {
        let mut restored = Vec::new();
        let mut read: Option<HashSet<Local>> = None;
        for (block_index, block) in body.blocks.iter().enumerate() {
            for (index, statement) in block.statements.iter().enumerate() {
                let (ty, printed, make): (_, _, fn(_, _) -> Rvalue) = match &statement.kind {
                    StatementKind::Assign(
                        _,
                        Rvalue::Closure(_, printed) | Rvalue::Future(_, printed),
                    ) if self.with_unread_closures.contains(&body.path) => {
                        let what = "a function with a closure whose code is not understood";
                        restored.push((
                            block_index,
                            index,
                            Rvalue::Unsupported(what, printed.clone()),
                        ));
                        continue;
                    }
                    StatementKind::Assign(_, Rvalue::Closure(ty, printed)) => {
                        (ty, printed, Rvalue::Closure)
                    }
                    StatementKind::Assign(_, Rvalue::Future(ty, printed))
                        if matches!(ty.kind(), TyKind::Closure(..)) =>
                    {
                        (ty, printed, Rvalue::Future)
                    }
                    StatementKind::Assign(_, Rvalue::Future(_, printed))
                        if self.with_lossy_futures.contains(&body.path) =>
                    {
                        restored.push((
                            block_index,
                            index,
                            Rvalue::Unsupported(
                                "a macro's `async` block that is there twice, and uses two fields of one variable",
                                printed.clone(),
                            ),
                        ));
                        continue;
                    }
                    _ => continue,
                };
                let captures = match ty.kind() {
                    TyKind::Closure(name, _) => self.captures.get(name),
                    _ => None,
                };
                let Some(captures) = captures else {
                    restored.push((
                        block_index,
                        index,
                        Rvalue::Unsupported("a closure without a body", printed.clone()),
                    ));
                    continue;
                };
                let lost = captures.get(printed.len()..).unwrap_or_default();
                if lost.is_empty() {
                    continue;
                }
                let read = read.get_or_insert_with(|| {
                    body.operands()
                        .filter_map(Operand::place)
                        .map(|place| place.local)
                        .collect()
                });
                // A capture by reference is a temporary just before, which nothing printed reads.
                let borrows = block.statements[..index].iter().rev().map_while(|earlier| {
                    match &earlier.kind {
                        StatementKind::Assign(temporary, Rvalue::Borrow { .. })
                            if !read.contains(&temporary.local) =>
                        {
                            Some(temporary.clone())
                        }
                        _ => None,
                    }
                });
                let wanted = lost.iter().filter(|capture| capture.by_reference).count();
                let mut borrows: Vec<Place> = borrows.take(wanted).collect();
                let operands = lost.iter().map(|capture| {
                    let place = if capture.by_reference {
                        borrows.pop()?
                    } else {
                        self.moved_place(body, statement.scope, capture)?
                    };
                    (body.type_of(&place) == capture.ty).then_some(Operand::Copy(place))
                });
                let value = match operands.collect::<Option<Vec<_>>>() {
                    Some(operands) => make(ty.clone(), [printed.clone(), operands].concat()),
                    None => Rvalue::Unsupported(
                        "a closure whose captures rustc does not show",
                        printed.clone(),
                    ),
                };
                restored.push((block_index, index, value));
            }
        }
        for (block, index, value) in restored {
            if let StatementKind::Assign(_, printed) =
                &mut body.blocks[block].statements[index].kind
            {
                *printed = value;
            }
        }
    }

    /// The place of a capture by value, which is a variable in scope followed by fields.
    fn moved_place(&self, body: &Body, scope: usize, capture: &Capture) -> Option<Place> {
        let scopes: Vec<usize> =
            std::iter::successors(Some(scope), |&inner| *body.scopes.get(inner)?).collect();
        let in_scope = body
            .variables
            .iter()
            .filter(|variable| scopes.contains(&variable.scope) && !is_bound_again(body, variable));
        let mut candidates = in_scope.filter_map(|variable| {
            let fields = capture.name.strip_prefix(&variable.name)?;
            let mut place = variable.place.clone();
            for field in fields.split("__").skip(1) {
                let owner = body.type_of(&place);
                let index = field
                    .parse()
                    .ok()
                    .or_else(|| self.items.field_index(owner.name(), field))?;
                place
                    .projections
                    .push(Projection::Field(index, (self.field_type)(&owner, index)?));
            }
            let is_whole_name = fields.is_empty() || fields.starts_with("__");
            (is_whole_name && body.type_of(&place) == capture.ty).then_some(place)
        });
        // Macro hygiene can hide a shadowing variable, so two candidates are one too many.
        let only = candidates.next()?;
        candidates.next().is_none().then_some(only)
    }
}

/// An `async fn` starts by moving each argument out of its captures, into a variable of the same name.
fn is_bound_again(body: &Body, variable: &super::Variable) -> bool {
    let is_twin =
        |other: &super::Variable| other.place.local != Local(1) && other.span == variable.span;
    body.is_future && variable.place.local == Local(1) && body.variables.iter().any(is_twin)
}
