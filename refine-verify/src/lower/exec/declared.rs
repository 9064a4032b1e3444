//! Calls of what is declared in one place and done in another: a trait's methods, and foreign functions.

use super::{CallSite, Entry, Frame};
use crate::csl::{Rule, Term};
use crate::lower::{Known, Lowered, Lowering, Value};
use crate::mir::{BodyId, Substitution, Ty};

impl<'a> Lowering<'a> {
    /// Uses the user's spec of a foreign function, or with `is_library` the verifier's.
    pub(super) fn call_declared(
        &mut self,
        call: &CallSite,
        is_library: bool,
    ) -> Lowered<Option<Term>> {
        let found = self
            .plan
            .contracts
            .of_foreign(self.krate, &call.path, &call.signature());
        let Some((id, generics)) =
            found.filter(|&(id, _)| self.plan.is_library_spec(id) == is_library)
        else {
            return Ok(None);
        };
        if !is_library {
            self.note_call(call, Known::Body);
            return self.call_by_contract(id, generics, call).map(Some);
        }
        // These specs speak of values that are moved about, and of no code or borrow of the user's.
        let types = Vec::from_iter(generics.types().cloned());
        if self.ghost.is_some()
            || types.iter().any(|ty| self.has_pointers(ty))
            || !self.meets_bounds(id, &types)
        {
            return Ok(None);
        }
        Ok(self.attempt(|this| {
            this.note_call(call, Known::Spec);
            this.call_by_contract(id, generics, call)
        }))
    }

    /// The module that a library spec is in says what it needs of its types.
    fn meets_bounds(&mut self, id: BodyId, types: &[Ty]) -> bool {
        let module = self.krate.path_of(id).split("::").nth(1).unwrap_or("");
        types.iter().all(|ty| match module.rsplit('_').next() {
            Some("cloning") => self.clones_structurally(ty),
            Some("comparing") => self.compares_structurally(ty),
            Some("ordering") => ty.as_int().is_some(),
            Some("dropping") => !self.has_resources(ty),
            _ => true,
        })
    }

    /// `None` if neither the body that runs nor a contract is known.
    pub(in crate::lower) fn call_through_trait(
        &mut self,
        call: &CallSite,
    ) -> Lowered<Option<Term>> {
        let Some(declared) = self.plan.contracts.of_trait(&call.path) else {
            let target = self.krate.dispatch(&call.path, &call.signature());
            return target
                .map(|(id, generics)| self.call_local(id, Some(generics), call))
                .transpose();
        };
        let target = self.krate.dispatch(&call.path, &call.signature());
        if self.plan.is_pure(declared) {
            return self.call_abstract(target, call).map(Some);
        }
        self.note_call(call, Known::Body);
        let generics =
            self.trait_generics(declared, &call.signature(), call.path.self_ty.as_ref())?;
        match target {
            Some((id, own))
                if id != declared
                    && self.borrow_of_call(&call.arguments, &call.result)
                        == crate::lower::memory::Borrow::Ends =>
            {
                let (_, frame) =
                    self.enter(declared, generics, &call.arguments, Entry::Contract)?;
                let result = Value::new(&call.result, self.call_local(id, Some(own), call)?);
                if self.ghost.is_none() && !self.is_dead() {
                    let conjuncts = self.postcondition(&frame, &call.arguments, &result)?;
                    self.inhale_all(&conjuncts)?;
                }
                Ok(Some(result.term))
            }
            _ => self.call_by_contract(declared, generics, call).map(Some),
        }
    }

    fn trait_generics(
        &mut self,
        declared: BodyId,
        signature: &[Ty],
        owner: Option<&Ty>,
    ) -> Lowered<Substitution> {
        let Some(mut generics) = self.krate.instantiate(declared, signature) else {
            return self.unsupported("a contract on a trait's method whose signature hides a type");
        };
        owner
            .into_iter()
            .for_each(|owner| generics.bind("Self", owner));
        Ok(generics)
    }

    /// A trait's spec function is that of the `impl`, or an unknown one where that is not known.
    fn call_abstract(
        &mut self,
        target: Option<(BodyId, Substitution)>,
        call: &CallSite,
    ) -> Lowered<Term> {
        if self.ghost.is_none() {
            self.forbid(Rule::GhostRead);
            return Ok(self.unused(&call.result));
        }
        if let Some((id, generics)) = target {
            return self.call_local(id, Some(generics), call);
        }
        let arguments = call
            .arguments
            .iter()
            .map(|argument| Ok(self.deref(argument)?.term))
            .collect::<Lowered<_>>()?;
        let (name, sort) = (
            format!(
                "{}.{:?}.{:?}",
                call.name(),
                call.path.self_ty,
                call.path.args
            ),
            self.sort(&call.result),
        );
        Ok(self.terms.function(&name, arguments, sort))
    }

    /// Takes the precondition that a method has from its trait. The frame holds the postcondition.
    pub(super) fn assume_inherited(
        &mut self,
        id: BodyId,
        arguments: &[Value],
    ) -> Lowered<Option<Frame<'a>>> {
        let Some(declared) = self.plan.contracts.inherited(id) else {
            return Ok(None);
        };
        let generics = self.trait_generics(declared, self.krate.body(id).signature(), None)?;
        Ok(Some(
            self.enter(declared, generics, arguments, Entry::Inherited)?
                .1,
        ))
    }

    /// Generic code takes a trait's spec function to have a value, and one that depends on its arguments alone.
    pub(in crate::lower) fn total(&mut self, id: BodyId) -> Lowered<()> {
        let body = self.krate.body(id);
        if !self.plan.is_pure(id) {
            return self.unsupported("a method that is `#[pure]` in its trait but not here");
        }
        let arguments: Vec<Value> = body
            .arguments()
            .iter()
            .map(|ty| self.fresh(ty, "self"))
            .collect::<Lowered<_>>()?;
        let (_, conditions) = self.formula(None, |this| {
            Ok(this
                .enter(id, Substitution::default(), &arguments, Entry::Ghost)?
                .0)
        })?;
        self.exhale_all(
            &conditions,
            &Rule::Total {
                function: body.name().to_owned(),
            },
            &[],
        );
        Ok(())
    }
}
