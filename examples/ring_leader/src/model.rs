//! Each node sends its id around the ring and passes on smaller ones. An id that comes back is the leader's.

#[refine::ats]
pub mod election {
    pub struct State {
        ids: Seq<Int>,
        /// Each node with each id that has been sent to it.
        messages: Set<(Int, Int)>,
        leaders: Set<Int>,
        #[observe(stdout)]
        out: Output,
    }

    #[guard]
    pub struct Node(Int);

    fn after(s: &State, node: Int) -> Int {
        if node + 1 == s.ids.len() { 0 } else { node + 1 }
    }

    fn is_between(from: Int, node: Int, to: Int) -> bool {
        if from < to {
            from < node && node < to
        } else {
            from < node || node < to
        }
    }

    #[init]
    fn init(s: &State) -> bool {
        ids_differ(s) && s.messages.is_empty() && s.leaders.is_empty() && s.out.is_empty()
    }

    #[action(guard = Node(node))]
    fn send(s: &mut State, node: Int, id: Int) {
        require!(id == s.ids[node] || id < s.ids[node] && s.messages.contains((node, id)));
        s.messages.insert((after(s, node), id));
    }

    #[action(guard = Node(node))]
    fn announce(s: &mut State, node: Int) {
        require!(s.messages.contains((node, s.ids[node])) && !s.leaders.contains(node));
        writeln!(s.out, "leader {}", s.ids[node]);
        s.leaders.insert(node);
    }

    #[invariant]
    fn ids_differ(s: &State) -> bool {
        forall(0..s.ids.len(), |a, b| a == b || s.ids[a] != s.ids[b])
    }

    #[invariant]
    fn an_id_passes_only_larger_ones(s: &State) -> bool {
        forall(0..s.ids.len(), |from, node, to| {
            let has_passed = s.messages.contains((to, s.ids[from])) && is_between(from, node, to);
            implies(has_passed, s.ids[from] < s.ids[node])
        })
    }

    #[invariant]
    fn only_the_smallest_id_leads(s: &State) -> bool {
        forall(s.leaders, |leader| {
            forall(0..s.ids.len(), |node| {
                node == leader || s.ids[leader] < s.ids[node]
            })
        })
    }

    #[invariant]
    fn messages_stay(s: &State, later: &State) -> bool {
        later.ids == s.ids && s.messages.is_subset(later.messages)
    }

    #[invariant]
    fn no_other_node_announces_it(s: &State, later: &State, held: &Node) -> bool {
        later.leaders.contains(held.0) == s.leaders.contains(held.0)
    }
}
