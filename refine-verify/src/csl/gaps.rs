//! Where a proof loses track of values, and which of those places a failure depends on.

use super::{Check, Command, Node, Op, Program, Term};
use crate::source::Span;
use rustc_hash::FxHashSet;

/// A place at which the proof loses track of values, and the numbers of the unknowns that stand for them.
pub struct Gap {
    pub symbols: std::ops::Range<u32>,
    pub cause: Cause,
    pub path: Term,
    /// How many commands come before it.
    pub position: usize,
    pub at: Span,
}

#[derive(PartialEq)]
pub enum Cause {
    NoSpec(String),
    Contract(String),
    /// A lock on this type is taken.
    Lock(String),
    /// A wait on a condition variable, and the type in its lock.
    Wait(String),
    Loop,
}

impl Program {
    /// The gaps that a check depends on. One that can never hold depends on the last branch to it.
    pub fn gaps_behind(&self, command: &Command, check: &Check) -> Vec<&Gap> {
        let last_branch = self
            .terms
            .arguments(command.path, &Op::And)
            .and_then(<[Term]>::last)
            .copied();
        let cause = if check.goal == Term::FALSE {
            last_branch.unwrap_or(command.path)
        } else {
            check.goal
        };
        let has_made = |gap: &Gap, symbols: &FxHashSet<Term>| {
            symbols.iter().any(|&symbol| matches!(self.terms.node(symbol), Node::Symbol(_, number) if gap.symbols.contains(number)))
        };
        let (causes, tested) = (
            self.terms.symbols([cause]),
            self.terms.symbols([command.path]),
        );
        // If it depends on one guard, then what was tested under another, and the last one, matter too.
        let path = self.terms.conjuncts(command.path);
        let earlier = self
            .commands
            .iter()
            .take_while(|other| !std::ptr::eq(*other, command))
            .count();
        let is_guard_on_path = |gap: &&Gap| {
            matches!(gap.cause, Cause::Lock(_))
                && gap.position <= earlier
                && self
                    .terms
                    .conjuncts(gap.path)
                    .iter()
                    .all(|part| path.contains(part))
                && self
                    .gaps
                    .iter()
                    .any(|other| other.cause == gap.cause && has_made(other, &causes))
        };
        let last_guard = self.gaps.iter().rfind(is_guard_on_path);
        self.gaps
            .iter()
            .filter(|gap| {
                has_made(gap, &causes)
                    || last_guard.is_some_and(|last| std::ptr::eq(last, *gap))
                    || has_made(gap, &tested) && is_guard_on_path(gap)
            })
            .collect()
    }
}
