//! Contracts that stand apart from the code: on a trait's methods, and for foreign functions.

use super::scan::Scan;
use crate::mir::{
    Body, BodyId, Call, Constant, Crate, FnPath, Local, Operand, Projection, Rvalue, Substitution,
    Terminator, Ty,
};
use crate::source::Unsupported;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

/// Starts the name of the method that the macros add for one that has no body.
pub const STAND_IN: &str = "__refine_contract_";

#[derive(Default)]
pub struct Contracts {
    /// By the path of the method. The body has its contract, or shows that it is a spec function.
    of_traits: HashMap<String, BodyId>,
    /// That body, for each method of an `impl`.
    inherited: HashMap<BodyId, BodyId>,
    /// By the name of the foreign function: each spec, and the call in its body. The user's come first.
    foreign: HashMap<Arc<str>, Vec<(BodyId, FnPath)>>,
}

impl Contracts {
    pub(super) fn find(
        krate: &Crate,
        scans: &BTreeMap<BodyId, Scan>,
    ) -> Result<Contracts, Unsupported> {
        let mut contracts = Contracts::default();
        for (&id, scan) in scans {
            let body = krate.body(id);
            if scan.is_observed && krate.is_dispatched(id) {
                return Err(Unsupported::new(
                    "`#[observed]` on a trait's method, which generic code could call outside a step: put it on a function that the method calls",
                    &body.span,
                ));
            }
            if scan.is_foreign {
                let Some(path) =
                    forwarded_call(body).filter(|path| krate.find(&path.name).is_none())
                else {
                    return Err(Unsupported::new(
                        "this `#[foreign]`: its body must be one call of another crate's function, with the parameters in order",
                        &body.span,
                    ));
                };
                let specs = contracts.foreign.entry(path.name.clone()).or_default();
                specs.push((id, path.clone()));
                specs.sort_by_key(|&(id, _)| {
                    krate.path_of(id).starts_with(crate::mir::LIBRARY_SPECS)
                });
            }
            if let Some(of_trait) = krate
                .declaring_trait(id)
                .filter(|_| scan.has_precondition || scan.has_postcondition || scan.is_pure)
            {
                let method = body.name().trim_start_matches(STAND_IN);
                contracts
                    .of_traits
                    .insert(format!("{of_trait}::{method}"), id);
                for &other in krate.named(method) {
                    let Some(implements) = krate.implements(other, of_trait) else {
                        return Err(Unsupported::new(
                            format!(
                                "a method that may or may not be of `{of_trait}`: name the trait plainly in its `impl`"
                            ),
                            &krate.body(other).span,
                        ));
                    };
                    contracts
                        .inherited
                        .extend(implements.then_some((other, id)));
                }
            }
        }
        Ok(contracts)
    }

    pub fn of_trait(&self, path: &FnPath) -> Option<BodyId> {
        self.of_traits.get(&*path.name).copied()
    }

    pub fn inherited(&self, id: BodyId) -> Option<BodyId> {
        self.inherited.get(&id).copied()
    }

    /// The spec of a foreign function for this call of it.
    pub fn of_foreign(
        &self,
        krate: &Crate,
        path: &FnPath,
        signature: &[Ty],
    ) -> Option<(BodyId, Substitution)> {
        self.foreign
            .get(&path.name)?
            .iter()
            .find_map(|(id, specified)| {
                let mut generics = krate.instantiate(*id, signature)?;
                let mut pairs = specified
                    .self_ty
                    .iter()
                    .chain(&specified.args)
                    .zip(path.self_ty.iter().chain(&path.args));
                pairs
                    .all(|(pattern, actual)| {
                        generics.unify(pattern, actual, &|ty| krate.is_parameter(ty))
                    })
                    .then_some((*id, generics))
            })
    }

    /// Every contract that a function of this name may have.
    pub fn named(&self, path: &FnPath) -> impl Iterator<Item = BodyId> {
        let foreign = self.foreign.get(&path.name).into_iter().flatten();
        foreign.map(|&(id, _)| id).chain(self.of_trait(path))
    }

    pub(super) fn named_in(&self, krate: &Crate, id: BodyId) -> Vec<BodyId> {
        let body = krate.body(id);
        let values = body.operands().filter_map(|operand| match operand {
            Operand::Constant(Constant::Function(path)) => Some(&**path),
            _ => None,
        });
        let paths = body.calls().map(|(_, _, path)| path).chain(values);
        let is_users = |spec: &BodyId| {
            !krate.path_of(*spec).starts_with(crate::mir::LIBRARY_SPECS)
                && (*spec != id || krate.declaring_trait(id).is_some())
        };
        paths
            .flat_map(|path| self.named(path))
            .filter(is_users)
            .collect()
    }
}

/// The one call in `body` that is not the contract's, if it is given the parameters as they are and its result is returned as it is.
fn forwarded_call(body: &Body) -> Option<&FnPath> {
    let calls: Vec<(&Call, &FnPath)> = body
        .calls()
        .map(|(_, call, path)| (call, path))
        .filter(|(_, path)| !path.name.starts_with("refine::"))
        .collect();
    let [(call, path)] = calls[..] else {
        return None;
    };
    let is_parameter = |(position, argument): (usize, &Operand)| {
        argument.place().is_some_and(|place| {
            body.type_of(place) == body.locals[position + 1]
                && comes_from(body, place.local, Local(position + 1))
        })
    };
    let forwards = call.arguments.len() == body.argument_count
        && call.arguments.iter().enumerate().all(is_parameter);
    let mut written = BTreeSet::from_iter((1..=body.argument_count).map(Local));
    let only_passes_on = body.assignments().all(|(place, value)| {
        written.insert(place.local)
            && matches!(
                value,
                Rvalue::Use(_) | Rvalue::Borrow { .. } | Rvalue::Closure(..)
            )
    });
    let returns_it =
        body.locals[0] == Ty::unit() || comes_from(body, Local(0), call.destination.local);
    let branches = body
        .blocks
        .iter()
        .any(|block| matches!(block.terminator, Terminator::Switch { .. }));
    (forwards
        && only_passes_on
        && returns_it
        && !branches
        && !written.contains(&call.destination.local)
        && body.type_of(&call.destination) == body.locals[0])
        .then_some(path)
}

/// The local that `local` is a copy or a reborrow of.
fn copied_from(body: &Body, local: Local) -> Option<Local> {
    let mut values = body.assignments().filter(|(place, _)| place.local == local);
    let source = values.find_map(|(_, value)| match value {
        Rvalue::Use(operand) => operand.place().filter(|place| place.projections.is_empty()),
        Rvalue::Borrow { place, .. } => {
            Some(place).filter(|place| place.projections == [Projection::Deref])
        }
        _ => None,
    });
    source.map(|place| place.local)
}

fn comes_from(body: &Body, local: Local, source: Local) -> bool {
    let sources = std::iter::successors(Some(local), |&local| copied_from(body, local));
    sources.take(body.locals.len()).any(|local| local == source)
}
