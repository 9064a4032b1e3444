//! Picks the values that a counterexample can show, under the user's names.

use super::Machine;
use crate::csl::{Clause, Note, Readout, Shown, Term};
use crate::lower::Value;
use crate::lower::types::{Role, Shape};
use crate::mir::{Body, Variable};
use crate::source::Span;
use rustc_hash::FxHashMap;

const SHOWN_ITEMS: usize = 4;
const MOST_FIELDS: usize = 64;

/// The two sides of the clauses that are an `==` or a `!=`.
#[derive(Default)]
pub struct Comparisons {
    latest: Option<(Term, [Value; 2])>,
    of_clauses: FxHashMap<(Term, Span), [Value; 2]>,
}

pub fn spec_equality(m: &mut Machine<'_>, left: &Value, right: &Value) -> Term {
    let same = m.terms.eq(left.term, right.term);
    m.comparisons.latest = Some((same, [left.clone(), right.clone()]));
    same
}

/// The clause that is here has the value `own`, and makes the goal `goal`.
pub fn note_comparison(m: &mut Machine<'_>, own: Term, goal: Term) {
    if let Some((same, sides)) = m.comparisons.latest.take()
        && [same, m.terms.not(same)].contains(&own)
    {
        m.comparisons.of_clauses.insert((goal, m.at.clone()), sides);
    }
}

/// Those that are more than a constant or a name, as the clause spells them.
pub fn sides_of(m: &mut Machine<'_>, goal: Term, clause: &Clause) -> Vec<Shown> {
    let sides = m
        .comparisons
        .of_clauses
        .get(&(goal, clause.at.clone()))
        .cloned();
    let names = Vec::from_iter(
        clause
            .text
            .split(" == ")
            .flat_map(|part| part.split(" != ")),
    );
    let is_telling =
        |name: &str| name.contains(['(', '[', ' ', '.']) && !name.starts_with(char::is_uppercase);
    let Some(sides) = sides.filter(|_| names.len() == 2 && !clause.text.contains(['|', '&']))
    else {
        return Vec::new();
    };
    let mut shown = Vec::new();
    for (name, side) in names.into_iter().zip(sides) {
        if is_telling(name) {
            let value = readout(m, &side);
            shown.push(Shown {
                name: name.to_owned(),
                value,
                always: true,
            });
        }
    }
    shown
}

pub fn variables_in_scope(m: &mut Machine<'_>) -> Vec<Shown> {
    let mut shown = Vec::new();
    for depth in (m.rules.thread.first_frame..m.frames.len()).rev() {
        let (body, mut own) = (m.frames[depth].body, Vec::new());
        for variable in body
            .variables
            .iter()
            .rev()
            .filter(|variable| is_written_by_user(body, variable))
        {
            let is_shadowed = own.iter().any(|(name, _)| *name == &variable.name);
            if let Some(value) = m.peek(depth, &variable.place).filter(|_| !is_shadowed) {
                own.push((&variable.name, value));
            }
        }
        for (name, value) in own.into_iter().rev() {
            for mut field in self::shown(m, &name.replace("__", "."), &value) {
                match shown.iter().find(|inner: &&Shown| inner.name == field.name) {
                    Some(inner) if inner.value.terms() == field.value.terms() => continue,
                    Some(_) => field.name += " (in the caller)",
                    None => {}
                }
                if shown.iter().all(|other| other.name != field.name) {
                    shown.push(field);
                }
            }
        }
    }
    shown
}

/// The calls that led into the function that is being inlined.
pub fn call_chain(m: &Machine<'_>) -> Vec<Note> {
    let inlined = m
        .frames
        .iter()
        .skip(1)
        .rev()
        .filter(|frame| frame.is_plain_call());
    let note = |frame: &super::Frame<'_>| Note {
        text: format!("in this call of `{}`", frame.body.name()),
        at: Some(frame.called_at.clone()),
    };
    inlined.map(note).collect()
}

/// `value` under `name`, one entry a field.
pub fn shown(m: &mut Machine<'_>, name: &str, value: &Value) -> Vec<Shown> {
    let mut shown = Vec::new();
    flatten(m, name, value, true, &mut shown);
    shown
}

fn flatten(m: &mut Machine<'_>, name: &str, value: &Value, is_whole: bool, shown: &mut Vec<Shown>) {
    let Some(value) = unwrapped(m, value).filter(|_| shown.len() < MOST_FIELDS) else {
        return;
    };
    match &*m.types.shape(&value.ty) {
        Shape::Data(data) if data.role == Role::Struct => {
            for (index, field) in data.variants[0].fields.iter().enumerate() {
                let part = Value::new(&field.ty, m.terms.get(value.term, index));
                flatten(m, &format!("{name}.{}", field.name), &part, false, shown);
            }
        }
        _ => match readout(m, &value) {
            Readout::Hidden => {}
            readout => shown.push(Shown {
                name: name.to_owned(),
                value: readout,
                always: is_whole,
            }),
        },
    }
}

/// What a reference, a guard or a share stands for.
pub fn unwrapped(m: &mut Machine<'_>, value: &Value) -> Option<Value> {
    let inner = match &*m.types.shape(&value.ty) {
        Shape::Wrapper(inner, _) => Value::new(inner, value.term),
        Shape::Pointer(_) => m.try_load(value)?,
        Shape::Data(data) if data.role.visible_fields() == 1 || data.role == Role::Pieces => {
            Value::new(&data.variants[0].fields[0].ty, m.terms.get(value.term, 0))
        }
        _ => return Some(value.clone()),
    };
    unwrapped(m, &inner)
}

fn readout(m: &mut Machine<'_>, value: &Value) -> Readout {
    let Some(Value { ty, term }) = unwrapped(m, value) else {
        return Readout::Hidden;
    };
    match &*m.types.shape(&ty) {
        Shape::Bool | Shape::Int(_) => Readout::Plain(term),
        Shape::Char => Readout::Char(term),
        Shape::Text => Readout::Text(term),
        Shape::Seq(item, _) => {
            let items = (0..SHOWN_ITEMS).map(|index| {
                let index = m.terms.int(index);
                let item = Value::new(item, m.terms.item(term, index));
                readout(m, &item)
            });
            let items = items.collect();
            Readout::Seq(m.terms.len(term), items)
        }
        Shape::Data(data) if matches!(data.role, Role::Struct | Role::Enum) => {
            let variants = data.variants.iter().enumerate().map(|(position, variant)| {
                let fields = variant.fields.iter().enumerate().map(|(index, field)| {
                    let value = Value::new(&field.ty, m.terms.field(term, position, index));
                    (field.name.to_string(), readout(m, &value))
                });
                let fields = fields.collect();
                (m.terms.is(term, position), variant.name.clone(), fields)
            });
            Readout::Variants(variants.collect())
        }
        _ => Readout::Hidden,
    }
}

/// A variable that a macro or a desugaring made has the span of something else.
fn is_written_by_user(body: &Body, variable: &Variable) -> bool {
    let (start, end) = (variable.span.start, variable.span.end);
    let width = end.column.saturating_sub(start.column) as usize;
    let is_desugared = ["iter", "val", "residual"].contains(&variable.name.as_str())
        && (width != variable.name.len()
            || body
                .calls()
                .any(|(block, ..)| body.blocks[block.0].span == variable.span));
    !variable.name.starts_with('_') && !is_desugared && !variable.span.file.starts_with("/rustc/")
}
