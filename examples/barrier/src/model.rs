//! Each party arrives and then passes, and none passes while another is idle.

#[refine::ats]
pub mod meeting {
    pub enum Phase {
        Idle,
        Arrived,
        Passed,
    }

    pub struct State {
        parties: Int,
        phase: Map<Int, Phase>,
        #[observe(stdout)]
        out: Output,
    }

    fn has_arrived(s: &State, id: Int) -> bool {
        matches!(s.phase.get(id), Some(Phase::Arrived | Phase::Passed))
    }

    #[init]
    fn init(s: &State) -> bool {
        s.phase == Map::from_fn(Set::range(0..s.parties), |_| Phase::Idle) && s.out.is_empty()
    }

    #[action]
    fn arrive(s: &mut State, id: Int) {
        require!(s.phase[id] == Phase::Idle);
        writeln!(s.out, "arrive {id}");
        s.phase[id] = Phase::Arrived;
    }

    #[action]
    fn pass(s: &mut State, id: Int) {
        require!(s.phase[id] == Phase::Arrived);
        require!(forall(0..s.parties, |other| has_arrived(s, other)));
        writeln!(s.out, "pass {id}");
        s.phase[id] = Phase::Passed;
    }

    #[invariant]
    fn nobody_leaves(s: &State, later: &State) -> bool {
        later.parties == s.parties
            && forall(0..s.parties, |id| {
                implies(has_arrived(s, id), has_arrived(later, id))
            })
    }
}
