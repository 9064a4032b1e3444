//! The usual invariants, as text. One that does not compile is dropped later, so types need only be guessed.

use super::Candidate;
use super::places::{Kind, Place};
use crate::catalog::{Builtin, Class};
use crate::mir::{Ty, TyKind};
use crate::plan::Plan;

const MOST_CANDIDATES: usize = 160;
const MOST_NUMBERS: usize = 6;
const MOST_IN_SUMS: usize = 4;
const DEEPEST_FIELD: usize = 2;

/// Something that a spec can name.
struct Part {
    text: String,
    sort: Sort,
    /// Whether it is a share or other ghost data.
    is_ghost: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Number { may_be_negative: bool },
    Length,
    Truth,
    Items { are_numbers: bool },
    Map,
}

/// Those of each place together, and the plainest first.
pub fn for_all(plan: &Plan<'_>, places: &[Place]) -> Vec<Candidate> {
    let mut all = Vec::new();
    for (position, place) in places.iter().enumerate() {
        let mut parts = Vec::new();
        match &place.kind {
            Kind::Struct(ty) => find_parts(plan, "self", ty, false, DEEPEST_FIELD, &mut parts),
            Kind::Loop(variables) => {
                for (name, ty) in variables.iter().rev() {
                    find_parts(plan, name, ty, false, DEEPEST_FIELD, &mut parts);
                }
            }
        }
        let own = conditions(&parts, place).into_iter();
        all.extend(
            own.take(MOST_CANDIDATES / places.len())
                .map(|text| (position, text)),
        );
    }
    all
}

fn find_parts(
    plan: &Plan<'_>,
    text: &str,
    ty: &Ty,
    is_ghost: bool,
    depth: usize,
    parts: &mut Vec<Part>,
) {
    let (ty, catalog) = (ty.referent(), plan.catalog);
    let is_number = |ty: &Ty| ty.as_int().is_some() || ty.name() == "refine::Int";
    let items = || Sort::Items {
        are_numbers: ty.args().first().is_some_and(is_number),
    };
    let sort = match (ty.name(), ty.kind(), catalog.class(ty)) {
        ("refine::Share" | "refine::Ghost", ..) => {
            let Some(inner) = ty.args().first() else {
                return;
            };
            let variable = plan
                .variable(inner)
                .map(|(model, own)| &plan.model(model).variables[own].ty);
            return find_parts(plan, text, variable.unwrap_or(inner), true, 0, parts);
        }
        _ if is_number(ty) => Sort::Number {
            may_be_negative: ty.as_int().is_none_or(|int| int.signed),
        },
        (_, TyKind::Bool, _) => Sort::Truth,
        ("refine::Seq" | "refine::Set", ..)
        | (_, TyKind::Slice(_) | TyKind::Array(..), _)
        | (.., Some(Class::Intrinsic(Builtin::Sequence | Builtin::Set))) => items(),
        ("refine::Map", ..) | (.., Some(Class::Intrinsic(Builtin::Map))) => Sort::Map,
        // Its content's fields are reached through `Deref`.
        (.., Some(Class::Guard { .. } | Class::Pointer(_))) => {
            if let Some(content) = catalog.content(ty).filter(|own| plan.krate.is_local(own)) {
                find_parts(plan, text, &content, is_ghost, depth, parts);
            }
            return;
        }
        _ => {
            let declared = plan
                .krate
                .definition(ty)
                .filter(|own| !own.is_enum && depth > 0);
            for (index, name) in declared
                .iter()
                .flat_map(|own| &own.variants[0].fields)
                .enumerate()
            {
                if let Some(field) = plan.krate.field_type(ty, "", index) {
                    find_parts(
                        plan,
                        &format!("{text}.{name}"),
                        &field,
                        is_ghost,
                        depth - 1,
                        parts,
                    );
                }
            }
            return;
        }
    };
    let part = |text, sort| Part {
        text,
        sort,
        is_ghost,
    };
    parts.push(part(text.to_owned(), sort));
    if matches!(sort, Sort::Items { .. } | Sort::Map) {
        parts.push(part(format!("{text}.len()"), Sort::Length));
    }
}

fn conditions(parts: &[Part], place: &Place) -> Vec<String> {
    let is_number = |part: &&Part| matches!(part.sort, Sort::Number { .. } | Sort::Length);
    let mut numbers = Vec::from_iter(parts.iter().filter(is_number));
    numbers.drain(..numbers.len().saturating_sub(MOST_NUMBERS));
    let mut pairs = Vec::new();
    for (position, &later) in numbers.iter().enumerate() {
        pairs.extend(numbers[..position].iter().map(|&earlier| (earlier, later)));
    }
    let ordered = || {
        pairs
            .iter()
            .flat_map(|&(a, b)| [(&a.text, &b.text), (&b.text, &a.text)])
    };
    let mut all = Vec::new();

    for (a, b) in &pairs {
        let (a, b) = if a.is_ghost || a.sort == Sort::Length {
            (b, a)
        } else {
            (a, b)
        };
        all.push(format!("{} == {}", a.text, b.text));
    }
    for data in parts.iter().filter(|own| !own.is_ghost && !is_number(own)) {
        let ghosts = parts
            .iter()
            .filter(|own| own.is_ghost && own.sort == data.sort);
        all.extend(ghosts.map(|ghost| format!("{} == {}", data.text, ghost.text)));
    }
    for Part { text, sort, .. } in &numbers {
        all.extend(
            place
                .constants
                .iter()
                .map(|most| format!("{text} <= {most}")),
        );
        all.extend(
            (*sort
                == Sort::Number {
                    may_be_negative: true,
                })
            .then(|| format!("{text} >= 0")),
        );
        all.push(format!("{text} > 0"));
    }
    all.extend(ordered().map(|(a, b)| format!("{a} <= {b}")));
    for items in parts
        .iter()
        .filter(|own| own.sort == Sort::Items { are_numbers: true })
    {
        let each = |test: String| format!("forall({}, |each| each {test})", items.text);
        let counters = numbers.iter().filter(|own| own.sort != Sort::Length);
        all.extend(
            place
                .constants
                .iter()
                .map(|most| each(format!("<= {most}"))),
        );
        all.extend(counters.map(|own| each(format!("< {}", own.text))));
        all.push(each("> 0".into()));
    }
    for number in &numbers {
        all.extend(
            place
                .constants
                .iter()
                .map(|end| format!("{} < {end}", number.text)),
        );
    }
    all.extend(ordered().map(|(a, b)| format!("{a} < {b}")));
    match place.kind {
        Kind::Struct(_) if numbers.len() <= MOST_IN_SUMS => {
            for relation in ["==", "<="] {
                for (a, b) in &pairs {
                    let others = numbers.iter().map(|own| &own.text);
                    let totals = others.filter(|own| **own != a.text && **own != b.text);
                    for total in totals.chain(&place.constants) {
                        all.push(format!("{} + {} {relation} {total}", a.text, b.text));
                    }
                }
            }
        }
        Kind::Struct(_) => {}
        // Constant sums are guessed anyway.
        Kind::Loop(_) => {
            for factor in &place.constants {
                for relation in ["==", "<="] {
                    all.extend(ordered().map(|(a, b)| format!("{a} {relation} {factor} * {b}")));
                }
            }
        }
    }
    all
}
