//! Finds the bodies that are missing from a dump.
//!
//! rustc says nothing when it cannot write a body's file, or when two bodies get the same file.

use super::items::{IMPL, Items};
use super::linking::Linker;
use super::resolve::owner_of;
use super::ty::last_segment;
use super::{Body, BodyKind, Constant, FnPath, Operand, Rvalue, Segment, TyKind};
use crate::source::Unsupported;
use std::collections::HashMap;

pub fn check_functions(bodies: &[Body], items: &Items) -> Result<(), String> {
    let mut dumped: HashMap<&str, usize> = HashMap::new();
    for body in bodies.iter().filter(|body| body.kind == BodyKind::Function) {
        *dumped.entry(body.name()).or_default() += 1;
    }
    let is_missing =
        |(name, count): &(&String, &usize)| dumped.get(name.as_str()).unwrap_or(&0) < count;
    match items.function_counts.iter().filter(is_missing).min() {
        Some((name, _)) => Err(format!("it has no MIR for a function called `{name}`")),
        None => Ok(()),
    }
}

/// The names of the lost constants and statics that may use any item. One that is made of literals
/// only gets an unknown value: the body that has its path is removed.
pub fn constants(bodies: &mut Vec<Body>, items: &Items, linker: &Linker<'_>) -> Vec<String> {
    let is_constant =
        |body: &Body| body.kind != BodyKind::Function && !body.name().starts_with('{');
    // A name decides whether any is lost, since `Items` and MIR do not agree on every path.
    let mut missing: HashMap<String, isize> = HashMap::new();
    for (path, constants) in &items.constants {
        *missing.entry(last_segment(path).to_owned()).or_default() += constants.count as isize;
    }
    for body in bodies.iter().filter(|body| is_constant(body)) {
        *missing.entry(body.name().to_owned()).or_default() -= 1;
    }
    let mut lost = Vec::new();
    for (path, constants) in &items.constants {
        let name = last_segment(path);
        if missing[name] <= 0 {
            continue;
        }
        let own = linker.own_name(path);
        let is_here = |body: &Body| is_constant(body) && body.written_path() == own;
        if bodies.iter().filter(|body| is_here(body)).count() >= constants.count {
            continue;
        }
        // A function at its path, or the default of a trait, would be taken for it.
        if constants.names_items || items.functions.contains(path) || path.contains(IMPL) {
            lost.push(name.to_owned());
        } else {
            bodies.retain(|body| !is_here(body));
        }
    }
    lost
}

/// Refuses a body in which a closure, an `async` block or a `const` block has no body of its own.
pub fn part(bodies: &[Body]) -> Option<Unsupported> {
    let mut within: HashMap<&[Segment], Vec<&Body>> = HashMap::new();
    for body in bodies {
        let parent = &body.path[..body.path.len() - 1];
        within.entry(parent).or_default().push(body);
    }
    let lacks_part = |body: &&Body| {
        let parts = || within.get(&body.path[..]).into_iter().flatten();
        let lacks = |name: &str| !parts().any(|part| name.ends_with(part.name()));
        let lacks_closure = body.assignments().any(|(_, value)| match value {
            Rvalue::Closure(ty, _) => {
                matches!(ty.kind(), TyKind::Closure(name, _) if name.ends_with('}') && lacks(name))
            }
            Rvalue::Future(..) => {
                !parts().any(|part| super::futures::future_type(part).is_some() || !part.is_read)
            }
            _ => false,
        });
        // An enum's discriminant has such a name too, under its variant.
        let is_block = |path: &FnPath| {
            path.last().starts_with("{constant#") && last_segment(owner_of(path)) == body.name()
        };
        lacks_closure || body.operands().any(|operand| {
            matches!(operand, Operand::Constant(Constant::Item(path, _)) if is_block(path) && lacks(&path.name))
        })
    };
    // A synthetic body is a copy of another, which has the parts.
    let mut written = bodies
        .iter()
        .filter(|body| !body.name().starts_with("{synthetic#"));
    Some(refusal(
        "a closure or block in this body",
        written.find(lacks_part)?,
    ))
}

/// A lost constant may break any precondition or invariant, unless nothing uses it.
pub fn use_of_constant(bodies: &[Body], lost: &[String]) -> Option<Unsupported> {
    bodies.iter().find_map(|body| {
        let constants = body.operands().filter_map(|operand| match operand {
            Operand::Constant(Constant::Item(path, _)) => Some(path.last()),
            Operand::Constant(Constant::Static(name, _)) => Some(last_segment(name)),
            _ => None,
        });
        // A stand-in calls whatever its text names.
        let unread = body.calls().filter(|_| !body.is_read);
        let name = constants
            .chain(unread.map(|(_, _, path)| path.last()))
            .find(|name| lost.iter().any(|lost| lost == name))?;
        Some(refusal(
            &format!("a constant or static called `{name}`"),
            body,
        ))
    })
}

fn refusal(what: &str, user: &Body) -> Unsupported {
    let why = "whose path is too long or is also that of another item";
    Unsupported::new(
        format!("the compiler wrote no MIR for {what}, {why}, so rename it or its parent"),
        &user.span,
    )
}
