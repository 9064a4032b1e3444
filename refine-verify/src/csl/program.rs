//! A function as a list of commands, each under the condition of its path.

use super::{Gap, Rule, Term, Terms};
use crate::source::Span;

use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub struct Program {
    pub name: String,
    pub terms: Terms,
    pub commands: Vec<Command>,
    pub gaps: Vec<Gap>,
    /// The paths of the functions whose bodies are part of it.
    pub inlined: Vec<String>,
}

/// What the expression at a branch has given.
#[derive(PartialEq)]
pub enum Taken {
    /// As a pattern.
    Value(String),
    Otherwise,
    NextItem,
    NoMoreItems,
    /// It is a `?`.
    Fails(bool),
}

pub struct Command {
    /// When the command runs. Paths that meet are merged, so their number does not matter.
    pub path: Term,
    pub at: Span,
    pub kind: CommandKind,
}

pub enum CommandKind {
    /// Gains a fact, along with the resources that it speaks of.
    Inhale(Term),
    /// Proves a fact, which then holds.
    Exhale(Box<Check>),
    /// Inhales each guessed loop invariant that all its `Confirm`s prove.
    Propose(Vec<(Candidate, Term)>),
    Confirm(Vec<(Candidate, Term)>),
    /// A place that must be reachable, or the proof says nothing.
    Reach(Landmark),
    /// The path has just been chosen by this condition.
    Branch(Term, Taken),
    /// Says which rule the commands that follow come from.
    Event(Event),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Candidate {
    pub number: usize,
    /// One of many that are seldom needed. A proof is first tried without them.
    pub is_in_reserve: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Landmark {
    Init(String),
    Precondition(String),
    Invariant(String),
    Step,
    /// Right before and after something is taken on trust.
    BeforeTrust,
    Trust(String),
}

pub enum Event {
    Acquire(String),
    Release(String),
    Start(String),
    BeginStep(String),
    Step(String),
    Call(String),
    Fork,
    Join,
    Loop,
    Return,
}

pub struct Check {
    pub goal: Term,
    pub rule: Rule,
    pub clause: Option<Clause>,
    pub notes: Vec<Note>,
    pub while_unwinding: bool,
    /// What a counterexample may show.
    pub shown: Vec<Shown>,
}

impl Check {
    /// After its failure, the proof goes on from a state that the program does not have. No later failure is shown.
    pub fn derails(&self) -> bool {
        !self.while_unwinding
            && matches!(
                self.rule,
                Rule::LoopInvariant { on_entry: false }
                    | Rule::Action { .. }
                    | Rule::Observation { .. }
                    | Rule::Permission { .. }
                    | Rule::Link
                    | Rule::Tie(_)
                    | Rule::Access { .. }
            )
    }
}

/// A conjunct of a spec.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clause {
    pub text: Arc<str>,
    pub at: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub text: String,
    pub at: Option<Span>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Shown {
    /// In the user's terms, such as `turn.count`.
    pub name: String,
    pub value: Readout,
    /// Shown even if the goal does not depend on it.
    pub always: bool,
}

/// How to read a value off a model.
#[derive(Clone, Serialize, Deserialize)]
pub enum Readout {
    Plain(Term),
    Char(Term),
    Text(Term),
    /// For each variant: when it is this one, its name and its fields.
    Variants(Vec<(Term, String, Fields)>),
    /// The length and the first items.
    Seq(Term, Vec<Readout>),
    Hidden,
}

/// With their names, which are numbers in a tuple.
type Fields = Vec<(String, Readout)>;

impl Readout {
    pub fn terms(&self) -> Vec<Term> {
        match self {
            Readout::Plain(term) | Readout::Char(term) | Readout::Text(term) => vec![*term],
            Readout::Variants(variants) => variants
                .iter()
                .flat_map(|(test, _, fields)| {
                    fields
                        .iter()
                        .flat_map(|(_, field)| field.terms())
                        .chain([*test])
                })
                .collect(),
            Readout::Seq(len, items) => items
                .iter()
                .flat_map(Readout::terms)
                .chain([*len])
                .collect(),
            Readout::Hidden => Vec::new(),
        }
    }
}

impl Program {
    pub fn landmarks(&self) -> impl Iterator<Item = (&Span, &Landmark)> {
        self.commands
            .iter()
            .filter_map(|command| match &command.kind {
                CommandKind::Reach(landmark) => Some((&command.at, landmark)),
                _ => None,
            })
    }

    /// Not so if it only asks whether an Init or an invariant can hold.
    pub fn is_a_proof(&self) -> bool {
        self.checks().next().is_some()
            || !self
                .landmarks()
                .any(|(_, landmark)| matches!(landmark, Landmark::Init(_) | Landmark::Invariant(_)))
    }

    /// Gives it one obligation, which holds.
    pub fn hold_trivially(&mut self, at: &Span) {
        let check = Check {
            goal: Term::TRUE,
            rule: Rule::Postcondition,
            clause: None,
            notes: Vec::new(),
            while_unwinding: false,
            shown: Vec::new(),
        };
        self.commands.push(Command {
            path: Term::TRUE,
            at: at.clone(),
            kind: CommandKind::Exhale(Box::new(check)),
        });
    }

    pub fn branches(&self) -> impl Iterator<Item = (&Span, &Taken)> {
        self.commands
            .iter()
            .filter_map(|command| match &command.kind {
                CommandKind::Branch(_, taken) => Some((&command.at, taken)),
                _ => None,
            })
    }

    pub fn checks(&self) -> impl Iterator<Item = (&Command, &Check)> {
        self.commands
            .iter()
            .filter_map(|command| match &command.kind {
                CommandKind::Exhale(check) => Some((command, &**check)),
                _ => None,
            })
    }
}
