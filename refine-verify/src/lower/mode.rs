//! What a lowering is for: the decisions in which `verify` and `survey` differ.

use crate::mir::BodyId;
use crate::plan::Plan;

/// A function that has nothing to do with the model is inlined up to this many blocks, its own
/// callees included.
const LARGEST_HELPER: usize = 300;

pub trait Mode: Sync {
    /// Whether the checks will be proved. Then loop invariants are guessed, contracts must be usable, closures are
    /// proved where they are made, and errors get values and paths.
    fn proves(&self) -> bool;

    /// Whether a call is executed in its caller.
    fn follows(&self, plan: &Plan<'_>, callee: BodyId) -> bool;

    /// Whether what is wrong in a body is an error, and not only a reason not to follow it.
    fn judges(&self, plan: &Plan<'_>, body: BodyId) -> bool;

    /// Whether the report lists a call that is made in the frame at `depth`, the root's being 1.
    fn lists_call(&self, depth: usize) -> bool;
}

/// Proves the functions that matter.
pub struct Verifying;

/// Lowers every body by itself, to see whether it is supported.
pub struct Surveying;

impl Mode for Verifying {
    fn proves(&self) -> bool {
        true
    }

    fn follows(&self, plan: &Plan<'_>, callee: BodyId) -> bool {
        plan.is_relevant(callee) || is_small(plan, callee)
    }

    fn judges(&self, plan: &Plan<'_>, body: BodyId) -> bool {
        plan.matters(body)
    }

    fn lists_call(&self, _: usize) -> bool {
        true
    }
}

impl Mode for Surveying {
    fn proves(&self) -> bool {
        false
    }

    fn follows(&self, _: &Plan<'_>, _: BodyId) -> bool {
        false
    }

    fn judges(&self, _: &Plan<'_>, _: BodyId) -> bool {
        true
    }

    fn lists_call(&self, depth: usize) -> bool {
        depth == 1
    }
}

fn is_small(plan: &Plan<'_>, id: BodyId) -> bool {
    fits_in(plan, id, &mut { LARGEST_HELPER })
}

fn fits_in(plan: &Plan<'_>, id: BodyId, budget: &mut usize) -> bool {
    // Most blocks of a future are there to drop it.
    let body = plan.krate.body(id);
    let size = if body.is_async || body.is_future {
        plan.krate.cfg(id).size()
    } else {
        body.blocks.len()
    };
    let Some(left) = budget.checked_sub(size) else {
        return false;
    };
    *budget = left;
    plan.references(id)
        .iter()
        .all(|&callee| fits_in(plan, callee, budget))
}
