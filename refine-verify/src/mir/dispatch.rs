//! Finds the body that a call of a trait's method runs.
//!
//! The compiler has checked that exactly one `impl` applies. So it is enough to gather all that might,
//! and to find that only one is left.

use super::items::{Impl, head_of};
use super::resolve::Header;
use super::ty::last_segment;
use super::{BodyId, Crate, FnPath, Substitution, Ty, TyKind};

impl Crate {
    /// `signature` is the result and the arguments, or empty for a constant.
    pub fn dispatch(&self, path: &FnPath, signature: &[Ty]) -> Option<(BodyId, Substitution)> {
        let (owner, (of_trait, item)) = (
            path.self_ty.as_ref().filter(|_| path.through_trait)?,
            path.name.rsplit_once("::")?,
        );
        let (name, is_own_trait) = (last_segment(of_trait), self.items.traits.contains(of_trait));
        let is_abstract = self.is_parameter(owner) || matches!(owner.kind(), TyKind::Hidden { .. });
        if is_abstract || self.traits_called(name) != usize::from(is_own_trait) {
            return None;
        }
        let head = head_of(owner);
        let impls: Vec<&Impl> = self.impls_for(owner, name).collect();
        let defining = impls.iter().filter(|one| one.items.contains(item)).count();
        let mut generics = Substitution::default();
        let id = match defining {
            0 if is_own_trait => {
                generics.bind("Self", owner);
                self.find(&path.name)?
            }
            1.. if defining == impls.len() => {
                let may_be_it = |&id: &BodyId| {
                    let has_header = match self.header_of(id) {
                        Some(Header::Trait {
                            name: own,
                            head: own_head,
                        }) => {
                            self.may_be(own, name) && self.may_have_head(own_head.as_deref(), &head)
                        }
                        header => matches!(header, Some(Header::Unknown)),
                    };
                    has_header && (signature.is_empty() || self.may_have_signature(id, signature))
                };
                let mut candidates = self.named(item).iter().copied().filter(may_be_it);
                candidates.next().filter(|_| candidates.next().is_none())?
            }
            _ => return None,
        };
        // Another crate may have the `impl` of its own trait, and only a signature could show that it does not.
        match signature {
            [] => (is_own_trait || self.is_local(owner)).then_some((id, generics)),
            _ => {
                let names_owner =
                    is_own_trait || signature.iter().any(|ty| ty.mentions(|part| part == owner));
                Some((
                    id,
                    self.instantiate_from(generics, id, signature)
                        .filter(|_| names_owner)?,
                ))
            }
        }
    }

    /// A type's own method, where a macro or an alias hides which type its `impl` is for.
    pub fn method_by_signature(&self, path: &FnPath, signature: &[Ty]) -> Option<BodyId> {
        let (owner, name) = path
            .name
            .rsplit_once("::")
            .filter(|_| !path.through_trait)?;
        let may_be_it = |&id: &BodyId| {
            !matches!(self.header_of(id), Some(Header::Trait { .. }))
                && self.may_have_signature(id, signature)
        };
        let mut candidates = self.named(name).iter().copied().filter(may_be_it);
        let id = candidates.next().filter(|_| candidates.next().is_none())?;
        let names_owner = |ty: &Ty| ty.mentions(|part| part.name() == owner);
        (self.items.declares(owner)
            && self.header_of(id).is_some()
            && self.body(id).signature().iter().any(names_owner))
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

    fn traits_called(&self, name: &str) -> usize {
        self.items
            .traits
            .iter()
            .filter(|path| last_segment(path) == name)
            .count()
    }

    fn may_be(&self, written: &str, name: &str) -> bool {
        written == name || written.is_empty() || self.items.aliases.contains(written)
    }

    fn may_have_head(&self, written: Option<&str>, head: &str) -> bool {
        written.is_none_or(|written| {
            self.may_be(written, head)
                || self.items.generic_names.contains(written)
                || self.may_be_foreign_alias(written) && !self.items.type_names.contains(head)
        })
    }

    /// Another crate's aliases, such as `c_int`, are not known.
    fn may_be_foreign_alias(&self, written: &str) -> bool {
        const NO_ALIASES: &str = "& bool char str f32 f64 u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize \
Arc BTreeMap BTreeSet Box HashMap HashSet Option Rc String Vec VecDeque";
        !self.items.type_names.contains(written)
            && !NO_ALIASES.split(' ').any(|name| name == written)
    }

    /// Whether a call may run the program's own `impl` of another crate's trait for another crate's type,
    /// such as `Extend<Local> for Vec<u8>`. Only a type of the program's allows such an `impl`.
    pub fn may_extend_a_library(&self, path: &FnPath, signature: &[Ty]) -> bool {
        let (Some(owner), Some((of_trait, _)), true) = (
            &path.self_ty,
            path.name.rsplit_once("::"),
            path.through_trait,
        ) else {
            return false;
        };
        let is_own = |part: &Ty| self.is_local(part) || self.is_parameter(part);
        !self.is_local(owner)
            && self
                .impls_for(owner, last_segment(of_trait))
                .any(|one| !one.is_built_in)
            && signature.iter().any(|ty| ty.mentions(is_own))
    }

    /// Whether `id` is a method in an `impl` of the trait at `path`. `None` if that cannot be told.
    pub fn implements(&self, id: BodyId, path: &str) -> Option<bool> {
        let (name, method) = (last_segment(path), self.body(id).name());
        let written: Vec<&str> = match self.header_of(id) {
            Some(Header::Trait { name, .. }) => vec![name],
            Some(Header::Unknown) => self
                .items
                .impls
                .iter()
                .filter(|one| one.items.contains(method))
                .map(|one| one.of_trait.as_str())
                .collect(),
            _ => return Some(false),
        };
        if !written.iter().any(|own| self.may_be(own, name)) {
            return Some(false);
        }
        let is_certain = written.iter().all(|own| *own == name)
            && self.traits_called(name) == 1
            && !self.items.aliases.contains(name);
        is_certain.then_some(true)
    }

    /// The path of the trait that declares `id`.
    pub fn declaring_trait(&self, id: BodyId) -> Option<&str> {
        Some(self.path_of(id).rsplit_once("::")?.0)
            .filter(|parent| self.items.traits.contains(*parent))
    }

    fn impls_for(&self, ty: &Ty, name: &str) -> impl Iterator<Item = &Impl> {
        let head = head_of(ty);
        self.items.impls.iter().filter(move |one| {
            self.may_be(&one.of_trait, name) && self.may_have_head(one.head.as_deref(), &head)
        })
    }

    pub fn may_implement(&self, ty: &Ty, name: &str) -> bool {
        self.impls_for(ty, name).next().is_some()
    }

    /// Whether the compiler's own `#[derive]` has made the `impl` of `name` for `ty`.
    pub fn derives(&self, ty: &Ty, name: &str) -> bool {
        self.names.derives.are_built_in(name, &head_of(ty))
            && self.impls_for(ty, name).all(|one| one.is_built_in)
    }
}
