//! Each file looks for one family of hangs among the events of the whole crate.

mod order;
mod tasks;
mod twice;
mod updates;
mod waits;
mod wakeups;

use super::event::{Access, Action, Signal};
use super::finding::Finding;
use super::identity::Kind;
use super::value::Value;
use super::world::{Deed, World};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

/// The events with no lock listed, by what they do.
#[derive(Default)]
struct Index<'w> {
    takes: Vec<&'w Deed>,
    waits: Vec<&'w Deed>,
    wakes: Vec<&'w Deed>,
    writes: Vec<&'w Deed>,
}

type Memo<Key, Item> = RefCell<FxHashMap<Key, Rc<[Item]>>>;

struct Search<'w> {
    world: &'w World<'w>,
    index: Index<'w>,
    takers: Memo<Kind, (&'w Deed, Access)>,
    wakers: Memo<(Signal, Value), &'w Deed>,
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
    let search = Search {
        world,
        index,
        takers: RefCell::default(),
        wakers: RefCell::default(),
    };
    let mut findings = twice::certain(&search);
    findings.extend(order::cycles(&search));
    let checks = [
        twice::shared,
        twice::through_a_collection,
        order::any_order,
        tasks::guard_across_await,
        tasks::blocking,
        waits::under_lock,
        waits::in_circle,
        wakeups::lost,
        updates::lost,
    ];
    let (mut deeds, mut seen) = (Vec::from_iter(&world.deeds), FxHashSet::default());
    deeds.sort_by_key(|deed| deed.trace.len());
    for deed in deeds
        .into_iter()
        .filter(|deed| seen.insert(likeness(world, deed)))
    {
        findings.extend(checks.iter().filter_map(|check| check(&search, deed)));
    }
    let length = |own: &Finding| own.paths.iter().map(|(_, path)| path.len()).sum::<usize>();
    findings.sort_by(|a, b| (&a.at, a.severity, length(a)).cmp(&(&b.at, b.severity, length(b))));
    findings.dedup_by(|a, b| a.at == b.at);
    findings
}

/// Many entry points of a library lead to one event, which need be checked only once.
fn likeness<'w>(world: &World<'_>, deed: &'w Deed) -> impl Eq + Hash + use<'w> {
    let (key, krate) = (&deed.key, world.summaries.krate);
    let identity = |object| {
        (
            world.kind(object),
            world.is_unshared(deed, object),
            world.given_type(object).cloned(),
        )
    };
    let under = key
        .under
        .map(|hold| (identity(hold.lock), hold.access, hold.lock == key.object));
    let gates = Vec::from_iter(
        deed.gates
            .iter()
            .map(|&(lock, access)| (world.kind(lock), access)),
    );
    let is_placed = krate.is_main(deed.entry) || !key.threads.is_empty() || !deed.beside.is_empty();
    let entry = (
        is_placed.then_some((deed.entry, &key.threads)),
        krate.is_public(deed.entry),
    );
    let places = (deed.at, key.in_async, key.released.is_some());
    (
        &key.action,
        identity(key.object),
        under,
        gates,
        entry,
        places,
        deed.is_guess,
        deed.compared as u8,
    )
}

fn shared_items<T: Copy>(all: Rc<[T]>) -> impl Iterator<Item = T> {
    (0..all.len()).map(move |position| all[position])
}

impl<'w> Search<'w> {
    fn takers(&self, lock: Value) -> impl Iterator<Item = (&'w Deed, Access)> + use<'w> {
        let mut known = self.takers.borrow_mut();
        let own = known.entry(self.world.kind(lock)).or_insert_with(|| {
            Rc::from_iter(
                self.index
                    .takes
                    .iter()
                    .filter_map(|deed| match deed.key.action {
                        Action::Take(access, _)
                            if self.world.may_be_same(deed.key.object, lock) =>
                        {
                            Some((*deed, access))
                        }
                        _ => None,
                    }),
            )
        });
        shared_items(own.clone())
    }

    /// All that may end a wait for `signal` on `object`.
    fn wakers(&self, signal: Signal, object: Value) -> impl Iterator<Item = &'w Deed> + use<'w> {
        let mut known = self.wakers.borrow_mut();
        let own = known.entry((signal, object)).or_insert_with(|| {
            Rc::from_iter(self.index.wakes.iter().copied().filter(|deed| {
                matches!(deed.key.action, Action::Wake { signal: own, .. } if own == signal)
                    && self.world.may_stand_for_same(deed.key.object, object)
            }))
        });
        shared_items(own.clone())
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
