//! Invariants on the fields that hold locks and atomics, which may speak of siblings and of an index.
//!
//! The struct cannot change once it is built, and building it demands the invariant of each cell's
//! content. A reference to such a field is stamped with its struct, and may not go where that is lost.

use super::{counting, handover, semaphores};
use crate::catalog::Class;
use crate::csl::{Node, Op, Rule, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::memory::{Register, registers};
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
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

#[derive(Clone, Default)]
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

fn is_unused(m: &mut Machine<'_>, cell: Term) -> Term {
    let own = m.terms.get(cell, EPOCH);
    registers::register_is(m, Register::Epoch, own)
}

/// `value` may be used by code that this thread does not follow step by step.
pub fn share_cells(m: &mut Machine<'_>, value: &Value) -> Lowered<()> {
    if m.types.has_cells(&value.ty) && m.in_program() {
        registers::forget_register(m, Register::Epoch)
    } else {
        Ok(())
    }
}

pub fn refuse_stamped(m: &mut Machine<'_>, value: &Value) -> Lowered<()> {
    if m.rules.cells.stamps.is_empty()
        || !m
            .terms
            .contains(value.term, |node| stamp_number(node).is_some())
    {
        return Ok(());
    }
    m.unsupported("a lock, a guard or an atomic that leaves the struct that has its invariant: pass the struct")
}

/// Whether any part of `value` comes from such a field.
pub(super) fn has_stamp_of(
    m: &Machine<'_>,
    value: &Value,
    is_such: fn(&GovernedField) -> bool,
) -> bool {
    m.terms.contains(value.term, |node| {
        stamp_number(node).is_some_and(|own| is_such(&m.plan.governed[m.rules.cells.stamps[own].0]))
    })
}

pub(super) fn new_cell(m: &mut Machine<'_>, content: Term, ty: &Ty) -> Lowered<Term> {
    let cell = m.fresh(ty, "cell")?.term;
    let (Some(Role::Cell), Some(epoch)) =
        (m.types.role(ty), registers::value_of(m, Register::Epoch))
    else {
        return Ok(cell);
    };
    let filled = m.terms.with_field(cell, 0, CONTENT, content);
    Ok(m.terms.with_field(filled, 0, EPOCH, epoch))
}

/// `cells` is the value of the field `field` of `owner`.
pub fn stamped(m: &mut Machine<'_>, owner: &Value, field: usize, cells: &Value) -> Term {
    let Some(governed) = m
        .plan
        .governed_field(&owner.ty, field)
        .filter(|_| m.in_program())
    else {
        return cells.term;
    };
    let known = m.rules.cells.stamps.iter().position(|(other, value)| {
        *other == governed && value.term == owner.term && value.ty == owner.ty
    });
    let number = known.unwrap_or(m.rules.cells.stamps.len());
    m.rules
        .cells
        .stamps
        .extend(known.is_none().then(|| (governed, owner.clone())));
    let stamp = m
        .terms
        .function(&format!("{STAMP_NAME}{number}"), Vec::new(), Sort::INT);
    let Shape::Seq(..) = *m.types.shape(&cells.ty) else {
        let zero = m.terms.int(0);
        return with_stamp(m, cells.term, stamp, zero);
    };
    let (index, len) = (m.terms.variable(Sort::INT), m.terms.len(cells.term));
    let cell = m.terms.item(cells.term, index);
    let cell = with_stamp(m, cell, stamp, index);
    let items = m.terms.lambda(index, cell);
    m.terms.seq(len, items)
}

fn with_stamp(m: &mut Machine<'_>, term: Term, stamp: Term, index: Term) -> Term {
    let stamped = m.terms.with_field(term, 0, STAMP, stamp);
    m.terms.with_field(stamped, 0, INDEX, index)
}

/// Makes `guard` one of the governed lock.
pub(super) fn stamp_guard(m: &mut Machine<'_>, guard: Term, lock: &Governed<'_>) -> Term {
    with_stamp(m, guard, lock.stamp, lock.index)
}

/// `None` for a cell or a guard that no field governs.
pub fn governed<'a>(m: &mut Machine<'a>, value: &Value) -> Lowered<Option<Governed<'a>>> {
    if m.rules.cells.stamps.is_empty()
        || !matches!(
            m.types.role(&value.ty),
            Some(Role::Cell | Role::Guard { .. })
        )
    {
        return Ok(None);
    }
    let (found, stamp) = (certainly_governed(m, value), m.terms.get(value.term, STAMP));
    if found.is_none() && m.terms.contains(stamp, |node| stamp_number(node).is_some()) {
        return m
            .unsupported("a lock or an atomic that may be one of several fields with invariants");
    }
    Ok(found)
}

/// The same for what is known to be a cell or a guard, with `None` where it may be one of several fields.
pub(super) fn certainly_governed<'a>(m: &mut Machine<'a>, value: &Value) -> Option<Governed<'a>> {
    let [stamp, index] = [STAMP, INDEX].map(|field| m.terms.get(value.term, field));
    let (field, owner) = m.rules.cells.stamps[stamp_number(m.terms.node(stamp))?].clone();
    Some(Governed {
        field: &m.plan.governed[field],
        owner,
        stamp,
        index,
    })
}

/// An operation uses the cell behind `reference`.
pub(super) fn use_cell<'a>(
    m: &mut Machine<'a>,
    reference: &Value,
) -> Lowered<Option<Governed<'a>>> {
    let cell = m.deref(reference)?;
    let governed = governed(m, &cell)?;
    if governed.is_none() {
        share_cells(m, &cell)?;
    }
    Ok(governed)
}

pub fn cell_invariant(
    m: &mut Machine<'_>,
    cell: &Governed<'_>,
    content: Term,
) -> Lowered<Vec<Conjunct>> {
    let Some(invariant) = cell.field.invariant else {
        return Ok(Vec::new());
    };
    let owner = Value::new(&cell.owner.ty.shared(), cell.owner.term);
    let outer = m.rules.cells.query.replace((cell.index, content));
    let conjuncts = m.predicate(1, |m| m.call_spec(invariant, vec![owner], &Ty::bool()));
    m.rules.cells.query = outer;
    conjuncts
}

/// Evaluates the closure of a field's attribute, whose method is `method`.
pub(super) fn query_field(
    m: &mut Machine<'_>,
    owner: &Value,
    method: BodyId,
    argument: Term,
) -> Lowered<(Term, Vec<Conjunct>)> {
    let (owner, outer) = (
        Value::new(&owner.ty.shared(), owner.term),
        m.rules.cells.query.replace((argument, argument)),
    );
    let evaluated = m.formula(None, |m| m.call_spec(method, vec![owner], &Ty::unit()));
    let answer =
        std::mem::replace(&mut m.rules.cells.query, outer).map_or(argument, |(_, answer)| answer);
    Ok((answer, evaluated?.1))
}

/// Demands the invariants and the links of a struct that has just been built.
pub fn govern(m: &mut Machine<'_>, owner: &Value) -> Lowered<()> {
    let plan = m.plan;
    for field in plan
        .governed
        .iter()
        .filter(|field| field.owner == owner.ty.name())
    {
        let ty = m
            .types
            .shape(&owner.ty)
            .parts()
            .get(field.field)
            .map(|&ty| ty.clone());
        let Some(ty) = ty.filter(|ty| m.types.has_cells(ty) && m.in_program()) else {
            return m.unsupported(format!("the invariant on this field of `{}`", owner.ty));
        };
        let (cells, index) = (
            m.terms.get(owner.term, field.field),
            m.terms.variable(Sort::INT),
        );
        let (cell, within, at) = match *m.types.shape(&ty) {
            Shape::Seq(..) => {
                let len = m.terms.len(cells);
                (
                    m.terms.item(cells, index),
                    m.terms.is_index(index, len),
                    index,
                )
            }
            _ => (cells, Term::TRUE, m.terms.int(0)),
        };
        let content = m.terms.get(cell, CONTENT);
        let mut conjuncts = vec![Conjunct {
            holds: is_unused(m, cell),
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
                let (is_there, token) = (m.terms.is_some(content), m.terms.unwrapped(content));
                let due = cell_invariant(m, &governed, token)?.into_iter();
                conjuncts.extend(due.map(|one| Conjunct {
                    holds: m.terms.implies(is_there, one.holds),
                    ..one
                }));
            }
            _ => conjuncts.extend(cell_invariant(m, &governed, content)?),
        }
        if field.limit.is_some() {
            conjuncts.push(counting::starts_at_zero(m, &ty, content));
            conjuncts.extend(semaphores::keeps_limit(m, &governed)?);
        }
        for &companion in &field.companions {
            conjuncts.extend(handover::starts_with(
                m, &governed, companion, &ty, content,
            )?);
        }
        for conjunct in &mut conjuncts {
            let holds = m.terms.implies(within, conjunct.holds);
            conjunct.holds = m.terms.forall(index, holds);
        }
        m.exhale_all(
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

pub fn call_on_cells(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let content_of = |m: &Machine<'_>, closure: &Value| {
        let body = m
            .krate
            .closure_bodies(&closure.ty)
            .first()
            .map(|&id| m.krate.body(id));
        body.and_then(|body| body.arguments().last())
            .map(|content| m.instantiated(content))
    };
    match (call.name(), &call.arguments[..], m.rules.cells.query) {
        (
            name @ ("refine::cell_invariant" | "refine::content_invariant"),
            [cells, holds],
            Some((index, content)),
        ) => {
            let held = held_by(m, cells.ty.referent());
            if name == "refine::content_invariant"
                && held != call.path.args.get(1).map(|own| m.instantiated(own))
            {
                return m.unsupported(format!(
                    "an invariant on a `{}`, which is no lock or atomic of what the closure takes",
                    cells.ty.referent()
                ));
            }
            let arguments = content_of(m, holds).map(|ty| {
                vec![
                    Value::new(&Ty::named("refine::Int", []), index),
                    Value::new(&ty, content),
                ]
            });
            m.call_value(holds, arguments.unwrap_or_default(), &Ty::bool())
                .map(Some)
        }
        (
            name @ ("refine::kept_by" | "refine::readers" | "refine::counted_by"),
            [_, _, closure],
            Some((argument, _)),
        ) => {
            let result = if name == "refine::kept_by" {
                Ty::bool()
            } else {
                Ty::named("refine::Int", [])
            };
            let arguments = content_of(m, closure).map(|ty| Value::new(&ty, argument));
            let answer = m.call_value(closure, arguments.into_iter().collect(), &result)?;
            m.rules.cells.query = Some((argument, answer));
            Ok(Some(m.terms.unit()))
        }
        ("refine::initially", [cell, holds], _) => {
            let is_tracked =
                m.types.role(cell.ty.referent()) == Some(Role::Cell) && m.rules.cells.is_local_spec;
            let Some(ty) = content_of(m, holds).filter(|_| is_tracked) else {
                return m
                        .unsupported("`initially` here: it belongs in `loop_invariant!` or `prove!`, for a cell of a type that has a field's invariant");
            };
            let (is_unused, content) = (is_unused(m, cell.term), m.terms.get(cell.term, CONTENT));
            m.require(is_unused, Rule::Defined { why: UNUSED });
            m.call_value(holds, vec![Value::new(&ty, content)], &Ty::bool())
                .map(Some)
        }
        _ => Ok(None),
    }
}

fn held_by(m: &Machine<'_>, field: &Ty) -> Option<Ty> {
    let cell = crate::plan::cell_type(m.catalog, field);
    match m.catalog.class(cell) {
        Some(Class::Lock | Class::Atomic) => m.catalog.content(cell),
        _ if matches!(cell.name(), "refine::Kept" | "refine::Relay") => {
            cell.args().first().cloned()
        }
        _ => None,
    }
}

const UNUSED: &str = "a lock or an atomic may have been used since it was made, or its content is unknown: see `initially`";

#[allow(clippy::disallowed_methods, reason = "a conversion")]
fn stamp_number(node: &Node) -> Option<usize> {
    match node {
        Node::Apply(Op::Function(name), _) => name.strip_prefix(STAMP_NAME)?.parse().ok(),
        _ => None,
    }
}
