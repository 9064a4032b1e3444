//! Finds what `#[foreign]` has left in MIR.

use super::words::Checked;
use crate::mir::{
    Body, Call, Constant, FnPath, Local, Operand, Projection, Rvalue, Terminator, Ty,
};
use crate::source::Span;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// These start the names of the functions that the macro makes of a `type` and of a `use`.
pub const OF_TYPE: &str = "__refine_type_";
pub const OF_VERSIONS: &str = "__refine_versions_";

#[derive(Clone, Serialize, Deserialize)]
pub struct Declaration {
    pub at: Span,
    /// The arguments of the attribute.
    pub words: String,
    pub subject: Checked<Subject>,
    /// The generic parameters in the subject.
    pub parameters: Vec<Ty>,
    pub has_conditions: bool,
    /// It is an `async fn`.
    pub is_async: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Subject {
    /// With its `content` or its `view`.
    Type(Ty, Option<Ty>),
    /// The one function that the body calls, with its result and its arguments.
    Call(FnPath, Vec<Ty>),
    /// The functions and constants that the body lists, and the text of paths that Rust code cannot spell.
    List(Vec<FnPath>, Vec<String>),
    Crate(String),
}

impl Declaration {
    pub fn of(body: &Body, is_parameter: impl Fn(&Ty) -> bool) -> Option<Declaration> {
        let calls_runtime = |name| body.calls().find(|(_, _, path)| &*path.name == name);
        let (_, marker, _) = calls_runtime("refine::foreign")?;
        let words = text_of(body, marker.arguments.first()?)?;
        let subject = subject(body, words);
        let mut types = Vec::from_iter(body.signature());
        match &subject {
            Ok(Subject::List(paths, _)) => types.extend(paths.iter().flat_map(FnPath::types)),
            Ok(Subject::Call(path, _)) => types.extend(path.types()),
            _ => {}
        }
        let mut parameters = Vec::new();
        for ty in types {
            ty.mentions(|part| {
                if is_parameter(part) && !parameters.contains(part) {
                    parameters.push(part.clone());
                }
                false
            });
        }
        Some(Declaration {
            at: body.span.clone(),
            words: words.to_owned(),
            subject,
            parameters,
            is_async: body.is_async,
            has_conditions: [
                "refine::precondition",
                "refine::postcondition",
                "refine::effect",
            ]
            .into_iter()
            .any(|name| calls_runtime(name).is_some()),
        })
    }

    /// Then a proof runs its body, and does not only look it up.
    pub fn is_contract(&self) -> bool {
        self.has_conditions || self.words.is_empty() || self.has_word("pure")
    }

    pub(super) fn has_word(&self, wanted: &str) -> bool {
        self.words
            .split([',', '('])
            .any(|word| word.trim() == wanted)
    }
}

fn text_of<'b>(body: &'b Body, operand: &'b Operand) -> Option<&'b str> {
    let mut texts = body.operands().chain([operand]);
    texts.find_map(|operand| match operand {
        Operand::Constant(Constant::Str(text)) => Some(text.as_str()),
        _ => None,
    })
}

fn subject(body: &Body, words: &str) -> Checked<Subject> {
    if let Some(name) = body.name().strip_prefix(OF_VERSIONS) {
        return Ok(Subject::Crate(name.to_owned()));
    }
    // Each is behind a `&`, as it may have no size.
    let mut types = body.arguments().iter().flat_map(Ty::args).cloned();
    if body.name().starts_with(OF_TYPE)
        && let Some(ty) = types.next()
    {
        return Ok(Subject::Type(ty, types.next()));
    }
    if let Some(path) = forwarded_call(body) {
        return Ok(Subject::Call(path.clone(), body.signature().to_vec()));
    }
    let (mut paths, mut texts) = (Vec::new(), Vec::new());
    for operand in body.operands() {
        match operand {
            Operand::Constant(Constant::Function(path)) => paths.push((**path).clone()),
            Operand::Constant(Constant::Item(path, _)) => paths.push(path.clone()),
            Operand::Constant(Constant::Str(text)) if text != words => texts.push(text.clone()),
            _ => {}
        }
    }
    if body.argument_count > 0 || own_calls(body).next().is_some() || paths.len() + texts.len() == 0
    {
        return Err(NOT_A_CALL.into());
    }
    Ok(Subject::List(paths, texts))
}

pub const NOT_A_CALL: &str =
    "its body must be one call of another crate's function, with the parameters in order";

fn own_calls(body: &Body) -> impl Iterator<Item = (&Call, &FnPath)> {
    let calls = body.calls().map(|(_, call, path)| (call, path));
    calls.filter(|(_, path)| !path.is_runtime())
}

/// The one call in `body` that is not the contract's, if it is given the parameters as they are and its result is returned as it is.
fn forwarded_call(body: &Body) -> Option<&FnPath> {
    let is_given = |call: &Call, from: &Call| {
        let argument = call.arguments.first().and_then(Operand::place);
        argument.is_some_and(|place| comes_from(body, place.local, from.destination.local))
    };
    let (call, path, last) = match Vec::from_iter(own_calls(body))[..] {
        [(call, path)] if !body.is_async => (call, path, call),
        [(call, path), (into_future, _), (awaits, callee)]
            if callee.is_await()
                && is_given(into_future, call)
                && is_given(awaits, into_future) =>
        {
            (call, path, awaits)
        }
        _ => return None,
    };
    let is_parameter = |(position, argument): (usize, &Operand)| {
        argument.place().is_some_and(|place| {
            body.type_of(place) == body.locals[position + 1]
                && comes_from(body, place.local, Local(position + 1))
        })
    };
    let forwards = call.arguments.len() == body.argument_count
        && call.arguments.iter().enumerate().all(is_parameter);
    let mut written = BTreeSet::from_iter((1..=body.argument_count).map(Local));
    let only_passes_on = body.assignments().all(|(place, value)| {
        written.insert(place.local)
            && matches!(
                value,
                Rvalue::Use(_) | Rvalue::Borrow { .. } | Rvalue::Closure(..)
            )
    });
    let returns_it =
        body.locals[0] == Ty::unit() || comes_from(body, Local(0), last.destination.local);
    let branches = body
        .blocks
        .iter()
        .any(|block| matches!(block.terminator, Terminator::Switch { .. }));
    (forwards
        && only_passes_on
        && returns_it
        && !branches
        && !written.contains(&last.destination.local)
        && body.type_of(&last.destination) == body.locals[0])
        .then_some(path)
}

/// The local that `local` is a copy or a reborrow of.
fn copied_from(body: &Body, local: Local) -> Option<Local> {
    let mut values = body.assignments().filter(|(place, _)| place.local == local);
    let source = values.find_map(|(_, value)| match value {
        Rvalue::Use(operand) => operand.place().filter(|place| place.projections.is_empty()),
        Rvalue::Borrow { place, .. } => {
            Some(place).filter(|place| place.projections == [Projection::Deref])
        }
        _ => None,
    });
    source.map(|place| place.local)
}

fn comes_from(body: &Body, local: Local, source: Local) -> bool {
    let sources = std::iter::successors(Some(local), |&local| copied_from(body, local));
    sources.take(body.locals.len()).any(|local| local == source)
}
