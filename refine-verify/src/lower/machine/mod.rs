//! The executor. It runs the language, and offers the rules what they are made of: fresh values, inhale,
//! exhale, calls, drops, unwinding, branches and snapshots.

pub mod emit;
pub mod exec;
pub mod memory;
pub mod readout;

use super::mode::Mode;
use super::roots::Summaries;
use super::rules::Rules;
use super::rules::futures::Site;
use super::types::Types;
use super::{Lowered, Omitted, Uses};
use crate::catalog::Catalog;
use crate::csl::{Command, Gap, Program, Sort, Term, Terms};
use crate::mir::{BodyId, Crate, Ty};
use crate::plan::Plan;
use crate::source::{Span, Unsupported};
use exec::{Definitions, Frame, Ghost, Lemma, Lenient, Loops, Owned};
use memory::{Memory, State};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub struct Machine<'a> {
    pub krate: &'a Crate,
    pub catalog: &'a Catalog,
    pub plan: &'a Plan<'a>,
    pub types: Types<'a>,
    pub terms: Terms,
    pub memory: Memory,
    /// The path that is being executed.
    pub state: State,
    pub at: Span,
    pub rules: Rules,
    mode: &'a dyn Mode,
    summaries: &'a Summaries<'a>,
    commands: Vec<Command>,
    /// Paths that have panicked and have yet to unwind through the current frame.
    unwinding: Vec<State>,
    frames: Vec<Frame<'a>>,
    owned: Owned,
    /// Present while ghost code runs.
    ghost: Option<Ghost>,
    /// Whether that is in truth a function of the program's, which must then have nothing to do with ghost state.
    computes: bool,
    lemma: Option<Lemma>,
    lenient: Option<Lenient>,
    /// The closures that are proved where they are made, since unknown code gets them.
    deferred: BTreeSet<BodyId>,
    /// The places whose futures go where they cannot be followed. A pass that finds more is made again.
    pub escaping: BTreeSet<Site>,
    loops: Loops,
    definitions: Definitions,
    /// The content of string and byte-string constants.
    constants: FxHashMap<Term, Vec<u8>>,
    uses: Uses,
    gaps: Vec<Gap>,
    comparisons: readout::Comparisons,
    executed_blocks: usize,
}

/// Why a proof may go on without something that is not supported.
#[derive(Clone, Copy)]
pub enum Otherwise {
    /// The verdict says that this is not checked of the function.
    Omit(BodyId, fn(String) -> Omitted),
    /// The caller takes it for unknown code, or for any value.
    OverApproximate,
    /// No proof rests on it.
    OnlyAGuess,
}

/// All that executing code changes, but for caches. Commands and paths that unwind are only ever appended.
struct Snapshot {
    state: State,
    at: Span,
    rules: Rules,
    uses: Uses,
    commands: usize,
    unwinding: usize,
}

impl<'a> Machine<'a> {
    pub fn new(summaries: &'a Summaries<'a>, deferred: BTreeSet<BodyId>, at: &Span) -> Machine<'a> {
        let plan = summaries.plan;
        Machine {
            krate: plan.krate,
            catalog: plan.catalog,
            plan,
            types: Types::new(plan),
            terms: Terms::default(),
            memory: Memory::default(),
            state: State::default(),
            at: at.clone(),
            rules: Rules::default(),
            mode: summaries.mode,
            summaries,
            commands: Vec::new(),
            unwinding: Vec::new(),
            frames: Vec::new(),
            owned: Owned::default(),
            ghost: None,
            computes: false,
            lemma: None,
            lenient: None,
            deferred,
            escaping: BTreeSet::new(),
            loops: Loops::default(),
            definitions: Definitions::default(),
            constants: FxHashMap::default(),
            uses: Uses::default(),
            gaps: Vec::new(),
            comparisons: Default::default(),
            executed_blocks: 0,
        }
    }

    pub fn finish(self, name: String) -> (Program, Uses) {
        let is_helper =
            |&&id: &&BodyId| !self.plan.has_contract(id) && !self.krate.body(id).is_closure();
        let helpers = self.uses.inlined.iter().filter(is_helper);
        let program = Program {
            name,
            inlined: helpers
                .map(|&id| self.krate.path_of(id).to_owned())
                .collect(),
            terms: self.terms,
            commands: self.commands,
            gaps: self.gaps,
        };
        (program, self.uses)
    }

    pub fn unsupported<T>(&self, what: impl Into<String>) -> Lowered<T> {
        Err(Unsupported::new(what, &self.at))
    }

    pub fn sort(&mut self, ty: &Ty) -> Sort {
        self.types.sort(&mut self.terms, ty)
    }

    pub fn frames(&self) -> &[Frame<'a>] {
        &self.frames
    }

    pub fn in_ghost_code(&self) -> bool {
        self.ghost.is_some()
    }

    pub fn in_program(&self) -> bool {
        self.ghost.is_none()
    }

    /// Whether a function of the program's is evaluated as a formula.
    pub fn is_computing(&self) -> bool {
        self.computes
    }

    /// Whether a recursive spec function is being defined.
    pub fn in_definition(&self) -> bool {
        self.definitions.is_open()
    }

    /// Whether the checks that are met now are taken as facts.
    pub fn is_replaying(&self) -> bool {
        self.loops.is_replaying()
    }

    /// The content of a string or a byte-string constant.
    pub fn bytes_of(&self, constant: Term) -> Option<&[u8]> {
        self.constants.get(&constant).map(Vec::as_slice)
    }

    /// Names the paths that will panic from now on, for `on_unwinding`.
    pub fn unwinding_mark(&self) -> usize {
        self.unwinding.len()
    }

    pub fn discard_unwinding(&mut self, mark: usize) {
        self.unwinding.truncate(mark);
    }

    /// Runs `run`, or undoes all that it did if it meets something unsupported.
    pub fn attempt<T>(
        &mut self,
        otherwise: Otherwise,
        run: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Option<T> {
        let before = self.snapshot();
        let result = run(self).and_then(|result| self.check_sorts().map(|()| result));
        let result = result.inspect_err(|_| {
            self.restore(before);
            self.terms.take_ill_sorted();
        });
        self.tolerate(otherwise, result)
    }

    /// The only way to go on after a failure. Unlike `attempt`, it undoes nothing.
    pub fn tolerate<T>(&mut self, otherwise: Otherwise, result: Lowered<T>) -> Option<T> {
        match (result, otherwise) {
            (Ok(result), _) => return Some(result),
            (Err(Unsupported { what, .. }), Otherwise::Omit(function, kind)) => {
                self.omit(
                    function,
                    kind(format!("it has what is not supported: {what}")),
                );
            }
            (Err(_), Otherwise::OverApproximate | Otherwise::OnlyAGuess) => {}
        }
        None
    }

    pub fn proves(&self) -> bool {
        self.mode.proves()
    }

    pub fn omit(&mut self, function: BodyId, what: Omitted) {
        if !self.in_scene() {
            self.uses.omitted.insert((function, what));
        }
    }

    /// The counter at this place is taken not to overflow.
    pub fn note_counter(&mut self, at: Span) {
        self.uses.counters.insert(at);
    }

    pub fn rely_on_sequential_order(&mut self) {
        self.uses.needs_sequential_order = true;
    }

    /// Runs code that the proof does not rest on. What it uses, how long it is and where it panics do not count.
    pub fn apart<T>(&mut self, is_outermost: bool, run: impl FnOnce(&mut Self) -> T) -> T {
        let (uses, mark, executed) = (
            self.uses.clone(),
            self.unwinding_mark(),
            self.executed_blocks,
        );
        let result = run(self);
        let mut omitted = std::mem::replace(&mut self.uses, uses).omitted;
        omitted.retain(|(_, what)| matches!(what, Omitted::LockOrder(_)));
        self.uses.omitted.extend(omitted);
        self.discard_unwinding(mark);
        if is_outermost {
            self.executed_blocks = executed;
        }
        result
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot {
            state: self.state.clone(),
            at: self.at.clone(),
            rules: self.rules.clone(),
            uses: self.uses.clone(),
            commands: self.commands.len(),
            unwinding: self.unwinding.len(),
        }
    }

    fn restore(&mut self, before: Snapshot) {
        let Snapshot {
            state,
            at,
            rules,
            uses,
            commands,
            unwinding,
        } = before;
        (self.state, self.at, self.rules, self.uses) = (state, at, rules, uses);
        self.commands.truncate(commands);
        self.discard_unwinding(unwinding);
    }
}
