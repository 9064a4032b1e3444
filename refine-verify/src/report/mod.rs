//! Puts verdicts into words. Nothing else prints.

mod claims;
mod code;
mod design;
mod diagnostic;
mod hangs;
pub mod listing;
mod omissions;
mod progress;
mod render;
mod sarif;
mod sources;
mod survey;
mod timings;
mod trail;
mod trust;
mod verify;

pub use code::Code;
pub use design::Exploration;
pub use timings::Phases;
pub use verify::Totals;

use crate::compile::Target;

use crate::lower::{Omission, Outcome};

use crate::source::{Span, Unsupported};
use crate::suggest::Suggestion;
use annotate_snippets::Level;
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
    #[value(alias = "json-diagnostic-rendered-ansi")]
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Holds,
    Fails,
    NoVerdict,
}

pub struct Reporter {
    format: Format,
    color: anstream::ColorChoice,
    quiet: bool,
    pub totals: Totals,
    /// A library's count once, however many targets use it.
    assumed: BTreeSet<Span>,
    omissions: std::collections::BTreeSet<Omission>,
    surveyed: survey::SurveyTotals,
    designed: design::DesignTotals,
    /// The errors that have been shown for failed checks.
    pub findings: usize,
    /// For the next of those.
    pub suggestion: Option<Suggestion>,
    sources: Sources,
    costs: Vec<timings::Cost>,
    /// The fields by which cargo's JSON names the current target.
    target: Value,
    reported: HashSet<(Code, Option<Span>)>,
    warned: HashSet<(Code, Option<Span>)>,
    /// That of the first error.
    first_code: Option<Code>,
    sarif: sarif::Sarif,
    progress: Option<indicatif::ProgressBar>,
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
            omissions: Default::default(),
            surveyed: Default::default(),
            designed: Default::default(),
            findings: 0,
            suggestion: None,
            sources: Sources::default(),
            costs: Vec::new(),
            target: json!({}),
            reported: HashSet::new(),
            warned: HashSet::new(),
            first_code: None,
            sarif: Default::default(),
            progress: None,
        }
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
        outcome
            .warnings
            .iter()
            .for_each(|warning| self.warn(warning));
        self.assume(outcome.assumptions.keys().cloned());
        outcome
            .unsupported
            .iter()
            .map(|unsupported| self.unsupported(unsupported))
            .max()
            .unwrap_or(Status::Holds)
    }

    fn assume(&mut self, places: impl IntoIterator<Item = Span>) {
        self.assumed.extend(places);
        self.totals.assumptions = self.assumed.len();
    }

    pub fn warn(&self, message: &str) {
        self.to_stderr(&render::plain(Level::WARNING, message));
    }

    pub fn sarif(&self, status: Status) -> String {
        format!("{:#}\n", self.sarif.log(status))
    }

    fn finding(&mut self, mut diagnostic: Diagnostic) {
        if self
            .reported
            .insert((diagnostic.code, diagnostic.at.clone()))
        {
            self.findings += 1;
            diagnostic.insertions = self
                .suggestion
                .take()
                .map_or(Vec::new(), |own| own.insertions);
            self.first_code.get_or_insert(diagnostic.code);
            self.emit(diagnostic);
        }
    }

    pub fn unsupported(&mut self, unsupported: &Unsupported) -> Status {
        self.totals.unsupported += 1;
        let title = format!("unsupported: {}", unsupported.what);
        self.emit(Diagnostic {
            at: unsupported.at.clone(),
            ..Diagnostic::new(Code::Unsupported, title)
        });
        Status::NoVerdict
    }

    pub fn no_verdict(&mut self, message: &str, help: Option<&str>) -> Status {
        self.emit(Diagnostic {
            help: help.map(str::to_owned).into_iter().collect(),
            ..Diagnostic::new(Code::NoVerdict, message.to_owned())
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

    pub fn finish(&self, status: Status) {
        self.summary(status, &[]);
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

    fn emit(&mut self, diagnostic: Diagnostic) {
        let mut line = json!({ "reason": "compiler-message" });
        self.target
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(name, value)| line[name] = value.clone());
        self.emit_in(line, diagnostic);
    }

    /// In JSON, it is the `message` of `line`.
    fn emit_in(&mut self, mut line: Value, mut diagnostic: Diagnostic) {
        diagnostic
            .spans_mut()
            .for_each(|span| *span = self.sources.located(span));
        self.sarif.add(&diagnostic);
        match self.format {
            Format::Json => {
                line["message"] = render::json(&diagnostic, &self.sources);
                self.above_progress(|| print_line(&line));
            }
            format => self.to_stderr(&render::text(&diagnostic, &self.sources, format)),
        }
    }

    pub fn status_line(&self, verb: &str, text: &str) {
        if !self.quiet {
            self.to_stderr(&render::status(verb, text));
        }
    }

    /// A reader that has gone away is no reason to change the verdict.
    fn to_stderr(&self, styled: &str) {
        self.above_progress(|| {
            drop(AutoStream::new(io::stderr(), self.color).write_all(styled.as_bytes()))
        });
    }

    fn above_progress(&self, print: impl FnOnce()) {
        match &self.progress {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

fn print_line(line: &impl std::fmt::Display) {
    let _ = writeln!(io::stdout(), "{line}");
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
