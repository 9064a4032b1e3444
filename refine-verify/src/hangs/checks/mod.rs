//! Each file looks for one family of hangs among the events of the whole crate.

mod order;
mod tasks;
mod twice;
mod updates;
mod waits;
mod wakeups;

use super::event::{Access, Action, Signal};
use super::finding::Finding;
use super::value::Value;
use super::world::{Deed, World};

/// The events with no lock listed, by what they do.
#[derive(Default)]
struct Index<'w> {
    takes: Vec<&'w Deed>,
    waits: Vec<&'w Deed>,
    wakes: Vec<&'w Deed>,
    writes: Vec<&'w Deed>,
}

struct Search<'w> {
    world: &'w World<'w>,
    index: Index<'w>,
}

pub fn all(world: &World<'_>) -> Vec<Finding> {
    let mut index = Index::default();
    for deed in world.deeds.iter().filter(|deed| deed.key.under.is_none()) {
        match deed.key.action {
            Action::Take(..) => index.takes.push(deed),
            Action::Wait(..) => index.waits.push(deed),
            Action::Wake { .. } => index.wakes.push(deed),
            Action::Write { .. } => index.writes.push(deed),
            _ => {}
        }
    }
    let search = Search { world, index };
    let mut findings = twice::certain(&search);
    findings.extend(order::cycles(&search));
    let checks = [
        twice::shared,
        order::any_order,
        tasks::guard_across_await,
        tasks::blocking,
        waits::under_lock,
        waits::in_circle,
        wakeups::lost,
        updates::lost,
    ];
    for deed in &world.deeds {
        findings.extend(checks.iter().filter_map(|check| check(&search, deed)));
    }
    let length = |own: &Finding| own.paths.iter().map(|(_, path)| path.len()).sum::<usize>();
    findings.sort_by(|a, b| (&a.at, a.severity, length(a)).cmp(&(&b.at, b.severity, length(b))));
    findings.dedup_by(|a, b| a.at == b.at);
    findings
}

impl<'w> Search<'w> {
    fn takers(&self, lock: Value) -> impl Iterator<Item = (&'w Deed, Access)> {
        let all = self.index.takes.iter();
        all.filter_map(move |deed| match deed.key.action {
            Action::Take(access, _) if self.world.may_be_same(deed.key.object, lock) => {
                Some((*deed, access))
            }
            _ => None,
        })
    }

    /// All that may end a wait for `signal` on `object`.
    fn wakers(&self, signal: Signal, object: Value) -> impl Iterator<Item = &'w Deed> {
        self.index.wakes.iter().copied().filter(move |deed| {
            matches!(deed.key.action, Action::Wake { signal: own, .. } if own == signal)
                && self.world.may_stand_for_same(deed.key.object, object)
        })
    }

    /// Whether some wake-up of this kind is on an object that cannot be told from `object`.
    fn has_stray_waker(&self, signal: Signal, object: Value) -> bool {
        let world = self.world;
        self.index.wakes.iter().any(|deed| {
            let own = deed.key.object;
            let is_placed = world.is_rooted(own) && world.is_rooted(object) && world.is_direct(own)
                || world.is_named(own) && world.is_named(object);
            matches!(deed.key.action, Action::Wake { signal: its, .. } if its == signal)
                && !is_placed
                && !world.may_stand_for_same(own, object)
        })
    }

    /// `None` unless it is one known number.
    fn capacity(&self, object: Value) -> Option<i128> {
        match self.world.capacities.get(&object)?[..] {
            [only] => only,
            _ => None,
        }
    }
}

/// Whether the two are events of one thread of one entry point.
fn is_same_thread(one: &Deed, other: &Deed) -> bool {
    let ids = |deed: &Deed| Vec::from_iter(deed.key.threads.iter().map(|thread| thread.id));
    one.entry == other.entry && ids(one) == ids(other)
}
