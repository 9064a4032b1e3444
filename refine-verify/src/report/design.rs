//! The reports of `explore`, `trace` and `export`.

use super::Code;
use super::diagnostic::Diagnostic;
use super::{Format, Reporter, Status, counted, print_line};
use crate::exchange::itf::Trace;
use crate::exchange::page::Replay;
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

const STEPS_SHOWN: usize = 20;

#[derive(Deserialize)]
pub struct Exploration {
    states: usize,
    cut_off: Option<CutOff>,
    pub violation: Option<Violation>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum CutOff {
    Bound,
    Depth,
    States,
}

#[derive(Deserialize)]
pub struct Violation {
    table: String,
    pub itf: String,
}

#[derive(Default)]
pub struct DesignTotals {
    states: usize,
    violations: usize,
    is_partial: bool,
    never_taken: Vec<String>,
}

/// A line on a terminal that counts the states.
pub struct Progress(indicatif::ProgressBar);

impl Progress {
    pub fn hear(&mut self, message: &Value) {
        if let Some(states) = message["progress"].as_u64() {
            self.0.set_position(states);
        } else if let Some(address) = message["listening"].as_str() {
            self.0.finish_and_clear();
            let _ = writeln!(io::stderr(), "{:>12} http://{address}", "Serving");
        }
    }
}

impl Reporter {
    pub fn exploring(&self, model: &str) -> Progress {
        self.status_line("Exploring", model);
        Progress(super::progress::bar(
            "Searching",
            "{pos} states",
            self.quiet,
        ))
    }

    fn violation(&mut self, title: String, table: &str, help: Option<String>) -> Status {
        self.designed.violations += 1;
        self.emit(Diagnostic {
            notes: vec![table.to_owned()],
            help: help.into_iter().collect(),
            ..Diagnostic::new(Code::Violation, title)
        });
        Status::Fails
    }

    pub fn explored(
        &mut self,
        model: &str,
        found: &Exploration,
        trace: &Path,
        time: Duration,
    ) -> Status {
        self.designed.states += found.states;
        self.designed.is_partial |= found.cut_off.is_some() || found.violation.is_some();
        let (verb, why) = match (&found.violation, &found.cut_off) {
            (Some(violation), _) => {
                let (why, table) = violation.table.split_once('\n').unwrap_or_default();
                let help = format!(
                    "`cargo refine trace {}` makes a page of it",
                    trace.display()
                );
                return self.violation(
                    format!("in `{model}`, {why}"),
                    &format!("the shortest way there:\n{table}"),
                    Some(help),
                );
            }
            (_, Some(CutOff::States)) => {
                let message = format!(
                    "the search of `{model}` was cut off after {} states, with no violation so far",
                    found.states
                );
                return self.no_verdict(
                    &message,
                    Some("bound the model with `#[bound]` or `--depth`, or raise `--max-states`"),
                );
            }
            (_, Some(CutOff::Bound)) => ("Cut off", " within the `#[bound]`; there are more"),
            (_, Some(CutOff::Depth)) => ("Cut off", " within the depth; there are more"),
            (None, None) => ("Complete", ""),
        };
        self.status_line(
            verb,
            &format!(
                "in {:.2} s: no violation in {}{why}",
                time.as_secs_f64(),
                counted(found.states, "state")
            ),
        );
        Status::Holds
    }

    pub fn replayed(&mut self, trace: &Trace, replay: &Replay, page: &Path) -> Status {
        let (last, never_taken) = (replay.steps.len().saturating_sub(1), replay.never_taken());
        self.designed.states = replay.steps.len();
        self.designed.is_partial = trace.is_cut_short;
        self.designed.never_taken = never_taken.iter().map(ToString::to_string).collect();
        if trace.is_cut_short {
            self.status_line("Cut short", "after its last whole step");
        }
        if !never_taken.is_empty() {
            self.status_line("Never taken", &never_taken.join(", "));
        }
        self.wrote(page);
        let Some(why) = replay.violation() else {
            self.status_line(
                "Checked",
                &format!("{}, which the model allows", counted(last, "step")),
            );
            return Status::Holds;
        };
        let rows = replay
            .steps
            .iter()
            .enumerate()
            .skip(replay.steps.len().saturating_sub(STEPS_SHOWN));
        let rows: String = rows
            .map(|(number, step)| {
                format!("\n{number:>4}  {}  {}", step.call, step.changes.join(", "))
            })
            .collect();
        self.violation(
            format!("at step {last}, {why}"),
            &format!("the steps up to it:{rows}"),
            None,
        )
    }

    pub fn wrote(&self, path: &Path) {
        match self.format {
            Format::Json => {
                print_line(&json!({ "reason": "refine-file", "path": path.to_string_lossy() }))
            }
            _ => self.status_line("Wrote", &path.display().to_string()),
        }
    }

    pub fn left_out(&self, what: &str) {
        match self.format {
            Format::Json => print_line(&json!({ "reason": "refine-not-exported", "what": what })),
            _ => self.to_stderr(&format!("warning: not exported: {what}\n")),
        }
    }

    pub fn finish_explore(&self, status: Status) {
        let DesignTotals {
            states,
            violations,
            is_partial,
            ..
        } = self.designed;
        self.summary_of(status, json!({ "states": states, "violations": violations, "complete": !is_partial && status == Status::Holds }));
    }

    pub fn finish_trace(&self, status: Status) {
        let DesignTotals {
            states,
            violations,
            is_partial,
            never_taken,
        } = &self.designed;
        self.summary_of(status, json!({ "steps": states.saturating_sub(1), "violations": violations, "cut_short": is_partial, "never_taken": never_taken }));
    }

    pub fn finish_export(&self, status: Status) {
        self.summary(status, &[]);
    }
}
