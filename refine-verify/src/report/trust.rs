//! The report of `trust`.

use super::{Format, Reporter, print_line};
use crate::lower::{Assumption, Known, Omitted, Outcome};
use crate::source::Span;
use serde_json::json;
use std::collections::BTreeMap;

/// One thing that a proof rests on.
struct Item<'a> {
    kind: &'static str,
    heading: &'static str,
    what: String,
    at: &'a Span,
}

impl Reporter {
    pub fn trust(&mut self, outcome: &Outcome) {
        let own = outcome.assumptions.iter().map(|(at, assumption)| {
            let (kind, heading, what) = match assumption {
                Assumption::Assume => ("assume", "assumptions", "assume!"),
                Assumption::Counter => (
                    "counter",
                    "64-bit counters that are taken not to overflow",
                    "assume-no-counter-overflow",
                ),
                Assumption::Trusted(name) => ("trusted", "trusted functions", name.as_str()),
                Assumption::Foreign(name) => (
                    "foreign",
                    "specs of foreign functions and types",
                    name.as_str(),
                ),
                Assumption::Observed(name) => ("observed", "declared I/O", name.as_str()),
            };
            Item {
                kind,
                heading,
                what: what.to_owned(),
                at,
            }
        });
        let calls = |known: Known| {
            outcome
                .calls
                .iter()
                .filter(move |(_, own)| **own == known)
                .map(|((at, callee), _)| (at, callee.clone()))
        };
        let mut items: Vec<Item<'_>> = own.collect();
        items.sort_by_key(|item| item.kind);
        items.extend(outcome.unverified_unsafe.iter().map(|(at, name)| Item {
            kind: "unsafe",
            heading: "unverified unsafe code",
            what: name.clone(),
            at,
        }));
        items.extend(outcome.omissions.iter().map(|omission| {
            let (kind, heading, why) = match &omission.kind {
                Omitted::Panics(why) => (
                    "unchecked-panics",
                    "functions whose panics are not checked",
                    Some(why),
                ),
                Omitted::LockOrder(why) => (
                    "unchecked-locks",
                    "functions whose locks are not compared with their callers'",
                    Some(why),
                ),
                Omitted::Spec => ("no-spec", "calls with no spec", None),
                Omitted::OtherArguments => (
                    "callers-only",
                    "functions proved only for their callers' arguments",
                    None,
                ),
            };
            let what = why.map_or(omission.what.clone(), |why| {
                format!("{}: {why}", omission.what)
            });
            Item {
                kind,
                heading,
                what,
                at: &omission.at,
            }
        }));
        // One place is enough for each.
        for (known, kind, heading) in [
            (
                Known::Logging,
                "logging",
                "logging, which is taken not to panic",
            ),
            (
                Known::Spec { may_panic: true },
                "library",
                "library specs that allow a panic, which is no error",
            ),
            (
                Known::Spec { may_panic: false },
                "library",
                "other library specs, each at its first use",
            ),
        ] {
            let specs: BTreeMap<String, &Span> = calls(known)
                .rev()
                .map(|(at, callee)| (callee, at))
                .collect();
            items.extend(specs.into_iter().map(|(what, at)| Item {
                kind,
                heading,
                what,
                at,
            }));
        }
        for group in items.chunk_by(|a, b| a.heading == b.heading) {
            if self.format != Format::Json {
                print_line(&format_args!("{} ({})", group[0].heading, group.len()));
            }
            for Item { kind, what, at, .. } in group {
                let at = self.sources.located(at);
                match self.format {
                    Format::Json => print_line(
                        &json!({ "reason": "refine-trust", "kind": kind, "what": what, "at": at.to_string() }),
                    ),
                    _ => print_line(&format_args!("    {at}: {what}")),
                }
            }
        }
    }
}
