//! A thread that waits for another, which cannot get there.

use super::{Search, is_same_thread};
use crate::hangs::event::{Action, Hold, MANY, Runner, Signal};
use crate::hangs::finding::{Finding, Problem, Severity};
use crate::hangs::identity::Overlap;
use crate::hangs::value::Value;
use crate::hangs::world::Deed;

/// The other side needs a lock that the waiter holds.
pub fn under_lock(search: &Search<'_>, deed: &Deed) -> Option<Finding> {
    let (&Action::Wait(signal, _), Some(hold)) = (&deed.key.action, deed.key.under) else {
        return None;
    };
    let world = search.world;
    let (other, is_certain) = match signal {
        Signal::End => {
            let mut takers = search.blocked_by(hold);
            let take = takers.find(|own| search.is_of_thread(own, deed.key.object))?;
            (vec![take], true)
        }
        _ => search.blocked_waker(deed, signal, hold)?,
    };
    // After a handshake, the other thread may be done with the lock.
    let is_past = hold.follows_wait && other[0].times == 1;
    let problem = Problem::WaitsUnderLock {
        on: signal.into(),
        lock: world.lock_name(hold.lock),
    };
    let other = Vec::from_iter(other.iter().map(|own| &own.event));
    let severity = Severity::error_if(is_certain && !is_past);
    Some(world.finding(problem, severity, deed.at, &[&[deed], &other]))
}

impl<'w> Search<'w> {
    /// The events that wait for good while `hold` lasts.
    fn blocked_by(&self, hold: Hold) -> impl Iterator<Item = &'w Deed> {
        let is_lock = hold.access != crate::hangs::event::Access::Permit
            || self.capacity(hold.lock) == Some(1);
        let takers = self.takers(hold.lock).filter(move |(own, access)| {
            is_lock && access.waits_for(hold.access) && own.key.action.minds_locks()
        });
        takers.map(|(own, _)| own)
    }

    /// Whether the thread of `handle` ends only after `deed`.
    fn is_of_thread(&self, deed: &Deed, handle: Value) -> bool {
        let mut threads = deed.key.threads.iter();
        let own = threads.rfind(|thread| thread.runner != Runner::Branch);
        own.is_some_and(|thread| self.world.may_stand_for_same(thread.id, handle))
    }

    /// Whether the sends of `deed` can be more than the channel and `taken` receives have room for. `None` if it has no bound.
    pub(super) fn may_fill(&self, deed: &Deed, receivers: &[&Deed], taken: i128) -> Option<bool> {
        let ends = receivers
            .iter()
            .map(|own| own.key.object)
            .chain([deed.key.object]);
        let mut capacities = ends
            .filter_map(|own| self.world.capacities.get(&own))
            .flatten();
        let sends = self.wakers(Signal::Message, deed.key.object);
        let sends = sends.map(|own| own.times.saturating_mul(self.world.copies(own)));
        let count = sends.fold(0, u32::saturating_add);
        let capacity = *capacities.next()?;
        Some(count == MANY || capacity.is_some_and(|own| i128::from(count) > own + taken))
    }

    /// Where a thread that would end the wait takes the lock first, and its wake-up. Also whether all such threads do.
    fn blocked_waker(
        &self,
        deed: &Deed,
        signal: Signal,
        hold: Hold,
    ) -> Option<(Vec<&'w Deed>, bool)> {
        let world = self.world;
        let mut wakers = Vec::from_iter(self.wakers(signal, deed.key.object));
        // A thread that has sent to itself, or has sent before it spawns the receiver, needs nobody.
        let is_served = signal == Signal::Message
            && wakers
                .iter()
                .any(|own| world.overlap(deed, own) == Overlap::Never);
        wakers.retain(|own| world.overlap(deed, own) != Overlap::Never);
        if signal == Signal::Barrier {
            wakers.retain(|own| !is_same_thread(own, deed) || world.copies(deed) > 1);
        }
        let blocked = |wake: &'w Deed| {
            let is_needed = |is_first: bool| match signal {
                Signal::Room => self.may_fill(deed, &wakers, (!is_first).into()) == Some(true),
                _ => is_first || deed.times > 1,
            };
            let needs = wake.needs.iter().filter(|need| {
                world.may_be_same(need.object, hold.lock) && is_needed(need.is_first)
            });
            let needs = Vec::from_iter(needs.map(|need| need.object));
            let mut takers = self.blocked_by(hold).take_while(|_| !needs.is_empty());
            // Between two calls from outside, only an object that outlives both is known to be the same.
            let is_same = world.overlap(deed, wake) == Overlap::Shown
                || world.is_lasting(deed.key.object)
                    && (world.is_lasting(wake.key.object) || !wake.key.threads.is_empty());
            let take = takers.find(|own| {
                needs.contains(&own.key.object)
                    && is_same_thread(own, wake)
                    && world.overlap(deed, own) != Overlap::Never
            })?;
            is_same.then(|| vec![take, wake])
        };
        let all = Vec::from_iter(wakers.iter().filter_map(|&wake| blocked(wake)));
        // A barrier needs each thread, and anything else just one.
        let is_certain = (all.len() == wakers.len() || signal == Signal::Barrier) && !is_served;
        let is_shown =
            |own: &Vec<&Deed>| is_certain || world.overlap(deed, own[0]) == Overlap::Shown;
        Some((all.into_iter().find(is_shown)?, is_certain))
    }

    /// The waits that the only thread that can end `deed` must get past first.
    fn waits_behind(&self, deed: &Deed) -> Vec<&'w Deed> {
        let (world, object) = (self.world, deed.key.object);
        let is_first = |own: &&Deed| matches!(own.key.action, Action::Wait(Signal::Message | Signal::End, manner) if manner.is_endless());
        let waits = self.index.waits.iter().copied().filter(is_first);
        match deed.key.action {
            Action::Wait(Signal::End, _) => {
                Vec::from_iter(waits.filter(|own| self.is_of_thread(own, object) && own.is_always))
            }
            Action::Wait(Signal::Message, _)
                if world.is_rooted(object) && !self.has_stray_waker(Signal::Message, object) =>
            {
                let &[wake] = &Vec::from_iter(self.wakers(Signal::Message, object))[..] else {
                    return Vec::new();
                };
                let is_needed = |own: &Deed| {
                    wake.needs
                        .iter()
                        .any(|need| need.is_first && need.object == own.key.object)
                };
                Vec::from_iter(waits.filter(|own| is_same_thread(own, wake) && is_needed(own)))
            }
            _ => Vec::new(),
        }
    }
}

/// Two threads each wait for what the other does only afterwards.
pub fn in_circle(search: &Search<'_>, deed: &Deed) -> Option<Finding> {
    let Action::Wait(signal @ Signal::Message, manner) = deed.key.action else {
        return None;
    };
    let world = search.world;
    if !manner.is_endless() || deed.key.under.is_some() {
        return None;
    }
    let leads_back = |other: &&Deed| {
        search
            .waits_behind(other)
            .into_iter()
            .any(|own| std::ptr::eq(own, deed))
    };
    let other = search.waits_behind(deed).into_iter().find(leads_back)?;
    let is_first =
        other.key.action != deed.key.action || world.span(deed.site()) >= world.span(other.site());
    let problem = Problem::WaitsInCircle(signal.into());
    is_first.then(|| world.finding(problem, Severity::Error, deed.site(), &[&[deed], &[other]]))
}
