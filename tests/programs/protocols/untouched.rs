//! An invariant that Init states word for word, and that an action does not touch, needs no search.
use refine::prelude::*;

#[ats]
mod rota {
    pub struct State {
        days: Int,
        teams: Seq<Set<Int>>,
        away: Set<(Int, Int)>,
        today: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        someone_is_in(s) && s.today == 0
    }

    #[action]
    fn next_day(s: &mut State) {
        require!(s.today < s.days);
        s.today += 1;
    }

    //+ touched: #[action] fn leave(s: &mut State, who: Int) { s.away.insert((who, s.today)); } //~ touched: model-invariant
    //? touched

    #[invariant]
    fn someone_is_in(s: &State) -> bool {
        forall(0..s.days, |day| forall(s.teams, |one, other| exists(one, |who| other.contains(who) && !s.away.contains((who, day)))))
    }
}

fn main() {}
