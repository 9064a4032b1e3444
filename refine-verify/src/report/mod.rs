//! Puts verdicts into words. Nothing else prints.

mod design;
mod diagnostic;
mod explain;
pub mod listing;
mod render;
mod sources;
mod survey;
mod timings;
mod trust;

pub use design::Exploration;

use crate::compile::Target;
use crate::csl::Landmark;
use crate::csl::Program;
use crate::lower::Outcome;
use crate::prove::Solved;
use crate::prove::Verdict;
use crate::source::{Span, Unsupported};
use anstream::AutoStream;
use diagnostic::Diagnostic;
use serde_json::{Value, json};
use sources::Sources;
use std::collections::{BTreeSet, HashSet};
use std::io::{self, Write};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Human,
    Short,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Holds,
    Fails,
    NoVerdict,
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub functions: usize,
    pub obligations: usize,
    pub proved: usize,
    refuted: usize,
    unknown: usize,
    unsupported: usize,
    cached: usize,
    assumptions: usize,
}

impl Totals {
    pub fn failures(&self) -> usize {
        self.refuted + self.unknown + self.unsupported
    }
}

pub struct Reporter {
    format: Format,
    color: anstream::ColorChoice,
    quiet: bool,
    totals: Totals,
    /// A library's count once, however many targets use it.
    assumed: BTreeSet<Span>,
    surveyed: survey::SurveyTotals,
    designed: design::DesignTotals,
    /// The errors that have been shown for failed checks.
    pub findings: usize,
    sources: Sources,
    costs: Vec<timings::Cost>,
    /// The fields by which cargo's JSON names the current target.
    target: Value,
    reported: HashSet<(&'static str, Option<Span>)>,
}

impl Reporter {
    pub fn new(format: Format, color: clap::ColorChoice, quiet: bool) -> Reporter {
        let color = match color {
            clap::ColorChoice::Auto => anstream::ColorChoice::Auto,
            clap::ColorChoice::Always => anstream::ColorChoice::Always,
            clap::ColorChoice::Never => anstream::ColorChoice::Never,
        };
        Reporter {
            format,
            color,
            quiet,
            totals: Totals::default(),
            assumed: BTreeSet::new(),
            surveyed: Default::default(),
            designed: Default::default(),
            findings: 0,
            sources: Sources::default(),
            costs: Vec::new(),
            target: json!({}),
            reported: HashSet::new(),
        }
    }

    pub fn totals(&self) -> Totals {
        self.totals
    }

    /// How cargo should give rustc's errors.
    pub fn cargo_format(&self) -> &'static str {
        match self.format {
            Format::Human => "json-diagnostic-rendered-ansi",
            Format::Short => "json-diagnostic-short,json-diagnostic-rendered-ansi",
            Format::Json => "json",
        }
    }

    pub fn begin(&mut self, verb: &str, target: &Target) {
        let artifact = &target.artifact;
        self.target = json!({ "package_id": artifact.package_id, "manifest_path": artifact.manifest_path, "target": artifact.target });
        self.sources = Sources::under(&target.dump.root);
        self.status_line(verb, &artifact.target.name);
    }

    /// Begins the report on a target, with what is not supported in it.
    pub fn outcome(&mut self, verb: &str, target: &Target, outcome: &Outcome) -> Status {
        self.begin(verb, target);
        self.assumed.extend(outcome.assumptions.keys().cloned());
        self.totals.assumptions = self.assumed.len();
        outcome
            .unsupported
            .iter()
            .map(|unsupported| self.unsupported(unsupported))
            .max()
            .unwrap_or(Status::Holds)
    }

    pub fn verdicts(&mut self, program: &Program, solved: &Solved) {
        let count = |test: fn(&Verdict) -> bool| {
            solved
                .checks
                .iter()
                .filter(|answer| test(&answer.verdict))
                .count()
        };
        self.totals.functions += usize::from(program.is_a_proof());
        self.totals.obligations += solved.checks.len();
        self.totals.cached += if solved.is_cached {
            solved.checks.len()
        } else {
            0
        };
        self.totals.proved += count(|verdict| matches!(verdict, Verdict::Proved));
        self.totals.refuted += count(|verdict| matches!(verdict, Verdict::Refuted(_)));
        self.totals.unknown += count(|verdict| matches!(verdict, Verdict::Unknown(..)));
        diagnostic::of_program(program, &solved.checks)
            .into_iter()
            .for_each(|diagnostic| self.finding(diagnostic));
    }

    /// It counts as an obligation that is refuted.
    pub fn vacuous(&mut self, at: &Span, landmark: &Landmark) {
        (self.totals.obligations, self.totals.refuted) =
            (self.totals.obligations + 1, self.totals.refuted + 1);
        let (claim, help) = explain::vacuity(landmark);
        self.finding(Diagnostic {
            at: Some(at.clone()),
            help: Some(help.to_owned()),
            ..Diagnostic::new("vacuous", format!("vacuous: {claim}"))
        });
    }

    pub fn denied_assumption(&mut self, at: &Span) {
        let title = "denied: this is taken on trust, and `--deny-assumptions` is given".to_owned();
        self.finding(Diagnostic {
            at: Some(at.clone()),
            ..Diagnostic::new("assumption", title)
        });
    }

    fn finding(&mut self, diagnostic: Diagnostic) {
        if self
            .reported
            .insert((diagnostic.code, diagnostic.at.clone()))
        {
            self.findings += 1;
            self.emit(diagnostic);
        }
    }

    pub fn unsupported(&mut self, unsupported: &Unsupported) -> Status {
        self.totals.unsupported += 1;
        let title = format!("unsupported: {}", unsupported.what);
        self.emit(Diagnostic {
            at: unsupported.at.clone(),
            ..Diagnostic::new("unsupported", title)
        });
        Status::NoVerdict
    }

    pub fn no_verdict(&mut self, message: &str, help: Option<&str>) -> Status {
        self.emit(Diagnostic {
            help: help.map(str::to_owned),
            ..Diagnostic::new("no-verdict", message.to_owned())
        });
        Status::NoVerdict
    }

    pub fn compiler_errors(&mut self, errors: &[Value]) -> Status {
        for error in errors {
            match self.format {
                Format::Json => print_line(error),
                _ => self.to_stderr(error["message"]["rendered"].as_str().unwrap_or("")),
            }
        }
        Status::NoVerdict
    }

    pub fn listing(&mut self, function: &str, text: &str) {
        self.totals.functions += 1;
        match self.format {
            Format::Json => print_line(
                &json!({ "reason": "refine-listing", "function": function, "text": text }),
            ),
            _ => print_line(&text),
        }
    }

    /// Whether the format is JSON, in which this has then printed the last line.
    fn summary(&self, status: Status, counts: &[(&str, usize)]) -> bool {
        self.summary_of(status, counts.iter().copied().collect())
    }

    fn summary_of(&self, status: Status, fields: Value) -> bool {
        let mut summary = json!({ "reason": "refine-summary", "success": status == Status::Holds });
        fields
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(name, value)| summary[name] = value.clone());
        (self.format == Format::Json)
            .then(|| print_line(&summary))
            .is_some()
    }

    pub fn finish_show(&self, status: Status) {
        self.summary(status, &[("functions", self.totals.functions)]);
    }

    pub fn finish_trust(&self, status: Status) {
        if !self.summary(status, &[("assumptions", self.totals.assumptions)])
            && status == Status::Holds
        {
            self.status_line(
                "Listed",
                &format!(
                    "{} of your own",
                    counted(self.totals.assumptions, "assumption")
                ),
            );
        }
    }

    pub fn finish_verify(&self, status: Status) {
        let Totals {
            functions,
            obligations,
            proved,
            refuted,
            unknown,
            unsupported,
            cached,
            assumptions,
        } = self.totals;
        let counts = [
            ("functions", functions),
            ("obligations", obligations),
            ("proved", proved),
            ("refuted", refuted),
            ("unknown", unknown),
            ("unsupported", unsupported),
            ("cached", cached),
            ("assumptions", assumptions),
        ];
        let (scope, assumed) = (
            format!(
                "{} in {}",
                counted(obligations, "obligation"),
                counted(functions, "function")
            ),
            counted(assumptions, "assumption"),
        );
        match status {
            _ if self.summary(status, &counts) => {}
            Status::Holds => self.status_line("Proved", &format!("{scope}, with {assumed}")),
            _ if obligations + unsupported > 0 => {
                let mut text = format!(
                    "not proved: {refuted} refuted and {unknown} unknown of {scope}, with {assumed}"
                );
                if unsupported > 0 {
                    text += &format!(" and {}", counted(unsupported, "unsupported construct"));
                }
                self.to_stderr(&render::plain_error(&text));
            }
            _ => {}
        }
    }

    fn emit(&mut self, mut diagnostic: Diagnostic) {
        diagnostic
            .spans_mut()
            .for_each(|span| *span = self.sources.located(span));
        match self.format {
            Format::Json => {
                let mut line = json!({ "reason": "compiler-message" });
                self.target
                    .as_object()
                    .into_iter()
                    .flatten()
                    .for_each(|(name, value)| line[name] = value.clone());
                line["message"] = render::json(&diagnostic, &self.sources);
                print_line(&line);
            }
            format => self.to_stderr(&render::text(&diagnostic, &self.sources, format)),
        }
    }

    fn status_line(&self, verb: &str, text: &str) {
        if !self.quiet {
            self.to_stderr(&render::status(verb, text));
        }
    }

    /// A reader that has gone away is no reason to change the verdict.
    fn to_stderr(&self, styled: &str) {
        let _ = AutoStream::new(io::stderr(), self.color).write_all(styled.as_bytes());
    }
}

fn print_line(line: &impl std::fmt::Display) {
    let _ = writeln!(io::stdout(), "{line}");
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
