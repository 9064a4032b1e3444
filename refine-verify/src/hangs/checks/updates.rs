//! A write that rests on an earlier read, while another thread can write in between.

use super::Search;
use crate::hangs::event::{Action, Dependence};
use crate::hangs::finding::{Finding, Problem, Severity};
use crate::hangs::identity::Overlap;
use crate::hangs::value::{Birth, Node, Value};
use crate::hangs::world::Deed;

pub fn lost(search: &Search<'_>, deed: &Deed) -> Option<Finding> {
    let Action::Update(dependence, _) = deed.key.action else {
        return None;
    };
    let (world, object) = (search.world, deed.key.object);
    let is_rival = |own: &&Deed| {
        let is_writer = match own.key.action {
            Action::Update(..) => true,
            // A check is often made by the only thread that acts on it.
            Action::Write { .. } => dependence == Dependence::Data,
            _ => false,
        };
        is_writer && world.may_be_same(own.key.object, object) && !world.share_a_gate(deed, own)
    };
    let rivals = [deed].into_iter().chain(&world.deeds).filter(is_rival);
    let rated = rivals.map(|own| (world.overlap(deed, own), own));
    let (overlap, rival) = rated.reduce(|best, next| if next.0 > best.0 { next } else { best })?;
    let is_offered = overlap == Overlap::Possible && search.is_offered(deed, object);
    if overlap != Overlap::Shown && !is_offered {
        return None;
    }
    let is_exact =
        world.summaries.values.root(object) == world.summaries.values.root(rival.key.object);
    let is_shown = is_exact && (overlap == Overlap::Shown || dependence == Dependence::Data);
    let name = world.name(object, "the value");
    let is_locked = search.index.writes.iter().any(|own| {
        own.key.object == object && matches!(own.key.action, Action::Write { lock: Some(_), .. })
    });
    // A flag is often read only to spare a store.
    if !is_shown && !is_locked && dependence == Dependence::Control {
        return None;
    }
    let problem = if is_locked {
        Problem::CheckThenAct(name)
    } else {
        Problem::LoadThenStore(name)
    };
    Some(world.finding(
        problem,
        Severity::error_if(is_shown),
        deed.at,
        &[&[deed], &[rival]],
    ))
}

impl Search<'_> {
    /// Whether a public function does it to a static or to what it gets by `&`, so that any two threads can.
    fn is_offered(&self, deed: &Deed, object: Value) -> bool {
        let (world, values) = (self.world, &self.world.summaries.values);
        let is_shared = match values.birth(object) {
            Some(Birth::Given) => world
                .given_type(object)
                .is_some_and(|ty| matches!(ty.kind(), crate::mir::TyKind::Shared(_))),
            _ => matches!(values.node(values.root(object)), Node::Static(_)),
        };
        world.summaries.krate.is_public(deed.entry) && is_shared && deed.key.threads.is_empty()
    }
}
