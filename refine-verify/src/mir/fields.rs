//! The types of fields. MIR has no type definitions, but it states a field's type at every use.

use super::{Body, Constant, Operand, Projection, Rvalue, Substitution, Ty, TyKind};
use std::collections::HashMap;
use std::sync::Arc;

/// A type's name, a variant's name (empty for a struct) and the position of a field.
type Key = (Arc<str>, String, usize);

/// For each field, the instantiations of its owner that were seen, with the field's type in each.
#[derive(Default)]
pub struct FieldTypes(HashMap<Key, Vec<(Ty, Ty)>>);

impl FieldTypes {
    pub fn learn(&mut self, body: &Body, is_enum: impl Fn(&Ty) -> bool) {
        for place in body.places() {
            let (mut owner, mut variant) = (body.locals[place.local.0].clone(), "");
            for step in &place.projections {
                if let Projection::Field(index, ty) = step {
                    self.add(&owner, variant, *index, ty);
                }
                variant = if let Projection::Variant(name) = step {
                    name
                } else {
                    ""
                };
                owner = step.apply(&owner);
            }
        }
        for (place, value) in body.assignments() {
            if let Rvalue::Construct(name, operands) = value {
                let owner = body.type_of(place);
                let variant = if is_enum(&owner) { name } else { "" };
                for (index, operand) in operands.iter().enumerate() {
                    if let Some(ty) = operand_type(body, operand) {
                        self.add(&owner, variant, index, &ty);
                    }
                }
            }
        }
    }

    fn add(&mut self, owner: &Ty, variant: &str, index: usize, ty: &Ty) {
        if let TyKind::Named { name, .. } = owner.kind() {
            let seen = self
                .0
                .entry((name.clone(), variant.to_owned(), index))
                .or_default();
            if seen.iter().all(|(other, _)| other != owner) {
                seen.push((owner.clone(), ty.clone()));
            }
        }
    }

    /// `None` if no code of the crate can touch this field of this instantiation.
    pub fn get(
        &self,
        owner: &Ty,
        variant: &str,
        index: usize,
        is_parameter: &impl Fn(&Ty) -> bool,
    ) -> Option<Ty> {
        let seen = self
            .0
            .get(&(owner.name().into(), variant.to_owned(), index))?;
        let exact = seen.iter().filter(|(pattern, _)| pattern == owner);
        exact.chain(seen).find_map(|(pattern, ty)| {
            let mut substitution = Substitution::default();
            substitution
                .unify(pattern, owner, is_parameter)
                .then(|| ty.substituted(&substitution))
        })
    }

    /// In some instantiation of the type `name`, a generic one if there is one.
    pub fn any(&self, name: &str, variant: &str, index: usize) -> Option<&Ty> {
        let seen = self.0.get(&(name.into(), variant.to_owned(), index))?;
        let generic = seen.iter().min_by_key(|(owner, _)| {
            owner.mentions(|part| {
                part != owner && part.name().contains("::") || part.name().is_empty()
            })
        });
        generic.map(|(_, ty)| ty)
    }

    /// Every type that a field of the type `name` has had.
    pub fn by_owner(&self) -> HashMap<&str, Vec<&Ty>> {
        let mut fields: HashMap<&str, Vec<&Ty>> = HashMap::new();
        for ((name, ..), seen) in &self.0 {
            fields
                .entry(name)
                .or_default()
                .extend(seen.iter().map(|(_, ty)| ty));
        }
        fields
    }
}

fn operand_type(body: &Body, operand: &Operand) -> Option<Ty> {
    match operand {
        Operand::Copy(place) | Operand::Move(place) => Some(body.type_of(place)),
        Operand::Constant(Constant::Bool(_)) => Some(Ty::bool()),
        Operand::Constant(Constant::Char(_)) => Some(Ty::new(TyKind::Char)),
        Operand::Constant(Constant::Str(_)) => Some(Ty::new(TyKind::Str).shared()),
        Operand::Constant(Constant::Int(_, ty) | Constant::Static(_, ty) | Constant::Other(ty)) => {
            Some(ty.clone())
        }
        Operand::Constant(Constant::Item(_, ty)) => ty.clone(),
        Operand::Constant(Constant::Bytes(_) | Constant::Function(_)) => None,
    }
}
