//! A way through a model's states, for people and as a trace.

use crate::ghost::Model;
use crate::trace::recorder::{END, beginning};
use crate::trace::{self, Entry};
use std::fmt;

/// The shortest way to a state or a step that the model forbids. `Display` gives a table of the changes.
///
/// ```
/// # use refine::{explore::*, prelude::*};
/// # #[ats] mod climb { pub struct State { at: Int } #[init] fn init(s: &State) -> bool { s.at == 0 }
/// # #[action] fn up(s: &mut State) { s.at += 1; } #[invariant] fn is_low(s: &State) -> bool { s.at < 3 } }
/// # fn main() -> Result<(), Error> {
/// let report = Search::<climb::State>::new().run()?;
/// assert_eq!(report.violation.map(|way| way.steps()), Some(3));
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub(super) why: String,
    pub(super) rows: Vec<Row>,
    itf: String,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) call: String,
    pub(super) changes: Vec<String>,
}

impl Row {
    /// Without `before`, it has every variable.
    pub(super) fn new<M: Model>(call: String, before: Option<&M>, after: &M) -> Row {
        let all = || {
            M::VARIABLES
                .iter()
                .map(|variable| {
                    format!(
                        "{} = {}",
                        variable.name,
                        trace::abridged((variable.get)(after))
                    )
                })
                .collect()
        };
        Row {
            call,
            changes: before.map_or_else(all, |before| trace::changes(before, after)),
        }
    }
}

impl Counterexample {
    /// Each step has its call, its entry and the state after it. The first is Init.
    pub(super) fn new<M: Model>(why: String, mut steps: Vec<(String, Entry, M)>) -> Counterexample {
        if let Some((_, last, _)) = steps.last_mut() {
            last.violation = Some(why.clone());
        }
        let (mut rows, mut states, mut before) = (Vec::new(), Vec::new(), None);
        for (index, (call, entry, state)) in steps.iter().enumerate() {
            rows.push(Row::new(call.clone(), before, state));
            states.push(
                entry
                    .state(index, before.replace(state).unwrap_or(state), state)
                    .to_string(),
            );
        }
        Counterexample {
            why,
            rows,
            itf: format!("{}{}{END}", beginning::<M>(), states.join(",\n")),
        }
    }

    /// The number of steps after Init.
    pub fn steps(&self) -> usize {
        self.rows.len() - 1
    }

    /// The trace in ITF, as `cargo refine trace` reads it.
    pub fn itf(&self) -> &str {
        &self.itf
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self
            .rows
            .iter()
            .map(|row| row.call.chars().count())
            .max()
            .unwrap_or(0);
        f.write_str(&self.why)?;
        for (number, Row { call, changes }) in self.rows.iter().enumerate() {
            write!(
                f,
                "\n{number:>4}  {call:width$}  {}",
                changes.first().map_or("", String::as_str)
            )?;
            changes
                .iter()
                .skip(1)
                .try_for_each(|change| write!(f, "\n      {:width$}  {change}", ""))?;
        }
        Ok(())
    }
}
