//! Abstract values: what a spec sees of a type parameter, and of another type that has no view.
//!
//! They are opaque terms. A type of another sort has a function into them, so that what is proved for a parameter
//! holds of each type that stands for it.

use super::specs;
use crate::csl::{Node, Op, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::types::{ABSTRACT, Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

const NOT_OF_ONE_TYPE: &str = "comparing abstract values that are not plainly of one type";

pub(super) fn call_on_abstracts(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let name = call.name().trim_start_matches("refine::");
    Ok(Some(match (name, &call.arguments[..]) {
        ("ByHash::refine_view" | "ByIdentity::refine_view", [place]) => {
            let reference = specs::receiver(m, place)?;
            let value = m.deref(&reference)?;
            abstracted(m, &value)?
        }
        ("ByHashedItems::refine_view" | "ByItems::refine_view", [place]) => {
            let reference = specs::receiver(m, place)?;
            let container = specs::collection(m, &reference)?;
            with_abstract_items(m, &container)?
        }
        ("equal", [left, right]) if left.ty.name() == ABSTRACT => {
            return match (opened(m, left.term), opened(m, right.term)) {
                (Some((one, _)), Some((other, _))) if one != other => {
                    m.unsupported(NOT_OF_ONE_TYPE)
                }
                _ => Ok(None),
            };
        }
        ("ForeignLookup::get", [lookup, key]) => look_up(m, lookup, key)?,
        ("ForeignLookup::contains_key", [lookup, key]) => {
            let found = look_up(m, lookup, key)?;
            m.terms.is_some(found)
        }
        _ => return Ok(None),
    }))
}

/// `value` as a model has it whose variable is of this sort. A generic model has abstract values.
pub fn as_sort(m: &mut Machine<'_>, value: &Value, sort: Sort) -> Lowered<Term> {
    let has_items = matches!(*m.types.shape(&value.ty), Shape::Seq(..) | Shape::Map(..))
        || value.ty.is_option();
    let term = match m.terms.sort_of(value.term) {
        own if own == sort => value.term,
        _ if sort == Sort::OPAQUE => abstracted(m, value)?,
        _ => match specs::view(m, value)? {
            view if m.terms.sort_of(view) != sort && has_items => with_abstract_items(m, value)?,
            view => view,
        },
    };
    if m.terms.sort_of(term) != sort || m.types.has_pointers(&value.ty) {
        return m.unsupported(format!(
            "a variable that mirrors a `{}`, and is of another type",
            value.ty
        ));
    }
    Ok(term)
}

fn abstracted(m: &mut Machine<'_>, value: &Value) -> Lowered<Term> {
    let ty = &value.ty;
    if !is_abstract(m, ty) {
        require_value(m, ty)?;
    }
    let shapes = Vec::from_iter(m.types.all_parts(ty).iter().map(|part| m.types.shape(part)));
    // Its term stays the same while its target changes.
    if shapes
        .iter()
        .any(|shape| matches!(**shape, Shape::Pointer(_)))
    {
        return m.unsupported(format!("a whole `{ty}` in a spec, as it holds a `&mut`"));
    }
    // The terms of a guard, a token and the like also say how this proof has come by them.
    let is_data = shapes.iter().all(|shape| match &**shape {
        Shape::Data(data) => matches!(data.role, Role::Struct | Role::Enum | Role::Viewed),
        _ => true,
    });
    Ok(match m.terms.sort_of(value.term) {
        Sort::OPAQUE => value.term,
        _ if is_data => m.terms.inject(&tag(ty).into(), value.term, Sort::OPAQUE),
        _ => m.terms.function(&tag(ty), vec![value.term], Sort::OPAQUE),
    })
}

fn with_abstract_items(m: &mut Machine<'_>, container: &Value) -> Lowered<Term> {
    let (ty, term) = (&container.ty, container.term);
    let optional = |m: &mut Machine<'_>, item: &Ty, option: Term| {
        let (is_some, item) = (
            m.terms.is_some(option),
            Value::new(item, m.terms.unwrapped(option)),
        );
        let seen = abstracted(m, &item)?;
        Ok(if seen == item.term {
            option
        } else {
            m.terms.some_if(is_some, seen)
        })
    };
    match &*m.types.shape(ty) {
        Shape::Seq(item, _) => {
            let (index, len) = (m.terms.variable(Sort::INT), m.terms.len(term));
            let item = Value::new(item, m.terms.item(term, index));
            let seen = abstracted(m, &item)?;
            if seen == item.term {
                return Ok(term);
            }
            let items = m.terms.lambda(index, seen);
            Ok(m.terms.seq(len, items))
        }
        Shape::Map(_, item) => {
            let key = m.terms.variable(m.terms.array_sorts(term).0);
            let entry = m.terms.select(term, key);
            let seen = optional(m, item, entry)?;
            Ok(if seen == entry {
                term
            } else {
                m.terms.lambda(key, seen)
            })
        }
        _ if ty.is_option() => optional(m, &ty.args()[0], term),
        _ if specs::is_hidden_collection(m, ty) => specs::refuse_keys(m, ty),
        _ => m.unsupported(format!("the items of the opaque `{ty}` in a spec")),
    }
}

/// Whether no other meaning can be expected of `==`, since the spec is generic or the type could not be a value.
fn is_abstract(m: &mut Machine<'_>, ty: &Ty) -> bool {
    let generics = Vec::from_iter(m.frame().generics.types().map(Ty::referent));
    ty.mentions(|part| {
        m.krate.is_parameter(part)
            || matches!(part.kind(), TyKind::Hidden { .. })
            || generics.contains(&part)
    }) || m.krate.is_local(ty) && m.types.has_opaque_parts(ty)
}

/// It must be a type whose terms are equal just when its values are.
fn require_value(m: &mut Machine<'_>, ty: &Ty) -> Lowered<()> {
    let shape = m.types.shape(ty);
    let parts = match &*shape {
        _ if m.types.is_declared_value(ty) => Vec::from_iter(ty.args()),
        _ if m.plan.is_value(ty) => Vec::new(),
        _ if !m.krate.is_local(ty) && m.types.is_plain(ty) => shape.parts(),
        Shape::Seq(..) => shape.parts(),
        _ if ty.is_option() || matches!(ty.kind(), TyKind::Tuple(_) | TyKind::Shared(_)) => {
            shape.parts()
        }
        _ if specs::is_hidden_collection(m, ty) => return specs::refuse_keys(m, ty),
        _ if m.krate.is_local(ty) => {
            return m.unsupported(format!(
                "a whole `{ty}` in a spec: speak of its fields, or give it `#[derive(refine::Value)]`"
            ));
        }
        _ => {
            return m.unsupported(format!(
                "a whole `{ty}` in a spec, as no `#[foreign(view = Type, value)]` declares it"
            ));
        }
    };
    parts
        .into_iter()
        .try_for_each(|part| require_value(m, part))?;
    specs::require_transparent(m, ty)
}

/// The name of the function for `ty`. It tells types apart, but for their `&`.
fn tag(ty: &Ty) -> String {
    let parts = || Vec::from_iter(ty.args().iter().map(tag)).join(",");
    match ty.kind() {
        TyKind::Shared(target) => tag(target),
        TyKind::Named { name, .. } => format!("abstract.{name}<{}>", parts()),
        TyKind::Tuple(_) => format!("abstract.({})", parts()),
        TyKind::Slice(_) => format!("abstract.[{}]", parts()),
        TyKind::Bool | TyKind::Char | TyKind::Int(_) | TyKind::Str => format!("abstract.{ty}"),
        _ => format!("abstract.{ty:?}"),
    }
}

/// The tag and the value of an abstract value, if its term shows them.
fn opened(m: &mut Machine<'_>, term: Term) -> Option<(String, Term)> {
    if let Some([condition, then, otherwise]) = m.terms.as_ite(term) {
        let ((one, then), (other, otherwise)) = (opened(m, then)?, opened(m, otherwise)?);
        return (one == other).then(|| (one, m.terms.ite(condition, then, otherwise)));
    }
    match m.terms.node(term) {
        Node::Apply(Op::Inject(name), value) => Some((name.to_string(), value[0])),
        _ => None,
    }
}

fn look_up(m: &mut Machine<'_>, lookup: &Value, key: &Value) -> Lowered<Term> {
    let map = m.deref(&Value::new(&lookup.ty.args()[0], lookup.term))?;
    if specs::is_hidden_collection(m, &map.ty) {
        return specs::refuse_keys(m, &map.ty);
    }
    let own = &map.ty.args()[0];
    let is_its_view = m.types.is_declared_value(own)
        && m.catalog.is_declared_by_user(own)
        && m.catalog.content(own).as_ref() == Some(&key.ty);
    let key = match opened(m, key.term) {
        Some((name, key)) if name == tag(own) => key,
        None if is_its_view => key.term,
        _ => return m.unsupported(NOT_OF_ONE_TYPE),
    };
    specs::look_up(m, &map, key)
}
