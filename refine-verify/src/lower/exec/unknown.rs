//! Calls of code that the verifier knows only by its type.

use super::CallSite;
use crate::csl::{Boundary, Cause, Event, Panic, Rule, Sort, Term};
use crate::lower::Known;
use crate::lower::memory::Owner;
use crate::lower::{Lowered, Lowering};
use crate::mir::{Resolution, Ty, TyKind};

/// Whether a call can go out of bounds, overflow or divide by zero, which must not pass unreported.
fn is_index_or_arithmetic(call: &CallSite) -> bool {
    const PARTIAL: [&str; 9] = [
        "pow", "div", "rem", "ilog", "isqrt", "next_", "strict_", "shl", "shr",
    ];
    let (name, method) = (call.name(), call.path.last());
    let on_integers = |ty: &Ty| ty.referent().as_int().is_some();
    let is_total = method.starts_with("checked_")
        || method.contains('_')
            && !method.contains("_assign")
            && ["pow", "shl", "shr"].iter().any(|op| method.ends_with(op));
    let is_partial = PARTIAL.iter().any(|part| method.contains(part))
        && (!is_total || method.starts_with("strict_"));
    match name {
        "std::iter::Iterator::sum" | "std::iter::Iterator::product" => on_integers(&call.result),
        "std::iter::Iterator::next" => call
            .path
            .self_ty
            .as_ref()
            .is_some_and(|ty| ty.name() == "std::ops::RangeFrom"),
        _ => {
            name.starts_with("std::ops::Index")
                || name.starts_with("std::")
                    && is_partial
                    && call.path.self_ty.as_ref().is_some_and(on_integers)
        }
    }
}

impl Lowering<'_> {
    /// The callee returns anything, may change whatever it can reach, and may panic.
    pub(in crate::lower) fn call_unknown(&mut self, call: &CallSite) -> Lowered<Term> {
        let callee = call.described();
        if self.ghost.is_some() {
            return self.unsupported(format!(
                "a spec that calls `{callee}`, which is recursive or not known to be pure"
            ));
        }
        if call.is_unsafe && !crate::plan::is_desugared(&call.path) {
            if self.plan.is_protected(&call.result) {
                self.forbid(Rule::Forged {
                    ty: call.result.to_string(),
                });
            } else {
                self.unverified(format!("`{callee}`"))?;
            }
        }
        let (is_std, is_local) = (
            call.name().starts_with("std::"),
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
            .try_for_each(|ty| self.refuse_labelled(ty, is_std))?;
        if is_index_or_arithmetic(call) {
            let panics = self.symbol("fails", Sort::BOOL)?;
            self.panic_if(panics, Panic::Unspecified(callee.clone()));
        }
        for ty in call
            .arguments
            .iter()
            .map(|argument| &argument.ty)
            .chain(&call.path.args)
        {
            self.release_type(ty)?;
        }
        if !self.is_thread_local(call) {
            self.forbid_inside_step(&callee);
        }
        self.note_call(call, Known::Nothing);
        self.in_gap(Cause::NoSpec(callee.clone()), |this| this.hand_over(call))?;
        self.may_unwind(&format!("`{callee}`, which has no spec,"))?;
        self.in_gap(Cause::NoSpec(callee), |this| this.result_of(call))
    }

    /// The first answer for a call counts: a function of the crate has a body even where that is not followed.
    pub(super) fn note_call(&mut self, call: &CallSite, known: Known) {
        if self.ghost.is_none()
            && !call.name().starts_with("refine::")
            && !self.order.is_probing()
            && (!self.is_survey || self.frames.len() == 1)
        {
            self.uses
                .calls
                .entry((self.at.clone(), call.described()))
                .or_insert(known);
        }
    }

    /// Whether the current function must be proved, and is not only inlined for what that shows.
    pub(in crate::lower) fn is_verified(&self) -> bool {
        self.is_survey || self.plan.matters(self.frame().id)
    }

    /// An error in a verified function. A helper that does this is not inlined.
    pub(in crate::lower) fn unverified(&mut self, operation: String) -> Lowered<()> {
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

    pub(in crate::lower) fn result_of(&mut self, call: &CallSite) -> Lowered<Term> {
        let result = self.fresh(&call.result, call.path.last())?;
        if crate::plan::is_lock(&result.ty) {
            self.note_home(&result, crate::lower::rules::Home::Made(self.at.clone()));
        }
        self.agree_with(&result)?;
        Ok(result.term)
    }

    /// Whether a function of std can neither reach another thread nor call back.
    pub(super) fn is_thread_local(&self, call: &CallSite) -> bool {
        const SHARED: [&str; 8] = ["io", "fs", "net", "os", "sync", "thread", "process", "env"];
        let is_local = |name: &str| {
            name.strip_prefix("std::")
                .is_some_and(|rest| !SHARED.contains(&rest.split("::").next().unwrap_or("")))
        };
        let is_foreign = |part: &Ty| match part.kind() {
            TyKind::Named { name, .. } => !is_local(name) && !matches!(&**name, "f32" | "f64"),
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
