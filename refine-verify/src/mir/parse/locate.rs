//! Gives the code of other files' macros, such as `println!`, a place in the user's file.

use crate::mir::Body;
use crate::source::Span;

/// Fills in the spans that are still missing with the last own span on the way to them. `anchors`
/// has the last own span of each block.
pub fn in_users_code(body: &mut Body, anchors: &[Option<Span>]) {
    let mut seen = vec![false; body.blocks.len()];
    let mut waiting = vec![(0, body.span.clone())];
    while let Some((id, before)) = waiting.pop() {
        if std::mem::replace(&mut seen[id], true) {
            continue;
        }
        let block = &mut body.blocks[id];
        let spans = block
            .statements
            .iter_mut()
            .map(|statement| &mut statement.span);
        for span in spans
            .chain([&mut block.span])
            .filter(|span| span.file.is_empty())
        {
            *span = Span {
                near_macro: true,
                ..before.clone()
            };
        }
        let last = anchors[id].clone().unwrap_or(before);
        let targets = super::instruction::all_targets(&block.terminator);
        waiting.extend(targets.into_iter().map(|next| (next.0, last.clone())));
    }
}
