//! Says what the proofs leave out.

use super::diagnostic::Diagnostic;
use super::{Code, Reporter, counted};
use crate::lower::{Omission, Omitted};
use std::collections::BTreeSet;

impl Reporter {
    pub fn omitted(&mut self, omissions: &BTreeSet<Omission>, is_strict: bool) {
        self.omissions.extend(omissions.iter().cloned());
        for Omission { kind, at, what } in omissions.iter().filter(|_| is_strict) {
            let (title, help) = match kind {
                Omitted::Panics(why) => (
                    format!("the panics of `{what}` are not checked, as {why}"),
                    "a function with a contract, such as `#[ensures(true)]`, and without `#[allow_panics]` is checked",
                ),
                Omitted::Spec => (
                    format!("`{what}` has no spec, so it may panic"),
                    "declare another crate's function with `#[foreign]`, and give a trait's method a contract",
                ),
                Omitted::LockOrder(_) | Omitted::OtherArguments => continue,
            };
            self.finding(Diagnostic {
                at: Some(at.clone()),
                help: vec![help.to_owned()],
                ..Diagnostic::new(Code::Unchecked, format!("unchecked: {title}"))
            });
        }
    }

    /// By the names of their fields in JSON.
    pub(super) fn omission_counts(&self) -> [(&'static str, usize); 4] {
        let count = |test: fn(&Omitted) -> bool| {
            self.omissions.iter().filter(|own| test(&own.kind)).count()
        };
        [
            (
                "unchecked_functions",
                count(|kind| matches!(kind, Omitted::Panics(_))),
            ),
            (
                "unchecked_lock_orders",
                count(|kind| matches!(kind, Omitted::LockOrder(_))),
            ),
            ("calls_without_spec", count(|kind| *kind == Omitted::Spec)),
            (
                "functions_for_callers_only",
                count(|kind| *kind == Omitted::OtherArguments),
            ),
        ]
    }

    pub(super) fn omissions_in_short(&self) -> String {
        let [panics, locks, calls, inlined] = self.omission_counts().map(|(_, count)| count);
        let parts = [
            (
                panics,
                format!(", panics in {}", counted(panics, "function")),
            ),
            (
                locks,
                format!(", the lock order of {}", counted(locks, "function")),
            ),
            (calls, format!(", {} with no spec", counted(calls, "call"))),
            (
                inlined,
                format!(
                    ", other arguments of {}",
                    counted(inlined, "inlined function")
                ),
            ),
        ];
        match String::from_iter(
            parts
                .into_iter()
                .filter(|(count, _)| *count > 0)
                .map(|(_, text)| text),
        ) {
            none if none.is_empty() => "deadlocks".into(),
            others => format!("deadlocks{others} (see `cargo refine trust`)"),
        }
    }
}
