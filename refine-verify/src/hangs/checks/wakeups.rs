//! A waiter that can sleep although what it waits for has happened.

use super::{Search, is_same_thread};
use crate::hangs::event::{Action, Check, Signal};
use crate::hangs::finding::{Finding, Problem, Severity};
use crate::hangs::identity::Overlap;
use crate::hangs::value::Value;
use crate::hangs::world::Deed;

pub fn lost(search: &Search<'_>, deed: &Deed) -> Option<Finding> {
    match deed.key.action {
        // Its caller has the lock, and may have looked.
        Action::Sleep(..) if deed.key.released.is_some() => None,
        Action::Sleep(Signal::Condition, check) => on_condition(search, deed, check),
        Action::Sleep(_, check) => on_notice(search, deed, check),
        _ => None,
    }
}

fn on_condition(search: &Search<'_>, deed: &Deed, check: Check) -> Option<Finding> {
    let (world, variable) = (search.world, deed.key.object);
    let notifiers = Vec::from_iter(search.wakers(Signal::Condition, variable));
    let report = |problem, severity, other: &[&Deed]| {
        let other = Vec::from_iter(other.iter().map(|own| &own.event));
        let threads = [&[&deed.event][..], &other];
        world.finding(
            problem,
            severity,
            deed.site(),
            &threads[..1 + usize::from(!other.is_empty())],
        )
    };
    let is_traced =
        world.is_named(variable) || world.is_rooted(variable) && world.is_direct(variable);
    if notifiers.is_empty() && is_traced && !search.has_stray_waker(Signal::Condition, variable) {
        let problem = Problem::NeverNotified(world.name(variable, "this condition variable"));
        return Some(report(problem, Severity::Error, &[]));
    }
    let is_beside = |own: &&Deed| world.overlap(deed, own) != Overlap::Never;
    let mut writes = search.index.writes.iter().copied().filter(is_beside);
    match check {
        Check::Nothing => {
            let notifier = notifiers.iter().copied().find(is_beside);
            // It cannot come too early if the waiter spawns the notifier under the lock that the notifier needs.
            let is_later = notifier.is_some_and(|own| search.starts_under_lock(deed, own));
            Some(report(
                Problem::NoCondition,
                Severity::error_if(!is_later),
                notifier.as_slice(),
            ))
        }
        Check::Flag(flag, asleep) => {
            let write = writes.find(|own| {
                matches!(own.key.action, Action::Write { flag: Some(value), .. } if value != asleep)
                    && !own.is_announced
                    && world.may_be_same(own.key.object, flag)
            })?;
            let problem = Problem::SetInSilence(world.name(flag, "the flag"));
            let severity = Severity::error_if(
                world.overlap(deed, write) == Overlap::Shown || write.key.threads.is_empty(),
            );
            Some(world.finding(problem, severity, write.site(), &[&[write], &[deed]]))
        }
        Check::Outside(flag, lock) => {
            let is_lock = |own: Value| world.may_be_same(own, lock);
            let has_lock = |own: &Deed| own.gates.iter().any(|(gate, _)| is_lock(*gate));
            writes.find_map(|write| {
                let notifier = notifiers.iter().copied().find(|own| {
                    is_same_thread(own, write)
                        && !has_lock(own)
                        && !own.needs.iter().any(|need| is_lock(need.object))
                })?;
                (world.may_be_same(write.key.object, flag) && !has_lock(write)).then(|| {
                    let (flag, lock) = (world.name(flag, "the flag"), world.lock_name(lock));
                    let problem = Problem::SetOutsideLock { flag, lock };
                    world.finding(
                        problem,
                        Severity::Error,
                        write.site(),
                        &[&[write, notifier], &[deed]],
                    )
                })
            })
        }
        _ => None,
    }
}

impl Search<'_> {
    fn starts_under_lock(&self, waiter: &Deed, notifier: &Deed) -> bool {
        let (world, values) = (self.world, &self.world.summaries.values);
        let cfg = world.summaries.krate.cfg(waiter.site().body);
        let spawns = notifier
            .key
            .threads
            .iter()
            .filter_map(|own| values.origin(own.id));
        let spawns = Vec::from_iter(spawns.flat_map(|own| own.calls.iter().chain([&own.site])));
        let mut takes = self
            .index
            .takes
            .iter()
            .filter(|own| is_same_thread(own, waiter));
        takes.any(|take| {
            let is_before = |site: &&crate::hangs::value::Site| {
                site.body == waiter.site().body
                    && take.trace.iter().any(|own| {
                        own.body == site.body && cfg.rank(own.block) < cfg.rank(site.block)
                    })
            };
            spawns.iter().any(is_before)
                && notifier
                    .needs
                    .iter()
                    .any(|need| need.object == take.key.object)
        })
    }
}

/// A notification that is not kept reaches only those that listen already.
fn on_notice(search: &Search<'_>, deed: &Deed, check: Check) -> Option<Finding> {
    let world = search.world;
    let mut notifiers = Vec::from_iter(search.wakers(Signal::Notice, deed.key.object));
    notifiers.retain(|own| world.overlap(deed, own) != Overlap::Never);
    let is_kept = |own: &Deed| matches!(own.key.action, Action::Wake { is_kept: true, .. });
    let notifier = notifiers.iter().copied().find(|own| {
        !is_kept(own)
            && !(notifiers.iter()).any(|other| is_kept(other) && is_same_thread(own, other))
    })?;
    let (problem, is_shown) = match check {
        Check::TooEarly => (Problem::ListensLate, true),
        Check::Anew => (Problem::ListensAnew, notifier.times == 1),
        // A later notification makes up for a lost one.
        Check::Nothing => (
            Problem::NoCondition,
            notifier.times == 1 && world.overlap(deed, notifier) == Overlap::Shown,
        ),
        _ => return None,
    };
    Some(world.finding(
        problem,
        Severity::error_if(is_shown),
        deed.site(),
        &[&[deed], &[notifier]],
    ))
}
