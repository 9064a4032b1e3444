//! How the values of each type are modelled: their shape, their sort, and what they may hold.

mod declared;
mod iterators;
mod properties;
mod shape;
mod traits;

pub use declared::{identity, nanoseconds};
pub use shape::{Holder, Part, Role, Shape};

use crate::catalog::Catalog;
use crate::csl::Sort;
use crate::mir::{Crate, Ty};
use crate::plan::Plan;
use properties::Property;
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
        }
    }
}
