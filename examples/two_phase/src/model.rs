//! Two-phase commit: a coordinator collects the votes and sends its decision. It refines `t_commit`.

#[refine::ats]
pub mod two_phase {
    use t_commit::t_commit::{Phase, State as Transaction};

    pub enum Decision {
        Open,
        Commit,
        Abort,
    }

    pub enum Message {
        Prepared(Int),
        Commit,
        Abort,
    }

    pub struct State {
        #[within([3])]
        managers: Int,
        phase: Map<Int, Phase>,
        decision: Decision,
        /// Whose votes the coordinator has seen.
        votes: Set<Int>,
        /// All that have ever been sent.
        messages: Set<Message>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.phase == Map::from_fn(Set::range(0..s.managers), |_| Phase::Working)
            && s.decision == Decision::Open
            && s.votes.is_empty()
            && s.messages.is_empty()
    }

    #[action]
    fn prepare(s: &mut State, #[within(0..s.managers)] id: Int) {
        require!(s.phase[id] == Phase::Working);
        s.phase[id] = Phase::Prepared;
        s.messages.insert(Message::Prepared(id));
    }

    #[action]
    fn refuse(s: &mut State, #[within(0..s.managers)] id: Int) {
        require!(s.phase[id] == Phase::Working);
        s.phase[id] = Phase::Aborted;
    }

    #[action]
    fn count_vote(s: &mut State, #[within(0..s.managers)] id: Int) {
        require!(s.decision == Decision::Open && s.messages.contains(Message::Prepared(id)));
        s.votes.insert(id);
    }

    #[action]
    fn decide_commit(s: &mut State) {
        require!(s.decision == Decision::Open && forall(0..s.managers, |id| s.votes.contains(id)));
        s.decision = Decision::Commit;
        s.messages.insert(Message::Commit);
    }

    #[action]
    fn decide_abort(s: &mut State) {
        require!(s.decision == Decision::Open);
        s.decision = Decision::Abort;
        s.messages.insert(Message::Abort);
    }

    #[action]
    fn commit(s: &mut State, #[within(0..s.managers)] id: Int) {
        require!(s.messages.contains(Message::Commit) && s.phase.contains_key(id));
        s.phase[id] = Phase::Committed;
    }

    #[action]
    fn abort(s: &mut State, #[within(0..s.managers)] id: Int) {
        require!(s.messages.contains(Message::Abort) && s.phase.contains_key(id));
        s.phase[id] = Phase::Aborted;
    }

    #[invariant]
    fn only_the_decision_is_sent(s: &State) -> bool {
        s.messages.contains(Message::Commit) == (s.decision == Decision::Commit)
            && s.messages.contains(Message::Abort) == (s.decision == Decision::Abort)
    }

    #[invariant]
    fn each_phase_fits_the_decision(s: &State) -> bool {
        forall(s.phase.keys(), |id| {
            let has_voted = s.messages.contains(Message::Prepared(id));
            0 <= id
                && id < s.managers
                && implies(
                    s.votes.contains(id) || s.decision == Decision::Commit,
                    has_voted,
                )
                && match s.phase[id] {
                    Phase::Working => !has_voted,
                    Phase::Prepared => true,
                    Phase::Committed => s.decision == Decision::Commit,
                    Phase::Aborted => !has_voted || s.decision == Decision::Abort,
                }
        })
    }

    #[invariant]
    fn messages_stay(s: &State, later: &State) -> bool {
        later.managers == s.managers && s.messages.is_subset(later.messages)
    }

    #[refines]
    fn as_a_transaction(s: &State) -> Transaction {
        Transaction {
            managers: s.managers,
            phase: s.phase,
        }
    }
}
