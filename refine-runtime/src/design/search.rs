//! Visits every state of a model within its bounds.

use super::choices::Design;
use super::space::{Node, Options, PROPERTY, Progress, Space};
use super::walk::Counterexample;
use crate::trace::{self, Entry, Json};
use stateright::{Checker, Model as _};
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::{fmt, thread};

const MOST_STATES: usize = 2_000_000;
const MOST_VALUES: i64 = 100_000;

/// A search of the model whose `State` is `M`.
///
/// ```
/// #[refine::ats]
/// mod dial {
///     pub struct State { #[within([3])] size: Int, at: Int }
///     #[init]
///     fn init(s: &State) -> bool { s.size > 0 && s.at == 0 }
///     #[action]
///     fn turn(s: &mut State) { s.at = (s.at + 1) % s.size; }
/// }
///
/// # fn main() {
/// let report = refine::explore::Search::<dial::State>::new().set("size", "5").run().unwrap();
/// report.assert_holds();
/// assert_eq!(report.states, 5);
/// # }
/// ```
pub struct Search<M> {
    pub(super) options: Options,
    depth: Option<usize>,
    threads: usize,
    error: Option<String>,
    pub(super) progress: Arc<Progress>,
    model: PhantomData<M>,
}

/// What a search has found.
///
/// ```
/// # use refine::{explore::*, prelude::*};
/// # #[ats] mod climb { pub struct State { at: Int } #[init] fn init(s: &State) -> bool { s.at == 0 }
/// # #[action] fn up(s: &mut State) { s.at += 1; } #[invariant] fn is_low(s: &State) -> bool { s.at < 3 } }
/// # fn main() -> Result<(), Error> {
/// let report: Report = Search::<climb::State>::new().run()?;
/// assert!(report.violation.is_some());
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// How many distinct states it has checked.
    pub states: usize,
    /// What kept it from seeing all states, other than a violation.
    pub cut_off: Option<CutOff>,
    /// The shortest way to something that the model forbids.
    pub violation: Option<Counterexample>,
}

/// Why a search is not complete.
///
/// ```
/// # use refine::{explore::*, prelude::*};
/// # #[ats] mod climb { pub struct State { at: Int } #[init] fn init(s: &State) -> bool { s.at == 0 }
/// # #[action] fn up(s: &mut State) { s.at += 1; } #[invariant] fn is_low(s: &State) -> bool { s.at < 3 } }
/// # fn main() -> Result<(), Error> {
/// let report = Search::<climb::State>::new().depth(1).run()?;
/// assert!(matches!(report.cut_off, Some(CutOff::Depth)));
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CutOff {
    /// A `#[bound]` of the model.
    Bound,
    /// [`Search::depth`].
    Depth,
    /// [`Search::max_states`].
    States,
}

/// Why there is no search, such as a parameter with no bound.
///
/// ```
/// # use refine::{explore::*, prelude::*};
/// # #[ats] mod climb { pub struct State { at: Int } #[init] fn init(s: &State) -> bool { s.at == 0 }
/// # #[action] fn up(s: &mut State) { s.at += 1; } #[invariant] fn is_low(s: &State) -> bool { s.at < 3 } }
/// # fn main() -> Result<(), Error> {
/// let search = Search::<climb::State>::new().set("height", "1");
/// assert!(search.run().is_err_and(|error| error.to_string().contains("height")));
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

impl Report {
    /// Panics with the table of a violation, or if the search has run into its limit of states.
    #[track_caller]
    pub fn assert_holds(&self) {
        if let Some(violation) = &self.violation {
            panic!("refine: {violation}");
        }
        assert!(
            self.cut_off != Some(CutOff::States),
            "refine: the search was cut off after {} states",
            self.states
        );
    }
}

/// Numbers, ranges of them, `true`, `false`, `"text"` and names of variants, separated by commas.
fn parse(values: &str) -> Option<Vec<Json>> {
    let number = |text: &str| text.trim().parse::<i64>().ok();
    let mut all = Vec::new();
    for value in values.split(',').map(str::trim) {
        match value.split_once("..").filter(|_| !value.starts_with('"')) {
            Some((start, end)) => {
                let end = end
                    .strip_prefix('=')
                    .map_or(number(end), |last| number(last)?.checked_add(1))?;
                let start =
                    number(start).filter(|start| end.saturating_sub(*start) <= MOST_VALUES)?;
                all.extend((start..end).map(Json::from));
            }
            None if value.starts_with(char::is_uppercase) => {
                all.push(trace::variant(value, trace::tuple(&[])))
            }
            None => all.push(serde_json::from_str(value).ok()?),
        }
    }
    Some(all)
}

impl<M: Design> Default for Search<M> {
    fn default() -> Self {
        Self::new()
    }
}

impl<M: Design> Search<M> {
    /// With the bounds that the model gives, on all cores.
    pub fn new() -> Self {
        Search {
            options: Options {
                given: Vec::new(),
                deadlocks: false,
                refinement: true,
                most_states: MOST_STATES,
            },
            depth: None,
            threads: thread::available_parallelism().map_or(1, usize::from),
            error: None,
            progress: Arc::default(),
            model: PhantomData,
        }
    }

    /// Replaces the initial values of a variable, or with `action.name` those of a parameter: `7`, `0..3`, `1,5`, `Idle`.
    pub fn set(mut self, name: &str, values: &str) -> Self {
        match parse(values) {
            _ if !M::CHOICES.contains(&name) => {
                self.error = Some(format!(
                    "`{}` has no `{name}`, but it has {}",
                    M::NAME,
                    M::CHOICES.join(", ")
                ))
            }
            Some(values) => self.options.given.push((name.to_owned(), values)),
            None => {
                self.error = Some(format!(
                    "the values of `{name}` are not as in `7`, `0..3`, `1,5`, `true` or `Idle`, or are more than {MOST_VALUES}"
                ))
            }
        }
        self
    }

    /// Goes no further than this many steps from Init.
    pub fn depth(self, steps: usize) -> Self {
        Search {
            depth: Some(steps),
            ..self
        }
    }

    /// Gives up after this many states, and not after two million.
    pub fn max_states(mut self, states: usize) -> Self {
        self.options.most_states = states;
        self
    }

    /// Whether a state in which no action is enabled is a violation.
    pub fn deadlocks(mut self, are_violations: bool) -> Self {
        self.options.deadlocks = are_violations;
        self
    }

    /// Whether to check each step against the models that this one `#[refines]`, as is the default.
    pub fn refinement(mut self, is_checked: bool) -> Self {
        self.options.refinement = is_checked;
        self
    }

    /// Uses this many threads.
    pub fn threads(self, threads: usize) -> Self {
        Search {
            threads: threads.max(1),
            ..self
        }
    }

    pub(super) fn space(&self, labels: bool) -> Result<Space<M>, Error> {
        let space = Space {
            options: self.options.clone(),
            labels,
            progress: self.progress.clone(),
            model: PhantomData,
        };
        self.error
            .clone()
            .map_or(Ok(space), |error| Err(Error(error)))
    }

    pub(super) fn failure(&self) -> Result<(), Error> {
        self.progress
            .error
            .lock()
            .take()
            .map_or(Ok(()), |error| Err(Error(error)))
    }

    /// Searches breadth first, until the first violation.
    pub fn run(&self) -> Result<Report, Error> {
        // Only one thread finds each state at its least depth.
        let threads = if self.depth.is_some() {
            1
        } else {
            self.threads
        };
        let report = self.run_on(threads)?;
        if report.violation.is_some() && threads > 1 {
            let shortest = self.run_on(1)?;
            return Ok(if shortest.violation.is_some() {
                shortest
            } else {
                report
            });
        }
        Ok(report)
    }

    fn run_on(&self, threads: usize) -> Result<Report, Error> {
        self.progress.states.store(0, Relaxed);
        // Stateright counts Init as depth one, and does not check the states at its limit.
        let depth = self.depth.map_or(0, |steps| steps.saturating_add(2));
        let checker = self
            .space(false)?
            .checker()
            .threads(threads)
            .target_max_depth(depth)
            .spawn_bfs()
            .join();
        self.failure()?;
        let states = self.progress.states.swap(0, Relaxed);
        let violation = checker
            .discovery(PROPERTY)
            .map(|path| self.describe(path.into_states()))
            .transpose()?;
        let cut_off = match () {
            () if violation.is_some() => None,
            () if states >= self.options.most_states => Some(CutOff::States),
            () if self.depth.is_some() && checker.unique_state_count() > states => {
                Some(CutOff::Depth)
            }
            () => self
                .progress
                .has_met_a_bound
                .load(Relaxed)
                .then_some(CutOff::Bound),
        };
        Ok(Report {
            states: states.min(checker.unique_state_count()),
            cut_off,
            violation,
        })
    }

    fn describe(&self, path: Vec<Node<M>>) -> Result<Counterexample, Error> {
        let (space, mut steps) = (self.space(true)?, Vec::new());
        let why = path
            .last()
            .and_then(|last| space.fault(last))
            .unwrap_or_default();
        for (position, node) in path.iter().enumerate() {
            let mut edges = Vec::new();
            position
                .checked_sub(1)
                .inspect(|&before| space.edges(&path[before].state, &mut edges));
            let label = edges
                .into_iter()
                .find(|edge| edge.to == *node)
                .and_then(|edge| edge.label);
            let (call, action, arguments) = label
                .map_or(("init".into(), "init", trace::record(&[])), |label| {
                    (label.call, label.action, label.arguments)
                });
            steps.push((
                call,
                Entry {
                    action,
                    arguments,
                    origin: None,
                    violation: None,
                },
                node.state.clone(),
            ));
        }
        Ok(Counterexample::new(why, steps))
    }
}
