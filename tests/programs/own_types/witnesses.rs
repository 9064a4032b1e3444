//! The solver finds only such arguments for a refined action as their types have.
use refine::prelude::*;

#[derive(refine::Value)]
enum Chain {
    End,
    Link(u8, Box<Chain>),
}

#[ats]
mod coarse {
    use super::Chain;

    pub struct State {
        level: Int,
    }

    #[init]
    fn init(_: &State) -> bool {
        true
    }

    #[action]
    fn set(s: &mut State, level: u8) {
        s.level = level;
    }

    #[action]
    fn set_second(s: &mut State, chain: Chain) {
        if let Chain::Link(_, rest) = chain && let Chain::Link(second, _) = **rest {
            s.level = second;
        }
    }
}

#[ats]
mod fine {
    pub struct State {
        level: Int,
    }

    #[init]
    fn init(_: &State) -> bool {
        true
    }

    #[action]
    fn fill(s: &mut State) { //~ too_large: refinement
        s.level = 255; //- too_large
        //+ too_large: s.level = 256;
    }

    #[refines]
    fn same(s: &State) -> super::coarse::State {
        super::coarse::State { level: s.level }
    }
}

fn main() {}

//? too_large
