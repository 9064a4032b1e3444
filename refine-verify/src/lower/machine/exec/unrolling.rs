//! A short loop whose test constants decide is executed round by round, and so forgets nothing.

use super::loops::Exits;
use crate::csl::{CommandKind, Event};
use crate::lower::Lowered;
use crate::lower::machine::{Machine, Otherwise};
use crate::mir::{BlockId, Loop, Resolution, Rvalue, StatementKind, Terminator};

const MOST_ROUNDS: usize = 10;
/// Of all rounds together, with what they inline.
const MOST_BLOCKS: usize = 600;

pub(super) fn unroll_loop(m: &mut Machine<'_>, this: &Loop) -> Option<Exits> {
    let test = test_of(m, this)?;
    unroll(m, |m| {
        let mut tested = m.run_blocks(this.header, Some(this), Some(test))?;
        let (Some((next, state)), []) = (tested.paused.pop(), &tested.paused[..]) else {
            return Ok(None);
        };
        if next == this.header {
            m.state = state;
        } else if this.blocks.contains(&next) {
            m.state = state;
            let flow = m.run_blocks(next, Some(this), None)?;
            tested.exits.extend(flow.exits);
            m.resume(flow.repeats)?;
        } else {
            tested.exits.push((next, state));
            m.resume(Vec::new())?;
        }
        Ok(Some(tested.exits))
    })
}

/// `round` gives its exits and goes on to the next round, unless constants do not decide its test.
/// If this gives `None`, nothing has happened.
pub(super) fn unroll<T>(
    m: &mut Machine<'_>,
    round: impl Fn(&mut Machine<'_>) -> Lowered<Option<Vec<T>>>,
) -> Option<Vec<T>> {
    // In a `next!`, the rule for any loop says better what is wrong.
    if !m.proves() || m.rules.order.is_probing() || m.state.step.is_some() {
        return None;
    }
    let (executed, gaps) = (m.executed_blocks, m.gaps.len());
    let exits = m.attempt(Otherwise::OverApproximate, |m| {
        let mut exits = Vec::new();
        for _ in 0..=MOST_ROUNDS {
            let first = m.commands.len();
            let Some(own) = round(m)? else { break };
            exits.extend(own);
            // Copies of these cost much, and tell little.
            let is_heavy = m.commands[first..].iter().any(|command| {
                matches!(
                    command.kind,
                    CommandKind::Event(Event::Acquire(_) | Event::Fork | Event::Loop)
                )
            });
            if is_heavy || m.executed_blocks > executed + MOST_BLOCKS || !m.state.loans.is_empty() {
                break;
            }
            if m.is_dead() {
                return Ok(exits);
            }
        }
        m.unsupported("a loop that is not short")
    });
    if exits.is_none() {
        m.executed_blocks = executed;
        m.gaps.truncate(gaps);
    }
    exits
}

/// The first block that can leave the loop, if getting there is cheap and every round does.
fn test_of(m: &Machine<'_>, this: &Loop) -> Option<BlockId> {
    let (body, cfg) = (m.frame().body, m.krate.cfg(m.frame().id));
    let leaves = |block: &BlockId| {
        let next = body.blocks[block.0].terminator.successors();
        next.iter().any(|next| !this.blocks.contains(next))
    };
    let blocks = this.blocks.iter().copied();
    let test = blocks.filter(leaves).min_by_key(|&block| cfg.rank(block))?;
    let is_unfit = |&id: &BlockId| {
        let block = &body.blocks[id.0];
        let path = match &block.terminator {
            Terminator::Call(call) => call.path(),
            _ => None,
        };
        let is_inlined = |path| matches!(m.krate.resolve(path), Resolution::Exactly(_));
        // A future goes by the place that makes it.
        path.is_some_and(|path| {
            path.is_await() || is_inlined(path) && cfg.rank(id) < cfg.rank(test)
        }) || (block.statements.iter())
            .any(|own| matches!(own.kind, StatementKind::Assign(_, Rvalue::Future(..))))
    };
    let is_own = cfg.innermost_loop(test)?.header == this.header;
    (is_own && this.always_passes(body, test) && !this.blocks.iter().any(is_unfit)).then_some(test)
}
