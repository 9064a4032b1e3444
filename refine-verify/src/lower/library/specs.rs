//! What the operators of the spec language expand to.

use super::{collections, formatting, views};
use crate::catalog::{Builtin, Class};
use crate::csl::SortKind;
use crate::csl::{Panic, Rule, Sort, Term};
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Step;
use crate::lower::machine::{Machine, readout};
use crate::lower::rules::{history, tokens};
use crate::lower::types::{ABSTRACT, Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{Ty, TyKind};

pub(super) fn call_in_spec(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    Ok(Some(
        match (
            call.name().trim_start_matches("refine::"),
            &call.arguments[..],
        ) {
            ("literal" | "sequence" | "as_value", [value]) => value.term,
            ("blank", []) => super::traits::blank(m, &call.result)?,
            ("view", [value]) => view(m, value)?,
            ("pass", [value]) if matches!(call.result.kind(), TyKind::Shared(target) if target.referent() == value.ty.referent()) => {
                m.deref(value)?.term
            }
            ("pass", [value]) => view(m, value)?,
            ("equal", [left, right]) => {
                require_transparent(m, &left.ty)?;
                readout::spec_equality(m, left, right)
            }
            ("known" | "known_of", [instance @ .., fact]) => {
                history::known(m, &call.path.args[0], instance.first(), fact)?
            }
            ("not", [value]) => m.terms.not(value.term),
            ("negated", [value]) => m.terms.neg(value.term),
            ("less", [left, right]) => m.terms.lt(left.term, right.term),
            ("less_or_equal", [left, right]) => m.terms.le(left.term, right.term),
            ("format_text", [arguments]) => formatting::formatted(m, arguments)?,
            ("clause", [text, holds]) => {
                m.mark_clause(text.term, holds.term);
                holds.term
            }
            (quantifier @ ("forall" | "exists"), [body]) => {
                let ty = &call.path.args[0];
                if !is_enumerable(m, ty) {
                    return m
                        .unsupported(format!("a quantifier over every `{ty}`: give it a domain"));
                }
                let sort = m.sort(ty);
                let member = Value::new(ty, m.terms.variable(sort));
                let typed = m.typed(&member);
                quantify(m, quantifier, member.term, typed, member.clone(), body)?
            }
            (quantifier @ ("forall_in" | "exists_in"), [domain, body]) => {
                let (variable, within, member) = members(m, domain)?;
                quantify(m, quantifier, variable, within, member, body)?
            }
            ("subsets", [domain]) => subsets(m, domain)?,
            ("At::refine_at" | "AtMut::refine_at_mut", [container, key]) => {
                entry(m, container, key.term)?
            }
            (
                "ByKey::refine_lookup"
                | "ByKey::refine_keyed"
                | "ForeignKeyed::refine_lookup"
                | "Unkeyed::refine_lookup"
                | "Unkeyed::refine_keyed"
                | "Unkeyed::refine_members",
                [tuple],
            ) => receiver(m, tuple)?.term,
            (
                "ByView::refine_view" | "Numeric::refine_lookup" | "ByMembers::refine_members",
                [tuple],
            ) => {
                let value = receiver(m, tuple)?;
                view(m, &value)?
            }
            ("Lookup::keys", [lookup]) => {
                let map = collection(m, &Value::new(&lookup.ty.args()[0], lookup.term))?;
                if is_hidden_collection(m, &map.ty) {
                    return refuse_keys(m, &map.ty);
                }
                if !matches!(*m.types.shape(&map.ty), Shape::Map(..)) {
                    return m.unsupported(format!("the keys of a `{}` in a spec", map.ty));
                }
                m.terms.keys(map.term)
            }
            (method @ ("Lookup::get" | "Lookup::contains_key"), [lookup, key]) => {
                let found = look_up(m, &Value::new(&lookup.ty.args()[0], lookup.term), key.term)?;
                if method == "Lookup::get" {
                    found
                } else {
                    m.terms.is_some(found)
                }
            }
            ("AtMut::refine_set", [container, key, item]) => {
                let entry = match *m.types.shape(container.ty.referent()) {
                    Shape::Map(..) => m.pointer_into(container.term, Step::Entry(key.term))?,
                    _ => entry(m, container, key.term)?,
                };
                m.store(entry, item.term)?;
                m.terms.unit()
            }
            _ => return Ok(None),
        },
    ))
}

/// The reference that the macros put in a tuple, for method resolution to choose a trait by.
pub(super) fn receiver(m: &mut Machine<'_>, tuple: &Value) -> Lowered<Value> {
    let mut tuple = m.deref(tuple)?;
    if tuple.ty.name() == "refine::Place" {
        tuple = Value::new(&tuple.ty.args()[0], m.terms.get(tuple.term, 0));
    }
    Ok(Value::new(&tuple.ty.args()[0], m.terms.get(tuple.term, 0)))
}

/// The mathematical value of `value`. It is the same term, except where a share stands for its variable.
pub fn view(m: &mut Machine<'_>, value: &Value) -> Lowered<Term> {
    let value = m.deref(value)?;
    if is_in_library_spec(m) || value.ty.viewed().is_some() || m.plan.is_value(&value.ty) {
        return Ok(value.term);
    }
    if m.krate.is_local(&value.ty) && m.krate.may_implement(&value.ty, "Viewed") {
        return m.unsupported("an `impl` of `View`");
    }
    if is_hidden_collection(m, &value.ty) {
        return refuse_keys(m, &value.ty);
    }
    // Two values of a type parameter may differ and yet look the same to a spec.
    if m.krate.is_parameter(&value.ty) {
        return Ok(m
            .terms
            .function("view", vec![value.term], crate::csl::Sort::OPAQUE));
    }
    if !value.ty.mentions(|part| {
        m.krate.is_parameter(part) && !value.ty.name().starts_with("refine::")
            || matches!(
                part.name(),
                "refine::Share"
                    | "refine::Entries"
                    | "refine::Region"
                    | "refine::Guard"
                    | "refine::Guards"
                    | "refine::Giver"
                    | "refine::Taker"
            )
            || matches!(part.kind(), TyKind::Mutable(_))
            || matches!(
                m.catalog.class(part),
                Some(Class::View | Class::Guard { .. })
            )
    }) {
        return Ok(value.term);
    }
    view_of_parts(m, &value)
}

/// The view of what has none but that of its parts, or a declared one.
pub(super) fn view_of_parts(m: &mut Machine<'_>, value: &Value) -> Lowered<Term> {
    if let Some(content) = views::content(m, value) {
        // `Seq<T>` stands for the views of the items.
        let is_generic = !is_in_library_spec(m)
            && !m.krate.is_parameter(&content.ty)
            && content.ty.mentions(|part| m.krate.is_parameter(part));
        return if is_generic {
            view_of_parts(m, &content)
        } else {
            view(m, &content)
        };
    }
    match &*m.types.shape(&value.ty) {
        Shape::Wrapper(inner, _) => view(m, &Value::new(inner, value.term)),
        Shape::Seq(item, _) => {
            let (index, len) = (m.terms.variable(Sort::INT), m.terms.len(value.term));
            let item = Value::new(item, m.terms.item(value.term, index));
            let viewed = view(m, &item)?;
            let items = m.terms.lambda(index, viewed);
            Ok(m.terms.seq(len, items))
        }
        Shape::Data(data) if data.role == Role::Pieces => {
            let whole = tokens::whole_of(m, value);
            view(m, &whole)
        }
        Shape::Data(data)
            if matches!(
                data.role,
                Role::Share { .. } | Role::ActionGuard(_) | Role::Giver | Role::Taker
            ) =>
        {
            Ok(m.terms.get(value.term, 0))
        }
        Shape::Data(data) if matches!(data.role, Role::Guard { .. }) => {
            let content = m.terms.get(value.term, 0);
            view(m, &Value::new(&data.variants[0].fields[0].ty, content))
        }
        Shape::Data(data) if data.role == Role::Struct => {
            let mut fields = Vec::new();
            for (index, field) in data.variants[0].fields.iter().enumerate() {
                let field = Value::new(&field.ty, m.terms.get(value.term, index));
                fields.push(view(m, &field)?);
            }
            Ok(m.terms.record(fields))
        }
        _ if value.ty.is_option() => {
            let is_some = m.terms.is_some(value.term);
            let inner = Value::new(&value.ty.args()[0], m.terms.unwrapped(value.term));
            let viewed = view(m, &inner)?;
            Ok(m.terms.some_if(is_some, viewed))
        }
        _ => m.unsupported(format!("a whole `{}` in a spec: match on it", value.ty)),
    }
}

/// There a type parameter stands for itself, since the values are only moved about.
fn is_in_library_spec(m: &Machine<'_>) -> bool {
    m.frames()
        .last()
        .is_some_and(|frame| m.plan.is_library_spec(frame.id))
}

/// Whether it is a map or a set of the program's whose content the verifier does not follow.
pub(super) fn is_hidden_collection(m: &mut Machine<'_>, ty: &Ty) -> bool {
    matches!(m.catalog.builtin(ty), Some(Builtin::Map | Builtin::Set))
        && matches!(*m.types.shape(ty), Shape::Opaque)
}

pub(super) fn refuse_keys<T>(m: &mut Machine<'_>, ty: &Ty) -> Lowered<T> {
    m.unsupported(format!(
        "the opaque `{ty}` in a spec: its keys must be plain data whose `PartialEq`, `Hash` and `Ord` are derived"
    ))
}

/// Two opaque terms can differ although the values that they stand for are equal.
pub fn require_transparent(m: &mut Machine<'_>, ty: &Ty) -> Lowered<()> {
    if is_in_library_spec(m) {
        return Ok(());
    }
    for part in &m.types.all_parts(ty) {
        match *m.types.shape(part) {
            Shape::Opaque if part.viewed().is_some_and(|of| m.krate.is_parameter(of)) => {}
            Shape::Opaque if part.name() == ABSTRACT => {}
            Shape::Opaque if is_hidden_collection(m, part) => return refuse_keys(m, part),
            Shape::Opaque => {
                return m.unsupported(format!("the opaque or very large type `{part}` in a spec"));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Whether every term of the type's sort that is well typed stands for a value of it.
fn is_enumerable(m: &mut Machine<'_>, ty: &Ty) -> bool {
    !m.types.hides_ranges(ty)
        && m.types.all_parts(ty).iter().all(|part| {
            !matches!(
                *m.types.shape(part),
                Shape::Opaque | Shape::Seq(..) | Shape::Set(_) | Shape::Map(..)
            )
        })
}

/// A bound variable, when it is in `domain`, and the member that it stands for.
pub(super) fn members(m: &mut Machine<'_>, domain: &Value) -> Lowered<(Term, Term, Value)> {
    let ty = &domain.ty.args()[0];
    require_transparent(m, &domain.ty)?;
    if let Shape::Set(_) = *m.types.shape(&domain.ty) {
        let sort = m.sort(ty);
        let member = m.terms.variable(sort);
        return Ok((
            member,
            m.terms.select(domain.term, member),
            Value::new(ty, member),
        ));
    }
    let (index, first) = (m.terms.variable(Sort::INT), m.terms.get(domain.term, 0));
    if let Shape::Seq(..) = *m.types.shape(&domain.ty) {
        return Ok((
            index,
            m.terms.is_index(index, first),
            Value::new(ty, m.terms.item(domain.term, index)),
        ));
    }
    let end = m.terms.get(domain.term, 1);
    Ok((
        index,
        m.terms.in_range(index, first, end),
        Value::new(ty, index),
    ))
}

fn subsets(m: &mut Machine<'_>, domain: &Value) -> Lowered<Term> {
    let (variable, within, member) = members(m, domain)?;
    let key = m.terms.sort_of(member.term);
    let sort = m.terms.sort(SortKind::Array(key, Sort::BOOL));
    Ok(m.terms.tabulate(sort, |terms, subset| {
        terms.for_every(key, |terms, own| {
            let is_in_domain = if member.term == variable {
                terms.substitute(within, &[variable], &[own])
            } else {
                let is_it = terms.eq(member.term, own);
                let is_there = terms.and(within, is_it);
                terms.exists(variable, is_there)
            };
            let is_in_subset = terms.select(subset, own);
            terms.implies(is_in_subset, is_in_domain)
        })
    }))
}

/// The value of `function` at `member`, which must be defined whenever `within` holds.
pub fn at_every(
    m: &mut Machine<'_>,
    variable: Term,
    within: Term,
    member: Value,
    function: &Value,
    ty: &Ty,
) -> Lowered<Term> {
    let (value, conditions) = m.formula(None, |m| m.call_value(function, vec![member], ty))?;
    for condition in conditions {
        let defined = m.terms.implies(within, condition.holds);
        let everywhere = m.terms.forall(variable, defined);
        m.require(
            everywhere,
            Rule::Defined {
                why: condition.undefined.unwrap_or_default(),
            },
        );
    }
    Ok(value)
}

fn quantify(
    m: &mut Machine<'_>,
    quantifier: &str,
    variable: Term,
    within: Term,
    member: Value,
    body: &Value,
) -> Lowered<Term> {
    let holds = at_every(m, variable, within, member, body, &Ty::bool())?;
    Ok(if quantifier.starts_with("forall") {
        let holds = m.terms.implies(within, holds);
        m.terms.forall(variable, holds)
    } else {
        let holds = m.terms.and(within, holds);
        m.terms.exists(variable, holds)
    })
}

/// What is behind the references, pointers and guards around it.
pub(super) fn collection(m: &mut Machine<'_>, holder: &Value) -> Lowered<Value> {
    let value = m.deref(holder)?;
    let inner = match &*m.types.shape(&value.ty) {
        Shape::Wrapper(inner, _) => Value::new(inner, value.term),
        Shape::Data(data) if matches!(data.role, Role::Guard { .. }) => {
            Value::new(&data.variants[0].fields[0].ty, m.terms.get(value.term, 0))
        }
        _ => return Ok(value),
    };
    collection(m, &inner)
}

pub(super) fn look_up(m: &mut Machine<'_>, container: &Value, key: Term) -> Lowered<Term> {
    let whole = collection(m, container)?;
    match *m.types.shape(&whole.ty) {
        Shape::Seq(..) => {
            let (len, item) = (m.terms.len(whole.term), m.terms.item(whole.term, key));
            let is_within = m.terms.is_index(key, len);
            Ok(m.terms.some_if(is_within, item))
        }
        Shape::Map(..) => Ok(m.terms.select(whole.term, key)),
        _ if is_hidden_collection(m, &whole.ty) => refuse_keys(m, &whole.ty),
        _ => m.unsupported(format!("a key of the opaque `{}` in a spec", whole.ty)),
    }
}

/// A reference to an item of a sequence or a value of a map, of the same kind as `container`.
fn entry(m: &mut Machine<'_>, container: &Value, key: Term) -> Lowered<Term> {
    let whole = m.deref(container)?;
    if let Shape::Seq(..) = *m.types.shape(&whole.ty) {
        let len = m.terms.len(whole.term);
        collections::require_index(m, key, len);
        return collections::item_like(m, container, whole.term, key);
    }
    if is_hidden_collection(m, &whole.ty) {
        return refuse_keys(m, &whole.ty);
    }
    require_transparent(m, &Ty::named("refine::Set", &whole.ty.args()[..1]))?;
    let entry = m.terms.select(whole.term, key);
    let is_present = m.terms.is_some(entry);
    let is_missing = m.terms.not(is_present);
    m.panic_if(is_missing, Panic::OutOfBounds);
    match container.ty.kind() {
        TyKind::Mutable(_) => m.pointer_into(container.term, Step::Entry(key)),
        _ => Ok(m.terms.unwrapped(entry)),
    }
}
