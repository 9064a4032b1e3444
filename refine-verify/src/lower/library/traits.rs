//! The standard traits of types that have no code of the user's. Each goes by the class or the shape of its type.

use super::{collections, maps, math, numbers, specs, strings, time};
use crate::catalog::intrinsic::{Map, Operator, Sequence, Text, Traits};
use crate::catalog::{Class, Once, Ownership};
use crate::csl::{Rule, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, declared};
use crate::lower::machine::memory::{Owner, Step};
use crate::lower::rules::{locks, once, pointers};
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{Method, Ty, TyKind};
use crate::plan::is_ghost_type;

pub(super) fn call_trait(
    m: &mut Machine<'_>,
    method: Traits,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let owner = call.path.self_ty.clone().unwrap_or_else(Ty::unit);
    let (shape, class) = (m.types.shape(&owner), m.catalog.class(&owner));
    Ok(Some(match (method, &call.arguments[..]) {
        (Traits::Call, [callee, tuple]) => {
            let types = tuple.ty.args().iter().enumerate();
            let arguments = types
                .map(|(index, ty)| Value::new(ty, m.terms.get(tuple.term, index)))
                .collect();
            m.consume(tuple);
            m.call_value(callee, arguments, &call.result)?
        }
        (Traits::From | Traits::Into, [value]) => return convert(m, method, value, call),
        (Traits::TryFrom, [value]) => return numbers::try_integer(m, value, &call.result),
        (Traits::ToOwned, [_]) if matches!(*shape, Shape::Text) => {
            return strings::call_on_strings(m, Text::AsStr, call);
        }
        (Traits::Deref | Traits::DerefMut, [reference]) => {
            return dereference(m, &owner, reference, call);
        }
        (Traits::Index, [_, index]) => {
            return match *shape {
                Shape::Seq(..) => collections::call_on_collections(m, Sequence::Index, call),
                // Some maps also take a position.
                Shape::Map(..) if matches!(index.ty.kind(), TyKind::Shared(_)) => {
                    maps::call_on_maps(m, Map::Index, call)
                }
                _ => Ok(None),
            };
        }
        (Traits::Clone, [value])
            if matches!(
                class,
                Some(Class::Channel | Class::Pointer(Ownership::Weak))
            ) || m.types.clones_structurally(&owner) =>
        {
            value.term
        }
        (Traits::Default, []) if owner.name() == "refine::Ghost" => blank(m, &owner.args()[0])?,
        (Traits::Default, []) => return Ok(default_of(m, &owner)),
        _ => return Ok(None),
    }))
}

pub(super) fn call_operator(
    m: &mut Machine<'_>,
    operator: Operator,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let Some(first) = call.arguments.first() else {
        return Ok(None);
    };
    let ty = first.ty.referent();
    match *m.types.shape(ty) {
        _ if m.types.is_time(ty) => time::time_operator(m, operator, call),
        Shape::Text if operator == Operator::Add => strings::add_text(m, call),
        Shape::Int(None) | Shape::Seq(..) => math::call_math_operator(m, operator, call),
        _ => numbers::integer_operator(m, operator, call),
    }
}

fn convert(
    m: &mut Machine<'_>,
    method: Traits,
    value: &Value,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let result = &call.result;
    let is_own = m.krate.is_local(result) || m.krate.is_local(value.ty.referent());
    let same_items = matches!(
        (&*m.types.shape(&value.ty), &*m.types.shape(result)),
        (Shape::Seq(one, _), Shape::Seq(other, _)) if one == other
    );
    if value.ty == *result || same_items {
        m.consume(value);
        return Ok(Some(value.term));
    }
    if method == Traits::Into && is_own && !m.krate.may_implement(&value.ty, "Into") {
        let from = Method::From.of(result, [value.ty.clone()]);
        m.consume(value);
        return declared::call_through_trait(
            m,
            &CallSite::implicit(from, vec![value.clone()], result),
        );
    }
    match *m.types.shape(value.ty.referent()) {
        Shape::Text => strings::call_on_strings(m, Text::AsStr, call),
        _ => numbers::widened(m, value, result),
    }
}

fn dereference(
    m: &mut Machine<'_>,
    owner: &Ty,
    reference: &Value,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let reads = matches!(reference.ty.kind(), TyKind::Shared(_));
    match (m.catalog.class(owner), &*m.types.shape(owner)) {
        _ if is_ghost_type(owner) && reads => {
            if m.in_program() {
                m.forbid(Rule::GhostRead);
            }
            specs::view(m, reference).map(Some)
        }
        _ if owner.name() == "refine::ForeignLookup" => Ok(Some(reference.term)),
        _ if owner.name() == "refine::Place" && reads => Ok(Some(m.terms.get(reference.term, 0))),
        _ if owner.name() == "refine::Place" => {
            m.pointer_into(reference.term, Step::Field(0, 0)).map(Some)
        }
        (Some(Class::Guard { .. }), _) => locks::guard_content(m, reference, &call.result),
        (Some(Class::Once), _)
            if m.in_program()
                && m.catalog
                    .content(owner)
                    .is_some_and(|own| own.shared() == call.result) =>
        {
            once::use_once(m, Once::Force, reference, &[], call)
        }
        (Some(Class::Pointer(Ownership::Shared)), _) if !reads => Ok(None),
        (Some(Class::Pointer(_)), _) => pointers::rewrapped(m, reference, &call.result),
        (_, Shape::Seq(..)) => collections::call_on_collections(m, Sequence::AsSlice, call),
        (_, Shape::Text) => strings::call_on_strings(m, Text::AsStr, call),
        (_, Shape::Pointer(_)) if !reads => Ok(Some(m.load(reference)?.term)),
        _ if owner != owner.referent() && owner.args().first() == Some(owner.referent()) => {
            Ok(Some(m.deref(reference)?.term))
        }
        _ => Ok(None),
    }
}

pub fn call_default(m: &mut Machine<'_>, ty: &Ty) -> Lowered<Term> {
    m.call(&CallSite::implicit(
        Method::Default.of(ty, []),
        Vec::new(),
        ty,
    ))
}

/// Of a mathematical type: zero, `false`, `None` or empty, or else unknown.
pub(super) fn blank(m: &mut Machine<'_>, ty: &Ty) -> Lowered<Term> {
    match default_of(m, ty) {
        Some(empty) => Ok(empty),
        None if !m.types.has_finite_value(ty) => {
            m.unsupported(format!("a default of `{ty}`, which has no finite value"))
        }
        None => Ok(m.arbitrary(ty, "default", Owner::Frame)?.term),
    }
}

fn default_of(m: &mut Machine<'_>, ty: &Ty) -> Option<Term> {
    let sort = m.sort(ty);
    Some(match &*m.types.shape(ty) {
        Shape::Bool => Term::FALSE,
        Shape::Int(_) => m.terms.int(0),
        Shape::Text => m.terms.empty_text(),
        Shape::Seq(item, None) => {
            let item = m.sort(item);
            m.terms.seq_of(item, &[])
        }
        Shape::Set(_) | Shape::Map(..) => math::empty_collection(m, ty)?,
        _ if ty.is_option() => m.terms.build(sort, 0, Vec::new()),
        _ if ty.name() == "refine::Input" => {
            let fields = vec![m.terms.empty_text(), m.terms.int(0)];
            m.terms.record(fields)
        }
        _ => return None,
    })
}
