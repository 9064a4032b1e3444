//! Keeps one check for each cycle in the order in which the crate takes its classes of locks.

use crate::csl::{Command, CommandKind, LockOrder, Nesting, Note, Program, Rule};
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// A lock of one class is taken while one of another is held.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    held: String,
    taken: String,
    nesting: Nesting,
}

type Edges = BTreeMap<Edge, Span>;

fn edge(command: &Command) -> Option<Edge> {
    let CommandKind::Exhale(check) = &command.kind else {
        return None;
    };
    let Rule::LockOrder(LockOrder::Cycle {
        held,
        taken,
        nesting,
    }) = check.rule.clone()
    else {
        return None;
    };
    Some(Edge {
        held,
        taken,
        nesting,
    })
}

/// An edge that comes earlier in the source sets the order, and one that goes against it is the error.
pub fn keep_only_cycles(programs: &mut [Program]) {
    let commands = programs.iter().flat_map(|program| &program.commands);
    let in_order: BTreeSet<_> = commands
        .filter_map(|command| Some((command.at.clone(), edge(command)?)))
        .collect();
    let mut accepted = Edges::new();
    for (at, edge) in in_order {
        // Recursive reads set no order among themselves, so each is judged against all the rest.
        if edge.nesting == Nesting::RecursiveUnderRead || way_back(&accepted, &edge).is_none() {
            accepted.entry(edge).or_insert(at);
        }
    }
    for program in programs {
        program.commands.retain_mut(|command| {
            let (Some(edge), CommandKind::Exhale(check)) = (edge(command), &mut command.kind)
            else {
                return true;
            };
            let Some(others) = way_back(&accepted, &edge) else {
                return false;
            };
            check.notes.extend(others);
            true
        });
    }
}

/// The places of a shortest way that makes a cycle of `closing`.
fn way_back(edges: &Edges, closing: &Edge) -> Option<Vec<Note>> {
    let is_recursive = closing.nesting == Nesting::RecursiveUnderRead;
    let mut seen = BTreeSet::from([&closing.taken]);
    let mut waiting = VecDeque::from([(&closing.taken, Vec::new())]);
    while let Some((class, notes)) = waiting.pop_front() {
        if *class == closing.held {
            return Some(notes);
        }
        let can_block = |edge: &Edge| match edge.nesting {
            Nesting::UnderWrite => true,
            _ if is_recursive => !notes.is_empty(),
            nesting => nesting == Nesting::UnderRead,
        };
        for (Edge { held, taken, .. }, at) in edges
            .iter()
            .filter(|(edge, _)| edge.held == *class && can_block(edge) && seen.insert(&edge.taken))
        {
            let note = Note {
                text: format!("here {taken} is taken while {held} is held"),
                at: Some(at.clone()),
            };
            waiting.push_back((taken, [&notes[..], &[note]].concat()));
        }
    }
    None
}
