//! The errors of a run in SARIF 2.1.0, for code scanning.

use super::diagnostic::Diagnostic;
use super::{Code, Status, render};
use crate::source::Span;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

const NOT_IN_A_PATH: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'_')
    .remove(b'-');

#[derive(Default)]
pub struct Sarif {
    codes: BTreeSet<Code>,
    results: Vec<Value>,
    /// Code scanning refuses a result that has no place.
    notifications: Vec<Value>,
}

impl Sarif {
    pub fn add(&mut self, diagnostic: &Diagnostic) {
        let lines = [&diagnostic.title]
            .into_iter()
            .chain(&diagnostic.notes)
            .chain(&diagnostic.help);
        let message = json!({ "text": Vec::from_iter(lines.map(String::as_str)).join("\n") });
        let Some(at) = &diagnostic.at else {
            return self
                .notifications
                .push(json!({ "level": "error", "message": message }));
        };
        let related = render::labelled_spans(diagnostic).skip(1).enumerate();
        let related = related.map(|(id, (span, label, _))| json!({ "id": id, "physicalLocation": location(span), "message": { "text": label } }));
        self.codes.insert(diagnostic.code);
        self.results.push(json!({
            "ruleId": diagnostic.code.to_string(),
            "level": diagnostic.level(),
            "message": message,
            "locations": [{ "physicalLocation": location(at) }],
            "relatedLocations": Vec::from_iter(related),
        }));
    }

    pub fn log(&self, status: Status) -> Value {
        let rule = |code: &Code| {
            json!({
                "id": code.to_string(),
                "shortDescription": { "text": code.summary() },
                "help": { "text": code.summary(), "markdown": code.explanation() },
            })
        };
        let driver = json!({ "name": "Refine", "version": env!("CARGO_PKG_VERSION"), "rules": Vec::from_iter(self.codes.iter().map(rule)) });
        json!({
            "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": { "driver": driver },
                "invocations": [{ "executionSuccessful": status != Status::NoVerdict, "toolExecutionNotifications": self.notifications }],
                "columnKind": "unicodeCodePoints",
                "results": self.results,
            }],
        })
    }
}

fn location(span: &Span) -> Value {
    let scheme = if Path::new(&*span.file).is_absolute() {
        "file://"
    } else {
        ""
    };
    json!({
        "artifactLocation": { "uri": format!("{scheme}{}", utf8_percent_encode(&span.file, NOT_IN_A_PATH)) },
        "region": { "startLine": span.start.line, "startColumn": span.start.column, "endLine": span.end.line, "endColumn": span.end.column },
    })
}
