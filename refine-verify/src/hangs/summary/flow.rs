//! Which blocks of a body come before which.

use crate::mir::{BlockId, Body, Cfg, Loop};

pub struct Flow<'a> {
    body: &'a Body,
    pub cfg: &'a Cfg,
    /// The blocks that run without unwinding, each after all that reach it.
    pub order: Vec<BlockId>,
    pub loops: Vec<&'a Loop>,
    dominators: Vec<Option<BlockId>>,
}

impl<'a> Flow<'a> {
    pub fn new(body: &'a Body, cfg: &'a Cfg) -> Flow<'a> {
        let blocks = (0..body.blocks.len()).map(BlockId);
        let mut order = Vec::from_iter(blocks.filter(|&block| cfg.rank(block) != usize::MAX));
        order.sort_by_key(|&block| cfg.rank(block));
        let mut dominators: Vec<Option<BlockId>> = vec![None; body.blocks.len()];
        for &block in &order {
            let successors = body.blocks[block.0].terminator.successors().into_iter();
            for next in successors.filter(|&next| cfg.rank(next) > cfg.rank(block)) {
                let (mut one, mut other) = (block, dominators[next.0].unwrap_or(block));
                while one != other {
                    if cfg.rank(one) < cfg.rank(other) {
                        std::mem::swap(&mut one, &mut other);
                    }
                    one = dominators[one.0].unwrap_or(other);
                }
                dominators[next.0] = Some(one);
            }
        }
        Flow {
            body,
            cfg,
            loops: Vec::from_iter(order.iter().filter_map(|&block| cfg.loop_at(block))),
            order,
            dominators,
        }
    }

    /// Whether every way to `block` passes `earlier` before.
    pub fn precedes(&self, earlier: BlockId, block: BlockId) -> bool {
        std::iter::successors(self.dominators[block.0], |own| self.dominators[own.0])
            .any(|own| own == earlier)
    }

    pub fn loops_around(&self, block: BlockId) -> impl Iterator<Item = &'a Loop> {
        let loops = self.loops.iter().copied();
        loops.filter(move |around| around.blocks.contains(&block))
    }

    /// For each block, whether it is `start` or can follow it.
    pub fn reached_from(&self, start: BlockId) -> Vec<bool> {
        let (mut reached, mut waiting) = (vec![false; self.body.blocks.len()], vec![start]);
        while let Some(block) = waiting.pop() {
            if !std::mem::replace(&mut reached[block.0], true) {
                waiting.extend(self.body.blocks[block.0].terminator.successors());
            }
        }
        reached
    }
}
