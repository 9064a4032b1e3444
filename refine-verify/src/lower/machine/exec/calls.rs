//! Calls: which rule applies, and inlining.

use super::helpers;
use super::{Entry, declared, lemmas, recursion};
use crate::csl::{Rule, Term};
use crate::lower::Omitted;
use crate::lower::machine::memory::{CellId, Made};
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::rules::{cells, futures, io, keyed, order};
use crate::lower::{Known, Lowered, Value, library};
use crate::mir::{BodyId, Call, FnPath, Substitution, Ty, TyKind};
use crate::plan::Callee;
use std::sync::Arc;

#[derive(Clone)]
pub struct CallSite {
    pub path: Arc<FnPath>,
    pub arguments: Vec<Value>,
    pub result: Ty,
    pub is_unsafe: bool,
    /// Then the call has made a future, which runs now. `result` is its output.
    pub is_awaited: bool,
    /// The variable that receives the result.
    pub destination: Option<CellId>,
}

impl CallSite {
    /// One that is not in the source.
    pub fn implicit(path: impl Into<Arc<FnPath>>, arguments: Vec<Value>, result: &Ty) -> CallSite {
        CallSite {
            path: path.into(),
            arguments,
            result: result.clone(),
            is_unsafe: false,
            is_awaited: false,
            destination: None,
        }
    }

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

impl Machine<'_> {
    pub(super) fn run_call(&mut self, call: &Call) -> Lowered<()> {
        let callee = self.operand(&call.callee, None)?;
        let arguments: Vec<Value> = call
            .arguments
            .iter()
            .map(|argument| self.operand(argument, None))
            .collect::<Lowered<_>>()?;
        let result = self.instantiated(&self.frame().body.type_of(&call.destination));
        if call.destination.local.0 == 0 {
            io::refuse_hidden_result(self, &callee.ty, &arguments, &result)?;
        }
        self.frame_mut().is_calling = true;
        let term = match callee.ty.kind() {
            TyKind::Function(path) => self.call(&CallSite {
                path: path.clone(),
                arguments,
                result,
                is_unsafe: call.is_unsafe,
                is_awaited: false,
                destination: Some(self.frame().cell(call.destination.local)),
            })?,
            _ => {
                if call.is_unsafe {
                    self.unverified("a call through this function pointer".into())?;
                }
                self.call_value(&callee, arguments, &result)?
            }
        };
        self.frame_mut().is_calling = false;
        if call.next.is_some() && !self.is_dead() {
            self.write(&call.destination, term)?;
        }
        Ok(())
    }

    pub fn call(&mut self, call: &CallSite) -> Lowered<Term> {
        if self.ghost.is_none() && !call.name().starts_with("refine::ghost_") {
            self.state
                .made
                .take_if(|made| matches!(made, Made::Channel { .. }));
        }
        self.consume_all(&call.arguments);
        if call.path.is_await() {
            return futures::at_await(self, &call.arguments[0], &call.result);
        }
        if !call.is_awaited
            && let Some(future) = futures::of_call(self, call)?
        {
            return Ok(future);
        }
        if let Some(result) = keyed::call_on_map(self, call)? {
            return Ok(result);
        }
        let mut callees = self.plan.callees(&call.path, &call.signature());
        callees.retain(|callee| callee.is_awaited().is_none_or(|own| own == call.is_awaited));
        let is_spec = matches!(callees[0], Callee::Body(id) if self.plan.is_spec(id))
            || self.plan.contracts.of_trait(&call.path).is_some();
        if self.computes
            && (is_spec
                || call.path.is_runtime()
                || call
                    .arguments
                    .iter()
                    .any(|argument| crate::plan::is_ghost_type(argument.ty.referent())))
        {
            return self.unsupported("ghost code");
        }
        for callee in callees {
            let result = match callee {
                Callee::Body(id) => {
                    let generics = self.generics_of(id, call);
                    Some(self.call_local(id, generics, call)?)
                }
                Callee::Runtime => Some(library::call_runtime(self, call)?),
                Callee::Contract(contract, generics) => {
                    declared::call_declared(self, contract, generics, call)?
                }
                Callee::Operation(entry) => self.call_operation(entry, call)?,
                Callee::Dispatched => declared::call_through_trait(self, call)?,
                Callee::Unknown(candidates) => self.call_one_of(candidates, call)?,
            };
            if let Some(result) = result {
                return Ok(result);
            }
        }
        self.call_unknown(call)
    }

    /// `None` unless the signature tells which of `candidates` runs.
    fn call_one_of(&mut self, candidates: &[BodyId], call: &CallSite) -> Lowered<Option<Term>> {
        if candidates.iter().any(|&id| self.plan.has_precondition(id)) {
            return self.unsupported(format!(
                "a call of `{}` that may mean one of several functions",
                call.described()
            ));
        }
        let Some(id) = self
            .krate
            .method_by_signature(&call.path, &call.signature())
        else {
            self.uses.released.extend(candidates);
            return Ok(None);
        };
        let generics = self.generics_of(id, call);
        self.call_local(id, generics, call).map(Some)
    }

    pub fn call_local(
        &mut self,
        id: BodyId,
        generics: Option<Substitution>,
        call: &CallSite,
    ) -> Lowered<Term> {
        let plan = self.plan;
        self.note_call(call, Known::Body);
        if plan.is_async(id) != call.is_awaited {
            if plan.has_precondition(id) || plan.contracts.inherited(id).is_some() {
                return self.unsupported(format!(
                    "this call of `{}`, whose future has a type that the verifier cannot follow",
                    call.described()
                ));
            }
            self.omit(id, Omitted::Panics("its signature hides a type".into()));
            self.uses.released.insert(id);
            return self.call_unknown(call);
        }
        if (plan.is_pure(id) || plan.is_lemma(id)) && self.ghost.is_none() {
            self.forbid(Rule::GhostRead);
            return Ok(self.unused(&call.result));
        }
        if plan.is_pure(id) && plan.is_recursive(id) {
            return recursion::call_recursive(self, id, call);
        }
        // Only its body can show that a callee is atomic, or what it means in a spec.
        let needs_body = self.ghost.is_some() || self.state.step.is_some();
        let can_inline = !plan.is_trusted(id)
            && !plan.is_recursive(id)
            && !self.is_running(id, generics.as_ref());
        match generics {
            Some(generics) if plan.is_lemma(id) => lemmas::use_lemma(self, id, generics, call),
            Some(generics) if plan.has_contract(id) && !(needs_body && can_inline) => {
                self.call_by_contract(id, generics, None, call)
            }
            None if plan.has_contract(id) && self.mode.proves() => self.unsupported(format!(
                "a contract on `{}`, whose signature hides a type",
                call.described()
            )),
            Some(generics) if can_inline && (needs_body || self.mode.follows(plan, id)) => {
                let inlined = self.inline(id, generics, &call.arguments)?;
                inlined.map_or_else(|| self.call_released(id, call), Ok)
            }
            _ => {
                let why = match generics {
                    None => "its signature hides a type",
                    Some(_) if !can_inline => "it is recursive, and has no contract",
                    Some(_) => "it is too large to be inlined, and has no contract",
                };
                self.omit(id, Omitted::Panics(why.into()));
                self.call_released(id, call)
            }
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
            .and_then(|generics| order::probe_locks(self, id, generics, call));
        self.uses.released.insert(id);
        let result = self.call_unknown(call)?;
        Ok(order::with_acquisition(self, result, taken))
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
            this.enter(id, generics.clone(), arguments, entry)
                .map(|(result, _)| result)
        };
        if self.ghost.is_some() || self.plan.matters(id) && self.mode.proves() {
            return run(self).map(Some);
        }
        if let Some(result) = self.attempt(Otherwise::Omit(id, Omitted::Panics), run) {
            return Ok(Some(result));
        }
        if self.mode.proves() {
            helpers::check_panics(self, id, generics, arguments);
        }
        Ok(None)
    }

    /// Calls a function that the macros have made.
    pub fn call_spec(&mut self, id: BodyId, arguments: Vec<Value>, result: &Ty) -> Lowered<Term> {
        let Some(generics) = self.krate.instantiate(id, &signature(result, &arguments)) else {
            return self
                .unsupported("a spec on a type whose parameters the verifier cannot follow");
        };
        self.as_ghost(|this| Ok(this.enter(id, generics, &arguments, Entry::Ghost)?.0))
    }

    /// Calls a closure, a function item or a function pointer, or a reference to one.
    pub fn call_value(
        &mut self,
        callee: &Value,
        mut arguments: Vec<Value>,
        result: &Ty,
    ) -> Lowered<Term> {
        self.consume(callee);
        self.consume_all(&arguments);
        let site = |path: Arc<FnPath>, arguments| CallSite::implicit(path, arguments, result);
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
        let mut bodies = self.krate.closure_bodies(&callee.ty).iter();
        self.call_unknown(&CallSite {
            is_awaited: bodies.any(|&id| self.krate.body(id).is_future),
            ..site(
                FnPath::plain("a closure or function pointer").into(),
                arguments,
            )
        })
    }

    /// `Some` and the like, used as a function.
    fn call_constructor(
        &mut self,
        path: &FnPath,
        arguments: &[Value],
        result: &Ty,
    ) -> Lowered<Option<Term>> {
        let crate::lower::types::Shape::Data(data) = &*self.types.shape(result) else {
            return Ok(None);
        };
        if self.types.is_viewed(result) {
            return Ok(None);
        }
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
        let Some(variant) = variant.filter(|_| self.krate.is_constructor(path)) else {
            return Ok(None);
        };
        let given = data.variants[variant].fields.iter().zip(arguments);
        let fields = given
            .map(|(field, argument)| self.coerce(argument, &field.ty))
            .collect::<Lowered<_>>()?;
        let sort = self.sort(result);
        let built = Value::new(result, self.terms.build(sort, variant, fields));
        cells::govern(self, &built)?;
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
