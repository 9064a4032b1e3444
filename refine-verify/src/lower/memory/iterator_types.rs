//! The type of the items that each of std's iterators gives.

use crate::lower::Lowering;
use crate::mir::{IntTy, Ty, TyKind};

impl Lowering<'_> {
    /// `None` unless `ty` is an iterator that the verifier can list.
    pub(super) fn item_type(&self, ty: &Ty) -> Option<Ty> {
        let (module, name) = ty.name().strip_prefix("std::")?.rsplit_once("::")?;
        let module = module.trim_start_matches("collections::");
        let pair = |one: Ty, other: Ty| Ty::new(TyKind::Tuple(vec![one, other]));
        Some(match (module, name, ty.args()) {
            ("ops", "Range" | "RangeInclusive", [number]) if number.as_int().is_some() => {
                number.clone()
            }
            ("slice" | "vec_deque" | "hash_set" | "btree_set", "Iter", [item]) => item.shared(),
            ("vec" | "vec_deque" | "hash_set" | "btree_set", "IntoIter", [item])
            | ("vec" | "vec_deque", "Drain", [item])
            | ("array", "IntoIter", [item, _]) => item.clone(),
            ("hash_map" | "btree_map", _, [key, value]) => match name {
                "Iter" => pair(key.shared(), value.shared()),
                "IntoIter" => pair(key.clone(), value.clone()),
                "Keys" => key.shared(),
                "Values" => value.shared(),
                _ => return None,
            },
            ("iter", "Copied" | "Cloned", [inner]) => {
                self.item_type(inner)?.args().first()?.clone()
            }
            ("iter", "Rev" | "Take" | "Skip" | "StepBy" | "Filter" | "Chain", [inner, ..]) => {
                self.item_type(inner)?
            }
            ("iter", "Enumerate", [inner]) => pair(
                Ty::new(TyKind::Int(IntTy::usize(self.krate.pointer_bits))),
                self.item_type(inner)?,
            ),
            ("iter", "Zip", [one, other]) => pair(self.item_type(one)?, self.item_type(other)?),
            ("iter", "Map", [inner, function]) if self.item_type(inner).is_some() => {
                match (function.kind(), self.krate.closure_bodies(function)) {
                    (TyKind::Closure(_, generics), &[body]) => {
                        self.krate.body(body).locals[0].substituted(generics)
                    }
                    _ => return None,
                }
            }
            _ => return None,
        })
    }
}
