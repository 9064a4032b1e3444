//! Calls: which rule applies, and inlining.

use super::Entry;
use crate::csl::{Rule, Term};
use crate::lower::Known;
use crate::lower::memory::{CellId, Made};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{BodyId, Call, FnPath, Resolution, Substitution, Ty, TyKind};
use std::sync::Arc;

/// A function that has nothing to do with the model is inlined up to this many blocks, its own
/// callees included.
const LARGEST_HELPER: usize = 300;

pub struct CallSite {
    pub path: Arc<FnPath>,
    pub arguments: Vec<Value>,
    pub result: Ty,
    pub is_unsafe: bool,
    /// The variable that receives the result.
    pub destination: Option<CellId>,
}

impl CallSite {
    pub fn name(&self) -> &str {
        &self.path.name
    }

    /// The callee as a user would write it.
    pub fn described(&self) -> String {
        let segments: Vec<&str> = self.name().split("::").collect();
        match (&self.path.self_ty, &segments[..]) {
            (Some(owner), [.., last]) => format!("{owner}::{last}"),
            (None, [.., owner, last]) if !last.starts_with('_') => format!("{owner}::{last}"),
            _ => self.path.last().to_owned(),
        }
    }

    /// The terms of the arguments, if there are `N`.
    pub fn terms<const N: usize>(&self) -> Option<[Term; N]> {
        Vec::from_iter(self.arguments.iter().map(|argument| argument.term))
            .try_into()
            .ok()
    }

    pub fn signature(&self) -> Vec<Ty> {
        signature(&self.result, &self.arguments)
    }
}

fn signature(result: &Ty, arguments: &[Value]) -> Vec<Ty> {
    [result]
        .into_iter()
        .chain(arguments.iter().map(|argument| &argument.ty))
        .cloned()
        .collect()
}

impl Lowering<'_> {
    pub(super) fn run_call(&mut self, call: &Call) -> Lowered<()> {
        let callee = self.operand(&call.callee, None)?;
        let arguments = call
            .arguments
            .iter()
            .map(|argument| self.operand(argument, None))
            .collect::<Lowered<_>>()?;
        let result = self.instantiated(&self.frame().body.type_of(&call.destination));
        let term = match callee.ty.kind() {
            TyKind::Function(path) => self.call(&CallSite {
                path: path.clone(),
                arguments,
                result,
                is_unsafe: call.is_unsafe,
                destination: Some(self.frame().cell(call.destination.local)),
            })?,
            _ => {
                if call.is_unsafe {
                    self.unverified("a call through this function pointer".into())?;
                }
                self.call_value(&callee, arguments, &result)?
            }
        };
        if call.next.is_some() && !self.is_dead() {
            self.write(&call.destination, term)?;
        }
        Ok(())
    }

    pub(in crate::lower) fn call(&mut self, call: &CallSite) -> Lowered<Term> {
        if self.ghost.is_none() && !call.name().starts_with("refine::ghost_") {
            self.state
                .made
                .take_if(|made| matches!(made, Made::Channel { .. }));
        }
        if let ([reference], true) = (&call.arguments[..], self.is_select_helper(call)) {
            return Ok(reference.term);
        }
        let resolution = self.krate.resolve(&call.path);
        let is_spec = matches!(resolution, Resolution::Exactly(id) if self.plan.is_spec(id))
            || self.plan.contracts.of_trait(&call.path).is_some();
        if self.computes
            && (is_spec
                || call.name().starts_with("refine::")
                || call
                    .arguments
                    .iter()
                    .any(|argument| crate::plan::is_ghost_type(argument.ty.referent())))
        {
            return self.unsupported("ghost code");
        }
        if let Resolution::Exactly(id) = resolution {
            let generics = self.generics_of(id, call);
            return self.call_local(id, generics, call);
        }
        if let Some(result) = self.call_declared(call, false)? {
            return Ok(result);
        }
        if !self
            .krate
            .may_extend_a_library(&call.path, &call.signature())
        {
            if let Some(result) = self.call_known(call)? {
                self.note_call(call, Known::Spec);
                return Ok(result);
            }
            if let Some(result) = self.call_declared(call, true)? {
                return Ok(result);
            }
        }
        if let Some(result) = self.call_through_trait(call)? {
            return Ok(result);
        }
        if let Resolution::Maybe(candidates) = resolution {
            if candidates.iter().any(|&id| self.plan.has_precondition(id)) {
                return self.unsupported(format!(
                    "a call of `{}` that may mean one of several functions",
                    call.described()
                ));
            }
            if let Some(id) = self
                .krate
                .method_by_signature(&call.path, &call.signature())
            {
                let generics = self.generics_of(id, call);
                return self.call_local(id, generics, call);
            }
            self.uses.released.extend(candidates);
        }
        self.call_unknown(call)
    }

    pub(in crate::lower) fn call_local(
        &mut self,
        id: BodyId,
        generics: Option<Substitution>,
        call: &CallSite,
    ) -> Lowered<Term> {
        let plan = self.plan;
        self.note_call(call, Known::Body);
        if (plan.is_pure(id) || plan.is_lemma(id)) && self.ghost.is_none() {
            self.forbid(Rule::GhostRead);
            return Ok(self.unused(&call.result));
        }
        if plan.is_pure(id) && plan.is_recursive(id) {
            return self.call_recursive(id, call);
        }
        // Only its body can show that a callee is atomic, or what it means in a spec.
        let needs_body = self.ghost.is_some() || self.state.step.is_some();
        let can_inline = !plan.is_trusted(id)
            && !plan.is_recursive(id)
            && !self.is_running(id, generics.as_ref());
        match generics {
            Some(generics) if plan.is_lemma(id) => self.use_lemma(id, generics, call),
            Some(generics) if plan.has_contract(id) && !(needs_body && can_inline) => {
                self.call_by_contract(id, generics, call)
            }
            None if plan.has_contract(id) && !self.is_survey => self.unsupported(format!(
                "a contract on `{}`, whose signature hides a type",
                call.described()
            )),
            Some(generics) if can_inline && (needs_body || self.is_worth_inlining(id)) => {
                let inlined = self.inline(id, generics, &call.arguments)?;
                inlined.map_or_else(|| self.call_released(id, call), Ok)
            }
            _ => self.call_released(id, call),
        }
    }

    /// `None` unless the body's types can all be told from the call's.
    fn generics_of(&mut self, id: BodyId, call: &CallSite) -> Option<Substitution> {
        let mut signature = call.signature();
        // An integer constant of another crate comes without a type.
        for (actual, declared) in signature.iter_mut().zip(&self.krate.body(id).locals) {
            if actual.name() == "refine::Int" && declared.as_int().is_some() {
                *actual = declared.clone();
            }
        }
        self.krate.instantiate_call(id, &call.path, &signature)
    }

    /// A cycle through a trait is not in the call graph.
    fn is_running(&self, id: BodyId, generics: Option<&Substitution>) -> bool {
        self.frames
            .iter()
            .any(|frame| frame.id == id && Some(&frame.generics) == generics)
    }

    fn call_released(&mut self, id: BodyId, call: &CallSite) -> Lowered<Term> {
        if let Some(ty) = self.plan.may_forge(&call.path) {
            self.forbid(Rule::Forged { ty: ty.to_string() });
        }
        let is_raw = |argument: &Value| {
            argument
                .ty
                .mentions(|part| matches!(part.kind(), TyKind::RawPointer(_)))
        };
        if self.plan.has_unsafe_within(id) && call.arguments.iter().any(is_raw) {
            self.unverified(format!("giving a raw pointer to `{}`", call.described()))?;
        }
        let taken = self
            .generics_of(id, call)
            .and_then(|generics| self.probe_locks(id, generics, call));
        self.uses.released.insert(id);
        let result = self.call_unknown(call)?;
        Ok(self.with_acquisition(result, taken))
    }

    fn is_worth_inlining(&self, id: BodyId) -> bool {
        let mut budget = LARGEST_HELPER;
        if self.is_survey {
            return self.krate.body(id).locals[0].mentions(|part| part.name().ends_with("Guard"))
                && self.plan.takes_locks(id)
                && self.fits_in(id, &mut budget);
        }
        self.plan.is_relevant(id) || self.fits_in(id, &mut budget)
    }

    fn fits_in(&self, id: BodyId, budget: &mut usize) -> bool {
        let Some(left) = budget.checked_sub(self.krate.body(id).blocks.len()) else {
            return false;
        };
        *budget = left;
        self.plan
            .references(id)
            .iter()
            .all(|&callee| self.fits_in(callee, budget))
    }

    /// `None` if the body is unsupported and the proof can do without it.
    fn inline(
        &mut self,
        id: BodyId,
        generics: Substitution,
        arguments: &[Value],
    ) -> Lowered<Option<Term>> {
        let entry = if self.ghost.is_some() {
            Entry::Ghost
        } else {
            Entry::Inlined
        };
        let run = |this: &mut Self| {
            this.enter(id, generics, arguments, entry)
                .map(|(result, _)| result)
        };
        if self.ghost.is_some() || self.plan.matters(id) && !self.is_survey {
            run(self).map(Some)
        } else {
            Ok(self.attempt(run))
        }
    }

    /// Calls a function that the macros have made.
    pub(in crate::lower) fn call_spec(
        &mut self,
        id: BodyId,
        arguments: Vec<Value>,
        result: &Ty,
    ) -> Lowered<Term> {
        let Some(generics) = self.krate.instantiate(id, &signature(result, &arguments)) else {
            return self
                .unsupported("a spec on a type whose parameters the verifier cannot follow");
        };
        self.as_ghost(|this| Ok(this.enter(id, generics, &arguments, Entry::Ghost)?.0))
    }

    /// Calls a closure, a function item or a function pointer, or a reference to one.
    pub(in crate::lower) fn call_value(
        &mut self,
        callee: &Value,
        mut arguments: Vec<Value>,
        result: &Ty,
    ) -> Lowered<Term> {
        let site = |path: Arc<FnPath>, arguments| CallSite {
            path,
            arguments,
            result: result.clone(),
            is_unsafe: false,
            destination: None,
        };
        match callee.ty.referent().kind() {
            TyKind::Function(path) => {
                let constructed = self.call_constructor(path, &arguments, result)?;
                return constructed.map_or_else(|| self.call(&site(path.clone(), arguments)), Ok);
            }
            TyKind::Closure(_, generics) => {
                if let &[id] = self.krate.closure_bodies(callee.ty.referent())
                    && self.frames.iter().all(|frame| frame.id != id)
                    && let Some(result) = self.call_closure(id, generics, callee, &arguments)?
                {
                    return Ok(result);
                }
            }
            _ => {}
        }
        arguments.insert(0, callee.clone());
        let name = "a closure or function pointer".into();
        self.call_unknown(&site(
            Arc::new(FnPath {
                name,
                self_ty: None,
                through_trait: false,
                args: Vec::new(),
            }),
            arguments,
        ))
    }

    /// `Some` and the like, used as a function.
    fn call_constructor(
        &mut self,
        path: &FnPath,
        arguments: &[Value],
        result: &Ty,
    ) -> Lowered<Option<Term>> {
        let crate::lower::memory::Shape::Data(data) = &*self.shape(result) else {
            return Ok(None);
        };
        let variant = match path
            .name
            .strip_prefix(result.name())
            .filter(|_| !result.name().is_empty())
        {
            Some("") => Some(0),
            Some(variant) => variant
                .strip_prefix("::")
                .and_then(|name| data.variant(name)),
            None => None,
        };
        let Some(variant) = variant else {
            return Ok(None);
        };
        let given = data.variants[variant].fields.iter().zip(arguments);
        let fields = given
            .map(|(field, argument)| self.coerce(argument, &field.ty))
            .collect::<Lowered<_>>()?;
        let sort = self.sort(result);
        let built = Value::new(result, self.terms.build(sort, variant, fields));
        self.govern(&built)?;
        Ok(Some(built.term))
    }

    /// Gives the body its closure in the way that it takes it, which may be weaker than the call's.
    fn call_closure(
        &mut self,
        id: BodyId,
        generics: &Substitution,
        callee: &Value,
        arguments: &[Value],
    ) -> Lowered<Option<Term>> {
        let run = |this: &mut Self, closure: Value| {
            this.inline(id, generics.clone(), &[&[closure], arguments].concat())
        };
        let wanted = self.krate.body(id).arguments()[0].kind();
        let (result, leftover) = match (wanted, callee.ty.kind()) {
            (_, TyKind::Shared(inner) | TyKind::Mutable(inner))
                if inner != callee.ty.referent() =>
            {
                let inner = match callee.ty.kind() {
                    TyKind::Mutable(_) => self.load(callee)?,
                    _ => Value::new(inner, callee.term),
                };
                return self.call_closure(id, generics, &inner, arguments);
            }
            (TyKind::Shared(_), TyKind::Mutable(_)) => {
                let closure = self.load(callee)?;
                (run(self, closure)?, None)
            }
            (TyKind::Shared(_) | TyKind::Mutable(_), TyKind::Closure(..)) => {
                let lend = |this: &mut Self, pointer: Value| {
                    this.call_closure(id, generics, &pointer, arguments)
                };
                let (result, changed) = self.with_temporary(callee, lend)?;
                (result, Some(changed))
            }
            _ => (run(self, callee.clone())?, None),
        };
        if let (Some(_), Some(closure)) = (result, leftover) {
            self.drop_value(&closure)?;
        }
        Ok(result)
    }
}
