//! Termination detection on a ring, by Dijkstra, Feijen and van Gasteren (EWD 840).

#[refine::ats]
pub mod ewd840 {
    pub struct State {
        #[within([3])]
        nodes: Int,
        #[within(subsets(0..s.nodes))]
        active: Set<Int>,
        /// The nodes that may have woken one that the token has passed.
        #[within(subsets(0..s.nodes))]
        black: Set<Int>,
        #[within(0..s.nodes)]
        token: Int,
        token_is_black: bool,
    }

    #[init]
    fn init(s: &State) -> bool {
        0 <= s.token && s.token < s.nodes && s.token_is_black
    }

    #[action]
    fn begin_a_round(s: &mut State) {
        require!(s.token == 0 && (s.token_is_black || s.black.contains(0)));
        s.token = s.nodes - 1;
        s.token_is_black = false;
        s.black.remove(0);
    }

    #[action]
    fn pass_the_token(s: &mut State) {
        require!(s.token > 0);
        require!(!s.active.contains(s.token) || s.black.contains(s.token) || s.token_is_black);
        s.token_is_black = s.token_is_black || s.black.contains(s.token);
        s.black.remove(s.token);
        s.token -= 1;
    }

    #[action]
    fn wake(s: &mut State, #[within(s.active)] from: Int, #[within(0..s.nodes)] to: Int) {
        require!(s.active.contains(from) && from != to);
        require!(0 <= from && from < s.nodes && 0 <= to && to < s.nodes);
        s.active.insert(to);
        if to > from {
            s.black.insert(from);
        }
    }

    #[action]
    fn fall_idle(s: &mut State, #[within(s.active)] node: Int) {
        require!(s.active.contains(node));
        s.active.remove(node);
    }

    #[invariant]
    fn the_passed_nodes_are_idle_or_something_is_black(s: &State) -> bool {
        0 <= s.token
            && s.token < s.nodes
            && (forall(s.token + 1..s.nodes, |node| !s.active.contains(node))
                || exists(0..=s.token, |node| s.black.contains(node))
                || s.token_is_black)
    }

    #[invariant]
    fn a_white_round_means_termination(s: &State) -> bool {
        let is_detected =
            s.token == 0 && !s.token_is_black && !s.black.contains(0) && !s.active.contains(0);
        implies(
            is_detected,
            forall(0..s.nodes, |node| !s.active.contains(node)),
        )
    }
}
