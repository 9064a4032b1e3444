//! Executes blocks in order, merging the paths that meet at each.

use super::{Entry, branches, loops};
use crate::csl::{Panic, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::memory::{Exit, Location, State};
use crate::lower::rules::{futures, loans, overflow, steps};
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::Point;
use crate::mir::{BlockId, Failure, Loop, StatementKind, Terminator, Unwind};
use num_bigint::BigInt;
use std::collections::BTreeMap;

/// Counts each block every time that it is inlined or that its loop is tried again.
const MOST_EXECUTED_BLOCKS: usize = 400_000;

/// The ways out of some blocks.
#[derive(Default)]
pub(super) struct Flow {
    /// To blocks outside the loop.
    pub exits: Vec<(BlockId, State)>,
    /// Back to the loop's header.
    pub repeats: Vec<State>,
    /// Past the block at which execution was to pause.
    pub paused: Vec<(BlockId, State)>,
    pub returns: Vec<State>,
}

enum Jump {
    To(Vec<(BlockId, State)>),
    Return,
}

impl Machine<'_> {
    pub(super) fn run_body(&mut self) -> Lowered<()> {
        let entry = self.state.clone();
        let returns = self.run_blocks(BlockId(0), None, None)?.returns;
        self.state = entry;
        self.resume(returns)
    }

    /// Runs from `start` until every path has left `within`, repeats it, or has passed `pause`.
    pub(super) fn run_blocks(
        &mut self,
        start: BlockId,
        within: Option<&Loop>,
        pause: Option<BlockId>,
    ) -> Lowered<Flow> {
        let cfg = self.krate.cfg(self.frame().id);
        let mut flow = Flow::default();
        let mut waiting = BTreeMap::from([(cfg.rank(start), (start, vec![self.state.clone()]))]);
        while let Some((_, (block, states))) = waiting.pop_first() {
            self.resume(states)?;
            if self.is_dead() {
                continue;
            }
            let inner = cfg
                .loop_at(block)
                .filter(|inner| within.is_none_or(|outer| outer.header != inner.header));
            let jump = match inner {
                Some(inner) => Jump::To(loops::run_loop(self, inner)?),
                None => self.run_block(block)?,
            };
            let Jump::To(edges) = jump else {
                flow.returns.push(self.state.clone());
                continue;
            };
            for (next, state) in edges.into_iter().filter(|(_, state)| !state.path.is_dead()) {
                match within {
                    _ if pause == Some(block) => flow.paused.push((next, state)),
                    Some(around) if next == around.header => flow.repeats.push(state),
                    Some(around) if !around.blocks.contains(&next) => {
                        flow.exits.push((next, state))
                    }
                    _ => waiting
                        .entry(cfg.rank(next))
                        .or_insert((next, Vec::new()))
                        .1
                        .push(state),
                }
            }
        }
        Ok(flow)
    }

    fn run_block(&mut self, id: BlockId) -> Lowered<Jump> {
        self.executed_blocks += 1;
        if self.executed_blocks > MOST_EXECUTED_BLOCKS {
            return self.unsupported(format!(
                "a function of more than {MOST_EXECUTED_BLOCKS} blocks after inlining: give its helpers contracts"
            ));
        }

        let block = &self.frame().body.blocks[id.0];
        for (position, statement) in block.statements.iter().enumerate() {
            self.frame_mut().point = Point {
                block: id,
                statement: position,
            };
            match &statement.kind {
                StatementKind::Assign(place, value) => {
                    self.at = statement.span.clone();
                    self.assign(place, value)?;
                    self.check_sorts()?;
                }
                StatementKind::StorageDead(local) => {
                    let cell = self.frame().cell(*local);
                    if self
                        .state
                        .step
                        .as_ref()
                        .is_some_and(|step| step.owner == cell)
                    {
                        steps::abandon_step(self);
                    }
                    if self.state.cells.contains_key(&cell) {
                        self.at = statement.span.clone();
                        loans::disturb(self, &Location::of(cell), Term::TRUE);
                        loans::move_cells(self, &self.memory.ty(cell).clone())?;
                    }
                    self.state.remove(cell);
                }
            }
        }
        self.frame_mut().point = Point {
            block: id,
            statement: block.statements.len(),
        };
        self.at = block.span.clone();
        futures::note_escapes(self);
        let jump = self.run_terminator(&block.terminator)?;
        self.at = block.span.clone();
        self.check_sorts()?;
        Ok(jump)
    }

    fn run_terminator(&mut self, terminator: &Terminator) -> Lowered<Jump> {
        let unwinding_before = self.unwinding.len();
        let (next, unwind) = match terminator {
            Terminator::Goto(next) => (Some(*next), Unwind::Stop),
            Terminator::Stop => (None, Unwind::Stop),
            Terminator::Return | Terminator::Resume => return Ok(Jump::Return),
            Terminator::Unsupported(what, ..) => return self.unsupported(*what),
            Terminator::Switch {
                on,
                cases,
                otherwise,
            } => {
                let on = self.operand(on, None)?;
                let mut edges = Vec::new();
                for (bits, next) in cases {
                    let matches = self.has_bits(&on, bits);
                    let mut taken = self.split_off(matches);
                    std::mem::swap(&mut self.state, &mut taken);
                    branches::note_branch(self, &on, matches, Some(bits), cases);
                    edges.push((*next, std::mem::replace(&mut self.state, taken)));
                }
                branches::note_branch(self, &on, on.term, None, cases);
                edges.push((*otherwise, self.state.clone()));
                return Ok(Jump::To(edges));
            }
            Terminator::Yield { .. } => return self.unsupported("a coroutine"),
            Terminator::Drop {
                place,
                next,
                unwind,
            } => {
                self.drop_place(place)?;
                (Some(*next), *unwind)
            }
            Terminator::Assert {
                condition,
                expected,
                failure,
                next,
                unwind,
            } => {
                let condition = self.operand(condition, None)?.term;
                let fails = if *expected {
                    self.terms.not(condition)
                } else {
                    condition
                };
                match failure {
                    Failure::Overflow if overflow::check_addition(self, fails) => {}
                    Failure::Overflow => self.overflow_if(fails)?,
                    Failure::DivisionOverflow => self.panic_if(fails, Panic::Overflow),
                    Failure::DivisionByZero => self.panic_if(fails, Panic::DivisionByZero),
                    Failure::OutOfBounds => self.panic_if(fails, Panic::OutOfBounds),
                    Failure::Other => self.panic_if(fails, Panic::Explicit(None)),
                }
                (Some(*next), *unwind)
            }
            Terminator::Call(call) => {
                self.run_call(call)?;
                if matches!(
                    self.frame().entry,
                    Entry::Contract | Entry::Inherited | Entry::Guessed
                ) && self.frame().in_body
                {
                    return Ok(Jump::Return);
                }
                (call.next, call.unwind)
            }
        };
        let normal = next.map(|next| (next, self.state.clone()));
        for state in self.unwinding.split_off(unwinding_before) {
            let unwind = match (state.exit(), terminator) {
                (Some(Exit::Leak), _) => Unwind::Resume,
                (Some(Exit::Cancel(_)), Terminator::Call(call)) => {
                    call.cancelled.map_or(unwind, Unwind::Cleanup)
                }
                _ => unwind,
            };
            self.unwind_frame(state, unwind)?;
        }
        Ok(Jump::To(normal.into_iter().collect()))
    }

    /// Runs the frame's cleanup for one panic. Panics are not merged, so that each error names its own.
    fn unwind_frame(&mut self, state: State, unwind: Unwind) -> Lowered<()> {
        self.state = state;
        futures::note_escapes(self);
        let mut next = match unwind {
            Unwind::Stop => return Ok(()),
            Unwind::Cleanup(block) => Some(block),
            Unwind::Resume => None,
        };
        while let Some(block) = next {
            next = match self.run_block(block)? {
                Jump::To(edges) => match edges[..] {
                    [] => return Ok(()),
                    [(next, ref state)] => {
                        self.state = state.clone();
                        Some(next)
                    }
                    _ => return self.unsupported("cleanup code that branches"),
                },
                Jump::Return => None,
            };
        }
        self.unwinding.push(self.state.clone());
        Ok(())
    }

    fn has_bits(&mut self, value: &Value, bits: &BigInt) -> Term {
        let case = match *self.types.shape(&value.ty) {
            Shape::Bool => Term::from_bool(*bits != BigInt::ZERO),
            Shape::Int(Some(int)) if *bits > int.max() => {
                self.terms.int(bits - (BigInt::from(1) << int.bits))
            }
            _ => self.terms.int(bits.clone()),
        };
        self.terms.eq(value.term, case)
    }
}
