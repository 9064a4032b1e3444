//! Threads that each hold a lock that the next one waits for.

use super::Search;
use crate::hangs::event::{Access, Action, Compared, Event, Hold};
use crate::hangs::finding::{Finding, Problem, Severity};
use crate::hangs::identity::{Kind, Overlap};
use crate::hangs::value::{Birth, Step, Value};
use crate::hangs::world::Deed;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

const LONGEST_CYCLE: usize = 8;

/// A lock is taken while another is held.
#[derive(Clone, Copy)]
struct Edge<'w> {
    deed: &'w Deed,
    held: Hold,
    taken: Value,
    access: Access,
}

impl<'w> Edge<'w> {
    fn of(search: &Search<'_>, deed: &'w Deed) -> Option<Edge<'w>> {
        let (Action::Take(access, _), Some(held)) = (&deed.key.action, deed.key.under) else {
            return None;
        };
        // Only the last permit is as a lock.
        let is_lock = |lock, access| access != Access::Permit || search.capacity(lock) == Some(1);
        let taken = deed.key.object;
        (held.lock != taken && is_lock(held.lock, held.access) && is_lock(taken, *access))
            .then_some(Edge {
                deed,
                held,
                taken,
                access: *access,
            })
    }

    /// Whether the two locks are the same field of two objects, or items of one collection.
    fn is_within_a_kind(&self, search: &Search<'_>) -> bool {
        let world = search.world;
        world.may_be_same(self.held.lock, self.taken)
            || world.lock_name(self.held.lock) == world.lock_name(self.taken)
    }

    fn sets_an_order(&self, search: &Search<'_>) -> bool {
        let world = search.world;
        let is_nameless = [self.held.lock, self.taken]
            .iter()
            .any(|&own| !world.is_named(own));
        let is_ordered = self.deed.compared == Compared::ForOrder
            && (is_nameless || self.is_within_a_kind(search));
        !is_ordered
            && !world.may_be_same(self.held.lock, self.taken)
            && [self.held.lock, self.taken]
                .iter()
                .all(|&own| !world.is_unshared(self.deed, own))
    }
}

struct Graph<'s, 'w> {
    search: &'s Search<'w>,
    edges: Vec<Edge<'w>>,
    /// For each kind of lock, the edges that may hold it.
    holders: FxHashMap<Kind, Vec<usize>>,
}

pub fn cycles(search: &Search<'_>) -> Vec<Finding> {
    let (world, graph) = (search.world, Graph::new(search));
    let mut found: BTreeMap<BTreeSet<String>, Finding> = BTreeMap::new();
    for start in 0..graph.edges.len() {
        let certain = graph
            .cycle_from(start, Severity::Error)
            .map(|own| (own, Severity::Error));
        let risky = || {
            Some((
                graph.cycle_from(start, Severity::Warning)?,
                Severity::Warning,
            ))
        };
        let Some((mut cycle, severity)) = certain.or_else(risky) else {
            continue;
        };
        // The earlier in the source sets the order, and the last goes against it.
        let last = (0..cycle.len()).max_by_key(|&own| world.span(cycle[own].deed.at));
        cycle.rotate_left(last.unwrap_or(0));
        let problem = match (
            world.lock_name(cycle[0].held.lock),
            world.lock_name(cycle[0].taken),
        ) {
            (held, taken) if held == taken => Problem::AnyOrder(held),
            (held, taken) => Problem::Cycle { held, taken },
        };
        let events = Vec::from_iter(cycle.iter().map(|edge| [&edge.deed.event]));
        let threads = Vec::from_iter(events.iter().map(|own| &own[..] as &[&Event]));
        let finding = world.finding(problem, severity, cycle[0].deed.at, &threads);
        // One finding stands for all the places that take these locks.
        let names = cycle.iter().map(|edge| match world.is_named(edge.taken) {
            true => world.lock_name(edge.taken),
            false => format!("{:?}", world.kind(edge.taken)),
        });
        let known = found
            .entry(names.collect())
            .or_insert_with(|| finding.clone());
        if finding.severity < known.severity {
            *known = finding;
        }
    }
    // A longer cycle through all the locks of a shorter one is mended with it.
    let is_least = |(names, own): &(&BTreeSet<String>, &Finding)| {
        !(found.iter()).any(|(other, its)| {
            other.len() < names.len() && other.is_subset(names) && its.severity <= own.severity
        })
    };
    Vec::from_iter(found.iter().filter(is_least).map(|(_, own)| own.clone()))
}

impl<'s, 'w> Graph<'s, 'w> {
    fn new(search: &'s Search<'w>) -> Graph<'s, 'w> {
        let (world, mut seen) = (search.world, FxHashSet::default());
        let mut edges =
            Vec::from_iter(world.deeds.iter().filter_map(|deed| Edge::of(search, deed)));
        edges.sort_by_key(|edge| edge.deed.trace.len());
        edges.retain(|edge| {
            let deed = edge.deed;
            let gates = Vec::from_iter(
                deed.gates
                    .iter()
                    .map(|&(lock, access)| (world.kind(lock), access)),
            );
            let is_placed =
                world.summaries.krate.is_main(deed.entry) || !deed.key.threads.is_empty();
            let place = is_placed.then_some((deed.entry, &deed.key.threads, &deed.beside));
            let locks = (
                world.kind(edge.held.lock),
                edge.held.access,
                world.kind(edge.taken),
                edge.access,
            );
            edge.sets_an_order(search) && seen.insert((locks, gates, place, deed.is_guess))
        });
        let mut holders = FxHashMap::default();
        for edge in &edges {
            holders.entry(world.kind(edge.taken)).or_insert_with(|| {
                let positions = 0..edges.len();
                Vec::from_iter(
                    positions.filter(|&own| world.may_be_same(edge.taken, edges[own].held.lock)),
                )
            });
        }
        Graph {
            search,
            edges,
            holders,
        }
    }

    /// Whether the thread of `edge` may have to wait for that of `next`. A reader waits for another only behind a writer.
    fn waits_for(&self, edge: &Edge<'_>, next: &Edge<'_>, severity: Severity) -> bool {
        let mut takers = self.search.takers(edge.taken);
        edge.access.waits_for(next.held.access)
            || severity == Severity::Warning
                && edge.access == Access::Shared
                && takers.any(|(_, access)| access == Access::Exclusive)
    }

    /// A shortest one. For an error, all its edges must be able to run at once.
    fn cycle_from(&self, start: usize, severity: Severity) -> Option<Vec<Edge<'w>>> {
        let (world, mut seen) = (self.search.world, FxHashSet::from_iter([start]));
        let mut waiting = VecDeque::from([vec![self.edges[start]]]);
        while let Some(path) = waiting.pop_front() {
            let last = path[path.len() - 1];
            for &position in &self.holders[&world.kind(last.taken)] {
                let next = self.edges[position];
                if position == start && path.len() > 1 && self.waits_for(&last, &next, severity) {
                    return Some(path);
                }
                let fits = |own: &Edge<'_>| {
                    !world.share_a_gate(own.deed, next.deed)
                        && !world.may_be_same(own.held.lock, next.held.lock)
                        && (severity == Severity::Warning
                            || !next.deed.is_guess
                                && world.overlap(own.deed, next.deed) != Overlap::Never)
                };
                if !seen.contains(&position)
                    && path.len() < LONGEST_CYCLE
                    && self.waits_for(&last, &next, severity)
                    && path.iter().all(fits)
                {
                    seen.insert(position);
                    waiting.push_back([&path[..], &[next]].concat());
                }
            }
        }
        None
    }
}

/// Two threads run one piece of code on two locks that it does not put in order: two arguments, or two items.
pub fn any_order(search: &Search<'_>, deed: &Deed) -> Option<Finding> {
    let (world, values) = (search.world, &search.world.summaries.values);
    let edge = Edge::of(search, deed).filter(|edge| is_unordered(search, edge))?;
    let others = world.deeds.iter().filter_map(|own| Edge::of(search, own));
    let is_twin = |other: &Edge<'_>| {
        other.deed.at == deed.at
            && world.may_be_same(other.taken, edge.taken)
            && world.overlap(deed, other.deed) != Overlap::Never
            && !world.share_a_gate(deed, other.deed)
    };
    let twin = [edge].into_iter().chain(others).find(is_twin)?;
    // The crate's own callers may pass them in one order.
    let is_open = world.summaries.krate.is_public(deed.entry)
        || world.summaries.krate.is_dispatched(deed.entry);
    let is_shown = is_open || world.overlap(deed, twin.deed) == Overlap::Shown;
    let problem = Problem::AnyOrder(world.lock_name(edge.taken));
    (is_shown || values.birth(edge.taken) != Some(Birth::Given)).then(|| {
        world.finding(
            problem,
            Severity::error_if(is_shown),
            deed.at,
            &[&[deed], &[twin.deed]],
        )
    })
}

fn is_unordered(search: &Search<'_>, edge: &Edge<'_>) -> bool {
    let (world, values) = (search.world, &search.world.summaries.values);
    let (held, taken) = (edge.held.lock, edge.taken);
    let has_items = || {
        values
            .steps(held)
            .iter()
            .any(|step| matches!(step, Step::Item(_)))
    };
    let are_arguments = [held, taken]
        .iter()
        .all(|&own| values.birth(own) == Some(Birth::Given))
        && values.steps(held) == values.steps(taken)
        && world.given_type(held) == world.given_type(taken);
    edge.deed.compared != Compared::ForOrder
        && edge.access.waits_for(edge.held.access)
        && (are_arguments || world.paths_meet(held, taken) && has_items())
}
