//! A thread that waits for a lock that it holds.

use super::Search;
use crate::hangs::event::{Access, Action};
use crate::hangs::finding::{Finding, Problem, Severity};
use crate::hangs::identity::Overlap;
use crate::hangs::world::Deed;

/// Those that no other thread has a part in.
pub fn certain(search: &Search<'_>) -> Vec<Finding> {
    let world = search.world;
    Vec::from_iter(world.summaries.doubles.iter().map(|event| {
        let name = world.lock_name(event.key.object);
        let problem = match event.key.under {
            Some(hold) if hold.access == Access::Once => Problem::InitialisesItself(name),
            Some(hold) if hold.is_local => Problem::BorrowedTwice(name),
            _ => Problem::Twice(name),
        };
        world.finding(problem, Severity::Error, event.at, &[&[event]])
    }))
}

/// The second path leads through a collection, into which only a way back to the lock has been put.
pub fn through_a_collection(search: &Search<'_>, deed: &Deed) -> Option<Finding> {
    let (world, hold) = (search.world, deed.key.under?);
    let waits = matches!(deed.key.action, Action::Take(access, _) if access != Access::Permit && access.waits_for(hold.access));
    let problem = || Problem::Twice(world.lock_name(hold.lock));
    (waits && *world.meanings.get(&deed.key.object)? == [hold.lock])
        .then(|| world.finding(problem(), Severity::Error, deed.at, &[&[deed]]))
}

/// A second read waits behind a writer, and a second permit for the other holders.
pub fn shared(search: &Search<'_>, deed: &Deed) -> Option<Finding> {
    let (world, lock) = (search.world, deed.key.object);
    let Action::Take(access, _) = deed.key.action else {
        return None;
    };
    let hold = deed
        .key
        .under
        .filter(|hold| hold.lock == lock && !hold.is_local)?;
    if !world.summaries.values.is_definite(lock) {
        return None;
    }
    let name = world.lock_name(hold.lock);
    if access == Access::Permit {
        let is_short = search.capacity(lock)? <= world.copies(deed).into();
        return is_short.then(|| {
            world.finding(
                Problem::SecondPermit(name),
                Severity::Error,
                deed.at,
                &[&[deed]],
            )
        });
    }
    let writers = search
        .takers(lock)
        .filter(|(_, own)| *own == Access::Exclusive);
    let writer = (writers.map(|(own, _)| own)).find(|own| {
        world.overlap(deed, own) != Overlap::Never && !world.share_a_gate_besides(deed, own, lock)
    });
    let problem = Problem::ReadTwice(name);
    (access == Access::Shared).then(|| match writer {
        Some(writer) => world.finding(problem, Severity::Error, deed.at, &[&[deed], &[writer]]),
        None => world.finding(problem, Severity::Warning, deed.at, &[&[deed]]),
    })
}
