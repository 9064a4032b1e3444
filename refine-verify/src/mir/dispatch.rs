//! Finds the body that a call of a trait's method runs.
//!
//! The compiler has checked that exactly one `impl` applies. So it is enough to find one that must,
//! or to gather all that might and to find that only one is left.

use super::impls::Impl;
use super::resolve::owner_of;
use super::ty::last_segment;
use super::{BodyId, Crate, FnPath, Resolution, Substitution, Ty, TyKind};

impl Crate {
    /// Whether one of the compiler's own derives has made this method.
    pub fn is_derived(&self, id: BodyId) -> bool {
        const DERIVES: [(&str, &str); 7] = [
            ("clone", "Clone"),
            ("eq", "PartialEq"),
            ("partial_cmp", "PartialOrd"),
            ("cmp", "Ord"),
            ("hash", "Hash"),
            ("fmt", "Debug"),
            ("default", "Default"),
        ];
        let body = self.body(id);
        let owner = body
            .arguments()
            .first()
            .unwrap_or(&body.locals[0])
            .referent();
        DERIVES.iter().any(|&(method, name)| {
            body.name() == method
                && self.derives(owner, name)
                && (method != "fmt" || !self.may_implement(owner, "Display"))
        })
    }

    /// `signature` is the result and the arguments, or empty for a constant.
    pub fn dispatch(&self, path: &FnPath, signature: &[Ty]) -> Option<(BodyId, Substitution)> {
        if !path.through_trait && signature.is_empty() {
            return Some((self.constant_of_instance(path)?, Substitution::default()));
        }
        let (owner, of_trait) = (
            path.self_ty.as_ref().filter(|_| path.through_trait)?,
            owner_of(path),
        );
        if self.is_abstract(owner) || self.items.shared.contains(of_trait) {
            return None;
        }
        let (name, is_own_trait) = (last_segment(of_trait), self.items.traits.contains(of_trait));
        let item_of = |one: &Impl| {
            one.items
                .iter()
                .copied()
                .find(|&id| self.body(id).name() == path.last())
        };
        let fits = |one: &&Impl| {
            signature.is_empty()
                || item_of(one).is_none_or(|id| self.may_have_signature(id, signature))
        };
        let mut impls = Vec::from_iter(
            self.impls_for(owner, name)
                .filter(|one| self.may_apply(one, path, signature)),
        );
        let certain = impls
            .iter()
            .copied()
            .filter(fits)
            .find(|one| self.must_apply(one, path, signature));
        let has_empty = certain.is_none() && self.has_empty_impl(owner, name);
        impls = certain.map_or(impls, |certain| vec![certain]);

        let mut generics = Substitution::default();
        let id = if impls.iter().all(|one| item_of(one).is_none()) {
            generics.bind("Self", owner);
            // Without any `impl` here, it is in a crate that is not read.
            self.find(&path.name)
                .filter(|_| is_own_trait && (has_empty || !impls.is_empty()))?
        } else {
            impls.retain(fits);
            match impls[..] {
                [only] if !has_empty && only.header.is_some() => item_of(only)?,
                _ => return None,
            }
        };
        // Another crate may have the `impl` of its own trait, and only a signature could show that it does not.
        let is_ours = is_own_trait || certain.is_some();
        match signature {
            [] => (is_ours || self.is_local(owner)).then_some((id, generics)),
            _ if is_ours || signature.iter().any(|ty| ty.mentions(|part| part == owner)) => {
                Some((id, self.instantiate_from(generics, id, signature)?))
            }
            _ => None,
        }
    }

    /// Whether the program declares the trait of this method.
    pub fn has_trait_of(&self, path: &FnPath) -> bool {
        path.through_trait && self.items.traits.contains(owner_of(path))
    }

    /// The program's bodies that a call of a trait's method is likely to run. No proof may rest on this.
    pub fn implementations(&self, path: &FnPath) -> Vec<BodyId> {
        let all = self.impls_of(last_segment(owner_of(path))).iter();
        let mut impls = Vec::from_iter(
            all.filter(|one| self.may_apply(one, path, &[]) || self.is_for_owner(one, path)),
        );
        let is_specific = |one: &&Impl| one.self_ty().is_some_and(|own| !self.is_abstract(own));
        if path
            .self_ty
            .as_ref()
            .is_some_and(|owner| !self.is_abstract(owner))
            && impls.iter().any(is_specific)
        {
            impls.retain(is_specific);
        }
        let default = self.find(&path.name).filter(|_| self.has_trait_of(path));
        let item_of = |one: &&Impl| {
            let mut items = one.items.iter().copied();
            items
                .find(|&id| self.body(id).name() == path.last())
                .or(default)
        };
        let mut bodies = Vec::from_iter(impls.iter().filter_map(item_of));
        bodies.extend(default.filter(|_| impls.is_empty()));
        bodies.sort();
        bodies.dedup();
        bodies
    }

    /// Whether it is of the program's trait that has the method, with any arguments, and may be for its type.
    fn is_for_owner(&self, one: &Impl, path: &FnPath) -> bool {
        let owners = one.self_ty().zip(path.self_ty.as_ref());
        self.has_trait_of(path)
            && one
                .header
                .as_ref()
                .is_some_and(|header| owner_of(header) == owner_of(path))
            && owners.is_some_and(|(own, actual)| self.may_unify(own, actual))
    }

    /// A constant in an `impl` of a generic type that has no parameters itself, such as `impl Unit<u8>`.
    fn constant_of_instance(&self, path: &FnPath) -> Option<BodyId> {
        let Resolution::Exactly(id) = self.resolve(path) else {
            return None;
        };
        let body = self.body(id);
        let header = body.own_impl().and(body.identity.called.as_ref())?;
        let mut types = header.self_ty.iter().chain(&header.args);
        (!types.any(|ty| ty.mentions(|part| self.is_parameter(part)))).then_some(id)
    }

    fn may_apply(&self, one: &Impl, path: &FnPath, signature: &[Ty]) -> bool {
        let Some(header) = &one.header else {
            return true;
        };
        let owners = header.self_ty.as_ref().zip(path.self_ty.as_ref());
        owner_of(header) == owner_of(path)
            && owners.is_none_or(|(own, actual)| self.may_unify(own, actual))
            && (!self.has_only_trait_arguments(path, signature)
                || self.may_unify_all(&header.args, &path.args))
    }

    /// A method's own arguments follow the trait's, and would be taken for defaults that are left out.
    fn has_only_trait_arguments(&self, path: &FnPath, signature: &[Ty]) -> bool {
        let parameters = self.items.parameters.get(path.last());
        path.args.is_empty()
            || signature.is_empty()
            || matches!(parameters, Some(Some(own)) if own.is_empty())
    }

    /// An `impl` without parameters has no bounds that could fail.
    fn must_apply(&self, one: &Impl, path: &FnPath, signature: &[Ty]) -> bool {
        let is_vague =
            |part: &Ty| self.is_abstract(part) || self.items.shared.contains(part.name());
        one.header.as_ref().is_some_and(|header| {
            (&header.self_ty, &header.args) == (&path.self_ty, &path.args)
                && self.has_only_trait_arguments(path, signature)
                && !header
                    .self_ty
                    .iter()
                    .chain(&header.args)
                    .any(|ty| ty.mentions(is_vague))
        })
    }

    /// A type's own method, where only the signature tells it from others of its name.
    pub fn method_by_signature(&self, path: &FnPath, signature: &[Ty]) -> Option<BodyId> {
        let Resolution::Maybe(named) = self.resolve(path) else {
            return None;
        };
        let mut candidates = named
            .iter()
            .copied()
            .filter(|&id| self.may_have_signature(id, signature));
        let id = candidates.next().filter(|_| candidates.next().is_none())?;
        let body = self.body(id);
        (!path.through_trait && body.own_impl().is_some() && body.identity.scope == *path.name)
            .then_some(id)
    }

    fn may_have_signature(&self, id: BodyId, signature: &[Ty]) -> bool {
        let is_hidden = |part: &Ty| matches!(part.kind(), TyKind::Hidden { .. });
        self.instantiate(id, signature).is_some()
            || self
                .body(id)
                .signature()
                .iter()
                .any(|ty| ty.mentions(is_hidden))
    }

    /// Whether a call may run the program's own `impl` of another crate's trait where a library's is expected.
    /// That is one for another crate's type, such as `Extend<Local> for Vec<u8>`, which only a type of the
    /// program's allows, or a conversion between two types that MIR spells alike.
    pub fn may_extend_a_library(&self, path: &FnPath, signature: &[Ty]) -> bool {
        let Some(owner) = path.self_ty.as_ref().filter(|_| path.through_trait) else {
            return false;
        };
        let name = last_segment(owner_of(path));
        let mentions = |test: &dyn Fn(&Ty) -> bool| signature.iter().any(|ty| ty.mentions(test));
        let is_written = |name| {
            self.impls_for(owner, name).any(|one| !one.is_built_in)
                || self.has_empty_impl(owner, name)
        };
        if matches!(name, "From" | "Into")
            && mentions(&|part| self.items.shared.contains(part.name()))
        {
            return is_written("From") || is_written("Into");
        }
        !self.is_local(owner)
            && mentions(&|part| self.is_local(part) || self.is_parameter(part))
            && is_written(name)
    }
}
