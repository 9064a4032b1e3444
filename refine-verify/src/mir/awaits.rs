//! Makes one call of each `await`, which the compiler has expanded to a loop of `poll` and `yield`.

use super::{
    BlockId, Body, Call, Constant, FnPath, Local, Operand, Place, Rvalue, StatementKind,
    Terminator, Unwind,
};
use std::collections::BTreeSet;

/// The callee. It takes the future, and gives its output.
const AWAIT: &str = "?::await";

struct Await {
    /// Where the loop starts.
    header: BlockId,
    future: Local,
    /// It holds the `Poll`.
    polled: Local,
    ready: BlockId,
    unwind: Unwind,
}

impl FnPath {
    pub fn is_await(&self) -> bool {
        &*self.name == AWAIT
    }
}

pub(super) fn collapse(body: &mut Body) {
    let mut outputs = BTreeSet::new();
    for position in 0..body.blocks.len() {
        let Terminator::Yield { next, dropped } = body.blocks[position].terminator else {
            continue;
        };
        let Some(found) = find(body, next).filter(|found| outputs.insert(found.polled)) else {
            let what = "an `await` that this compiler expands in a new way";
            body.blocks[position].terminator =
                Terminator::Unsupported(what, Vec::new(), vec![next]);
            continue;
        };
        body.locals[found.polled.0] = body.locals[found.polled.0].args()[0].clone();
        let span = body.blocks[position].span.clone();
        let header = &mut body.blocks[found.header.0];
        header.span = span;
        header.terminator = Terminator::Call(Call {
            callee: Operand::Constant(Constant::Function(FnPath::plain(AWAIT).into())),
            is_unsafe: false,
            arguments: vec![Operand::Move(Place::local(found.future))],
            destination: Place::local(found.polled),
            next: Some(found.ready),
            unwind: found.unwind,
            cancelled: dropped,
        });
    }
    if outputs.is_empty() {
        return;
    }
    clear_unreachable(body);
    body.rewrite_places(|place| {
        if outputs.contains(&place.local) {
            place.projections.clear();
        }
    });
}

/// The loop that `resumed` jumps back into. It pins the future, gets the context, polls, and tests the result.
fn find(body: &Body, resumed: BlockId) -> Option<Await> {
    let goto = |block: BlockId| match body.blocks[block.0].terminator {
        Terminator::Goto(next) => Some(next),
        _ => None,
    };
    let call = |block: BlockId| match &body.blocks[block.0].terminator {
        Terminator::Call(call) => Some(call),
        _ => None,
    };
    let header = goto(resumed)?;
    let pins = goto(header)?;
    let future = match &body.blocks[pins.0].statements.first()?.kind {
        StatementKind::Assign(_, Rvalue::Borrow { place, .. }) if place.projections.is_empty() => {
            place.local
        }
        _ => return None,
    };
    let poll = call(call(call(pins)?.next?)?.next?)?;
    let Terminator::Switch { cases, .. } = &body.blocks[poll.next?.0].terminator else {
        return None;
    };
    let (_, ready) = cases.iter().find(|(case, _)| *case == 0.into())?;
    let is_poll = poll.path()?.last() == "poll"
        && poll.destination.projections.is_empty()
        && body.type_of(&poll.destination).args().len() == 1;
    is_poll.then_some(Await {
        header,
        future,
        polled: poll.destination.local,
        ready: *ready,
        unwind: poll.unwind,
    })
}

/// The rest of the loops has unsafe calls that nothing should find.
fn clear_unreachable(body: &mut Body) {
    let (mut reached, mut waiting) = (vec![false; body.blocks.len()], vec![BlockId(0)]);
    while let Some(block) = waiting.pop() {
        if !std::mem::replace(&mut reached[block.0], true) {
            waiting.extend(super::parse::all_targets(&body.blocks[block.0].terminator));
        }
    }
    for (block, _) in body.blocks.iter_mut().zip(reached).filter(|(_, is)| !is) {
        block.statements.clear();
        block.terminator = Terminator::Stop;
    }
}
