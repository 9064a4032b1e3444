//! Executes the language: control flow, expressions, calls and contracts.

mod branches;
mod calls;
mod contracts;
pub mod declared;
pub mod deferred;
mod drops;
mod flow;
mod ghost;
mod guesses;
mod helpers;
pub mod integers;
pub mod lemmas;
pub mod loops;
mod operations;
mod panics;
pub mod recursion;
mod rvalue;
pub mod statements;
mod unknown;
mod unrolling;

pub use calls::CallSite;
pub use ghost::{Conjunct, Ghost};
pub use helpers::Lenient;
pub use lemmas::Lemma;
pub use loops::Loops;
pub use operations::Owned;
pub use recursion::Definitions;

use super::Machine;
use super::memory::{CellId, Location, Owner, Step};
use crate::csl::Term;
use crate::lower::Omitted;
use crate::lower::rules::counting;
use crate::lower::rules::{futures, loans};
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{BlockId, Body, BodyId, Local, Loop, Point, Substitution, Ty};
use crate::source::Span;

/// How many calls may be inlined into each other.
const DEEPEST_CALL: usize = 48;

/// A body that is being executed.
pub struct Frame<'a> {
    pub id: BodyId,
    pub body: &'a Body,
    pub point: Point,
    pub called_at: Span,
    pub generics: Substitution,
    first_cell: CellId,
    entry: Entry,
    allows_panics: bool,
    /// It needs no proof, and runs only to show what its closures capture.
    is_scene: bool,
    /// If that is all that it is entered for.
    precondition: Vec<Conjunct>,
    postcondition: Option<Value>,
    /// What it does to a model, if it is declared I/O.
    effect: Option<Value>,
    /// The value of its `#[decreases]`.
    measure: Option<Term>,
    /// Whether the contract has been executed.
    in_body: bool,
    /// Whether the result of the call that it is in comes straight back, and not through a library's rule.
    is_calling: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Entry {
    /// The function that is being proved.
    Root,
    Inlined,
    /// Only its contract is executed, on behalf of a caller.
    Contract,
    /// The same, on behalf of a method that must keep it.
    Inherited,
    /// The same, to guess that its precondition is a loop's invariant.
    Guessed,
    Ghost,
}

impl Frame<'_> {
    pub fn cell(&self, local: Local) -> CellId {
        CellId(self.first_cell.0 + local.0)
    }

    pub fn owns(&self, cell: CellId) -> bool {
        (self.first_cell.0..self.first_cell.0 + self.body.locals.len()).contains(&cell.0)
    }

    /// Whether it is a call that the user wrote, of a function whose body is followed.
    pub fn is_plain_call(&self) -> bool {
        self.entry == Entry::Inlined && !self.body.is_closure()
    }
}

impl<'a> Machine<'a> {
    pub fn frame(&self) -> &Frame<'a> {
        self.frames.last().expect("code runs in a frame")
    }

    fn frame_mut(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("code runs in a frame")
    }

    /// Whether the verdict is about neither the panics nor the locks of the code that runs now.
    pub fn in_scene(&self) -> bool {
        self.frames.last().is_some_and(|frame| frame.is_scene)
    }

    pub fn instantiated(&self, ty: &Ty) -> Ty {
        ty.substituted(&self.frame().generics)
    }

    /// Executes a body. Afterwards, the state is that of all its returns, and the paths that panic
    /// are in `unwinding`.
    fn enter(
        &mut self,
        id: BodyId,
        generics: Substitution,
        arguments: &[Value],
        entry: Entry,
    ) -> Lowered<(Term, Frame<'a>)> {
        if self.frames.len() == DEEPEST_CALL {
            return self.unsupported(format!(
                "calls without contracts that nest more than {DEEPEST_CALL} deep"
            ));
        }
        counting::refuse_generic_locks(self, id, &generics)?;
        let frame = self.new_frame(id, generics, entry);
        let first_cell = frame.first_cell;
        let cells = (1..).map(|local| frame.cell(Local(local)));
        self.state
            .cells
            .extend(cells.zip(arguments.iter().map(|argument| argument.term)));
        if !matches!(entry, Entry::Contract | Entry::Inherited | Entry::Guessed) {
            self.uses.inlined.insert(id);
        }

        let unwinding_before = self.unwinding.len();
        self.frames.push(frame);
        let executed = self.run_body();
        let frame = self.frames.pop().expect("it was just pushed");
        executed?;

        let result = match self.read_at(&Location::of(first_cell)) {
            Some(result) if !self.is_dead() => result,
            _ => self.unused(&self.memory.ty(first_cell).clone()),
        };
        for state in self.unwinding[unwinding_before..]
            .iter_mut()
            .chain([&mut self.state])
        {
            state.cells.retain(|&cell, _| !frame.owns(cell));
            state.moved.retain(|location, _| !frame.owns(location.cell));
            state.lent.retain(|location| !frame.owns(location.cell));
        }
        for state in &mut self.unwinding[unwinding_before..] {
            state.loans.retain(|loan| loan.frame < self.frames.len());
        }
        if !self.frames.last().is_some_and(|caller| caller.is_calling) {
            futures::give_up_since(self, first_cell);
        }
        if entry != Entry::Root {
            self.at = frame.called_at.clone();
        }
        loans::end_loans(self, &frame)?;
        Ok((result, frame))
    }

    /// Declares the variables, which have no values yet.
    fn new_frame(&mut self, id: BodyId, generics: Substitution, entry: Entry) -> Frame<'a> {
        let (body, first_cell) = (self.krate.body(id), self.memory.next_cell());
        for ty in &body.locals {
            self.memory.declare(ty.substituted(&generics), Owner::Frame);
        }

        let is_scene = match entry {
            Entry::Root => self.proves() && self.plan.sets_scene(id),
            Entry::Inlined => self.in_scene() && !self.plan.matters(id),
            _ => false,
        };
        let inherits = (entry == Entry::Inlined && !self.in_scene()
            || self.plan.is_library_spec(id))
            && self
                .frames
                .last()
                .is_some_and(|caller| caller.allows_panics);
        // Such code would need invariants of its own, and it must not stand in a proof's way.
        let is_bystander = entry == Entry::Inlined
            && !self.plan.is_relevant(id)
            && (self.krate.cfg(id).has_loops() || self.krate.is_dispatched(id));
        let why_not = match entry {
            _ if is_scene => None,
            Entry::Root | Entry::Inlined if body.is_closure() => None,
            Entry::Root | Entry::Inlined if self.plan.allows_panics(id) => {
                Some("it has `#[allow_panics]`")
            }
            Entry::Inlined if is_bystander && self.krate.is_derived(id) => None,
            Entry::Inlined if is_bystander && self.krate.is_dispatched(id) => {
                Some("it is a trait's method or a destructor, and has no contract")
            }
            Entry::Inlined if is_bystander => Some("it has a loop, and no contract"),
            Entry::Inlined if inherits => Some("its caller's panics are not checked"),
            _ => None,
        };
        if let Some(why) = why_not {
            self.uses.omitted.insert((id, Omitted::Panics(why.into())));
        }
        Frame {
            id,
            body,
            point: Point {
                block: BlockId(0),
                statement: 0,
            },
            measure: None,
            called_at: self.at.clone(),
            generics,
            first_cell,
            entry,
            allows_panics: inherits || is_bystander || is_scene || self.plan.allows_panics(id),
            is_scene,
            precondition: Vec::new(),
            postcondition: None,
            effect: None,
            in_body: false,
            is_calling: false,
        }
    }

    /// When one pass through `within`, from the block `start` with only these variables, leaves that loop. Nothing else remains of it.
    pub fn leaves_loop(
        &mut self,
        id: BodyId,
        generics: Substitution,
        start: BlockId,
        within: &Loop,
        variables: &[(Local, Term)],
    ) -> Lowered<Term> {
        let before = self.snapshot();
        let frame = self.new_frame(id, generics, Entry::Inlined);
        self.state.cells.extend(
            variables
                .iter()
                .map(|&(local, term)| (frame.cell(local), term)),
        );
        self.state.path = Default::default();
        self.frames.push(frame);
        let flow = self.run_blocks(start, Some(within), None);
        self.frames.pop();
        self.restore(before);
        Ok(self
            .terms
            .any(flow?.exits.iter().map(|(_, state)| state.path.term())))
    }

    pub fn enter_inlined(
        &mut self,
        id: BodyId,
        generics: Substitution,
        arguments: &[Value],
    ) -> Lowered<Term> {
        Ok(self.enter(id, generics, arguments, Entry::Inlined)?.0)
    }

    /// The name of a location's variable, for the symbols that stand for its values.
    pub fn name_of(&mut self, location: &Location) -> String {
        let frame = self.frames.iter().find(|frame| frame.owns(location.cell));
        let variable = frame.and_then(|frame| {
            let mut variables = frame.body.variables.iter();
            variables.find(|variable| {
                variable.place.projections.is_empty()
                    && frame.cell(variable.place.local) == location.cell
            })
        });
        let mut name = variable
            .map_or("value", |variable| &variable.name)
            .to_owned();
        let mut ty = self.memory.ty(location.cell).clone();
        for step in &location.steps {
            let (Step::Field(variant, index), Shape::Data(data)) = (*step, &*self.types.shape(&ty))
            else {
                break;
            };
            let field = &data.variants[variant].fields[index];
            if data.role == Role::Struct {
                name = format!("{name}.{}", field.name);
            }
            ty = field.ty.clone();
        }
        name
    }
}
