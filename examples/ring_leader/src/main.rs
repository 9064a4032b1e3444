//! Chang-Roberts election: the node with the smallest id in a ring becomes its leader.

mod model;

use crossbeam::channel::{Receiver, Sender, unbounded};
use model::election::{self, Node, State, after};
use refine::prelude::*;
use std::{env, mem, thread};

#[invariant(|to: Int| match self {
    Message::Candidate(id) => known(|s: &State| s.messages.contains((to, id))),
    Message::Elected => true,
})]
enum Message {
    Candidate(u64),
    Elected,
}

/// Distinct ids, in no particular order around the ring.
fn id_at(position: u64, size: u64) -> u64 {
    if position % 2 == 1 {
        size - position
    } else {
        size + position
    }
}

#[requires(node.ids[node.name().0] == id && !node.leaders.contains(node.name().0))]
#[requires(labelled(inbox, node.name().0) && labelled(successor, after(node, node.name().0)))]
fn run_node(id: u64, inbox: Receiver<Message>, successor: Sender<Message>, mut node: Guard<Node>) {
    let at = ghost!(node.name().0);
    next!(election::send(at, id), with(node));
    let _ = successor.send(Message::Candidate(id));
    while let Ok(Message::Candidate(other)) = inbox.recv() {
        loop_invariant!(node.ids[at] == id && !node.leaders.contains(at));
        loop_invariant!(labelled(successor, after(node, at)));
        if other == id {
            next!(election::announce(at), with(node), println!("leader {id}"));
            break;
        }
        if other < id {
            next!(election::send(at, other), with(node));
            let _ = successor.send(Message::Candidate(other));
        }
    }
    let _ = successor.send(Message::Elected);
}

fn main() {
    let nodes: u32 = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(5);
    let size = u64::from(nodes).max(1);
    let ids = ghost!(Seq::from_fn(size, |at| size + if at % 2 == 1 { -at } else { at }));
    let mut guards = start!(
        election {
            ids,
            messages: Set::new(),
            leaders: Set::new()
        },
        guards(Node)
    );
    let (to_first, mut inbox) = unbounded();
    ghost!(label(inbox, 0));
    thread::scope(move |scope| {
        for position in 0..size - 1 {
            loop_invariant!(labelled(inbox, position));
            loop_invariant!(forall(position..size, |at| guards.contains(Node(at))));
            let (successor, next_inbox) = unbounded();
            ghost!(label(successor, position + 1));
            let own = mem::replace(&mut inbox, next_inbox);
            let node = guards.take(ghost!(Node(position)));
            scope.spawn(move || run_node(id_at(position, size), own, successor, node));
        }
        let node = guards.take(ghost!(Node(size - 1)));
        run_node(id_at(size - 1, size), inbox, to_first, node);
    });
}
