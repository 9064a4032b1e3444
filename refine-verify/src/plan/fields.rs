//! Fields that hold locks or atomics and have an invariant or a link of their own.

use crate::mir::{BodyId, Crate, Projection, Rvalue, Ty, TyKind};

pub struct GovernedField {
    /// The name of the struct.
    pub owner: String,
    pub field: usize,
    /// The type of the lock or the atomic, as the struct declares it.
    pub cell: Ty,
    pub invariant: Option<BodyId>,
    /// The field that holds the link.
    pub link: Option<usize>,
}

/// The macros make one method for each such field, which borrows the field first.
pub fn find(krate: &Crate) -> Vec<GovernedField> {
    let mut found: Vec<GovernedField> = Vec::new();
    for id in krate.ids() {
        let body = krate.body(id);
        let is_link = body.name().starts_with("__refine_link_");
        let borrowed = body.assignments().filter_map(|(_, value)| match value {
            Rvalue::Borrow { place, .. } => match place.projections.last()? {
                Projection::Field(index, ty) => Some((*index, ty)),
                _ => None,
            },
            _ => None,
        });
        let (link, (field, ty)) = match borrowed.take(2).collect::<Vec<_>>()[..] {
            [(link, _), atomic] if is_link => (Some(link), atomic),
            [cells, ..] if body.name().starts_with("__refine_cells_") => (None, cells),
            _ => continue,
        };
        let owner = body.arguments()[0].referent().name().to_owned();
        let invariant = (!is_link).then_some(id);
        match found
            .iter_mut()
            .find(|other| other.owner == owner && other.field == field)
        {
            Some(other) => {
                (other.link, other.invariant) = (other.link.or(link), other.invariant.or(invariant))
            }
            None => {
                let cell = cell_type(ty).clone();
                found.push(GovernedField {
                    owner,
                    field,
                    cell,
                    invariant,
                    link,
                });
            }
        }
    }
    found
}

/// The item of a `Vec` or an array, and otherwise `ty` itself.
pub fn cell_type(ty: &Ty) -> &Ty {
    let is_collection = ty.name() == "std::vec::Vec" || matches!(ty.kind(), TyKind::Array(..));
    if is_collection { &ty.args()[0] } else { ty }
}
