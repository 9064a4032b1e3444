//! Lowers a function's MIR to a separation-logic program, by executing it on symbolic values.
//!
//! A variable is a cell that holds a term, `&mut` is the location of a cell, and `&` is a copy of the
//! value. The borrow checker has shown that nothing else aliases them. This is the only stage that
//! says "unsupported".

mod cycles;
mod emit;
mod exec;
mod library;
mod memory;
mod readout;
mod roots;
mod rules;
mod survey;

pub use roots::{Assumption, Outcome, all};
pub use survey::{Survey, survey};

use crate::csl::{Command, Gap, Term, Terms};
use crate::mir::{BodyId, Crate, Ty};
use crate::plan::Plan;
use crate::source::{Span, Unsupported};
use exec::{Definitions, Frame, Ghost, Lemma, Loops};
use memory::{Holding, Memory, Registers, Shapes, State};
use roots::Summaries;
use rules::{Cells, Now, Order, Thread, Transition};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

type Lowered<T> = Result<T, Unsupported>;

#[derive(Clone, Debug, PartialEq)]
struct Value {
    ty: Ty,
    term: Term,
}

struct Lowering<'a> {
    krate: &'a Crate,
    plan: &'a Plan<'a>,
    summaries: &'a Summaries<'a>,
    terms: Terms,
    commands: Vec<Command>,
    shapes: Shapes,
    memory: Memory,
    /// The path that is being executed.
    state: State,
    /// Paths that have panicked and have yet to unwind through the current frame.
    unwinding: Vec<State>,
    frames: Vec<Frame<'a>>,
    at: Span,
    /// Present while ghost code runs.
    ghost: Option<Ghost>,
    /// Whether that is in truth a function of the program's, which must then have nothing to do with ghost state.
    computes: bool,
    /// Present while the action of a `next!` is evaluated.
    transition: Option<Transition>,
    thread: Thread,
    now: Now,
    cells: Cells,
    registers: Registers,
    order: Order,
    /// The last raw pointer that was followed, and its tokens.
    followed: Option<(Term, Vec<Holding>)>,
    lemma: Option<Lemma>,
    /// The closures that are proved where they are made, since unknown code gets them.
    deferred: BTreeSet<BodyId>,
    loops: Loops,
    definitions: Definitions,
    /// The content of string and byte-string constants.
    constants: FxHashMap<Term, Vec<u8>>,
    uses: Uses,
    gaps: Vec<Gap>,
    comparisons: readout::Comparisons,
    executed_blocks: usize,
    /// Every body is lowered by itself, and only the order of locks will be proved.
    is_survey: bool,
}

/// What the proof of one function leaves to others.
#[derive(Clone, Default)]
struct Uses {
    inlined: BTreeSet<BodyId>,
    /// Bodies that may now be run by code that is not verified with them.
    released: BTreeSet<BodyId>,
    /// The closures that it makes, and those of them that could not be proved there.
    made: BTreeSet<BodyId>,
    unproved: BTreeSet<BodyId>,
    assumptions: BTreeSet<Span>,
    /// By place and callee.
    calls: BTreeMap<(Span, String), Known>,
}

/// What a proof knows of a function that is called.
#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    Body,
    Spec,
    Nothing,
}

impl Value {
    fn new(ty: &Ty, term: Term) -> Value {
        Value {
            ty: ty.clone(),
            term,
        }
    }
}

impl<'a> Lowering<'a> {
    fn new(summaries: &'a Summaries<'a>, at: &Span) -> Lowering<'a> {
        Lowering {
            krate: summaries.krate,
            plan: summaries.plan,
            summaries,
            terms: Terms::default(),
            commands: Vec::new(),
            shapes: Shapes::default(),
            memory: Memory::default(),
            state: State::default(),
            unwinding: Vec::new(),
            frames: Vec::new(),
            at: at.clone(),
            ghost: None,
            computes: false,
            transition: None,
            thread: Thread::default(),
            now: Now::default(),
            cells: Cells::default(),
            registers: Registers::default(),
            order: Order::default(),
            followed: None,
            lemma: None,
            deferred: BTreeSet::new(),
            loops: Loops::default(),
            definitions: Definitions::default(),
            constants: FxHashMap::default(),
            uses: Uses::default(),
            gaps: Vec::new(),
            comparisons: Default::default(),
            is_survey: summaries.is_survey,
            executed_blocks: 0,
        }
    }

    fn unsupported<T>(&self, what: impl Into<String>) -> Lowered<T> {
        Err(Unsupported::new(what, &self.at))
    }
}
