//! The kinds of failure, and what `cargo refine explain` says of each.

use clap::ValueEnum;
use std::fmt;

/// A section for each code. In its example, `-` marks the lines of the wrong program and `+` those of the mended one.
const EXPLANATIONS: &str = include_str!("../../explanations.md");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, ValueEnum)]
pub enum Code {
    Init,
    StartOnce,
    ModelInvariant,
    Refinement,
    Step,
    Permission,
    Instance,
    DoubleLock,
    LockOrder,
    GuardAcrossAwait,
    BlockingInAsync,
    StuckWait,
    LostWakeup,
    LostUpdate,
    Access,
    Handover,
    Counter,
    Unsafe,
    IoOutsideStep,
    Atomicity,
    NestedStep,
    LeftEarly,
    CancelSafe,
    Invariant,
    Ordering,
    Link,
    Precondition,
    Postcondition,
    LoopInvariant,
    Assertion,
    Undefined,
    Termination,
    Overflow,
    Panic,
    GhostRead,
    Forged,
    GhostCapture,
    Vacuous,
    Assumption,
    Unchecked,
    Violation,
    Unsupported,
    NoVerdict,
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value()
            .map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}

impl Code {
    /// The words, and the example.
    fn section(self) -> (&'static str, &'static str) {
        let heading = format!("{self}\n");
        let section = EXPLANATIONS
            .split("\n## ")
            .find_map(|section| section.strip_prefix(&heading));
        let (words, example) = section
            .and_then(|section| section.split_once("```diff\n"))
            .unwrap_or_default();
        (words.trim(), example.trim_end().trim_end_matches('`'))
    }

    /// One line.
    pub fn summary(self) -> &'static str {
        self.section().0.lines().next().unwrap_or_default()
    }

    /// In Markdown.
    pub fn explanation(self) -> String {
        let (words, example) = self.section();
        let without = |mark: char| {
            let lines = example.lines().filter(|line| !line.starts_with(mark));
            String::from_iter(lines.flat_map(|line| [line.get(1..).unwrap_or(""), "\n"]))
        };
        let program = |mark| format!("```rust\nuse refine::prelude::*;\n\n{}```", without(mark));
        format!(
            "{words}\n\nWrong:\n\n{}\n\nMended:\n\n{}",
            program('+'),
            program('-')
        )
    }
}

impl super::Reporter {
    /// Without a code, this lists them.
    pub fn explain(code: Option<Code>) {
        match code {
            Some(code) => super::print_line(&code.explanation()),
            None => Code::value_variants()
                .iter()
                .for_each(|code| super::print_line(&format_args!("{code:16} {}", code.summary()))),
        }
    }
}
