//! Resolves a call, once its types are known, to what a proof may take it for.

use super::Plan;
use crate::catalog::{Contract, Entry, Origin};
use crate::mir::{BodyId, FnPath, Resolution, Substitution, Ty};

pub enum Callee<'a> {
    /// A function of the program.
    Body(BodyId),
    /// One that a library's spec or the user's describes.
    Contract(&'a Contract, Substitution),
    Operation(Entry),
    /// A function of Refine's runtime.
    Runtime,
    /// A trait's method, whose `impl` or contract may be the program's.
    Dispatched,
    /// It may be one of these bodies.
    Unknown(&'a [BodyId]),
}

impl Callee<'_> {
    /// Whether a declaration is about awaiting the call's future, or about the call.
    pub fn is_awaited(&self) -> Option<bool> {
        match self {
            Callee::Contract(contract, _) => Some(contract.effects.awaited),
            Callee::Operation(entry) => Some(entry.effects.awaited),
            _ => None,
        }
    }
}

impl<'a> Plan<'a> {
    /// Whether a call only makes a future, which is known by the callee's code or by a declaration.
    pub fn makes_future(&self, path: &FnPath, signature: &[Ty]) -> bool {
        let (krate, catalog) = (self.krate, self.catalog);
        if let Resolution::Exactly(id) = krate.resolve(path) {
            return self.is_async(id) && signature[0].output().is_some();
        }
        let is_dispatched_to_one = |output: &Ty| {
            let awaited = [std::slice::from_ref(output), &signature[1..]].concat();
            let target = || krate.dispatch(path, &awaited).map(|(id, _)| id);
            let id = self.contracts.of_trait(path).or_else(target);
            id.or_else(|| krate.method_by_signature(path, &awaited))
                .is_some_and(|id| self.is_async(id))
        };
        let mut contracts = catalog.contracts_named(path).iter();
        let is_declared = contracts.any(|own| own.effects.awaited)
            || catalog.entry(path).is_some_and(|own| own.effects.awaited);
        is_declared && !krate.may_extend_a_library(path, signature)
            || signature[0].output().is_some_and(is_dispatched_to_one)
    }

    /// Best first. An entry may not hold for these types, such as `Clone` for a type with its own `impl`,
    /// and then the next one counts. The last always holds.
    pub fn callees(&self, path: &FnPath, signature: &[Ty]) -> Vec<Callee<'a>> {
        let (krate, catalog) = (self.krate, self.catalog);
        let of_macro = |id: BodyId| catalog.entry_of_body(path.last(), &krate.body(id).span);
        let candidates = match krate.resolve(path) {
            Resolution::Exactly(id) => {
                let entry = of_macro(id).map(Callee::Operation);
                return entry.into_iter().chain([Callee::Body(id)]).collect();
            }
            _ if path.is_runtime() => return vec![Callee::Runtime],
            Resolution::Maybe(candidates) => candidates,
        };
        let of_macros: Option<Vec<Entry>> = candidates.iter().map(|&id| of_macro(id)).collect();
        let entry = catalog
            .entry(path)
            .or(of_macros.and_then(|mut all| all.pop()));
        let contract = catalog.contract(krate, path, signature);
        let mut declared = Vec::from_iter(entry.map(|own| (own.origin, Callee::Operation(own))));
        declared.extend(contract.map(|(own, types)| (own.origin, Callee::Contract(own, types))));
        declared.sort_by_key(|(origin, _)| *origin);
        if krate.may_extend_a_library(path, signature) {
            declared.retain(|(origin, _)| *origin == Origin::User);
        }
        let declared = declared.into_iter().map(|(_, callee)| callee);
        declared
            .chain([Callee::Dispatched, Callee::Unknown(candidates)])
            .collect()
    }
}
