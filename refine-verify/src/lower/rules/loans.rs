//! A reference that is made from a raw pointer borrows the pointer's token. The borrow checker does not
//! know that, so these rules keep the token in place for as long as the reference lives.

use crate::csl::{Boundary, Note, Rule, Term};
use crate::lower::emit::Goal;
use crate::lower::memory::{Holder, Holding, Loan, Location, Owner, Register, Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Local, Place, Point, Resolution, Terminator, Ty, TyKind, may_borrow};

impl Lowering<'_> {
    /// `destination` has just been given a reference into the memory of one of `tokens`.
    pub(in crate::lower) fn lend_tokens(
        &mut self,
        tokens: &[Holding],
        destination: &Place,
        is_exclusive: bool,
        is_into_cell: Term,
    ) -> Lowered<()> {
        let loan = |this: &mut Self, token: &Holding| Loan {
            token: token.location.clone(),
            when: this.terms.and(token.when, this.state.path.term()),
            is_exclusive,
            is_into_cell,
            frame: this.frames.len() - 1,
            holders: Default::default(),
            at: this.at.clone(),
        };
        let loans = tokens.iter().map(|token| loan(self, token)).collect();
        self.start_loans(loans, destination)
    }

    fn start_loans(&mut self, loans: Vec<Loan>, destination: &Place) -> Lowered<()> {
        if loans.is_empty() {
            return Ok(());
        }
        let may_keep = |call: &crate::mir::Call| match call.path() {
            Some(path) if let Resolution::Exactly(id) = self.krate.resolve(path) => {
                !self.krate.elides_lifetimes(id)
            }
            Some(path) => {
                path.name.contains("spawn")
                    || !["std::", "refine::"]
                        .iter()
                        .any(|known| path.name.starts_with(known))
            }
            None => true,
        };
        let Some(holders) = self.frame().body.holders_of(destination, may_keep) else {
            return self.unsupported(
                "a reference from a raw pointer that may be stored, or given to another thread",
            );
        };
        let (frame, holders) = (self.frames.len() - 1, std::rc::Rc::new(holders));
        self.state.loans.extend(loans.into_iter().map(|loan| Loan {
            frame,
            holders: holders.clone(),
            ..loan
        }));
        Ok(())
    }

    fn is_live(&self, loan: &Loan) -> bool {
        let frame = &self.frames[loan.frame];
        loan.holders
            .iter()
            .any(|&holder| frame.body.is_live(holder, frame.point))
    }

    fn forbid_loans(&mut self, conflicts: impl Fn(&Loan, &Location) -> bool, when: Term) {
        for loan in self.state.loans.clone().iter().filter(|loan| {
            loan.token
                .as_ref()
                .is_some_and(|token| conflicts(loan, token))
        }) {
            self.forbid_loan(loan, when);
        }
    }

    fn forbid_loan(&mut self, loan: &Loan, when: Term) {
        let both = self.terms.and(loan.when, when);
        if both != Term::FALSE && self.is_live(loan) {
            let (notes, holds) = (
                vec![Note {
                    text: "the reference is made here".into(),
                    at: Some(loan.at.clone()),
                }],
                self.terms.not(both),
            );
            self.exhale(Goal {
                notes,
                ..Goal::new(holds, Rule::Borrowed)
            });
        }
    }

    /// The memory of `token` is read or written through a raw pointer.
    pub(super) fn respect_loans(&mut self, token: &Holding, writes: bool) {
        self.forbid_loans(
            |loan, own| (writes || loan.is_exclusive) && token.location.as_ref() == Some(own),
            token.when,
        );
    }

    /// What is at `location` is moved, dropped or overwritten.
    pub(in crate::lower) fn disturb(&mut self, location: &Location, when: Term) {
        self.forbid_loans(|_, token| location.contains(token), when);
    }

    /// A value of type `ty` is moved, dropped or borrowed mutably, so pointers into its cells end.
    pub(in crate::lower) fn move_cells(&mut self, ty: &Ty) -> Lowered<()> {
        if self.plan.uses_access && self.ghost.is_none() && self.has_unsafe_cells(ty) {
            self.forget_register(Register::Layout)?;
            for loan in self.state.loans.clone() {
                self.forbid_loan(&loan, loan.is_into_cell);
            }
        }
        Ok(())
    }

    /// The innermost frame has just ended. What it returns may still borrow.
    pub(in crate::lower) fn end_loans(
        &mut self,
        frame: &crate::lower::exec::Frame<'_>,
        first_unwinding: usize,
    ) -> Lowered<()> {
        let depth = self.frames.len();
        self.unwinding[first_unwinding..]
            .iter_mut()
            .for_each(|state| state.loans.retain(|loan| loan.frame < depth));
        let mut returned: Vec<Loan> = self
            .state
            .loans
            .extract_if(.., |loan| loan.frame >= depth)
            .collect();
        returned.retain(|loan| loan.holders.contains(&Local(0)));
        // Parameters end without a statement that says so.
        let locals = (1..=frame.body.argument_count)
            .map(|local| self.memory.ty(frame.cell(Local(local))).clone());
        let owned: Vec<Ty> = locals
            .filter(|ty| !matches!(ty.kind(), TyKind::Mutable(_)))
            .collect();
        if self.plan.uses_access
            && self.ghost.is_none()
            && owned.iter().any(|ty| self.has_unsafe_cells(ty))
        {
            if !returned.is_empty() {
                return self
                    .unsupported("a reference from a raw pointer that may outlive its cell");
            }
            self.forget_register(Register::Layout)?;
        }
        if returned.is_empty() || self.is_dead() {
            return Ok(());
        }
        let cells = || {
            returned
                .iter()
                .filter_map(|loan| Some(loan.token.as_ref()?.cell))
        };
        let caller = self
            .frames
            .get(self.thread.first_frame..)
            .and_then(<[_]>::last);
        match caller.map(|caller| &caller.body.blocks[caller.point.block.0].terminator) {
            Some(Terminator::Call(call)) if !cells().any(|cell| frame.owns(cell)) => {
                self.start_loans(returned, &call.destination)
            }
            // Its signature makes the caller keep the token for as long as the result.
            None if depth == 0
                && self.krate.elides_lifetimes(frame.id)
                && self.krate.returns_reference(frame.id)
                && frame
                    .body
                    .arguments()
                    .iter()
                    .filter(|ty| may_borrow(ty))
                    .count()
                    == 1
                && cells().all(|cell| self.memory.owner(cell) == Owner::Caller) =>
            {
                Ok(())
            }
            _ => self.unsupported(
                "a reference from a raw pointer that may outlive the pointer's `Access`",
            ),
        }
    }

    /// An iteration of the loop at `header` has ended, and started with `before` loans.
    pub(in crate::lower) fn refuse_lasting_loans(
        &mut self,
        before: &[Loan],
        header: Point,
    ) -> Lowered<()> {
        let body = self.frame().body;
        let lasts = |loan: &&Loan| {
            loan.holders
                .iter()
                .any(|&holder| body.is_live(holder, header))
        };
        match self
            .state
            .loans
            .iter()
            .filter(|loan| !before.contains(loan))
            .find(lasts)
        {
            Some(_) => self.unsupported(
                "a reference from a raw pointer that lives on into the next iteration",
            ),
            None => Ok(()),
        }
    }

    /// Other code gets `value`. A raw write changes a token although a `&` to it may exist, so each such
    /// copy must still be true, and must not outlive the call.
    pub(in crate::lower) fn pass_borrowed_tokens(
        &mut self,
        value: &Value,
        boundary: &Boundary,
    ) -> Lowered<()> {
        if !self.plan.uses_access {
            return Ok(());
        }
        let mut copies = Vec::new();
        self.borrowed_tokens(value, false, &mut copies)?;
        let caller = self
            .frames
            .last()
            .map(|frame| &frame.body.blocks[frame.point.block.0].terminator);
        for copy in copies {
            if !matches!(boundary, Boundary::Call(_) | Boundary::Drop) {
                if *boundary == Boundary::Return && self.frames.is_empty() {
                    continue;
                }
                return self.unsupported("a `&` to an `Access` that other threads may get: give them a part, from `divide`");
            }
            let mut owned = self.tokens_of(&copy.ty.args()[0])?;
            owned.retain(|token| token.is_exclusive);
            for token in &mut owned {
                let same = self.same_memory(token.value.term, copy.term);
                token.when = self.terms.and(token.when, same);
                let is_true = self.terms.eq(token.value.term, copy.term);
                let is_current = self.terms.implies(token.when, is_true);
                self.require(is_current, Rule::Borrowed);
                self.respect_loans(token, false);
            }
            if let Some(Terminator::Call(call)) = caller {
                self.lend_tokens(&owned, &call.destination, false, Term::FALSE)?;
            }
        }
        Ok(())
    }

    fn borrowed_tokens(
        &mut self,
        value: &Value,
        is_borrowed: bool,
        found: &mut Vec<Value>,
    ) -> Lowered<()> {
        if !self.has_access(&value.ty) {
            return Ok(());
        }
        match &*self.shape(&value.ty) {
            Shape::Wrapper(inner, holder) => {
                let is_borrowed =
                    *holder != Holder::SharedOwner && (is_borrowed || *holder == Holder::Borrower);
                self.borrowed_tokens(&Value::new(inner, value.term), is_borrowed, found)
            }
            Shape::Pointer(_) => self.try_load(value).map_or(Ok(()), |target| {
                self.borrowed_tokens(&target, is_borrowed, found)
            }),
            Shape::Data(data) if data.role == Role::Access => {
                found.extend(is_borrowed.then(|| value.clone()));
                Ok(())
            }
            Shape::Data(data) if data.role != Role::Pieces => self
                .fields_of(value)
                .iter()
                .try_for_each(|(_, _, part)| self.borrowed_tokens(part, is_borrowed, found)),
            Shape::Seq(item, _)
                if item.mentions(|part| matches!(part.kind(), TyKind::Shared(_))) =>
            {
                self.unsupported("a sequence of references to an `Access`")
            }
            _ => Ok(()),
        }
    }
}
