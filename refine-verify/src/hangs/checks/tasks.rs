//! Async code that stops the thread on which other tasks would run.

use super::Search;
use crate::hangs::event::{Action, Manner, Runner, Signal};
use crate::hangs::finding::{Awaited, Finding, Problem, Severity};
use crate::hangs::identity::Overlap;
use crate::hangs::world::Deed;

/// A task that wants the lock blocks the thread, which the holder may need to go on.
pub fn guard_across_await(search: &Search<'_>, deed: &Deed) -> Option<Finding> {
    let world = search.world;
    let hold = deed
        .key
        .under
        .filter(|_| deed.key.action == Action::Suspend)?;
    let mut rivals = search.takers(hold.lock).filter(|(own, access)| {
        access.waits_for(hold.access) && world.overlap(deed, own) != Overlap::Never
    });
    let problem = Problem::GuardAcrossAwait(world.lock_name(hold.lock));
    Some(match rivals.next() {
        Some((rival, _)) => world.finding(problem, Severity::Error, deed.at, &[&[deed], &[rival]]),
        None => world.finding(problem, Severity::Warning, deed.at, &[&[deed]]),
    })
}

/// It is only slow if a plain thread ends the wait, or time does.
pub fn blocking(search: &Search<'_>, deed: &Deed) -> Option<Finding> {
    let (world, object) = (search.world, deed.key.object);
    let site = deed.key.in_async.filter(|_| deed.key.under.is_none())?;
    let (signal, manner) = match deed.key.action {
        Action::Wait(signal, manner) => (Some(signal), manner),
        Action::Take(_, manner) => (None, manner),
        _ => return None,
    };
    let wakers = Vec::from_iter(
        signal
            .into_iter()
            .flat_map(|signal| search.wakers(signal, object)),
    );
    let is_in_task = |own: &Deed| own.key.in_async.is_some();
    let mut other = wakers.iter().copied().find(|own| is_in_task(own));
    let is_endless = match signal {
        _ if manner == Manner::OutsideTasks => true,
        _ if manner == Manner::Timed => false,
        Some(Signal::Room) if !search.may_fill(deed, &wakers, 0)? => return None,
        Some(Signal::End) => {
            // The thread may itself wait for a task.
            let mut waits = search.index.waits.iter().filter(|own| {
                own.key.threads.iter().any(|thread| {
                    thread.runner == Runner::Thread && world.may_stand_for_same(thread.id, object)
                })
            });
            other = waits.find_map(|wait| match wait.key.action {
                Action::Wait(signal, manner) if manner.is_endless() => search
                    .wakers(signal, wait.key.object)
                    .find(|own| is_in_task(own) && !super::is_same_thread(own, deed)),
                _ => None,
            });
            other.is_some()
        }
        _ => wakers.is_empty() || wakers.iter().all(|own| is_in_task(own)),
    };
    // The message may be there already.
    let is_own = other.is_some_and(|own| world.overlap(deed, own) == Overlap::Never);
    let problem = Problem::BlocksInTask {
        on: signal.map_or(Awaited::Lock, Awaited::from),
        panics: manner == Manner::OutsideTasks,
    };
    let severity = Severity::error_if(is_endless && (!is_own || manner == Manner::OutsideTasks));
    Some(match other {
        Some(other) => world.finding(problem, severity, site, &[&[deed], &[other]]),
        None => world.finding(problem, severity, site, &[&[deed]]),
    })
}
