//! The order of a body's blocks, and its loops. Cleanup blocks have no loops and take no part.

use super::{BlockId, Body};
use std::collections::{BTreeMap, BTreeSet};

pub struct Cfg {
    /// Each block comes after all that reach it, back edges aside. `None` if it is unreachable.
    rank: Vec<Option<usize>>,
    loops: BTreeMap<BlockId, Loop>,
}

pub struct Loop {
    pub header: BlockId,
    pub blocks: BTreeSet<BlockId>,
    /// The blocks that jump back to the header.
    latches: Vec<BlockId>,
}

impl Cfg {
    pub fn new(body: &Body) -> Cfg {
        let order = reverse_postorder(body);
        let mut rank = vec![None; body.blocks.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(position, block)| rank[block.0] = Some(position));

        let mut predecessors = vec![Vec::new(); body.blocks.len()];
        let mut latches: BTreeMap<BlockId, Vec<BlockId>> = BTreeMap::new();
        for &block in &order {
            for next in body.blocks[block.0].terminator.successors() {
                predecessors[next.0].push(block);
                // Rust has no `goto`, so an edge against the order closes a natural loop.
                if rank[next.0] <= rank[block.0] {
                    latches.entry(next).or_default().push(block);
                }
            }
        }
        let natural_loop = |(header, latches): (BlockId, Vec<BlockId>)| {
            let (mut blocks, mut waiting) = (BTreeSet::from([header]), latches.clone());
            while let Some(block) = waiting.pop() {
                if blocks.insert(block) {
                    waiting.extend(&predecessors[block.0]);
                }
            }
            (
                header,
                Loop {
                    header,
                    blocks,
                    latches,
                },
            )
        };
        Cfg {
            rank,
            loops: latches.into_iter().map(natural_loop).collect(),
        }
    }

    pub fn rank(&self, block: BlockId) -> usize {
        self.rank[block.0].unwrap_or(usize::MAX)
    }

    /// How many blocks can run without unwinding.
    pub fn size(&self) -> usize {
        self.rank.iter().flatten().count()
    }

    pub fn loop_at(&self, header: BlockId) -> Option<&Loop> {
        self.loops.get(&header)
    }

    pub fn has_loops(&self) -> bool {
        !self.loops.is_empty()
    }

    pub fn innermost_loop(&self, block: BlockId) -> Option<&Loop> {
        let around = self
            .loops
            .values()
            .filter(|around| around.blocks.contains(&block));
        around.min_by_key(|around| around.blocks.len())
    }
}

impl Loop {
    /// Whether every iteration that goes on to the next passes through `block`.
    pub fn always_passes(&self, body: &Body, block: BlockId) -> bool {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![self.header]);
        while let Some(current) = waiting.pop() {
            if current != block && self.blocks.contains(&current) && seen.insert(current) {
                waiting.extend(body.blocks[current.0].terminator.successors());
            }
        }
        self.latches.iter().all(|latch| !seen.contains(latch))
    }
}

fn reverse_postorder(body: &Body) -> Vec<BlockId> {
    let successors = |block: BlockId| body.blocks[block.0].terminator.successors();
    let (mut order, mut seen) = (Vec::new(), vec![false; body.blocks.len()]);
    let mut path = vec![(BlockId(0), successors(BlockId(0)))];
    seen[0] = true;
    while let Some((block, remaining)) = path.last_mut() {
        // Going to later blocks first ranks branches in the order of the source.
        remaining.sort();
        match remaining.pop() {
            Some(next) if !std::mem::replace(&mut seen[next.0], true) => {
                path.push((next, successors(next)))
            }
            Some(_) => {}
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}
