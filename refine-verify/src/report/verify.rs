//! The report of `verify`.

use super::diagnostic::{self, Diagnostic};
use super::{Code, Format, Reporter, Status, claims, counted, progress, render};
use crate::compile::Target;
use crate::csl::{Landmark, Program};
use crate::prove::{Solved, Verdict};
use crate::source::Span;
use annotate_snippets::Level;
use serde_json::json;

/// The fields of the JSON summary.
#[derive(Clone, Copy, Default, serde::Serialize)]
pub struct Totals {
    pub functions: usize,
    pub obligations: usize,
    pub proved: usize,
    refuted: usize,
    unknown: usize,
    pub(super) unsupported: usize,
    cached: usize,
    pub(super) assumptions: usize,
}

impl Totals {
    pub fn failures(&self) -> usize {
        self.refuted + self.unknown + self.unsupported
    }
}

impl Reporter {
    /// Each of these will get `verdicts`.
    pub fn expect_programs(&mut self, count: usize) {
        let start = || progress::bar("Proving", "[{bar:25}] {pos}/{len}", self.quiet);
        let bar = self.progress.get_or_insert_with(start);
        bar.set_length(bar.position() + count as u64);
    }

    pub fn verdicts(&mut self, program: &Program, solved: &Solved) {
        let totals = &mut self.totals;
        totals.functions += usize::from(program.is_a_proof());
        for answer in &solved.checks {
            totals.obligations += 1;
            totals.cached += usize::from(solved.is_cached);
            *match answer.verdict {
                Verdict::Proved => &mut totals.proved,
                Verdict::Refuted(_) => &mut totals.refuted,
                Verdict::Unknown(..) => &mut totals.unknown,
            } += 1;
        }
        for diagnostic in diagnostic::of_program(program, &solved.checks, &mut self.sources) {
            self.finding(diagnostic);
        }
        self.progress.iter().for_each(|bar| bar.inc(1));
    }

    /// The whole report on a target that has not changed since it was proved.
    pub fn proved_before(
        &mut self,
        target: &Target,
        functions: usize,
        obligations: usize,
        assumptions: &[Span],
    ) {
        self.begin("Verifying", target);
        self.assume(assumptions.iter().cloned());
        self.totals.functions += functions;
        self.totals.obligations += obligations;
        self.totals.proved += obligations;
        self.totals.cached += obligations;
    }

    /// It counts as an obligation that is refuted.
    pub fn vacuous(&mut self, at: &Span, landmark: &Landmark) {
        self.totals.obligations += 1;
        self.totals.refuted += 1;
        let (claim, help) = claims::vacuity(landmark);
        self.finding(Diagnostic {
            at: Some(at.clone()),
            help: vec![help.to_owned()],
            ..Diagnostic::new(Code::Vacuous, format!("vacuous: {claim}"))
        });
    }

    pub fn denied_assumption(&mut self, at: &Span) {
        let title = "denied: this is taken on trust, and `deny-assumptions` is set".to_owned();
        self.finding(Diagnostic {
            at: Some(at.clone()),
            ..Diagnostic::new(Code::Assumption, title)
        });
    }

    pub fn end_progress(&mut self) {
        self.progress
            .take()
            .iter()
            .for_each(|bar| bar.finish_and_clear());
    }

    /// `part` says what was asked for, unless it was everything.
    pub fn finish_verify(&self, status: Status, part: Option<&str>) {
        let Totals {
            refuted,
            unknown,
            unsupported,
            ..
        } = self.totals;
        let mut fields = json!(self.totals);
        fields["partial"] = part.is_some().into();
        for (name, count) in self.omission_counts() {
            fields[name] = count.into();
        }
        fields["deadlocks_checked"] = false.into();
        let mut scope = format!(
            "{} in {}, with {}",
            counted(self.totals.obligations, "obligation"),
            counted(self.totals.functions, "function"),
            counted(self.totals.assumptions, "assumption")
        );
        if unsupported > 0 {
            scope += &format!(" and {}", counted(unsupported, "unsupported construct"));
        }
        if let Some(part) = part.filter(|_| status != Status::NoVerdict) {
            self.warn(&format!("this run is partial: it covers only {part}"));
        }
        match status {
            _ if self.summary_of(status, fields) => {}
            Status::Holds => {
                self.status_line("Unchecked", &self.omissions_in_short());
                self.status_line("Proved", &scope)
            }
            _ if self.totals.obligations + unsupported > 0 => {
                if let Some(code) = self
                    .first_code
                    .filter(|_| self.format == Format::Human && !self.quiet)
                {
                    self.to_stderr(&format!(
                        "For more about an error, try `cargo refine explain {code}`.\n"
                    ));
                }
                let mut text =
                    format!("not proved: {refuted} refuted and {unknown} unknown of {scope}");
                if refuted + unknown > self.findings {
                    text += "; those that may follow from an error above are not shown";
                }
                self.to_stderr(&render::plain(Level::ERROR, &text));
            }
            _ => {}
        }
    }
}
