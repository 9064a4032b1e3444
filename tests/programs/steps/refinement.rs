use refine::prelude::*;

#[ats]
mod total {
    pub struct State {
        sum: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.sum == 0
    }

    #[action]
    fn add(s: &mut State, amount: Int) {
        require!(amount > 0);
        s.sum += amount;
    }
}

#[ats]
mod batched {
    pub struct State {
        stored: Int,
        pending: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.stored == 0 && s.pending == 0 //- other_start
        //+ other_start: s.pending == 0
    }

    #[action]
    fn collect(s: &mut State, amount: Int) {
        require!(amount > 0);
        s.pending += amount;
    }

    #[action]
    fn bump(s: &mut State) {
        s.pending += 2;
    }

    #[action]
    fn flush(s: &mut State) { //~ loses_some: refinement: `batched::flush`
        s.stored += s.pending; //- loses_some
        s.pending = 0;
    }

    #[refines]
    fn as_a_total(s: &State) -> super::total::State { //~ other_start: refinement: Init
        super::total::State { sum: s.stored + s.pending }
    }
}

//? loses_some
fn main() {}
