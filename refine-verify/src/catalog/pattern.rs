//! Matches the types of a call or a value against those of a declaration.

use crate::mir::{Substitution, Ty};

#[derive(Clone)]
pub struct Pattern {
    pub types: Vec<Ty>,
    pub parameters: Vec<Ty>,
    /// One integer type stands for them all.
    pub any_integer: bool,
}

impl Pattern {
    /// `actual` may be shorter, as rustc leaves out the arguments that have their defaults.
    pub fn matches<'t>(&self, actual: impl IntoIterator<Item = &'t Ty>) -> Option<Substitution> {
        let mut generics = Substitution::default();
        let mut pairs = self.types.iter().zip(actual);
        pairs
            .all(|(own, actual)| self.unify(own, actual, &mut generics))
            .then_some(generics)
    }

    fn unify(&self, own: &Ty, actual: &Ty, generics: &mut Substitution) -> bool {
        let is_parameter = |ty: &Ty| self.parameters.contains(ty);
        match (own.args(), actual.args()) {
            _ if self.any_integer && own.as_int().is_some() => actual.referent().as_int().is_some(),
            (all, given) if !own.name().is_empty() && !is_parameter(own) => {
                let mut pairs = all.iter().zip(given);
                own.name() == actual.name()
                    && given.len() <= all.len()
                    && pairs.all(|(own, actual)| self.unify(own, actual, generics))
            }
            _ => generics.unify(own, actual, &is_parameter),
        }
    }

    /// Of two entries that match, the one that says more about the types counts.
    pub fn detail(&self) -> usize {
        let mut count = 0;
        for ty in &self.types {
            ty.mentions(|part| {
                count += usize::from(!self.parameters.contains(part));
                false
            });
        }
        count
    }

    pub fn is_same_as(&self, other: &Pattern) -> bool {
        self.detail() == other.detail() && self.matches(&other.types).is_some()
    }
}
