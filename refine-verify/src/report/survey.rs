//! The report of `survey`.

use super::{Format, Reporter, Status, counted, print_line};
use crate::lower::{Known, Survey};
use crate::plan::{Concern, Site};
use serde_json::json;
use std::collections::BTreeMap;
use std::fmt::Write;

/// How many of the commonest reasons and callees are listed.
const COMMONEST: usize = 8;

#[derive(Clone, Copy, Default)]
pub(super) struct SurveyTotals {
    bodies: usize,
    read: usize,
    supported: usize,
    calls: usize,
    calls_with_specs: usize,
    pub(super) warnings: usize,
    pub(super) allowed: usize,
    pub(super) skipped: usize,
}

impl Reporter {
    pub fn unread(&mut self, bodies: usize) {
        self.surveyed.bodies += bodies;
    }

    /// `unread` of the bodies are not understood.
    pub fn survey(&mut self, survey: &Survey, sites: &[Site], unread: usize) {
        let supported = survey
            .bodies
            .iter()
            .filter(|(_, unsupported)| unsupported.is_none())
            .count();
        let unspecified: Vec<&str> = survey
            .calls
            .iter()
            .filter(|(_, known)| *known == Known::Nothing)
            .map(|(callee, _)| callee.as_str())
            .collect();
        let (bodies, calls) = (survey.bodies.len(), survey.calls.len());
        let totals = &mut self.surveyed;
        (totals.bodies, totals.read, totals.supported) = (
            totals.bodies + bodies,
            totals.read + bodies - unread,
            totals.supported + supported,
        );
        (totals.calls, totals.calls_with_specs) = (
            totals.calls + calls,
            totals.calls_with_specs + calls - unspecified.len(),
        );
        let unsupported = || {
            survey
                .bodies
                .iter()
                .filter_map(|(name, why)| Some((name, why.as_ref()?)))
        };
        if self.format == Format::Json {
            for (name, why) in unsupported() {
                print_line(
                    &json!({ "reason": "refine-unsupported", "function": name, "what": why.what, "at": why.at.as_ref().map(ToString::to_string) }),
                );
            }
            for site in sites {
                print_line(
                    &json!({ "reason": "refine-site", "kind": heading(site.concern), "what": site.what, "at": site.at.to_string() }),
                );
            }
            return;
        }
        let mut text = format!(
            "{} read, {supported} supported ({})\n",
            match (bodies, unread) {
                (1, 0) => "1 body".to_owned(),
                (_, 0) => format!("{bodies} bodies"),
                _ => format!("{} of {bodies} bodies", bodies - unread),
            },
            share(supported, bodies)
        );
        for (count, kind) in commonest(unsupported().map(|(_, why)| kind_of(&why.what))) {
            let first = unsupported()
                .find(|(_, why)| kind_of(&why.what) == kind)
                .and_then(|(_, why)| why.at.as_ref());
            let _ = writeln!(
                text,
                "{count:>6}  {kind}{}",
                first.map_or(String::new(), |at| format!(", first at {at}"))
            );
        }
        let _ = writeln!(
            text,
            "{}, {} with a spec or a body",
            counted(calls, "call"),
            share(calls - unspecified.len(), calls)
        );
        for (count, callee) in commonest(unspecified.into_iter().map(str::to_owned)) {
            let _ = writeln!(text, "{count:>6}  `{callee}` has none");
        }
        for group in sites.chunk_by(|a, b| a.concern == b.concern) {
            let _ = writeln!(text, "{} ({})", heading(group[0].concern), group.len());
            text.extend(
                group
                    .iter()
                    .map(|site| format!("        {}: {}\n", site.at, site.what)),
            );
        }
        print_line(&text.trim_end());
    }

    pub fn finish_survey(&self, status: Status) {
        let (
            SurveyTotals {
                bodies,
                read,
                supported,
                calls,
                calls_with_specs,
                warnings,
                allowed,
                skipped,
            },
            findings,
        ) = (self.surveyed, self.findings);
        let counts = [
            ("bodies", bodies),
            ("read", read),
            ("supported", supported),
            ("findings", findings),
            ("calls", calls),
            ("calls_with_specs", calls_with_specs),
            ("warnings", warnings),
            ("allowed", allowed),
            ("skipped", skipped),
        ];
        let others = [
            (warnings, counted(warnings, "warning")),
            (allowed, format!("{allowed} allowed")),
            (skipped, format!("{} skipped", counted(skipped, "function"))),
        ];
        let others = others.iter().filter(|(count, _)| *count > 0);
        let others = String::from_iter(others.map(|(_, text)| format!(", {text}")));
        if !self.summary(status, &counts) && read > 0 {
            self.status_line(
                "Surveyed",
                &format!(
                    "{read} of {bodies} bodies, with {}{others}",
                    counted(findings, "finding")
                ),
            );
        }
    }
}

fn heading(concern: Concern) -> &'static str {
    match concern {
        Concern::Threads => "threads",
        Concern::Locks => "locks",
        Concern::Atomics => "atomics",
        Concern::Channels => "channels",
        Concern::Io => "io",
    }
}

fn share(part: usize, whole: usize) -> String {
    format!("{}%", (100 * part).checked_div(whole).unwrap_or(100))
}

/// A reason without the names in it.
fn kind_of(reason: &str) -> String {
    reason
        .split('`')
        .step_by(2)
        .collect::<Vec<_>>()
        .join("`..`")
}

fn commonest(names: impl Iterator<Item = String>) -> Vec<(usize, String)> {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    names.for_each(|name| *counts.entry(name).or_default() += 1);
    let mut counts: Vec<_> = counts
        .into_iter()
        .map(|(name, count)| (count, name))
        .collect();
    counts.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
    counts.truncate(COMMONEST);
    counts
}
