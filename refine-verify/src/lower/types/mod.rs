//! How the values of each type are modelled: their shape, their sort, and what they may hold.

mod declared;
mod iterators;
mod properties;
mod recursion;
mod shape;
mod traits;

pub use declared::{ABSTRACT, identity, nanoseconds};
pub use shape::{Holder, Part, Role, Shape};

use crate::catalog::Catalog;
use crate::csl::Sort;
use crate::mir::{Crate, Ty};
use crate::plan::Plan;
use properties::Property;
use recursion::Question;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Works each answer out once.
pub struct Types<'a> {
    krate: &'a Crate,
    catalog: &'a Catalog,
    plan: &'a Plan<'a>,
    shapes: FxHashMap<Ty, Rc<Shape>>,
    sorts: FxHashMap<Ty, Sort>,
    sizes: FxHashMap<Ty, Option<usize>>,
    properties: FxHashMap<(Ty, Property), bool>,
    /// The types of the folded fields, by the numbers of their sorts.
    folded: indexmap::IndexSet<Ty>,
    /// For each question that is being answered, the recursive fields that it has met.
    met: FxHashMap<Question, Vec<Ty>>,
}

impl<'a> Types<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Types<'a> {
        Types {
            krate: plan.krate,
            catalog: plan.catalog,
            plan,
            shapes: FxHashMap::default(),
            sorts: FxHashMap::default(),
            sizes: FxHashMap::default(),
            properties: FxHashMap::default(),
            folded: Default::default(),
            met: FxHashMap::default(),
        }
    }
}
