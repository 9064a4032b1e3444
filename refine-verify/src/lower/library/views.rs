//! The values of other crates' types in specs: declared views, and fingerprints of types that are declared `value`.

use super::specs;
use crate::catalog::Class;
use crate::csl::{Node, Op, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

pub(super) const FINGERPRINT: &str = "refine::Fingerprint";

/// A fingerprint is an unknown function of the value. Its name is this and the value's type.
const PREFIX: &str = "fingerprint.";

pub(super) fn call_on_views(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let name = call.name().trim_start_matches("refine::");
    Ok(Some(match (name, &call.arguments[..]) {
        ("ByDeclaration::refine_view", [tuple]) => {
            let value = subject(m, tuple)?;
            declared(m, &value, &call.result)?
        }
        ("ByFingerprint::refine_view", [tuple]) => {
            let value = subject(m, tuple)?;
            let name = tag(m, &value.ty)?;
            m.terms.function(&name, vec![value.term], Sort::OPAQUE)
        }
        ("equal", [left, right]) if left.ty.name() == FINGERPRINT => {
            match (opened(m, left.term), opened(m, right.term)) {
                (Some((one, left)), Some((other, right))) if one == other => {
                    m.terms.eq(left, right)
                }
                _ => return m.unsupported(NOT_OF_ONE_TYPE),
            }
        }
        ("ForeignLookup::get", [lookup, key]) => look_up(m, lookup, key)?,
        ("ForeignLookup::contains_key", [lookup, key]) => {
            let found = look_up(m, lookup, key)?;
            m.terms.is_some(found)
        }
        _ => return Ok(None),
    }))
}

const NOT_OF_ONE_TYPE: &str =
    "comparing values of another crate's types that are not plainly of one type";

fn subject(m: &mut Machine<'_>, tuple: &Value) -> Lowered<Value> {
    let reference = specs::receiver(m, tuple)?;
    m.deref(&reference)
}

/// The compiler has seen a declaration, but the catalog may have left it out or have another.
fn declared(m: &mut Machine<'_>, value: &Value, math: &Ty) -> Lowered<Term> {
    let mut ty = &value.ty;
    while m.catalog.class(ty) != Some(Class::View) {
        let is_holder = ty.name().is_empty() || crate::mir::is_std(ty.name());
        let Some(inner) = ty.args().first().filter(|_| is_holder) else {
            return m.unsupported(format!(
                "the view of `{ty}`, whose declaration does not hold"
            ));
        };
        ty = inner;
    }
    let seen = specs::view_of_parts(m, value)?;
    if m.terms.sort_of(seen) != m.sort(math) {
        return m.unsupported(format!("`{math}` as the view of `{}`", value.ty));
    }
    Ok(seen)
}

/// The view that the catalog declares, with the type that it gives it.
pub(super) fn content(m: &mut Machine<'_>, value: &Value) -> Option<Value> {
    if m.catalog.class(&value.ty) != Some(Class::View) {
        return None;
    }
    let ty = m.catalog.content(&value.ty)?;
    Some(match m.types.role(&value.ty) {
        Some(Role::Viewed) => Value::new(&ty, m.terms.get(value.term, 0)),
        _ => Value::new(&ty, value.term),
    })
}

fn tag(m: &mut Machine<'_>, ty: &Ty) -> Lowered<String> {
    let mut name = PREFIX.to_owned();
    spell(m, ty, &mut name)?;
    specs::require_transparent(m, ty)?;
    Ok(name)
}

/// Spells `ty` without its `&`. It must be a type whose terms are equal just when its values are.
fn spell(m: &mut Machine<'_>, ty: &Ty, name: &mut String) -> Lowered<()> {
    if let TyKind::Shared(target) = ty.kind() {
        return spell(m, target, name);
    }
    let shape = m.types.shape(ty);
    let parts = match &*shape {
        _ if m.types.is_declared_value(ty) => Vec::from_iter(ty.args()),
        Shape::Bool | Shape::Char | Shape::Int(_) | Shape::Text => {
            *name += &format!("{ty}");
            return Ok(());
        }
        _ if !m.krate.is_local(ty) && m.types.is_plain(ty) => shape.parts(),
        Shape::Seq(..) => shape.parts(),
        _ if ty.is_option() || matches!(ty.kind(), TyKind::Tuple(_)) => shape.parts(),
        _ if m.krate.is_local(ty) || m.krate.is_parameter(ty) => {
            return m.unsupported(format!(
                "a whole `{ty}` in a spec: speak of its fields, or give a type parameter the bound `View`"
            ));
        }
        _ => {
            return m.unsupported(format!(
                "a whole `{ty}` in a spec, as no `#[foreign(view = Type, value)]` declares it"
            ));
        }
    };
    // Tuples and slices have no name.
    let is_tuple = matches!(ty.kind(), TyKind::Tuple(_));
    *name += &format!("{}<", if is_tuple { "()" } else { ty.name() });
    for part in parts {
        spell(m, part, name)?;
        name.push(',');
    }
    name.push('>');
    Ok(())
}

/// The tag and the value of a fingerprint, if its term shows them.
fn opened(m: &mut Machine<'_>, fingerprint: Term) -> Option<(String, Term)> {
    if let Some([condition, then, otherwise]) = m.terms.as_ite(fingerprint) {
        let ((one, then), (other, otherwise)) = (opened(m, then)?, opened(m, otherwise)?);
        return (one == other).then(|| (one, m.terms.ite(condition, then, otherwise)));
    }
    match m.terms.node(fingerprint) {
        Node::Apply(Op::Function(name), value) if name.starts_with(PREFIX) => {
            Some((name.to_string(), value[0]))
        }
        _ => None,
    }
}

fn look_up(m: &mut Machine<'_>, lookup: &Value, key: &Value) -> Lowered<Term> {
    let map = m.deref(&Value::new(&lookup.ty.args()[0], lookup.term))?;
    let own = &map.ty.args()[0];
    let wanted = tag(m, own)?;
    let is_its_view = m.types.is_declared_value(own)
        && m.catalog.is_declared_by_user(own)
        && m.catalog.content(own).as_ref() == Some(&key.ty);
    let key = match opened(m, key.term) {
        Some((name, key)) if name == wanted => key,
        None if is_its_view => key.term,
        _ => return m.unsupported(NOT_OF_ONE_TYPE),
    };
    specs::look_up(m, &map, key)
}
