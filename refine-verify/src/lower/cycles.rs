//! Keeps one check for each cycle in the order in which the crate takes its classes of locks.

use crate::csl::{Command, CommandKind, LockOrder, Note, Program, Rule};
use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};

/// Where a lock of the second class is taken while one of the first is held.
type Edges = BTreeMap<(String, String), Span>;

fn edge(command: &Command) -> Option<(String, String)> {
    match &command.kind {
        CommandKind::Exhale(check) => match &check.rule {
            Rule::LockOrder(LockOrder::Cycle { held, taken }) => {
                Some((held.clone(), taken.clone()))
            }
            _ => None,
        },
        _ => None,
    }
}

/// An edge that comes earlier in the source sets the order, and one that goes against it is the error.
pub fn keep_only_cycles(programs: &mut [Program]) {
    let commands = programs.iter().flat_map(|program| &program.commands);
    let in_order: BTreeSet<_> = commands
        .filter_map(|command| Some((command.at.clone(), edge(command)?)))
        .collect();
    let mut accepted = Edges::new();
    for (at, (held, taken)) in in_order {
        if route(&accepted, &taken, &held).is_none() {
            accepted.entry((held, taken)).or_insert(at);
        }
    }
    for program in programs {
        program.commands.retain_mut(|command| {
            let (Some((held, taken)), CommandKind::Exhale(check)) =
                (edge(command), &mut command.kind)
            else {
                return true;
            };
            let Some(others) = route(&accepted, &taken, &held) else {
                return false;
            };
            check.notes.extend(others);
            true
        });
    }
}

/// The places of a shortest way from one class to another.
fn route(edges: &Edges, from: &str, to: &str) -> Option<Vec<Note>> {
    let (mut seen, mut waiting) = (
        BTreeSet::from([from]),
        std::collections::VecDeque::from([(from, Vec::new())]),
    );
    while let Some((class, notes)) = waiting.pop_front() {
        if class == to {
            return Some(notes);
        }
        for ((held, taken), at) in edges
            .iter()
            .filter(|((held, taken), _)| held == class && seen.insert(taken))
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
