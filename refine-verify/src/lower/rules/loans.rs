//! A reference that is made from a raw pointer borrows the pointer's token. The borrow checker does not
//! know that, so these rules keep the token in place for as long as the reference lives.

use super::raw;
use crate::csl::{Boundary, Note, Rule, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::emit::Goal;
use crate::lower::machine::memory::{Holding, Loan, Location, Owner, Register, registers};
use crate::lower::types::{Holder, Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Local, Place, Point, Resolution, Terminator, Ty, TyKind, is_std, may_borrow};

/// `destination` has just been given a reference into the memory of one of `tokens`.
pub fn lend_tokens(
    m: &mut Machine<'_>,
    tokens: &[Holding],
    destination: &Place,
    is_exclusive: bool,
    is_into_cell: Term,
) -> Lowered<()> {
    let loan = |m: &mut Machine<'_>, token: &Holding| Loan {
        token: token.location.clone(),
        when: m.terms.and(token.when, m.state.path.term()),
        is_exclusive,
        is_into_cell,
        frame: m.frames().len() - 1,
        holders: Default::default(),
        at: m.at.clone(),
    };
    let loans = tokens.iter().map(|token| loan(m, token)).collect();
    start_loans(m, loans, destination)
}

fn start_loans(m: &mut Machine<'_>, loans: Vec<Loan>, destination: &Place) -> Lowered<()> {
    if loans.is_empty() {
        return Ok(());
    }
    let may_keep = |call: &crate::mir::Call| match call.path() {
        Some(path) if let Resolution::Exactly(id) = m.krate.resolve(path) => {
            !m.krate.elides_lifetimes(id)
        }
        Some(path) => path.name.contains("spawn") || !is_std(&path.name) && !path.is_runtime(),
        None => true,
    };
    let Some(holders) = m.frame().body.holders_of(destination, may_keep) else {
        return m.unsupported(
            "a reference from a raw pointer that may be stored, or given to another thread",
        );
    };
    let (frame, holders) = (m.frames().len() - 1, std::rc::Rc::new(holders));
    m.state.loans.extend(loans.into_iter().map(|loan| Loan {
        frame,
        holders: holders.clone(),
        ..loan
    }));
    Ok(())
}

fn is_live(m: &Machine<'_>, loan: &Loan) -> bool {
    let frame = &m.frames()[loan.frame];
    loan.holders
        .iter()
        .any(|&holder| frame.body.is_live(holder, frame.point))
}

fn forbid_loans(m: &mut Machine<'_>, conflicts: impl Fn(&Loan, &Location) -> bool, when: Term) {
    for loan in m.state.loans.clone().iter().filter(|loan| {
        loan.token
            .as_ref()
            .is_some_and(|token| conflicts(loan, token))
    }) {
        forbid_loan(m, loan, when);
    }
}

fn forbid_loan(m: &mut Machine<'_>, loan: &Loan, when: Term) {
    let both = m.terms.and(loan.when, when);
    if both != Term::FALSE && is_live(m, loan) {
        let (notes, holds) = (
            vec![Note {
                text: "the reference is made here".into(),
                at: Some(loan.at.clone()),
            }],
            m.terms.not(both),
        );
        m.exhale(Goal {
            notes,
            ..Goal::new(holds, Rule::Borrowed)
        });
    }
}

/// The memory of `token` is read or written through a raw pointer.
pub(super) fn respect_loans(m: &mut Machine<'_>, token: &Holding, writes: bool) {
    forbid_loans(
        m,
        |loan, own| (writes || loan.is_exclusive) && token.location.as_ref() == Some(own),
        token.when,
    );
}

/// What is at `location` is moved, dropped or overwritten.
pub fn disturb(m: &mut Machine<'_>, location: &Location, when: Term) {
    forbid_loans(m, |_, token| location.contains(token), when);
}

/// A value of type `ty` is moved, dropped or borrowed mutably, so pointers into its cells end.
pub fn move_cells(m: &mut Machine<'_>, ty: &Ty) -> Lowered<()> {
    if m.plan.uses_access && m.in_program() && m.types.has_unsafe_cells(ty) {
        registers::forget_register(m, Register::Layout)?;
        for loan in m.state.loans.clone() {
            forbid_loan(m, &loan, loan.is_into_cell);
        }
    }
    Ok(())
}

/// The innermost frame has just ended. What it returns may still borrow.
pub fn end_loans(
    m: &mut Machine<'_>,
    frame: &crate::lower::machine::exec::Frame<'_>,
) -> Lowered<()> {
    let depth = m.frames().len();
    let mut returned: Vec<Loan> = m
        .state
        .loans
        .extract_if(.., |loan| loan.frame >= depth)
        .collect();
    returned.retain(|loan| loan.holders.contains(&Local(0)));
    // Parameters end without a statement that says so.
    let locals =
        (1..=frame.body.argument_count).map(|local| m.memory.ty(frame.cell(Local(local))).clone());
    let owned: Vec<Ty> = locals
        .filter(|ty| !matches!(ty.kind(), TyKind::Mutable(_)))
        .collect();
    if m.plan.uses_access && m.in_program() && owned.iter().any(|ty| m.types.has_unsafe_cells(ty)) {
        if !returned.is_empty() {
            return m.unsupported("a reference from a raw pointer that may outlive its cell");
        }
        registers::forget_register(m, Register::Layout)?;
    }
    if returned.is_empty() || m.is_dead() {
        return Ok(());
    }
    let cells = || {
        returned
            .iter()
            .filter_map(|loan| Some(loan.token.as_ref()?.cell))
    };
    let caller = m
        .frames()
        .get(m.rules.thread.first_frame..)
        .and_then(<[_]>::last);
    match caller.map(|caller| &caller.body.blocks[caller.point.block.0].terminator) {
        Some(Terminator::Call(call)) if !cells().any(|cell| frame.owns(cell)) => {
            start_loans(m, returned, &call.destination)
        }
        // Its signature makes the caller keep the token for as long as the result.
        None if depth == 0
            && m.krate.elides_lifetimes(frame.id)
            && m.krate.returns_reference(frame.id)
            && frame
                .body
                .arguments()
                .iter()
                .filter(|ty| may_borrow(ty))
                .count()
                == 1
            && cells().all(|cell| m.memory.owner(cell) == Owner::Caller) =>
        {
            Ok(())
        }
        _ => {
            m.unsupported("a reference from a raw pointer that may outlive the pointer's `Access`")
        }
    }
}

/// An iteration of the loop at `header` has ended, and started with `before` loans.
pub fn refuse_lasting_loans(m: &mut Machine<'_>, before: &[Loan], header: Point) -> Lowered<()> {
    let body = m.frame().body;
    let lasts = |loan: &&Loan| {
        loan.holders
            .iter()
            .any(|&holder| body.is_live(holder, header))
    };
    match m
        .state
        .loans
        .iter()
        .filter(|loan| !before.contains(loan))
        .find(lasts)
    {
        Some(_) => {
            m.unsupported("a reference from a raw pointer that lives on into the next iteration")
        }
        None => Ok(()),
    }
}

/// Other code gets `value`. A raw write changes a token although a `&` to it may exist, so each such
/// copy must still be true, and must not outlive the call.
pub fn pass_borrowed_tokens(
    m: &mut Machine<'_>,
    value: &Value,
    boundary: &Boundary,
) -> Lowered<()> {
    if !m.plan.uses_access {
        return Ok(());
    }
    let mut copies = Vec::new();
    borrowed_tokens(m, value, false, &mut copies)?;
    let caller = m
        .frames()
        .last()
        .map(|frame| &frame.body.blocks[frame.point.block.0].terminator);
    for copy in copies {
        if !matches!(boundary, Boundary::Call(_) | Boundary::Drop) {
            if *boundary == Boundary::Return && m.frames().is_empty() {
                continue;
            }
            return m.unsupported(
                "a `&` to an `Access` that other threads may get: give them a part, from `divide`",
            );
        }
        let mut owned = raw::tokens_of(m, &copy.ty.args()[0])?;
        owned.retain(|token| token.is_exclusive);
        for token in &mut owned {
            let same = raw::same_memory(m, token.value.term, copy.term);
            token.when = m.terms.and(token.when, same);
            let is_true = m.terms.eq(token.value.term, copy.term);
            let is_current = m.terms.implies(token.when, is_true);
            m.require(is_current, Rule::Borrowed);
            respect_loans(m, token, false);
        }
        if let Some(Terminator::Call(call)) = caller {
            lend_tokens(m, &owned, &call.destination, false, Term::FALSE)?;
        }
    }
    Ok(())
}

fn borrowed_tokens(
    m: &mut Machine<'_>,
    value: &Value,
    is_borrowed: bool,
    found: &mut Vec<Value>,
) -> Lowered<()> {
    if !m.types.has_access(&value.ty) {
        return Ok(());
    }
    match &*m.types.shape(&value.ty) {
        Shape::Wrapper(inner, holder) => {
            let is_borrowed =
                *holder != Holder::SharedOwner && (is_borrowed || *holder == Holder::Borrower);
            borrowed_tokens(m, &Value::new(inner, value.term), is_borrowed, found)
        }
        Shape::Pointer(_) => m.try_load(value).map_or(Ok(()), |target| {
            borrowed_tokens(m, &target, is_borrowed, found)
        }),
        Shape::Data(data) if data.role == Role::Access => {
            found.extend(is_borrowed.then(|| value.clone()));
            Ok(())
        }
        Shape::Data(data) if data.role != Role::Pieces => m
            .fields_of(value)
            .iter()
            .try_for_each(|(_, _, part)| borrowed_tokens(m, part, is_borrowed, found)),
        Shape::Seq(item, _) if item.mentions(|part| matches!(part.kind(), TyKind::Shared(_))) => {
            m.unsupported("a sequence of references to an `Access`")
        }
        _ => Ok(()),
    }
}
