//! Calls of code that the verifier knows only by its type.

use super::CallSite;
use super::helpers;
use crate::catalog::{Effects, Mark, Visibility};
use crate::csl::{Boundary, Cause, Event, Panic, Rule, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::memory::Owner;
use crate::lower::rules::{channels, counting, futures, io, order, semaphores, shares};
use crate::lower::{Known, Lowered};
use crate::mir::{Resolution, Ty, TyKind, is_std};

impl Machine<'_> {
    /// The callee returns anything, may change whatever it can reach, and may panic.
    pub fn call_unknown(&mut self, call: &CallSite) -> Lowered<Term> {
        let callee = call.described();
        if self.ghost.is_some() {
            return self.unsupported(format!(
                "a spec that calls `{callee}`, which is recursive or not known to be pure"
            ));
        }
        self.let_in(call)?;
        let is_local = !matches!(self.krate.resolve(&call.path), Resolution::Maybe([]));
        let signature = Vec::from_iter(call.signature().into_iter().skip(1).filter(|_| !is_local));
        if !matches!(self.krate.resolve(&call.path), Resolution::Exactly(_)) {
            order::omit_callbacks(self, call.arguments.iter().map(|own| &own.ty));
        }
        let is_std = is_std(call.name()) && !is_local;
        (signature.iter().chain(&call.path.args))
            .try_for_each(|ty| counting::refuse_in_unknown_code(self, ty, is_std))?;
        if self.catalog.has_mark(&call.path, Mark::Partial) {
            let panics = self.symbol("fails", Sort::BOOL)?;
            self.panic_if(panics, Panic::Unspecified(callee.clone()));
        }
        self.show_call(Effects::default(), call);
        self.note_call(call, Known::Nothing);
        self.in_gap(Cause::NoSpec(callee.clone()), |this| this.hand_over(call))?;
        if call.is_awaited {
            futures::suspend(self)?;
        }
        // Such a run is only for the checks on the way on.
        if self.lenient.is_none() {
            self.may_unwind(&format!("`{callee}`, which has no spec,"))?;
        }
        self.in_gap(Cause::NoSpec(callee), |this| this.result_of(call))
    }

    /// The same for a callee that is declared to do less.
    pub(super) fn call_opaque(&mut self, effects: Effects, call: &CallSite) -> Lowered<Term> {
        let callee = call.described();
        self.let_in(call)?;
        self.show_call(effects, call);
        // Then it cannot look at any value that has an invariant.
        let is_blind = effects.visibility == Visibility::Local
            && effects.total
            && call.arguments.iter().all(|argument| {
                !self.types.has_pointers(&argument.ty)
                    && !self.types.has_tallies(&argument.ty)
                    && !self.may_hold_the_programs(&argument.ty)
            });
        if !is_blind {
            self.in_gap(Cause::Contract(callee.clone()), |this| this.hand_over(call))?;
        }
        if !effects.consumes && effects.logging {
            call.arguments
                .iter()
                .try_for_each(|argument| self.may_drop_the_programs(&argument.ty))?;
        } else if !effects.consumes {
            self.may_drop(&call.arguments)?;
        }
        self.may_drop_contents(effects, call)?;
        if !effects.total {
            order::omit_callbacks(self, call.arguments.iter().map(|own| &own.ty));
            self.may_unwind(&format!("`{callee}`"))?;
        }
        if call.is_awaited && !effects.cancel_safe {
            futures::suspend(self)?;
        }
        let result = self.result_of(call)?;
        semaphores::with_permits(self, call, result)
    }

    /// A logging library's own destructors are taken not to panic, but not those of what its values own.
    fn may_drop_the_programs(&mut self, ty: &Ty) -> Lowered<()> {
        match ty.kind() {
            TyKind::Shared(_) | TyKind::Mutable(_) | TyKind::Function(_) => Ok(()),
            TyKind::Hidden { .. } | TyKind::Closure(..) => self.may_drop_one(ty),
            _ if self.krate.is_local(ty) || self.krate.is_parameter(ty) => self.may_drop_one(ty),
            _ => ty
                .args()
                .iter()
                .try_for_each(|part| self.may_drop_the_programs(part)),
        }
    }

    fn may_hold_the_programs(&self, ty: &Ty) -> bool {
        ty.mentions(|part| {
            self.krate.is_local(part)
                || self.krate.is_parameter(part)
                || crate::plan::is_ghost_type(part)
                || matches!(
                    part.kind(),
                    TyKind::Hidden { .. } | TyKind::Closure(..) | TyKind::Function(_)
                )
        })
    }

    /// Lets a callee that is not followed use all that its types give it.
    pub fn let_in(&mut self, call: &CallSite) -> Lowered<()> {
        semaphores::forbid_more_permits(self, &call.path);
        for stream in self.catalog.streams_of(&call.path) {
            if self.plan.observer(stream).is_some() {
                io::unmodelled_io(self, stream)?;
            }
        }
        let is_desugared =
            |frame: &super::Frame<'_>| self.catalog.is_desugared(frame.body, frame.point.block);
        if call.is_unsafe
            && !self.frames.last().is_some_and(is_desugared)
            && !helpers::tolerates(self)?
        {
            if self.plan.is_protected(&call.result) {
                self.forbid(Rule::Forged {
                    ty: call.result.to_string(),
                });
            } else {
                self.unverified(format!("`{}`", call.described()))?;
            }
        }
        let (is_std, is_local) = (
            is_std(call.name()),
            !matches!(self.krate.resolve(&call.path), Resolution::Maybe([])),
        );
        let signature = if is_local {
            Vec::new()
        } else {
            call.signature()
        };
        signature
            .iter()
            .chain(call.path.args.iter().filter(|_| !is_local))
            .try_for_each(|ty| channels::refuse_labelled(self, ty, is_std))?;
        for ty in call
            .arguments
            .iter()
            .map(|argument| &argument.ty)
            .chain(&call.path.args)
        {
            self.release_type(ty)?;
        }
        Ok(())
    }

    /// The first answer for a call counts: a function of the crate has a body even where that is not followed.
    pub(super) fn note_call(&mut self, call: &CallSite, known: Known) {
        if self.ghost.is_none()
            && !call.path.is_runtime()
            && !self.in_scene()
            && !self.rules.order.is_probing()
            && self.mode.lists_call(self.frames.len())
        {
            self.uses
                .calls
                .entry((self.at.clone(), call.described()))
                .or_insert(known);
        }
    }

    /// Whether the current function must be proved, and is not only inlined for what that shows.
    pub fn is_verified(&self) -> bool {
        self.mode.judges(self.plan, self.frame().id)
    }

    /// An error in a verified function. A helper that does this is not inlined.
    pub fn unverified(&mut self, operation: String) -> Lowered<()> {
        if !self.is_verified() {
            return self.unsupported(operation);
        }
        self.require(Term::FALSE, Rule::Unsafe { operation });
        Ok(())
    }

    /// Gives a call's arguments to a callee whose body is not followed.
    pub(super) fn hand_over(&mut self, call: &CallSite) -> Lowered<()> {
        let (callee, borrow) = (
            call.described(),
            self.borrow_of_call(&call.arguments, &call.result),
        );
        self.event(Event::Call(callee.clone()));
        let boundary = Boundary::Call(callee);
        call.arguments
            .iter()
            .try_for_each(|argument| self.exhale_valid(argument, Term::TRUE, &boundary))?;
        self.exhale_borrowed(Owner::Unknown, &boundary)?;
        call.arguments
            .iter()
            .try_for_each(|argument| self.havoc_targets(argument, borrow))
    }

    pub fn result_of(&mut self, call: &CallSite) -> Lowered<Term> {
        let result = self.fresh(&call.result, call.path.last())?;
        if self.catalog.is_lock(&result.ty) {
            order::note_home(
                self,
                &result,
                crate::lower::rules::Home::Made(self.at.clone()),
            );
        }
        shares::agree_with(self, &result)?;
        Ok(order::pass_on(self, call, &result))
    }

    /// Whether a function of std can neither reach another thread nor call back.
    pub(super) fn is_thread_local(&self, call: &CallSite) -> bool {
        let is_local = |name: &str| self.catalog.is_thread_local(name);
        let is_foreign = |part: &Ty| match part.kind() {
            TyKind::Named { name, .. } => !is_local(name) && !part.is_float(),
            kind => matches!(
                kind,
                TyKind::Hidden { .. } | TyKind::Closure(..) | TyKind::Function(_)
            ),
        };
        let mut types = call
            .arguments
            .iter()
            .map(|argument| &argument.ty)
            .chain(&call.path.args)
            .chain(&call.path.self_ty);
        is_local(call.name()) && !types.any(|ty| ty.mentions(is_foreign))
    }
}
