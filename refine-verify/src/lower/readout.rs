//! Picks the values that a counterexample can show, under the user's names.

use super::memory::{Role, Shape};
use super::{Lowering, Value};
use crate::csl::{Clause, Note, Readout, Shown, Term};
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

impl Lowering<'_> {
    pub(super) fn spec_equality(&mut self, left: &Value, right: &Value) -> Term {
        let same = self.terms.eq(left.term, right.term);
        self.comparisons.latest = Some((same, [left.clone(), right.clone()]));
        same
    }

    /// The clause that is here has the value `own`, and makes the goal `goal`.
    pub(super) fn note_comparison(&mut self, own: Term, goal: Term) {
        if let Some((same, sides)) = self.comparisons.latest.take()
            && [same, self.terms.not(same)].contains(&own)
        {
            self.comparisons
                .of_clauses
                .insert((goal, self.at.clone()), sides);
        }
    }

    /// Those that are more than a constant or a name, as the clause spells them.
    pub(super) fn sides_of(&mut self, goal: Term, clause: &Clause) -> Vec<Shown> {
        let sides = self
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
        let is_telling = |name: &str| {
            name.contains(['(', '[', ' ', '.']) && !name.starts_with(char::is_uppercase)
        };
        let Some(sides) = sides.filter(|_| names.len() == 2 && !clause.text.contains(['|', '&']))
        else {
            return Vec::new();
        };
        let mut shown = Vec::new();
        for (name, side) in names.into_iter().zip(sides) {
            if is_telling(name) {
                let value = self.readout(&side);
                shown.push(Shown {
                    name: name.to_owned(),
                    value,
                    always: true,
                });
            }
        }
        shown
    }

    pub(super) fn variables_in_scope(&mut self) -> Vec<Shown> {
        let mut shown = Vec::new();
        for depth in (self.thread.first_frame..self.frames.len()).rev() {
            let (body, mut own) = (self.frames[depth].body, Vec::new());
            for variable in body
                .variables
                .iter()
                .rev()
                .filter(|variable| is_written_by_user(body, variable))
            {
                let is_shadowed = own.iter().any(|(name, _)| *name == &variable.name);
                if let Some(value) = self.peek(depth, &variable.place).filter(|_| !is_shadowed) {
                    own.push((&variable.name, value));
                }
            }
            for (name, value) in own.into_iter().rev() {
                for mut field in self.shown(&name.replace("__", "."), &value) {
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
    pub(super) fn call_chain(&self) -> Vec<Note> {
        let inlined = self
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
    pub(super) fn shown(&mut self, name: &str, value: &Value) -> Vec<Shown> {
        let mut shown = Vec::new();
        self.flatten(name, value, true, &mut shown);
        shown
    }

    fn flatten(&mut self, name: &str, value: &Value, is_whole: bool, shown: &mut Vec<Shown>) {
        let Some(value) = self.unwrapped(value).filter(|_| shown.len() < MOST_FIELDS) else {
            return;
        };
        match &*self.shape(&value.ty) {
            Shape::Data(data) if data.role == Role::Struct => {
                for (index, field) in data.variants[0].fields.iter().enumerate() {
                    let part = Value::new(&field.ty, self.terms.get(value.term, index));
                    self.flatten(&format!("{name}.{}", field.name), &part, false, shown);
                }
            }
            _ => match self.readout(&value) {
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
    pub(super) fn unwrapped(&mut self, value: &Value) -> Option<Value> {
        let inner = match &*self.shape(&value.ty) {
            Shape::Wrapper(inner, _) => Value::new(inner, value.term),
            Shape::Pointer(_) => self.try_load(value)?,
            Shape::Data(data) if data.role.visible_fields() == 1 || data.role == Role::Pieces => {
                Value::new(
                    &data.variants[0].fields[0].ty,
                    self.terms.get(value.term, 0),
                )
            }
            _ => return Some(value.clone()),
        };
        self.unwrapped(&inner)
    }

    fn readout(&mut self, value: &Value) -> Readout {
        let Some(Value { ty, term }) = self.unwrapped(value) else {
            return Readout::Hidden;
        };
        match &*self.shape(&ty) {
            Shape::Bool | Shape::Int(_) => Readout::Plain(term),
            Shape::Char => Readout::Char(term),
            Shape::Text => Readout::Text(term),
            Shape::Seq(item, _) => {
                let items = (0..SHOWN_ITEMS).map(|index| {
                    let index = self.terms.int(index);
                    let item = Value::new(item, self.terms.item(term, index));
                    self.readout(&item)
                });
                let items = items.collect();
                Readout::Seq(self.terms.len(term), items)
            }
            Shape::Data(data) if matches!(data.role, Role::Struct | Role::Enum) => {
                let variants = data.variants.iter().enumerate().map(|(position, variant)| {
                    let fields = variant.fields.iter().enumerate().map(|(index, field)| {
                        let value = Value::new(&field.ty, self.terms.field(term, position, index));
                        (field.name.to_string(), self.readout(&value))
                    });
                    let fields = fields.collect();
                    (self.terms.is(term, position), variant.name.clone(), fields)
                });
                Readout::Variants(variants.collect())
            }
            _ => Readout::Hidden,
        }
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
