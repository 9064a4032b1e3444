//! One error, whatever format it is printed in.

use super::Code;
use super::claims::{Explanation, explain};
use super::sources::Sources;
use super::trail;
use crate::compile::Insertion;
use crate::csl::{Check, Command, Program, Rule};
use crate::prove::{Answer, Counterexample, Verdict};
use crate::source::Span;

pub struct Diagnostic {
    pub code: Code,
    pub is_warning: bool,
    pub title: String,
    pub at: Option<Span>,
    pub label: String,
    pub related: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Vec<String>,
    /// Together, they are known to make the proof pass.
    pub insertions: Vec<Insertion>,
}

impl Diagnostic {
    pub fn new(code: Code, title: String) -> Diagnostic {
        Diagnostic {
            code,
            is_warning: false,
            title,
            at: None,
            label: String::new(),
            related: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
            insertions: Vec::new(),
        }
    }

    pub fn level(&self) -> &'static str {
        if self.is_warning { "warning" } else { "error" }
    }

    pub fn spans_mut(&mut self) -> impl Iterator<Item = &mut Span> {
        self.at
            .iter_mut()
            .chain(self.insertions.iter_mut().map(|own| &mut own.at))
            .chain(self.related.iter_mut().map(|(span, _)| span))
    }
}

/// One mistake gives one error, although it may break a clause at each place that can panic.
pub fn of_program(program: &Program, answers: &[Answer], sources: &mut Sources) -> Vec<Diagnostic> {
    let mut failures: Vec<_> = program
        .checks()
        .zip(answers.iter().map(|answer| &answer.verdict))
        .filter(|(_, verdict)| !matches!(verdict, Verdict::Proved))
        .collect();
    if let Some(first) = failures.iter().position(|((_, check), _)| check.derails()) {
        failures.truncate(first + 1);
    }
    failures.sort_by_key(|((_, check), _)| check.while_unwinding);
    let mut diagnostics: Vec<Diagnostic> = Vec::new();
    for (position, &((command, check), verdict)) in failures.iter().enumerate() {
        let is_alike = |other: &Check| match (&check.rule, &other.rule) {
            (Rule::Invariant { ty, .. }, Rule::Invariant { ty: other, .. }) => ty == other,
            (rule, other) => rule == other,
        };
        let is_sibling = |&((other, earlier), _): &((&Command, &Check), _)| {
            other.at == command.at && other.path == command.path && earlier.rule == check.rule
        };
        if let (Some(clause), Some(first)) = (&check.clause, diagnostics.last_mut())
            && failures[..position].last().is_some_and(is_sibling)
        {
            if !check.while_unwinding && !first.spans_mut().any(|span| *span == clause.at) {
                first
                    .related
                    .push((clause.at.clone(), "this can be false too".into()));
            }
        } else if !(check.while_unwinding
            && failures[..position]
                .iter()
                .any(|((_, earlier), _)| is_alike(earlier)))
        {
            let mut diagnostic = of_check(command, check, verdict);
            if let Verdict::Refuted(example) | Verdict::Unknown(_, example) = verdict {
                diagnostic
                    .notes
                    .extend(trail::path(program, example, &command.at, sources));
                let mut gaps = program.gaps_behind(command, check);
                gaps.retain(|&gap| {
                    !example
                        .avoided_gaps
                        .iter()
                        .any(|&position| std::ptr::eq(gap, &program.gaps[position]))
                });
                trail::add_gaps(gaps.into_iter(), check, &mut diagnostic);
            }
            diagnostics.push(diagnostic);
        }
    }
    diagnostics.sort_by(|a, b| a.at.cmp(&b.at));
    diagnostics
}

fn of_check(command: &Command, check: &Check, verdict: &Verdict) -> Diagnostic {
    let Explanation {
        code,
        claim,
        label,
        help,
    } = explain(check);
    let word = if matches!(verdict, Verdict::Unknown(..)) {
        "unknown"
    } else {
        "refuted"
    };
    let mut diagnostic = Diagnostic {
        at: Some(command.at.clone()),
        label,
        help: help.into_iter().collect(),
        ..Diagnostic::new(code, format!("{word}: {claim}"))
    };
    if let Some(clause) = &check.clause {
        // These have no place in the code but their own.
        if matches!(
            check.rule,
            Rule::Postcondition | Rule::LoopInvariant { .. } | Rule::Assertion
        ) || clause.at == command.at
        {
            diagnostic.at = Some(clause.at.clone());
        } else {
            diagnostic
                .related
                .push((clause.at.clone(), "this clause".into()));
        }
    }
    for note in &check.notes {
        match &note.at {
            Some(span) => diagnostic.related.push((span.clone(), note.text.clone())),
            None => diagnostic.notes.push(note.text.clone()),
        }
    }
    match verdict {
        Verdict::Proved => {}
        Verdict::Refuted(_) if !check.rule.is_about_values() => {}
        Verdict::Refuted(values) => diagnostic.notes.extend(table("counterexample", values)),
        Verdict::Unknown(reason, _)
            if !check.rule.is_about_values() && !reason.contains("crashed") =>
        {
            diagnostic.notes.push("only a proof that this is never reached would excuse it, and the solver has found none".into());
        }
        Verdict::Unknown(reason, values) => {
            let why = if reason.contains("incomplete") {
                "the solver has found no proof. Among quantifiers or products, it cannot be sure of a counterexample"
            } else if reason.contains("crashed") || reason.contains("memory") {
                "the solver has crashed or run out of memory"
            } else {
                "the solver has reached its limit of work, with neither a proof nor a counterexample. The setting `solver-limit` raises it"
            };
            diagnostic.notes.push(why.to_owned());
            diagnostic.notes.extend(table(
                "its last attempt, which may be no counterexample",
                values,
            ));
        }
    }
    diagnostic
}

fn table(heading: &str, example: &Counterexample) -> Option<String> {
    let values = &example.values;
    let rows: String = values
        .iter()
        .map(|(name, value)| format!("\n  {name} = {value}"))
        .collect();
    (!values.is_empty()).then(|| format!("{heading}:{rows}"))
}
