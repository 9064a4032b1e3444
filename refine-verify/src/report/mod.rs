//! Puts verdicts into words. Nothing else prints.

mod diagnostic;
mod explain;
pub mod listing;
mod render;
mod sources;
mod survey;

use crate::compile::Target;
use crate::csl::Program;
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

#[derive(Clone, Copy, PartialEq)]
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
    assumptions: usize,
}

pub struct Reporter {
    format: Format,
    color: anstream::ColorChoice,
    quiet: bool,
    totals: Totals,
    surveyed: survey::SurveyTotals,
    /// The errors that have been shown for failed checks.
    pub findings: usize,
    sources: Sources,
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
            surveyed: Default::default(),
            findings: 0,
            sources: Sources::default(),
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

    pub fn verdicts(&mut self, program: &Program, verdicts: &[Verdict]) {
        let count =
            |test: fn(&Verdict) -> bool| verdicts.iter().filter(|verdict| test(verdict)).count();
        self.totals.functions += 1;
        self.totals.obligations += verdicts.len();
        self.totals.proved += count(|verdict| matches!(verdict, Verdict::Proved));
        self.totals.refuted += count(|verdict| matches!(verdict, Verdict::Refuted(_)));
        self.totals.unknown += count(|verdict| matches!(verdict, Verdict::Unknown(..)));
        for diagnostic in diagnostic::of_program(program, verdicts) {
            if self
                .reported
                .insert((diagnostic.code, diagnostic.at.clone()))
            {
                self.findings += 1;
                self.emit(diagnostic);
            }
        }
    }

    pub fn assumptions(&mut self, assumptions: &BTreeSet<Span>) {
        self.totals.assumptions += assumptions.len();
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

    pub fn finish(&self, status: Status, has_verified: bool) {
        let Totals {
            functions,
            obligations,
            proved,
            refuted,
            unknown,
            unsupported,
            assumptions,
        } = self.totals;
        if self.format == Format::Json {
            let mut summary = json!({ "reason": "refine-summary", "success": status == Status::Holds, "functions": functions });
            let counts = [
                ("obligations", obligations),
                ("proved", proved),
                ("refuted", refuted),
                ("unknown", unknown),
                ("unsupported", unsupported),
                // No proof is kept between runs.
                ("cached", 0),
                ("assumptions", assumptions),
            ];
            counts
                .into_iter()
                .filter(|_| has_verified)
                .for_each(|(name, count)| summary[name] = count.into());
            return print_line(&summary);
        }
        let scope = format!(
            "{} in {}",
            counted(obligations, "obligation"),
            counted(functions, "function")
        );
        match status {
            Status::Holds if has_verified => self.status_line(
                "Proved",
                &format!("{scope}, with {}", counted(assumptions, "assumption")),
            ),
            _ if has_verified && obligations + unsupported > 0 => {
                let mut text =
                    format!("not proved: {refuted} refuted and {unknown} unknown of {scope}");
                if unsupported > 0 {
                    text += &format!(", and {}", counted(unsupported, "unsupported construct"));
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
