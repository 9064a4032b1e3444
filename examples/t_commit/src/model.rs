//! Transaction commit, as Gray and Lamport state it: all resource managers commit, or none does.

#[refine::ats]
pub mod t_commit {
    pub enum Phase {
        Working,
        Prepared,
        Committed,
        Aborted,
    }

    pub struct State {
        #[within([3])]
        managers: Int,
        phase: Map<Int, Phase>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.phase == Map::from_fn(Set::range(0..s.managers), |_| Phase::Working)
    }

    #[action]
    fn prepare(s: &mut State, #[within(0..s.managers)] id: Int) {
        require!(s.phase[id] == Phase::Working);
        s.phase[id] = Phase::Prepared;
    }

    #[action]
    fn commit(s: &mut State, #[within(0..s.managers)] id: Int) {
        require!(s.phase[id] == Phase::Prepared);
        require!(forall(s.phase.keys(), |other| matches!(
            s.phase[other],
            Phase::Prepared | Phase::Committed
        )));
        s.phase[id] = Phase::Committed;
    }

    #[action]
    fn abort(s: &mut State, #[within(0..s.managers)] id: Int) {
        require!(matches!(s.phase[id], Phase::Working | Phase::Prepared));
        require!(forall(s.phase.keys(), |other| s.phase[other] != Phase::Committed));
        s.phase[id] = Phase::Aborted;
    }

    #[invariant]
    fn a_commit_rules_out_any_abort(s: &State) -> bool {
        forall(s.phase.keys(), |one, other| {
            implies(
                s.phase[one] == Phase::Committed,
                matches!(s.phase[other], Phase::Prepared | Phase::Committed),
            )
        })
    }
}
