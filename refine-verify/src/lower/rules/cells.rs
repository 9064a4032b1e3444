//! Invariants on the fields that hold locks and atomics, which may speak of siblings and of an index.
//!
//! The struct cannot change once it is built, and building it demands the invariant of each cell's
//! content. A reference to such a field is stamped with its struct, and may not go where that is lost.

use crate::csl::{Node, Op, Rule, Sort, Term};
use crate::lower::exec::{CallSite, Conjunct};
use crate::lower::memory::{Register, Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{BodyId, Ty};
use crate::plan::GovernedField;

/// The fields of a cell and of a guard.
pub const CONTENT: usize = 0;
const STAMP: usize = 1;
const INDEX: usize = 2;
/// Of a cell: its content is known as long as this is the current epoch.
const EPOCH: usize = 3;
pub const IDENTITY: usize = 4;
/// Of a guard: which acquisition it comes from.
pub const TAKEN: usize = 3;

const STAMP_NAME: &str = "stamp.";

#[derive(Default)]
pub struct Cells {
    /// What each stamp stands for: a governed field, and the struct that has it.
    stamps: Vec<(usize, Value)>,
    /// The index and the content that an invariant is being evaluated for.
    query: Option<(Term, Term)>,
    /// Whether the current spec belongs to this place of this function, so that it can speak of the epoch.
    pub is_local_spec: bool,
}

/// A cell or a guard that came from a governed field.
pub struct Governed<'a> {
    pub field: &'a GovernedField,
    pub owner: Value,
    pub stamp: Term,
    pub index: Term,
}

impl<'a> Lowering<'a> {
    fn is_unused(&mut self, cell: Term) -> Term {
        let own = self.terms.get(cell, EPOCH);
        self.register_is(Register::Epoch, own)
    }

    /// `value` may be used by code that this thread does not follow step by step.
    pub(in crate::lower) fn share_cells(&mut self, value: &Value) -> Lowered<()> {
        if self.has_cells(&value.ty) && self.ghost.is_none() {
            self.forget_register(Register::Epoch)
        } else {
            Ok(())
        }
    }

    pub(in crate::lower) fn refuse_stamped(&mut self, value: &Value) -> Lowered<()> {
        if self.cells.stamps.is_empty()
            || !self
                .terms
                .contains(value.term, |node| stamp_number(node).is_some())
        {
            return Ok(());
        }
        self.unsupported("a lock, a guard or an atomic that leaves the struct that has its invariant: pass the struct")
    }

    pub(super) fn new_cell(&mut self, content: Term, ty: &Ty) -> Lowered<Term> {
        let cell = self.fresh(ty, "cell")?.term;
        let (Some(Role::Cell), Some(epoch)) = (self.role(ty), self.register(Register::Epoch))
        else {
            return Ok(cell);
        };
        let filled = self.terms.with_field(cell, 0, CONTENT, content);
        Ok(self.terms.with_field(filled, 0, EPOCH, epoch))
    }

    /// `cells` is the value of the field `field` of `owner`.
    pub(in crate::lower) fn stamped(&mut self, owner: &Value, field: usize, cells: &Value) -> Term {
        let Some(governed) = self
            .plan
            .governed_field(&owner.ty, field)
            .filter(|_| self.ghost.is_none())
        else {
            return cells.term;
        };
        let known = self.cells.stamps.iter().position(|(other, value)| {
            *other == governed && value.term == owner.term && value.ty == owner.ty
        });
        let number = known.unwrap_or(self.cells.stamps.len());
        self.cells
            .stamps
            .extend(known.is_none().then(|| (governed, owner.clone())));
        let stamp = self
            .terms
            .function(&format!("{STAMP_NAME}{number}"), Vec::new(), Sort::INT);
        let Shape::Seq(..) = *self.shape(&cells.ty) else {
            let zero = self.terms.int(0);
            return self.with_stamp(cells.term, stamp, zero);
        };
        let (index, len) = (self.terms.variable(Sort::INT), self.terms.len(cells.term));
        let cell = self.terms.item(cells.term, index);
        let cell = self.with_stamp(cell, stamp, index);
        let items = self.terms.lambda(index, cell);
        self.terms.seq(len, items)
    }

    fn with_stamp(&mut self, term: Term, stamp: Term, index: Term) -> Term {
        let stamped = self.terms.with_field(term, 0, STAMP, stamp);
        self.terms.with_field(stamped, 0, INDEX, index)
    }

    /// Makes `guard` one of the governed lock.
    pub(super) fn stamp_guard(&mut self, guard: Term, lock: &Governed<'_>) -> Term {
        self.with_stamp(guard, lock.stamp, lock.index)
    }

    /// `None` for a cell or a guard that no field governs.
    pub(in crate::lower) fn governed(&mut self, value: &Value) -> Lowered<Option<Governed<'a>>> {
        if self.cells.stamps.is_empty()
            || !matches!(self.role(&value.ty), Some(Role::Cell | Role::Guard { .. }))
        {
            return Ok(None);
        }
        let (stamp, index) = (
            self.terms.get(value.term, STAMP),
            self.terms.get(value.term, INDEX),
        );
        let Some(number) = stamp_number(self.terms.node(stamp)) else {
            if self
                .terms
                .contains(stamp, |node| stamp_number(node).is_some())
            {
                return self.unsupported(
                    "a lock or an atomic that may be one of several fields with invariants",
                );
            }
            return Ok(None);
        };
        let (field, owner) = self.cells.stamps[number].clone();
        Ok(Some(Governed {
            field: &self.plan.governed[field],
            owner,
            stamp,
            index,
        }))
    }

    /// An operation uses the cell behind `reference`.
    pub(super) fn use_cell(&mut self, reference: &Value) -> Lowered<Option<Governed<'a>>> {
        let cell = self.deref(reference)?;
        let governed = self.governed(&cell)?;
        if governed.is_none() {
            self.share_cells(&cell)?;
        }
        Ok(governed)
    }

    pub(in crate::lower) fn cell_invariant(
        &mut self,
        cell: &Governed<'_>,
        content: Term,
    ) -> Lowered<Vec<Conjunct>> {
        let Some(invariant) = cell.field.invariant else {
            return Ok(Vec::new());
        };
        let owner = Value::new(&cell.owner.ty.shared(), cell.owner.term);
        let outer = self.cells.query.replace((cell.index, content));
        let conjuncts = self.predicate(1, |this| {
            this.call_spec(invariant, vec![owner], &Ty::bool())
        });
        self.cells.query = outer;
        conjuncts
    }

    /// Evaluates the closure of a field's attribute, whose method is `method`.
    pub(super) fn query_field(
        &mut self,
        owner: &Value,
        method: BodyId,
        argument: Term,
    ) -> Lowered<(Term, Vec<Conjunct>)> {
        let (owner, outer) = (
            Value::new(&owner.ty.shared(), owner.term),
            self.cells.query.replace((argument, argument)),
        );
        let evaluated = self.formula(None, |this| {
            this.call_spec(method, vec![owner], &Ty::unit())
        });
        let answer =
            std::mem::replace(&mut self.cells.query, outer).map_or(argument, |(_, answer)| answer);
        Ok((answer, evaluated?.1))
    }

    /// Demands the invariants and the links of a struct that has just been built.
    pub(in crate::lower) fn govern(&mut self, owner: &Value) -> Lowered<()> {
        let plan = self.plan;
        for field in plan
            .governed
            .iter()
            .filter(|field| field.owner == owner.ty.name())
        {
            let ty = self
                .shape(&owner.ty)
                .parts()
                .get(field.field)
                .map(|&ty| ty.clone());
            let Some(ty) = ty.filter(|ty| self.has_cells(ty) && self.ghost.is_none()) else {
                return self.unsupported(format!("the invariant on this field of `{}`", owner.ty));
            };
            let (cells, index) = (
                self.terms.get(owner.term, field.field),
                self.terms.variable(Sort::INT),
            );
            let (cell, within, at) = match *self.shape(&ty) {
                Shape::Seq(..) => {
                    let len = self.terms.len(cells);
                    (
                        self.terms.item(cells, index),
                        self.terms.is_index(index, len),
                        index,
                    )
                }
                _ => (cells, Term::TRUE, self.terms.int(0)),
            };
            let content = self.terms.get(cell, CONTENT);
            let mut conjuncts = vec![Conjunct {
                holds: self.is_unused(cell),
                clause: None,
                undefined: Some(UNUSED),
            }];
            let governed = Governed {
                field,
                owner: owner.clone(),
                stamp: at,
                index: at,
            };
            match ty.name() {
                "refine::Relay" => {}
                "refine::Kept" => {
                    let (is_there, token) =
                        (self.terms.is_some(content), self.terms.unwrapped(content));
                    let due = self.cell_invariant(&governed, token)?.into_iter();
                    conjuncts.extend(due.map(|one| Conjunct {
                        holds: self.terms.implies(is_there, one.holds),
                        ..one
                    }));
                }
                _ => conjuncts.extend(self.cell_invariant(&governed, content)?),
            }
            for &companion in &field.companions {
                conjuncts.push(self.starts_with(owner, companion, content)?);
            }
            for conjunct in &mut conjuncts {
                let holds = self.terms.implies(within, conjunct.holds);
                conjunct.holds = self.terms.forall(index, holds);
            }
            self.exhale_all(
                &conjuncts,
                &Rule::Invariant {
                    ty: owner.ty.to_string(),
                    boundary: crate::csl::Boundary::Construction,
                },
                &[],
            );
        }
        Ok(())
    }

    pub(in crate::lower) fn call_on_cells(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let content_of = |this: &Self, closure: &Value| {
            let body = this
                .krate
                .closure_bodies(&closure.ty)
                .first()
                .map(|&id| this.krate.body(id));
            body.and_then(|body| body.arguments().last())
                .map(|content| this.instantiated(content))
        };
        match (call.name(), &call.arguments[..], self.cells.query) {
            ("refine::cell_invariant", [_, holds], Some((index, content))) => {
                let arguments = content_of(self, holds).map(|ty| {
                    vec![
                        Value::new(&Ty::named("refine::Int", []), index),
                        Value::new(&ty, content),
                    ]
                });
                self.call_value(holds, arguments.unwrap_or_default(), &Ty::bool())
                    .map(Some)
            }
            (
                name @ ("refine::kept_by" | "refine::counted_by"),
                [_, _, closure],
                Some((argument, _)),
            ) => {
                let result = if name == "refine::kept_by" {
                    Ty::bool()
                } else {
                    Ty::named("refine::Int", [])
                };
                let arguments = content_of(self, closure).map(|ty| Value::new(&ty, argument));
                let answer = self.call_value(closure, arguments.into_iter().collect(), &result)?;
                self.cells.query = Some((argument, answer));
                Ok(Some(self.terms.unit()))
            }
            ("refine::initially", [cell, holds], _) => {
                let is_tracked =
                    self.role(cell.ty.referent()) == Some(Role::Cell) && self.cells.is_local_spec;
                let Some(ty) = content_of(self, holds).filter(|_| is_tracked) else {
                    return self
                        .unsupported("`initially` here: it belongs in `loop_invariant!` or `prove!`, for a cell of a type that has a field's invariant");
                };
                let (is_unused, content) = (
                    self.is_unused(cell.term),
                    self.terms.get(cell.term, CONTENT),
                );
                self.require(is_unused, Rule::Defined { why: UNUSED });
                self.call_value(holds, vec![Value::new(&ty, content)], &Ty::bool())
                    .map(Some)
            }
            _ => Ok(None),
        }
    }
}

const UNUSED: &str = "a lock or an atomic may have been used since it was made, or its content is unknown: see `initially`";

fn stamp_number(node: &Node) -> Option<usize> {
    match node {
        Node::Apply(Op::Function(name), _) => name.strip_prefix(STAMP_NAME)?.parse().ok(),
        _ => None,
    }
}
