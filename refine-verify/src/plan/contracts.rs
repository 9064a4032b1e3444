//! Contracts that stand apart from the code: those of a trait's methods.

use super::scan::Scan;
use crate::catalog::{Catalog, Origin};
use crate::mir::{BodyId, Constant, Crate, FnPath, Operand, STAND_IN};
use crate::source::Unsupported;
use std::collections::{BTreeMap, HashMap};

#[derive(Default)]
pub struct Contracts {
    /// By the path of the method. The body has its contract, or shows that it is a spec function.
    of_traits: HashMap<String, BodyId>,
    /// That body, for each method of an `impl`.
    inherited: HashMap<BodyId, BodyId>,
}

impl Contracts {
    pub(super) fn find(
        krate: &Crate,
        scans: &BTreeMap<BodyId, Scan>,
    ) -> Result<Contracts, Unsupported> {
        let mut contracts = Contracts::default();
        for (&id, scan) in scans {
            let body = krate.body(id);
            if scan.is_observed && krate.is_dispatched(id) && krate.declaring_trait(id).is_none() {
                return Err(Unsupported::new(
                    "`#[observed]` in an `impl` of a trait, whose method generic code could call outside a step: put it on the method in the trait, or on a function that this one calls",
                    &body.span,
                ));
            }
            if let Some(of_trait) = krate.declaring_trait(id).filter(|_| {
                scan.has_precondition
                    || scan.has_postcondition
                    || scan.is_pure
                    || scan.is_observed
                    || scan.is_cancel_safe
            }) {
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

    /// Every contract of the user's that a function of this name may have.
    pub fn named(&self, catalog: &Catalog, path: &FnPath) -> impl Iterator<Item = BodyId> {
        let foreign = catalog.contracts_named(path).iter();
        let own = foreign.filter(|contract| contract.origin == Origin::User);
        own.map(|contract| contract.body).chain(self.of_trait(path))
    }

    pub(super) fn named_in(&self, krate: &Crate, catalog: &Catalog, id: BodyId) -> Vec<BodyId> {
        let body = krate.body(id);
        let values = body.operands().filter_map(|operand| match operand {
            Operand::Constant(Constant::Function(path)) => Some(&**path),
            _ => None,
        });
        let paths = body.calls().map(|(_, _, path)| path).chain(values);
        let is_another = |spec: &BodyId| *spec != id || krate.declaring_trait(id).is_some();
        paths
            .flat_map(|path| self.named(catalog, path))
            .filter(is_another)
            .collect()
    }
}
