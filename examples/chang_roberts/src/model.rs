//! Chang and Roberts' election on a ring, which any of the nodes may begin. A node's id is its position.

#[refine::ats]
pub mod chang_roberts {
    pub enum Role {
        Candidate,
        Lost,
        Won,
    }

    pub struct State {
        #[within([3])]
        nodes: Int,
        #[within(subsets(0..s.nodes))]
        initiators: Set<Int>,
        /// The smallest initiator, or the last node if there is none.
        #[within(0..s.nodes)]
        first: Int,
        awake: Set<Int>,
        role: Map<Int, Role>,
        /// Each node with each id that waits for it.
        inbox: Set<(Int, Int)>,
    }

    fn after(s: &State, node: Int) -> Int {
        if node + 1 == s.nodes { 0 } else { node + 1 }
    }

    /// Whether a message from `from` has gone through `node` when it gets to `to`.
    fn is_between(from: Int, node: Int, to: Int) -> bool {
        if from < to {
            from < node && node < to
        } else {
            from < node || node < to
        }
    }

    #[init]
    fn init(s: &State) -> bool {
        first_is_the_smallest(s)
            && s.awake.is_empty()
            && s.inbox.is_empty()
            && s.role
                == Map::from_fn(Set::range(0..s.nodes), |node| {
                    if s.initiators.contains(node) {
                        Role::Candidate
                    } else {
                        Role::Lost
                    }
                })
    }

    #[action]
    fn wake(s: &mut State, #[within(0..s.nodes)] node: Int) {
        require!(0 <= node && node < s.nodes && !s.awake.contains(node));
        if s.initiators.contains(node) {
            s.inbox.insert((after(s, node), node));
        }
        s.awake.insert(node);
    }

    #[action]
    fn receive(s: &mut State, #[within(0..s.nodes)] node: Int, #[within(0..s.nodes)] id: Int) {
        require!(s.awake.contains(node) && s.inbox.contains((node, id)));
        let successor = after(s, node);
        s.inbox.remove((node, id));
        if s.role[node] == Role::Lost || id < node {
            s.role[node] = Role::Lost;
            s.inbox.insert((successor, id));
        } else if id == node {
            s.role[node] = Role::Won;
        }
    }

    #[invariant]
    fn first_is_the_smallest(s: &State) -> bool {
        0 <= s.first
            && s.first < s.nodes
            && forall(0..s.first, |node| !s.initiators.contains(node))
            && (s.initiators.contains(s.first) || s.first == s.nodes - 1)
    }

    #[invariant]
    fn only_initiators_send(s: &State) -> bool {
        forall(s.inbox, |message| {
            0 <= message.1 && message.1 < s.nodes && s.initiators.contains(message.1)
        }) && forall(s.awake, |node| 0 <= node && node < s.nodes)
            && forall(0..s.nodes, |node| s.role.contains_key(node))
    }

    #[invariant]
    fn nothing_passes_the_first(s: &State) -> bool {
        implies(
            s.initiators.contains(s.first),
            s.role[s.first] != Role::Lost,
        ) && forall(s.inbox, |message| {
            !is_between(message.1, s.first, message.0)
        })
    }

    #[invariant]
    fn only_the_first_wins(s: &State) -> bool {
        forall(0..s.nodes, |node| {
            implies(s.role[node] == Role::Won, node == s.first)
        })
    }
}
