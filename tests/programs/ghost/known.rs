use refine::prelude::*;
use std::thread;

#[ats]
mod clock {
    pub struct State {
        time: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.time == 0
    }

    #[action]
    fn advance(s: &mut State, to: Int) { //~ runs_backwards: model-invariant: `later.time >= s.time`
        s.time = if to > s.time { to } else { s.time }; //- runs_backwards
        //+ runs_backwards: s.time = to;
    }

    #[invariant]
    fn never_runs_backwards(s: &State, later: &State) -> bool {
        later.time >= s.time
    }
}
use clock::State;

#[ensures(known(|s: &State| s.time >= to))]
//+ unstable: #[ensures(known(|s: &State| s.time == to || s.time != to && s.time < 100))] //~ unstable: postcondition
fn advance(model: &Instance<State>, to: u8) {
    next!(clock::advance(to), with(model));
}

fn main() {
    let model = start!(clock { time: 0 });
    thread::scope(|scope| {
        let first = scope.spawn(|| advance(&model, 5));
        scope.spawn(|| advance(&model, 9));
        //+ before_the_join: prove!(known(|s: &State| s.time >= 5)); //~ before_the_join: assertion
        first.join().unwrap();
        prove!(known(|s: &State| s.time >= 5));
        //+ of_another_thread: prove!(known(|s: &State| s.time >= 9)); //~ of_another_thread: assertion
    });
    prove!(known(|s: &State| s.time >= 9));
    advance(&model, 1);
    //+ too_much: prove!(known(|s: &State| s.time >= 10)); //~ too_much: assertion
}

//= runs_backwards: it breaks the invariant `later.time >= s.time`
//= too_much: the assertion `known(|s: &State| s.time >= 10)` is false
